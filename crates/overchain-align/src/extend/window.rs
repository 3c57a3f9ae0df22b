//! The reference bases that a locus is aligned to. Near a circular origin they are an unrolled copy.

use std::borrow::Cow;
use std::ops::Range;

use overchain_chain::{Anchor, lcs_segments};
use overchain_io::{Strand, Targets};

use crate::context::{Candidate, Context};
use crate::locate::Locus;
use crate::params::AlignParams;
use crate::path::{Path, Sequences, overlap};

/// Where the bases under a path come from.
#[derive(Clone, Copy)]
pub(super) struct RefWindow<'a> {
    pub(super) context: Context<'a>,
    pub(super) target: usize,
    pub(super) strand: Strand,
    pub(super) bases: &'a [u8],
    /// The place of `bases` in the target.
    pub(super) offset: i64,
    pub(super) weight: u32,
    pub(super) sure_weight: u32,
}

impl<'a> RefWindow<'a> {
    pub(super) fn sequences(&self) -> Sequences<'a> {
        Sequences { target: self.bases, query: self.context.query.strand(self.strand) }
    }

    /// `chain` is the one that led to `path`.
    pub(super) fn candidate(&self, mut path: Path, chain: &[Anchor]) -> Candidate {
        // If gaps are made cheap enough, the end bonus pays for one at an end.
        path.trim_gaps();
        let (params, query) = (&self.context.params.align, path.query());
        let first = chain.partition_point(|anchor| anchor.query_start <= query.start).saturating_sub(1);
        let segments = lcs_segments(chain[first..].iter().copied()).take_while(|it| it.query_start < query.end);
        let coverage = segments.map(|it| overlap(&(it.query_start..it.query_end), &query)).sum();
        let (score, rank_score) = match params.lcs {
            true => (i64::from(coverage), params.scoring.matches(coverage)),
            false => params.scoring.scores(path.cigar.ops(), 2 * params.end_bonus),
        };
        let mut alignment = path.into_alignment(self.target, self.strand, self.context.query.len());
        let mut start = i64::from(alignment.ref_start) + self.offset;
        if self.context.params.is_circular(self.target) {
            start = start.rem_euclid(self.context.index.reference().bases(self.target).len() as i64);
        }
        (alignment.ref_start, alignment.ref_end) =
            (start as u32, start as u32 + (alignment.ref_end - alignment.ref_start));
        (alignment.score, alignment.coverage) = (score, coverage);
        Candidate { alignment, rank_score, weight: self.weight, sure_weight: self.sure_weight, ..Candidate::default() }
    }
}

/// The stretch of its target that the alignment of `locus` may reach. It may start before the origin.
pub(super) fn reach(locus: &Locus, query_len: u32) -> Range<i64> {
    let seeded = locus.strand.flip(locus.query.clone(), query_len);
    let room = |unseeded: u32| i64::from(unseeded.min(AlignParams::MAX_OVERHANG)) * 5 / 4 + 64;
    locus.reference.start - room(seeded.start)..locus.reference.end + room(query_len - seeded.end)
}

/// Bases of a target that hold `stretch`, and where they start. Only a circular target has any beyond its ends.
pub(super) fn unroll(context: Context<'_>, target: usize, stretch: Range<i64>) -> (Cow<'_, [u8]>, i64) {
    let bases = context.index.reference().bases(target);
    let len = bases.len() as i64;
    if !context.params.is_circular(target) || (stretch.start >= 0 && stretch.end <= len) {
        return (bases.into(), 0);
    }
    (stretch.clone().map(|at| bases[at.rem_euclid(len) as usize]).collect(), stretch.start)
}
