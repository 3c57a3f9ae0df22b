//! The band's scores as the sweep leaves them, and the way back through them.
//!
//! Only each cell's best score is kept. The traceback finds a gap by trying its lengths, which costs about as much as
//! the gap is long and saves the sweep from recording its choices.

use std::ops::Range;

use overchain_io::{Cigar, OpKind};

use super::lanes::{LANES, Score, Table};
use super::scoring::Scoring;
use crate::path::{Direction, Sequences};

/// Each stands for its sequence's ambiguous bases.
///
/// The low four bits of A, C, G and T are 1, 3, 7 and 4. Those of these two are 15 and 14, so the exclusive or of a
/// column's bytes tells its kind.
pub(super) const QUERY_UNKNOWN: u8 = b'o';
pub(super) const TARGET_UNKNOWN: u8 = b'N';

/// A column's score, by the exclusive or of its bytes.
#[inline(always)]
pub(super) fn column_scores(scoring: &Scoring) -> Table {
    let [m, x, t, n] =
        [OpKind::Match, OpKind::Mismatch, OpKind::Transition, OpKind::Ambiguous].map(|kind| scoring.column(kind) as i8);
    let half = [m, n, x, x, x, x, t, t, n, n, n, n, n, n, n, n];
    std::array::from_fn(|lane| half[lane % half.len()])
}

/// Replaces all but `ACGT` among the first `len` bases by `unknown`, and pads them with `width` of `padding`.
#[inline(always)]
pub(super) fn mask_and_pad(bases: &mut [u8], len: usize, width: usize, unknown: u8, padding: u8) {
    bases[len..][..width].as_chunks_mut().0.fill([padding; LANES]);
    for chunk in bases[..len.next_multiple_of(LANES)].as_chunks_mut::<LANES>().0 {
        for base in chunk {
            let is_plain = (*base ^ b'A').min(*base ^ b'T').min((*base | 4) ^ b'G') == 0;
            *base = if is_plain { *base } else { unknown };
        }
    }
}

/// Below any real score, with room to subtract from.
const OUTSIDE: i32 = i32::MIN / 2;

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Stored<S>(pub(super) [S; LANES]);

/// An anti-diagonal's place in the matrix.
#[derive(Clone, Copy, Default)]
pub(super) struct Row {
    /// The `i` of its first cell.
    pub(super) first: u32,
    /// What to add to its stored scores.
    pub(super) offset: i32,
}

#[derive(Default)]
pub(super) struct Matrix<S> {
    /// Base `i` at index `i`, counted from 1, with padding around.
    pub(super) query: Vec<u8>,
    /// Reversed because `j` falls along an anti-diagonal; padding follows.
    pub(super) reversed_target: Vec<u8>,
    pub(super) query_len: usize,
    pub(super) target_len: usize,
    /// Cells in an anti-diagonal; a multiple of `LANES`.
    pub(super) width: usize,
    pub(super) scores: Vec<Stored<S>>,
    pub(super) rows: Vec<Row>,
    /// How many anti-diagonals were filled.
    pub(super) steps: usize,
    /// A steered sweep's best score, and the anti-diagonals among which it first occurs.
    pub(super) peak: (i32, Range<usize>),
}

impl<S: Score> Matrix<S> {
    /// Makes room for a sweep. Leftwards, both sequences are read from their ends.
    #[inline(always)]
    pub(super) fn load(&mut self, sequences: Sequences<'_>, direction: Direction, width: usize, is_global: bool) {
        let Sequences { target, query } = sequences;
        (self.query_len, self.target_len, self.width) = (query.len(), target.len(), width);
        let steps = query.len() + target.len() + 1;
        grow(&mut self.query, query.len() + 1 + width);
        grow(&mut self.reversed_target, target.len() + width);
        grow(&mut self.scores, steps * width / LANES);
        grow(&mut self.rows, steps);

        let (query_copy, target_copy) = (&mut self.query[1..=query.len()], &mut self.reversed_target[..target.len()]);
        let ((kept, kept_copy), (turned, turned_copy)) = match direction {
            Direction::Right => ((query, query_copy), (target, target_copy)),
            Direction::Left => ((target, target_copy), (query, query_copy)),
        };
        kept_copy.copy_from_slice(kept);
        turned_copy.iter_mut().zip(turned.iter().rev()).for_each(|(copy, &base)| *copy = base);
        self.query[0] = QUERY_UNKNOWN;
        // Past an end, an extension's cells must never gain. A global alignment's only need to fall fast.
        let padding = if is_global { *b"CA" } else { [QUERY_UNKNOWN, TARGET_UNKNOWN] };
        mask_and_pad(&mut self.query[1..], query.len(), width, QUERY_UNKNOWN, padding[0]);
        mask_and_pad(&mut self.reversed_target, target.len(), width, TARGET_UNKNOWN, padding[1]);
    }

