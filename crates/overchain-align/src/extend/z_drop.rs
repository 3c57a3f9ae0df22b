//! Finds where an alignment's running score drops, and splits it where the drop is too deep: the z-drop rule.

use std::hint::select_unpredictable as select;

use crate::dp::LONG_GAP;
use crate::path::{Path, Point};
use crate::{AlignParams, Scoring};

/// A point on a path, and the rank score up to it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mark {
    /// How many operations lie before it.
    pub(crate) ops: usize,
    pub(crate) point: Point,
    pub(crate) score: i64,
}

/// From a peak of the running score to the lowest point after it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ScoreDrop {
    pub(crate) peak: Mark,
    pub(crate) bottom: Mark,
    pub(crate) is_cut: bool,
}

impl ScoreDrop {
    /// The bases that it takes of the sequence that has fewer in it.
    pub(crate) fn shorter_side(&self) -> u32 {
        (self.bottom.point.query - self.peak.point.query).min(self.bottom.point.reference - self.peak.point.reference)
    }

    /// The net length of its indels.
    pub(crate) fn shift(&self) -> u32 {
        (self.bottom.point.query - self.peak.point.query)
            .abs_diff(self.bottom.point.reference - self.peak.point.reference)
    }

    fn fall(&self) -> i64 {
        self.peak.score - self.bottom.score
    }

    /// The fall that one clean indel would not explain.
    pub(crate) fn unexplained(&self, scoring: &Scoring) -> i64 {
        self.fall() - scoring.ranked_gap(self.shift())
    }

    /// Whether it is long and deep enough to hide an inversion.
    pub(crate) fn may_be_inverted(&self, scoring: &Scoring) -> bool {
        self.shorter_side() >= 30 && self.unexplained(scoring) >= scoring.matches(AlignParams::MIN_DROP)
    }
}

#[derive(Default)]
pub(crate) struct ScoreProfile {
    pub(crate) drops: Vec<ScoreDrop>,
    pub(crate) start: Mark,
    pub(crate) end: Mark,
}

impl ScoreProfile {
    pub(crate) fn scan(&mut self, path: &Path, scoring: &Scoring) {
        let (min_depth, climb) =
            (scoring.matches(AlignParams::MIN_DROP).max(2 * scoring.difference()), scoring.matches(AlignParams::CLIMB));
        self.drops.clear();
        self.start = Mark { point: path.start, ..Mark::default() };
        let (ops, rates) = (path.cigar.ops(), scoring.rates());
        // The peak and the bottom move unpredictably, so they are kept small, and get their points afterwards.
        let mark = |(ops, score)| Mark { ops, score, point: Point::default() };
        let (mut score, mut peak, mut bottom) = (0, (0, 0), (0, 0));
        for (at, &op) in ops.iter().enumerate() {
            score += rates.usual(op).unwrap_or_else(|| {
                // An insertion beside a deletion is no one event, but unrelated bases on both sides.
                let before = ops[..at].last().filter(|it| it.is_gap() && op.is_gap()).map_or(0, |it| it.len);
                scoring.ranked_op(op) - scoring.matches(2 * op.len.min(before).saturating_sub(LONG_GAP))
            });
            let has_recovered = score > peak.1.min(bottom.1 + climb - 1);
            if peak.1 - select(has_recovered, bottom.1, peak.1) > min_depth {
                self.drops.push(ScoreDrop { peak: mark(peak), bottom: mark(bottom), is_cut: false });
            }
            let is_bottom = has_recovered | (score <= bottom.1);
            peak = (select(has_recovered, at + 1, peak.0), select(has_recovered, score, peak.1));
            bottom = (select(is_bottom, at + 1, bottom.0), select(is_bottom, score, bottom.1));
        }
        if peak.1 - bottom.1 > min_depth {
            self.drops.push(ScoreDrop { peak: mark(peak), bottom: mark(bottom), is_cut: false });
        }
        let mut last = self.start;
        for mark in self.drops.iter_mut().flat_map(|drop| [&mut drop.peak, &mut drop.bottom]) {
            mark.point = ops[last.ops..mark.ops].iter().fold(last.point, |point, &op| point.after(op));
            last = *mark;
        }
        self.end = Mark { ops: ops.len(), point: path.end, score };
    }

    /// Cuts where the score collapses, and wherever all that lies to one side does not pay for the crossing.
    /// `corner` is the end of both sequences.
    pub(crate) fn cut(&mut self, params: &AlignParams, corner: Point) {
        let scoring = &params.scoring;
        let bonus_if = |is_query_end: bool| i64::from(params.end_bonus) * i64::from(is_query_end);
        let (mut gathered, mut from) = (bonus_if(self.start.point.query == 0), self.start.score);
        for drop in &mut self.drops {
            gathered += drop.peak.score - from - (drop.fall() - params.tolerated(drop.shorter_side())).max(0);
            drop.is_cut |= gathered < 0
                || drop.unexplained(scoring) - params.tolerated(drop.shorter_side()) > params.z_drop.into();
            (gathered, from) = (if drop.is_cut { 0 } else { gathered }, drop.bottom.score);
        }
        let (mut gathered, mut to) = (bonus_if(self.end.point.query == corner.query), self.end.score);
        for drop in self.drops.iter_mut().rev() {
            gathered += to - drop.bottom.score - (drop.fall() - params.tolerated(drop.shorter_side())).max(0);
            drop.is_cut |= gathered < 0;
            (gathered, to) = (if drop.is_cut { 0 } else { gathered }, drop.peak.score);
        }
    }

    /// Hands `each` the parts of `path` between the cuts.
    pub(crate) fn split(&self, path: Path, mut each: impl FnMut(Path)) {
        let cuts = self.drops.iter().filter(|drop| drop.is_cut);
        if cuts.clone().next().is_none() {
            return each(path);
        }
        let starts = [self.start].into_iter().chain(cuts.clone().map(|drop| drop.bottom));
        for (start, end) in
            starts.zip(cuts.map(|drop| drop.peak).chain([self.end])).filter(|(start, end)| start.ops < end.ops)
        {
            let mut part = Path { start: start.point, end: end.point, ..Path::default() };
            part.cigar.append(&path.cigar.ops()[start.ops..end.ops]);
            each(part);
        }
    }
}
