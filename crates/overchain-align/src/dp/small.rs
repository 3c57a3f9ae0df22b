//! Aligns many small gaps at once, one in each lane.
//!
//! A band over a gap of twenty bases leaves most lanes empty, and each of its steps waits for the one before. A noisy
//! read has hundreds of such gaps, so they share the vectors instead. Each gets its whole matrix.

use std::ops::Range;

use overchain_chain::internal::InstructionSet;
use overchain_io::Op;
use overchain_seed::internal::common_suffix;

use super::lanes::{Kernel, LANES, Lanes, Score, Stored, grow};
use super::scoring::Scoring;
use super::sequences::{QUERY_UNKNOWN, TARGET_UNKNOWN, column_scores, masked};
use super::traceback::{Filled, Trace};
use crate::path::Sequences;

/// The longest side of a small gap. Beyond it, a band is cheaper than the whole matrix.
const MAX_LEN: usize = 63;
/// What a gap costs in a band, in cells of the shared matrix: for each anti-diagonal, and for setting it up.
const BAND_COST: (usize, usize) = (2, 48);

#[derive(Default)]
pub(crate) struct SmallGaps {
    instructions: InstructionSet,
    batch: Batch,
    trace: Trace,
    /// The gaps by their size, then their number.
    order: Vec<u32>,
    ops: Vec<Op>,
    /// Each gap's part of `ops`, which is empty if it was left to a band.
    paths: Vec<Range<u32>>,
}

/// One gap in each lane. Cells beyond a gap's own corner hold nothing of use.
#[derive(Default)]
struct Batch {
    query: Vec<[u8; LANES]>,
    target: Vec<[u8; LANES]>,
    /// Row after row, each with a cell more than there are bases in `target`.
    scores: Vec<Stored<i8>>,
    /// What the cell below each of the latest row gets by an insertion, in each piece of the gap cost.
    insertions: Vec<[Stored<i8>; 2]>,
}

impl SmallGaps {
    /// Whether the scores of `gap` fit 8 bits.
    #[inline]
    pub(crate) fn takes(gap: Sequences<'_>, scoring: &Scoring) -> bool {
        let len = gap.query.len().max(gap.target.len());
        len <= MAX_LEN && scoring.matches(len as u32) <= i8::MAX.into()
    }

    /// Aligns, end to end, those of `gaps` for which that is quicker than a band each. It must take them all.
    pub(crate) fn align(&mut self, gaps: &[Sequences<'_>], scoring: &Scoring) {
        const NUMBER_BITS: u32 = 24;
        let Self { instructions, batch, trace, order, ops, paths } = self;
        ops.clear();
        paths.clear();
        paths.resize(gaps.len(), 0..0);
        order.clear();
        let keys = gaps.iter().zip(0..1 << NUMBER_BITS);
        order.extend(keys.map(|(gap, at)| (gap.query.len().max(gap.target.len()) as u32) << NUMBER_BITS | at));
        order.sort_unstable();
        let (number, mut rest) = (|key: &u32| (key % (1 << NUMBER_BITS)) as usize, &order[..]);
        while let Some(largest) = rest.last() {
            let own = &rest[rest.len().saturating_sub(LANES)..];
            let members = own.iter().map(|key| gaps[number(key)]);
            let steps: usize = members.clone().map(|it| it.query.len() + it.target.len()).sum();
            if ((largest >> NUMBER_BITS) as usize).pow(2) > BAND_COST.0 * steps + BAND_COST.1 * own.len() {
                rest = &rest[..rest.len() - 1];
                continue;
            }
            batch.load(members.clone());
            i8::run(*instructions, Fill { batch, scoring });
            for (lane, (key, gap)) in own.iter().zip(members).enumerate() {
                if (Lane { batch, lane, gap }).trace_back(scoring, (gap.query.len(), gap.target.len()), trace) {
                    paths[number(key)] = ops.len() as u32..(ops.len() + trace.ops().len()) as u32;
                    ops.extend_from_slice(trace.ops());
                }
            }
            rest = &rest[..rest.len() - own.len()];
        }
    }

    /// The best path through one of those gaps, unless it was left to a band.
    #[inline]
    pub(crate) fn path(&self, number: usize) -> Option<&[Op]> {
        let Range { start, end } = self.paths[number];
        (start < end).then(|| &self.ops[start as usize..end as usize])
    }
}

impl Batch {
    fn load<'a>(&mut self, gaps: impl Iterator<Item = Sequences<'a>> + Clone) {
        fn transpose<'a>(rows: &mut Vec<[u8; LANES]>, sides: impl Iterator<Item = &'a [u8]> + Clone) {
            rows.resize(sides.clone().map(<[u8]>::len).max().unwrap_or(0), [0; LANES]);
            for (lane, bases) in (0..LANES).zip(sides) {
                rows.iter_mut().zip(bases).for_each(|(row, &base)| row[lane] = base);
            }
        }
        transpose(&mut self.query, gaps.clone().map(|it| it.query));
        transpose(&mut self.target, gaps.map(|it| it.target));
        grow(&mut self.scores, (self.query.len() + 1) * (self.target.len() + 1));
        grow(&mut self.insertions, self.target.len());
    }
}

struct Fill<'a> {
    batch: &'a mut Batch,
    scoring: &'a Scoring,
}

