//! Each stage's parameters. The values come from a [`Preset`](crate::Preset).

use overchain_io::Strand;
use overchain_seed::internal::Effort;

use crate::{Error, Index, Scoring};

/// Everything that steers a [`Mapper`](crate::Mapper).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Params {
    /// Which seeds are followed.
    pub seeding: SeedingParams,
    /// How hits are grouped into loci.
    pub loci: LocusParams,
    /// How a chain becomes an alignment.
    pub align: AlignParams,
    /// Which alignments are reported.
    pub rank: RankParams,
    /// Which reference sequences are circular, by index; empty if none is.
    pub circular: Vec<bool>,
}

/// How often a seed may occur and still be followed as a matter of course.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum RepeatCap {
    /// A small multiple of what is typical in the index.
    #[default]
    Automatic,
    /// All but this share of the distinct seeds, the most frequent ones.
    Share(f64),
    /// This many times.
    Occurrences(u32),
}

/// Which seeds are followed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SeedingParams {
    /// The cap of the first pass.
    pub repeat_cap: RepeatCap,
    /// The most places that the second pass follows for one seed.
    pub second_pass_cap: u32,
    /// Whether hits are extended to MEMs, or chained as bare k-mers.
    pub extends: bool,
    /// The one strand to map, if not both.
    pub only_strand: Option<Strand>,
    /// In the first pass, a stretch of the query with fewer seeds than this takes its rarest repetitive ones.
    pub(crate) min_seeds_per_stretch: u32,
}

impl SeedingParams {
    /// The automatic cap, as a multiple of a typical seed's occurrences. Higher caps placed no more reads.
    const CAP_OVER_TYPICAL: u32 = 12;
    /// The second pass takes this many more seeds in a stretch, so that read errors are unlikely to spoil them all. It
    /// does so however many the stretch has: in a large genome, most seeds with an error occur somewhere by chance.
    const SECOND_PASS_SEEDS: u32 = 6;

    /// The efforts of the first and the second pass.
    pub(crate) fn efforts(&self, index: &Index) -> [Effort; 2] {
        let mut first = Effort::default();
        first.max_occurrences = match self.repeat_cap {
            RepeatCap::Automatic => index.typical_occurrences().saturating_mul(Self::CAP_OVER_TYPICAL).min(1000),
            RepeatCap::Share(share) => index.occurrences_exceeded_by(share),
            RepeatCap::Occurrences(count) => count,
        };
        first.min_seeds = self.min_seeds_per_stretch;
        first.merges = self.extends;
        let mut second = first;
        (second.extra_seeds, second.max_rescued_occurrences) = (Self::SECOND_PASS_SEEDS, self.second_pass_cap);
        second.samples = true;
        [first, second]
    }
}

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

/// How a chain becomes an alignment.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AlignParams {
    /// Whether to report the chain's anchor-restricted LCS as it is, with no base alignment.
    pub lcs: bool,
    /// The scores.
    pub scoring: Scoring,
    /// An alignment ends, or is split, where its score falls this far for a reason other than one gap.
    pub z_drop: u32,
    /// The lowest score of a reported alignment.
    pub min_score: u32,
    /// The reward for reaching an end of the read, which keeps a variant there from being clipped.
    pub(crate) end_bonus: u32,
    /// The cells in each anti-diagonal of an extension. It follows indels of up to about that length.
    pub(crate) extension_width: usize,
}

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

impl Params {
    /// The kernels keep 16-bit scores, which this bound on each cost keeps from saturating.
    const MAX_COST: u8 = 127;

    /// Says which value is out of range, if one is.
    pub fn check(&self) -> Result<(), Error> {
        let Scoring { matched, mismatch, gap_open, gap_extend } = self.align.scoring;
        let fault = if [matched, mismatch, gap_extend[0], gap_extend[1]].contains(&0) {
            "the match score, the mismatch cost and the gap extension costs must be at least 1"
        } else if [[matched, mismatch], gap_open, gap_extend].as_flattened().iter().any(|&cost| cost > Self::MAX_COST) {
            "scores and costs must be at most 127"
        } else if !(0.0..=1.0).contains(&self.rank.min_secondary_ratio) {
            "the secondary score ratio must be from 0 to 1"
        } else if self.loci.band.max(self.loci.max_indel).max(self.loci.max_gap) > 1 << 28 {
            "bandwidths and gap lengths must be at most 268M"
        } else {
            return Ok(());
        };
        Err(Error::Parameter(fault.into()))
    }

    pub(crate) fn is_circular(&self, target: usize) -> bool {
        self.circular.get(target) == Some(&true)
    }
}