    #[inline]
    pub(super) fn score(&self, i: usize, j: usize) -> i32 {
        let row = self.rows[i + j];
        let lane = i.wrapping_sub(row.first as usize);
        if lane >= self.width {
            return OUTSIDE;
        }
        let at = (i + j) * self.width + lane;
        self.scores[at / LANES].0[at % LANES].into() + row.offset
    }

    /// The first cell with a steered sweep's best score.
    pub(super) fn peak_cell(&self) -> (usize, usize) {
        let vectors = self.width / LANES;
        let in_step = |step: usize| {
            let wanted = S::saturating(self.peak.0 - self.rows[step].offset);
            let stored = &self.scores[step * vectors..][..vectors];
            let vector = stored.iter().position(|it| it.0.iter().fold(false, |any, &score| any | (score == wanted)))?;
            let lane = stored[vector].0.iter().position(|&score| score == wanted)?;
            let i = self.rows[step].first as usize + vector * LANES + lane;
            (i <= self.query_len.min(step)).then(|| (i, step - i))
        };
        self.peak.1.clone().find_map(in_step).unwrap_or((0, 0))
    }

    /// The best cell that takes the whole query, if the sweep got there.
    pub(super) fn best_at_query_end(&self) -> Option<(usize, usize)> {
        let reached = self.steps.saturating_sub(self.query_len);
        // The band holds the last row only from the step at which it has come that far down.
        let first = self.rows[self.query_len.min(self.steps)..self.steps]
            .partition_point(|row| row.first as usize + self.width <= self.query_len);
        (first.min(reached.saturating_sub(1))..reached)
            .rev()
            .max_by_key(|&j| self.score(self.query_len, j))
            .map(|j| (self.query_len, j))
    }

    /// Appends the path from `(i, j)` back to the origin. It prefers the diagonal, so gaps land near the origin.
    ///
    /// False if the path meets a score that saturated. Such a score is too high, never too low, so a path that meets
    /// none is optimal.
    pub(super) fn trace_back(&self, scoring: &Scoring, (mut i, mut j): (usize, usize), out: &mut Cigar) -> bool {
        let matched = i32::from(scoring.matched);
        let is_match = |i: usize, j: usize| self.query[i] == self.reversed_target[self.target_len - j];
        let mut score = self.score(i, j);
        while i > 0 && j > 0 {
            let run_end = i;
            while i > 0 && j > 0 && is_match(i, j) && self.score(i - 1, j - 1) == score - matched {
                (i, j, score) = (i - 1, j - 1, score - matched);
            }
            out.push(OpKind::Match, (run_end - i) as u32);
            if i == 0 || j == 0 {
                break;
            }
            let kind = scoring.kind_of_mismatch(self.query[i], self.reversed_target[self.target_len - j]);
            let before = score - scoring.column(kind) as i32;
            if !is_match(i, j) && self.score(i - 1, j - 1) == before {
                out.push(kind, 1);
                (i, j, score) = (i - 1, j - 1, before);
                continue;
            }
            let gap_of = |len: usize| {
                let before = score + scoring.gap(len as u32) as i32;
                if len <= i && self.score(i - len, j) == before {
                    return Some((OpKind::Insertion, len, (i - len, j, before)));
                }
                (len <= j && self.score(i, j - len) == before).then(|| (OpKind::Deletion, len, (i, j - len, before)))
            };
            let Some((kind, len, source)) = (1..=i.max(j)).find_map(gap_of) else { break };
            out.push(kind, len as u32);
            (i, j, score) = source;
        }
        out.push(OpKind::Insertion, i as u32);
        out.push(OpKind::Deletion, j as u32);
        i64::from(score) == -scoring.gap(i as u32) - scoring.gap(j as u32)
    }
}

/// Buffers never shrink, and are not cleared: a sweep writes all that is later read.
#[inline]
pub(super) fn grow<T: Clone + Default>(buffer: &mut Vec<T>, len: usize) {
    if buffer.len() < len {
        buffer.resize(len, T::default());
    }
}
