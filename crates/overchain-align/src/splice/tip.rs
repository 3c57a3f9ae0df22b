//! The growing end of a spliced path.

use overchain_io::{Cigar, Op, OpKind};

use crate::dp::{Extension, Scoring};
use crate::extend::Filler;
use crate::params::SpliceParams;
use crate::path::{Direction, Path, Point, Reach, Sequences};

#[derive(Clone)]
pub(super) struct Tip {
    /// In the order of growth.
    pub(super) cigar: Cigar,
    pub(super) point: Point,
    pub(super) direction: Direction,
}

impl Tip {
    pub(super) fn of(exon: &Path, direction: Direction) -> Self {
        let mut tip = Self { cigar: exon.cigar.clone(), point: exon.end, direction };
        if direction == Direction::Left {
            tip.cigar.reverse();
            tip.point = exon.start;
        }
        tip
    }

    pub(super) fn push(&mut self, op: Op) {
        self.cigar.push(op.kind, op.len);
        self.point = if self.direction == Direction::Right { self.point.after(op) } else { self.point.before(op) };
    }

    /// Extends it into `rest`, which starts at its point.
    pub(super) fn extend(&mut self, rest: Sequences<'_>, scoring: &Scoring, extension: Extension, filler: &mut Filler) {
        let reach: Reach = filler.extend_with(rest, self.direction, scoring, extension, &mut self.cigar);
        self.point = self.point.moved(reach, self.direction);
    }

    /// The matches that it ends with.
    pub(super) fn last_matches(&self) -> u32 {
        self.cigar.ops().last().filter(|op| op.kind == OpKind::Match).map_or(0, |op| op.len)
    }

    /// Takes back `len` query bases, and then columns worth `matches`, but never its exon's first match.
    /// Returns them, the last first.
    pub(super) fn back_off(&mut self, mut len: u32, matches: u32, scoring: &Scoring) -> Cigar {
        let ops = self.cigar.ops();
        let exon = ops.iter().rposition(|op| op.kind == OpKind::Skip).map_or(0, |intron| intron + 1);
        let kept = ops[exon..].iter().position(|op| op.kind == OpKind::Match).map_or(ops.len(), |first| exon + first);
        let (mut owed, mut removed, origin) = (scoring.matches(matches), Cigar::default(), self.point.query);
        while self.cigar.ops().len() > kept
            && let Some(op) = self.cigar.pop()
        {
            if self.point.query.abs_diff(origin) > SpliceParams::MAX_BACK_OFF {
                owed = owed.min(0);
            }
            let mut taken = op;
            if op.kind == OpKind::Match {
                let wanted = len + (owed.max(0) as u32).div_ceil(scoring.matched.into());
                taken.len = wanted.min(op.len - u32::from(self.cigar.ops().len() == kept));
                self.cigar.push(OpKind::Match, op.len - taken.len);
            }
            let free = len.min(taken.query_len());
            owed -= if free == len { scoring.op(Op { len: taken.len - free, ..taken }) } else { 0 };
            len -= free;
            removed.push(taken.kind, taken.len);
            self.point =
                if self.direction == Direction::Right { self.point.before(taken) } else { self.point.after(taken) };
            if taken.len < op.len {
                break;
            }
        }
        removed
    }
}
