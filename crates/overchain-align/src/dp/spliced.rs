//! The spliced kernel: a short stretch of a query against a few *windows* of the reference, laid end to end.
//!
//! A path gets from one window to the next only through an intron, so no cell is filled within one. As in the banded
//! kernel an anti-diagonal fills the lanes, here within a *strip* of 32 query bases that is swept over every column.

use overchain_chain::internal::InstructionSet;
use overchain_io::{Cigar, OpKind};

use super::lanes::{Kernel, LANES, Lanes, Score, Stored, grow};
use super::scoring::Scoring;
use super::sequences::{QUERY_UNKNOWN, TARGET_UNKNOWN, column_scores, mask_and_pad};

/// The score of what cannot be.
pub(crate) const NEVER: i16 = i16::MIN;

/// Stands for the base of the column that starts a window.
pub(crate) const NO_BASE: u8 = 0;

/// Places between two reference bases. Each field has an entry for each.
#[derive(Debug, Default)]
pub(crate) struct Columns {
    pub(crate) positions: Vec<u32>,
    /// The base that is passed to get there.
    pub(crate) bases: Vec<u8>,
    /// What a path gains by starting an intron there, and by ending one.
    pub(crate) leaves: Vec<i16>,
    pub(crate) enters: Vec<i16>,
    /// What it gains by a whole intron that ends there, with no regard to either site.
    pub(crate) jumps: Vec<i16>,
}

impl Columns {
    pub(crate) fn len(&self) -> usize {
        self.positions.len()
    }

    pub(crate) fn clear(&mut self) {
        self.positions.clear();
        self.bases.clear();
        [&mut self.leaves, &mut self.enters, &mut self.jumps].into_iter().for_each(Vec::clear);
    }
}

#[derive(Default)]
pub(crate) struct SplicedDp {
    instructions: InstructionSet,
    /// Base `i` at index `i`, counted from 1.
    query: Vec<u8>,
    query_len: usize,
    /// The anti-diagonals of each strip.
    steps: usize,
    /// The columns' fields, in reverse and with padding on each side. `walls` is `NEVER` at the start of a window.
    bases: Vec<u8>,
    walls: Vec<i16>,
    leaves: Vec<i16>,
    enters: Vec<i16>,
    jumps: Vec<i16>,
    /// Each strip's anti-diagonals, and `LANES` more whose last lane is `NEVER`.
    scores: Vec<Stored<i16>>,
    /// The same for one strip, of what the cell below gets by an insertion, and by one at the flat cost.
    insertions: Vec<Stored<i16>>,
    long_insertions: Vec<Stored<i16>>,
    /// The most that an insertion costs, if there is such a limit.
    flat_cost: Option<i16>,
    /// The scores above the first strip.
    nothing: Vec<Stored<i16>>,
    best: Vec<Stored<i16>>,
    exits: Vec<Stored<i16>>,
}

impl SplicedDp {
    /// Scores every path from the first column and the start of `query`. Gaps have only their first piece, but no
    /// insertion costs more than the `flat_cost`.
    pub(crate) fn fill(
        &mut self,
        query: impl ExactSizeIterator<Item = u8>,
        columns: &Columns,
        (scoring, flat_cost): (&Scoring, Option<i16>),
    ) {
        (self.query_len, self.steps, self.flat_cost) = (query.len(), columns.len() + LANES - 1, flat_cost);
        let (strips, len) = (query.len() / LANES + 1, columns.len());
        grow(&mut self.query, self.query_len + 1 + LANES);
        self.query[0] = QUERY_UNKNOWN;
        self.query[1..].iter_mut().zip(query).for_each(|(copy, base)| *copy = base);
        mask_and_pad(&mut self.query[1..], self.query_len, LANES, QUERY_UNKNOWN, QUERY_UNKNOWN);

        set_reversed(&mut self.bases, &columns.bases, NO_BASE);
        set_reversed(&mut self.leaves, &columns.leaves, NEVER);
        set_reversed(&mut self.enters, &columns.enters, NEVER);
        set_reversed(&mut self.jumps, &columns.jumps, NEVER);
        self.walls.clear();
        self.walls.extend(self.bases.iter().map(|&base| if base == NO_BASE { NEVER } else { 0 }));
        mask_and_pad(&mut self.bases[LANES - 1..], len, LANES, TARGET_UNKNOWN, TARGET_UNKNOWN);
        // The origin gets its score as if by an intron.
        self.jumps[self.steps - 1] = 0;
        let stride = self.stride();
        self.nothing.resize(self.nothing.len().max(stride), Stored([NEVER; LANES]));
        for carried in [&mut self.insertions].into_iter().chain(flat_cost.map(|_| &mut self.long_insertions)) {
            grow(carried, stride);
            carried[self.steps..stride].iter_mut().for_each(|it| it.0[LANES - 1] = NEVER);
        }
        grow(&mut self.scores, strips * stride);
        grow(&mut self.best, strips);
        grow(&mut self.exits, strips);
        match flat_cost {
            Some(_) => i16::run(self.instructions, Sweep::<true> { dp: self, scoring }),
            None => i16::run(self.instructions, Sweep::<false> { dp: self, scoring }),
        }
    }

