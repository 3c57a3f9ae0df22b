//! Joins clusters into loci, where they are colinear across a long indel, an intron, a hole or a circular origin.

use std::cmp::Reverse;
use std::ops::Range;

use overchain_io::{Strand, Targets};

use super::cluster::{Cluster, Corner};
use crate::context::Context;
use crate::params::LocusParams;
use crate::path::Span;

#[derive(Clone, Debug)]
pub(crate) struct Locus {
    pub(crate) target: usize,
    pub(crate) strand: Strand,
    pub(super) members: Range<usize>,
    /// On the forward strand.
    pub(crate) query: Range<u32>,
    /// Within the target. On a circular one it may run past the end.
    pub(crate) reference: Range<i64>,
    pub(crate) weight: u32,
    pub(crate) seeds: u32,
    /// See [`Cluster::is_sampled`].
    pub(crate) is_sampled: bool,
}

impl Locus {
    #[inline]
    pub(crate) fn span(&self) -> Span {
        Span { target: self.target, strand: self.strand, query: self.query.clone(), reference: self.reference.clone() }
    }

    /// Starts loading the bases around its start into the cache: all that a short read needs.
    #[inline]
    pub(crate) fn prefetch(&self, context: Context<'_>) {
        let reference = context.index.reference();
        for offset in [-64, 0, 64, 128] {
            reference.prefetch(reference.start_of(self.target).wrapping_add_signed(self.reference.start + offset));
        }
    }
}

/// One of a locus's clusters.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub(super) cluster: usize,
    /// How often the locus has crossed the origin before it.
    pub(super) laps: u32,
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

/// What rules out most predecessors, kept apart from the clusters so that they need not be loaded.
#[derive(Clone, Copy)]
struct Earlier {
    cluster: usize,
    progress: i64,
    end: Corner,
    total: i64,
}

#[derive(Default)]
pub(super) struct Joiner {
    pub(super) members: Vec<Member>,
    joins: Vec<Join>,
    /// The light clusters so far on this target and strand, and the heavy ones.
    earlier: [Vec<Earlier>; 2],
    order: Vec<usize>,
}

impl Joiner {
    /// Sets `loci` to those that `clusters` form. Each cluster goes to one.
    pub(super) fn join(&mut self, context: Context<'_>, clusters: &mut [Cluster], loci: &mut Vec<Locus>) {
        let params = context.params;
        let alone = |it: &Cluster| Join { total: it.weight.into(), from: None, wraps: false, is_used: false };
        let may_join = clusters.len() > 1 && (params.loci.joins(context.query.len()) || !params.circular.is_empty());
        if may_join {
            clusters
                .sort_unstable_by_key(|it| (it.is_sampled, it.strand, it.target, progress(context, it), it.hits.start));
        }
        self.joins.clear();
        self.joins.extend(clusters.iter().map(alone));
        self.order.clear();
        self.order.extend(0..clusters.len());
        if may_join {
            self.link(context, &clusters[..clusters.partition_point(|it| !it.is_sampled)]);
            self.order.sort_unstable_by_key(|&at| (Reverse(self.joins[at].total), at));
        }
        self.collect(context, clusters, loci);
    }

    /// Finds each cluster's best predecessor.
    fn link(&mut self, context: Context<'_>, clusters: &[Cluster]) {
        let limits = &context.params.loci;
        let reach = i64::from(limits.max_indel.max(limits.max_intron) + limits.max_gap + LocusParams::WINDOW);
        let longest_shift = i64::from(limits.max_indel.max(limits.max_intron).max(limits.band));
        for (at, cluster) in clusters.iter().enumerate() {
            if at == 0 || (clusters[at - 1].strand, clusters[at - 1].target) != (cluster.strand, cluster.target) {
                self.earlier.iter_mut().for_each(Vec::clear);
            }
            let lap = context.params.is_circular(cluster.target).then(|| i64::from(context.target_len(cluster.target)));
            let earliest = progress(context, cluster) - reach;
            for earlier in self.earlier.iter().rev() {
                let in_reach = earlier.iter().rev().take_while(|it| it.progress >= earliest);
                for &Earlier { cluster: from, end, total, .. } in in_reach.take(LocusParams::JOIN_LOOK_BACK) {
                    let both = total + i64::from(cluster.weight);
                    let shift = (cluster.start.reference - end.reference) - (cluster.start.query - end.query);
                    let is_out_of_line = (shift.abs() > longest_shift) | (end.query >= cluster.end.query);
                    if (both <= self.joins[at].total) | (is_out_of_line & lap.is_none()) {
                        continue;
                    }
                    let cost = |lap: i64| joining_cost(context, &clusters[from], cluster, lap);
                    let step = cost(0).map(|cost| (cost, false)).or_else(|| Some((cost(lap?)?, true)));
                    if let Some((cost, wraps)) = step.filter(|(cost, _)| both - cost > self.joins[at].total) {
                        self.joins[at] = Join { total: both - cost, from: Some(from), wraps, is_used: false };
                    }
                }
            }
            let own = Earlier {
                cluster: at,
                progress: progress(context, cluster),
                end: cluster.end,
                total: self.joins[at].total,
            };
            self.earlier[usize::from(cluster.weight >= LocusParams::HEAVY_CLUSTER)].push(own);
        }
    }

