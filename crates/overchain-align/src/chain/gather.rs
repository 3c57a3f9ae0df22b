//! Gathers the anchors in a locus's window: the MEMs of every seed that has a place there, however many it has elsewhere.

use std::ops::Range;

use overchain_chain::Anchor;
use overchain_seed::internal::Positions;
use overchain_seed::internal::{Hit, Seeder, SkippedSeed, Sought};

use super::in_query_order;
use super::window::{Bounds, Window, holds};
use crate::dp::LONG_GAP;
use crate::locate::Tile;
use crate::params::LocusParams;

/// Diagonals whose latest MEM is remembered, so that its further seeds need no extending.
const RECENT: usize = 256;

#[derive(Default)]
pub(super) struct Gatherer {
    /// The anchors that are not known to be the locus's own, each with whether a heavier locus holds it.
    found: Vec<(Anchor, bool)>,
    sought: Vec<Sought>,
    recent: Vec<Anchor>,
    /// For the margins beyond the stretch that was seeded, which few queries have.
    seeder: Option<Box<Seeder>>,
    listed: Vec<SkippedSeed>,
}

/// One lap of a window within a stretch of the query.
struct Lap<'a> {
    window: Window<'a>,
    chain: &'a [Anchor],
    bounds: &'a Bounds,
    origin: i64,
    /// The target's positions.
    target: Range<u64>,
}

impl Gatherer {
    /// Finds the anchors within `bounds` that may not be in `chain` yet. False if none is free to join it.
    pub(super) fn gather(&mut self, window: Window<'_>, chain: &[Anchor], bounds: &Bounds) -> bool {
        let Window { context, loci, locus, offsets, .. } = window;
        let on_strand = bounds.query.start as u32 + offsets.1..bounds.query.end as u32 + offsets.1;
        let starts = context.seed_starts(&locus.strand.flip(on_strand, context.query.len()));
        let mut listed = std::mem::take(&mut self.listed);
        self.found.clear();
        let tiles = loci.tiles(&starts);
        for tile in tiles {
            let skipped =
                loci.seed_counts.skipped_in(&(tile.starts.start.max(starts.start)..tile.starts.end.min(starts.end)));
            for_each_lap(window, chain, (bounds, context.params.loci.band), &tile.starts, |lap| {
                self.take_followed(lap, tile);
                self.seek(lap, skipped);
            });
        }
        if let (Some(first), Some(last)) = (tiles.first(), tiles.last()) {
            for margin in
                [starts.start..first.starts.start, last.starts.end..starts.end].into_iter().filter(|it| !it.is_empty())
            {
                listed.clear();
                listed.extend(self.seeder.get_or_insert_default().list(context.index, context.query, margin.clone()));
                // Other records have those bases. The chain may run on into them, but is not to be drawn to their copy.
                for_each_lap(window, chain, (bounds, 2 * LONG_GAP), &margin, |lap| self.seek(lap, &listed));
            }
        }
        self.listed = listed;
        self.found.iter().any(|&(_, is_taken)| !is_taken)
    }

    /// Adds the anchors of the tile's hits.
    #[inline]
    fn take_followed(&mut self, lap: &Lap<'_>, tile: &Tile) {
        let (window @ Window { context, loci, locus, offsets, .. }, diagonals) = (lap.window, &lap.bounds.diagonals);
        let key = |diagonal: i64| {
            Hit::key_on(locus.strand, lap.origin + diagonal - i64::from(offsets.1), context.query.len())
        };
        // A lone hit lies far from every other in its tile, and so between the chain's diagonals only if those are wide apart.
        let is_apart =
            lap.bounds.spread > context.params.loci.lone_beyond().into() || loci.tiles(&(0..u32::MAX)).len() > 1;
        loci.hits_in(tile, key(*diagonals.start())..key(*diagonals.end() + 1), is_apart).for_each(|(hit, holder)| {
            if holder != locus.rank
                && lap.target.contains(&hit.position())
                && let Some(hit) = window.place(hit, lap.origin).filter(|it| lap.bounds.touches(it))
            {
                self.found.extend(window.anchor_of(&hit).map(|anchor| (anchor, holder < locus.rank)));
            }
        });
    }

