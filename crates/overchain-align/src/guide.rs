//! Picks the anchors of a chain that the base alignment will pass through.
//!
//! The chain's score has no gap cost, so it zig-zags through tandem repeats and takes stray matches inside large indels.
//! A *guide* keeps the anchors that pay for their changes of diagonal. Dropping one costs no accuracy, because the DP's
//! band is widened to take in its diagonal.

use std::ops::Range;

use overchain_chain::Anchor;

use crate::LocusParams;
use crate::scoring::LONG_GAP;

/// How many anchors in a row may be dropped, other than to return to the best one so far.
const LOOK_BACK: usize = 128;
const NO_LINK: u32 = u32::MAX;

/// An anchor of a guide.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Waypoint {
    pub(crate) anchor: Anchor,
    /// The lowest and highest diagonal among this anchor and those dropped just before it.
    pub(crate) diagonals: (i64, i64),
}

/// What crossing from one anchor or cluster to the next costs, in matched bases.
///
/// `shift` is the change of diagonal and `distance` the stretch without a match. Read errors make the diagonal drift,
/// so a shift in proportion to the distance is free. The cost is concave, so one long indel beats the same in pieces.
#[inline]
pub(crate) fn crossing_cost(shift: i64, distance: i64) -> i64 {
    let excess = (shift - 2 - distance / 8).max(0);
    2 * excess.min(LONG_GAP.into()) + excess / 48 + distance / 256
}

#[derive(Clone, Copy)]
struct Step {
    /// The best total of a guide up to this anchor's start.
    before: i64,
    link: u32,
    /// The best total of any guide that ends at or before this anchor, and where it ends.
    best: (i64, u32),
}

#[derive(Default)]
pub(crate) struct Guides {
    steps: Vec<Step>,
    /// Stretches of the chain that no guide has been drawn from yet.
    unused: Vec<Range<usize>>,
    is_first: bool,
}

impl Guides {
    pub(crate) fn start(&mut self, chain: &[Anchor]) {
        self.unused.clear();
        self.unused.push(0..chain.len());
        self.is_first = true;
    }

    /// Sets `guide` to the best one, and on later calls to those in the rest of the chain. False when none is left.
    pub(crate) fn next(&mut self, chain: &[Anchor], params: &LocusParams, guide: &mut Vec<Waypoint>) -> bool {
        while let Some(stretch) = self.unused.pop() {
            let anchors = &chain[stretch.clone()];
            let Some((total, last)) = self.score(anchors, params) else { continue };
            if !std::mem::take(&mut self.is_first) && total < params.min_weight.into() {
                continue;
            }
            guide.clear();
            let mut at = last as usize;
            loop {
                let link = self.steps[at].link;
                let passed = if link == NO_LINK { at } else { link as usize + 1 }..=at;
                let widen = |(low, high): (i64, i64), it: &Anchor| (low.min(it.diagonal()), high.max(it.diagonal()));
                guide.push(Waypoint {
                    anchor: anchors[at],
                    diagonals: anchors[passed].iter().fold((i64::MAX, i64::MIN), widen),
                });
                if link == NO_LINK {
                    break;
                }
                at = link as usize;
            }
            guide.reverse();
            self.unused.extend([stretch.start..stretch.start + at, stretch.start + last as usize + 1..stretch.end]);
            return true;
        }
        false
    }

    /// The best guide's total and last anchor.
    fn score(&mut self, anchors: &[Anchor], params: &LocusParams) -> Option<(i64, u32)> {
        self.steps.clear();
        let mut best = (0, NO_LINK);
        for (at, anchor) in anchors.iter().enumerate() {
            let through = |earlier_at: usize| {
                let earlier = &anchors[earlier_at];
                let ahead =
                    i64::from((anchor.ref_start - earlier.ref_start).min(anchor.query_start - earlier.query_start));
                let (kept, shift) = (ahead.min(earlier.len().into()), (anchor.diagonal() - earlier.diagonal()).abs());
                let is_allowed = shift <= params.max_indel.max(params.band).into();
                if is_allowed { self.steps[earlier_at].before + kept - crossing_cost(shift, ahead - kept) } else { 0 }
            };
            let (mut before, mut link) = (0, NO_LINK);
            let far_best = Some(best.1 as usize).filter(|&best_at| best_at < at.saturating_sub(LOOK_BACK));
            for earlier_at in (at.saturating_sub(LOOK_BACK)..at).rev().chain(far_best) {
                if self.steps[earlier_at].best.0 <= before {
                    break;
                }
                let total = through(earlier_at);
                if total > before {
                    (before, link) = (total, earlier_at as u32);
                }
            }
            best = best.max((before + i64::from(anchor.len()), at as u32));
            self.steps.push(Step { before, link, best });
        }
        (!anchors.is_empty()).then_some(best)
    }
}
