//! Banded dynamic programming with two-piece affine gap costs, in O((m + n) × band) time and space.

mod front;
mod lanes;
mod matrix;
mod scoring;
mod sequences;
mod small;
mod spliced;
mod sweep;
mod traceback;
mod words;

use std::ops::RangeInclusive;

use overchain_chain::internal::InstructionSet;
use overchain_io::Cigar;

use self::lanes::{LANES, Score, WIDE};
use self::matrix::{BLOCK, Heading, Matrices, Matrix};
pub use self::scoring::Scoring;
pub(crate) use self::scoring::{LONG_GAP, Scores};
pub(crate) use self::small::SmallGaps;
pub(crate) use self::spliced::{Columns, NEVER, NO_BASE, SplicedDp};
use self::sweep::{Course, Problem, Sweep};
use self::traceback::{Filled, Trace};
pub(crate) use self::words::{WORD, WordScanner};
use crate::path::{Direction, Reach, Sequences};

/// The cells that a global alignment fills.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Band {
    width: usize,
    heading: Heading,
    /// The lane of the origin.
    origin: usize,
    steps: usize,
    is_slanted: bool,
}

impl Band {
    /// A band over both corners and at least `diagonals` (reference offset minus query offset).
    pub(crate) fn covering(sequences: Sequences<'_>, diagonals: RangeInclusive<i64>) -> Self {
        let (query_len, target_len) = (sequences.query.len(), sequences.target.len());
        let corner = target_len as i64 - query_len as i64;
        let (low, high) = (corner.min(0).min(*diagonals.start()), corner.max(0).max(*diagonals.end()));
        // An anti-diagonal meets every second diagonal, and the lanes start on an even one.
        let needed = (high - low) as usize + 2;
        let rounded = |lanes: usize| lanes.next_multiple_of(if lanes > 2 * WIDE { WIDE } else { LANES });
        let (width, whole) = (rounded(needed.div_ceil(2)), rounded(query_len.min(target_len) + 1));
        // A band that is as wide as the shorter sequence is long runs along the other, and holds every cell.
        let (heading, origin) = match whole <= width {
            true if query_len <= target_len => (Heading::Right, 0),
            true => (Heading::Down, target_len),
            false => (Heading::Diagonal, (high as usize + (2 * width - needed) / 2) / 2),
        };
        Self { width: width.min(whole), heading, origin, steps: query_len + target_len + 1, is_slanted: false }
    }

    /// A band of `width` cells along the line from corner to corner. Neither sequence has over three times the other's bases.
    pub(crate) fn slanted(sequences: Sequences<'_>, width: usize) -> Self {
        let steps = sequences.query.len() + sequences.target.len() + 1;
        Self { width, heading: Heading::Diagonal, origin: width / 2, steps, is_slanted: true }
    }

    pub(crate) fn cells(&self) -> usize {
        self.width * self.steps
    }
}

/// How far a score may fall from any earlier point: by some `depth`, and by more for each base since.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fall {
    pub(crate) depth: u32,
    pub(crate) per_base: f32,
}

impl Fall {
    const ANY: Self = Self { depth: u32::MAX, per_base: 0.0 };
}

/// How an extension searches.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extension {
    /// The cells in each anti-diagonal.
    pub(crate) width: usize,
    /// The bases of either sequence that it is given beyond what read errors could add.
    pub(crate) slack: usize,
    pub(crate) z_drop: u32,
    /// It also stops when it has lost this much, which is all that the alignment had gathered before it.
    pub(crate) credit: u32,
    /// The reward for taking the whole query. The returned score leaves it out.
    pub(crate) end_bonus: u32,
    /// Whether the path is wanted, or only how far it gets.
    pub(crate) is_traced: bool,
}

/// The outcome of an extension.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Extended {
    pub(crate) reach: Reach,
    /// Whether it stopped because the score fell, well before the end of the sequences.
    pub(crate) is_dropped: bool,
}

/// Aligns, reusing its buffers.
///
/// Each problem is tried in 8 bits, which is twice as fast, and again in 16 if its path meets a saturated score.
#[derive(Default)]
pub(crate) struct Dp {
    instructions: InstructionSet,
    matrices: Matrices,
    trace: Trace,
}

impl Dp {
    /// With a larger match score, 8 bits could overflow between two looks at the scores.
    const MAX_MATCH_IN_BYTES: u8 = 5;
    /// A path with a dearer gap needs a tilt to stay within 8 bits.
    const MAX_LEVEL_GAP: i64 = 160;
    /// Tilted scores fall this low only in unrelated sequence. There the tilt draws the best cell away from the path.
    const TILTED_FLOOR: i32 = -120;

    /// Appends the best end-to-end alignment within `band`, and returns its score.
    pub(crate) fn global(&mut self, sequences: Sequences<'_>, scoring: &Scoring, band: Band, out: &mut Cigar) -> i64 {
        self.solve(Self::fixed(sequences, scoring, band, Fall::ANY), out).reach.score
    }

