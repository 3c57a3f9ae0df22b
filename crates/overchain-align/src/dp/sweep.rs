//! The kernel: a band swept over the matrix, an anti-diagonal a step.
//!
//! Cell `(i, j)` scores the first `i` query bases against the first `j` reference bases, and lies on anti-diagonal
//! `i + j`. The cells of an anti-diagonal do not depend on each other, so they fill the lanes, in order of `i`. At each
//! step the band moves *down* (its first `i` grows) or *right* (it stays).

use std::marker::PhantomData;

use super::lanes::{Kernel, LANES, Lanes, Score, Table};
use super::matrix::{Matrix, Row, column_scores};
use super::scoring::Scoring;
use crate::path::{Direction, Sequences};

/// Steps between two looks at the scores, to steer the band or to stop.
const BLOCK: usize = 16;

/// How the band moves.
#[derive(Clone, Copy)]
pub(super) enum Course {
    /// To the far corner, with its first cell on or below this diagonal (`j − i`).
    Fixed { top_diagonal: usize },
    /// After the best cell, until the score has fallen `z_drop` below its peak, or `credit` below zero.
    Steered { z_drop: i32, credit: i32 },
}

/// One vector of an anti-diagonal. Gap scores have an entry for each piece of the gap cost.
#[derive(Clone, Copy)]
struct Cells<L> {
    score: L,
    /// The scores of the cells above and to the left, lane for lane: one of them is the next step's diagonal neighbour.
    above: L,
    left: L,
    insertion: [L; 2],
    deletion: [L; 2],
}

/// The scores as vectors; costs are negative.
struct Costs<S, L> {
    score: PhantomData<S>,
    columns: Table,
    first_gap_base: [L; 2],
    next_gap_base: [L; 2],
    never: Cells<L>,
}

/// What a sweep is to fill.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub(super) sequences: Sequences<'a>,
    pub(super) direction: Direction,
    pub(super) width: usize,
    pub(super) scoring: &'a Scoring,
    pub(super) course: Course,
}

pub(super) struct Sweep<'a, S> {
    pub(super) matrix: &'a mut Matrix<S>,
    pub(super) problem: Problem<'a>,
}

impl<S: Score> Kernel<S> for Sweep<'_, S> {
    #[inline(always)]
    fn run<L: Lanes<S>>(self) {
        let Problem { sequences, direction, width, scoring, course } = self.problem;
        self.matrix.load(sequences, direction, width, matches!(course, Course::Fixed { .. }));
        let (none, [open, extend]) =
            (L::splat(S::MIN), [scoring.gap_open, scoring.gap_extend].map(|costs| costs.map(i32::from)));
        let costs = Costs {
            score: PhantomData,
            columns: column_scores(scoring),
            first_gap_base: [
                L::splat(S::saturating(-open[0] - extend[0])),
                L::splat(S::saturating(-open[1] - extend[1])),
            ],
            next_gap_base: [L::splat(S::saturating(-extend[0])), L::splat(S::saturating(-extend[1]))],
            never: Cells { score: none, above: none, left: none, insertion: [none; 2], deletion: [none; 2] },
        };
        // A band of a known, small width stays in registers.
        match self.matrix.width / LANES {
            1 => self.sweep(&costs, &mut [costs.never; 1]),
            2 => self.sweep(&costs, &mut [costs.never; 2]),
            3 => self.sweep(&costs, &mut [costs.never; 3]),
            4 => self.sweep(&costs, &mut [costs.never; 4]),
            vectors @ ..=8 => self.sweep(&costs, &mut [costs.never; 8][..vectors]),
            vectors => self.sweep(&costs, &mut vec![costs.never; vectors]),
        }
    }
}

