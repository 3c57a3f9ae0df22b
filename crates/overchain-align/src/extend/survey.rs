//! The one pass over a new path: it adds up the scores, finds where they drop, and lists the gaps that could lie further left.
//!
//! It takes a run of matches and the difference after it at a time. No branch depends on the kind of that difference,
//! which in a noisy read cannot be predicted.

use std::hint::select_unpredictable as select;

use overchain_io::{Op, OpKind};

use super::z_drop::{Mark, ScoreDrop, ScoreProfile};
use crate::dp::{LONG_GAP, Scores, Scoring};
use crate::params::AlignParams;
use crate::path::{Path, Point, Sequences};
use crate::tally::{Qualities, Tally};

/// What a path lies between, and how it is scored.
#[derive(Clone, Copy)]
pub(crate) struct Ground<'a> {
    pub(crate) sequences: Sequences<'a>,
    pub(crate) scoring: &'a Scoring,
    pub(crate) qualities: Qualities<'a>,
}

/// What is known of the latest path.
#[derive(Default)]
pub(crate) struct Survey {
    pub(crate) profile: ScoreProfile,
    pub(super) tally: Tally,
    pub(super) has_long_gap: bool,
    /// Each loose gap's number and end. Only the front of the list is in use.
    loose: (Vec<(usize, Packed)>, usize),
    rates: Option<Box<Rates>>,
}

impl Survey {
    /// Takes any gaps off the ends of `path` first: if they are made cheap enough, the end bonus pays for one there.
    pub(crate) fn take(&mut self, Ground { sequences, scoring, qualities }: Ground<'_>, path: &mut Path) {
        path.trim_gaps();
        let Self { profile: ScoreProfile { drops, .. }, loose: (loose, _), rates, .. } = self;
        rates.take_if(|it| it.source != (*scoring, qualities.loss_by(OpKind::Deletion)));
        let rates = &rates.get_or_insert_with(|| Rates::of(scoring, qualities)).by_kind;
        let (ops, last_run) = match path.cigar.ops() {
            [before @ .., Op { kind: OpKind::Match, len }] => (before, *len),
            all => (all, 0),
        };
        loose.resize(loose.len().max(ops.len()), Default::default());
        let (mut course, mut rare) = (Course::new(scoring, path.start, drops), Rare::default());
        let (matched, mut at, mut next, mut count, mut lacking) = (scoring.matches(1), Packed::of(path.start), 0, 0, 0);
        while let Some(&first) = ops.get(next) {
            let run = select(first.kind == OpKind::Match, first.len, 0);
            (next, at) = (next + usize::from(first.kind == OpKind::Match), at.after(run, Packed::COLUMN));
            course.rise(matched * i64::from(run), next, at);

            let op = ops[next];
            let Rate { column, opening, longest, loss, step } = rates[Rates::slot(op.kind)];
            let mut score = i64::from(column) * i64::from(op.len) - i64::from(opening);
            let mut lacks = u64::from(qualities.lacks(at.point().query));
            if op.len > longest {
                score = rare.add(scoring, &ops[..=next]);
                lacks = qualities.lack_of(op, at.point().query);
            }
            lacking += lacks * u64::from(loss);
            (next, at) = (next + 1, at.after(op.len, step));
            course.fall(score, next, at);

            // A gap can move if the bases before its end match. Those of a mismatch never do.
            let before = |bases: &[u8], end: u32| bases.get(end.wrapping_sub(1) as usize).copied().unwrap_or(0);
            loose[count] = (next - 1, at);
            count += usize::from(
                before(sequences.query, at.point().query) == before(sequences.target, at.point().reference),
            );
        }
        course.rise(matched * i64::from(last_run), path.cigar.ops().len(), Packed::of(path.end));
        let score = course.score;
        self.profile.start = Mark { point: path.start, ..Mark::default() };
        self.profile.end = Mark { ops: path.cigar.ops().len(), point: path.end, score };
        let scores = Scores { plain: score + rare.unrelated - rare.waived, rank: score + rare.unrelated };
        self.tally = Tally { scores, excused: qualities.excuse(lacking) };
        (self.loose.1, self.has_long_gap) = (count, rare.has_long_gap);
    }

    /// The number and the end of each operation that could lie further left, if it is a gap with matches before it.
    pub(super) fn loose(&self) -> impl Iterator<Item = (usize, Point)> {
        self.loose.0[..self.loose.1].iter().map(|&(number, end)| (number, end.point()))
    }
}

/// A point as one number, which one addition moves.
#[derive(Clone, Copy, Default)]
struct Packed(u64);

impl Packed {
    const COLUMN: Self = Self(1 << 32 | 1);

    #[inline(always)]
    fn of(point: Point) -> Self {
        Self(u64::from(point.reference) << 32 | u64::from(point.query))
    }

    #[inline(always)]
    fn point(self) -> Point {
        Point { reference: (self.0 >> 32) as u32, query: self.0 as u32 }
    }