impl Kernel<i8> for Fill<'_> {
    #[inline(always)]
    fn run<L: Lanes<i8>>(self) {
        let Self { batch: Batch { query, target, scores, insertions }, scoring } = self;
        for (rows, unknown) in [(&mut *query, QUERY_UNKNOWN), (&mut *target, TARGET_UNKNOWN)] {
            for row in rows {
                *row = masked(*row, unknown);
            }
        }
        let ([open_0, open_1], [base_0, base_1]) = (scoring.gap_open, scoring.gap_extend);
        let (open, base) =
            ([cost::<L>(open_0.into()), cost(open_1.into())], [cost::<L>(base_0.into()), cost(base_1.into())]);
        let (columns, never, mut rows) =
            (column_scores(scoring), L::splat(i8::MIN), scores.chunks_exact_mut(target.len() + 1));
        let mut above = rows.next().expect("there is room for every row");
        for (j, cell) in above.iter_mut().enumerate() {
            cost::<L>(scoring.gap(j as u32)).store(&mut cell.0);
        }
        for (insertion, cell) in insertions.iter_mut().zip(&above[1..]) {
            for piece in 0..2 {
                L::load(&cell.0).plus(open[piece]).plus(base[piece]).store(&mut insertion[piece].0);
            }
        }
        for ((i, bases), row) in (1..).zip(&*query).zip(rows) {
            // What opens a deletion is never a deletion, so that each cell waits little for the one to its left.
            let (mut opener, mut deletion) = (cost::<L>(scoring.gap(i)), [never; 2]);
            opener.store(&mut row[0].0);
            for (((cell, diagonal), insertion), other) in
                row[1..].iter_mut().zip(&*above).zip(&mut *insertions).zip(&*target)
            {
                let inserted = [L::load(&insertion[0].0), L::load(&insertion[1].0)];
                for piece in 0..2 {
                    deletion[piece] = deletion[piece].max(opener.plus(open[piece])).plus(base[piece]);
                }
                opener =
                    L::load(&diagonal.0).plus(L::look_up(bases, other, &columns)).max(inserted[0].max(inserted[1]));
                let score = opener.max(deletion[0].max(deletion[1]));
                score.store(&mut cell.0);
                for piece in 0..2 {
                    inserted[piece].max(score.plus(open[piece])).plus(base[piece]).store(&mut insertion[piece].0);
                }
            }
            above = row;
        }
    }
}

#[inline(always)]
fn cost<L: Lanes<i8>>(cost: i64) -> L {
    L::splat((-cost).max(i8::MIN.into()) as i8)
}

/// One gap of a batch that has been filled.
struct Lane<'a> {
    batch: &'a Batch,
    lane: usize,
    gap: Sequences<'a>,
}

impl Filled for Lane<'_> {
    #[inline(always)]
    fn tilted(&self, i: usize, step: usize) -> i32 {
        self.batch.scores[i * self.batch.target.len() + step].0[self.lane % LANES].into()
    }

    #[inline(always)]
    fn column(&self, i: usize, j: usize) -> u8 {
        self.batch.query[i - 1][self.lane % LANES] ^ self.batch.target[j - 1][self.lane % LANES]
    }

    #[inline(always)]
    fn matches_before(&self, i: usize, j: usize) -> usize {
        common_suffix(&self.gap.query[..i], &self.gap.target[..j])
    }
}

#[cfg(test)]
mod tests {
    use overchain_bench::{Errors, random_bases};

    use super::*;
    use crate::Preset;
    use crate::dp::tests::plain_dp;
    use crate::path::Point;

    #[test]
    fn every_lane_gets_its_best_path_on_every_instruction_set() {
        let (random, mut aligned) = (&mut fastrand::Rng::with_seed(1), 0);
        for scoring in Preset::ALL.iter().map(|it| it.params().align.scoring) {
            let mut pair = |_| {
                let (len, rate) = (random.usize(1..=MAX_LEN), random.f64() * 0.6);
                let mut target = random_bases(random, len);
                let mut query = Errors { rate, insertions: 0.3, deletions: 0.3 }.apply(random, &target);
                let lost = if random.u8(..4) == 0 { random.usize(..=query.len()) } else { 0 };
                query.splice(..lost, random.bool().then_some(b'n'));
                target.extend(random.bool().then_some(b'R'));
                (target, query)
            };
            let pairs: Vec<_> = (0..150).map(&mut pair).collect();
            let gaps = pairs.iter().map(|(target, query)| Sequences { target, query });
            let gaps: Vec<_> = gaps.filter(|&it| !it.query.is_empty() && SmallGaps::takes(it, &scoring)).collect();
            let mut results = InstructionSet::supported().map(|instructions| {
                let mut small = SmallGaps { instructions, ..SmallGaps::default() };
                small.align(&gaps, &scoring);
                (0..gaps.len()).map(|at| small.path(at).map(<[Op]>::to_vec)).collect::<Vec<_>>()
            });
            let paths = results.next().unwrap();
            assert!(results.all(|other| other == paths));
            for (gap, path) in gaps.iter().zip(paths).filter_map(|(gap, path)| Some((*gap, path?))) {
                let best = plain_dp(gap, &scoring, i64::MIN..=i64::MAX)[gap.query.len()][gap.target.len()];
                assert_eq!(
                    (scoring.score(&path), path.iter().fold(Point::default(), |at, &op| at.after(op))),
                    (best, gap.end())
                );
                aligned += 1;
            }
        }
        assert!(aligned > 2000, "{aligned}");
    }
}
