//! Cases c and d: predecessors that are still *open*, overlapping the new anchor in the reference.
//!
//! The longer overlap decides what a predecessor keeps, and its diagonal tells which that is:
//!
//! - **c**, the overlap in the reference is the longer: it keeps `ref_start − its ref_start`;
//! - **d**, the overlap in the query is the longer: it keeps `query_start − its query_start`.
//!
//! On the same diagonal the two agree, so ties in the order of diagonals may fall either way.

use std::hint::select_unpredictable;

use crate::range_max::{Entry, RangeMax};
use crate::range_max_2d::RangeMax2d;
use crate::{Anchor, Precedence};

/// The anchors that the sweep line crosses, each named by its index in the input.
pub(crate) trait OpenSet {
    /// `before` is the paper's C: the coverage of the best chain up to this anchor's start.
    fn open(&mut self, at: usize, anchor: &Anchor, before: i64);
    fn close(&mut self, at: usize);
    /// The best coverage up to `anchor`'s start through an open predecessor.
    fn best(&mut self, at: usize, anchor: &Anchor) -> Entry;
}

/// Algorithm 1 allows no overlap in the reference.
pub(crate) struct NoOverlaps;

impl OpenSet for NoOverlaps {
    fn open(&mut self, _: usize, _: &Anchor, _: i64) {}
    fn close(&mut self, _: usize) {}
    fn best(&mut self, _: usize, _: &Anchor) -> Entry {
        Entry::NONE
    }
}

/// A plain list, for when few anchors are open at once.
#[derive(Debug, Default)]
pub(crate) struct Scan {
    precedence: Precedence,
    open: Vec<(Anchor, Entry)>,
    /// How many in the list have closed. They are still valid predecessors, so they are dropped only now and then.
    closed: usize,
}

impl Scan {
    pub(crate) fn reset(&mut self, precedence: Precedence) -> &mut Self {
        (self.precedence, self.closed) = (precedence, 0);
        self.open.clear();
        self
    }
}

impl OpenSet for Scan {
    fn open(&mut self, at: usize, anchor: &Anchor, before: i64) {
        self.open.push((*anchor, Entry::new(before, at)));
    }

    fn close(&mut self, _: usize) {
        self.closed += 1;
    }

    fn best(&mut self, _: usize, anchor: &Anchor) -> Entry {
        if 4 * self.closed > self.open.len() {
            self.open.retain(|(earlier, _)| earlier.ref_end > anchor.ref_start);
            self.closed = 0;
        }
        let through = |precedence: Precedence, (earlier, before): &(Anchor, Entry)| {
            let total = before.plus(earlier.coverage_before(anchor) as u32);
            select_unpredictable(precedence.allows(earlier, anchor), total, Entry::NONE)
        };
        // The precedence is settled outside the loop, which then has no branch.
        match self.precedence {
            Precedence::Weak => self.open.iter().map(|it| through(Precedence::Weak, it)).fold(Entry::NONE, Entry::max),
            _ => self.open.iter().map(|it| through(Precedence::Strict, it)).fold(Entry::NONE, Entry::max),
        }
    }
}

/// Each anchor's place in the order of falling diagonals. Case c lies before an anchor and case d after it.
fn diagonal_ranks(anchors: &[Anchor], keys: &mut Vec<u64>) -> Vec<u32> {
    keys.clear();
    keys.extend(anchors.iter().enumerate().map(|(at, it)| (((1 << 32) - it.diagonal()) as u64) << 31 | at as u64));
    keys.sort_unstable();
    let mut ranks = vec![0; anchors.len()];
    for (rank, key) in keys.iter().enumerate() {
        ranks[(key & ((1 << 31) - 1)) as usize] = rank as u32;
    }
    ranks
}

/// Trees c and d under weak precedence, where the diagonal is the only key.
pub(crate) struct WeakTrees {
    ranks: Vec<u32>,
    tree_c: RangeMax,
    tree_d: RangeMax,
}

impl WeakTrees {
    pub(crate) fn new(anchors: &[Anchor], keys: &mut Vec<u64>) -> Self {
        let (mut tree_c, mut tree_d) = (RangeMax::default(), RangeMax::default());
        tree_c.reset(anchors.len());
        tree_d.reset(anchors.len());
        Self { ranks: diagonal_ranks(anchors, keys), tree_c, tree_d }
    }
}

impl OpenSet for WeakTrees {
    fn open(&mut self, at: usize, anchor: &Anchor, before: i64) {
        let rank = self.ranks[at] as usize;
        self.tree_c.insert(rank, Entry::new(before - i64::from(anchor.ref_start), at));
        self.tree_d.insert(rank, Entry::new(before - i64::from(anchor.query_start), at));
    }

    fn close(&mut self, at: usize) {
        self.tree_c.remove(self.ranks[at] as usize);
        self.tree_d.remove(self.ranks[at] as usize);
    }

    fn best(&mut self, at: usize, anchor: &Anchor) -> Entry {
        let rank = self.ranks[at] as usize;
        let case_c = self.tree_c.max_before(rank).plus(anchor.ref_start);
        let case_d = self.tree_d.max_from(rank).plus(anchor.query_start);
        case_c.max(case_d)
    }
}

/// Trees c and d of Algorithm 2. The second key keeps nested anchors out: `ref_end` in c and `query_end` in d.
pub(crate) struct StrictTrees {
    ranks: Vec<u32>,
    tree_c: RangeMax2d,
    /// Its columns run the other way, so that both trees look left.
    tree_d: RangeMax2d,
}

impl StrictTrees {
    pub(crate) fn new(anchors: &[Anchor], keys: &mut Vec<u64>) -> Self {
        let ranks = diagonal_ranks(anchors, keys);
        let (mut ref_ends, mut query_ends) = (vec![0; anchors.len()], vec![0; anchors.len()]);
        for (anchor, &rank) in anchors.iter().zip(&ranks) {
            ref_ends[rank as usize] = anchor.ref_end;
            query_ends[rank as usize] = anchor.query_end;
        }
        query_ends.reverse();
        Self { ranks, tree_c: RangeMax2d::new(ref_ends), tree_d: RangeMax2d::new(query_ends) }
    }

    fn columns(&self, at: usize) -> (usize, usize) {
        let rank = self.ranks[at] as usize;
        (rank, self.ranks.len() - 1 - rank)
    }
}

impl OpenSet for StrictTrees {
    fn open(&mut self, at: usize, anchor: &Anchor, before: i64) {
        let (in_c, in_d) = self.columns(at);
        self.tree_c.set(in_c, Some(Entry::new(before - i64::from(anchor.ref_start), at)));
        self.tree_d.set(in_d, Some(Entry::new(before - i64::from(anchor.query_start), at)));
    }

    fn close(&mut self, at: usize) {
        let (in_c, in_d) = self.columns(at);
        self.tree_c.set(in_c, None);
        self.tree_d.set(in_d, None);
    }

    fn best(&mut self, at: usize, anchor: &Anchor) -> Entry {
        let (in_c, in_d) = self.columns(at);
        let case_c = self.tree_c.max_dominated_by(in_c).plus(anchor.ref_start);
        let case_d = self.tree_d.max_dominated_by(in_d).plus(anchor.query_start);
        case_c.max(case_d)
    }
}
