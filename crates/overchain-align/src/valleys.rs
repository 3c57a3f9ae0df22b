//! Reads an alignment's running score as a landscape. It falls in *valleys*, and those are where it may be cut.

use overchain_io::Op;

use crate::path::{Path, Point};
use crate::{AlignParams, Scoring};

/// A shallower valley, in matches, is ordinary noise.
const MIN_DEPTH: u32 = 10;
/// A climb of this many matches ends a valley even if it does not regain the peak. Unrelated bases never climb so far.
const CLIMB: u32 = 50;
/// Losing one match's score in this many bases is still homology: unrelated bases lose it more than twice as fast.
const GENTLE_SLOPE: i64 = 6;

/// A point on a path.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mark {
    /// How many operations lie before it.
    pub(crate) ops: usize,
    pub(crate) point: Point,
    pub(crate) score: i64,
}

impl Mark {
    #[inline]
    fn after(self, op: Op, scoring: &Scoring) -> Self {
        Self { ops: self.ops + 1, point: self.point.after(op), score: self.score + scoring.op(op) }
    }
}

/// From a peak of the running score to the lowest point after it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Valley {
    pub(crate) peak: Mark,
    pub(crate) bottom: Mark,
    pub(crate) is_cut: bool,
}

impl Valley {
    /// The bases that it takes of the sequence that has fewer in it.
    pub(crate) fn shorter_side(&self) -> u32 {
        (self.bottom.point.query - self.peak.point.query).min(self.bottom.point.reference - self.peak.point.reference)
    }

    /// The net length of its indels.
    pub(crate) fn shift(&self) -> u32 {
        (self.bottom.point.query - self.peak.point.query)
            .abs_diff(self.bottom.point.reference - self.peak.point.reference)
    }

    /// The fall in merit.
    pub(crate) fn cost(&self, scoring: &Scoring) -> i64 {
        self.peak.score - self.bottom.score - scoring.waived(self.shift())
    }

    /// The fall that one clean indel would not explain.
    pub(crate) fn unexplained(&self, scoring: &Scoring) -> i64 {
        self.peak.score - self.bottom.score - scoring.gap(self.shift())
    }

    /// The fall that a poor stretch of a read, rather than unrelated sequence, may account for.
    fn tolerated(&self, scoring: &Scoring) -> i64 {
        scoring.matches(self.shorter_side()) / GENTLE_SLOPE
    }

    /// Whether it is long and deep enough to hide an inversion.
    pub(crate) fn may_be_inverted(&self, scoring: &Scoring) -> bool {
        self.shorter_side() >= 30 && self.unexplained(scoring) >= scoring.matches(MIN_DEPTH)
    }
}

#[derive(Default)]
pub(crate) struct Landscape {
    pub(crate) valleys: Vec<Valley>,
    pub(crate) start: Mark,
    pub(crate) end: Mark,
}

impl Landscape {
    pub(crate) fn survey(&mut self, path: &Path, scoring: &Scoring) {
        let (min_depth, climb) = (scoring.matches(MIN_DEPTH).max(2 * scoring.difference()), scoring.matches(CLIMB));
        self.valleys.clear();
        self.start = Mark { point: path.start, ..Mark::default() };
        let (mut here, mut peak, mut bottom) = (self.start, self.start, self.start);
        for &op in path.cigar.ops() {
            here = here.after(op, scoring);
            if here.score <= bottom.score {
                bottom = here;
            } else if here.score > peak.score || here.score - bottom.score >= climb {
                if peak.score - bottom.score > min_depth {
                    self.valleys.push(Valley { peak, bottom, is_cut: false });
                }
                (peak, bottom) = (here, here);
            }
        }
        if peak.score - bottom.score > min_depth {
            self.valleys.push(Valley { peak, bottom, is_cut: false });
        }
        self.end = here;
    }

    /// Cuts where the score collapses, and wherever all that lies to one side does not pay for the crossing.
    pub(crate) fn cut(&mut self, params: &AlignParams) {
        let scoring = &params.scoring;
        let (mut gathered, mut from) = (0, self.start.score);
        for valley in &mut self.valleys {
            gathered += valley.peak.score - from - (valley.cost(scoring) - valley.tolerated(scoring)).max(0);
            valley.is_cut |=
                gathered < 0 || valley.unexplained(scoring) - valley.tolerated(scoring) > params.z_drop.into();
            (gathered, from) = (if valley.is_cut { 0 } else { gathered }, valley.bottom.score);
        }
        let (mut gathered, mut to) = (0, self.end.score);
        for valley in self.valleys.iter_mut().rev() {
            gathered += to - valley.bottom.score - (valley.cost(scoring) - valley.tolerated(scoring)).max(0);
            valley.is_cut |= gathered < 0;
            (gathered, to) = (if valley.is_cut { 0 } else { gathered }, valley.peak.score);
        }
    }

    /// Hands `each` the parts of `path` between the cuts.
    pub(crate) fn split(&self, path: Path, mut each: impl FnMut(Path)) {
        let cuts = self.valleys.iter().filter(|valley| valley.is_cut);
        if cuts.clone().next().is_none() {
            return each(path);
        }
        let starts = [self.start].into_iter().chain(cuts.clone().map(|valley| valley.bottom));
        for (start, end) in
            starts.zip(cuts.map(|valley| valley.peak).chain([self.end])).filter(|(start, end)| start.ops < end.ops)
        {
            let mut part = Path { start: start.point, end: end.point, ..Path::default() };
            part.cigar.append(&path.cigar.ops()[start.ops..end.ops]);
            each(part);
        }
    }
}
