//! Offers a block of scored anchors to a run of later ones, in O(N log N).
//!
//! The sign of the shift tells in which sequence two anchors start closer together: the query for a deletion, and the
//! reference for an insertion. That sequence alone decides whether one precedes the other, what it keeps, and the hole.
//! So each sign is a sweep along one sequence, with the predecessors keyed by diagonal, as in the paper's trees c and d:
//!
//! - an **open** predecessor, which the sweep line crosses, keeps the bases up to the line;
//! - a **closed** one keeps its length, and pays μ for each base from its end to the line.
//!
//! For one piece of the cost, either total is a term of the predecessor plus a term of the asker. The cost is the least
//! of the pieces, so the best total is the best over all of them. No shift is a third sign, with one free piece.

use super::cost::{BASE, GapCost, Piece};
use super::{Offer, Scored};
use crate::Anchor;

/// A predecessor's term above its index, so that one comparison orders both.
type Entry = i128;
const EMPTY: Entry = i128::MIN;

/// An anchor as one sweep sees it.
#[derive(Clone, Copy, Debug)]
struct Event {
    position: u32,
    /// Its place in the block, or among the askers.
    anchor: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Shift {
    Deletion,
    Insertion,
    None,
}

#[derive(Debug, Default)]
pub(super) struct Crosser {
    keys: Vec<u64>,
    /// For each of the block's anchors, its leaf: its place in the order of diagonals.
    leaves: Vec<u32>,
    /// For each asker, the leaves of its own diagonal.
    own_leaves: Vec<(u32, u32)>,
    starts: Vec<Event>,
    ends: Vec<Event>,
    askers: Vec<Event>,
    open: MaxTree,
    closed: MaxTree,
}

impl Crosser {
    /// Improves each of `offers`, those to `askers`. The `block` starts at anchor number `first`.
    pub(super) fn cross(
        &mut self,
        block: &[Scored],
        first: usize,
        askers: &[Anchor],
        cost: &GapCost,
        offers: &mut [Offer],
    ) {
        self.rank_diagonals(block, askers);
        self.order_events(block, askers, |it| (it.query_start, it.query_end));
        self.sweep((block, first), askers, Shift::None, Piece::default(), cost.hole, offers);
        for &piece in cost.deletion.pieces() {
            self.sweep((block, first), askers, Shift::Deletion, piece, cost.hole, offers);
        }
        self.order_events(block, askers, |it| (it.ref_start, it.ref_end));
        for &piece in cost.insertion.pieces() {
            self.sweep((block, first), askers, Shift::Insertion, piece, cost.hole, offers);
        }
    }

    fn rank_diagonals(&mut self, block: &[Scored], askers: &[Anchor]) {
        const INDEX: u64 = (1 << 31) - 1;
        let key = |anchor: &Anchor| ((anchor.diagonal() + (1 << 32)) as u64) << 31;
        let Self { keys, leaves, own_leaves, .. } = self;
        keys.clear();
        keys.extend(block.iter().zip(0..).map(|(it, at)| key(&it.anchor) | at));
        keys.sort_unstable();
        leaves.resize(block.len(), 0);
        keys.iter().zip(0..).for_each(|(key, leaf)| leaves[(key & INDEX) as usize] = leaf);
        let below = |bound: u64| keys.partition_point(|&key| key < bound) as u32;
        own_leaves.clear();
        own_leaves.extend(askers.iter().map(|it| (below(key(it)), below(key(it) | INDEX))));
    }

    fn order_events(&mut self, block: &[Scored], askers: &[Anchor], interval: fn(&Anchor) -> (u32, u32)) {
        fn order(events: &mut Vec<Event>, positions: impl Iterator<Item = u32>) {
            events.clear();
            events.extend(positions.zip(0..).map(|(position, anchor)| Event { position, anchor }));
            events.sort_unstable_by_key(|it| it.position);
        }
        order(&mut self.starts, block.iter().map(|it| interval(&it.anchor).0));
        order(&mut self.ends, block.iter().map(|it| interval(&it.anchor).1));
        order(&mut self.askers, askers.iter().map(|it| interval(it).0));
    }

