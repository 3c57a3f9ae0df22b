//! Stage 1: where might the query lie?
//!
//! In: a stretch of the query. Out: its *loci*, the heaviest first, and the hits that they may draw on. A locus is a
//! window: a target, a strand and an interval of each sequence. It lies around a chain of seed hits, which the exact
//! chainer has found and which gives it its weight. No locus is dropped for being lighter than another.
//!
//! That chain only says where to look. The next stage chains all the anchors of the window.

mod bins;
mod closest;
mod copies;
mod draw;
mod flanks;
mod locus;
mod mates;
mod neighbours;
mod strips;
mod tandem;
mod tile;

use std::ops::Range;

use overchain_seed::Index;
use overchain_seed::internal::{Hit, Query, SeedCounts, SeedLimits, SkippedSeed};
use rayon::prelude::*;

use self::locus::{Located, NO_LOCUS};
pub(crate) use self::locus::{Locus, is_bridged};
pub(crate) use self::mates::MateSieve;
use self::neighbours::Neighbours;
pub(crate) use self::tile::Tile;
use self::tile::TileSeeder;
use crate::candidate::Support;
use crate::context::Context;
use crate::params::{LocusParams, SeedingParams};

/// The tiles of a long query that are seeded in parallel. Their hits are held twice until they are gathered.
const TILES_AT_A_TIME: u32 = 256;

/// The loci of a stretch of one query, and the buffers that find them.
#[derive(Default)]
pub(crate) struct Loci {
    /// The heaviest first.
    pub(crate) loci: Vec<Locus>,
    pub(crate) seed_counts: SeedCounts,
    found: Located,
    /// For each hit, the rank of the heaviest locus whose chain holds it.
    holders: Vec<u32>,
    seeder: TileSeeder,
    neighbours: Neighbours,
}

