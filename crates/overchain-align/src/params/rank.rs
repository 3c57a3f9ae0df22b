//! The parameters of ranking.

/// Which alignments are reported.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RankParams {
    /// The most secondary alignments of a read.
    pub max_secondary: usize,
    /// The lowest score of a secondary alignment, as a share of the one that it competes with.
    pub min_secondary_ratio: f64,
    /// An alignment competes with a better one if they share this much of the shorter one's query bases.
    pub mask_level: f64,
    /// Which reference sequences are alternative haplotypes, by index; empty if none is.
    pub alt: Vec<bool>,
    /// The share of its score that an alignment to one of them loses when it is ranked.
    pub alt_drop: f64,
    /// Changes which of several equal places each read gets.
    pub seed: u64,
    /// Whether its name does too, so that identical reads spread over them. Noisy reads all differ anyway.
    pub hashes_name: bool,
    /// Whether the primary record of a split read is the part at its 5′ end, as for Hi-C, in place of the best.
    pub primary_is_first_part: bool,
    /// The share of its bases at which a usual read differs from its origin.
    pub(crate) error_rate: f64,
    /// The same as a base quality. A difference at a poorer base counts for less, in proportion.
    pub(crate) usual_quality: u8,
    /// Whether that holds for gaps too. Among the poor bases of a short read, they mostly stand in for mismatches.
    pub(crate) excuses_gaps: bool,
    /// The share of its weight that a difference keeps. Long reads err at the same sites again and again.
    pub(crate) independence: f64,
    /// The copies that a stretch of this reference is expected to have when its seeds show none.
    pub(crate) unsuspected_copies: f64,
}

impl RankParams {
    /// The default number of secondary records for reads.
    pub(crate) const USUAL_SECONDARY: usize = 5;
    /// The default for `min_secondary_ratio`.
    pub(crate) const USUAL_RATIO: f64 = 0.8;
    /// The copies of a repeat that are found when every locus is kept. More would swamp a self-alignment.
    pub(crate) const ALL_COPIES: usize = 100;
    /// The most query bases that neighbouring records share: room for microhomology.
    pub(crate) const MAX_SHARED: u32 = 30;
    /// A record needs this many bases that no better one aligns. Fewer turn up by chance.
    pub(crate) const MIN_OWN_BASES: u32 = 12;
    /// How many places back an alignment is compared with better ones, to see if it repeats them.
    pub(crate) const DUPLICATE_LOOK_BACK: usize = 64;
}
