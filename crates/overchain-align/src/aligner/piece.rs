//! What the aligner works on, and what it gives back.

use overchain_chain::{Anchor, lcs_segments};
use overchain_io::{Alignment, Strand, Targets};
use overchain_seed::internal::Query;

use crate::path::{Path, Sequences, overlap};
use crate::{Index, Params};

/// An alignment, and what ranking needs to know of it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Piece {
    pub(crate) alignment: Alignment,
    /// See [`Scoring::score_and_merit`](crate::Scoring::score_and_merit).
    pub(crate) merit: i64,
    /// The weight of its locus; 0 for a mate that was found without seeds.
    pub(crate) weight: u32,
    /// See [`Loci::sure_weight`](crate::loci::Loci::sure_weight).
    pub(crate) sure_weight: u32,
    /// The weight of the heaviest competing locus that was not aligned.
    pub(crate) unaligned_weight: u32,
    /// The merit of the best competing alignment.
    pub(crate) rival_merit: i64,
}

/// One query, against one index.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub(crate) index: &'a Index,
    pub(crate) params: &'a Params,
    pub(crate) query: &'a Query,
}

/// Where the bases under a path come from.
#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub(super) task: Task<'a>,
    pub(super) target: usize,
    pub(super) strand: Strand,
    pub(super) bases: &'a [u8],
    /// The place of `bases` in the target.
    pub(super) offset: i64,
    pub(super) weight: u32,
    pub(super) sure_weight: u32,
}

impl<'a> Site<'a> {
    pub(super) fn sequences(&self) -> Sequences<'a> {
        Sequences { target: self.bases, query: self.task.query.strand(self.strand) }
    }

    /// `chain` is the one that led to `path`.
    pub(super) fn piece(&self, mut path: Path, chain: &[Anchor]) -> Piece {
        // If gaps are made cheap enough, the end bonus pays for one at an end.
        path.trim_gaps();
        let (params, query) = (&self.task.params.align, path.query());
        let first = chain.partition_point(|anchor| anchor.query_start <= query.start).saturating_sub(1);
        let segments = lcs_segments(chain[first..].iter().copied()).take_while(|it| it.query_start < query.end);
        let coverage = segments.map(|it| overlap(&(it.query_start..it.query_end), &query)).sum();
        let (score, merit) = match params.lcs {
            true => (i64::from(coverage), params.scoring.matches(coverage)),
            false => params.scoring.score_and_merit(path.cigar.ops(), 2 * params.end_bonus),
        };
        let mut alignment = path.into_alignment(self.target, self.strand, self.task.query.len());
        let mut start = i64::from(alignment.ref_start) + self.offset;
        if self.task.params.is_circular(self.target) {
            start = start.rem_euclid(self.task.index.reference().bases(self.target).len() as i64);
        }
        (alignment.ref_start, alignment.ref_end) =
            (start as u32, start as u32 + (alignment.ref_end - alignment.ref_start));
        (alignment.score, alignment.coverage) = (score, coverage);
        Piece { alignment, merit, weight: self.weight, sure_weight: self.sure_weight, ..Piece::default() }
    }
}
