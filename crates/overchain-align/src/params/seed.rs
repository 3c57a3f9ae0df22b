//! The parameters of seeding.

use overchain_io::Strand;
use overchain_seed::Index;
use overchain_seed::internal::{NeighbourWindows, Occurrences, SeedLimits};

use crate::composition::Composition;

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
    /// The least and the most that this cap may come to, unless it is a number of occurrences.
    pub repeat_cap_bounds: (u32, u32),
    /// The most places that the second pass follows for one seed.
    pub second_pass_cap: u32,
    /// Whether hits are extended to MEMs, or chained as bare k-mers.
    pub extends: bool,
    /// The one strand to map, if not both. Of a pair, it is the first mate's, and the second has the other.
    pub only_strand: Option<Strand>,
    /// In the first pass, a stretch of the query with fewer seeds than this takes its rarest repetitive ones.
    pub(crate) min_seeds_per_stretch: u32,
    /// The share of its seeds that a poor read of this kind still finds in its own genome.
    pub(crate) min_present_share: f32,
    /// Whether reads may be so noisy that a last resort pays: every k-mer as a seed, and a lone seed as a locus.
    pub(crate) is_noisy: bool,
    /// Whether the query is of another species, so that much of it has no homologue, and much a faint one.
    pub(crate) is_diverged: bool,
    /// The reference's.
    pub(crate) composition: Composition,
}

impl SeedingParams {
    /// The automatic cap, as a multiple of a typical seed's occurrences. Higher caps placed no more reads.
    const CAP_OVER_TYPICAL: u32 = 12;
    /// It comes to no more than this, however repetitive the reference is.
    const MAX_AUTOMATIC_CAP: u32 = 1000;
    /// Seeds are rationed by stretches of this many bases, about the length of the commonest interspersed repeats.
    const STRETCH: u32 = 256;
    /// The most places of a repetitive seed that the first pass follows. It keeps that pass under 3 hits a base.
    pub(crate) const FIRST_PASS_CAP: u32 = 256;
    /// The second pass takes this many more seeds in a stretch, so that read errors are unlikely to spoil them all. It
    /// does so however many the stretch has: in a large genome, most seeds with an error occur somewhere by chance.
    const SECOND_PASS_SEEDS: u32 = 6;
    /// The rarest seed may exceed the second pass's cap this many times, which takes in the largest allele databases.
    const RAREST_OVER_CAP: u32 = 16;
    /// The places followed of a seed beyond the limits: enough to find some copy of its repeat, which is all they can.
    const SAMPLE: f32 = 16.0;
    /// The anchor budget, in places a query base. It bounds the work on a query by its length.
    const BUDGET_PER_BASE: f32 = 16.0;
    /// A shorter query has the budget of one this long, which pays for several seeds at the cap.
    const MIN_BUDGETED_LEN: f32 = 1024.0;
    /// A longer stretch has the budget of one this long. It is placed by its rarest seeds, and what they leave is seeded again.
    const MAX_BUDGETED_LEN: f32 = 250_000.0;
    /// But it has at least this many places for each of its seeds.
    const MIN_BUDGET_PER_SEED: f32 = 1.5;
    /// The seeds that are counted as present before any is looked up.
    const ASSUMED_SEEDS: f32 = 8.0;
    /// The last resort takes stretches of at least this many bases. Shorter ones that noisy score too little.
    pub(crate) const MIN_DENSE_LEN: usize = 80;
    /// It tries this many loci. A small genome gives no more by chance, and in a large one lone seeds tell nothing.
    const MAX_DENSE_LOCI: usize = 8;
    /// In another species' genome it tries the hits that their flanks confirm, and lets chance give one in so many bases.
    pub(crate) const BASES_PER_CHANCE_HIT: f64 = 1000.0;
    /// At 70% identity a stretch of this length may well hold no exact seed, so there a seed may have a transition.
    const MAX_SEEDLESS_LEN: u64 = 3000;
    /// The bases of such a flank. Further on, an indel has mostly intervened.
    pub(crate) const FLANK: usize = 48;
    /// Probes stand for their neighbours only if every copy that is to be reported keeps this share of the seeds. Such a
    /// copy seldom differs at three probes in a row.
    pub(crate) const MIN_SEEDS_KEPT: f64 = 0.4;
    /// The most places followed for a very short read's neighbours. A read with more lies in a repeat of near copies.
    const NEIGHBOUR_BUDGET: usize = 320;

    /// A read of up to this many bases is *short*. It has too few seeds to hide their cache misses, and is looked up with others.
    pub(crate) const MAX_SHORT_LEN: usize = 1000;

