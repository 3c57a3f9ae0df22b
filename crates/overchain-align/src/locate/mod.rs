//! Stage 1: where might the query lie?
//!
//! In: the query. Out: its *loci*, the heaviest first. A locus is clusters of seed hits, joined where they are colinear
//! across a long indel or a hole. Each hit belongs to at most one.

mod cluster;

use std::cmp::Reverse;
use std::ops::Range;

use overchain_io::{Strand, Targets};
use overchain_seed::Index;
use overchain_seed::internal::{Hit, Query, SeedCounts, SeedLimits, Seeder};
use rayon::prelude::*;

use self::cluster::{Cluster, Clusterer, Clusters, Grouping};
use crate::params::{LocusParams, Params, crossing_cost};

/// A query with more windows is seeded on all threads.
const MAX_SERIAL_WINDOWS: u32 = 4;

#[derive(Clone, Debug)]
pub(crate) struct Locus {
    pub(crate) target: usize,
    pub(crate) strand: Strand,
    members: Range<usize>,
    /// On the forward strand.
    pub(crate) query: Range<u32>,
    /// Within the target. On a circular one it may run past the end.
    pub(crate) reference: Range<i64>,
    pub(crate) weight: u32,
    pub(crate) seeds: u32,
}

/// The best way to reach a cluster.
#[derive(Clone, Copy)]
struct Join {
    total: i64,
    from: Option<usize>,
    /// Whether the step from there crosses a circular target's origin.
    wraps: bool,
    is_used: bool,
}

#[derive(Default)]
struct WindowSeeder {
    seeder: Seeder,
    clusterer: Clusterer,
    hits: Vec<Hit>,
}

/// The loci of one query, and the buffers that find them.
#[derive(Default)]
pub(crate) struct Loci {
    /// The heaviest first.
    pub(crate) loci: Vec<Locus>,
    pub(crate) seed_counts: SeedCounts,
    /// Each locus's clusters, with how often it has crossed the origin before them.
    members: Vec<(usize, u32)>,
    found: Clusters,
    window_seeder: WindowSeeder,
    joins: Vec<Join>,
    order: Vec<usize>,
}

impl Loci {
    /// With `is_retry`, the query is the one of the last call.
    pub(crate) fn find(
        &mut self,
        index: &Index,
        params: &Params,
        query: &Query,
        seed_limits: &SeedLimits,
        is_retry: bool,
    ) {
        let windows = query.len().div_ceil(LocusParams::WINDOW);
        let edge = |number: u32| (u64::from(query.len()) * u64::from(number) / u64::from(windows)) as u32;
        let seed_window =
            |WindowSeeder { seeder, clusterer, hits }: &mut WindowSeeder, number: u32, out: &mut Clusters| {
                let window = edge(number)..edge(number + 1);
                if !is_retry || windows > 1 {
                    seeder.look_up(index, query, window.clone());
                }
                let seed_counts = seeder.follow(index, seed_limits, hits);
                if let Some(strand) = params.seeding.only_strand {
                    hits.retain(|hit| hit.strand() == strand);
                }
                // A sample of a seed's places seldom agrees with the next seed's.
                let min_seeds = if seed_counts.is_over_budget { 1 } else { params.loci.min_seeds.min(2) };
                let grouping =
                    Grouping { reference: index.reference(), params: &params.loci, query_len: query.len(), min_seeds };
                clusterer.cluster(grouping, window, hits, out);
                seed_counts
            };

        self.found.clear();
        self.seed_counts = SeedCounts::default();
        if windows <= MAX_SERIAL_WINDOWS {
            (0..windows)
                .for_each(|number| self.seed_counts += seed_window(&mut self.window_seeder, number, &mut self.found));
        } else {
            let job = |seeder: &mut WindowSeeder, number| {
                let mut found = Clusters::default();
                (seed_window(seeder, number, &mut found), found)
            };
            for (seed_counts, found) in
                (0..windows).into_par_iter().map_init(WindowSeeder::default, job).collect::<Vec<_>>()
            {
                self.seed_counts += seed_counts;
                found.clusters.iter().for_each(|cluster| self.found.add(cluster, &found.hits));
            }
        }
        self.join(index, params);
        self.collect(index, &params.loci, query.len());
    }

