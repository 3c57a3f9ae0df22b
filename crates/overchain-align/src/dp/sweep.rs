//! The banded kernel: sweeps the front over the matrix, a block of anti-diagonals at a time.
//!
//! Within a block nothing is decided. Between two, the scores are brought back into range, and an extension steers its
//! band or stops.

use std::hint::select_unpredictable as select;

use super::front::{Cells, Front, Row};
use super::lanes::{Kernel, LANES, Lanes, Score, WIDE};
use super::matrix::{BLOCK, Heading, Matrix, Place};
use super::scoring::Scoring;
use crate::path::{Direction, Sequences};

/// How the band moves.
#[derive(Clone, Copy)]
pub(super) enum Course {
    /// To the far corner with one heading, or sliding so as to keep to the line to it. The origin lies in this lane. It gives up if the stored scores all fall below
    /// `floor`, or `z_drop` below any earlier best, which counts `slope` less for each block since.
    Fixed { heading: Heading, origin: usize, is_slanted: bool, floor: i32, z_drop: i32, slope: i32 },
    /// After the best cell, until the score has fallen `z_drop` below its peak, or below `floor`, or can no longer come
    /// within `end_bonus` of its peak.
    Steered { z_drop: i32, floor: i32, end_bonus: i32 },
}

/// What a sweep is to fill.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub(super) sequences: Sequences<'a>,
    pub(super) direction: Direction,
    pub(super) width: usize,
    pub(super) scoring: &'a Scoring,
    pub(super) course: Course,
    /// See [`Matrix::tilt`].
    pub(super) tilt: i32,
}

pub(super) struct Sweep<'a, S> {
    pub(super) matrix: &'a mut Matrix<S>,
    pub(super) problem: Problem<'a>,
}

impl<S: Score> Kernel<S> for Sweep<'_, S> {
    #[inline(always)]
    fn run<L: Lanes<S>>(self) {
        self.run_on::<L, LANES>();
    }

    #[inline(always)]
    fn run_with_wide<L: Lanes<S>, W: Lanes<S, WIDE>>(self) {
        if self.problem.width.is_multiple_of(WIDE) { self.run_on::<W, WIDE>() } else { self.run_on::<L, LANES>() }
    }
}

impl<S: Score> Sweep<'_, S> {
    #[inline(always)]
    fn run_on<L: Lanes<S, N>, const N: usize>(self) {
        let Problem { sequences, direction, width, course, tilt, .. } = self.problem;
        self.matrix.load(sequences, direction, width);
        (self.matrix.tilt, self.matrix.is_winding) = (tilt, !matches!(course, Course::Fixed { is_slanted: false, .. }));
        // A band of a known, small width stays in registers.
        let never = Cells::splat(L::splat(S::MIN));
        match width / N {
            1 => self.sweep(&mut [never; 1]),
            2 => self.sweep(&mut [never; 2]),
            3 => self.sweep(&mut [never; 3]),
            4 => self.sweep(&mut [never; 4]),
            vectors => self.sweep(&mut vec![never; vectors]),
        }
    }

    #[inline(always)]
    fn sweep<L: Lanes<S, N>, const N: usize>(self, cells: &mut [Cells<L>]) {
        let Self { matrix, problem: Problem { scoring, course, tilt, .. } } = self;
        let (vectors, width, last_step) = (cells.len(), cells.len() * N, matrix.query_len + matrix.target_len);
        let (origin, floor, z_drop, slope) = match course {
            Course::Fixed { origin, floor, z_drop, slope, .. } => (origin, floor, z_drop, slope),
            Course::Steered { z_drop, floor, .. } => {
                (if matrix.query_len < width { 0 } else { width / 2 }, floor, z_drop, 0)
            }
        };
        let (mut front, mut level) =
            (Front::new(cells, scoring, tilt, origin, matrix.scores[matrix.first_score..].as_chunks_mut().0), 0);
        let (mut place, mut heading) = (Place { first: -(origin as i32), offset: -S::LEVEL }, Heading::Right);
        matrix.places[0] = place;
        (matrix.peak, matrix.promising, matrix.steps) = ((0, 0..1), 1, last_step + 1);

        for done in (0..last_step).step_by(BLOCK) {
            let went_down = heading != Heading::Right;
            heading = match course {
                Course::Fixed { heading, .. } => heading,
                // Once it holds the last row or column, it follows that.
                Course::Steered { .. } if place.first + width as i32 > matrix.query_len as i32 => Heading::Right,
                Course::Steered { .. } if done as i32 - place.first >= matrix.target_len as i32 => Heading::Down,
                Course::Steered { .. } => Heading::Diagonal,
            };
            if done > 0 && heading == Heading::Diagonal && matrix.is_winding {
                let rows = match course {
                    Course::Fixed { .. } => {
                        (done * matrix.query_len / last_step) as isize - origin as isize - place.first as isize
                    }
                    Course::Steered { .. } => off_centre(front.best_lane(), width),
                };
                front.slide(rows);
                place.first += rows as i32;
            }
            let (query, target) = (matrix.query_index(place.first), matrix.target_index(done as i32 - place.first));
            let stretch = Stretch {
                query: &matrix.query[query..][..width + BLOCK],
                target: &matrix.reversed_target[target - BLOCK..][..width + BLOCK],
                scores: &mut matrix.scores[matrix.first_score + (done + 1) * width..].as_chunks_mut().0
                    [..BLOCK * vectors],
            };
            stretch.fill(&mut front, heading, went_down);
            for (noted, rows) in matrix.places[done + 1..][..BLOCK].iter_mut().zip(heading.rows_by_step()) {
                *noted = Place { first: place.first + rows.first, offset: place.offset + rows.offset };
            }
            place.first += heading.rows_after(BLOCK) as i32;

            let highest = front.take_highest();
            let (best, steps) = (place.offset + highest, done + 1..(done + BLOCK).min(last_step) + 1);
            level = best.max(level - slope);
            if best < floor.max(level - z_drop) {
                matrix.steps = steps.end;
                return;
            }
            matrix.peak = select(best > matrix.peak.0, (best, steps.clone()), matrix.peak.clone());
            if let Course::Steered { end_bonus, .. } = course {
                matrix.promising = select(best + end_bonus > matrix.peak.0, steps.end, matrix.promising);
                // Past twice the query's length, every path has a deletion of the excess.
                if let Some(excess @ 1..) = steps.end.checked_sub(2 * matrix.query_len)
                    && scoring.matches(matrix.query_len as u32) - scoring.gap(excess as u32)
                        <= (matrix.peak.0 - end_bonus).into()
                {
                    matrix.steps = steps.end;
                    return;
                }
            }
            if S::DRIFT == 0 || (highest - S::LEVEL).abs() > S::DRIFT {
                let rise = S::saturating(S::LEVEL - highest);
                front.raise(rise);
                place.offset -= rise.into();
            }
        }
    }
}

