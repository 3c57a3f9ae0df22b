//! Optimal colinear chaining with overlaps, after Mäkinen and Sahlin, *Chaining with Overlaps Revisited* (CPM 2020).
//!
//! A chain's score is its *symmetric ordered coverage*: each anchor adds what it covers in both sequences before the
//! next one starts. For exact matches that is the length of the longest common subsequence that the anchors support.
//! [`Chainer::chain_with`] maximises that coverage less a [`GapCost`], which keeps a chain from zig-zagging through repeats.
//!
//! | input | time |
//! | --- | --- |
//! | [`Precedence::Weak`], [`Precedence::OneSided`] | O(N log N) |
//! | [`Precedence::Strict`] | O(N log² N) |
//! | with a [`GapCost`] | O(N log² N), and O(N) for anchors in line |
//! | an anchor's two intervals differ in length | O(N²), up to [`MAX_UNEQUAL_ANCHORS`] |
//!
//! ```
//! use overchain_chain::{Anchor, Chainer, Precedence, lcs_segments};
//!
//! let anchors = [Anchor::new(0, 1, 5), Anchor::new(2, 4, 6), Anchor::new(7, 0, 3)];
//! let mut chainer = Chainer::default();
//! let chain = chainer.chain(&anchors, Precedence::Weak)?;
//! assert_eq!(chain.coverage(), 8);
//! assert_eq!(chain.scores(), [5, 8, 3]);
//!
//! let matched: Vec<_> = lcs_segments(chain.members().map(|at| anchors[at])).collect();
//! assert_eq!(matched, [Anchor::new(0, 1, 2), Anchor::new(2, 4, 6)]);
//! # Ok::<(), overchain_chain::Error>(())
//! ```

mod anchor;
mod chain;
mod chainer;
mod cpu;
mod error;
mod gapped;
mod open;
mod prefetch;
mod prefix_max;
mod quadratic;
mod range_max;
mod range_max_2d;
mod sweep;

pub use anchor::{Anchor, Precedence, lcs_segments};
pub use chain::Chain;
pub use chainer::Chainer;
pub use error::{Error, MAX_UNEQUAL_ANCHORS};
pub use gapped::{GapCost, ScoredChain};

/// For overchain's other crates alone. It is no part of the API, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::cpu::InstructionSet;
    pub use crate::prefetch::prefetch;
}
