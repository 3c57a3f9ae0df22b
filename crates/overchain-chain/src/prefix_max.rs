//! Maximum over a prefix of leaves that are filled and never emptied, each operation in O(log N).
//!
//! That is all that tree a needs, and tree b under weak precedence. A query reads one entry a level, where a
//! [`RangeMax`](crate::range_max::RangeMax) reads all its siblings.

use crate::prefetch::prefetch;
use crate::range_max::{Entry, FAN_OUT, lay_out};

/// A tree whose nodes hold the maximum under their earlier siblings, stored level by level from the leaves.
#[derive(Debug, Default)]
pub(crate) struct PrefixMax {
    nodes: Vec<Entry>,
    level_starts: Vec<usize>,
}

impl PrefixMax {
    /// Makes this a tree of `leaves` empty leaves.
    pub(crate) fn reset(&mut self, leaves: usize) {
        lay_out(leaves, &mut self.nodes, &mut self.level_starts);
    }

    /// Puts `entry` in a leaf.
    #[inline]
    pub(crate) fn insert(&mut self, mut at: usize, entry: Entry) {
        for &start in &self.level_starts {
            for later in &mut self.nodes[start + at + 1..start + (at / FAN_OUT + 1) * FAN_OUT] {
                // What reaches this node reaches all later ones too, here and above.
                if *later >= entry {
                    return;
                }
                *later = entry;
            }
            at /= FAN_OUT;
        }
    }

    /// Starts loading a leaf and its nearest ancestors. Those above them stay in the cache.
    #[inline]
    pub(crate) fn prefetch(&self, at: usize) {
        if let [leaves, parents, grandparents, ..] = self.level_starts[..] {
            prefetch(&self.nodes, leaves + at);
            prefetch(&self.nodes, parents + at / FAN_OUT);
            prefetch(&self.nodes, grandparents + at / FAN_OUT / FAN_OUT);
        }
    }

    /// The maximum over the leaves before `end`.
    #[inline]
    pub(crate) fn max_before(&self, mut end: usize) -> Entry {
        let mut best = Entry::NONE;
        for &start in &self.level_starts {
            best = best.max(self.nodes[start + end]);
            end /= FAN_OUT;
        }
        best
    }
}
