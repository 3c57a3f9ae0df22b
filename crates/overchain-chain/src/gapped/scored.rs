//! The result of chaining under a gap cost.

use crate::chain::NO_LINK;

/// An optimal chain under a [`GapCost`](crate::GapCost), and the score of every anchor. Scores are exact, in bases.
#[derive(Clone, Debug, Default)]
pub struct ScoredChain {
    scores: Vec<f64>,
    links: Vec<u32>,
    members: Vec<u32>,
}

impl ScoredChain {
    /// The optimal chain's coverage less its costs; 0 without anchors.
    #[inline]
    pub fn score(&self) -> f64 {
        self.members.last().map_or(0.0, |&last| self.scores[last as usize])
    }

    /// For each anchor, in input order, the best score of a chain that ends in it.
    #[inline]
    pub fn scores(&self) -> &[f64] {
        &self.scores
    }

    /// The optimal chain's anchors from first to last, as indexes into the input.
    #[inline]
    pub fn members(&self) -> impl ExactSizeIterator<Item = usize> + DoubleEndedIterator + '_ {
        self.members.iter().map(|&at| at as usize)
    }

    /// The anchor before this one in the best chain that ends in it, if there is one.
    ///
    /// # Panics
    /// If there is no such anchor in the input.
    #[inline]
    pub fn predecessor(&self, anchor: usize) -> Option<usize> {
        Some(self.links[anchor]).filter(|&link| link != NO_LINK).map(|link| link as usize)
    }

    pub(super) fn reset(&mut self, anchors: usize) {
        self.scores.resize(anchors, 0.0);
        self.links.resize(anchors, NO_LINK);
    }

    #[inline]
    pub(super) fn set(&mut self, anchor: u32, score: f64, link: u32) {
        (self.scores[anchor as usize], self.links[anchor as usize]) = (score, link);
    }

    pub(super) fn trace_back(&mut self, mut at: u32) {
        self.members.clear();
        while at != NO_LINK {
            self.members.push(at);
            at = self.links[at as usize];
        }
        self.members.reverse();
    }
}
