//! The splice model: what each place in the reference is worth as an end of an intron.
//!
//! All is in half bits of evidence, and so are the scores of bases beside a junction.

use std::ops::Range;

use overchain_io::{Intron, Motif, OpKind, Strand};

use super::Gene;
use crate::dp::Scoring;
use crate::params::SpliceParams;
use crate::path::{Direction, Path};

/// What A, C, G and T add at each offset from a site, in the transcript's direction.
///
/// These are the log-odds of the consensus that animals, plants and fungi share, damped because each has its own
/// emphasis. The donor is `AG|GTRAGT`.
const DONOR: [(isize, [i16; 4]); 6] = [
    (-2, [1, -1, -1, -1]),
    (-1, [-2, -3, 2, -2]),
    (2, [2, -4, 1, -4]),
    (3, [2, -2, -1, -1]),
    (4, [-2, -2, 2, -2]),
    (5, [0, 0, 0, 1]),
];
/// The acceptor is `YAG|G`, behind a tract of pyrimidines.
const ACCEPTOR: [(isize, [i16; 4]); 2] = [(-3, [-3, 2, -6, 1]), (0, [0, -1, 1, -1])];
const TRACT: Range<isize> = -14..-4;
/// What a tract adds, by its number of pyrimidines.
const TRACT_SCORES: [i16; 11] = [-8, -8, -7, -6, -4, -2, 0, 2, 4, 6, 7];