    /// A locus's hits, each with how often the locus has crossed the origin before it.
    pub(crate) fn hits<'a>(&'a self, locus: &Locus) -> impl Iterator<Item = (&'a Hit, u32)> {
        self.members[locus.members.clone()].iter().flat_map(|&(cluster, laps)| {
            self.found.hits[self.found.clusters[cluster].hits.clone()].iter().map(move |hit| (hit, laps))
        })
    }

    /// The part of a locus's weight that rests on no sampled seed. It is counted on the reference, where the one
    /// seed at an array's edge, which read errors imitate all along a query, counts once.
    pub(crate) fn sure_weight(&self, locus: &Locus) -> u32 {
        if !self.seed_counts.is_over_budget {
            return locus.weight;
        }
        let sure = self.hits(locus).filter(|(hit, _)| !hit.is_sampled());
        let mut spans: Vec<_> = sure.map(|(hit, _)| (hit.position(), hit.query().len() as u64)).collect();
        spans.sort_unstable();
        let (covered, _) = spans.into_iter().fold((0, 0), |(covered, reached), (start, len)| {
            (covered + (start + len).saturating_sub(start.max(reached)), reached.max(start + len))
        });
        covered.min(locus.weight.into()) as u32
    }

    /// Finds each cluster's best predecessor.
    fn join(&mut self, index: &Index, params: &Params) {
        let (clusters, limits) = (&mut self.found.clusters, &params.loci);
        let may_join = limits.joins() || !params.circular.is_empty();
        if may_join {
            clusters.sort_unstable_by_key(|it| (it.strand, it.target, it.start.query, it.hits.start));
        }
        let reach = i64::from(limits.max_indel + limits.max_gap + LocusParams::WINDOW);
        self.joins.clear();
        for (at, cluster) in clusters.iter().enumerate() {
            let mut best = Join { total: 0, from: None, wraps: false, is_used: false };
            let is_in_reach = |other: &Cluster| {
                may_join
                    && (other.strand, other.target) == (cluster.strand, cluster.target)
                    && cluster.start.query - other.start.query <= reach
            };
            for from in (0..at).rev().take(LocusParams::JOIN_LOOK_BACK).take_while(|&from| is_in_reach(&clusters[from]))
            {
                if self.joins[from].total <= best.total {
                    continue;
                }
                let mut step = joining_cost(&clusters[from], cluster, 0, limits).map(|cost| (cost, false));
                if step.is_none() && params.is_circular(cluster.target) {
                    let lap = index.reference().bases(cluster.target).len() as i64;
                    step = joining_cost(&clusters[from], cluster, lap, limits).map(|cost| (cost, true));
                }
                if let Some((cost, wraps)) = step.filter(|(cost, _)| self.joins[from].total - cost > best.total) {
                    best = Join { total: self.joins[from].total - cost, from: Some(from), wraps, is_used: false };
                }
            }
            self.joins.push(Join { total: best.total + i64::from(cluster.weight), ..best });
        }
    }

    /// Draws loci from the joins, the best first. Each cluster goes to one locus.
    fn collect(&mut self, index: &Index, params: &LocusParams, query_len: u32) {
        let Self { loci, members, joins, order, found: Clusters { clusters, .. }, .. } = self;
        loci.clear();
        members.clear();
        order.clear();
        order.extend(0..clusters.len());
        order.sort_unstable_by_key(|&at| (Reverse(joins[at].total), at));
        for &last in order.iter() {
            let (start, mut next) = (members.len(), Some(last));
            while let Some(at) = next.filter(|&at| !joins[at].is_used) {
                joins[at].is_used = true;
                members.push((at, 0));
                next = joins[at].from;
            }
            members[start..].reverse();
            let Some(&(first, _)) = members.get(start) else { continue };
            let (mut laps, mut seeds) = (0, 0);
            for (at, own_laps) in &mut members[start..] {
                laps += u32::from(*at != first && joins[*at].wraps);
                (*own_laps, seeds) = (laps, seeds + clusters[*at].seeds);
            }
            let weight = (joins[last].total - joins[first].total + i64::from(clusters[first].weight)).max(1) as u32;
            if (weight >= params.min_weight && seeds >= params.min_seeds) || self.seed_counts.is_over_budget {
                let (Cluster { target, strand, start: from, .. }, to) = (clusters[first].clone(), clusters[last].end);
                let unrolled = i64::from(laps) * index.reference().bases(target).len() as i64;
                let query = strand.flip(from.query as u32..to.query as u32, query_len);
                loci.push(Locus {
                    target,
                    strand,
                    members: start..members.len(),
                    query,
                    reference: from.reference..to.reference + unrolled,
                    weight,
                    seeds,
                });
            }
        }
        loci.sort_unstable_by_key(|locus| (Reverse(locus.weight), locus.members.start));
    }
}

/// What following `first` by `second` costs, in weight; `None` if they are not colinear. `lap` moves `second` along.
fn joining_cost(first: &Cluster, second: &Cluster, lap: i64, params: &LocusParams) -> Option<i64> {
    let (query_gap, ref_gap) =
        (second.start.query - first.end.query, second.start.reference + lap - first.end.reference);
    let (shift, distance) = ((query_gap - ref_gap).abs(), query_gap.min(ref_gap));
    let advances = first.start.query < second.start.query
        && first.end.query < second.end.query
        && first.start.reference < second.start.reference + lap
        && first.end.reference < second.end.reference + lap;
    if !advances || shift > params.max_indel.max(params.band).into() || distance > params.max_gap.into() {
        return None;
    }
    // Where they overlap, only one of them counts.
    let weight_over = |cluster: &Cluster| {
        (-distance).max(0) * i64::from(cluster.weight) / (cluster.end.query - cluster.start.query).max(1)
    };
    Some(crossing_cost(shift, distance.max(0)) + weight_over(first).min(weight_over(second)))
}
