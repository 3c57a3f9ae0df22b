//! The parameters of locating and chaining.

use super::splice::SpliceParams;
use crate::dp::LONG_GAP;

/// How hits are grouped into loci.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LocusParams {
    /// Hits whose diagonals are this close belong together.
    pub band: u32,
    /// The longest insertion or deletion within one alignment.
    pub max_indel: u32,
    /// The longest intron; 0 for DNA.
    pub max_intron: u32,
    /// The longest stretch without a hit, in both sequences, within one locus.
    pub max_gap: u32,
    /// The fewest seeds in a locus.
    pub min_seeds: u32,
    /// The fewest query bases that a locus's hits cover: its *weight*.
    pub min_weight: u32,
}

impl LocusParams {
    /// The default for `min_seeds`: two turn up by chance in any large genome.
    pub(crate) const USUAL_SEEDS: u32 = 3;
    /// The default for `min_weight`, which is about three seeds.
    pub(crate) const USUAL_WEIGHT: u32 = 40;
    /// A query is seeded and clustered in windows of at most this many bases. Over much more, chance hits would fill
    /// every diagonal and link everything.
    pub(crate) const WINDOW: u32 = 40_000;
    /// Hits further apart on the query are separate clusters, so that another can be joined in between them.
    pub(crate) const MAX_HOLE: u32 = 2000;
    /// A hit is tried against this many earlier ones near its diagonal: all the copies of a short tandem repeat there.
    pub(crate) const HIT_LOOK_BACK: usize = 8;
    /// A cluster is tried against this many earlier light ones, and as many heavy ones. Only arrays have more in reach.
    pub(crate) const JOIN_LOOK_BACK: usize = 128;
    /// A cluster of this weight is heavy: more than an interspersed repeat's rare seeds give.
    pub(crate) const HEAVY_CLUSTER: u32 = 400;
    /// How many anchors in a row the chain filter may drop, other than to return to the best one so far.
    pub(crate) const FILTER_LOOK_BACK: usize = 128;
    /// An indel this long may be a change in a tandem repeat. Read errors are nearly all shorter.
    const MIN_REPEAT_INDEL: u32 = 8;
    /// The most bases on each side of such an indel that are left to the DP. The cells grow with this times the indel.
    pub(crate) const MAX_REPEAT_FLANK: u32 = 400;
    /// The most query places tried for one reference k-mer without the index, which keeps low complexity linear.
    pub(crate) const MAX_NEARBY_TRIES: usize = 8;

    /// The bases on each side of a `shift` in diagonal whose anchors are left to the DP, if any are.
    ///
    /// Read errors add up to a shift over the `distance` between two anchors, and most where a noisy read has no anchor.
    /// Only the nearest anchors are in doubt then.
    #[inline]
    pub(crate) fn flank_in_doubt(shift: u32, distance: u32, is_noisy: bool) -> Option<u32> {
        let exceeds = |drift: u32| shift >= Self::MIN_REPEAT_INDEL + drift;
        let flank = if is_noisy && !exceeds(distance / 4) { shift + 20 } else { 4 * shift };
        exceeds(distance / 16).then_some(flank.min(Self::MAX_REPEAT_FLANK))
    }

    /// Whether a locus may be several clusters. In short reads one cluster bridges all that may be bridged.
    pub(crate) fn joins(&self, query_len: u32) -> bool {
        self.max_indel.max(self.max_intron) > self.band || query_len > Self::MAX_HOLE
    }

    /// Whether a step that passes `surplus` more reference bases than query bases may be an intron.
    #[inline]
    pub(crate) fn is_intron(&self, surplus: i64) -> bool {
        (i64::from(SpliceParams::MIN_INTRON)..=self.max_intron.into()).contains(&surplus)
    }

    /// What crossing from one anchor or cluster to the next costs, in matched bases; `None` if it goes too far.
    ///
    /// `surplus` is the change of diagonal and `distance` the stretch without a match. Read errors make the diagonal
    /// drift, so a shift in proportion to the distance is free. The cost is concave, so one long indel beats the same
    /// in parts. That of an intron grows with its logarithm, and stays below one seed's length.
    #[inline]
    pub(crate) fn crossing_cost(&self, surplus: i64, distance: i64) -> Option<i64> {
        let excess = (surplus.abs() - 2 - distance / 8).max(0);
        let as_indel = 2 * excess.min(LONG_GAP.into()) + excess / 48 + distance / 256;
        if self.is_intron(surplus) {
            return Some(
                as_indel.min(i64::from((surplus.ilog2() + (distance + 4).ilog2() / 2).max(8) - 6) + distance / 256),
            );
        }
        (surplus.abs() <= self.max_indel.max(self.band).into()).then_some(as_indel)
    }
}
