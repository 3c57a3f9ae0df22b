//! Picks the algorithm for a set of anchors and traces the optimal chain back.

use crate::chain::{Chain, NO_LINK};
use crate::error::{Error, MAX_ANCHORS, MAX_UNEQUAL_ANCHORS};
use crate::gapped::GappedChainer;
use crate::sweep::Sweep;
use crate::{Anchor, GapCost, Precedence, ScoredChain, quadratic};

/// Up to this many anchors, trying every pair is quicker than sorting for the trees.
const FEW_ANCHORS: usize = 24;

/// Finds optimal chains. It keeps its buffers, so use one for many problems.
#[derive(Debug, Default)]
pub struct Chainer {
    sweep: Sweep,
    order: Vec<u32>,
    chain: Chain,
    gapped: GappedChainer,
    scored: ScoredChain,
}

impl Chainer {
    /// Chains `anchors`, which may come in any order and may repeat or nest.
    pub fn chain(&mut self, anchors: &[Anchor], precedence: Precedence) -> Result<&Chain, Error> {
        let (count, unequal) = (anchors.len(), !are_matches(anchors)?);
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

    /// Finds the chain of weak precedence whose coverage, less `cost` between all neighbours, is highest.
    ///
    /// ```
    /// use overchain_chain::{Anchor, Chainer, GapCost};
    ///
    /// // The second anchor lies 30 diagonals off, and does not pay for the way there and back.
    /// let anchors = [Anchor::new(0, 0, 50), Anchor::new(90, 60, 12), Anchor::new(114, 114, 50)];
    /// let cost = GapCost::new(&[(2.0, 0.5)], &[(2.0, 0.5)], 1.0 / 64.0)?;
    /// let mut chainer = Chainer::default();
    /// let chain = chainer.chain_with(&anchors, &cost)?;
    /// assert_eq!((chain.score(), chain.members().collect()), (99.0, vec![0, 2]));
    /// # Ok::<(), overchain_chain::Error>(())
    /// ```
    pub fn chain_with(&mut self, anchors: &[Anchor], cost: &GapCost) -> Result<&ScoredChain, Error> {
        self.gapped.chain(anchors, cost, are_matches(anchors)?, &mut self.scored);
        Ok(&self.scored)
    }
}

/// Whether each anchor's two intervals are of one length. Fails if the anchors cannot be chained.
fn are_matches(anchors: &[Anchor]) -> Result<bool, Error> {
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
    Ok(!unequal)
}
