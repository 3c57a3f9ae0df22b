//! The parameters of seeding.

use overchain_io::Strand;
use overchain_seed::Index;
use overchain_seed::internal::SeedLimits;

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

    /// The limits of the first and the second pass.
    pub(crate) fn seed_limits(&self, index: &Index) -> [SeedLimits; 2] {
        let mut first = SeedLimits::default();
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

impl SeedingParams {
    /// A best locus with fewer seeds than this is in doubt when seeds were skipped: it may be another copy of a repeat.
    pub(crate) const ENOUGH_SEEDS: u32 = 12;
}
