//! The result of chaining, and the way back through its links.

use crate::{Anchor, Precedence};

/// The link of an anchor that starts its chain.
pub(crate) const NO_LINK: u32 = u32::MAX;

/// An optimal chain, and the score of every anchor.
#[derive(Clone, Debug, Default)]
pub struct Chain {
    pub(crate) scores: Vec<u32>,
    /// The anchor that each score came from. After a sweep it need not be a predecessor: see `trace_back`.
    pub(crate) links: Vec<u32>,
    members: Vec<u32>,
}

impl Chain {
    /// The optimal chain's symmetric ordered coverage; 0 without anchors.
    pub fn coverage(&self) -> u32 {
        self.members.last().map_or(0, |&last| self.scores[last as usize])
    }

    /// For each anchor, in input order, the best coverage of a chain that ends in it.
    pub fn scores(&self) -> &[u32] {
        &self.scores
    }

    /// The optimal chain's anchors from first to last, as indexes into the input.
    pub fn members(&self) -> impl ExactSizeIterator<Item = usize> + DoubleEndedIterator + '_ {
        self.members.iter().map(|&at| at as usize)
    }

    /// Follows links from the best anchor.
    ///
    /// A tree's best entry may start at or after the anchor that asked. The score is right all the same, because the
    /// first true predecessor among that entry's own links gives at least as much. Links lead strictly back in the
    /// sweep, so skipping to it visits no anchor twice and the whole walk is O(N).
    pub(crate) fn trace_back(&mut self, anchors: &[Anchor], precedence: Precedence) {
        self.members.clear();
        let best = (0..anchors.len()).rev().max_by_key(|&at| self.scores[at]);
        let mut at = best.map_or(NO_LINK, |at| at as u32);
        while at != NO_LINK {
            let next = self.members.last().map(|&next| &anchors[next as usize]);
            if next.is_none_or(|next| precedence.allows(&anchors[at as usize], next)) {
                self.members.push(at);
            }
            at = self.links[at as usize];
        }
        self.members.reverse();
    }
}