    /// The vectors that one strip of the query takes.
    #[inline(always)]
    fn stride(&self) -> usize {
        self.steps + LANES
    }

    /// The best score of `i` query bases that ends at column `j`.
    #[inline]
    pub(crate) fn score(&self, i: usize, j: usize) -> i32 {
        self.scores[i / LANES * self.stride() + i % LANES + j].0[i % LANES].into()
    }

    /// The best score of `i` query bases that ends with the start of an intron.
    #[inline]
    pub(crate) fn exit(&self, i: usize) -> i32 {
        self.exits[i / LANES].0[i % LANES].into()
    }

    /// Makes [`Self::exit`] what it would be with only the first `columns`, which is much cheaper than filling those.
    pub(crate) fn keep_exits_within(&mut self, columns: usize) {
        self.leaves[..self.steps - columns].fill(NEVER);
        i16::run(self.instructions, Exits { dp: self, steps: columns + LANES - 1 });
    }

    /// The cell with the best score, the first of equals.
    pub(crate) fn peak(&self) -> (usize, usize) {
        let i = (0..=self.query_len).rev().max_by_key(|&i| self.best(i)).unwrap_or(0);
        (i, (0..).find(|&j| self.score(i, j) == self.best(i)).unwrap_or(0))
    }

    /// The same among the columns from `first` on, if there are any.
    pub(crate) fn peak_from(&self, first: usize) -> Option<(usize, usize)> {
        let cells = (0..=self.query_len).flat_map(|i| (first..=self.steps - LANES).map(move |j| (i, j)));
        cells.min_by_key(|&(i, j)| -self.score(i, j))
    }

    #[inline]
    fn best(&self, i: usize) -> i32 {
        self.best[i / LANES].0[i % LANES].into()
    }

    /// Appends the path from cell `(i, j)` back to the origin. It prefers the diagonal, and then an intron.
    pub(crate) fn trace_back(
        &self,
        columns: &Columns,
        scoring: &Scoring,
        (mut i, mut j): (usize, usize),
        out: &mut Cigar,
    ) {
        let gap = |len: usize| i32::from(scoring.gap_open[0]) + i32::from(scoring.gap_extend[0]) * len as i32;
        let insertion = |len: usize| gap(len).min(self.flat_cost.map_or(i32::MAX, i32::from));
        while i > 0 || j > 0 {
            let score = self.score(i, j);
            if i > 0 && columns.bases[j] != NO_BASE {
                let (own, other) = (self.query[i], self.bases[self.steps - 1 - j]);
                let kind = if own == other { OpKind::Match } else { scoring.kind_of_mismatch(own, other) };
                if self.score(i - 1, j - 1) + scoring.column(kind) as i32 == score {
                    out.push(kind, 1);
                    (i, j) = (i - 1, j - 1);
                    continue;
                }
            }
            let (enter, jump) = (columns.enters[j], columns.jumps[j]);
            let gain = |from: usize| (i32::from(columns.leaves[from]) + i32::from(enter)).max(jump.into());
            let may_follow_intron = (self.exit(i) + i32::from(enter)).max(self.best(i) + i32::from(jump)) >= score;
            if may_follow_intron && let Some(from) = (0..j).find(|&from| self.score(i, from) + gain(from) == score) {
                out.push(OpKind::Skip, columns.positions[j].abs_diff(columns.positions[from]));
                j = from;
            } else if let Some(len) = (1..=i).find(|&len| self.score(i - len, j) - insertion(len) == score) {
                out.push(OpKind::Insertion, len as u32);
                i -= len;
            } else {
                let len =
                    (1..=j).find(|&len| self.score(i, j - len) - gap(len) == score).expect("a score has a source");
                out.push(OpKind::Deletion, len as u32);
                j -= len;
            }
        }
    }
}

