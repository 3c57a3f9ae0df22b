//! What an alignment adds up to: its scores, and what it is let off for poor base qualities.

use std::hint::select_unpredictable as select;

use overchain_io::{Alignment, Op, OpKind, Strand};

use crate::context::Context;
use crate::dp::Scores;
use crate::params::Params;
use crate::path::{Direction, Point, Sequences};

/// The sums over a CIGAR.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub(crate) scores: Scores,
    /// What its differences are let off.
    pub(crate) excused: u32,
}

impl Tally {
    pub(crate) fn of(context: Context<'_>, alignment: &Alignment) -> Self {
        let (ops, scoring, qualities) =
            (alignment.cigar.ops(), context.scoring(), Qualities::new(context, alignment.strand, 0));
        let start = Point { reference: 0, query: alignment.query_on_strand(context.query.len()).start };
        let lacking =
            start.along(ops).map(|(at, op)| qualities.lack_of(op, at.query) * u64::from(qualities.loss_by(op.kind)));
        Self {
            scores: scoring.scores(ops),
            excused: if qualities.all.is_empty() { 0 } else { qualities.excuse(lacking.sum()) },
        }
    }
}

/// Clipped bases that an alignment would have taken, had it known how poor they are.
///
/// Each place of a read is clipped where its luck runs out. With these, all are judged by the same bases.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PoorEnd {
    pub(crate) len: u32,
    /// What they would add to its rank score.
    pub(crate) gain: u32,
}

impl PoorEnd {
    /// The share of its first `len` bases.
    pub(crate) fn up_to(self, len: u32) -> Self {
        let len = len.min(self.len);
        Self { len, gain: (u64::from(self.gain) * u64::from(len) / u64::from(self.len.max(1))) as u32 }
    }
}

/// The qualities of the query's bases on one strand.
#[derive(Clone, Copy)]
pub(crate) struct Qualities<'a> {
    params: &'a Params,
    /// On the forward strand.
    all: &'a [u8],
    /// The usual one, as Phred + 33.
    usual: u8,
    /// Where the first base is among them, and the step from each to the next.
    origin: (isize, isize),
}

impl<'a> Qualities<'a> {
    /// For the bases on `strand`, counted from `offset`.
    #[inline]
    pub(crate) fn new(context: Context<'a>, strand: Strand, offset: u32) -> Self {
        let origin = match strand {
            Strand::Forward => (offset as isize, 1),
            Strand::Reverse => ((context.query.len() - offset) as isize - 1, -1),
        };
        Self {
            params: context.params,
            all: context.query.qualities(),
            usual: context.params.rank.usual_quality + b'!',
            origin,
        }
    }

    /// The score lost by a mismatch of this `kind`, or by a gap's first base, if a poor quality may excuse that.
    #[inline]
    pub(crate) fn loss_by(&self, kind: OpKind) -> u8 {
        let scoring = &self.params.align.scoring;
        match kind {
            OpKind::Mismatch | OpKind::Transition => (scoring.matches(1) - scoring.column(kind)) as u8,
            OpKind::Insertion | OpKind::Deletion if self.params.rank.excuses_gaps => scoring.gap(1) as u8,
            _ => 0,
        }
    }

    /// By how much the quality of a `base` falls short of the usual one.
    #[inline(always)]
    pub(crate) fn lacks(&self, base: u32) -> u8 {
        let quality = self.all.get((self.origin.0 + self.origin.1 * base as isize) as usize);
        quality.map_or(0, |&it| self.usual.saturating_sub(it.max(b'!')))
    }

    /// The sum of that over a run of mismatches from a `base` on. Any other `op` has that base's alone.
    #[inline]
    pub(crate) fn lack_of(&self, op: Op, base: u32) -> u64 {
        let is_run = (op.kind == OpKind::Mismatch) | (op.kind == OpKind::Transition);
        (base..base + select(is_run, op.len, 1)).map(|at| u64::from(self.lacks(at))).sum()
    }

    /// The score that is let off, from the sum of what each difference lacks times what it loses.
    #[inline]
    pub(crate) fn excuse(&self, lacking: u64) -> u32 {
        let usual = u64::from(self.usual - b'!');
        if lacking == 0 { 0 } else { ((lacking + usual / 2) / usual) as u32 }
    }

    /// The poor end that goes straight on from `tip`. A noisy read has none: it errs mostly by indels.
    #[inline(always)]
    pub(crate) fn poor_end(&self, sequences: Sequences<'_>, tip: Point, direction: Direction) -> PoorEnd {
        let Sequences { target, query } = sequences.beyond(tip, direction);
        let params = self.params;
        match direction {
            _ if query.is_empty() || self.all.is_empty() || params.seeding.is_noisy || params.align.lcs => {
                PoorEnd::default()
            }
            Direction::Left => self.best_along((0..tip.query).zip(query).rev().zip(target.iter().rev())),
            Direction::Right => self.best_along((tip.query..).zip(query).zip(target)),
        }
    }

    /// Each of the `columns` has the number of its query base, that base, and the target's.
    #[inline(never)]
    fn best_along<'b>(&self, columns: impl Iterator<Item = ((u32, &'b u8), &'b u8)>) -> PoorEnd {
        /// It gives up when it has fallen by this many differences at good bases.
        const MAX_FALL: i64 = 3;
        let (params, usual) = (&self.params.align, i64::from(self.usual - b'!'));
        let (matched, difference) = (params.scoring.matches(1), params.scoring.difference());
        // Scores with excuses are in units of 1 / `usual`.
        let (mut plain, mut lenient, mut best_plain, mut best) = (0, 0, 0, (0, 0));
        for (((base, one), other), len) in columns.zip(1..) {
            let at = self.origin.0 + self.origin.1 * base as isize;
            let is_last = at == 0 || at + 1 == self.all.len() as isize;
            let (score, lost) =
                (matched + select(is_last, params.end_bonus.into(), 0), select(one == other, 0, difference));
            plain += score - lost;
            lenient += score * usual - lost * (usual - i64::from(self.lacks(base)));
            (best_plain, best) = (plain.max(best_plain), select(lenient > best.0, (lenient, len), best));
            if best.0 - lenient > MAX_FALL * difference * usual {
                break;
            }
        }
        match (best.0 + usual / 2) / usual - best_plain {
            ..=0 => PoorEnd::default(),
            gain => PoorEnd { len: best.1, gain: gain as u32 },
        }
    }
}
