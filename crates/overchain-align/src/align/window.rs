//! The bases that a locus is aligned to, and the way from a path among them to a candidate.

use std::ops::Range;

use overchain_chain::internal::InstructionSet;
use overchain_chain::{Anchor, lcs_segments};
use overchain_io::Strand;

use crate::candidate::Candidate;
use crate::chain::{Estimate, Window, exact_lcs, lcs_path};
use crate::context::Context;
use crate::extend::Ground;
use crate::locate::{Loci, Locus};
use crate::path::{Direction, Path, Point, Sequences, Span, overlap};
use crate::splice::Gene;
use crate::tally::{Qualities, Tally};

/// The bases of a target and of the query that a path may use.
#[derive(Clone, Copy)]
pub(super) struct RefWindow<'a> {
    pub(super) context: Context<'a>,
    pub(super) target: usize,
    pub(super) strand: Strand,
    pub(super) bases: &'a [u8],
    /// The place of `bases` in the target.
    pub(super) offset: i64,
    /// The start and end of the query bases, on the forward strand.
    pub(super) query: (u32, u32),
    pub(super) tie_break: u64,
}

impl<'a> RefWindow<'a> {
    /// That of `locus`, with the query's bases `within` bounds and these of its target.
    #[inline]
    pub(super) fn new(
        context: Context<'a>,
        locus: &Locus,
        within: &Range<u32>,
        (bases, offset): (&'a [u8], i64),
    ) -> Self {
        let (&Locus { target, strand, .. }, query) = (locus, (within.start, within.end));
        Self { context, target, strand, bases, offset, query, tie_break: locus.rank.into() }
    }

    /// The query bases, on the aligned strand.
    pub(super) fn query_on_strand(&self) -> Range<u32> {
        self.strand.flip(self.query.0..self.query.1, self.context.query.len())
    }

    pub(super) fn sequences(&self) -> Sequences<'a> {
        let Range { start, end } = self.query_on_strand();
        Sequences { target: self.bases, query: &self.context.query.strand(self.strand)[start as usize..end as usize] }
    }