#[inline]
fn set_reversed<T: Copy>(field: &mut Vec<T>, values: &[T], padding: T) {
    field.clear();
    field.resize(values.len() + 2 * LANES, padding);
    field[LANES - 1..].iter_mut().zip(values.iter().rev()).for_each(|(copy, &value)| *copy = value);
}

struct Sweep<'a, const HAS_FLAT_COST: bool> {
    dp: &'a mut SplicedDp,
    scoring: &'a Scoring,
}

impl<const HAS_FLAT_COST: bool> Kernel<i16> for Sweep<'_, HAS_FLAT_COST> {
    #[inline(always)]
    fn run<L: Lanes<i16>>(self) {
        let Self { dp, scoring } = self;
        let (table, steps, none) = (column_scores(scoring), dp.steps, L::splat(NEVER));
        let (open, extend) = (L::splat(-i16::from(scoring.gap_open[0])), L::splat(-i16::from(scoring.gap_extend[0])));
        let stride = dp.stride();
        let (bases, walls, leaves) = (&dp.bases[..stride], &dp.walls[..stride], &dp.leaves[..stride]);
        let (enters, jumps, insertions) = (&dp.enters[..stride], &dp.jumps[..stride], &mut dp.insertions[..stride]);
        let (flat, long_insertions) = (L::splat(-dp.flat_cost.unwrap_or(0)), &mut dp.long_insertions[..]);
        let mut strip_above = &dp.nothing[..stride];
        for (strip, scores) in dp.scores.chunks_exact_mut(stride).take(dp.query_len / LANES + 1).enumerate() {
            let query = *from(&dp.query, strip * LANES);
            let (mut score, mut above, mut insertion, mut deletion, mut intron) = (none, none, none, none, none);
            let (mut highest, mut long) = (L::one_lane(strip * LANES, 0), none);
            for (step, at) in (0..steps).rev().enumerate() {
                // Lane `i` holds column `step - i`. `insertion` and `deletion` are the scores of one more such base.
                let last_row = |strip: &[Stored<i16>]| L::splat(strip[step + LANES - 1].0[LANES - 1]);
                let wall = L::load(from(walls, at));
                let diagonal = above.plus(L::look_up(&query, from(bases, at), &table));
                above = score.shifted_up(last_row(strip_above));
                insertion = insertion.shifted_up(last_row(if strip == 0 { strip_above } else { insertions }));
                let spliced = intron.plus(L::load(from(enters, at))).max(highest.plus(L::load(from(jumps, at))));
                deletion = deletion.plus(wall);
                score = diagonal.plus(wall).max(spliced).max(deletion).max(insertion);
                if HAS_FLAT_COST {
                    long = long.shifted_up(last_row(if strip == 0 { strip_above } else { long_insertions }));
                    score = score.max(long);
                    long = long.max(score.plus(flat));
                    long.store(&mut long_insertions[step].0);
                }
                intron = intron.max(score.plus(L::load(from(leaves, at))));
                highest = highest.max(score);
                insertion = insertion.max(score.plus(open)).plus(extend);
                deletion = deletion.max(score.plus(open)).plus(extend);
                score.store(&mut scores[step].0);
                insertion.store(&mut insertions[step].0);
            }
            scores[steps..].iter_mut().for_each(|it| it.0[LANES - 1] = NEVER);
            strip_above = scores;
            highest.store(&mut dp.best[strip].0);
            intron.store(&mut dp.exits[strip].0);
        }
    }
}

struct Exits<'a> {
    dp: &'a mut SplicedDp,
    steps: usize,
}

impl Kernel<i16> for Exits<'_> {
    #[inline(always)]
    fn run<L: Lanes<i16>>(self) {
        let Self { dp, steps } = self;
        let stride = dp.stride();
        for (scores, exits) in dp.scores.chunks(stride).zip(&mut dp.exits[..=dp.query_len / LANES]) {
            let mut intron = L::splat(NEVER);
            for (stored, at) in scores[..steps].iter().zip((0..dp.steps).rev()) {
                intron = intron.max(L::load(&stored.0).plus(L::load(from(&dp.leaves, at))));
            }
            intron.store(&mut exits.0);
        }
    }
}

