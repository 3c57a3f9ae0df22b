//! Anchors, the order between them, and what a chain of them covers.

/// An interval of the reference paired with an interval of the query, both 0-based and half-open.
///
/// The paper writes `([a..b], [c..d])`, closed: `a` is `ref_start` and `c` is `query_start`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Anchor {
    /// First reference position.
    pub ref_start: u32,
    /// First query position.
    pub query_start: u32,
    /// One past the last reference position.
    pub ref_end: u32,
    /// One past the last query position.
    pub query_end: u32,
}

impl Anchor {
    /// An exact match of `len` symbols.
    #[inline]
    pub const fn new(ref_start: u32, query_start: u32, len: u32) -> Self {
        Self { ref_start, ref_end: ref_start + len, query_start, query_end: query_start + len }
    }

    /// The length of the shorter interval: what the anchor covers on its own.
    #[inline]
    pub fn len(&self) -> u32 {
        self.ref_end.saturating_sub(self.ref_start).min(self.query_end.saturating_sub(self.query_start))
    }

    /// Whether either interval is empty.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Reference start minus query start.
    #[inline]
    pub fn diagonal(&self) -> i64 {
        i64::from(self.ref_start) - i64::from(self.query_start)
    }

    /// What this anchor covers in both sequences before `next` starts. Not positive unless it starts first in both.
    #[inline]
    pub(crate) fn coverage_before(&self, next: &Self) -> i64 {
        let in_ref = i64::from(next.ref_start.min(self.ref_end)) - i64::from(self.ref_start);
        let in_query = i64::from(next.query_start.min(self.query_end)) - i64::from(self.query_start);
        in_ref.min(in_query)
    }
}

/// When one anchor may come before another in a chain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precedence {
    /// It starts first in both sequences. For exact matches the optimum equals the strict one.
    #[default]
    Weak,
    /// It starts first and ends first in both sequences.
    Strict,
    /// Strict, and the two do not overlap in the reference.
    OneSided,
}

impl Precedence {
    /// Whether `first` may come directly before `second`.
    #[inline]
    pub fn allows(self, first: &Anchor, second: &Anchor) -> bool {
        let starts_first = (first.ref_start < second.ref_start) & (first.query_start < second.query_start);
        starts_first
            & match self {
                Self::Weak => true,
                Self::Strict => first.ref_end < second.ref_end && first.query_end < second.query_end,
                Self::OneSided => first.ref_end <= second.ref_start && first.query_end < second.query_end,
            }
    }
}

/// The matched segments of a chain's anchor-restricted LCS: each anchor, cut where the next one starts.
///
/// They ascend without overlap in both sequences, and their lengths add up to the chain's coverage.
pub fn lcs_segments(chain: impl IntoIterator<Item = Anchor>) -> impl Iterator<Item = Anchor> {
    let mut chain = chain.into_iter().peekable();
    std::iter::from_fn(move || {
        let anchor = chain.next()?;
        let len = chain.peek().map_or(anchor.len(), |next| anchor.coverage_before(next).max(0) as u32);
        Some(Anchor::new(anchor.ref_start, anchor.query_start, len))
    })
}
