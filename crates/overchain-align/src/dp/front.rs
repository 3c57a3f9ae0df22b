//! The recurrence: one anti-diagonal of the band from the two before it.
//!
//! Cell `(i, j)` scores the first `i` query bases against the first `j` reference bases, and lies on anti-diagonal
//! `i + j`. The cells of an anti-diagonal do not depend on each other, so they fill the lanes, in order of `i`. At each
//! step the band moves *down* (its first `i` grows) or *right* (it stays).

use std::marker::PhantomData;

use super::lanes::{Lanes, Score, Table};
use super::scoring::Scoring;
use super::sequences::column_scores;

/// One vector of the band.
#[derive(Clone, Copy)]
pub(super) struct Cells<L> {
    /// The scores on the last two anti-diagonals. Each step overwrites the older, which is its diagonal neighbour.
    scores: [L; 2],
    /// What the cell below gets by an insertion, in each piece of the gap cost.
    insertion: [L; 2],
    /// What the cell to the right gets by a deletion.
    deletion: [L; 2],
}

impl<L: Copy> Cells<L> {
    #[inline(always)]
    pub(super) fn splat(score: L) -> Self {
        Self { scores: [score; 2], insertion: [score; 2], deletion: [score; 2] }
    }

    /// `combine` of each field and the same field of `other`.
    #[inline(always)]
    fn zip_with(self, other: Self, combine: impl Fn(L, L) -> L) -> Self {
        let both = |[a, b]: [L; 2], [c, d]: [L; 2]| [combine(a, c), combine(b, d)];
        Self {
            scores: both(self.scores, other.scores),
            insertion: both(self.insertion, other.insertion),
            deletion: both(self.deletion, other.deletion),
        }
    }
}

/// The bases that meet on one anti-diagonal, and where its scores go.
pub(super) struct Row<'a, S, const N: usize> {
    pub(super) query: &'a [[u8; N]],
    pub(super) target: &'a [[u8; N]],
    pub(super) scores: &'a mut [[S; N]],
}

/// The band's leading edge.
pub(super) struct Front<'a, S, L, const N: usize> {
    cells: &'a mut [Cells<L>],
    /// Each lane's highest score since [`Self::take_highest`].
    highest: L,
    columns: Table,
    /// Gap costs are negative, and have an entry for each piece.
    gap_open: [L; 2],
    insertion_base: [L; 2],
    deletion_base: [L; 2],
    never: L,
    score: PhantomData<S>,
}

impl<'a, S: Score, L: Lanes<S, N>, const N: usize> Front<'a, S, L, N> {
    /// The front at the origin, which lies in lane `origin` and scores `S::LEVEL`. `first_row` gets those scores.
    ///
    /// An inserted base costs `tilt` less than `scoring` says, and a deleted one as much more.
    #[inline(always)]
    pub(super) fn new(
        cells: &'a mut [Cells<L>],
        scoring: &Scoring,
        tilt: i32,
        origin: usize,
        first_row: &mut [[S; N]],
    ) -> Self {
        let never = L::splat(S::MIN);
        let costs = |costs: [u8; 2], less: i32| {
            [L::splat(S::saturating(less - i32::from(costs[0]))), L::splat(S::saturating(less - i32::from(costs[1])))]
        };
        let front = Self {
            cells,
            highest: never,
            columns: column_scores(scoring),
            gap_open: costs(scoring.gap_open, 0),
            insertion_base: costs(scoring.gap_extend, tilt),
            deletion_base: costs(scoring.gap_extend, -tilt),
            never,
            score: PhantomData,
        };
        for (at, stored) in first_row[..front.cells.len()].iter_mut().enumerate() {
            let score = L::one_lane(origin.wrapping_sub(at * N), S::saturating(S::LEVEL));
            let (insertion, deletion) = front.gaps_after(score, [never; 2], [never; 2]);
            front.cells[at] = Cells { scores: [never, score], insertion, deletion };
            score.store(stored);
        }
        front
    }

    /// A step to the right, which overwrites `scores[OLDER]`. The cell to the left is in the same lane, and the one
    /// above in the one before. So is the diagonal neighbour if this move `repeats` the last.
    #[inline(always)]
    pub(super) fn step_right<const OLDER: usize>(&mut self, repeats: bool, mut row: Row<'_, S, N>) {
        let mut before = Cells::splat(self.never);
        for at in 0..self.cells.len() {
            let old = self.cells[at];
            let diagonal = if repeats { old.scores[OLDER].shifted_up(before.scores[OLDER]) } else { old.scores[OLDER] };
            let insertion =
                [old.insertion[0].shifted_up(before.insertion[0]), old.insertion[1].shifted_up(before.insertion[1])];
            let score = self.along_diagonal(at, diagonal, &row).max(old.deletion[0].max(old.deletion[1]));
            self.set::<OLDER>(at, score.max(insertion[0]).max(insertion[1]), insertion, old.deletion, &mut row);
            before = old;
        }
    }

