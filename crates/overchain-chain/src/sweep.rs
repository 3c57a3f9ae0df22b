//! The paper's sweep along the reference, for anchors whose two intervals have one length.
//!
//! When an anchor starts, its predecessors fall into four cases. Those that have ended in the reference are *closed*,
//! and sit in two trees keyed by `query_end`:
//!
//! - **a**, no overlap: the predecessor keeps its whole length;
//! - **b**, overlap in the query alone: it keeps `query_start − its query_start`.
//!
//! Cases c and d are in [`crate::open`]. They are all that Algorithm 2 adds to Algorithm 1.

use crate::chain::NO_LINK;
use crate::open::{NoOverlaps, OpenSet, Scan, StrictTrees, WeakTrees};
use crate::prefetch::prefetch;
use crate::prefix_max::PrefixMax;
use crate::range_max::{Entry, RangeMax};
use crate::{Anchor, Chain, Precedence};

/// Open anchors are scanned if on average no more than this many are open, which is O(N) work in all.
const MAX_MEAN_OPEN: usize = 32;
/// The trees of more anchors outgrow a core's cache.
const MAX_CACHED_ANCHORS: usize = 1 << 16;
/// In anchors: about as many as are swept while one load from memory is under way.
const PREFETCH_DISTANCE: usize = 8;

#[derive(Debug, Default)]
pub(crate) struct Sweep {
    closed: Closed,
    scan: Scan,
    keys: Vec<u64>,
}

/// The order of events, and trees a and b.
#[derive(Debug, Default)]
struct Closed {
    by_ref_start: Vec<u32>,
    by_ref_end: Vec<u32>,
    /// The trees' keys in leaf order. Every anchor has a leaf of its own, since keys repeat.
    query_ends: Vec<u32>,
    leaves: Vec<u32>,
    /// For each anchor, how many leaves end at or before its `query_start`: case a lies left of that, and b right.
    splits: Vec<u32>,
    tree_a: PrefixMax,
    /// Tree b under weak precedence, where its range has no upper end. Its leaves run the other way.
    weak_tree_b: PrefixMax,
    strict_tree_b: RangeMax,
}

/// `(key, index)` of every anchor, in ascending order.
fn sorted<'a>(
    anchors: &[Anchor],
    keys: &'a mut Vec<u64>,
    key: impl Fn(&Anchor) -> u32,
) -> impl Iterator<Item = (u32, u32)> + 'a {
    keys.clear();
    keys.extend(anchors.iter().enumerate().map(|(at, anchor)| u64::from(key(anchor)) << 32 | at as u64));
    keys.sort_unstable();
    keys.iter().map(|&key| ((key >> 32) as u32, key as u32))
}

impl Sweep {
    /// Fills in every anchor's score and link.
    pub(crate) fn score(&mut self, anchors: &[Anchor], precedence: Precedence, chain: &mut Chain) {
        let Self { closed, scan, keys } = self;
        closed.prepare(anchors, keys);
        match precedence {
            Precedence::OneSided => closed.sweep(anchors, precedence, &mut NoOverlaps, chain),
            _ if closed.few_are_open(anchors) => closed.sweep(anchors, precedence, scan.reset(precedence), chain),
            Precedence::Weak => closed.sweep(anchors, precedence, &mut WeakTrees::new(anchors, keys), chain),
            Precedence::Strict => closed.sweep(anchors, precedence, &mut StrictTrees::new(anchors, keys), chain),
        }
    }
}

