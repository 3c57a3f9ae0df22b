//! The parameters of selecting and ranking.

/// Which alignments are reported.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RankParams {
    /// The most secondary alignments of a read.
    pub max_secondary: usize,
    /// The lowest score of a secondary alignment, as a share of the one that it competes with.
    pub min_secondary_ratio: f64,
    /// The most competing loci that are aligned to decide a placement.
    pub(crate) max_rivals: usize,
    /// The mapping quality that one base in favour of the best place is worth. It falls with the read error rate.
    pub(crate) mapq_per_difference: f64,
}

impl RankParams {
    /// The most loci that start a new part of the query, in each round. An alignment may cover less than its locus did, or
    /// in a repeat far more, so later rounds go by what the earlier ones left free.
    pub(crate) const LEADERS_BY_ROUND: [usize; 7] = [1, 8, 64, usize::MAX, usize::MAX, usize::MAX, usize::MAX];
    /// A locus with this share of the best one's weight may still align better.
    pub(crate) const RIVAL_RATIO: f64 = 0.75;
    /// With this many bases to itself, an interval is a part of the read in its own right however much it shares.
    pub(crate) const ENOUGH_FREE: u32 = 500;
    pub(crate) const MAX_MAPQ: f64 = 60.0;
    /// The mapping quality that one seed's length of evidence is worth.
    pub(crate) const MAPQ_PER_SEED: f64 = 15.0;
    /// About the most that a short read holds. `RankParams::MAPQ_PER_SEED` already allows for the noise among so few.
    pub(crate) const FEW_SEEDS: f64 = 9.0;
    /// In a long repeat, read errors alone imitate this many seeds' length of rare sequence.
    pub(crate) const CHANCE_SEEDS: f64 = 1.5;
    /// How many places back a candidate is compared with better ones, to see if it repeats them.
    pub(crate) const DUPLICATE_LOOK_BACK: usize = 64;
}
