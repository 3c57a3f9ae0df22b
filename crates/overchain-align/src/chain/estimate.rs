//! Estimates a chain's alignment score without DP, so that only the rivals within reach of the best are aligned.
//!
//! Between anchors it steps greedily over single differences. For accurate reads that is nearly always the best path,
//! however few of their seeds were followed.

use overchain_chain::{Anchor, lcs_segments};
use overchain_seed::internal::{common_prefix, common_suffix};

use crate::dp::Scoring;
use crate::params::Params;
use crate::path::{Direction, Point, Reach, Sequences};

/// A match this long after a difference shows that the walk is on its path.
const MIN_RUN: usize = 5;
/// The walk ends after this many differences with no such match.
const MAX_MISSES: u32 = 4;
/// An end of up to this many bases is also compared along its diagonal.
const SHORT_END: u32 = 64;
/// Bases that the walk cannot cross are taken to differ once in this many.
const UNKNOWN_SPACING: i64 = 5;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Estimate {
    pub(crate) rank_score: i64,
    /// The part of that which is for poor base qualities.
    pub(crate) excused: u32,
    /// At each end, the query bases that it has not got to.
    pub(crate) unwalked: [u32; 2],
    /// The bases whose score is a guess.
    unknown: u32,
}

/// What is known of one end of the sequences.
#[derive(Clone, Copy, Default)]
pub(crate) struct End {
    /// The further bases that the target has there.
    pub(crate) withheld: u32,
    /// The query's outermost bases that no place aligns so far. Unless the walk says otherwise, this one will not either.
    pub(crate) unaligned: u32,
}