    /// A step down. The cell above is in the same lane, and the one to the left in the next.
    #[inline(always)]
    pub(super) fn step_down<const OLDER: usize>(&mut self, repeats: bool, mut row: Row<'_, S, N>) {
        let mut next = Cells::splat(self.never);
        for at in (0..self.cells.len()).rev() {
            let old = self.cells[at];
            let diagonal = if repeats { old.scores[OLDER].shifted_down(next.scores[OLDER]) } else { old.scores[OLDER] };
            let deletion =
                [old.deletion[0].shifted_down(next.deletion[0]), old.deletion[1].shifted_down(next.deletion[1])];
            let score = self.along_diagonal(at, diagonal, &row).max(old.insertion[0].max(old.insertion[1]));
            self.set::<OLDER>(at, score.max(deletion[0]).max(deletion[1]), old.insertion, deletion, &mut row);
            next = old;
        }
    }

    #[inline(always)]
    fn along_diagonal(&self, at: usize, neighbour: L, row: &Row<'_, S, N>) -> L {
        neighbour.plus(L::look_up(&row.query[at], &row.target[at], &self.columns))
    }

    #[inline(always)]
    fn set<const OLDER: usize>(
        &mut self,
        at: usize,
        score: L,
        insertion: [L; 2],
        deletion: [L; 2],
        row: &mut Row<'_, S, N>,
    ) {
        let (insertion, deletion) = self.gaps_after(score, insertion, deletion);
        let cells = &mut self.cells[at];
        (cells.scores[OLDER], cells.insertion, cells.deletion) = (score, insertion, deletion);
        score.store(&mut row.scores[at]);
        self.highest = self.highest.max(score);
    }

    /// The gaps that leave a cell, from its score and the gaps that enter it.
    #[inline(always)]
    fn gaps_after(&self, score: L, insertion: [L; 2], deletion: [L; 2]) -> ([L; 2], [L; 2]) {
        let opened = [score.plus(self.gap_open[0]), score.plus(self.gap_open[1])];
        (Self::longer(opened, insertion, self.insertion_base), Self::longer(opened, deletion, self.deletion_base))
    }

    #[inline(always)]
    fn longer(opened: [L; 2], gap: [L; 2], base: [L; 2]) -> [L; 2] {
        [opened[0].max(gap[0]).plus(base[0]), opened[1].max(gap[1]).plus(base[1])]
    }

    /// The highest score since the last call.
    #[inline(always)]
    pub(super) fn take_highest(&mut self) -> i32 {
        std::mem::replace(&mut self.highest, self.never).highest().into()
    }

    /// The last lane with the best score on the latest anti-diagonal.
    #[inline(always)]
    pub(super) fn best_lane(&self) -> usize {
        let mut highest = self.never;
        for cells in &*self.cells {
            highest = highest.max(cells.scores[1]);
        }
        let (highest, mut best) = (highest.highest(), 0);
        for (at, cells) in self.cells.iter().enumerate() {
            let lanes = cells.scores[1].lanes_with(highest);
            best = std::hint::select_unpredictable(lanes == 0, best, at * N + (lanes | 1).ilog2() as usize);
        }
        best
    }

    /// Adds `rise` to every score.
    #[inline(always)]
    pub(super) fn raise(&mut self, rise: S) {
        for cells in &mut *self.cells {
            *cells = cells.zip_with(Cells::splat(L::splat(rise)), L::plus);
        }
    }

    /// Moves the band along its anti-diagonal, so that its first `i` grows by `rows`.
    #[inline(always)]
    pub(super) fn slide(&mut self, rows: isize) {
        for _ in 0..rows {
            let mut next = Cells::splat(self.never);
            for cells in self.cells.iter_mut().rev() {
                next = std::mem::replace(cells, cells.zip_with(next, L::shifted_down));
            }
        }
        for _ in rows..0 {
            let mut before = Cells::splat(self.never);
            for cells in &mut *self.cells {
                before = std::mem::replace(cells, cells.zip_with(before, L::shifted_up));
            }
        }
    }
}
