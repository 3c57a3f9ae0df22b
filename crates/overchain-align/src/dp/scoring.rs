//! Scores for matches, mismatches and two-piece affine gaps.

use overchain_io::{Op, OpKind};

/// Gaps from this length on count as structural variants.
pub(crate) const LONG_GAP: u32 = 30;

/// A gap of `n` bases costs the lesser of `gap_open[i] + n × gap_extend[i]` over both pieces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scoring {
    /// The reward for a match.
    pub matched: u8,
    /// The cost of a mismatch.
    pub mismatch: u8,
    /// The cost of a mismatch between A and G or between C and T, if it differs from the others.
    pub transition: Option<u8>,
    /// The cost of a column with N or another ambiguous base, in either sequence.
    pub ambiguous: u8,
    /// The cost of opening a gap, in each piece.
    pub gap_open: [u8; 2],
    /// The cost of each base of a gap, in each piece.
    pub gap_extend: [u8; 2],
    /// When alignments are ranked, a gap's bases past this many cost little.
    pub(crate) charged_gap_len: u32,
}

/// What a CIGAR is worth.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Scores {
    /// `AS`. Introns are left out.
    pub(crate) plain: i64,
    /// The *rank score*, which judges alignments: ambiguous bases are free, and a long gap costs as one event.
    pub(crate) rank: i64,
}

impl Scoring {
    pub(crate) const fn new(matched: u8, mismatch: u8, gap_open: [u8; 2], gap_extend: [u8; 2]) -> Self {
        Self { matched, mismatch, transition: None, ambiguous: 1, gap_open, gap_extend, charged_gap_len: LONG_GAP }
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

    /// The cost of the dearest column that is no gap.
    #[inline]
    pub(crate) fn worst_mismatch(&self) -> i64 {
        self.mismatch.max(self.ambiguous).max(self.transition.unwrap_or(0)).into()
    }

    /// The kind of a column of two different bytes.
    #[inline]
    pub(crate) fn kind_of_mismatch(&self, one: u8, other: u8) -> OpKind {
        let is_plain = |base: u8| matches!(base, b'A' | b'C' | b'G' | b'T');
        if !(is_plain(one) & is_plain(other)) {
            OpKind::Ambiguous
        } else if self.transition.is_some() && [b'A' ^ b'G', b'C' ^ b'T'].contains(&(one ^ other)) {
            OpKind::Transition
        } else {
            OpKind::Mismatch
        }
    }

    /// The score of one column that is no gap.
    #[inline]
    pub(crate) fn column(&self, kind: OpKind) -> i64 {
        use std::hint::select_unpredictable as select;
        let rare = select(kind == OpKind::Ambiguous, self.ambiguous, self.transition.unwrap_or(self.mismatch));
        select(
            kind == OpKind::Match,
            self.matched.into(),
            -i64::from(select(kind == OpKind::Mismatch, self.mismatch, rare)),
        )
    }

    /// The cost of a gap; none if `len` is 0.
    #[inline]
    pub(crate) fn gap(&self, len: u32) -> i64 {
        let piece = |at: usize| i64::from(self.gap_open[at]) + i64::from(self.gap_extend[at]) * i64::from(len);
        if len == 0 { 0 } else { piece(0).min(piece(1)) }
    }

    /// These scores with all long gaps costing alike, as they nearly do in the rank score.
    pub(crate) fn with_flat_long_gaps(&self) -> Self {
        let (first, flat) =
            (usize::from(self.gap_extend[1] > self.gap_extend[0]), self.gap(LONG_GAP).min(i8::MAX.into()) as u8);
        Self { gap_open: [self.gap_open[first], flat], gap_extend: [self.gap_extend[first], 0], ..*self }
    }

    /// What each further base of a very long gap costs.
    pub(crate) fn cheapest_gap_base(&self) -> u8 {
        self.gap_extend[0].min(self.gap_extend[1])
    }

    /// The longest gap that costs at most `cost`.
    pub(crate) fn longest_gap_within(&self, cost: i64) -> u32 {
        let piece = |at: usize| (cost - i64::from(self.gap_open[at])) / i64::from(self.gap_extend[at].max(1));
        piece(0).max(piece(1)).clamp(0, i32::MAX.into()) as u32
    }

    /// A gap's cost in the rank score.
    ///
    /// A 20 kb deletion is one event, and must not outweigh the kilobase of matches on each side of it. Past
    /// `charged_gap_len`, each 32 bases cost one match.
    #[inline]
    pub(crate) fn ranked_gap(&self, len: u32) -> i64 {
        let charged = len.min(self.charged_gap_len);
        self.gap(len).min(self.gap(charged) + self.matches((len - charged) / 32))
    }

    #[inline]
    pub(crate) fn op(&self, op: Op) -> i64 {
        std::hint::select_unpredictable(
            op.is_gap(),
            -self.gap(op.len),
            self.column(op.kind) * i64::from(op.query_len()),
        )
    }

    /// How much of an operation's cost the rank score leaves out.
    #[inline]
    pub(crate) fn waived(&self, op: Op) -> i64 {
        if op.is_gap() & (op.len > self.charged_gap_len) {
            self.gap(op.len) - self.ranked_gap(op.len)
        } else if op.kind == OpKind::Ambiguous {
            -self.op(op)
        } else {
            0
        }
    }

    #[inline]
    pub(crate) fn ranked_op(&self, op: Op) -> i64 {
        self.op(op) + self.waived(op)
    }

    pub(crate) fn scores(&self, ops: &[Op]) -> Scores {
        let (plain, waived) =
            ops.iter().fold((0, 0), |(plain, waived), &op| (plain + self.op(op), waived + self.waived(op)));
        Scores { plain, rank: plain + waived }
    }

    pub(crate) fn score(&self, ops: &[Op]) -> i64 {
        ops.iter().map(|&op| self.op(op)).sum()
    }
}
