//! Cuts a chain into exons, and reads the gene's strand from the junctions between them.

use overchain_chain::Anchor;
use overchain_io::internal::Motif;
use overchain_io::{Cigar, Strand};

use super::Gene;
use super::tail::Tail;
use crate::chain::Doubts;
use crate::complexity::informative_len;
use crate::dp::{Extension, Scoring};
use crate::extend::Filler;
use crate::params::SpliceParams;
use crate::path::{Direction, Path, Point, Sequences};

#[derive(Default)]
pub(super) struct Exons {
    /// Each from its first anchor to its last.
    pub(super) sure: Vec<Path>,
    /// The anchors of the others.
    pub(super) doubtful: Vec<Anchor>,
    evidence: Vec<u32>,
    doubts: Doubts,
}

/// The informative bases that `anchors` cover, from `start` of the query on.
fn evidence(query: &[u8], anchors: &[Anchor], mut start: u32) -> u32 {
    let mut total = 0;
    for anchor in anchors {
        let own = query.get(start.max(anchor.query_start) as usize..anchor.query_end as usize).unwrap_or_default();
        total += informative_len(&own[..own.len().min(256)]);
        start = start.max(anchor.query_end);
        if total >= SpliceParams::SURE_EXON {
            return SpliceParams::SURE_EXON;
        }
    }
    total
}

/// Whether an intron may lie between two anchors: alone, or beside an insertion, which leaves their bases unrelated.
fn may_hold_intron(Gene { sequences, params, .. }: Gene<'_>, one: &Anchor, next: &Anchor, filler: &mut Filler) -> bool {
    let (start, end) = (
        Point { reference: one.ref_end, query: one.query_end },
        Point { reference: next.ref_start, query: next.query_start },
    );
    let least = end.reference.saturating_sub(start.reference).min(end.query.saturating_sub(start.query));
    let mut are_unrelated = || {
        let (scoring, mut path) = (&params.align.scoring, Cigar::default());
        filler.bridge(sequences.between(start, end), &params.align, (0, 0), &mut path);
        let has_long_gap = path.ops().iter().any(|op| op.is_gap() && op.len >= SpliceParams::MIN_INTRON);
        has_long_gap || scoring.scores(path.ops()).rank < -scoring.matches(least / 4)
    };
    next.diagonal() - one.diagonal() >= SpliceParams::MIN_INTRON.into()
        || (least >= SpliceParams::MIN_NON_CANONICAL && are_unrelated())
}

/// The number of the exon at which the evidence adds up to that of a sure one.
fn first_vouched(mut exons: impl Iterator<Item = (usize, u32)>) -> Option<usize> {
    let mut total = 0;
    let is_enough = |&(_, evidence): &(usize, u32)| {
        total += evidence;
        total >= SpliceParams::SURE_EXON
    };
    exons.find(is_enough).map(|(at, _)| at)
}

impl Exons {
    pub(super) fn find(
        &mut self,
        gene @ Gene { sequences, params, .. }: Gene<'_>,
        chain: &[Anchor],
        filler: &mut Filler,
    ) {
        let exons: Vec<_> = chain.chunk_by(|one, next| !may_hold_intron(gene, one, next, filler)).collect();
        self.evidence.clear();
        self.evidence.extend(exons.iter().map(|anchors| evidence(sequences.query, anchors, 0)));
        let best = self.evidence.iter().copied().max().unwrap_or(0);
        // Several doubtful exons at an end vouch for the innermost of them.
        let numbered = self.evidence.iter().copied().enumerate();
        let ends = [first_vouched(numbered.clone()), first_vouched(numbered.rev())];
        self.sure.clear();
        self.doubtful.clear();
        for (at, anchors) in exons.into_iter().enumerate() {
            let taken = self.sure.last().map_or(0, |last| last.end.query);
            let needed = if params.seeding.is_noisy && ends.contains(&Some(at)) { 0 } else { best };
            if evidence(sequences.query, anchors, taken) >= needed.max(SpliceParams::MIN_EXON) {
                self.sure.push(filler.through(sequences, params, self.doubts.kept(sequences, params, anchors)));
            } else {
                self.doubtful.extend(anchors);
            }
        }
    }

    /// Whether some of them in a row are more than chance, once they are extended.
    pub(super) fn are_beyond_chance(
        &self,
        Gene { sequences, params, chance_len, .. }: Gene<'_>,
        filler: &mut Filler,
    ) -> bool {
        let (scoring, mut score, mut last) = (&params.align.scoring, 0, Point::default());
        // A short read may owe a third of its least score to an exon without seeds.
        let least = scoring.matches((chance_len + SpliceParams::BEYOND_CHANCE).min(params.align.min_len() / 3 * 2));
        let extension = Extension { credit: least as u32, is_traced: false, ..params.align.extension(0) };
        self.sure.iter().any(|exon| {
            // A further exon could have lain at so many places.
            let [reference, query] =
                [exon.start.reference.abs_diff(last.reference), exon.start.query.abs_diff(last.query)];
            let places = (u64::from(reference) + 1) * (u64::from(query) + 1);
            (score, last) =
                ((score - scoring.matches(places.ilog(4))).max(0) + scoring.score(exon.cigar.ops()), exon.end);
            for (from, direction) in [(exon.start, Direction::Left), (exon.end, Direction::Right)] {
                if score < least {
                    let rest = sequences.beyond(from, direction);
                    score += filler.extend_with(rest, direction, scoring, extension, &mut Cigar::default()).score;
                }
            }
            score >= least
        })
    }

    /// The share of a perfect score that the read's errors take, in per cent.
    pub(super) fn loss_percent(&self, scoring: &Scoring) -> i32 {
        let (score, perfect) = self.sure.iter().fold((0, 0), |sum, exon| {
            (sum.0 + scoring.score(exon.cigar.ops()), sum.1 + scoring.matches(exon.query().len() as u32))
        });
        (100 - 100 * score / perfect.max(1)).min(100) as i32
    }

    /// The gene's strand, if the signals on the exons' diagonals and the poly-A tail leave no doubt.
    pub(super) fn strand(&self, Gene { sequences, .. }: Gene<'_>) -> Option<Strand> {
        let (first, last) = (self.sure.first()?.start, self.sure.last()?.end);
        let votes = |strand: Strand| {
            let (end, direction) =
                if strand == Strand::Forward { (last, Direction::Right) } else { (first, Direction::Left) };
            let has_tail = Tail::within(sequences.beyond(end, direction).query, direction, 0).exists();
            i32::from(has_tail) + self.sure.windows(2).map(|two| vote(sequences, &two[0], &two[1], strand)).sum::<i32>()
        };
        let lead = votes(Strand::Forward) - votes(Strand::Reverse);
        (lead.abs() >= SpliceParams::SURE_VOTES).then_some(if lead > 0 { Strand::Forward } else { Strand::Reverse })
    }
}

/// 2 if the exons meet at GT-AG, and 1 if they would with no gap in the few bases between them.
fn vote(sequences: Sequences<'_>, left: &Path, right: &Path, strand: Strand) -> i32 {
    let (from, to) = (left.end.query.min(right.start.query), left.end.query.max(right.start.query));
    let is_canonical = |cut: u32| {
        let intron = (left.end.reference + cut).wrapping_sub(left.end.query)
            ..(right.start.reference + cut).wrapping_sub(right.start.query);
        Motif::of(sequences.target, intron, strand).score() == 6
    };
    let has_signal = to - from <= 2 * SpliceParams::BACK_OFF && (from..=to).any(is_canonical);
    i32::from(has_signal) * (1 + i32::from(right.start.query <= left.end.query))
}
