//! The paper's score less a gap cost, maximised exactly in O(N log² N).
//!
//! With f(j) the best score up to the start of anchor j, over the anchors i that weakly precede it:
//!
//! ```text
//! f(j) = max(0, max f(i) + what i keeps before j − cost(shift from i to j) − μ · (hole between them))
//! ```
//!
//! Anchors are taken along the query. Each scans back over the earlier ones until a bound shows that none further back
//! could do better, which for an anchor in line is after one step. No limit ends the scan.
//!
//! Where the bound does not bite, as in a tandem array, scans would add up to O(N²). So the earlier anchors are seen as
//! aligned blocks of 2ᵗ, each of which serves the 2ᵗ anchors after it. Once scanning a block has cost as much as
//! [`cross`] would, that settles the block for all those anchors at once. At worst this is divide and conquer.

mod chunk;
mod cost;
mod cross;
mod scan;
mod scored;

use std::hint::select_unpredictable;

pub use self::cost::GapCost;
use self::cost::in_bases;
use self::cross::Crosser;
use self::scan::Scanner;
pub use self::scored::ScoredChain;
use crate::Anchor;
use crate::chain::NO_LINK;

/// Blocks smaller than this are only ever scanned.
const MIN_BLOCK: usize = 512;
/// What crossing costs for each anchor on either side, in steps of a scan.
const STEPS_PER_CROSSED: usize = 300;

/// An anchor whose score is known.
#[derive(Clone, Copy, Debug)]
struct Scored {
    anchor: Anchor,
    /// f
    before: i64,
    /// Neither this anchor nor an earlier one offers more than this, less the least cost of the query up to the asker.
    ceiling: i64,
}

/// A value for f, and the predecessor that gives it.
#[derive(Clone, Copy, Debug)]
struct Offer {
    before: i64,
    link: u32,
}

impl Offer {
    const NONE: Self = Self { before: 0, link: NO_LINK };
}

/// The block in use on one level.
#[derive(Clone, Copy, Debug, Default)]
struct Block {
    end: usize,
    steps: usize,
    is_crossed: bool,
}

#[derive(Debug, Default)]
pub(crate) struct GappedChainer {
    /// Each anchor's index in the input, if that is not in query order.
    order: Vec<u64>,
    sorted: Vec<Anchor>,
    scanner: Scanner,
    /// The best offers of the blocks that have been crossed. Empty until one is.
    offers: Vec<Offer>,
    blocks: Vec<Block>,
    crosser: Crosser,
}

impl GappedChainer {
    /// Sets `chain`. Blocks are crossed only if `are_matches`: if each anchor's intervals are of one length.
    pub(crate) fn chain(&mut self, anchors: &[Anchor], cost: &GapCost, are_matches: bool, chain: &mut ScoredChain) {
        let mut sorted = std::mem::take(&mut self.sorted);
        self.order.clear();
        sorted.clear();
        if !anchors.is_sorted_by_key(|it| it.query_start) {
            self.order.extend(anchors.iter().zip(0..).map(|(it, at)| u64::from(it.query_start) << 32 | at));
            self.order.sort_unstable();
            sorted.extend(self.order.iter().map(|&key| anchors[key as u32 as usize]));
        }
        self.score(if sorted.is_empty() { anchors } else { &sorted }, cost, are_matches, chain);
        self.sorted = sorted;
    }

    /// `anchors` are in query order.
    #[inline]
    fn score(&mut self, anchors: &[Anchor], cost: &GapCost, are_matches: bool, chain: &mut ScoredChain) {
        self.scanner.reset(cost, anchors.len());
        self.offers.clear();
        self.blocks.clear();
        chain.reset(anchors.len());
        let mut best = (0, NO_LINK);
        for (at, anchor) in anchors.iter().enumerate() {
            let mut offer = self.offers.get(at).copied().unwrap_or(Offer::NONE);
            let tried = self.scanner.scan_singly(anchor, are_matches, &mut offer);
            if self.scanner.may_gain(tried, anchor, &offer) {
                let blocks_end = at / MIN_BLOCK * MIN_BLOCK;
                self.scanner.scan(blocks_end..tried.max(blocks_end), anchor, &mut offer);
                self.search_blocks(blocks_end, &anchors[at..], &mut offer);
            }
            let score = self.scanner.push(anchor, offer.before);
            let in_input = |at: u32| self.order.get(at as usize).map_or(at, |&key| key as u32);
            chain.set(in_input(at as u32), in_bases(score), in_input(offer.link));
            best = select_unpredictable(score > best.0, (score, in_input(at as u32)), best);
        }
        chain.trace_back(best.1);
    }

    /// Goes on from `end` through ever larger blocks, for the first of the anchors that `remain`.
    #[inline]
    fn search_blocks(&mut self, mut end: usize, remain: &[Anchor], best: &mut Offer) {
        let Self { scanner, offers, blocks, crosser, .. } = self;
        let (at, anchor) = (scanner.scored.len(), &remain[0]);
        while scanner.may_gain(end, anchor, best) {
            let (level, len) = (end.trailing_zeros() as usize, 1 << end.trailing_zeros());
            blocks.resize(blocks.len().max(level + 1), Block::default());
            let (block, later) = (&mut blocks[level], &remain[1..remain.len().min(end + len - at)]);
            if block.end != end {
                *block = Block { end, ..Block::default() };
            }
            if !block.is_crossed {
                block.steps += scanner.scan(end - len..end, anchor, best);
                // The scans so far foretell those to come, once they add up to a fair part of the price.
                let (price, served) = (STEPS_PER_CROSSED * (len + later.len()), at + 1 - end);
                block.is_crossed =
                    block.steps > price || (block.steps > price / 8 && block.steps / served * later.len() > price);
                if block.is_crossed {
                    offers.resize(at + remain.len(), Offer::NONE);
                    let offers = &mut offers[at + 1..][..later.len()];
                    crosser.cross(&scanner.scored[end - len..end], end - len, later, &scanner.cost, offers);
                }
            }
            end -= len;
        }
    }
}
