//! The limits of a chaining problem, and the errors beyond them.

use std::fmt;

/// The most anchors chained when some anchor's intervals differ in length. That many take a few seconds.
pub const MAX_UNEQUAL_ANCHORS: usize = 50_000;

/// A tree entry keeps 31 bits for its anchor.
pub(crate) const MAX_ANCHORS: usize = (1 << 31) - 1;

pub(crate) const MAX_PIECES: usize = 4;
/// These two bounds on a gap cost keep every sum within 64 bits.
pub(crate) const MAX_OPEN: f64 = 1e9;
pub(crate) const MAX_RATE: f64 = 1000.0;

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
    /// A [`GapCost`](crate::GapCost) has a value out of range, or too many pieces.
    BadCost,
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
            Self::BadCost => write!(
                out,
                "a gap cost has at most {MAX_PIECES} pieces, each opening at 0 to {MAX_OPEN} bases, \
                 and a base costs 0 to {MAX_RATE}"
            ),
        }
    }
}

impl std::error::Error for Error {}
