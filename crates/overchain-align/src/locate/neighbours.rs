//! Chains the hits of neighbouring strips together: across a long indel, an intron, a tile's edge or a circular origin.

use std::cmp::Reverse;
use std::ops::Range;

use overchain_io::Strand;

use super::draw::Drawer;
use super::locus::{Located, Locus, Member, NO_LOCUS};
use super::tile::Tile;
use crate::context::Context;
use crate::params::LocusParams;

/// Depth is counted in bins of this many query bases.
const BIN: u32 = 128;

/// Loci of one tile that lie within an indel or an intron of each other.
struct Group {
    /// The strand, the target and the tile.
    side: (Strand, usize, usize),
    diagonals: (i64, i64),
    /// That of its heaviest locus, and the query bases that they all span.
    weight: u32,
    query: Range<u32>,
    /// Within `order`.
    loci: Range<usize>,
    /// An earlier group that it is connected to, or itself.
    root: usize,
}

#[derive(Default)]
pub(super) struct Neighbours {
    drawer: Drawer,
    groups: Vec<Group>,
    order: Vec<u32>,
    /// The loci that are chained together.
    pool: Vec<u32>,
    depths: Vec<u8>,
    /// For each hit in the pool, its locus, until a longer chain takes it.
    sources: Vec<u32>,
    is_absorbed: Vec<bool>,
}

impl Neighbours {
    /// Adds the longer chains to `found`, and removes the loci that are part of one.
    pub(super) fn chain(&mut self, context: Context<'_>, found: &mut Located) {
        let (params, count) = (&context.params.loci, found.loci.len());
        let is_one_strip = params.longest_shift() == params.band && found.tiles.len() == 1;
        if count < 2 || (is_one_strip && context.params.circular.is_empty()) {
            return;
        }
        self.group(context, found);
        if found.tiles.len() > 1 {
            self.connect(context, &found.tiles);
            self.groups.sort_by_key(|group| group.root);
        }
        self.is_absorbed.clear();
        self.is_absorbed.resize(count, false);
        self.sources.resize(found.hits.len(), NO_LOCUS);
        let groups = std::mem::take(&mut self.groups);
        for connected in groups.chunk_by(|one, other| one.root == other.root) {
            if connected.len() > 1 || connected[0].loci.len() > 1 {
                self.pool.clear();
                connected
                    .chunk_by(|one, other| one.side == other.side)
                    .for_each(|of_tile| self.admit(of_tile, &found.loci, params.max_neighbours()));
                self.chain_pool(context, found);
            }
        }
        self.groups = groups;
        if found.loci.len() > count {
            let mut is_absorbed = self.is_absorbed.iter();
            found.loci.retain(|_| is_absorbed.next() != Some(&true));
        }
    }

    fn group(&mut self, context: Context<'_>, Located { tiles, loci, .. }: &Located) {
        let Self { groups, order, .. } = self;
        let (reach, query_len) = (i64::from(context.params.loci.longest_shift()), context.query.len());
        groups.clear();
        order.clear();
        for (tile, own) in tiles.iter().enumerate() {
            let first = order.len();
            order.extend(own.loci.start as u32..own.loci.end as u32);
            let key = |it: &Locus| (it.strand, it.target, it.diagonals(query_len).0);
            order[first..].sort_by_key(|&at| key(&loci[at as usize]));
            for (at, locus) in order.iter().enumerate().skip(first).map(|(at, &locus)| (at, &loci[locus as usize])) {
                let (side, (low, high)) = ((locus.strand, locus.target, tile), locus.diagonals(query_len));
                let is_near = |it: &Group| low <= it.diagonals.1 + reach || context.params.is_circular(locus.target);
                match groups.last_mut().filter(|it| it.side == side && is_near(it)) {
                    Some(group) => {
                        (group.diagonals.1, group.loci.end) = (group.diagonals.1.max(high), at + 1);
                        group.weight = group.weight.max(locus.weight);
                        group.query = group.query.start.min(locus.query.start)..group.query.end.max(locus.query.end);
                    }
                    None => {
                        let (weight, query, root) = (locus.weight, locus.query.clone(), groups.len());
                        groups.push(Group { side, diagonals: (low, high), weight, query, loci: at..at + 1, root });
                    }
                }
            }
        }
    }

