//! Scores for matches, mismatches and two-cost affine gaps.

use overchain_io::{Op, OpKind};

/// Gaps from this length on count as structural variants.
pub(crate) const LONG_GAP: u32 = 30;

/// A gap of `n` bases costs the lesser of `gap_open[i] + n × gap_extend[i]` over both pieces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scoring {
    /// The reward for a match.
    pub matched: u8,
    /// The cost of a mismatch. An ambiguous base is one.
    pub mismatch: u8,
    /// The cost of opening a gap, in each piece.
    pub gap_open: [u8; 2],
    /// The cost of each base of a gap, in each piece.
    pub gap_extend: [u8; 2],
}

impl Scoring {
    pub(crate) const fn new(matched: u8, mismatch: u8, gap_open: [u8; 2], gap_extend: [u8; 2]) -> Self {
        Self { matched, mismatch, gap_open, gap_extend }
    }

    /// The score of `count` matches.
    #[inline]
    pub(crate) fn matches(&self, count: u32) -> i64 {
        i64::from(self.matched) * i64::from(count)
    }

    /// What is lost when a match becomes a mismatch.
    #[inline]
    pub(crate) fn difference(&self) -> i64 {
        i64::from(self.matched) + i64::from(self.mismatch)
    }

    /// The cost of a gap; none if `len` is 0.
    #[inline]
    pub(crate) fn gap(&self, len: u32) -> i64 {
        let cost = |at: usize| i64::from(self.gap_open[at]) + i64::from(self.gap_extend[at]) * i64::from(len);
        if len == 0 { 0 } else { cost(0).min(cost(1)) }
    }

    /// How much of a long gap's cost is waived when alignments are judged.
    ///
    /// A 20 kb deletion is one event, and must not outweigh the kilobase of matches on each side of it. Past
    /// [`LONG_GAP`], each 32 bases cost one match.
    #[inline]
    pub(crate) fn waived(&self, len: u32) -> i64 {
        if len <= LONG_GAP {
            0
        } else {
            (self.gap(len) - self.gap(LONG_GAP) - self.matches((len - LONG_GAP) / 32)).max(0)
        }
    }

    #[inline]
    pub(crate) fn op(&self, op: Op) -> i64 {
        use std::hint::select_unpredictable as select;
        let per_column = select(op.kind == OpKind::Match, i64::from(self.matched), -i64::from(self.mismatch));
        select(op.is_gap(), -self.gap(op.len), per_column * i64::from(op.len))
    }

    pub(crate) fn score(&self, ops: &[Op]) -> i64 {
        ops.iter().map(|&op| self.op(op)).sum()
    }

    /// The score of `ops`, and the rank score that ranks them: the score of their best stretch, with long gaps partly
    /// waived. Poor ends count against it by up to `end_weight`.
    pub(crate) fn scores(&self, ops: &[Op], end_weight: u32) -> (i64, i64) {
        let (mut score, mut waived, mut lowest, mut best) = (0, 0, 0, 0);
        for &op in ops {
            score += self.op(op);
            if op.is_gap() & (op.len > LONG_GAP) {
                waived += self.waived(op.len);
            }
            lowest = lowest.min(score + waived);
            best = best.max(score + waived - lowest);
        }
        (score, (score + waived).max(best - i64::from(end_weight)))
    }
}
