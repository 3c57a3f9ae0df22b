//! The parameters of selecting and ranking.

use std::ops::RangeInclusive;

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
    /// The mapping quality that one base in favour of the best place is worth. It falls with the read error rate.
    pub(crate) mapq_per_difference: f64,
    /// A read that gets less than this share of a perfect score, in a repeat, may come from a copy that the reference
    /// lacks. It is 0 for long reads, whose flanks tell.
    pub(crate) min_confident_fit: f64,
}

impl RankParams {
    /// The most loci that start a new part of the query, in each round. An alignment may cover less than its locus did,
    /// or in a repeat far more, so later rounds go by what the earlier ones left free.
    pub(crate) const LEADERS_BY_ROUND: [usize; 4] = [1, 8, 64, usize::MAX];
    /// With this many bases to itself, a locus is a part of the query in its own right however much it shares.
    pub(crate) const ENOUGH_FREE: u32 = 500;
    /// A locus with this share of the best one's weight may still align better.
    pub(crate) const RIVAL_RATIO: f64 = 0.75;
    /// Rivals are estimated until their query bases add up to this, which is 16,000 alleles of a gene.
    pub(crate) const ESTIMATED_BASES: usize = 1 << 24;
    /// At least this many are, however long the query.
    pub(crate) const MIN_ESTIMATED: usize = 32;
    /// Rivals that their estimates leave in doubt are aligned until their query bases add up to this.
    pub(crate) const ALIGNED_BASES: usize = 1 << 15;
    /// The least and the most that are. More changed no placement.
    pub(crate) const ALIGNED: RangeInclusive<usize> = 4..=24;
    /// The rivals that are estimated, and aligned, for a repeat in a query with no home. None of them is right.
    pub(crate) const HOMELESS_RIVALS: (usize, usize) = (8, 1);
    /// The default number of secondary records for reads.
    pub(crate) const USUAL_SECONDARY: usize = 5;
    /// The copies of a repeat that are found when every locus is kept. More would swamp a self-alignment.
    pub(crate) const ALL_COPIES: usize = 100;
    /// A query has no home if no record spans half of it, and this share is neither aligned nor a repeat.
    pub(crate) const HOMELESS_SHARE: f64 = 0.2;
    /// Skipped seeds this close together lie in one repeat, even in a noisy read.
    pub(crate) const REPEAT_SPACING: u32 = 100;
    /// A record with this share of a perfect score belongs where it is, whatever the rest of the query does.
    pub(crate) const NEAR_EXACT: f64 = 0.93;
    /// How often what is left of a query is mapped again. Each pass takes any number of parts.
    pub(crate) const MAX_PASSES: usize = 8;
    /// A leftover stretch may align this far into its neighbours, or by its own length, to find the crossover.
    pub(crate) const MIN_MARGIN: u32 = 500;
    /// The most query bases that neighbouring records share: room for microhomology.
    pub(crate) const MAX_SHARED: u32 = 30;
    /// A record needs this many bases that no better one aligns. Fewer turn up by chance.
    pub(crate) const MIN_OWN_BASES: u32 = 12;
    /// How many places back an alignment is compared with better ones, to see if it repeats them.
    pub(crate) const DUPLICATE_LOOK_BACK: usize = 64;

    pub(crate) const MAX_MAPQ: f64 = 60.0;
    /// From this mapping quality on, a part is preferred as the primary record to a longer one that is a tie.
    pub(crate) const CONFIDENT_MAPQ: u8 = 30;
    /// The most that a tie gets.
    pub(crate) const TIED_MAPQ: u8 = 3;
    /// The mapping quality that one seed's length of evidence is worth.
    pub(crate) const MAPQ_PER_SEED: f64 = 15.0;
    /// In a long repeat, read errors alone imitate this many seeds' length of rare sequence.
    pub(crate) const CHANCE_SEEDS: f64 = 1.5;
    /// In a query with no home, a record needs this many matches' score for full confidence: more than one Alu gives.
    pub(crate) const HOMELESS_MATCHES: u32 = 400;
    /// It also needs this share of a perfect score, which a noisy read gets at home and a relative of its repeat does not.
    pub(crate) const HOMELESS_FIT: f64 = 0.75;
}
