//! Splits an alignment where its running score drops too deep: the z-drop rule.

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

    pub(crate) fn is_cut(&self) -> bool {
        self.drops.iter().any(|drop| drop.is_cut)
    }

    /// Hands `each` the parts of `path` between the cuts.
    pub(crate) fn split(&self, path: &Path, mut each: impl FnMut(Path)) {
        let cuts = self.drops.iter().filter(|drop| drop.is_cut);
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