#[inline(always)]
fn from<T>(values: &[T], at: usize) -> &[T; LANES] {
    values[at..].first_chunk().expect("there is padding")
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const NONE: i32 = i32::MIN / 2;

    /// The kernel's plain twin: every cell's score, and every row's best exit.
    fn plain(query: &[u8], columns: &Columns, scoring: &Scoring, flat_cost: Option<i16>) -> (Vec<Vec<i32>>, Vec<i32>) {
        let (open, extend) = (i32::from(scoring.gap_open[0]), i32::from(scoring.gap_extend[0]));
        let mut scores = vec![vec![NONE; columns.len()]; query.len() + 1];
        let (mut insertions, mut exits) = (vec![NONE; columns.len()], Vec::new());
        for i in 0..=query.len() {
            let (mut deletion, mut intron, mut best) = (NONE, NONE, NONE);
            for (j, &base) in columns.bases.iter().enumerate() {
                let mut score = if i + j == 0 {
                    0
                } else {
                    insertions[j].max(intron + i32::from(columns.enters[j])).max(best + i32::from(columns.jumps[j]))
                };
                deletion = if base == NO_BASE { NONE } else { deletion };
                if base != NO_BASE && i > 0 {
                    let kind =
                        if base == query[i - 1] { OpKind::Match } else { scoring.kind_of_mismatch(base, query[i - 1]) };
                    score = score.max(scores[i - 1][j - 1] + scoring.column(kind) as i32);
                }
                let long = flat_cost.and_then(|cost| (0..i).map(|above| scores[above][j] - i32::from(cost)).max());
                scores[i][j] = score.max(deletion).max(long.unwrap_or(NONE));
                insertions[j] = insertions[j].max(scores[i][j] - open) - extend;
                deletion = deletion.max(scores[i][j] - open) - extend;
                best = best.max(scores[i][j]);
                intron = intron.max(scores[i][j] + i32::from(columns.leaves[j]));
            }
            exits.push(intron);
        }
        (scores, exits)
    }

    fn columns() -> impl Strategy<Value = Columns> {
        let column = (prop::option::weighted(0.97, prop::sample::select(&b"AACCGTN"[..])), -60..-1i16, -60..0i16);
        prop::collection::vec(column, 1..150).prop_map(|all| Columns {
            positions: (0..all.len() as u32).collect(),
            bases: all.iter().enumerate().map(|(at, it)| it.0.filter(|_| at > 0).unwrap_or(NO_BASE)).collect(),
            leaves: all.iter().map(|&(_, leave, _)| leave).collect(),
            enters: all.iter().map(|&(.., enter)| enter).collect(),
            jumps: all.iter().map(|&(.., enter)| enter / 2 - 60).collect(),
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 300, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn the_kernel_equals_its_plain_twin(query in "[ACGTn]{0,140}", columns in columns(), open in 0..30u8, flat_cost in prop::option::of(20..90i16)) {
            let scoring = Scoring::new(4, 8, [open; 2], [4; 2]);
            let (scores, exits) = plain(query.as_bytes(), &columns, &scoring, flat_cost);
            for instructions in InstructionSet::supported() {
                let (mut dp, mut cigar) = (SplicedDp { instructions, ..SplicedDp::default() }, Cigar::default());
                dp.fill(query.bytes(), &columns, (&scoring, flat_cost));
                for (i, row) in scores.iter().enumerate() {
                    prop_assert!(row.iter().enumerate().all(|(j, &score)| dp.score(i, j) == score) && dp.exit(i) == exits[i]);
                }
                let (i, j) = dp.peak();
                prop_assert_eq!(Some(&dp.score(i, j)), scores.iter().flatten().max());

                dp.trace_back(&columns, &scoring, (query.len(), columns.len() - 1), &mut cigar);
                let taken = cigar.ops().iter().fold((0, 0), |sum, op| (sum.0 + op.query_len(), sum.1 + op.ref_len()));
                prop_assert_eq!(taken, (query.len() as u32, columns.len() as u32 - 1));

                let kept = columns.len().div_ceil(2);
                dp.keep_exits_within(kept);
                for (i, row) in scores.iter().enumerate() {
                    let exits = row[..kept].iter().zip(&columns.leaves).map(|(score, &leave)| score + i32::from(leave));
                    prop_assert_eq!(Some(dp.exit(i)), exits.max());
                }
            }
        }
    }
}
