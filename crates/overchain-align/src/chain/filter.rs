//! Picks the anchors of a chain that the base alignment will pass through.
//!
//! The chain's score has no gap cost, so it zig-zags through tandem repeats and takes stray matches inside large indels.
//! A filtered chain keeps the anchors that pay for their changes of diagonal. Dropping one costs no accuracy, because the DP's
//! band is widened to take in its diagonal.

use std::ops::Range;

use overchain_chain::Anchor;

use crate::params::{LocusParams, crossing_cost};

const NO_LINK: u32 = u32::MAX;

/// An anchor of a filtered chain.
#[derive(Clone, Copy, Debug)]
pub(crate) struct KeptAnchor {
    pub(crate) anchor: Anchor,
    /// The lowest and highest diagonal among this anchor and those dropped just before it.
    pub(crate) diagonals: (i64, i64),
}

#[derive(Clone, Copy)]
struct Step {
    /// The best total of a filtered chain up to this anchor's start.
    before: i64,
    link: u32,
    /// The best total of any filtered chain that ends at or before this anchor, and where it ends.
    best: (i64, u32),
}

#[derive(Default)]
pub(crate) struct ChainFilter {
    steps: Vec<Step>,
    /// Stretches of the chain that no filtered chain has been drawn from yet.
    unused: Vec<Range<usize>>,
    is_first: bool,
}

impl ChainFilter {
    pub(crate) fn start(&mut self, chain: &[Anchor]) {
        self.unused.clear();
        self.unused.push(0..chain.len());
        self.is_first = true;
    }

    /// Sets `filtered chain` to the best one, and on later calls to those in the rest of the chain. False when none is left.
    pub(crate) fn next(&mut self, chain: &[Anchor], params: &LocusParams, filtered: &mut Vec<KeptAnchor>) -> bool {
        while let Some(stretch) = self.unused.pop() {
            let anchors = &chain[stretch.clone()];
            let Some((total, last)) = self.score(anchors, params) else { continue };
            if !std::mem::take(&mut self.is_first) && total < params.min_weight.into() {
                continue;
            }
            filtered.clear();
            let mut at = last as usize;
            loop {
                let link = self.steps[at].link;
                let passed = if link == NO_LINK { at } else { link as usize + 1 }..=at;
                let widen = |(low, high): (i64, i64), it: &Anchor| (low.min(it.diagonal()), high.max(it.diagonal()));
                filtered.push(KeptAnchor {
                    anchor: anchors[at],
                    diagonals: anchors[passed].iter().fold((i64::MAX, i64::MIN), widen),
                });
                if link == NO_LINK {
                    break;
                }
                at = link as usize;
            }
            filtered.reverse();
            self.unused.extend([stretch.start..stretch.start + at, stretch.start + last as usize + 1..stretch.end]);
            return true;
        }
        false
    }

    /// The best filtered chain's total and last anchor.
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
            let far_best =
                Some(best.1 as usize).filter(|&best_at| best_at < at.saturating_sub(LocusParams::FILTER_LOOK_BACK));
            for earlier_at in (at.saturating_sub(LocusParams::FILTER_LOOK_BACK)..at).rev().chain(far_best) {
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
