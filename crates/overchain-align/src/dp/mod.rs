//! Banded dynamic programming with two-candidate affine gap costs, in O((m + n) × band) time and space.

mod lanes;
mod matrix;
mod scoring;
mod sweep;

use std::ops::RangeInclusive;

use overchain_io::Cigar;
use overchain_seed::internal::InstructionSet;

use self::lanes::LANES;
use self::matrix::Matrix;
pub(crate) use self::scoring::LONG_GAP;
pub use self::scoring::Scoring;
use self::sweep::{Course, Sweep};
use crate::path::{Direction, Reach, Sequences};

/// The cells that a global alignment fills.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Band {
    width: usize,
    top_diagonal: usize,
    steps: usize,
}

impl Band {
    /// A band over both corners and at least `diagonals` (reference offset minus query offset).
    pub(crate) fn covering(sequences: Sequences<'_>, diagonals: RangeInclusive<i64>) -> Self {
        let (query_len, target_len) = (sequences.query.len(), sequences.target.len());
        let corner = target_len as i64 - query_len as i64;
        let (low, high) = (corner.min(0).min(*diagonals.start()), corner.max(0).max(*diagonals.end()));
        // An anti-diagonal meets every second diagonal.
        let needed = (high - low) as usize + 1;
        let (width, whole) =
            (needed.div_ceil(2).next_multiple_of(LANES), (query_len.min(target_len) + 1).next_multiple_of(LANES));
        let top_diagonal = if whole <= width { target_len } else { high as usize + (2 * width - needed) / 2 };
        Self { width: width.min(whole), top_diagonal, steps: query_len + target_len + 1 }
    }

    pub(crate) fn cells(&self) -> usize {
        self.width * self.steps
    }
}

/// How an extension searches.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extension {
    /// The cells in each anti-diagonal.
    pub(crate) width: usize,
    pub(crate) z_drop: u32,
    /// The reward for taking the whole query. The returned score leaves it out.
    pub(crate) end_bonus: u32,
}

/// Aligns, reusing its buffers.
#[derive(Default)]
pub(crate) struct Dp {
    instructions: InstructionSet,
    matrix: Matrix,
    traced: Cigar,
}

impl Dp {
    /// Appends the best end-to-end alignment within `band`, and returns its score.
    pub(crate) fn global(&mut self, sequences: Sequences<'_>, scoring: &Scoring, band: Band, out: &mut Cigar) -> i64 {
        self.matrix.load(sequences, Direction::Right, band.width);
        let course = Course::Fixed { top_diagonal: band.top_diagonal };
        lanes::run(self.instructions, Sweep { matrix: &mut self.matrix, scoring, course });
        self.append_path(scoring, (sequences.query.len(), sequences.target.len()), out).score
    }

    /// Appends the best alignment that starts at one end of both sequences, in the order met from that end.
    pub(crate) fn extend(
        &mut self,
        sequences: Sequences<'_>,
        direction: Direction,
        scoring: &Scoring,
        Extension { width, z_drop, end_bonus }: Extension,
        out: &mut Cigar,
    ) -> Reach {
        let whole = sequences.query.len().min(sequences.target.len()) + 1;
        let matrix = &mut self.matrix;
        matrix.load(sequences, direction, width.min(2 * whole).next_multiple_of(LANES));
        let course = Course::Steered { z_drop: z_drop.min(1 << 24) as i32 };
        lanes::run(self.instructions, Sweep { matrix, scoring, course });
        let at_end = if end_bonus > 0 { matrix.best_at_query_end() } else { None };
        let end = at_end.filter(|&(i, j)| matrix.score(i, j) + end_bonus as i32 > matrix.peak.0);
        let end = end.unwrap_or_else(|| matrix.peak_cell());
        self.append_path(scoring, end, out)
    }

    fn append_path(&mut self, scoring: &Scoring, (i, j): (usize, usize), out: &mut Cigar) -> Reach {
        self.traced.truncate(0);
        self.matrix.trace_back(scoring, (i, j), &mut self.traced);
        self.traced.ops().iter().rev().for_each(|op| out.push(op.kind, op.len));
        Reach { query_len: i as u32, ref_len: j as u32, score: self.matrix.score(i, j).into() }
    }
}

#[cfg(test)]
pub(crate) mod tests;
