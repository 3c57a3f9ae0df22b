//! Seeding a read: its minimizers are looked up, and followed to their places in the reference.

pub(crate) mod counter;
mod depth;
pub(crate) mod frequent;
mod gapped;
pub(crate) mod hit;
mod lookups;
pub(crate) mod near;
mod probes;
pub(crate) mod repeats;
pub(crate) mod substituted;
mod transitions;
mod window;

use std::ops::Range;

use self::counter::SeedCounter;
use self::frequent::SkippedSeed;
use self::hit::Hit;
use self::lookups::Lookups;
use self::repeats::{Chooser, Chosen, SeedCounts, SeedLimits};
use self::substituted::Substituter;
use crate::Index;
use crate::query::Query;
use overchain_chain::internal::InstructionSet;

/// What need not be followed when a read is among the targets. It saves time, and the caller still filters the hits.
#[derive(Clone, Copy, Debug, Default)]
pub struct WantedPlaces {
    /// No position before this.
    pub first: u64,
    /// Where the read itself starts, if its own diagonal is to be left out.
    pub own_start: Option<u64>,
}

/// Diagonals whose latest hit is remembered, for merging.
const RECENT: usize = 1024;

#[inline]
fn recent_slot(key: u64) -> usize {
    (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - RECENT.ilog2())) as usize
}

/// Finds hits, reusing its buffers.
pub struct Seeder {
    instructions: InstructionSet,
    substituter: Substituter,
    /// The part of the query whose seeds have all been looked up.
    looked_up: Range<u32>,
    lookups: Lookups,
    /// Those of the queries to come, and which of them is next to be asked for.
    ahead: Lookups,
    next: Option<usize>,
    chooser: Chooser,
    /// For each hashed diagonal, the index of its latest hit. Cleared after use, so that no read affects the next.
    recent: Box<[u32; RECENT]>,
}

impl Default for Seeder {
    fn default() -> Self {
        Self {
            instructions: InstructionSet::best(),
            substituter: Substituter::default(),
            looked_up: 0..0,
            lookups: Lookups::default(),
            ahead: Lookups::default(),
            next: None,
            chooser: Chooser::default(),
            recent: Box::new([u32::MAX; RECENT]),
        }
    }
}