    /// Gives one root to groups of different tiles, if the lighter could pay for the step between them.
    fn connect(&mut self, context: Context<'_>, tiles: &[Tile]) {
        let (groups, params) = (&mut self.groups, &context.params.loci);
        groups.sort_by_key(|group| group.side);
        groups.iter_mut().enumerate().for_each(|(at, group)| group.root = at);
        let horizon = params.longest_insertion() + params.max_gap + LocusParams::MAX_SCAFFOLD_GAP;
        for at in 0..groups.len() {
            let Group { side: (strand, target, tile), diagonals: (low, high), weight, .. } = groups[at];
            let (is_circular, start) = (context.params.is_circular(target), groups[at].query.start);
            let reach = if is_circular { i64::MAX / 2 } else { params.longest_shift().into() };
            let affordable = (f64::from(weight) / params.gap_cost.hole()).min(horizon.into()) as u32;
            for earlier in (0..tile).rev().take_while(|&it| start.saturating_sub(tiles[it].starts.end) <= affordable) {
                let side = (strand, target, earlier);
                let mut other = groups[..at].partition_point(|it| (it.side, it.diagonals.1) < (side, low - reach));
                while groups[other].side == side && groups[other].diagonals.0 <= high + reach {
                    let Group { diagonals, ref query, weight: other_weight, .. } = groups[other];
                    // On the reverse strand, the later tile comes first.
                    let rise = (low - diagonals.1).max(0) + (high - diagonals.0).min(0);
                    let shift = if is_circular {
                        0
                    } else if strand == Strand::Forward {
                        rise
                    } else {
                        -rise
                    };
                    let hole = (i64::from(start) - i64::from(query.end) + shift.min(0)).max(0);
                    if params.gap_cost.of(shift, hole as u32) < weight.min(other_weight).into() {
                        let roots = [at, other].map(|it| root_of(groups, it));
                        groups[roots[0].max(roots[1])].root = roots[0].min(roots[1]);
                    }
                    other += 1;
                }
            }
        }
        (0..groups.len()).for_each(|at| groups[at].root = root_of(groups, at));
    }

    /// Adds the loci of one tile's `groups` to the pool; of a crowd, those that are among the heaviest for their bases.
    fn admit(&mut self, groups: &[Group], loci: &[Locus], max_depth: usize) {
        let (known, locus) = (self.pool.len(), |at: &u32| &loci[*at as usize]);
        groups.iter().for_each(|group| self.pool.extend(&self.order[group.loci.clone()]));
        let own = &mut self.pool[known..];
        if own.iter().map(|at| locus(at).members.len()).sum::<usize>() <= LocusParams::FEW_HITS {
            return;
        }
        own.sort_unstable_by_key(|at| (Reverse(locus(at).weight), *at));
        let first = own.iter().map(|at| locus(at).query.start).min().unwrap_or(0);
        self.depths.clear();
        let mut kept = known;
        for rank in known..self.pool.len() {
            let query = &locus(&self.pool[rank]).query;
            let bins = ((query.start - first) / BIN) as usize..(query.end - first).div_ceil(BIN) as usize;
            self.depths.resize(self.depths.len().max(bins.end), 0);
            let depths = &mut self.depths[bins];
            if depths.iter().map(|&depth| usize::from(depth)).sum::<usize>() < max_depth * depths.len() {
                depths.iter_mut().for_each(|depth| *depth = depth.saturating_add(1));
                self.pool.swap(kept, rank);
                kept += 1;
            }
        }
        self.pool.truncate(kept);
    }

