//! The way back through a filled band.
//!
//! Only each cell's best score is kept. The traceback finds a gap by trying its lengths, which costs about as much as
//! the gap is long and saves the sweep from recording its choices.

use std::hint::select_unpredictable as select;

use overchain_io::{Op, OpKind};

use super::scoring::Scoring;
use super::sequences::{column_kinds, column_scores};

/// No path holds this kind, so nothing merges with it.
const NO_OP: Op = Op { kind: OpKind::Skip, len: 0 };

/// A CIGAR that grows at its front.
#[derive(Default)]
pub(super) struct Trace {
    /// The path is `ops[start..]`. A spare operation follows it.
    ops: Vec<Op>,
    start: usize,
}

impl Trace {
    pub(super) fn ops(&self) -> &[Op] {
        &self.ops[self.start..self.ops.len() - 1]
    }
}

/// Writes a [`Trace`]. Which operation comes next cannot be predicted, so it does not branch on that.
struct Pen<'a> {
    ops: &'a mut [Op],
    at: usize,
    latest: Op,
}

impl Pen<'_> {
    /// Puts `op`, which is not empty, and then `matches` in front.
    #[inline(always)]
    fn prepend(&mut self, op: Op, matches: u32) {
        self.ops[self.at - 1] = Op { kind: OpKind::Match, len: matches };
        let merges = (matches == 0) & (op.kind == self.latest.kind);
        self.at = self.at + usize::from(merges) - usize::from(matches > 0) - 1;
        self.latest = Op { len: op.len + select(merges, self.latest.len, 0), ..op };
        self.ops[self.at] = self.latest;
    }
}

/// A matrix that has been filled. Bases count from 1.
pub(super) trait Filled {
    /// The score of the cell in row `i` of an anti-diagonal, with its tilt.
    fn tilted(&self, i: usize, step: usize) -> i32;
    /// The exclusive or of the two bases of cell `(i, j)`.
    fn column(&self, i: usize, j: usize) -> u8;
    /// How many bases match from that cell back.
    fn matches_before(&self, i: usize, j: usize) -> usize;

    /// A cell is stored with this times `i − j` added.
    #[inline(always)]
    fn tilt(&self) -> i32 {
        0
    }

    /// Whether a diagonal may enter the band or leave it.
    #[inline(always)]
    fn is_winding(&self) -> bool {
        false
    }

    /// Sets `trace` to the path from the origin to `(i, j)`. It prefers the diagonal, so gaps land near the origin.
    ///
    /// False if the path meets a score that saturated. Such a score is too high, never too low, so a path that meets
    /// none is optimal.
    #[inline(always)]
    fn trace_back(&self, scoring: &Scoring, (mut i, mut j): (usize, usize), trace: &mut Trace) -> bool {
        if trace.ops.len() < i + j + 4 {
            trace.ops.resize(i + j + 4, NO_OP);
        }
        let mut pen = Pen { at: trace.ops.len() - 1, ops: &mut trace.ops, latest: NO_OP };
        let (kinds, columns) = (column_kinds(scoring), column_scores(scoring));
        let (matched, one_base) = (i32::from(scoring.matched), scoring.gap(1) as i32);
        let (mut score, mut run) = (self.tilted(i, i + j), 0);
        while i > 0 && j > 0 {
            // A best path takes a whole run of matches, unless that leaves the band.
            run = self.matches_before(i, j);
            while self.is_winding() && self.tilted(i - run, i + j - 2 * run) != score - matched * run as i32 {
                run -= 1;
            }
            (i, j, score) = (i - run, j - run, score - matched * run as i32);
            if i == 0 || j == 0 {
                break;
            }
            let column = self.column(i, j);
            let (kind, column) = (kinds[usize::from(column & 15)], i32::from(columns[usize::from(column & 15)]));
            let [by_column, by_insertion, by_deletion] =
                [score - column, score + one_base - self.tilt(), score + one_base + self.tilt()];
            let is_column = self.tilted(i - 1, i + j - 2) == by_column;
            let is_insertion = self.tilted(i - 1, i + j - 1) == by_insertion;
            let op = if is_column | is_insertion | (self.tilted(i, i + j - 1) == by_deletion) {
                score = select(is_column, by_column, select(is_insertion, by_insertion, by_deletion));
                (i, j) = (i - usize::from(is_column | is_insertion), j - usize::from(is_column | !is_insertion));
                Op { kind: select(is_column, kind, select(is_insertion, OpKind::Insertion, OpKind::Deletion)), len: 1 }
            } else {
                let Some((gap, before)) = self.gap_before(scoring, (i, j), score) else { break };
                (i, j, score) = (i - gap.query_len() as usize, j - gap.ref_len() as usize, before);
                gap
            };
            pen.prepend(op, std::mem::take(&mut run) as u32);
        }
        for (kind, len) in [(OpKind::Match, run), (OpKind::Insertion, i), (OpKind::Deletion, j)] {
            if len > 0 {
                pen.prepend(Op { kind, len: len as u32 }, 0);
            }
        }
        trace.start = pen.at;
        i64::from(score - self.tilt() * (i as i32 - j as i32)) == -scoring.gap(i as u32) - scoring.gap(j as u32)
    }

    /// The shortest gap of several bases that gives cell `(i, j)` its `score`, and the score before it.
    #[inline(always)]
    fn gap_before(&self, scoring: &Scoring, (i, j): (usize, usize), score: i32) -> Option<(Op, i32)> {
        for len in 2..i.max(j) + 1 {
            let (before, tilt) = (score + scoring.gap(len as u32) as i32, self.tilt() * len as i32);
            let is_insertion = len <= i && self.tilted(i - len, i + j - len) == before - tilt;
            let is_deletion = len <= j && self.tilted(i, i + j - len) == before + tilt;
            if is_insertion | is_deletion {
                let (kind, tilt) = select(is_insertion, (OpKind::Insertion, -tilt), (OpKind::Deletion, tilt));
                return Some((Op { kind, len: len as u32 }, before + tilt));
            }
        }
        None
    }
}
