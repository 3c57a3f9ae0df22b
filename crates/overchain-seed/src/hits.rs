//! Looks up a query's minimizers, and follows them to their places in the reference.

use std::ops::Range;

use overchain_io::Strand;

use crate::Index;
use crate::counter::SeedCounter;
use crate::frequent::SkippedSeed;
use crate::minimizer::{Seed, Sketcher};
use crate::probes::Prober;
use crate::query::Query;
use crate::repeats::{Chooser, Chosen, SeedCounts, SeedLimits};
use crate::substituted::Substituter;
use overchain_io::InstructionSet;

/// Seeds found on one diagonal that overlap or touch: almost surely an exact match.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Hit {
    key: u64,
    query_start: u32,
    len: u16,
    seeds: u8,
    is_sampled: bool,
}

impl Hit {
    const REVERSE: u64 = 1 << 62;
    /// Keeps diagonals positive.
    const BIAS: u64 = 1 << 32;

    /// That of a seed of `k` bases at a place from the table.
    #[inline(always)]
    pub(crate) fn of(seed: Seed, k: u32, (position, is_flipped): (u64, bool)) -> Self {
        let (forward, reverse) = (Self::BIAS - u64::from(seed.offset), Self::REVERSE + u64::from(seed.offset + k));
        let key = position + std::hint::select_unpredictable(is_flipped == seed.is_flipped, forward, reverse);
        Self { key, query_start: seed.offset, len: k as u16, seeds: 1, is_sampled: false }
    }

    /// That of up to 255 consecutive `seeds` on the same diagonal.
    #[inline(always)]
    pub(crate) fn over(self, seeds: &[Seed], k: u32) -> Self {
        let (start, end) = (seeds[0].offset, seeds[seeds.len() - 1].offset + k);
        Self { query_start: start, len: (end - start) as u16, seeds: seeds.len() as u8, ..self }
    }

    /// The part of it over some bases of the `query`, if its seed's offset was counted from `shift` bases before that.
    #[inline(always)]
    pub(crate) fn part(self, shift: u32, query: Range<u32>) -> Self {
        let key =
            if self.strand() == Strand::Forward { self.key + u64::from(shift) } else { self.key - u64::from(shift) };
        Self { key, query_start: query.start, len: query.len() as u16, ..self }
    }

    /// Merges the `hits`, in the order of their keys, that other hits kept apart while they were found. The result then
    /// does not depend on those.
    pub fn merge_rest(hits: &mut Vec<Self>) {
        hits.chunk_by_mut(|one, next| one.key == next.key)
            .for_each(|run| run.sort_unstable_by_key(|it| it.query_start));
        hits.dedup_by(|next, one| {
            let seeds = one
                .seeds
                .checked_add(next.seeds)
                .filter(|_| one.key == next.key && one.query().end >= next.query_start);
            seeds.map(|seeds| (one.seeds, one.len) = (seeds, (next.query().end - one.query_start) as u16)).is_some()
        });
    }

    /// Orders hits by strand, then by diagonal. On one strand, keys differ as diagonals do.
    #[inline]
    pub fn key(&self) -> u64 {
        self.key
    }

    /// The key on a `diagonal`: a position less the offset on `strand` of a query of `query_len` bases.
    #[inline]
    pub fn key_on(strand: Strand, diagonal: i64, query_len: u32) -> u64 {
        match strand {
            Strand::Forward => Self::BIAS.saturating_add_signed(diagonal),
            Strand::Reverse => (Self::REVERSE + u64::from(query_len)).saturating_add_signed(diagonal),
        }
    }

    /// The query's strand.
    #[inline]
    pub fn strand(&self) -> Strand {
        if self.key & Self::REVERSE == 0 { Strand::Forward } else { Strand::Reverse }
    }

    /// Where it lies on the query's forward strand.
    #[inline]
    pub fn query(&self) -> Range<u32> {
        self.query_start..self.query_start + u32::from(self.len)
    }

    /// How many seeds were merged into it.
    #[inline]
    pub fn seeds(&self) -> u32 {
        self.seeds.into()
    }

    /// Whether its seeds were followed to only a sample of their places, so that it may be any copy of a repeat.
    #[inline]
    pub fn is_sampled(&self) -> bool {
        self.is_sampled
    }

    /// The reference position of its leftmost base.
    #[inline]
    pub fn position(&self) -> u64 {
        match self.strand() {
            Strand::Forward => self.key + u64::from(self.query_start) - Self::BIAS,
            Strand::Reverse => self.key - Self::REVERSE - u64::from(self.query().end),
        }
    }
}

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
    sketcher: Sketcher,
    prober: Prober,
    substituter: Substituter,
    /// The part of the query whose seeds have been looked up.
    looked_up: Range<u32>,
    seeds: Vec<Seed>,
    /// Each seed's entries in the table.
    found: Vec<Range<u32>>,
    firsts: Vec<(u64, bool)>,
    chooser: Chooser,
    /// For each hashed diagonal, the index of its latest hit. Cleared after use, so that no read affects the next.
    recent: Box<[u32; RECENT]>,
}