impl Estimate {
    /// Of all of the query in `sequences`, along `chain`. Once it cannot reach `floor`, the rest is taken to match.
    ///
    /// `None` if it would have to look at the bases that are withheld at its `ends`.
    pub(crate) fn of(
        (sequences, ends): (Sequences<'_>, [End; 2]),
        params: &Params,
        chain: &[Anchor],
        floor: i64,
    ) -> Option<Self> {
        let (mut estimate, mut at, scoring) = (Self::default(), None, &params.align.scoring);
        for segment in lcs_segments(chain.iter().copied()) {
            let start = Point { reference: segment.ref_start, query: segment.query_start };
            match at {
                None => {
                    estimate.add_end((sequences.beyond(start, Direction::Left), ends[0]), params, Direction::Left)?
                }
                Some(at) => estimate.add_hole(sequences.between(at, start), params),
            }
            estimate.rank_score += scoring.matches(segment.len());
            at = Some(Point { reference: segment.ref_end, query: segment.query_end });
            let ceiling = estimate.rank_score + scoring.matches(sequences.end().query - segment.query_end);
            if ceiling < floor {
                return Some(Self { rank_score: ceiling, ..estimate });
            }
        }
        if let Some(at) = at {
            estimate.add_end((sequences.beyond(at, Direction::Right), ends[1]), params, Direction::Right)?;
        }
        Some(estimate)
    }

    pub(crate) fn exact(rank_score: i64) -> Self {
        Self { rank_score, ..Self::default() }
    }

    /// How much higher the true score may well be.
    pub(crate) fn slack(&self, scoring: &Scoring) -> i64 {
        (f64::from(self.unknown).sqrt() / 2.0 * scoring.difference() as f64) as i64
    }

    fn add_end(&mut self, (rest, end): (Sequences<'_>, End), params: &Params, direction: Direction) -> Option<()> {
        let (scoring, len) = (&params.align.scoring, rest.query.len() as u32);
        let mut ungapped = i64::MIN;
        if len <= SHORT_END && rest.target.len() >= rest.query.len() {
            let mismatches = rest.up_to(Reach { query_len: len, ref_len: len, score: 0 }, direction).mismatches();
            ungapped = scoring.matches(len) - scoring.difference() * mismatches;
            // No gap could do better.
            if scoring.difference() * mismatches <= scoring.gap(1) {
                self.rank_score += ungapped.max(-i64::from(params.align.end_bonus));
                return Some(());
            }
        }
        let (walked, rest) = walk(rest, scoring, direction);
        if end.withheld > 0 && rest.target.len() < SHORT_END as usize {
            return None;
        }
        let related = rest.query.len().saturating_sub(end.unaligned.saturating_sub(SHORT_END) as usize);
        let (unknown, score) = guess(related.min(rest.target.len() + end.withheld as usize), scoring);
        let clipped = if rest.query.is_empty() { 0 } else { -i64::from(params.align.end_bonus) };
        let score = walked + if unknown > 0 { score.max(clipped) } else { clipped };
        self.rank_score += score.max(ungapped);
        self.unwalked[usize::from(direction == Direction::Right)] =
            if score > ungapped { rest.query.len() as u32 } else { 0 };
        self.unknown += unknown;
        Some(())
    }

    fn add_hole(&mut self, hole: Sequences<'_>, params: &Params) {
        let scoring = &params.align.scoring;
        let (from_left, hole) = walk(hole, scoring, Direction::Right);
        let (from_right, hole) = walk(hole, scoring, Direction::Left);
        let (unknown, guessed) = guess(hole.query.len().min(hole.target.len()), scoring);
        let shift = hole.query.len().abs_diff(hole.target.len()) as u32;
        let is_intron = params.loci.is_intron(hole.target.len() as i64 - hole.query.len() as i64);
        let mut score = guessed - if is_intron { 0 } else { scoring.ranked_gap(shift) };
        if shift == 0 && unknown <= MIN_RUN as u32 * MAX_MISSES {
            score = scoring.matches(unknown) - scoring.difference() * hole.mismatches().min(2 + i64::from(unknown) / 3);
        } else {
            self.unknown += unknown;
        }
        self.rank_score += from_left + score + from_right;
    }
}

/// So many `columns`, and a guess at their score.
fn guess(columns: usize, scoring: &Scoring) -> (u32, i64) {
    let columns = columns as u32;
    let differences = i64::from(columns.min(2)) + i64::from(columns) / UNKNOWN_SPACING;
    (columns, scoring.matches(columns) - differences * scoring.difference())
}

/// How far single differences between matches lead from one end of `rest`.
pub(crate) fn walked(rest: Sequences<'_>, scoring: &Scoring, direction: Direction) -> Reach {
    let (score, left) = walk(rest, scoring, direction);
    Reach {
        query_len: (rest.query.len() - left.query.len()) as u32,
        ref_len: (rest.target.len() - left.target.len()) as u32,
        score,
    }
}

/// Steps over differences from one end of `rest`. Returns the score so far, and what is left.
#[inline(always)]
fn walk<'a>(mut rest: Sequences<'a>, scoring: &Scoring, direction: Direction) -> (i64, Sequences<'a>) {
    let skip = |rest: Sequences<'a>, ref_len: usize, query_len: usize| {
        rest.past(Reach { ref_len: ref_len as u32, query_len: query_len as u32, score: 0 }, direction)
    };
    let run = |it: Sequences<'_>| match direction {
        Direction::Left => common_suffix(it.target, it.query),
        Direction::Right => common_prefix(it.target, it.query),
    };
    let (mut score, mut misses, mut last_good) = (0, 0, (0, rest));
    while misses < MAX_MISSES && !rest.query.is_empty() && !rest.target.is_empty() {
        let (mut next, mut cost) = (skip(rest, 1, 1), i64::from(scoring.mismatch));
        let mut len = run(next);
        for gapped in [skip(rest, 1, 0), skip(rest, 0, 1)] {
            if let longer @ MIN_RUN.. = run(gapped)
                && longer > len
            {
                (next, cost, len) = (gapped, scoring.gap(1), longer);
            }
        }
        (rest, score) = (skip(next, len, len), score + scoring.matches(len as u32) - cost);
        misses += 1;
        if len >= MIN_RUN {
            (misses, last_good) = (0, (score, rest));
        }
    }
    last_good
}