    /// Draws loci from the joins, the best first.
    fn collect(&mut self, context: Context<'_>, clusters: &[Cluster], loci: &mut Vec<Locus>) {
        let Self { members, joins, order, .. } = self;
        loci.clear();
        members.clear();
        for &last in order.iter() {
            let (start, mut next) = (members.len(), Some(last));
            while let Some(cluster) = next.filter(|&at| !joins[at].is_used) {
                joins[cluster].is_used = true;
                members.push(Member { cluster, laps: 0 });
                next = joins[cluster].from;
            }
            members[start..].reverse();
            let Some(&Member { cluster: first, .. }) = members.get(start) else { continue };
            let (mut laps, mut seeds) = (0, 0);
            for member in &mut members[start..] {
                laps += u32::from(member.cluster != first && joins[member.cluster].wraps);
                seeds += clusters[member.cluster].seeds;
                member.laps = laps;
            }
            let (&Cluster { target, strand, start: from, weight, is_sampled, .. }, to) =
                (&clusters[first], clusters[last].end);
            let unrolled = if laps == 0 { 0 } else { i64::from(laps) * i64::from(context.target_len(target)) };
            loci.push(Locus {
                target,
                strand,
                members: start..members.len(),
                query: strand.flip(from.query as u32..to.query as u32, context.query.len()),
                reference: from.reference..to.reference + unrolled,
                weight: (joins[last].total - joins[first].total + i64::from(weight)).max(1) as u32,
                seeds,
                is_sampled,
            });
        }
    }
}

/// The order in which clusters are joined: along the reference, where few lie near each other, unless that wraps.
#[inline]
fn progress(context: Context<'_>, cluster: &Cluster) -> i64 {
    if context.params.is_circular(cluster.target) { cluster.start.query } else { cluster.start.reference }
}

/// What following `first` by `second` costs, in weight; `None` if they are not colinear. `lap` moves `second` along.
#[inline]
fn joining_cost(context: Context<'_>, first: &Cluster, second: &Cluster, lap: i64) -> Option<i64> {
    let params = &context.params.loci;
    let (query_gap, ref_gap) =
        (second.start.query - first.end.query, second.start.reference + lap - first.end.reference);
    let (surplus, mut distance) = (ref_gap - query_gap, query_gap.min(ref_gap));
    let advances = first.start.query < second.start.query
        && first.end.query < second.end.query
        && first.start.reference < second.start.reference + lap
        && first.end.reference < second.end.reference + lap;
    if !advances || params.crossing_cost(surplus, 0).is_none() {
        return None;
    }
    if distance > params.max_gap.into() && lap == 0 && first.weight.min(second.weight) >= LocusParams::HEAVY_CLUSTER {
        distance -= ambiguous_between(context, first, second).min(distance);
    }
    // Where they overlap, only one of them counts.
    let weight_over = |it: &Cluster| (-distance).max(0) * i64::from(it.weight) / (it.end.query - it.start.query).max(1);
    let cost = params.crossing_cost(surplus, distance.max(0)).filter(|_| distance <= params.max_gap.into())?;
    Some(cost + weight_over(first).min(weight_over(second)))
}

/// The Ns between two clusters, in the sequence that has more. A scaffold's gap is no reason to end a locus.
#[cold]
fn ambiguous_between(context: Context<'_>, first: &Cluster, second: &Cluster) -> i64 {
    let count = |bases: &[u8]| bases.iter().map(|base| u32::from(base | 32 == b'n')).sum::<u32>();
    let query = &context.query.strand(first.strand)[first.end.query as usize..second.start.query as usize];
    let target =
        &context.index.reference().bases(first.target)[first.end.reference as usize..second.start.reference as usize];
    count(query).max(count(target)).into()
}
