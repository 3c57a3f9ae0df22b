//! The parameters of locating and chaining.

use overchain_chain::GapCost;

use super::splice::SpliceParams;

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
    /// What a chain pays between its anchors.
    pub gap_cost: GapCost,
}

impl LocusParams {
    /// The default for `min_seeds`: two turn up by chance in any large genome.
    pub(crate) const USUAL_SEEDS: u32 = 3;
    /// The default for `min_weight`, which is about three seeds.
    pub(crate) const USUAL_WEIGHT: u32 = 40;
    /// A query is seeded in tiles of at most this many bases. Over much more, chance hits would fill every diagonal.
    pub(crate) const TILE: u32 = 40_000;
    /// The budget for finding loci: hits are chained at once if they cover their stretch of the query this many times.
    pub(crate) const MAX_DEPTH: usize = 3;
    /// So many are in any case. It is where trying every pair starts to cost more than looking the seeds up did.
    pub(crate) const FEW_HITS: usize = 64;
    /// Between two of its hits, read errors move a copy by at most a diagonal for this many bases of its length.
    pub(crate) const BASES_PER_DRIFT: u32 = 128;
    /// Nor by more than this, since a longer copy has no longer holes.
    pub(crate) const MAX_DRIFT: u32 = 32;
    /// The longest run of N that a chain is looked for across.
    pub(crate) const MAX_SCAFFOLD_GAP: u32 = 100_000;
    /// How often a window is laid around its chain, which may triple each time. Extension takes over from there.
    pub(crate) const MAX_WIDENINGS: usize = 4;
    /// The least margin of a window: all of a short read.
    const MIN_MARGIN: u32 = 256;
    /// An indel this long may be a change in a tandem repeat. Read errors are nearly all shorter.
    const MIN_REPEAT_INDEL: u32 = 8;
    /// The most bases on each side of such an indel that are left to the DP. The cells grow with this times the indel.
    pub(crate) const MAX_REPEAT_FLANK: u32 = 400;
    /// The most chains that keep to fewer copies of a gene than one which passes from copy to copy.
    pub(crate) const MAX_COPY_CHAINS: usize = 12;
    /// The most query places tried for one reference k-mer without the index, which keeps low complexity linear.
    pub(crate) const MAX_NEARBY_TRIES: usize = 8;

    /// A hole with fewer bases on either side is left to the DP, which is as quick there as a search for shorter matches.
    pub(crate) const MIN_FINER_HOLE: u32 = 200;
    /// The most query bases beyond a chain's end that are searched at a time. Seeds lead across longer indels.
    pub(crate) const MAX_FINER_REACH: u32 = 4000;
    /// Chance may account for one in this many of the shorter matches that are kept.
    pub(crate) const ONE_FINER_CHANCE_IN: f64 = 500.0;

    /// The bits in the shorter matches of a hole whose longer side has so many `bases`. Chance then gives one in some 200
    /// bases of the other side, which takes as long to chain as those do to search.
    #[inline]
    pub(crate) fn finer_bits(bases: u32) -> u32 {
        ((150 * u64::from(bases)).ilog2() / 2 * 2 + 2).max(16)
    }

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

    /// The budget for a seed that is frequent within a window: its places on each side of the chain. A chain with a long
    /// indel may have it in the wrong copy of a repeat, or in too many pieces, and gets more to choose from.
    #[inline]
    pub(crate) fn places_a_side(has_long_indel: bool) -> u32 {
        if has_long_indel { 6 } else { 2 }
    }

    /// The most loci for the same query bases that are chained with their neighbours. Each copy of a gene in a tandem
    /// family needs that to become a locus at all, where in DNA only one with a long indel does.
    pub(crate) fn max_neighbours(&self) -> usize {
        if self.max_intron > 0 { 16 } else { Self::MAX_DEPTH }
    }

    /// The longest insertion within one record.
    #[inline]
    pub(crate) fn longest_insertion(&self) -> u32 {
        self.max_indel.max(self.band)
    }

    /// The longest deletion. In RNA one of any length is an intron.
    #[inline]
    pub(crate) fn longest_deletion(&self) -> u32 {
        if self.max_intron > 0 {
            self.max_intron.max(SpliceParams::MIN_NON_CANONICAL)
        } else {
            self.longest_insertion()
        }
    }

    /// The longer of the two.
    #[inline]
    pub(crate) fn longest_shift(&self) -> u32 {
        self.longest_insertion().max(self.max_intron)
    }

    /// A single seed starts no locus unless another hit lies within this many diagonals.
    #[inline]
    pub(crate) fn lone_beyond(&self) -> u32 {
        self.band.max(self.max_intron)
    }

    /// The query bases that a window takes on each side of a chain that spans so many. The work grows by a factor at most.
    #[inline]
    pub(crate) fn margin(&self, span: u32) -> u32 {
        span.max(Self::MIN_MARGIN).min(self.max_gap)
    }

    /// The most reference bases that so many query bases without a seed are given.
    #[inline]
    pub(crate) fn room_for(query_bases: u32) -> u32 {
        query_bases + query_bases / 4 + 64
    }

    /// Whether a step that passes `surplus` more reference bases than query bases may be an intron.
    #[inline]
    pub(crate) fn is_intron(&self, surplus: i64) -> bool {
        self.max_intron > 0 && surplus >= SpliceParams::MIN_INTRON.into()
    }
}