impl Loci {
    /// Looks up the seeds of several short `queries` at once.
    pub(crate) fn look_ahead<'a>(
        &mut self,
        index: &Index,
        queries: impl Iterator<Item = &'a Query> + Clone,
        limits: &SeedLimits,
    ) {
        self.seeder.seeder.look_ahead(index, queries, limits);
    }

    /// Call this before each new query, with its `number` among those. Until then, its seeds are looked up only once.
    pub(crate) fn start_query(&mut self, number: Option<usize>) {
        self.seeder.seeder.start(number);
    }

    /// Finds the loci of the seeds that lie within `stretch`.
    pub(crate) fn find(&mut self, context: Context<'_>, stretch: Range<u32>, limits: &SeedLimits) {
        self.clear();
        self.seed(context, context.seed_starts(&stretch), limits);
        self.rank(context, stretch, limits);
    }

    /// The same for all of each of two `mates` that has `limits`. The mates of a proper pair lie within `reach`.
    pub(crate) fn find_for_mates(
        mut mates: [&mut Self; 2],
        contexts: [Context<'_>; 2],
        limits: [Option<SeedLimits>; 2],
        (sieve, reach): (&mut MateSieve, Option<u32>),
    ) {
        let searched = || (0..2).filter_map(|side| Some((side, contexts[side], limits[side].as_ref()?)));
        let longest = contexts[0].query.len().max(contexts[1].query.len());
        let Some(reach) = reach.filter(|_| longest <= LocusParams::TILE) else {
            return searched()
                .for_each(|(side, context, limits)| mates[side].find(context, 0..context.query.len(), limits));
        };
        let starts = |context: Context<'_>| context.seed_starts(&(0..context.query.len()));
        for (side, context, limits) in searched() {
            mates[side].clear();
            let Self { seeder, seed_counts, .. } = &mut *mates[side];
            seeder.find_hits(context, starts(context), limits, seed_counts);
        }
        let is_crowded = mates.each_ref().map(|it| it.seeder.hits.len() > LocusParams::FEW_HITS);
        let is_followed = [0, 1].map(|side| limits[side].is_some() || mates[side].seed_counts.skipped.is_empty());
        for side in (0..2).filter(|&side| is_crowded[1 - side]) {
            sieve.note(side, &mates[side].seeder.hits, reach.saturating_add(longest).min(1 << 30));
        }
        for (side, context, limits) in searched() {
            let Self { seeder, seed_counts: counts, found, .. } = &mut *mates[side];
            if is_crowded[side] && limits.neighbour_budget > 0 {
                if is_followed[1 - side] {
                    seeder.closest.keep(context, &mut seeder.hits, counts, |hit| sieve.has_partner(side, hit));
                }
            } else if is_crowded[side] {
                sieve.sift(
                    side,
                    &mut seeder.hits,
                    counts.present - counts.skipped.len() as u32,
                    context.params.loci.band,
                );
            }
            seeder.chain_hits(context, starts(context), limits, found, counts);
            mates[side].rank(context, 0..context.query.len(), limits);
        }
    }

    fn clear(&mut self) {
        std::mem::swap(&mut self.loci, &mut self.found.loci);
        self.found.clear();
        self.seed_counts.clear();
        self.seeder.hits.clear();
    }

    /// Joins the tiles' loci, and puts those that weigh enough in order.
    fn rank(&mut self, context: Context<'_>, stretch: Range<u32>, limits: &SeedLimits) {
        self.neighbours.chain(context, &mut self.found);
        std::mem::swap(&mut self.loci, &mut self.found.loci);

        let (params, counts) = (&context.params.loci, &self.seed_counts);
        self.loci.retain(|locus| {
            // The second pass follows so few of a repeat's seeds that they cannot be held to the minimums.
            let is_rationed = || limits.sample > 0 && !counts.skipped_in(&stretch).is_empty();
            (locus.weight >= params.min_weight && locus.seeds >= params.min_seeds) || limits.is_dense || is_rationed()
        });
        // In the reference's order, the first of an array's equal loci would lie at its edge, where the query does not fit.
        // A read's number depends on the part that it is indexed in.
        let number = |locus: &Locus| if context.params.overlap.targets_are_reads { 0 } else { locus.target };
        let scrambled = |locus: &Locus| {
            (context.tie_break(number(locus), locus.reference.start ^ i64::from(locus.query.start) << 32) >> 32) as u32
        };
        self.loci.sort_by_cached_key(|locus| {
            u64::from(locus.is_sampled) << 63
                | u64::from(i32::MAX as u32 - locus.weight) << 32
                | u64::from(scrambled(locus))
        });
        if limits.is_dense && context.params.prunes {
            self.loci.truncate(context.params.seeding.max_dense_loci(stretch.len()));
        }
        self.holders.clear();
        self.holders.resize(self.found.hits.len(), NO_LOCUS);
        for (rank, locus) in self.loci.iter_mut().enumerate().rev() {
            locus.rank = rank as u32;
            self.found.members_of(locus).iter().for_each(|member| self.holders[member.hit as usize] = locus.rank);
        }
    }

    /// Follows the seeds that start within `starts`, tile by tile.
    fn seed(&mut self, context: Context<'_>, starts: Range<u32>, limits: &SeedLimits) {
        let Self { found, seed_counts, seeder, .. } = self;
        let (len, tiles) = (starts.len() as u64, (starts.len() as u32).div_ceil(LocusParams::TILE));
        let edge = |number: u32| starts.start + (len * u64::from(number) / u64::from(tiles)) as u32;
        let tile = |number: u32| edge(number)..edge(number + 1);
        if len <= Context::MAX_SERIAL_QUERY.into() {
            let limits = &context.params.seeding.with_transitions_if_short(limits, len);
            return (0..tiles).for_each(|number| seeder.seed(context, tile(number), limits, found, seed_counts));
        }
        let limits = &SeedingParams::for_long_stretch(limits, len, context.index.params().w());
        let seed = |seeder: &mut TileSeeder, number: u32| {
            let (mut located, mut counts) = Default::default();
            seeder.seed(context, tile(number), limits, &mut located, &mut counts);
            (located, counts)
        };
        for first in (0..tiles).step_by(TILES_AT_A_TIME as usize) {
            let numbers = (first..tiles.min(first + TILES_AT_A_TIME)).into_par_iter();
            for (located, counts) in numbers.map_init(TileSeeder::default, seed).collect::<Vec<_>>() {
                found.append(&located);
                seed_counts.append(&counts);
            }
        }
    }

    /// What the seeds say of `locus` as the place of `stretch` of the query.
    pub(crate) fn support(&self, locus: &Locus, stretch: &Range<u32>) -> Support {
        let (seeds, weight) = if locus.is_sampled { (0, 0) } else { (locus.seeds, locus.weight) };
        Support { seeds, weight, ..self.unseeded_support(stretch) }
    }

    /// The same of a place to which no seed has led.
    pub(crate) fn unseeded_support(&self, stretch: &Range<u32>) -> Support {
        let (skipped, left_out) = (self.seed_counts.skipped_in(stretch), self.seed_counts.neighbours_left_out);
        Support {
            skipped: skipped.len() as u32,
            rarest_skipped: skipped.iter().map(SkippedSeed::places).min().unwrap_or(0),
            is_exhaustive: left_out.is_some_and(|it| it.places == 0) && skipped.is_empty(),
            near_copies: left_out.map(|it| it.near as u32),
            ..Support::default()
        }
    }

    /// Whether all its seeds are the query's own, and none a neighbour's.
    #[inline]
    pub(crate) fn has_own_seeds(&self) -> bool {
        self.seed_counts.neighbours_left_out.is_none()
    }

    /// Whether an intron of a target leads from one copy of the query's gene to another.
    pub(crate) fn is_crossing(&self, target: usize, intron: &Range<u32>) -> bool {
        self.found.crossings.iter().any(|it| it.is_taken_by(target, intron))
    }

    /// The hits of a locus's chain in its order, each with how often that has crossed the origin before it.
    pub(crate) fn chain_of<'a>(&'a self, locus: &Locus) -> impl Iterator<Item = (&'a Hit, i32)> {
        self.found.members_of(locus).iter().map(|member| (&self.found.hits[member.hit as usize], member.laps))
    }

    /// The tiles that have seeds starting within `stretch`.
    pub(crate) fn tiles(&self, stretch: &Range<u32>) -> &[Tile] {
        let from_start = &self.found.tiles[self.found.tiles.partition_point(|it| it.starts.end <= stretch.start)..];
        &from_start[..from_start.partition_point(|it| it.starts.start < stretch.end)]
    }

    /// A tile's hits that have one of these `keys`, each with the rank of the heaviest locus that holds it.
    pub(crate) fn hits_in<'a>(
        &'a self,
        tile: &Tile,
        keys: Range<u64>,
        takes_lone: bool,
    ) -> impl Iterator<Item = (&'a Hit, u32)> {
        let first = tile.hits.start + self.found.hits[tile.hits.clone()].partition_point(|it| it.key() < keys.start);
        let hits = self.found.hits[first..tile.hits.end].iter().take_while(move |it| it.key() < keys.end);
        let lone = if takes_lone { &self.found.lone[tile.lone.clone()] } else { &[] };
        let lone = lone.iter().filter(move |it| keys.contains(&it.key())).map(|it| (it, NO_LOCUS));
        hits.zip(self.holders[first..].iter().copied()).chain(lone)
    }
}