    /// The same, unless the score falls by `max_fall` more than the change of diagonal explains. Then it returns false.
    pub(crate) fn global_within(
        &mut self,
        sequences: Sequences<'_>,
        scoring: &Scoring,
        band: Band,
        max_fall: Fall,
        out: &mut Cigar,
    ) -> bool {
        let Self { instructions, matrices: Matrices { bytes, words }, trace } = self;
        let [in_bytes, in_words] = Self::fixed(sequences, scoring, band, max_fall);
        let fits = scoring.matched <= Self::MAX_MATCH_IN_BYTES;
        let is_whole = match fits.then(|| attempt(*instructions, bytes, in_bytes, trace)) {
            Some(Some((_, true))) => true,
            // A tilted sweep may have given up at its floor, before it fell that far.
            Some(None)
                if in_bytes.tilt == 0
                    || (max_fall.per_base == 0.0 && max_fall.depth <= Self::TILTED_FLOOR.unsigned_abs()) =>
            {
                false
            }
            _ => attempt(*instructions, words, in_words, trace).is_some(),
        };
        if is_whole {
            out.append(trace.ops());
        }
        is_whole
    }

    /// A global alignment as it is posed in 8 bits, and in 16.
    #[inline]
    fn fixed<'a>(sequences: Sequences<'a>, scoring: &'a Scoring, band: Band, fall: Fall) -> [Problem<'a>; 2] {
        let Band { width, heading, origin, is_slanted, .. } = band;
        let surplus = sequences.query.len() as i64 - sequences.target.len() as i64;
        let gap = scoring.gap(surplus.unsigned_abs() as u32);
        let (z_drop, slope) = (fall.depth.min(1 << 30) as i32, (fall.per_base * (BLOCK / 2) as f32).ceil() as i32);
        let course = Course::Fixed {
            heading,
            origin,
            is_slanted,
            floor: i32::MIN,
            z_drop: z_drop + gap.min(1 << 24) as i32,
            slope,
        };
        let level = Problem { sequences, direction: Direction::Right, width, scoring, course, tilt: 0 };
        if gap <= Self::MAX_LEVEL_GAP || is_slanted {
            return [level; 2];
        }
        let tilt = surplus.signum() as i32 * i32::from(scoring.cheapest_gap_base());
        [
            Problem {
                tilt,
                course: Course::Fixed { heading, origin, is_slanted, floor: Self::TILTED_FLOOR, z_drop, slope },
                ..level
            },
            level,
        ]
    }

    /// Appends the best alignment that starts at one end of both sequences, in the order met from that end.
    pub(crate) fn extend(
        &mut self,
        sequences: Sequences<'_>,
        direction: Direction,
        scoring: &Scoring,
        extension: Extension,
        out: &mut Cigar,
    ) -> Extended {
        // A band as wide as the query is long holds every cell.
        let width = extension.width.min(sequences.query.len() + 1).next_multiple_of(LANES);
        let [z_drop, credit] = [extension.z_drop, extension.credit].map(|score| score.min(1 << 24) as i32);
        let course = Course::Steered { z_drop, floor: -credit, end_bonus: extension.end_bonus as i32 };
        let problem = Problem { sequences, direction, width, scoring, course, tilt: 0 };
        if !extension.is_traced && scoring.matched <= Self::MAX_MATCH_IN_BYTES {
            return sweep(self.instructions, &mut self.matrices.bytes, problem).unwrap_or_default();
        }
        self.solve([problem; 2], out)
    }

    #[inline]
    fn solve(&mut self, [in_bytes, in_words]: [Problem<'_>; 2], out: &mut Cigar) -> Extended {
        let Self { instructions, matrices: Matrices { bytes, words }, trace } = self;
        let fits = in_bytes.scoring.matched <= Self::MAX_MATCH_IN_BYTES;
        let extended = match fits.then(|| attempt(*instructions, bytes, in_bytes, trace)).flatten() {
            Some((extended, true)) => extended,
            // If even 16 bits saturate, the rest of the path is two gaps.
            _ => attempt(*instructions, words, in_words, trace).expect("it has no floor").0,
        };
        out.append(trace.ops());
        extended
    }
}

/// Sets `trace` to the path, and says whether it is exact. `None` if a fixed course has given up.
fn attempt<S: Score>(
    instructions: InstructionSet,
    matrix: &mut Matrix<S>,
    problem: Problem<'_>,
    trace: &mut Trace,
) -> Option<(Extended, bool)> {
    let extended = sweep(instructions, matrix, problem)?;
    let end = (extended.reach.query_len as usize, extended.reach.ref_len as usize);
    let is_exact = instructions.run(
        #[inline(always)]
        || matrix.trace_back(problem.scoring, end, trace),
    );
    Some((extended, is_exact))
}

/// Fills the matrix, and finds where the path ends. `None` if a fixed course has given up.
#[inline]
fn sweep<S: Score>(instructions: InstructionSet, matrix: &mut Matrix<S>, problem: Problem<'_>) -> Option<Extended> {
    S::run(instructions, Sweep { matrix, problem });
    let (i, j) = match problem.course {
        Course::Fixed { .. } => Some((matrix.query_len, matrix.target_len)).filter(|(i, j)| i + j < matrix.steps)?,
        Course::Steered { end_bonus, .. } => {
            let at_end = if end_bonus > 0 { matrix.best_at_query_end() } else { None };
            at_end
                .filter(|&(i, j)| matrix.score(i, j) + end_bonus > matrix.peak.0)
                .unwrap_or_else(|| matrix.peak_cell())
        }
    };
    let reach = Reach { query_len: i as u32, ref_len: j as u32, score: matrix.score(i, j).into() };
    Some(Extended { reach, is_dropped: matrix.steps < 2 * matrix.query_len.min(matrix.target_len) })
}

#[cfg(test)]
pub(crate) mod tests;