/// For each strand, the acceptors and the donors as the reference has them: the usual one, GC and the minor one.
const SIGNALS: [[[[u8; 2]; 3]; 2]; 2] =
    [[[*b"AG", *b"AG", *b"AC"], [*b"GT", *b"GC", *b"AT"]], [[*b"CT", *b"CT", *b"GT"], [*b"AC", *b"GC", *b"AT"]]];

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

    /// The commonest two bases at the end of an intron that lies in `direction` of an exon, as the reference has them.
    pub(super) fn usual_bases(&self, direction: Direction) -> [u8; 2] {
        SIGNALS[self.strand as usize][usize::from(self.is_donor(direction))][0]
    }

    #[inline(always)]
    fn is_donor(&self, direction: Direction) -> bool {
        (direction == Direction::Right) == (self.strand == Strand::Forward)
    }

    /// What `position` is worth as the edge of an exon that has an intron in `direction`, annotation aside.
    #[inline(always)]
    pub(super) fn site(&self, position: u32, direction: Direction) -> i16 {
        let first = if direction == Direction::Right { position as usize } else { (position as usize).wrapping_sub(2) };
        let two = self.gene.sequences.target.get(first..).and_then(<[u8]>::first_chunk).unwrap_or(b"NN");
        let is_donor = self.is_donor(direction);
        let [usual, gc, minor] = &SIGNALS[self.strand as usize][usize::from(is_donor)];
        if two == usual || two == gc {
            self.canonical_site(position, is_donor, if two == usual { 0 } else { SpliceParams::GC_DONOR })
        } else {
            let minor_site = if is_donor && two == minor && [2, 3, 4].map(|at| self.base(position, at)) == [0, 3, 1] {
                SpliceParams::BEST_SITE / 2
            } else {
                -SpliceParams::MINOR_SITE
            };
            std::hint::select_unpredictable(two == minor, minor_site, i16::MIN).min(self.ceiling).max(self.floor)
        }
    }

    fn canonical_site(&self, position: u32, is_donor: bool, cost: i16) -> i16 {
        let base = |offset: isize| self.base(position, offset);
        let score =
            if self.gene.params.splice.uses_flanks { flanks(base, is_donor) } else { SpliceParams::BEST_SITE / 2 };
        (score - cost).max(self.floor + 1).min(self.ceiling)
    }

    /// What an intron is worth that has no signal at either end. One oddity explains both, so it is paid for once.
    pub(super) fn without_sites(&self) -> i16 {
        self.floor - if self.floor < self.ceiling { 2 * SpliceParams::BIT } else { SpliceParams::BEST_SITE }
    }

    /// The transcript's base at `offset` from a site, as 0 to 3 for A, C, G and T.
    #[inline]
    fn base(&self, position: u32, offset: isize) -> usize {
        let is_forward = self.strand == Strand::Forward;
        let at = (position as usize).wrapping_add_signed(if is_forward { offset } else { -1 - offset });
        let bits = usize::from(self.gene.sequences.target.get(at).map_or(0, |base| base >> 1 & 3));
        (bits ^ bits >> 1) ^ if is_forward { 0 } else { 3 }
    }

    /// The known introns of this strand that lie in `direction` of a place within `positions`, each as that place and
    /// its other end.
    pub(super) fn known(
        &self,
        positions: Range<u32>,
        direction: Direction,
    ) -> impl Iterator<Item = (u32, u32)> + Clone {
        let Gene { sequences, params, target, offset, .. } = self.gene;
        let on_target = |at: u32| (i64::from(at) + offset).max(0) as u32;
        let in_gene = move |at: u32| {
            u32::try_from(i64::from(at) - offset).ok().filter(|&at| at as usize <= sequences.target.len())
        };
        let introns = params.splice.junctions.at(
            target,
            on_target(positions.start)..on_target(positions.end),
            direction == Direction::Left,
        );
        let other = Some(self.strand.opposite()).filter(|_| params.splice.uses_signals);
        introns.iter().filter(move |it| other.is_none() || it.strand != other).filter_map(
            move |&Intron { start, end, .. }| {
                let (near, far) = if direction == Direction::Right { (start, end) } else { (end, start) };
                in_gene(near).zip(in_gene(far))
            },
        )
    }

    fn is_known(&self, intron: &Range<u32>) -> bool {
        self.known(intron.start..intron.start + 1, Direction::Right).any(|(_, end)| end == intron.end)
    }

    /// Whether a gap in the reference is an intron rather than a deletion.
    pub(super) fn is_intron(&self, gap: Range<u32>) -> bool {
        let is_canonical = || Motif::of(self.gene.sequences.target, gap.clone(), self.strand).is_canonical();
        gap.len() as u32 >= SpliceParams::MIN_NON_CANONICAL
            || (gap.len() as u32 >= SpliceParams::MIN_INTRON && is_canonical())
            || self.is_known(&gap)
    }

    /// All the evidence for `path`.
    pub(super) fn score(&self, path: &Path) -> i64 {
        let (mut at, mut total) = (path.start, 0);
        for &op in path.cigar.ops() {
            let intron = at.reference..at.after(op).reference;
            total += match op.kind {
                OpKind::Skip if self.is_known(&intron) => (2 * SpliceParams::BEST_SITE - SpliceParams::INTRON).into(),
                OpKind::Skip => ((self.site(intron.start, Direction::Right) + self.site(intron.end, Direction::Left))
                    .max(self.without_sites())
                    - SpliceParams::INTRON
                    - distance_cost(op.len))
                .into(),
                _ => self.scoring.op(op),
            };
            at = at.after(op);
        }
        total
    }
}

#[inline]
fn flanks(base: impl Fn(isize) -> usize, is_donor: bool) -> i16 {
    let sum = |table: &[(isize, [i16; 4])]| table.iter().map(|(offset, scores)| scores[base(*offset)]).sum::<i16>();
    if is_donor {
        sum(&DONOR)
    } else {
        sum(&ACCEPTOR) + TRACT_SCORES[TRACT.map(|offset| base(offset) & 1).sum::<usize>()]
    }
}

/// What an exon costs for lying `distance` away: a bit for each doubling of the places where chance could match it.
#[inline]
pub(super) fn distance_cost(distance: u32) -> i16 {
    (u64::from(distance.max(256)).pow(2).ilog2() - 16) as i16
}
