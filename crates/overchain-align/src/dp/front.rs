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
    /// The latest cell's best score that ends in an insertion, in each piece of the gap cost.
    insertion: [L; 2],
    /// The same for a deletion.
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

/// What one kind of gap adds to a score, in each piece. The piece in which a single base costs least comes first.
#[derive(Clone, Copy)]
struct Costs<L> {
    first_base: [L; 2],
    next_base: [L; 2],
}

/// The neighbour that one kind of gap comes from.
#[derive(Clone, Copy)]
struct Source<L> {
    score: L,
    gap: [L; 2],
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
    insertion: Costs<L>,
    deletion: Costs<L>,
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
        let pieces = [0, 1].map(|at| (i32::from(scoring.gap_open[at]), i32::from(scoring.gap_extend[at])));
        let [cheaper, dearer] = pieces;
        let pieces = if cheaper.0 + cheaper.1 <= dearer.0 + dearer.1 { pieces } else { [dearer, cheaper] };
        let front = Self {
            cells,
            highest: never,
            columns: column_scores(scoring),
            insertion: Self::costs(pieces, tilt),
            deletion: Self::costs(pieces, -tilt),
            never,
            score: PhantomData,
        };
        for (at, stored) in first_row[..front.cells.len()].iter_mut().enumerate() {
            let score = L::one_lane(origin.wrapping_sub(at * N), S::saturating(S::LEVEL));
            front.cells[at] = Cells { scores: [never, score], ..Cells::splat(never) };
            score.store(stored);
        }
        front
    }

    /// From each piece's costs of opening and of a base, with every base costing so much `less`.
    #[inline(always)]
    fn costs([one, other]: [(i32, i32); 2], less: i32) -> Costs<L> {
        Costs {
            first_base: [
                L::splat(S::saturating(less - one.0 - one.1)),
                L::splat(S::saturating(less - other.0 - other.1)),
            ],
            next_base: [L::splat(S::saturating(less - one.1)), L::splat(S::saturating(less - other.1))],
        }
    }

    /// A step to the right, which overwrites `scores[OLDER]`. The cell to the left is in the same lane, and the one
    /// above in the one before. So is the diagonal neighbour if this move `repeats` the last.
    #[inline(always)]
    pub(super) fn step_right<const OLDER: usize>(&mut self, repeats: bool, mut row: Row<'_, S, N>) {
        let mut before = Cells::splat(self.never);
        for at in 0..self.cells.len() {
            let old = self.cells[at];
            let diagonal = if repeats { old.scores[OLDER].shifted_up(before.scores[OLDER]) } else { old.scores[OLDER] };
            let above = Source {
                score: old.scores[1 - OLDER].shifted_up(before.scores[1 - OLDER]),
                gap: [
                    old.insertion[0].shifted_up(before.insertion[0]),
                    old.insertion[1].shifted_up(before.insertion[1]),
                ],
            };
            let left = Source { score: old.scores[1 - OLDER], gap: old.deletion };
            let (score, deletion) = Self::enter(self.along_diagonal(at, diagonal, &row), left, self.deletion);
            let (score, insertion) = Self::enter(score, above, self.insertion);
            self.set::<OLDER>(at, score, insertion, deletion, &mut row);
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
            let left = Source {
                score: old.scores[1 - OLDER].shifted_down(next.scores[1 - OLDER]),
                gap: [old.deletion[0].shifted_down(next.deletion[0]), old.deletion[1].shifted_down(next.deletion[1])],
            };
            let above = Source { score: old.scores[1 - OLDER], gap: old.insertion };
            let (score, insertion) = Self::enter(self.along_diagonal(at, diagonal, &row), above, self.insertion);
            let (score, deletion) = Self::enter(score, left, self.deletion);
            self.set::<OLDER>(at, score, insertion, deletion, &mut row);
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
        let cells = &mut self.cells[at];
        (cells.scores[OLDER], cells.insertion, cells.deletion) = (score, insertion, deletion);
        score.store(&mut row.scores[at]);
        self.highest = self.highest.max(score);
    }

    /// A cell's `best` score once one kind of gap has entered it, and that gap's own scores.
    ///
    /// Each step waits for the last one's scores, so they come in last, and through the first piece alone.
    #[inline(always)]
    fn enter(best: L, Source { score, gap }: Source<L>, costs: Costs<L>) -> (L, [L; 2]) {
        let opened = [score.plus(costs.first_base[0]), score.plus(costs.first_base[1])];
        let longer = [gap[0].plus(costs.next_base[0]), gap[1].plus(costs.next_base[1])];
        let best = best.max(longer[0].max(longer[1])).max(opened[0]);
        (best, [opened[0].max(longer[0]), opened[1].max(longer[1])])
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