impl Default for Seeder {
    fn default() -> Self {
        Self {
            instructions: InstructionSet::best(),
            sketcher: Sketcher::default(),
            prober: Prober::default(),
            substituter: Substituter::default(),
            looked_up: 0..0,
            seeds: Vec::new(),
            found: Vec::new(),
            firsts: Vec::new(),
            chooser: Chooser::default(),
            recent: Box::new([u32::MAX; RECENT]),
        }
    }
}

impl Seeder {
    /// Call this before each new query.
    pub fn forget(&mut self) {
        self.looked_up = 0..0;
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
            self.sketch(index, query, window.clone(), limits.is_dense);
            let Self { instructions, prober, seeds, .. } = self;
            let all = seeds.len();
            if limits.probes {
                instructions.run(
                    #[inline(always)]
                    || prober.settle((index, query), limits.max_occurrences, seeds, hits),
                );
            }
            counts.all += (all - seeds.len()) as u32;
            counts.present += hits.iter().map(Hit::seeds).sum::<u32>();
            self.looked_up = if limits.is_dense || seeds.len() < all { 0..0 } else { window.clone() };
            self.look_up_seeds(index);
        }
        let first_from = |offset: u32| self.seeds.partition_point(|seed| seed.offset < offset);
        let own = if window == self.looked_up || self.looked_up.is_empty() {
            0..self.seeds.len()
        } else {
            first_from(window.start)..first_from(window.end)
        };
        self.chooser.choose(&self.seeds[own.clone()], &self.found[own.clone()], limits, counts);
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

    /// Whether a query of `len` bases gains from [`SeedLimits::neighbour_budget`].
    pub fn has_neighbours(index: &Index, len: u32) -> bool {
        Substituter::serves(index.params, len as usize)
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
        let table = index.table.view();
        for ((seed, entries), first) in self.seeds.iter().zip(&mut self.found).zip(&mut self.firsts) {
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
        self.chooser.choose_by_coverage(&self.seeds, &self.found, counter, counts);
        self.follow(index, 0, true, hits);
    }

    /// The seeds that start within `window` and occur in the reference, with none of them followed.
    pub fn list(&mut self, index: &Index, query: &Query, window: Range<u32>) -> impl Iterator<Item = SkippedSeed> {
        self.look_up(index, query, window);
        self.seeds.iter().zip(&self.found).filter(|(_, entries)| !entries.is_empty()).map(SkippedSeed::of)
    }

    /// Looks up the seeds that start within `window`.
    pub fn look_up(&mut self, index: &Index, query: &Query, window: Range<u32>) {
        self.sketch(index, query, window.clone(), false);
        self.look_up_seeds(index);
        self.looked_up = window;
    }

    fn sketch(&mut self, index: &Index, query: &Query, window: Range<u32>, is_dense: bool) {
        let Self { sketcher, seeds, .. } = self;
        let (bases, range) = (query.strand(Strand::Forward), window.start as usize..window.end as usize);
        seeds.clear();
        let params = if is_dense { index.params.dense() } else { index.params };
        sketcher.sketch(params, bases, range, |seed| seeds.push(Seed { offset: seed.offset + window.start, ..seed }));
    }

    fn look_up_seeds(&mut self, index: &Index) {
        let Self { instructions, seeds, found, firsts, .. } = self;
        instructions.run(
            #[inline(always)]
            || index.table.view().look_up(seeds, found, firsts),
        );
    }

    /// Appends the hits of the chosen seeds, which are counted from `first`.
    fn follow(&mut self, index: &Index, first: usize, merges: bool, hits: &mut Vec<Hit>) {
        let (table, k) = (index.table.view(), u32::from(index.params.k()));
        let most_seeds = if merges { u8::MAX } else { 1 };
        let chosen = self.chooser.chosen();
        for repeat in chosen.iter().filter(|it| it.places > 1) {
            table.prefetch(self.found[first + repeat.seed as usize].start + 1);
        }
        for &Chosen { seed: at, places } in chosen {
            let (seed, entries) = (self.seeds[first + at as usize], self.found[first + at as usize].clone());
            let is_sampled = (places as usize) < entries.len();
            let stride = if is_sampled { entries.len().div_ceil(places as usize) } else { 1 };
            // An array's first copy lies at its edge, where the query does not fit.
            for entry in (entries.start + stride as u32 / 2..entries.end).step_by(stride) {
                let place = if entry == entries.start { self.firsts[first + at as usize] } else { table.place(entry) };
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
