//! The splice model: what each place in the reference is worth as an end of an intron.
//!
//! All is in half bits of evidence, and so are the scores of bases beside a junction.

use std::hint::select_unpredictable as select;
use std::ops::Range;

use overchain_io::internal::Motif;
use overchain_io::{Cigar, Op, OpKind, Strand};
use overchain_seed::internal::{common_prefix, common_suffix};

use super::Gene;
use super::consensus::{Rating, SITES};
use crate::dp::Scoring;
use crate::params::SpliceParams;
use crate::path::{Direction, Point, Sequences};

pub(super) struct Signals<'a> {
    pub(super) gene: Gene<'a>,
    strand: Strand,
    pub(super) scoring: Scoring,
    /// Under these, unrelated bases lose fast, so that an extension stops at its exon's edge.
    pub(super) strict: Scoring,
    /// The share of a perfect score that the read's errors take.
    pub(super) loss_percent: i32,
    /// The least and the most that a site is worth. The least is that of one with no signal.
    floor: i16,
    ceiling: i16,
}

impl<'a> Signals<'a> {
    pub(super) fn new(gene: Gene<'a>, strand: Strand, loss_percent: i32) -> Self {
        let own = &gene.params.align.scoring;
        // In an accurate read a difference is twice the evidence that scores for noisy reads make it.
        let weight = if loss_percent <= SpliceParams::ACCURATE_LOSS && own.mismatch / own.matched <= 2 { 2 } else { 1 };
        let scaled =
            |cost: u8| (i16::from(cost) * SpliceParams::MATCH * weight / i16::from(own.matched)).clamp(1, 127) as u8;
        let mut scoring = Scoring::new(
            SpliceParams::MATCH as u8,
            scaled(own.mismatch),
            [scaled(own.gap_open[0]); 2],
            [scaled(own.gap_extend[0]).min(8); 2],
        );
        (scoring.ambiguous, scoring.transition) = (scaled(own.ambiguous), own.transition.map(scaled));
        let asked = i16::from(gene.params.splice.non_canonical_cost) * SpliceParams::MATCH / weight;
        let (floor, ceiling) = match gene.params.splice.uses_signals && asked > 0 {
            true => (-asked - asked.min(SpliceParams::WORST_FLANKS), SpliceParams::BEST_SITE),
            false => (-SpliceParams::BEST_SITE, -SpliceParams::BEST_SITE),
        };
        let strict = Scoring {
            mismatch: scoring.mismatch.max(12),
            gap_open: scoring.gap_open.map(|cost| cost.max(14)),
            ..scoring
        };
        Self { gene, strand, scoring, strict, loss_percent, floor, ceiling }
    }

    /// The most that an insertion costs. In a very noisy read even an exon may lose, by more the noisier that is.
    pub(super) fn long_insertion(&self) -> i16 {
        SpliceParams::LONG_INSERTION.max(3 * self.loss_percent as i16)
    }

    /// How much the bases of a poor stretch may lose, if the read is so accurate that one is nearly as rare as that.
    pub(super) fn most_lost_in_poor_stretch(&self) -> Option<i64> {
        let (most, full) = (self.long_insertion() - SpliceParams::POOR_STRETCH_COST, SpliceParams::POOR_STRETCH_LOSS);
        (self.loss_percent < full).then(|| (i32::from(most) * self.loss_percent / full).into())
    }

    /// The commonest two bases at the end of an intron that lies in `direction` of an exon, as the reference has them.
    pub(super) fn usual_bases(&self, direction: Direction) -> [u8; 2] {
        match (self.is_donor(direction), self.strand) {
            (true, Strand::Forward) => *b"GT",
            (false, Strand::Forward) => *b"AG",
            (true, Strand::Reverse) => *b"AC",
            (false, Strand::Reverse) => *b"CT",
        }
    }

    #[inline(always)]
    fn is_donor(&self, direction: Direction) -> bool {
        (direction == Direction::Right) == (self.strand == Strand::Forward)
    }

    /// What `position` is worth as the edge of an exon that has an intron in `direction`, annotation aside.
    pub(super) fn site(&self, position: u32, direction: Direction) -> i16 {
        let mut sites = [0; SITES];
        self.sites(position, direction, &mut sites);
        sites[0]
    }