    #[inline]
    pub(super) fn ground(&self) -> Ground<'a> {
        let qualities = Qualities::new(self.context, self.strand, self.query_on_strand().start);
        Ground { sequences: self.sequences(), scoring: self.context.scoring(), qualities }
    }

    pub(super) fn gene(&self) -> Gene<'a> {
        let strand = self
            .context
            .transcript_strand
            .map(|own| if own == self.strand { Strand::Forward } else { Strand::Reverse });
        let places = 2 * u128::from(self.context.index.reference().total_len()) * u128::from(self.context.query.len());
        Gene {
            chance_len: places.max(1).ilog2() / 2,
            sequences: self.sequences(),
            params: self.context.params,
            target: self.target,
            offset: self.offset,
            strand,
            partner_introns: &[],
        }
    }

    /// From the first base of `chain`, which is not empty, to its last.
    pub(super) fn span_of(&self, chain: &[Anchor]) -> Span {
        let (first, last, offset) = (chain[0], chain[chain.len() - 1], self.query_on_strand().start);
        Span {
            target: self.target,
            strand: self.strand,
            query: self.strand.flip(offset + first.query_start..offset + last.query_end, self.context.query.len()),
            reference: self.offset + i64::from(first.ref_start)..self.offset + i64::from(last.ref_end),
        }
    }

    /// These bases as the window of `locus`.
    pub(super) fn of(&self, loci: &'a Loci, locus: &'a Locus) -> Window<'a> {
        let offsets = (self.offset, self.query_on_strand().start);
        Window { context: self.context, loci, locus, sequences: self.sequences(), offsets }
    }

    /// About what an alignment along `chain` with this `estimate` would be excused for poor bases, if it keeps to one
    /// diagonal. Otherwise the read's own errors are most of that, and are the same at every place.
    pub(super) fn excused_along(&self, chain: &[Anchor], estimate: &Estimate) -> i64 {
        let (context, qualities) = (self.context, self.context.query.qualities());
        let diagonal = chain.first().map(Anchor::diagonal).filter(|_| !qualities.is_empty());
        let Some(diagonal) = diagonal.filter(|&own| chain.iter().all(|it| it.diagonal() == own)) else { return 0 };
        let Ground { sequences, scoring, qualities: on_strand } = self.ground();
        let (own, end) = (estimate.unwalked[0]..sequences.end().query - estimate.unwalked[1], sequences.end());
        let [first, last] =
            [own.start, own.end].map(|query| Point { reference: (diagonal + i64::from(query)) as u32, query });
        if first.reference > last.reference || last.reference > end.reference {
            return 0;
        }
        let (Sequences { target, query }, own) = (sequences.between(first, last), self.strand.flip(own, end.query));
        let qualities = &qualities[self.query.0 as usize..][own.start as usize..own.end as usize];
        let usual = context.params.rank.usual_quality;
        let sum: u32 = InstructionSet::best().run(
            #[inline(always)]
            || {
                let (mut sum, len) = (0, qualities.len());
                let (target, query) = (&target[..len], &query[..len]);
                for at in 0..len {
                    let quality = qualities[if self.strand == Strand::Forward { at } else { len - 1 - at }];
                    sum += u32::from(u8::from(target[at] != query[at]) * (usual + b'!').saturating_sub(quality));
                }
                sum
            },
        );
        let ends = on_strand.poor_end(sequences, first, Direction::Left).gain
            + on_strand.poor_end(sequences, last, Direction::Right).gain;
        let excused = i64::from(on_strand.excuse(u64::from(sum) * scoring.difference() as u64) + ends);
        excused.min(scoring.matches(end.query) - estimate.rank_score).max(0)
    }

    /// The exact LCS between the ends of `chain`, if it has a match that is long enough.
    pub(super) fn lcs(&self, chain: &[Anchor]) -> Option<Candidate> {
        let (chain, min_len) = exact_lcs(self.sequences(), chain, self.context.lcs_min_len())?;
        let mut candidate = self.untallied(lcs_path(&chain), &chain);
        candidate.alignment.lcs_min_len = Some(min_len);
        Some(candidate)
    }

    /// The candidate of a path that needs no tidying.
    #[inline]
    pub(super) fn untallied(&self, path: Path, chain: &[Anchor]) -> Candidate {
        let tally = Tally { scores: self.context.scoring().scores(path.cigar.ops()), excused: 0 };
        self.candidate(path, tally, chain)
    }

    /// `chain` is the one that led to `path`.
    pub(super) fn candidate(&self, mut path: Path, tally: Tally, chain: &[Anchor]) -> Candidate {
        let Ground { sequences, qualities, .. } = self.ground();
        let left = qualities.poor_end(sequences, path.start, Direction::Left);
        let right = qualities.poor_end(sequences, path.end, Direction::Right);
        let poor_ends = if self.strand == Strand::Forward { [left, right] } else { [right, left] };
        let (context, query) = (self.context, path.query());
        let first = chain.partition_point(|anchor| anchor.query_start <= query.start).saturating_sub(1);
        let segments = lcs_segments(chain[first..].iter().copied()).take_while(|it| it.query_start < query.end);
        let coverage = segments.map(|it| overlap(&(it.query_start..it.query_end), &query)).sum();

        let mut ref_start = i64::from(path.start.reference) + self.offset;
        if context.params.is_circular(self.target) {
            ref_start = ref_start.rem_euclid(context.target_len(self.target).into());
        }
        let (ref_len, query_offset) = (path.end.reference - path.start.reference, self.query_on_strand().start);
        path.start = Point { reference: ref_start as u32, query: query_offset + query.start };
        path.end = Point { reference: ref_start as u32 + ref_len, query: query_offset + query.end };
        let mut alignment = path.into_alignment(self.target, self.strand, context.query.len());
        alignment.coverage = coverage;
        let mut candidate = Candidate::new(context, alignment, tally, poor_ends);
        candidate.tie_break = self.tie_break;
        candidate
    }
}
