//! Scans back over the anchors that have their scores, until a bound shows that none further back could do better.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::chunk::{Chunk, Costs, LANES};
use super::cost::{BASE, GapCost};
use super::{Offer, Scored};
use crate::cpu::InstructionSet;
use crate::{Anchor, Precedence};

/// So many predecessors are tried one by one, which is all that an anchor in line needs.
const NEAREST: usize = 2;

#[derive(Debug, Default)]
pub(super) struct Scanner {
    pub(super) scored: Vec<Scored>,
    pub(super) cost: GapCost,
    /// The least that a query base between two neighbours costs.
    slope: i64,
    /// A copy of `scored`, as far as scans have needed one.
    chunks: Vec<Chunk>,
    copied: usize,
    costs: Costs,
    instructions: InstructionSet,
}

impl Scanner {
    #[inline]
    pub(super) fn reset(&mut self, cost: &GapCost, anchors: usize) {
        if self.cost != *cost {
            (self.cost, self.costs, self.slope) = (*cost, Costs::new(cost), cost.least_per_query_base());
        }
        self.scored.clear();
        self.chunks.clear();
        self.scored.reserve(anchors);
        self.chunks.reserve(anchors.div_ceil(LANES));
        self.copied = 0;
    }

    /// Adds an anchor whose f is `before`, and returns its score.
    #[inline]
    pub(super) fn push(&mut self, anchor: &Anchor, before: i64) -> i64 {
        let score = before + i64::from(anchor.len()) * BASE;
        let ceiling =
            (score + self.slope * i64::from(anchor.query_end)).max(self.scored.last().map_or(0, |it| it.ceiling));
        self.scored.push(Scored { anchor: *anchor, before, ceiling });
        score
    }

    /// Whether any anchor before number `end` might offer `anchor` more than its `best`.
    #[inline(always)]
    pub(super) fn may_gain(&self, end: usize, anchor: &Anchor, best: &Offer) -> bool {
        end > 0 && self.scored[end - 1].ceiling - self.slope * i64::from(anchor.query_start) > best.before
    }

    /// Tries the nearest predecessors, or as many as it takes unless all `are_matches`. Returns the last that it tried.
    #[inline(always)]
    pub(super) fn scan_singly(&self, anchor: &Anchor, are_matches: bool, best: &mut Offer) -> usize {
        let mut at = self.scored.len();
        let least = if are_matches { at.saturating_sub(NEAREST) } else { 0 };
        while at > least && self.may_gain(at, anchor, best) {
            at -= 1;
            let earlier = &self.scored[at];
            let before = earlier.before + self.cost.step(&earlier.anchor, anchor);
            let is_better = Precedence::Weak.allows(&earlier.anchor, anchor) & (before > best.before);
            *best = select_unpredictable(is_better, Offer { before, link: at as u32 }, *best);
        }
        at
    }

    /// Tries the matches `within` a range that starts a chunk, from the last down. Returns how many that was.
    #[inline]
    pub(super) fn scan(&mut self, within: Range<usize>, anchor: &Anchor, best: &mut Offer) -> usize {
        self.chunks.resize(self.scored.len().div_ceil(LANES), Chunk::EMPTY);
        for (at, scored) in self.scored.iter().enumerate().skip(self.copied) {
            self.chunks[at / LANES].set(at % LANES, scored);
        }
        self.copied = self.scored.len();
        self.instructions.min(InstructionSet::Avx2).run(
            #[inline(always)]
            || match self.costs.are_two_alike {
                true => self.scan_chunks::<2, true>(within, anchor, best),
                false => self.scan_chunks::<{ GapCost::MAX_PIECES }, false>(within, anchor, best),
            },
        )
    }

    #[inline(always)]
    fn scan_chunks<const PIECES: usize, const ARE_ALIKE: bool>(
        &self,
        within: Range<usize>,
        anchor: &Anchor,
        best: &mut Offer,
    ) -> usize {
        let mut end = within.end;
        while end > within.start && self.may_gain(end, anchor, best) {
            end = (end - 1) / LANES * LANES;
            let Offer { before, link } = self.chunks[end / LANES].best::<PIECES, ARE_ALIKE>(anchor, &self.costs);
            *best = select_unpredictable(before > best.before, Offer { before, link: end as u32 + link }, *best);
        }
        within.end - end
    }
}
