//! The parameters of locating and chaining.

use crate::dp::LONG_GAP;

/// How hits are grouped into loci.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LocusParams {
    /// Hits whose diagonals are this close belong together.
    pub band: u32,
    /// The longest insertion or deletion within one alignment.
    pub max_indel: u32,
    /// The longest stretch without a hit, in both sequences, within one locus.
    pub max_gap: u32,
    /// The fewest seeds in a locus.
    pub min_seeds: u32,
    /// The fewest query bases that a locus's hits cover: its *weight*.
    pub min_weight: u32,
    /// The most clusters kept over one part of the query.
    pub(crate) max_depth: u16,
}

impl LocusParams {
    /// Whether clusters are joined across long indels. Short reads have no room for that.
    pub(crate) fn joins(&self) -> bool {
        self.max_indel > self.band
    }
}

impl LocusParams {
    /// Hits further apart on the query are separate clusters, so that another can be joined in between them.
    pub(crate) const MAX_HOLE: u32 = 2000;
    /// A cluster that is this many times lighter than another over all its hits can be neither a rival nor a part.
    pub(crate) const HOPELESS_RATIO: u32 = 8;
    /// A query is seeded and clustered in windows of at most this many bases. Over much more, chance hits would fill every
    /// diagonal and link everything.
    pub(crate) const WINDOW: u32 = 40_000;
    /// The most earlier clusters that one is tried against.
    pub(crate) const JOIN_LOOK_BACK: usize = 2048;
    /// How many anchors in a row may be dropped, other than to return to the best one so far.
    pub(crate) const FILTER_LOOK_BACK: usize = 128;
    /// The most query places tried for one reference k-mer, which keeps low-complexity sequence linear.
    pub(crate) const MAX_NEARBY_TRIES: usize = 8;
}

/// What crossing from one anchor or cluster to the next costs, in matched bases.
///
/// `shift` is the change of diagonal and `distance` the stretch without a match. Read errors make the diagonal drift,
/// so a shift in proportion to the distance is free. The cost is concave, so one long indel beats the same in parts.
#[inline]
pub(crate) fn crossing_cost(shift: i64, distance: i64) -> i64 {
    let excess = (shift - 2 - distance / 8).max(0);
    2 * excess.min(LONG_GAP.into()) + excess / 48 + distance / 256
}
