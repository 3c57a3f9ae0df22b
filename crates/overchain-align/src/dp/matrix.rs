//! The band's scores as the sweep leaves them, and the way back through them.
//!
//! Only each cell's best score is kept. The traceback finds a gap by trying its lengths, which costs about as much as
//! the gap is long and saves the sweep from recording its choices.

use std::ops::Range;

use overchain_io::{Cigar, OpKind};

use super::lanes::{LANES, Score, Stored, grow};
use super::scoring::Scoring;
use super::sequences::{QUERY_PADDING, QUERY_UNKNOWN, TARGET_PADDING, TARGET_UNKNOWN, copy_padded};
use crate::path::{Direction, Sequences};

/// The anti-diagonals in a block.
pub(super) const BLOCK: usize = 16;

/// Below any real score, with room to subtract from.
const OUTSIDE: i32 = i32::MIN / 2;

/// Which way the band moves during a block. The value is the rows that it gains in two steps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Heading {
    #[default]
    Right = 0,
    /// Right and down in turn.
    Diagonal = 1,
    Down = 2,
}

impl Heading {
    #[inline(always)]
    pub(super) fn rows_after(self, steps: usize) -> usize {
        steps * self as usize / 2
    }
}

/// A block's place in the matrix.
#[derive(Clone, Copy, Default)]
pub(super) struct Block {
    /// The `i` of the band's first cell just before it. The band may jut out of the matrix.
    pub(super) first: i32,
    /// What to add to its stored scores, which are kept in range that way.
    pub(super) offset: i32,
    pub(super) heading: Heading,
}

#[derive(Default)]
pub(super) struct Matrix<S> {
    pub(super) query: Vec<u8>,
    /// Reversed because `j` falls along an anti-diagonal.
    pub(super) reversed_target: Vec<u8>,
    pub(super) query_len: usize,
    pub(super) target_len: usize,
    /// Cells in an anti-diagonal; a multiple of `LANES`.
    width: usize,
    /// A cell is stored with `tilt × (i − j)` added. All paths to it gain the same, but a long gap in that direction no
    /// longer falls far below the other cells of its anti-diagonal, and so fits in 8 bits.
    pub(super) tilt: i32,
    pub(super) scores: Vec<Stored<S>>,
    /// The first holds the origin's anti-diagonal alone.
    pub(super) blocks: Vec<Block>,
    /// How many anti-diagonals were filled.
    pub(super) steps: usize,
    /// A steered sweep's best score, and the anti-diagonals among which it first occurs.
    pub(super) peak: (i32, Range<usize>),
}

impl<S: Score> Matrix<S> {
    /// Makes room for a sweep. Leftwards, both sequences are read from their ends.
    #[inline(always)]
    pub(super) fn load(&mut self, sequences: Sequences<'_>, direction: Direction, width: usize) {
        let Sequences { target, query } = sequences;
        (self.query_len, self.target_len, self.width) = (query.len(), target.len(), width);
        let (blocks, margin) = ((query.len() + target.len()).div_ceil(BLOCK), self.margin());
        grow(&mut self.scores, (blocks * BLOCK + 1) * width / LANES);
        grow(&mut self.blocks, blocks + 1);
        let is_leftward = direction == Direction::Left;
        copy_padded(&mut self.query, query, is_leftward, margin, [QUERY_UNKNOWN, QUERY_PADDING]);
        copy_padded(&mut self.reversed_target, target, !is_leftward, margin, [TARGET_UNKNOWN, TARGET_PADDING]);
    }

    /// The padding on each side of a sequence.
    #[inline(always)]
    fn margin(&self) -> usize {
        self.width + 2 * BLOCK
    }

    /// Where the query's base `i` is, counted from 1.
    #[inline(always)]
    pub(super) fn query_index(&self, i: i32) -> usize {
        (self.margin() - 1).wrapping_add_signed(i as isize)
    }

    #[inline(always)]
    pub(super) fn target_index(&self, j: i32) -> usize {
        (self.margin() + self.target_len).wrapping_add_signed(-j as isize)
    }

    /// The `i` of an anti-diagonal's first cell, and its offset.
    #[inline(always)]
    fn row(&self, step: usize) -> (i32, i32) {
        let Block { first, offset, heading } = self.blocks[step.div_ceil(BLOCK)];
        (first + heading.rows_after((step + BLOCK - 1) % BLOCK + 1) as i32, offset)
    }

    #[inline(always)]
    pub(super) fn score(&self, i: usize, j: usize) -> i32 {
        let (first, offset) = self.row(i + j);
        let lane = (i as i32 - first) as usize;
        if lane >= self.width {
            return OUTSIDE;
        }
        self.stored(i + j, lane) + offset - self.tilt * (i as i32 - j as i32)
    }

    #[inline(always)]
    fn stored(&self, step: usize, lane: usize) -> i32 {
        let at = step * self.width + lane;
        self.scores[at / LANES].0[at % LANES].into()
    }

