//! What an alignment's mismatches are let off for their poor base qualities.

use std::hint::select_unpredictable as select;

use overchain_io::{Alignment, Op, OpKind, Strand};

use crate::context::Context;

/// Adds that up along a CIGAR.
pub(crate) struct Excuses<'a> {
    context: Context<'a>,
    /// The next query base, on the forward strand, and the step to the one after it.
    at: (isize, isize),
    /// For mismatches, and for transitions, the sum of what their qualities lack of the usual one.
    lacking: [u64; 2],
}

impl<'a> Excuses<'a> {
    #[inline]
    pub(crate) fn of(context: Context<'a>, alignment: &Alignment) -> Self {
        let at = match alignment.strand {
            Strand::Forward => (alignment.query_start as isize, 1),
            Strand::Reverse => (alignment.query_end as isize - 1, -1),
        };
        Self { context, at, lacking: [0; 2] }
    }

    /// A mismatch is mostly of one base, which is counted with no branch on the kind.
    #[inline(always)]
    pub(crate) fn pass(&mut self, op: Op) {
        let (qualities, usual) = (self.context.query.qualities(), self.context.params.rank.usual_quality + b'!');
        let ((at, step), is_transition) = (self.at, op.kind == OpKind::Transition);
        let lacks = |base: u32| {
            qualities
                .get((at + step * base as isize) as usize)
                .map_or(0, |&it| u64::from(usual.saturating_sub(it.max(b'!'))))
        };
        let len = select((op.kind == OpKind::Mismatch) | is_transition, op.len, 0);
        let sum = select(len > 0, lacks(0), 0) + if len > 1 { (1..len).map(lacks).sum() } else { 0 };
        self.lacking[0] += select(is_transition, 0, sum);
        self.lacking[1] += select(is_transition, sum, 0);
        self.at.0 += step * op.query_len() as isize;
    }

    #[inline]
    pub(crate) fn total(&self) -> u32 {
        let (scoring, usual) = (self.context.scoring(), u64::from(self.context.params.rank.usual_quality));
        let [mismatch, transition] =
            [OpKind::Mismatch, OpKind::Transition].map(|it| (scoring.matches(1) - scoring.column(it)) as u64);
        match self.lacking[0] * mismatch + self.lacking[1] * transition {
            0 => 0,
            sum => ((sum + usual / 2) / usual) as u32,
        }
    }
}