impl Closed {
    fn prepare(&mut self, anchors: &[Anchor], keys: &mut Vec<u64>) {
        self.by_ref_start.clear();
        self.by_ref_start.extend(sorted(anchors, keys, |it| it.ref_start).map(|(_, at)| at));
        self.by_ref_end.clear();
        self.by_ref_end.extend(sorted(anchors, keys, |it| it.ref_end).map(|(_, at)| at));

        self.query_ends.resize(anchors.len(), 0);
        self.leaves.resize(anchors.len(), 0);
        for (leaf, (query_end, at)) in sorted(anchors, keys, |it| it.query_end).enumerate() {
            self.query_ends[leaf] = query_end;
            self.leaves[at as usize] = leaf as u32;
        }

        // Starts are nearly in the order of ends, and exactly so for k-mers, so this sort has little to do.
        let one_len = Some(anchors[0].len()).filter(|&len| anchors.iter().all(|it| it.len() == len));
        for key in keys.iter_mut() {
            *key -= u64::from(one_len.unwrap_or_else(|| anchors[*key as u32 as usize].len())) << 32;
        }
        keys.sort_unstable();
        self.splits.resize(anchors.len(), 0);
        let mut split = 0;
        for &key in keys.iter() {
            while self.query_ends[split] <= (key >> 32) as u32 {
                split += 1;
            }
            self.splits[key as u32 as usize] = split as u32;
        }
    }

    fn few_are_open(&self, anchors: &[Anchor]) -> bool {
        let (mut ended, mut scanned) = (0, 0);
        for (started, &at) in self.by_ref_start.iter().enumerate() {
            while anchors[self.by_ref_end[ended] as usize].ref_end <= anchors[at as usize].ref_start {
                ended += 1;
            }
            scanned += started - ended;
        }
        scanned <= MAX_MEAN_OPEN * anchors.len()
    }

    /// Starts loading what later anchors will need: far ahead their own data, and nearer the nodes that it leads to.
    #[inline]
    fn prefetch(&self, anchors: &[Anchor], started: usize) {
        if let Some(&far) = self.by_ref_start.get(started + 2 * PREFETCH_DISTANCE) {
            prefetch(anchors, far as usize);
            prefetch(&self.splits, far as usize);
            prefetch(&self.leaves, far as usize);
        }
        if let Some(&near) = self.by_ref_start.get(started + PREFETCH_DISTANCE) {
            for leaf in [self.splits[near as usize], self.leaves[near as usize]] {
                self.tree_a.prefetch(leaf as usize);
                self.weak_tree_b.prefetch(anchors.len() - leaf as usize);
            }
        }
    }

    fn sweep(&mut self, anchors: &[Anchor], precedence: Precedence, open: &mut impl OpenSet, chain: &mut Chain) {
        let (count, is_weak) = (anchors.len(), precedence == Precedence::Weak);
        self.tree_a.reset(count);
        self.weak_tree_b.reset(if is_weak { count } else { 0 });
        self.strict_tree_b.reset(if is_weak { 0 } else { count });

        let mut ended = 0;
        for (started, &at) in self.by_ref_start.iter().enumerate() {
            if count > MAX_CACHED_ANCHORS {
                self.prefetch(anchors, started);
            }
            let (at, anchor) = (at as usize, &anchors[at as usize]);

            // `anchor` itself has not ended, so this stops within the list.
            while anchors[self.by_ref_end[ended] as usize].ref_end <= anchor.ref_start {
                let closing = self.by_ref_end[ended] as usize;
                let (leaf, score) = (self.leaves[closing] as usize, i64::from(chain.scores[closing]));
                self.tree_a.insert(leaf, Entry::new(score, closing));
                let in_b = Entry::new(score - i64::from(anchors[closing].query_end), closing);
                if is_weak {
                    self.weak_tree_b.insert(count - 1 - leaf, in_b);
                } else {
                    self.strict_tree_b.insert(leaf, in_b);
                }
                open.close(closing);
                ended += 1;
            }

            let split = self.splits[at] as usize;
            let case_a = self.tree_a.max_before(split);
            let case_b = if is_weak {
                self.weak_tree_b.max_before(count - split)
            } else {
                self.strict_tree_b.max(split..self.query_ends.partition_point(|&end| end < anchor.query_end))
            };
            let best = case_a.max(case_b.plus(anchor.query_start)).max(open.best(at, anchor));

            let before = best.value().max(0);
            chain.scores[at] = before as u32 + anchor.len();
            chain.links[at] = if before > 0 { best.anchor() } else { NO_LINK };
            open.open(at, anchor, before);
        }
    }
}
