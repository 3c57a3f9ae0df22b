//! Looks up the seeds of any number of queries, one step at a time for all of them.
//!
//! A lookup is two cache misses, and comparing its place's bases is a third. A short read has too few seeds to hide
//! those behind each other, but a hundred reads have enough.

use std::ops::Range;

use overchain_chain::internal::InstructionSet;
use overchain_io::Strand;

use super::hit::Hit;
use super::probes::{AROUND, Prober};
use super::repeats::SeedLimits;
use super::transitions::add_transitions;
use crate::Index;
use crate::index::minimizer::{Seed, Sketcher};
use crate::index::reference::Positions;
use crate::query::Query;

/// One query's part of the lists.
#[derive(Clone, Default)]
pub(super) struct Share {
    seeds: Range<usize>,
    probes: Range<usize>,
    hits: Range<usize>,
    /// Its seeds that probes have spared a lookup.
    pub(super) spared: u32,
}

#[derive(Default)]
pub(super) struct Lookups {
    instructions: InstructionSet,
    sketcher: Sketcher,
    prober: Prober,
    pub(super) seeds: Vec<Seed>,
    /// Each seed's entries in the table, and the place of the first.
    pub(super) found: Vec<Range<u32>>,
    pub(super) firsts: Vec<(u64, bool)>,
    /// Those among the seeds that were spared.
    pub(super) hits: Vec<Hit>,
    pub(super) shares: Vec<Share>,
}

impl Lookups {
    /// Looks up the seeds of each query that start within its window: as `limits` say, or else every minimizer.
    pub(super) fn run<'a>(
        &mut self,
        index: &Index,
        queries: impl Iterator<Item = (&'a Query, Range<u32>)> + Clone,
        limits: Option<&SeedLimits>,
    ) {
        self.sketch(index, queries.clone(), limits);
        let Self { instructions, prober, seeds, found, firsts, hits, shares, .. } = self;
        hits.clear();
        if let Some(limits) = limits.filter(|it| it.probes) {
            instructions.run(
                #[inline(always)]
                || {
                    prober.clear();
                    for ((query, _), share) in queries.clone().zip(&mut *shares) {
                        share.probes = prober.choose(index, query, &seeds[share.seeds.clone()]);
                    }
                    prober.look_up(index);
                    let mut kept = 0;
                    for ((query, _), share) in queries.zip(&mut *shares) {
                        let (own, first_hit) = (share.seeds.clone(), hits.len());
                        let probes = (share.probes.clone(), limits.max_occurrences);
                        let left = prober.settle((index, query), probes, &mut seeds[own.clone()], hits);
                        seeds.copy_within(own.start..own.start + left, kept);
                        (share.seeds, share.hits) = (kept..kept + left, first_hit..hits.len());
                        (share.spared, kept) = ((own.len() - left) as u32, kept + left);
                    }
                    seeds.truncate(kept);
                },
            );
        }
        instructions.run(
            #[inline(always)]
            || index.table.view().look_up(seeds, found, firsts),
        );
    }

    fn sketch<'a>(
        &mut self,
        index: &Index,
        queries: impl Iterator<Item = (&'a Query, Range<u32>)>,
        limits: Option<&SeedLimits>,
    ) {
        let Self { sketcher, seeds, shares, .. } = self;
        let params = if limits.is_some_and(|it| it.is_dense) { index.params.dense() } else { index.params };
        seeds.clear();
        shares.clear();
        for (query, window) in queries {
            let (bases, range, first) =
                (query.strand(Strand::Forward), window.start as usize..window.end as usize, seeds.len());
            sketcher
                .sketch(params, bases, range, |seed| seeds.push(Seed { offset: seed.offset + window.start, ..seed }));
            if limits.is_some_and(|it| it.has_transitions) {
                add_transitions(bases, params.k().into(), seeds, first);
            }
            shares.push(Share { seeds: first..seeds.len(), ..Share::default() });
        }
    }

    /// Becomes the lookups of one query of a `batch`.
    #[inline]
    pub(super) fn take(&mut self, batch: &Self, number: usize) {
        fn set<T: Clone>(list: &mut Vec<T>, items: &[T]) {
            list.clear();
            list.extend_from_slice(items);
        }
        let Share { ref seeds, ref hits, spared, .. } = batch.shares[number];
        set(&mut self.seeds, &batch.seeds[seeds.clone()]);
        set(&mut self.found, &batch.found[seeds.clone()]);
        set(&mut self.firsts, &batch.firsts[seeds.clone()]);
        set(&mut self.hits, &batch.hits[hits.clone()]);
        set(&mut self.shares, &[Share { spared, ..Share::default() }]);
    }

    /// Starts loading what following the seeds of one query will need: the bases at rare ones, and the others' entries.
    #[inline]
    pub(super) fn prefetch(&self, index: &Index, number: usize, max_occurrences: u32) {
        let (Some(share), table) = (self.shares.get(number), index.table.view()) else { return };
        let mut last = u64::MAX;
        for (entries, &(position, _)) in self.found[share.seeds.clone()].iter().zip(&self.firsts[share.seeds.clone()]) {
            // Neighbouring seeds mostly lead to one place.
            if position.abs_diff(last) > AROUND / 2 && (1..=max_occurrences as usize).contains(&entries.len()) {
                index.reference.prefetch(position.saturating_sub(AROUND / 2), AROUND as usize);
                table.prefetch(entries.end - 1);
                last = position;
            }
        }
    }
}