impl<S: Score> Sweep<'_, S> {
    #[inline(always)]
    fn sweep<L: Lanes<S>>(self, costs: &Costs<S, L>, band: &mut [Cells<L>]) {
        let Matrix { query, reversed_target, query_len, target_len, scores, rows, peak, .. } = self.matrix;
        let (vectors, last_step, target_len) = (band.len(), *query_len + *target_len, *target_len);
        let (query, target, course) = (&query[..], &reversed_target[..], self.problem.course);
        let (scores, rows) = (&mut scores[..(last_step + 1) * vectors], &mut rows[..=last_step]);

        band[0].score = band[0].score.shifted_up(L::splat(S::saturating(S::LEVEL)));
        for (cells, stored) in band.iter().zip(&mut *scores) {
            cells.score.store(&mut stored.0);
        }
        let (mut first, mut offset, mut downs) = (0, -S::LEVEL, 0);
        rows[0] = Row { first: 0, offset };
        *peak = (0, 0..1);

        for block_start in (1..=last_step).step_by(BLOCK) {
            let block = block_start..(block_start + BLOCK).min(last_step + 1);
            let mut highest = costs.never.score;
            for step in block.clone() {
                let is_due = match course {
                    Course::Fixed { top_diagonal } => step > 2 * first + top_diagonal,
                    Course::Steered { .. } => {
                        (step - block_start) * downs % BLOCK < downs && first + vectors * LANES <= *query_len
                    }
                };
                let goes_down = (is_due && first < *query_len) || step > first + target_len;
                first += usize::from(goes_down);
                let query = query[first..][..vectors * LANES].as_chunks().0;
                let target = target[target_len + first - step..][..vectors * LANES].as_chunks().0;
                if goes_down {
                    costs.step_down(band, query, target);
                } else {
                    costs.step_right(band, query, target);
                }
                rows[step] = Row { first: first as u32, offset };
                for (cells, stored) in band.iter().zip(&mut scores[step * vectors..][..vectors]) {
                    cells.score.store(&mut stored.0);
                    highest = highest.max(cells.score);
                }
            }

            let highest: i32 = highest.highest().into();
            if let Course::Steered { z_drop, credit } = course {
                if offset + highest > peak.0 {
                    *peak = (offset + highest, block.clone());
                } else if offset + highest < (peak.0 - z_drop).max(-credit) {
                    self.matrix.steps = block.end;
                    return;
                }
                // The lane number rides in the low bits, so that one vectorised maximum finds the best lane.
                let mut best = i32::MIN;
                for (vector, stored) in scores[(block.end - 1) * vectors..][..vectors].iter().enumerate() {
                    for (lane, &score) in stored.0.iter().enumerate() {
                        best = best.max(score.into() << 16 | (vector * LANES + lane) as i32);
                    }
                }
                downs = (best as u16 as usize + BLOCK / 2).saturating_sub(vectors * LANES / 2).min(BLOCK);
            }
            if (highest - S::LEVEL).abs() > S::DRIFT {
                // Scores are stored relative to an offset, which keeps the best of them in range.
                let rise = S::saturating(S::LEVEL - highest);
                let shift = L::splat(rise);
                for Cells { score, above, left, insertion: [i0, i1], deletion: [d0, d1] } in band.iter_mut() {
                    for scores in [score, above, left, i0, i1, d0, d1] {
                        *scores = scores.plus(shift);
                    }
                }
                offset -= rise.into();
            }
        }
        self.matrix.steps = last_step + 1;
    }
}

impl<S: Score, L: Lanes<S>> Costs<S, L> {
    /// The cell above is in the same lane, and the one to the left in the next.
    #[inline(always)]
    fn step_down(&self, band: &mut [Cells<L>], query: &[[u8; LANES]], target: &[[u8; LANES]]) {
        for at in 0..band.len() {
            let (old, next) = (band[at], band.get(at + 1).unwrap_or(&self.never));
            let left = old.score.shifted_down(next.score);
            let deletion =
                [old.deletion[0].shifted_down(next.deletion[0]), old.deletion[1].shifted_down(next.deletion[1])];
            let diagonal = old.left.plus(L::look_up(&query[at], &target[at], &self.columns));
            band[at] = self.cells(diagonal, (old.score, old.insertion), (left, deletion));
        }
    }

    /// The cell to the left is in the same lane, and the one above in the one before.
    #[inline(always)]
    fn step_right(&self, band: &mut [Cells<L>], query: &[[u8; LANES]], target: &[[u8; LANES]]) {
        for at in (0..band.len()).rev() {
            let (old, before) = (band[at], band.get(at.wrapping_sub(1)).unwrap_or(&self.never));
            let above = old.score.shifted_up(before.score);
            let insertion =
                [old.insertion[0].shifted_up(before.insertion[0]), old.insertion[1].shifted_up(before.insertion[1])];
            let diagonal = old.above.plus(L::look_up(&query[at], &target[at], &self.columns));
            band[at] = self.cells(diagonal, (above, insertion), (old.score, old.deletion));
        }
    }

    /// The recurrence, from each neighbour's score and the gap scores that run through it.
    #[inline(always)]
    fn cells(&self, diagonal: L, (above, insertion): (L, [L; 2]), (left, deletion): (L, [L; 2])) -> Cells<L> {
        let (insertion, deletion) = (self.gaps(above, insertion), self.gaps(left, deletion));
        let score = diagonal.max(insertion[0].max(insertion[1])).max(deletion[0].max(deletion[1]));
        Cells { score, above, left, insertion, deletion }
    }

    #[inline(always)]
    fn gaps(&self, neighbour: L, open: [L; 2]) -> [L; 2] {
        [
            neighbour.plus(self.first_gap_base[0]).max(open[0].plus(self.next_gap_base[0])),
            neighbour.plus(self.first_gap_base[1]).max(open[1].plus(self.next_gap_base[1])),
        ]
    }
}