    /// The limits of the first pass. A seed must be followed to `copies` places for that many to be reported.
    pub(crate) fn first_pass(&self, index: &Index, copies: usize, prunes: bool) -> SeedLimits {
        let copies = copies.min(1 << 24) as u32;
        let bounded = |cap: u32| cap.min(self.repeat_cap_bounds.1).max(self.repeat_cap_bounds.0);
        let max_occurrences = match self.repeat_cap {
            RepeatCap::Automatic => bounded(
                Occurrences(index)
                    .typical()
                    .saturating_mul(Self::CAP_OVER_TYPICAL)
                    .min(Self::MAX_AUTOMATIC_CAP)
                    .max(copies),
            ),
            RepeatCap::Share(share) => bounded(Occurrences(index).exceeded_by(share)),
            RepeatCap::Occurrences(count) => count,
        };
        let budget_per_base = if prunes { Self::BUDGET_PER_BASE.max(copies as f32 / 4.0) } else { f32::MAX };
        SeedLimits {
            max_occurrences,
            stretch: Self::STRETCH,
            min_seeds: self.min_seeds_per_stretch,
            extra_seeds: 0,
            max_rescued_occurrences: Self::FIRST_PASS_CAP,
            max_rarest_occurrences: 0,
            sample: 0,
            budget_per_base,
            min_budget: (budget_per_base * Self::MIN_BUDGETED_LEN) as usize,
            is_dense: false,
            has_transitions: false,
            neighbour_budget: 0,
            neighbour_windows: NeighbourWindows::Outer,
            probes: false,
            merges: self.extends,
        }
    }

    /// `limits` for a stretch of `len` bases with a minimizer window of `w`. They keep a chromosome of repeats in memory.
    pub(crate) fn for_long_stretch(limits: &SeedLimits, len: u64, w: u8) -> SeedLimits {
        let (spread, per_seed) =
            (limits.budget_per_base * Self::MAX_BUDGETED_LEN / len as f32, 2.0 / (f32::from(w) + 1.0));
        let least = Self::MIN_BUDGET_PER_SEED * if limits.is_dense { 1.0 } else { per_seed };
        let budget_per_base = spread.max(least).min(limits.budget_per_base);
        SeedLimits { budget_per_base, min_budget: 0, ..*limits }
    }

    /// The limits of the later passes, for a query that gets `share` of their budget.
    pub(crate) fn second_pass(&self, first: &SeedLimits, share: f64) -> SeedLimits {
        let share = share as f32;
        SeedLimits {
            extra_seeds: Self::SECOND_PASS_SEEDS,
            probes: false,
            max_rescued_occurrences: self.second_pass_cap,
            max_rarest_occurrences: (self.second_pass_cap.saturating_mul(Self::RAREST_OVER_CAP) as f32 * share * share)
                as u32,
            sample: (Self::SAMPLE * share).ceil().max(1.0) as u32,
            budget_per_base: first.budget_per_base * share,
            min_budget: (first.min_budget as f32 * share * share.sqrt()) as usize,
            ..*first
        }
    }

    /// A read is *very short* if so many errors may spoil all its seeds. A mate is also found beside its partner.
    #[inline]
    pub(crate) fn errors_allowed_for(has_mate: bool) -> usize {
        if has_mate { 2 } else { 3 }
    }

    /// `limits` for a very short read with so many `mates` in all: its rarest seed, and its neighbours' seeds.
    pub(crate) fn with_neighbours(limits: SeedLimits, mates: usize, prunes: bool) -> SeedLimits {
        // A partner tells more copies apart than a read alone can.
        let budget = if prunes { Self::NEIGHBOUR_BUDGET * mates * mates } else { usize::MAX };
        SeedLimits {
            neighbour_budget: budget,
            min_budget: limits.min_budget.min(budget.saturating_mul(mates * mates)),
            sample: 1,
            ..limits
        }
    }

    /// The limits of the last resort for a short read: its rare seeds, and its neighbours' throughout.
    pub(crate) fn with_all_neighbours(first: &SeedLimits, prunes: bool) -> SeedLimits {
        let neighbour_budget = if prunes { Self::NEIGHBOUR_BUDGET } else { usize::MAX };
        SeedLimits { neighbour_budget, neighbour_windows: NeighbourWindows::All, probes: false, ..*first }
    }

    /// The limits of the last resort, for what is left of a noisy read.
    pub(crate) fn dense_pass(first: &SeedLimits) -> SeedLimits {
        SeedLimits { is_dense: true, min_seeds: 0, probes: false, ..*first }
    }

    /// `limits` for a stretch of `len` bases.
    #[inline]
    pub(crate) fn with_transitions_if_short(&self, limits: &SeedLimits, len: u64) -> SeedLimits {
        let has_transitions = limits.is_dense && self.is_diverged && len <= Self::MAX_SEEDLESS_LEN;
        SeedLimits { has_transitions, merges: limits.merges && !has_transitions, ..*limits }
    }

    /// The most loci that the last resort tries for a stretch of `len` bases. A genome's may hold any number of genes.
    pub(crate) fn max_dense_loci(&self, len: usize) -> usize {
        Self::MAX_DENSE_LOCI * if self.is_diverged { len.div_ceil(Self::BASES_PER_CHANCE_HIT as usize) } else { 1 }
    }

    /// The share of the budget that is worth spending when only `present` of `all` seeds occur in the reference.
    /// Each absent seed is a difference from every place, so many of them mean that no place fits well.
    pub(crate) fn effort(&self, present: u32, all: u32) -> f64 {
        // One error spoils all the seeds of a very short read, so a few prove nothing.
        let share = (present as f32 + Self::ASSUMED_SEEDS) / (all as f32 + Self::ASSUMED_SEEDS);
        (share / self.min_present_share).min(1.0).powi(4).into()
    }
}