    /// Draws chains from the pool's hits, and again from those that are left.
    fn chain_pool(&mut self, context: Context<'_>, found: &mut Located) {
        let mut hits = 0;
        for &at in &self.pool {
            let members = found.members_of(&found.loci[at as usize]);
            members.iter().for_each(|member| self.sources[member.hit as usize] = at);
            hits += members.len();
        }
        self.pool.sort_unstable_by_key(|&at| (found.loci[at as usize].weight, Reverse(at)));
        // A large pool gets a second round, and a small one several.
        let mut budget = hits + hits / 2 + LocusParams::MAX_DEPTH * LocusParams::FEW_HITS;
        while self.has_choice(context, &found.loci) {
            self.place_pool(context, found);
            budget = budget.saturating_sub(self.drawer.len().max(1));
            let first = found.loci.len();
            self.drawer.draw(context, 0, budget == 0, found);
            self.keep_longer(found, first);
            if context.params.is_spliced() {
                self.drawer.draw_copies(context, found);
            }

            let Self { pool, sources, is_absorbed, .. } = self;
            pool.retain(|&at| {
                let members = found.members_of(&found.loci[at as usize]);
                let left = members.iter().filter(|it| sources[it.hit as usize] == at).count();
                let shared = members.iter().filter(|it| sources[it.hit as usize] == NO_LOCUS).count();
                // One that has lent a few hits to a chain of its rival's is still a place of its own.
                is_absorbed[at as usize] = 4 * shared >= 3 * members.len();
                left > 0 && !is_absorbed[at as usize] && budget > 0
            });
        }
    }

    /// Whether two loci are left to chain. One that spans all the rest leaves first: its window has what they could add.
    fn has_choice(&mut self, context: Context<'_>, loci: &[Locus]) -> bool {
        while let [rest @ .., heaviest] = &self.pool[..] {
            let own = &loci[*heaviest as usize].query;
            let is_spanned = |it: &Range<u32>| own.start <= it.start + context.k() && it.end <= own.end + context.k();
            if context.params.is_spliced() || !rest.iter().all(|&at| is_spanned(&loci[at as usize].query)) {
                break;
            }
            self.pool.pop();
        }
        self.pool.len() > 1
    }

    /// Hands the drawer the pool's hits. On a circle each gets the two laps that bring it nearest to the heaviest locus.
    fn place_pool(&mut self, context: Context<'_>, found: &Located) {
        let (query_len, heaviest) = (context.query.len(), &found.loci[self.pool[self.pool.len() - 1] as usize]);
        let lap = context.params.is_circular(heaviest.target).then(|| i64::from(context.target_len(heaviest.target)));
        let diagonal = heaviest.diagonals(query_len).0;
        self.drawer.start(heaviest.target, heaviest.strand, lap.map_or(0, |lap| diagonal - lap - i64::from(query_len)));
        for &at in &self.pool {
            let locus = &found.loci[at as usize];
            let lag = diagonal - locus.diagonals(query_len).0;
            for laps in lap.map_or(0..=0, |lap| lag.div_euclid(lap) as i32..=-(-lag).div_euclid(lap) as i32) {
                for &Member { hit, .. } in
                    found.members_of(locus).iter().filter(|it| self.sources[it.hit as usize] == at)
                {
                    self.drawer.add(context, &found.hits[hit as usize], Member { hit, laps });
                }
            }
        }
    }

    /// Takes the hits of the loci from `first` on out of the pool, and keeps those that have hits of several others.
    fn keep_longer(&mut self, found: &mut Located, first: usize) {
        /// A hit that was chained with none but those of its own locus.
        const SETTLED: u32 = NO_LOCUS - 1;
        let mut kept = first;
        for at in first..found.loci.len() {
            let members = found.members_of(&found.loci[at]);
            let source = |member: &Member| self.sources[member.hit as usize];
            // On a circle, each chain has a twin one lap away.
            if members.iter().any(|it| source(it) >= SETTLED) {
                continue;
            }
            let is_longer = members.iter().any(|it| source(it) != source(&members[0]));
            members.iter().for_each(|it| self.sources[it.hit as usize] = if is_longer { NO_LOCUS } else { SETTLED });
            found.loci.swap(kept, at);
            kept += usize::from(is_longer);
        }
        found.loci.truncate(kept);
    }
}

fn root_of(groups: &mut [Group], mut at: usize) -> usize {
    while groups[at].root != at {
        groups[at].root = groups[groups[at].root].root;
        at = groups[at].root;
    }
    at
}
