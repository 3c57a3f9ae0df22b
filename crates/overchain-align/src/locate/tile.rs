//! Follows the seeds of one *tile* of the query: a stretch short enough that chance hits leave most diagonals empty.

use std::ops::Range;

use overchain_seed::internal::Positions;
use overchain_seed::internal::{Hit, SeedCounts, SeedLimits, Seeder};

use super::bins::Bins;
use super::closest::Closest;
use super::flanks::keep_confirmed;
use super::locus::Located;
use super::strips::Strips;
use crate::context::Context;
use crate::params::LocusParams;
use crate::spread::SpreadSort;

pub(crate) struct Tile {
    /// Where its seeds start, on the forward strand.
    pub(crate) starts: Range<u32>,
    /// Its hits, in the order of their keys. Sampled ones lie apart.
    pub(super) hits: Range<usize>,
    pub(super) lone: Range<usize>,
    /// The loci of its strips.
    pub(super) loci: Range<usize>,
}

#[derive(Default)]
pub(super) struct TileSeeder {
    pub(super) seeder: Seeder,
    strips: Strips,
    pub(super) hits: Vec<Hit>,
    pub(super) closest: Closest,
    bins: Bins,
    sorter: SpreadSort<Hit>,
}

impl TileSeeder {
    /// Adds the tile of the seeds that start within `starts` to `out`, with its hits and loci.
    pub(super) fn seed(
        &mut self,
        context: Context<'_>,
        starts: Range<u32>,
        limits: &SeedLimits,
        out: &mut Located,
        counts: &mut SeedCounts,
    ) {
        self.find_hits(context, starts.clone(), limits, counts);
        self.chain_hits(context, starts, limits, out, counts);
    }

    /// The second half of that, for the hits in hand.
    pub(super) fn chain_hits(
        &mut self,
        context: Context<'_>,
        starts: Range<u32>,
        limits: &SeedLimits,
        out: &mut Located,
        counts: &SeedCounts,
    ) {
        let (reference, params) = (context.index.reference(), &context.params.loci);
        let first_sampled = out.hits.len();
        if counts.is_over_budget {
            for hit in self.hits.extract_if(.., |hit| hit.is_sampled()) {
                out.hits.push(hit);
                out.push_lone(context, reference.target_at(hit.position()), out.hits.len() - 1);
            }
        }
        // A lone seed is nearly always chance, unless hardly any were followed, or a sample of a repeat is no fewer.
        let (followed, skipped) = (counts.present - counts.skipped.len() as u32, counts.skipped.len() as u32);
        let is_starved = (limits.sample > 0 && followed < LocusParams::USUAL_SEEDS.min(skipped))
            || (1..=out.hits.len() - first_sampled).contains(&self.hits.len());
        let min_seeds = if limits.is_dense || is_starved { 1 } else { params.min_seeds.min(2) };
        let first_lone = out.lone.len();
        if min_seeds > 1 {
            self.set_lone_aside(params.lone_beyond(), &mut out.lone);
        }
        self.sorter.sort(&mut self.hits, Hit::key);
        if context.counter.is_some() {
            Hit::merge_rest(&mut self.hits);
        }
        let (hits, first_locus) = (out.hits.len()..out.hits.len() + self.hits.len(), out.loci.len());
        out.hits.extend(&self.hits);
        self.strips.chain(context, hits.clone(), min_seeds, out);
        out.tiles.push(Tile { starts, hits, lone: first_lone..out.lone.len(), loci: first_locus..out.loci.len() });
    }

    /// The first half.
    pub(super) fn find_hits(
        &mut self,
        context: Context<'_>,
        starts: Range<u32>,
        limits: &SeedLimits,
        counts: &mut SeedCounts,
    ) {
        let (index, query) = (context.index, context.query);
        match context.counter {
            Some(counter) => {
                let wanted = context.partners.map(|it| it.wanted(index.reference())).unwrap_or_default();
                self.seeder.find_among_reads(index, query, starts, (counter, wanted), &mut self.hits, counts)
            }
            None => self.seeder.find(index, query, starts, limits, &mut self.hits, counts),
        }
        if let Some(partners) = context.partners {
            self.hits.retain(|hit| partners.allow(index.reference(), hit));
        }
        if let Some(strand) = context.only_strand {
            self.hits.retain(|hit| hit.strand() == strand);
        }
        if limits.is_dense && context.params.seeding.is_diverged {
            keep_confirmed(context, &mut self.hits);
        }
        if !context.has_mate {
            self.closest.keep(context, &mut self.hits, counts, |_| false);
        }
    }

    /// Moves most single seeds with no other hit within `reach` diagonals to `lone`. They would be most of what is sorted.
    fn set_lone_aside(&mut self, reach: u32, lone: &mut Vec<Hit>) {
        let Self { hits, bins, .. } = self;
        bins.count(hits, reach);
        let (mut kept, known) = (0, lone.len());
        lone.resize(known + hits.len(), Hit::default());
        for at in 0..hits.len() {
            let (hit, stays) = (hits[at], bins.around(&hits[at]) > 1);
            *std::hint::select_unpredictable(stays, &mut hits[kept], &mut lone[known + at - kept]) = hit;
            kept += usize::from(stays);
        }
        lone.truncate(known + hits.len() - kept);
        hits.truncate(kept);
    }
}

#[cfg(test)]
mod tests {
    use overchain_bench::random_bases;
    use overchain_io::Alphabet;
    use overchain_seed::internal::Query;
    use overchain_seed::{Index, Reference, SeedParams};

    use super::*;
    use crate::Preset;

    #[test]
    fn only_lone_hits_are_set_aside() {
        let (random, mut query, mut hits) = (&mut fastrand::Rng::with_seed(1), Query::default(), Vec::new());
        let reference = Reference::from_sequences([("chr", random_bases(random, 1_000_000))], Alphabet::Dna).unwrap();
        let index = Index::build(reference, SeedParams::new(11, 5).unwrap(), "map-ont").unwrap();
        let limits = Preset::MapOnt.params().seeding.first_pass(&index, 1, true);
        query.set(&random_bases(random, 5000));
        Seeder::default().find(&index, &query, 0..4990, &limits, &mut hits, &mut Default::default());
        for reach in [0, 100, 512, 513] {
            let mut seeder = TileSeeder { hits: hits.clone(), ..TileSeeder::default() };
            let mut lone = Vec::new();
            seeder.set_lone_aside(reach, &mut lone);
            let is_lone = |hit: &Hit| {
                hits.iter().filter(|it| it.key().abs_diff(hit.key()) <= reach.into()).map(Hit::seeds).sum::<u32>() == 1
            };
            assert!(!lone.is_empty() && lone.iter().all(is_lone), "{reach}");
            assert!(hits.iter().all(|hit| seeder.hits.contains(hit) != lone.contains(hit)), "{reach}");
        }
    }
}