/// The rows by which to slide a band that has its best cell in `lane`. It ignores the jitter of read errors.
#[inline(always)]
fn off_centre(lane: usize, width: usize) -> isize {
    const MOST: isize = BLOCK as isize / 2;
    let rows = lane as isize - width as isize / 2;
    if rows.unsigned_abs() <= width / 16 { 0 } else { rows.clamp(-MOST, MOST) }
}

/// The bases that one block can meet, and the room for its scores.
struct Stretch<'a, S, const N: usize> {
    /// From the band's first row on.
    query: &'a [u8],
    /// Reversed, and starting a block's length beyond the band's first column.
    target: &'a [u8],
    scores: &'a mut [[S; N]],
}

impl<S: Score, const N: usize> Stretch<'_, S, N> {
    #[inline(always)]
    fn fill<L: Lanes<S, N>>(mut self, front: &mut Front<'_, S, L, N>, heading: Heading, went_down: bool) {
        match heading {
            Heading::Right => {
                for step in (0..BLOCK / 2).map(|pair| 2 * pair + 1) {
                    front.step_right::<0>(step > 1 || !went_down, self.row(step, heading));
                    front.step_right::<1>(true, self.row(step + 1, heading));
                }
            }
            Heading::Diagonal => {
                for step in (0..BLOCK / 2).map(|pair| 2 * pair + 1) {
                    front.step_right::<0>(false, self.row(step, heading));
                    front.step_down::<1>(false, self.row(step + 1, heading));
                }
            }
            Heading::Down => {
                for step in (0..BLOCK / 2).map(|pair| 2 * pair + 1) {
                    front.step_down::<0>(true, self.row(step, heading));
                    front.step_down::<1>(true, self.row(step + 1, heading));
                }
            }
        }
    }

    /// That of a step of the block, counted from 1.
    #[inline(always)]
    fn row(&mut self, step: usize, heading: Heading) -> Row<'_, S, N> {
        let (vectors, rows) = (self.scores.len() / BLOCK, heading.rows_after(step));
        Row {
            query: self.query[rows..][..vectors * N].as_chunks().0,
            target: self.target[BLOCK - (step - rows)..][..vectors * N].as_chunks().0,
            scores: &mut self.scores[(step - 1) * vectors..][..vectors],
        }
    }
}