    fn sweep(
        &mut self,
        (block, first): (&[Scored], usize),
        askers: &[Anchor],
        shift: Shift,
        piece: Piece,
        hole: i64,
        offers: &mut [Offer],
    ) {
        let Self { leaves, own_leaves, starts, ends, open, closed, .. } = self;
        open.reset(block.len());
        closed.reset(block.len());
        // A shift costs the asker's toll less the predecessor's.
        let toll = |anchor: &Anchor| piece.extend * anchor.diagonal() * if shift == Shift::Insertion { -1 } else { 1 };
        let entry = |at: u32, term: i64| {
            let Scored { anchor, before, .. } = &block[at as usize];
            Entry::from(before + toll(anchor) + term) << 64 | Entry::from(first as u32 + at)
        };
        let (mut started, mut ended) = (0, 0);
        for &Event { position: line, anchor: asker } in &self.askers {
            while let Some(&Event { position, anchor: at }) = ends.get(ended).filter(|it| it.position <= line) {
                let (leaf, len) = (leaves[at as usize], i64::from(block[at as usize].anchor.len()));
                open.remove(leaf);
                closed.insert(leaf, entry(at, len * BASE + hole * i64::from(position)));
                ended += 1;
            }
            while let Some(&Event { position, anchor: at }) = starts.get(started).filter(|it| it.position < line) {
                if position + block[at as usize].anchor.len() > line {
                    open.insert(leaves[at as usize], entry(at, -i64::from(position) * BASE));
                }
                started += 1;
            }
            let (own_start, own_end) = own_leaves[asker as usize];
            let (from, to) = match shift {
                Shift::Deletion => (0, own_start),
                Shift::Insertion => (own_end, block.len() as u32),
                Shift::None => (own_start, own_end),
            };
            let (offer, paid) = (&mut offers[asker as usize], piece.open + toll(&askers[asker as usize]));
            for (tree, term) in [(&*open, i64::from(line) * BASE - paid), (&*closed, -hole * i64::from(line) - paid)] {
                let least = Entry::from(offer.before - term + 1) << 64;
                if let Some(best) = tree.max_from(least, from, to) {
                    *offer = Offer { before: (best >> 64) as i64 + term, link: best as u32 };
                }
            }
        }
    }
}

/// A binary tree whose nodes hold the maximum of their children. The root is node 1.
#[derive(Debug, Default)]
struct MaxTree {
    nodes: Vec<Entry>,
}

impl MaxTree {
    fn reset(&mut self, leaves: usize) {
        self.nodes.clear();
        self.nodes.resize(2 * leaves, EMPTY);
    }

    #[inline]
    fn insert(&mut self, leaf: u32, entry: Entry) {
        let mut at = self.nodes.len() / 2 + leaf as usize;
        while at > 0 && self.nodes[at] < entry {
            self.nodes[at] = entry;
            at /= 2;
        }
    }

    #[inline]
    fn remove(&mut self, leaf: u32) {
        let (mut at, mut entry) = (self.nodes.len() / 2 + leaf as usize, EMPTY);
        while at > 0 && std::mem::replace(&mut self.nodes[at], entry) != entry {
            entry = entry.max(self.nodes[at ^ 1]);
            at /= 2;
        }
    }

    /// The maximum over a range of leaves, if it is at least `least`.
    #[inline]
    fn max_from(&self, least: Entry, from: u32, to: u32) -> Option<Entry> {
        if self.nodes[1] < least {
            return None;
        }
        let (mut best, leaves) = (EMPTY, self.nodes.len() / 2);
        let (mut from, mut to) = (leaves + from as usize, leaves + to as usize);
        while from < to {
            // An even `from` or `to` adds a node that a parent would cover anyway.
            best = best.max(self.nodes[from]).max(self.nodes[to - 1]);
            (from, to) = (from.div_ceil(2), to / 2);
        }
        (best >= least).then_some(best)
    }
}
