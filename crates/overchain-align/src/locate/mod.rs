//! Stage 1: where might the query lie?
//!
//! In: a stretch of the query. Out: its *loci*, the heaviest first. A locus is colinear seed hits on one target, and
//! each hit belongs to at most one. No locus is dropped for being lighter than another.

mod cluster;
mod join;
mod long_hits;

use std::ops::Range;

use overchain_seed::internal::{Hit, SeedCounts, SeedLimits, Seeder};
use rayon::prelude::*;

use self::cluster::{Clusterer, Clusters};
use self::join::Joiner;
pub(crate) use self::join::Locus;
use crate::candidate::Support;
use crate::context::Context;
use crate::params::{LocusParams, SeedingParams};

/// The windows of a long query that are seeded in parallel. Their hits are held twice until they are gathered.
const WINDOWS_AT_A_TIME: u32 = 256;

#[derive(Default)]
struct WindowSeeder {
    seeder: Seeder,
    clusterer: Clusterer,
    hits: Vec<Hit>,
}

impl WindowSeeder {
    fn seed(
        &mut self,
        context: Context<'_>,
        window: Range<u32>,
        limits: &SeedLimits,
        out: &mut Clusters,
        counts: &mut SeedCounts,
    ) {
        match context.counter {
            Some(counter) => {
                let wanted = context.partners.map(|it| it.wanted(context.index.reference())).unwrap_or_default();
                self.seeder.find_among_reads(context.index, context.query, window, (counter, wanted), &mut self.hits)
            }
            None => self.seeder.find(context.index, context.query, window, limits, &mut self.hits, counts),
        }
        if let Some(partners) = context.partners {
            self.hits.retain(|hit| partners.allow(context.index.reference(), hit));
        }
        if let Some(strand) = context.only_strand {
            self.hits.retain(|hit| hit.strand() == strand);
        }
        // A lone seed is nearly always chance, unless hardly any were followed.
        let (followed, skipped) = (counts.present - counts.skipped.len() as u32, counts.skipped.len() as u32);
        let is_starved = limits.sample > 0 && followed < LocusParams::USUAL_SEEDS.min(skipped);
        out.min_seeds = if limits.is_dense || is_starved { 1 } else { context.params.loci.min_seeds.min(2) };
        self.clusterer.cluster(context, &mut self.hits, counts.is_over_budget, out);
    }
}

/// The loci of a stretch of one query, and the buffers that find them.
#[derive(Default)]
pub(crate) struct Loci {
    /// The heaviest first.
    pub(crate) loci: Vec<Locus>,
    pub(crate) seed_counts: SeedCounts,
    found: Clusters,
    window_seeder: WindowSeeder,
    joiner: Joiner,
}

impl Loci {
    /// Call this before each new query. Until then, its seeds are looked up only once.
    pub(crate) fn forget_query(&mut self) {
        self.window_seeder.seeder.forget();
    }

    /// Finds the loci of the seeds that lie within `stretch`.
    pub(crate) fn find(&mut self, context: Context<'_>, stretch: Range<u32>, limits: &SeedLimits) {
        self.cluster(context, stretch.start..(stretch.end + 1).saturating_sub(context.k()).max(stretch.start), limits);
        self.joiner.join(context, &mut self.found.clusters, &mut self.loci);

        let (params, counts) = (&context.params.loci, &self.seed_counts);
        self.loci.retain(|locus| {
            // The second pass follows so few of a repeat's seeds that they cannot be held to the minimums.
            let is_rationed = || limits.sample > 0 && !counts.skipped_in(&stretch).is_empty();
            (locus.weight >= params.min_weight && locus.seeds >= params.min_seeds) || limits.is_dense || is_rationed()
        });
        // In the reference's order, the first of an array's equal loci would lie at its edge, where the query does not fit.
        let scrambled = |locus: &Locus| (locus.members.start as u32 + 1).wrapping_mul(0x9e37_79b9);
        self.loci.sort_by_cached_key(|locus| {
            u64::from(locus.is_sampled) << 63
                | u64::from(i32::MAX as u32 - locus.weight) << 32
                | u64::from(scrambled(locus))
        });
        if limits.is_dense {
            self.loci.truncate(SeedingParams::MAX_DENSE_LOCI);
        }
    }

    /// Clusters the hits of the seeds that start within `starts`.
    fn cluster(&mut self, context: Context<'_>, starts: Range<u32>, limits: &SeedLimits) {
        let Self { found, seed_counts, window_seeder, .. } = self;
        let (len, windows) = (starts.len() as u64, (starts.len() as u32).div_ceil(LocusParams::WINDOW));
        let edge = |number: u32| starts.start + (len * u64::from(number) / u64::from(windows)) as u32;
        let window = |number: u32| edge(number)..edge(number + 1);
        found.clear();
        seed_counts.clear();
        if len <= Context::MAX_SERIAL_QUERY.into() {
            return (0..windows)
                .for_each(|number| window_seeder.seed(context, window(number), limits, found, seed_counts));
        }
        let seed = |seeder: &mut WindowSeeder, number: u32| {
            let (mut clusters, mut counts) = Default::default();
            seeder.seed(context, window(number), limits, &mut clusters, &mut counts);
            (clusters, counts)
        };
        for first in (0..windows).step_by(WINDOWS_AT_A_TIME as usize) {
            let numbers = (first..windows.min(first + WINDOWS_AT_A_TIME)).into_par_iter();
            for (clusters, counts) in numbers.map_init(WindowSeeder::default, seed).collect::<Vec<_>>() {
                found.append(&clusters);
                seed_counts.append(&counts);
            }
        }
    }

    /// What the seeds say of `locus` as the place of `stretch` of the query.
    pub(crate) fn support(&self, locus: &Locus, stretch: &Range<u32>) -> Support {
        let (seeds, weight) = if locus.is_sampled { (0, 0) } else { (locus.seeds, locus.weight) };
        let skipped = self.seed_counts.skipped_in(stretch).len() as u32;
        Support { seeds, weight, skipped, is_over_budget: self.seed_counts.is_over_budget && skipped > 0 }
    }

    /// A locus's hits, each with how often the locus has crossed the origin before it.
    pub(crate) fn hits<'a>(&'a self, locus: &Locus) -> impl Iterator<Item = (&'a Hit, u32)> {
        self.joiner.members[locus.members.clone()].iter().flat_map(|member| {
            self.found.hits[self.found.clusters[member.cluster].hits.clone()].iter().map(|hit| (hit, member.laps))
        })
    }
}
