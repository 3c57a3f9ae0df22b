//! Picks the algorithm for a set of anchors and traces the optimal chain back.

use std::fmt;

use crate::chain::{Chain, NO_LINK};
use crate::sweep::Sweep;
use crate::{Anchor, Precedence, quadratic};

/// The most anchors chained when some anchor's intervals differ in length. That many take a few seconds.
pub const MAX_UNEQUAL_ANCHORS: usize = 50_000;

/// A tree entry keeps 31 bits for its anchor.
const MAX_ANCHORS: usize = (1 << 31) - 1;

/// Up to this many anchors, trying every pair is quicker than sorting for the trees.
const FEW_ANCHORS: usize = 24;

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
