//! Stage 2: which exact matches does a locus line up?
//!
//! In: a locus. Out: the best chain of all the anchors in its window, by `overchain-chain`; and which of them the base
//! alignment may pass by. Every anchor is checked against the bases.

mod doubts;
mod estimate;
mod finer;
mod gather;
mod lcs;
mod nearby;
mod window;

use overchain_chain::{Anchor, Chainer};

pub(crate) use self::doubts::{Doubts, KeptAnchor};
pub(crate) use self::estimate::{End, Estimate, walked};
pub(crate) use self::finer::Finer;
use self::gather::Gatherer;
pub(crate) use self::lcs::{exact_lcs, lcs_path};
pub(crate) use self::nearby::NearbyMatcher;
use self::window::Bounds;
pub(crate) use self::window::Window;
use crate::params::LocusParams;

#[derive(Default)]
pub(crate) struct Chaining {
    pub(crate) anchors: Vec<Anchor>,
    pub(crate) chain: Vec<Anchor>,
    /// The chain's score, rounded down.
    pub(crate) score: u32,
    /// The anchors that the locus's own hits lie in, in query order, once others have joined them.
    own: Vec<Anchor>,
    chainer: Chainer,
    gatherer: Gatherer,
}

impl Chaining {
    /// Chains `anchors`.
    #[inline]
    pub(crate) fn run(&mut self, params: &LocusParams) {
        self.chain.clear();
        if let Some(score) = params.gap_cost.score_in_line(&self.anchors) {
            self.chain.extend(&self.anchors);
            self.score = score as u32;
            return;
        }
        let best = self.chainer.chain_with(&self.anchors, &params.gap_cost).expect("matches, within the budget");
        self.chain.extend(best.members().map(|at| self.anchors[at]));
        self.score = best.score() as u32;
    }

    /// Makes `anchor` a chain of its own.
    #[inline]
    pub(crate) fn run_alone(&mut self, anchor: Anchor) {
        self.chain.clear();
        self.chain.push(anchor);
        self.score = anchor.len();
    }

    /// Chains the anchors of a locus's own hits. That is enough for an estimate.
    pub(crate) fn chain_own(&mut self, window: Window<'_>) {
        self.own.clear();
        window.own_anchors(&mut self.anchors);
        self.run(&window.context.params.loci);
    }

    /// Chains all the anchors in a locus's window, but for those of heavier loci.
    pub(crate) fn chain_all(&mut self, window: Window<'_>) {
        self.chain_own(window);
        // A sampled seed is beyond the budget already, and any copy of its repeat is as good as this.
        if self.chain.is_empty() || window.locus.is_sampled || self.score as usize == window.sequences.query.len() {
            return;
        }
        for _ in 0..LocusParams::MAX_WIDENINGS {
            let bounds = Bounds::around(window, &self.chain, self.score);
            if !self.gatherer.gather(window, &self.chain, &bounds) {
                return;
            }
            if self.own.is_empty() {
                self.anchors.sort_unstable_by_key(in_query_order);
                self.own.extend(&self.anchors);
            }
            self.gatherer.merge(&mut self.anchors);
            self.run(&window.context.params.loci);
            if !bounds.is_outgrown_by(window, &self.chain) {
                return;
            }
        }
    }

    /// Takes the chain's anchors away, and chains the rest.
    pub(crate) fn chain_next(&mut self, params: &LocusParams) {
        self.anchors.retain(|it| self.chain.binary_search_by_key(&in_query_order(it), in_query_order).is_err());
        self.run(params);
    }

    /// Whether any of `anchors`, which are part of the chain, holds a hit of the locus itself.
    pub(crate) fn has_own(&self, anchors: &[Anchor]) -> bool {
        let is_own = |it: &Anchor| self.own.binary_search_by_key(&in_query_order(it), in_query_order).is_ok();
        self.own.is_empty() || anchors.iter().any(is_own)
    }
}

#[inline]
fn in_query_order(anchor: &Anchor) -> u64 {
    u64::from(anchor.query_start) << 32 | u64::from(anchor.ref_start)
}
