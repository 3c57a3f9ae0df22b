//! The band's scores as the sweep leaves them.

use std::cell::Cell;
use std::mem::take;
use std::ops::Range;

use super::lanes::{LANES, Score, WIDE, grow};
use super::sequences::{QUERY_PADDING, QUERY_UNKNOWN, TARGET_PADDING, TARGET_UNKNOWN, copy_padded};
use super::traceback::Filled;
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
    /// The anti-diagonals lie from `first_score` on, which starts a cache line.
    pub(super) scores: Vec<S>,
    pub(super) first_score: usize,
    /// One for each anti-diagonal.
    pub(super) places: Vec<Place>,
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
        let len = (blocks * BLOCK + 1) * width + WIDE;
        if self.scores.len() < len {
            // The system supplies zeros only where they are used, and most sweeps over a large hole give up early.
            self.scores = vec![S::default(); 2 * len];
            self.first_score = self.scores.as_ptr().align_offset(WIDE).min(WIDE);
        }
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

    /// The first cell with a steered sweep's best score.
    pub(super) fn peak_cell(&self) -> (usize, usize) {
        let in_step = |step: usize| {
            let Place { first, offset } = self.places[step];
            let stored = self.scores[self.first_score + step * self.width..][..self.width].as_chunks::<LANES>().0;
            let wanted = S::saturating(self.peak.0 - offset);
            let vector = stored.iter().position(|it| it.iter().fold(false, |any, &score| any | (score == wanted)))?;
            let lane = stored[vector].iter().position(|&score| score == wanted)?;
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

impl<S: Score> Filled for Matrix<S> {
    #[inline(always)]
    fn tilted(&self, i: usize, step: usize) -> i32 {
        let Place { first, offset } = self.places[step];
        let lane = (i as i32 - first) as usize;
        if lane >= self.width {
            OUTSIDE
        } else {
            self.scores[self.first_score + step * self.width + lane].into() + offset
        }
    }

    #[inline(always)]
    fn column(&self, i: usize, j: usize) -> u8 {
        self.query[self.query_index(i as i32)] ^ self.reversed_target[self.target_index(j as i32)]
    }

    #[inline(always)]
    fn matches_before(&self, i: usize, j: usize) -> usize {
        const WORD: usize = 16;
        let (query, target, mut len) = (self.query_index(i as i32) + 1, self.target_index(j as i32), 0);
        // The padding of the two sequences differs, and ends the run.
        loop {
            let word = |bases: &[u8], at: usize| *bases[at..at + WORD].first_chunk().expect("it is a word long");
            let (own, other) = (word(&self.query, query - len - WORD), word(&self.reversed_target, target + len));
            let same = (u128::from_be_bytes(own) ^ u128::from_le_bytes(other)).trailing_zeros() as usize / 8;
            len += same;
            if same < WORD {
                return len;
            }
        }
    }

    #[inline(always)]
    fn tilt(&self) -> i32 {
        self.tilt
    }

    #[inline(always)]
    fn is_winding(&self) -> bool {
        self.is_winding
    }
}