    /// The first cell with a steered sweep's best score.
    pub(super) fn peak_cell(&self) -> (usize, usize) {
        let vectors = self.width / LANES;
        let in_step = |step: usize| {
            let (first, offset) = self.row(step);
            let (wanted, stored) = (S::saturating(self.peak.0 - offset), &self.scores[step * vectors..][..vectors]);
            let vector = stored.iter().position(|it| it.0.iter().fold(false, |any, &score| any | (score == wanted)))?;
            let lane = stored[vector].0.iter().position(|&score| score == wanted)?;
            let i = (vector * LANES + lane).checked_add_signed(first as isize)?;
            (i <= self.query_len.min(step) && step - i <= self.target_len).then(|| (i, step - i))
        };
        self.peak.1.clone().find_map(in_step).unwrap_or((0, 0))
    }

    /// The best cell that takes the whole query, if the sweep got there.
    pub(super) fn best_at_query_end(&self) -> Option<(usize, usize)> {
        let (i, mut best) = (self.query_len, (OUTSIDE, 0));
        for number in i.div_ceil(BLOCK)..(self.steps - 1).div_ceil(BLOCK) + 1 {
            let (Block { first, offset, heading }, end) = (self.blocks[number], number * BLOCK + 1);
            let top_lane = (i as i32 - first) as usize;
            if top_lane >= self.width + BLOCK {
                continue;
            }
            for step in end.saturating_sub(BLOCK).max(i)..end.min(self.steps) {
                let lane = top_lane.wrapping_sub(heading.rows_after(step + BLOCK + 1 - end));
                if lane < self.width {
                    let score = self.stored(step, lane) + offset;
                    best = std::hint::select_unpredictable(score > best.0, (score, step - i), best);
                }
            }
        }
        (best.0 > OUTSIDE).then_some((i, best.1))
    }

    /// How many bases match from cell `(i, j)` back.
    #[inline(always)]
    fn matches_before(&self, i: usize, j: usize) -> usize {
        let (query, target) =
            (&self.query[..=self.query_index(i as i32)], &self.reversed_target[self.target_index(j as i32)..]);
        let mut len = 0;
        while let (Some(&own), Some(&other)) = (query[..query.len() - len].last_chunk(), target[len..].first_chunk()) {
            let same = (u128::from_be_bytes(own) ^ u128::from_le_bytes(other)).trailing_zeros() as usize / 8;
            len += same;
            if same < own.len() {
                break;
            }
        }
        len.min(i).min(j)
    }

    /// Appends the path from `(i, j)` back to the origin. It prefers the diagonal, so gaps land near the origin.
    ///
    /// False if the path meets a score that saturated. Such a score is too high, never too low, so a path that meets
    /// none is optimal.
    pub(super) fn trace_back(&self, scoring: &Scoring, (mut i, mut j): (usize, usize), out: &mut Cigar) -> bool {
        let (matched, mut score) = (i32::from(scoring.matched), self.score(i, j));
        while i > 0 && j > 0 {
            // A best path takes a whole run of matches, unless that leaves the band.
            let mut run = self.matches_before(i, j);
            while self.score(i - run, j - run) != score - matched * run as i32 {
                run -= 1;
            }
            out.push(OpKind::Match, run as u32);
            (i, j, score) = (i - run, j - run, score - matched * run as i32);
            if i == 0 || j == 0 {
                break;
            }
            let (own, other) =
                (self.query[self.query_index(i as i32)], self.reversed_target[self.target_index(j as i32)]);
            let kind = scoring.kind_of_mismatch(own, other);
            let before = score - scoring.column(kind) as i32;
            if own != other && self.score(i - 1, j - 1) == before {
                out.push(kind, 1);
                (i, j, score) = (i - 1, j - 1, before);
                continue;
            }
            let Some((kind, len)) = self.gap_before(scoring, (i, j), score) else { break };
            out.push(kind, len as u32);
            let (rows, columns) = if kind == OpKind::Insertion { (len, 0) } else { (0, len) };
            (i, j, score) = (i - rows, j - columns, score + scoring.gap(len as u32) as i32);
        }
        out.push(OpKind::Insertion, i as u32);
        out.push(OpKind::Deletion, j as u32);
        i64::from(score) == -scoring.gap(i as u32) - scoring.gap(j as u32)
    }

    /// The shortest gap that gives cell `(i, j)` its `score`.
    #[inline(always)]
    fn gap_before(&self, scoring: &Scoring, (i, j): (usize, usize), score: i32) -> Option<(OpKind, usize)> {
        for len in 1..i.max(j) + 1 {
            let before = score + scoring.gap(len as u32) as i32;
            let is_insertion = len <= i && self.score(i - len, j) == before;
            let is_deletion = len <= j && self.score(i, j - len) == before;
            if is_insertion | is_deletion {
                return Some((std::hint::select_unpredictable(is_insertion, OpKind::Insertion, OpKind::Deletion), len));
            }
        }
        None
    }
}