    #[inline(always)]
    fn after(self, count: u32, step: Self) -> Self {
        Self(self.0 + u64::from(count) * step.0)
    }
}

/// What each column of one kind of difference does.
#[derive(Clone, Copy, Default)]
struct Rate {
    /// Its score, and the cost of the first. Those hold up to the `longest` operation.
    column: i16,
    opening: i16,
    longest: u32,
    /// What its base's poor quality may excuse.
    loss: u8,
    step: Packed,
}

struct Rates {
    /// The scores, and the loss by a gap.
    source: (Scoring, u8),
    by_kind: [Rate; 32],
}

impl Rates {
    /// Each kind has its own.
    #[inline(always)]
    fn slot(kind: OpKind) -> usize {
        kind as usize % 32
    }

    fn of(scoring: &Scoring, qualities: Qualities<'_>) -> Box<Self> {
        use OpKind::*;
        let mut by_kind = [Rate::default(); 32];
        for kind in [Match, Mismatch, Transition, Ambiguous, Insertion, Deletion, Skip] {
            let (op, score) = (Op { kind, len: 1 }, |len: u32| scoring.ranked_op(Op { kind, len }));
            let (column, loss) = (score(2) - score(1), qualities.loss_by(kind));
            let is_plain = |&len: &u32| {
                score(len) == score(1) + column * i64::from(len - 1) && scoring.waived(Op { kind, len }) == 0
            };
            by_kind[Self::slot(kind)] = Rate {
                column: column as i16,
                opening: (column - score(1)) as i16,
                longest: (1..if op.is_gap() { LONG_GAP } else { 2 }).take_while(is_plain).count() as u32,
                loss,
                step: Packed::of(Point::default().after(op)),
            };
        }
        Box::new(Self { source: (*scoring, qualities.loss_by(Deletion)), by_kind })
    }
}

/// Sums over the differences that have no rate.
#[derive(Default)]
struct Rare {
    /// See [`Scoring::waived`].
    waived: i64,
    /// What the profile charges beyond the rank score.
    unrelated: i64,
    has_long_gap: bool,
}

impl Rare {
    /// Adds the last of `ops`, and returns its score in the profile.
    #[inline(never)]
    fn add(&mut self, scoring: &Scoring, ops: &[Op]) -> i64 {
        let [before @ .., op] = ops else { return 0 };
        // An insertion beside a deletion is no one event, but unrelated bases on both sides.
        let before = before.last().filter(|it| it.is_gap() && op.is_gap()).map_or(0, |it| it.len);
        let (unrelated, waived) =
            (scoring.matches(2 * op.len.min(before).saturating_sub(LONG_GAP)), scoring.waived(*op));
        (self.waived, self.unrelated) = (self.waived + waived, self.unrelated + unrelated);
        self.has_long_gap |= op.is_gap() && op.len >= LONG_GAP;
        scoring.op(*op) + waived - unrelated
    }
}

/// The running score, and its latest peak with the number of operations and the point there.
struct Course<'a> {
    score: i64,
    peak: (i64, usize, Packed),
    /// Whether the score has fallen so far that the last of `drops` is still going on.
    is_dropping: bool,
    min_depth: i64,
    climb: i64,
    drops: &'a mut Vec<ScoreDrop>,
}

impl<'a> Course<'a> {
    #[inline(always)]
    fn new(scoring: &Scoring, start: Point, drops: &'a mut Vec<ScoreDrop>) -> Self {
        drops.clear();
        let min_depth = scoring.matches(AlignParams::MIN_DROP).max(2 * scoring.difference());
        let climb = scoring.matches(AlignParams::CLIMB);
        Self { score: 0, peak: (0, 0, Packed::of(start)), is_dropping: false, min_depth, climb, drops }
    }

    /// Matches have added a `gain`, and led to so many `ops` and a point.
    #[inline(always)]
    fn rise(&mut self, gain: i64, ops: usize, at: Packed) {
        self.score += gain;
        let mut is_peak = self.score > self.peak.0;
        if self.is_dropping {
            is_peak |= self.drops.last().is_some_and(|it| self.score >= it.bottom.score + self.climb);
            self.is_dropping = !is_peak;
        }
        let (score, earlier, point) = self.peak;
        self.peak = (select(is_peak, self.score, score), select(is_peak, ops, earlier), select(is_peak, at, point));
    }

    /// The same for a difference, whose `score` is not positive.
    #[inline(always)]
    fn fall(&mut self, score: i64, ops: usize, at: Packed) {
        self.score += score;
        if self.peak.0 - self.score > self.min_depth {
            let bottom = Mark { ops, point: at.point(), score: self.score };
            if !std::mem::replace(&mut self.is_dropping, true) {
                let peak = Mark { ops: self.peak.1, point: self.peak.2.point(), score: self.peak.0 };
                self.drops.push(ScoreDrop { peak, bottom, is_cut: false });
            } else if let Some(drop) = self.drops.last_mut() {
                *select(self.score <= drop.bottom.score, &mut drop.bottom, &mut Mark::default()) = bottom;
            }
        }
    }
}
