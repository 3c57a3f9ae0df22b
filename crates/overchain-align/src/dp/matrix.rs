//! The band's scores as the sweep leaves them.

use std::cell::Cell;
use std::mem::take;
use std::ops::Range;

use super::lanes::{LANES, Score, Stored, grow};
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

    /// What each step of a block adds to the band's place.
    #[inline(always)]
    pub(super) fn rows_by_step(self) -> &'static [Place; BLOCK] {
        static ROWS: [[Place; BLOCK]; 3] = {
            let (mut rows, mut at) = ([[Place { first: 0, offset: 0 }; BLOCK]; 3], 0);
            while at < 3 * BLOCK {
                rows[at / BLOCK][at % BLOCK].first = ((at % BLOCK + 1) * (at / BLOCK) / 2) as i32;
                at += 1;
            }
            rows
        };
        &ROWS[self as usize]
    }
}

/// Where the band lies on one anti-diagonal.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    /// The `i` of its first cell. The band may jut out of the matrix.
    pub(super) first: i32,
    /// What to add to its stored scores, which are kept in range that way.
    pub(super) offset: i32,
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
    /// One for each anti-diagonal.
    pub(super) places: Vec<Place>,
    /// Whether a diagonal may enter the band or leave it.
    pub(super) is_winding: bool,
    /// How many anti-diagonals were filled.
    pub(super) steps: usize,
    /// The best score, and the anti-diagonals among which it first occurs.
    pub(super) peak: (i32, Range<usize>),
    /// From this anti-diagonal on, no cell of an extension would beat the peak even with the end bonus.
    pub(super) promising: usize,
}

/// A matrix for each size of score.
///
/// The jobs of a long query each start with new buffers. These can be megabytes, which the system would have to clear
/// every time, so they pass from one job to the next on their thread.
pub(super) struct Matrices {
    pub(super) bytes: Matrix<i8>,
    pub(super) words: Matrix<i16>,
}

thread_local! {
    static SPARE: Cell<(Matrix<i8>, Matrix<i16>)> = Cell::default();
}

impl Default for Matrices {
    fn default() -> Self {
        let (bytes, words) = SPARE.try_with(Cell::take).unwrap_or_default();
        Self { bytes, words }
    }
}

impl Drop for Matrices {
    fn drop(&mut self) {
        // It fails only while the thread ends.
        let _ = SPARE.try_with(|spare| spare.set((take(&mut self.bytes), take(&mut self.words))));
    }
}

impl<S: Score> Matrix<S> {
    /// Makes room for a sweep. Leftwards, both sequences are read from their ends.
    #[inline(always)]
    pub(super) fn load(&mut self, sequences: Sequences<'_>, direction: Direction, width: usize) {
        let Sequences { target, query } = sequences;
        (self.query_len, self.target_len, self.width) = (query.len(), target.len(), width);
        let (blocks, margin) = ((query.len() + target.len()).div_ceil(BLOCK), self.margin());
        grow(&mut self.scores, (blocks * BLOCK + 1) * width / LANES);
        grow(&mut self.places, blocks * BLOCK + 1);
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

    #[inline(always)]
    pub(super) fn score(&self, i: usize, j: usize) -> i32 {
        self.tilted(i, i + j) - self.tilt * (i as i32 - j as i32)
    }

    /// The score of the cell in row `i` of an anti-diagonal, with its tilt.
    #[inline(always)]
    pub(super) fn tilted(&self, i: usize, step: usize) -> i32 {
        let Place { first, offset } = self.places[step];
        let lane = (i as i32 - first) as usize;
        if lane >= self.width { OUTSIDE } else { self.stored(step, lane) + offset }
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
            let Place { first, offset } = self.places[step];
            let (wanted, stored) = (S::saturating(self.peak.0 - offset), &self.scores[step * vectors..][..vectors]);
            let vector = stored.iter().position(|it| it.0.iter().fold(false, |any, &score| any | (score == wanted)))?;
            let lane = stored[vector].0.iter().position(|&score| score == wanted)?;
            let i = (vector * LANES + lane).checked_add_signed(first as isize)?;
            (i <= self.query_len.min(step) && step - i <= self.target_len).then(|| (i, step - i))
        };
        self.peak.1.clone().find_map(in_step).unwrap_or((0, 0))
    }

    /// The best cell that takes the whole query, if a promising one does.
    pub(super) fn best_at_query_end(&self) -> Option<(usize, usize)> {
        let (i, mut best) = (self.query_len, (OUTSIDE, 0));
        for step in i..self.promising {
            let score = self.tilted(i, step);
            best = std::hint::select_unpredictable(score > best.0, (score, step - i), best);
        }
        (best.0 > OUTSIDE).then_some((i, best.1))
    }
}