    /// Adds the anchors of `seeds` that were not followed.
    fn seek(&mut self, &Lap { window, chain, bounds, origin, ref target }: &Lap<'_>, seeds: &[SkippedSeed]) {
        let (Self { found, sought, recent, .. }, k) = (self, window.context.k());
        if seeds.is_empty() {
            return;
        }
        let query_start = |offset: u32| window.on_strand(offset..offset + k).start;
        let mut near =
            chain.partition_point(|it| i64::from(it.query_start) <= query_start(seeds[0].offset)).saturating_sub(1);
        // The chain's anchor at a place in the query, or the one before. Places come in order, one way or the other.
        let mut anchor_at = move |at: i64| {
            near += chain[near + 1..].iter().take_while(|it| i64::from(it.query_start) <= at).count();
            near -= chain[1..=near].iter().rev().take_while(|it| i64::from(it.query_start) > at).count();
            &chain[near]
        };
        let mut anchor_of_hit = anchor_at;
        // A MEM that reaches out of one of the chain's anchors has a seed at that end. One that does not can gain nothing,
        // other than to spare the chain a long indel, and an intron costs too little for that.
        let (params, w) = (window.context.params, window.context.index.params().w());
        let depth = if (!bounds.has_long_indel || params.is_spliced()) && params.seeding.extends {
            w.into()
        } else {
            i64::from(u32::MAX)
        };
        // Only its ends matter to an outline.
        let (first, last) = (chain[0].query_start, chain[chain.len() - 1].query_start);
        let settled = if params.overlap.outlines() { first.into()..last.into() } else { 0..0 };
        let mut latest = None;
        sought.clear();
        sought.extend(seeds.iter().filter_map(|&seed| {
            let at = query_start(seed.offset);
            if settled.contains(&at) {
                return None;
            }
            // In a short tandem repeat each copy of a seed would lead to the same MEMs again.
            if params.seeding.extends && latest.is_some_and(|it: SkippedSeed| it.is_repeated_by(&seed, k)) {
                return None;
            }
            let own = anchor_at(at);
            if (i64::from(own.query_start) + depth..i64::from(own.query_end) - i64::from(k) - depth).contains(&at) {
                return None;
            }
            // Among reads, which seeds are listed depends on the part that is indexed, and the result must not.
            latest = Some(seed).filter(|_| window.context.counter.is_none());
            let first = (at + bounds.diagonals.start()).max(bounds.reference.start) + origin;
            let last = (at + bounds.diagonals.end()).min(bounds.reference.end - i64::from(k)) + origin;
            let (first, last) = (first.max(target.start as i64), last.min(target.end as i64 - 1));
            let expected = (at + own.diagonal() + origin).max(first).min(last) as u64;
            (first <= last).then(|| Sought { seed, within: first as u64..last as u64 + 1, expected })
        }));
        let known = found.len();
        recent.resize(RECENT, Anchor::default());
        Sought::find(
            sought,
            window.context.index,
            window.locus.strand,
            LocusParams::places_a_side(bounds.has_long_indel),
            |offset, position| {
                let at = query_start(offset);
                let hit = Anchor::new((position as i64 - origin) as u32, at as u32, k);
                let recent = &mut recent[recent_slot(&hit)];
                if !holds(recent, &hit)
                    && !holds(anchor_of_hit(at), &hit)
                    && !window.is_on_itself(position - target.start, offset)
                    && let Some(anchor) = window.anchor_of(&hit)
                {
                    *recent = anchor;
                    found.push((anchor, false));
                }
            },
        );
        found[known..].iter().for_each(|(anchor, _)| recent[recent_slot(anchor)] = Anchor::default());
    }

    /// Adds the anchors that are free to `anchors`, which are in query order and stay so.
    pub(super) fn merge(&mut self, anchors: &mut Vec<Anchor>) {
        self.found.sort_unstable_by_key(|(anchor, is_taken)| (in_query_order(anchor), !is_taken));
        self.found.dedup_by_key(|(anchor, _)| *anchor);
        anchors.extend(self.found.iter().filter(|(_, is_taken)| !is_taken).map(|&(anchor, _)| anchor));
        // This sort merges two runs in one pass.
        anchors.sort_by_key(in_query_order);
        anchors.dedup();
    }
}

/// Hands `each` the part of `bounds` for the seeds that start within `starts`, once for every lap that it touches.
#[inline]
fn for_each_lap(
    window: Window<'_>,
    chain: &[Anchor],
    (bounds, band): (&Bounds, u32),
    starts: &Range<u32>,
    mut each: impl FnMut(&Lap<'_>),
) {
    let (reference, target) = (window.context.index.reference(), window.locus.target);
    let bounds =
        &bounds.along(window, window.on_strand(starts.start..starts.end + window.context.k() - 1), chain, band);
    let lap_of = |at: i64| window.lap().map_or(0, |lap| (at + window.offsets.0).div_euclid(lap));
    for laps in lap_of(bounds.reference.start)..=lap_of(bounds.reference.end - 1) {
        let target = reference.start_of(target)..reference.start_of(target + 1);
        each(&Lap { window, chain, bounds, origin: window.origin(laps), target });
    }
}

#[inline]
fn recent_slot(anchor: &Anchor) -> usize {
    (anchor.ref_start.wrapping_sub(anchor.query_start).wrapping_mul(0x9e37_79b1) >> (32 - RECENT.ilog2())) as usize
}
