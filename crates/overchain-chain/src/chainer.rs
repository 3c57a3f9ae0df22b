//! Picks the algorithm for a set of anchors and traces the optimal chain back.

use std::fmt;

use crate::sweep::Sweep;
use crate::{Anchor, Precedence, quadratic};

/// The most anchors chained when some anchor's intervals differ in length. That many take a few seconds.
pub const MAX_UNEQUAL_ANCHORS: usize = 50_000;

/// A tree entry keeps 31 bits for its anchor.
const MAX_ANCHORS: usize = (1 << 31) - 1;

/// Up to this many anchors, trying every pair is quicker than sorting for the trees.
const FEW_ANCHORS: usize = 24;

/// The link of an anchor that starts its chain.
pub(crate) const NO_LINK: u32 = u32::MAX;

/// Why a set of anchors was not chained.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The anchor at this index has an empty interval.
    EmptyAnchor(usize),
    /// This many anchors, some with intervals of unequal length, is past [`MAX_UNEQUAL_ANCHORS`].
    TooManyUnequal(usize),
    /// This many anchors is 2³¹ or more.
    TooMany(usize),
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::EmptyAnchor(at) => write!(out, "anchor {at} has an empty interval"),
            Self::TooManyUnequal(count) => write!(
                out,
                "{count} anchors, some with intervals of unequal length: these take quadratic time, \
                 and the limit is {MAX_UNEQUAL_ANCHORS}"
            ),
            Self::TooMany(count) => write!(out, "{count} anchors: the limit is {MAX_ANCHORS}"),
        }
    }
}

impl std::error::Error for Error {}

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
    fn trace_back(&mut self, anchors: &[Anchor], precedence: Precedence) {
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

/// Finds optimal chains. It keeps its buffers, so use one for many problems.
#[derive(Debug, Default)]
pub struct Chainer {
    sweep: Sweep,
    order: Vec<u32>,
    chain: Chain,
}

impl Chainer {
    /// Chains `anchors`, which may come in any order and may repeat or nest.
    pub fn chain(&mut self, anchors: &[Anchor], precedence: Precedence) -> Result<&Chain, Error> {
        let count = anchors.len();
        if let Some(at) = anchors.iter().position(Anchor::is_empty) {
            return Err(Error::EmptyAnchor(at));
        }
        let unequal = anchors.iter().any(|it| it.ref_end - it.ref_start != it.query_end - it.query_start);
        if unequal && count > MAX_UNEQUAL_ANCHORS {
            return Err(Error::TooManyUnequal(count));
        }
        if count > MAX_ANCHORS {
            return Err(Error::TooMany(count));
        }
        self.chain.scores.resize(count, 0);
        self.chain.links.resize(count, NO_LINK);
        if unequal || count <= FEW_ANCHORS {
            quadratic::score(anchors, precedence, &mut self.order, &mut self.chain);
        } else {
            self.sweep.score(anchors, precedence, &mut self.chain);
        }
        self.chain.trace_back(anchors, precedence);
        Ok(&self.chain)
    }
}