    /// The same for each of the positions from `start` on.
    pub(super) fn sites(&self, start: u32, direction: Direction, sites: &mut [i16; SITES]) {
        let mut rating = Rating::of(self.gene.sequences.target, start, self.strand, self.is_donor(direction));
        if !self.gene.params.splice.uses_flanks {
            rating.flanks.fill(SpliceParams::BEST_SITE as i8 / 2);
        }
        let (Rating { flanks, usual, gc, minor, whole_minor }, floor) = (&rating, self.floor);
        for at in 0..SITES {
            let canonical = i16::from(flanks[at]) - select(gc[at] == 0, SpliceParams::GC_DONOR, 0);
            let rare = select(whole_minor[at] == 0, SpliceParams::BEST_SITE / 2, -SpliceParams::MINOR_SITE);
            let site =
                select(usual[at].min(gc[at]) == 0, canonical.max(floor + 1), select(minor[at] == 0, rare, floor));
            sites[at] = site.min(self.ceiling).max(floor);
        }
    }

    /// What an intron is worth that has no signal at either end. One oddity explains both, so it is paid for once.
    pub(super) fn without_sites(&self) -> i16 {
        self.floor - if self.floor < self.ceiling { 2 * SpliceParams::BIT } else { SpliceParams::BEST_SITE }
    }

    /// The most that the signals of one intron can favour one strand over the other.
    pub(super) fn widest_lead(&self) -> i64 {
        (2 * SpliceParams::BEST_SITE - self.without_sites()).into()
    }

    /// The known introns of this strand that lie in `direction` of a place within `positions`, each as that place and
    /// its other end.
    pub(super) fn known(
        &self,
        positions: Range<u32>,
        direction: Direction,
    ) -> impl Iterator<Item = (u32, u32)> + Clone {
        let other = Some(self.strand.opposite()).filter(|_| self.gene.params.splice.uses_signals);
        self.gene.known(positions, direction, other)
    }

    fn is_known(&self, intron: &Range<u32>) -> bool {
        self.known(intron.start..intron.start + 1, Direction::Right).any(|(_, end)| end == intron.end)
    }

    /// Whether a gap of `len` reference bases `at` a point is an intron, rather than a deletion or bases that are
    /// replaced by those `inserted` before and after it.
    pub(super) fn is_intron(&self, at: Point, len: u32, inserted: [u32; 2]) -> bool {
        let (Sequences { target, query }, gap) = (self.gene.sequences, at.reference..at.reference + len);
        let (start, end) = ((at.query - inserted[0]) as usize, (at.query + inserted[1]) as usize);
        // Beside an insertion, some signals turn up by chance. True ones lie where the matches end, and have good flanks.
        let has_true_signals = || {
            let passed = &target[gap.start as usize..gap.end as usize];
            let given_up = common_prefix(passed, &query[start..end]) + common_suffix(passed, &query[start..end]);
            let flanks = self.site(gap.start, Direction::Right) + self.site(gap.end, Direction::Left);
            4 * len.abs_diff((end - start) as u32) > len
                || i64::from(flanks + SpliceParams::BEST_SITE) > self.scoring.matches(given_up as u32)
        };
        let is_canonical = || Motif::of(target, gap.clone(), self.strand).is_canonical();
        len >= SpliceParams::MIN_NON_CANONICAL.max(2 * (end - start) as u32)
            || (len >= SpliceParams::MIN_INTRON && is_canonical() && has_true_signals())
            || self.is_known(&gap)
    }

    /// Whether an operation is a deletion that an intron at or near its place could explain too. Within the `chained`
    /// bases, the anchors have shown every long one.
    pub(super) fn may_be_intron(&self, Point { reference: start, .. }: Point, op: Op, chained: &Range<u32>) -> bool {
        let nearby = || start.saturating_sub(SpliceParams::BACK_OFF)..start + SpliceParams::BACK_OFF;
        op.kind == OpKind::Deletion
            && ((op.len >= SpliceParams::MIN_INTRON && !chained.contains(&start))
                || self.known(nearby(), Direction::Right).any(|(start, end)| end - start == op.len))
    }

    /// All the evidence for a path.
    pub(super) fn score(&self, start: Point, cigar: &Cigar) -> i64 {
        let (mut at, mut total) = (start, 0);
        for &op in cigar.ops() {
            let intron = at.reference..at.after(op).reference;
            total += match op.kind {
                OpKind::Skip if self.is_known(&intron) => (2 * SpliceParams::BEST_SITE - SpliceParams::INTRON).into(),
                OpKind::Skip => ((self.site(intron.start, Direction::Right) + self.site(intron.end, Direction::Left))
                    .max(self.without_sites())
                    - SpliceParams::INTRON
                    - distance_cost(op.len))
                .into(),
                OpKind::Insertion => self.scoring.op(op).max((-self.long_insertion()).into()),
                _ => self.scoring.op(op),
            };
            at = at.after(op);
        }
        total
    }
}

/// What an exon costs for lying `distance` away: a bit for each doubling of the places where chance could match it.
#[inline]
pub(super) fn distance_cost(distance: u32) -> i16 {
    (u64::from(distance.max(256)).pow(2).ilog2() - 16) as i16
}