impl Seeder {
    /// Looks up the seeds of several whole `queries` at once, which is faster for short ones.
    pub fn look_ahead<'a>(
        &mut self,
        index: &Index,
        queries: impl Iterator<Item = &'a Query> + Clone,
        limits: &SeedLimits,
    ) {
        let starts = |query: &Query| 0..(query.len() + 1).saturating_sub(index.params.k().into());
        self.ahead.run(index, queries.map(|query| (query, starts(query))), Some(limits));
    }

    /// Call this before each new query, with its `number` if it was among those of `look_ahead`. The first call of
    /// `find` is then for all of it, with the same limits.
    pub fn start(&mut self, number: Option<usize>) {
        (self.looked_up, self.next) = (0..0, number);
    }

    /// Sets `hits` to those of the seeds that start within `window`, and adds to `counts`.
    pub fn find(
        &mut self,
        index: &Index,
        query: &Query,
        window: Range<u32>,
        limits: &SeedLimits,
        hits: &mut Vec<Hit>,
        counts: &mut SeedCounts,
    ) {
        hits.clear();
        if limits.is_dense || window.start < self.looked_up.start || self.looked_up.end < window.end {
            match self.next.take() {
                Some(number) => {
                    self.ahead.prefetch(index, number + 1, limits.max_occurrences);
                    self.lookups.take(&self.ahead, number);
                }
                None => self.lookups.run(index, std::iter::once((query, window.clone())), Some(limits)),
            }
            let spared = self.lookups.shares[0].spared;
            hits.extend(&self.lookups.hits);
            counts.all += spared;
            counts.present += hits.iter().map(Hit::seeds).sum::<u32>();
            self.looked_up = if limits.is_dense || spared > 0 { 0..0 } else { window.clone() };
        }
        let Lookups { seeds, found, .. } = &self.lookups;
        let first_from = |offset: u32| seeds.partition_point(|seed| seed.offset < offset);
        let own = if window == self.looked_up || self.looked_up.is_empty() {
            0..seeds.len()
        } else {
            first_from(window.start)..first_from(window.end)
        };
        self.chooser.choose(&seeds[own.clone()], &found[own.clone()], limits, counts);
        self.follow(index, own.start, limits.merges, hits);
        if limits.neighbour_budget > 0 {
            let Self { instructions, substituter, .. } = self;
            let left_out = instructions.run(
                #[inline(always)]
                || substituter.find(index, query, limits, hits),
            );
            counts.neighbours_left_out = Some(left_out);
        }
    }

    /// Whether a query of `len` bases can use [`SeedLimits::neighbour_budget`], and so many `errors` may spoil all its seeds.
    #[inline]
    pub fn has_neighbours(index: &Index, len: u32, errors: usize) -> bool {
        // A query keeps a seed if it has a window more than it has errors.
        Substituter::serves(index.params, len as usize, errors + 1)
    }

    /// Like `find`, for a read among the others that `counter` has counted.
    pub fn find_among_reads(
        &mut self,
        index: &Index,
        query: &Query,
        window: Range<u32>,
        (counter, wanted): (&SeedCounter, WantedPlaces),
        hits: &mut Vec<Hit>,
        counts: &mut SeedCounts,
    ) {
        self.look_up(index, query, window);
        hits.clear();
        let (Lookups { seeds, found, firsts, .. }, table) = (&mut self.lookups, index.table.view());
        for ((seed, entries), first) in seeds.iter().zip(&mut *found).zip(firsts) {
            // A seed's places are in order.
            let (start, known) = (entries.start, *first);
            let place = |entry: u32| if entry == start { known } else { table.place(entry) };
            let position = |entry: u32| place(entry).0;
            entries.start =
                entries.end - entries.clone().rev().take_while(|&it| position(it) >= wanted.first).count() as u32;
            let is_own = entries.start < entries.end
                && wanted.own_start.map(|start| start + u64::from(seed.offset)) == Some(position(entries.start));
            entries.start += u32::from(is_own);
            if entries.start < entries.end {
                *first = place(entries.start);
            }
        }
        self.chooser.choose_by_coverage(seeds, found, counter, counts);
        self.follow(index, 0, true, hits);
    }

    /// The seeds that start within `window` and occur in the reference, with none of them followed.
    pub fn list(&mut self, index: &Index, query: &Query, window: Range<u32>) -> impl Iterator<Item = SkippedSeed> {
        self.look_up(index, query, window);
        self.lookups
            .seeds
            .iter()
            .zip(&self.lookups.found)
            .filter(|(_, entries)| !entries.is_empty())
            .map(SkippedSeed::of)
    }

    /// Looks up the seeds that start within `window`.
    pub fn look_up(&mut self, index: &Index, query: &Query, window: Range<u32>) {
        self.lookups.run(index, std::iter::once((query, window.clone())), None);
        self.looked_up = window;
    }

    /// Appends the hits of the chosen seeds, which are counted from `first`.
    fn follow(&mut self, index: &Index, first: usize, merges: bool, hits: &mut Vec<Hit>) {
        let (table, k) = (index.table.view(), u32::from(index.params.k()));
        let most_seeds = if merges { u8::MAX } else { 1 };
        let (chosen, Lookups { seeds, found, firsts, .. }) = (self.chooser.chosen(), &self.lookups);
        for repeat in chosen.iter().filter(|it| it.places > 1) {
            table.prefetch(found[first + repeat.seed as usize].start + 1);
        }
        for &Chosen { seed: at, places } in chosen {
            let (seed, entries) = (seeds[first + at as usize], found[first + at as usize].clone());
            let is_sampled = (places as usize) < entries.len();
            let stride = if is_sampled { entries.len().div_ceil(places as usize) } else { 1 };
            // An array's first copy lies at its edge, where the query does not fit.
            for entry in (entries.start + stride as u32 / 2..entries.end).step_by(stride) {
                let place = if entry == entries.start { firsts[first + at as usize] } else { table.place(entry) };
                let own @ Hit { key, .. } = Hit { is_sampled, ..Hit::of(seed, k, place) };
                let recent = &mut self.recent[recent_slot(key)];
                match hits.get_mut(*recent as usize) {
                    Some(hit)
                        if hit.key == key
                            && hit.query().end >= seed.offset
                            && hit.seeds < most_seeds
                            && hit.is_sampled == is_sampled =>
                    {
                        hit.len = (seed.offset + k - hit.query_start) as u16;
                        hit.seeds += 1;
                    }
                    _ => {
                        *recent = hits.len() as u32;
                        hits.push(own);
                    }
                }
            }
        }
        if hits.len() < RECENT / 16 {
            hits.iter().for_each(|hit| self.recent[recent_slot(hit.key)] = u32::MAX);
        } else {
            self.recent.fill(u32::MAX);
        }
    }
}
