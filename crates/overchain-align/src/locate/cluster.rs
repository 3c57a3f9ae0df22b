//! Groups the hits in one window of the query into *clusters*: colinear runs on one target, close in diagonal.
//!
//! A cluster holds each query base and each reference base once. The copies of a tandem repeat, in either sequence,
//! therefore fall into clusters of their own.

use std::cmp::Reverse;
use std::ops::Range;

use overchain_io::Strand;
use overchain_seed::internal::Hit;

use super::long_hits::LongHits;
use crate::context::Context;
use crate::params::LocusParams;

/// Hits are listed by strips of this many diagonals, so that each finds its neighbours at once.
const STRIP: u64 = 32;
const NONE: u32 = u32::MAX;

/// Where a cluster starts or ends: on the query's aligned strand, and within its target.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Corner {
    pub(crate) query: i64,
    pub(crate) reference: i64,
}

#[derive(Clone, Debug)]
pub(crate) struct Cluster {
    pub(crate) target: usize,
    pub(crate) strand: Strand,
    pub(crate) hits: Range<usize>,
    pub(crate) start: Corner,
    pub(crate) end: Corner,
    /// The query bases that its hits cover.
    pub(crate) weight: u32,
    pub(crate) seeds: u32,
    /// Whether it is one hit of a sampled seed. That may be any copy of a repeat, so it links with nothing.
    pub(crate) is_sampled: bool,
}

/// Clusters and the hits that they index.
#[derive(Default)]
pub(crate) struct Clusters {
    pub(crate) hits: Vec<Hit>,
    pub(crate) clusters: Vec<Cluster>,
    /// The fewest seeds in a cluster.
    pub(crate) min_seeds: u32,
}

impl Clusters {
    pub(crate) fn clear(&mut self) {
        self.hits.clear();
        self.clusters.clear();
    }

    pub(crate) fn append(&mut self, other: &Self) {
        let shift = self.hits.len();
        self.hits.extend(&other.hits);
        let shifted = |it: &Cluster| Cluster { hits: it.hits.start + shift..it.hits.end + shift, ..it.clone() };
        self.clusters.extend(other.clusters.iter().map(shifted));
    }

    /// Makes a cluster of the hits from `first` on, which are in query order, or drops them if they are too few.
    fn close(&mut self, context: Context<'_>, target: usize, first: usize) {
        let hits = &self.hits[first..];
        let (strand, is_sampled) = (hits[0].strand(), hits[0].is_sampled());
        let (mut seeds, mut weight, mut covered_to) = (0, 0, 0);
        for hit in hits {
            weight += hit.query().end - hit.query().start.max(covered_to);
            (seeds, covered_to) = (seeds + hit.seeds(), hit.query().end);
        }
        if seeds < self.min_seeds && !is_sampled {
            return self.hits.truncate(first);
        }
        let corner = |hit: &Hit, len: usize| Corner {
            query: i64::from(strand.flip(hit.query(), context.query.len()).start) + len as i64,
            reference: (hit.position() - context.index.reference().start_of(target)) as i64 + len as i64,
        };
        let (one, other) = (&hits[0], &hits[hits.len() - 1]);
        let (left, right) = if strand == Strand::Forward { (one, other) } else { (other, one) };
        let (start, end) = (corner(left, 0), corner(right, right.query().len()));
        let hits = first..self.hits.len();
        self.clusters.push(Cluster { target, strand, hits, start, end, weight, seeds, is_sampled });
    }
}

/// The weight that `next` adds behind `hit`, less the cost of the step; `None` if it cannot follow.
#[inline]
fn gain(hit: &Hit, next: &Hit, params: &LocusParams, exons: &LongHits) -> Option<i64> {
    let (from, to) = (hit.query(), next.query());
    let rise = next.key() as i64 - hit.key() as i64;
    // How much further the reference moves than the query does.
    let surplus = if hit.strand() == Strand::Forward { rise } else { -rise };
    let in_both = |from: u32, to: u32| i64::from(to) - i64::from(from) + surplus.min(0);
    let (advance, distance) = (in_both(from.end, to.end), in_both(from.end, to.start));
    let is_colinear = in_both(from.start, to.start) > 0 && advance > 0;
    let is_near = rise.abs() <= params.band.into() && distance <= LocusParams::MAX_HOLE.min(params.max_gap).into();
    if !(is_colinear && is_near) || exons.reach_into(from.end..to.start) {
        return None;
    }
    Some(advance.min(to.len() as i64) - params.crossing_cost(surplus, distance.max(0))? - i64::from(rise != 0))
}

/// The best way to reach a hit.
#[derive(Clone, Copy)]
struct Link {
    total: i64,
    from: u32,
    /// The hit before it in its strip.
    previous: u32,
    is_used: bool,
}

#[derive(Default)]
pub(crate) struct Clusterer {
    links: Vec<Link>,
    /// The latest hit in each strip.
    strips: Vec<u32>,
    order: Vec<u32>,
    /// The hits in each bin of diagonals. Distant bins share a count.
    counts: Vec<u8>,
    /// Those of the gene in hand. There are none for DNA.
    exons: LongHits,
}

impl Clusterer {
    /// Adds the clusters among `hits` to `out`.
    pub(crate) fn cluster(&mut self, context: Context<'_>, hits: &mut Vec<Hit>, has_samples: bool, out: &mut Clusters) {
        let reference = context.index.reference();
        if has_samples {
            for hit in hits.extract_if(.., |hit| hit.is_sampled()) {
                out.hits.push(hit);
                out.close(context, reference.target_at(hit.position()), out.hits.len() - 1);
            }
        }
        let max_intron = u64::from(context.params.loci.max_intron);
        if out.min_seeds > 1 {
            self.drop_lone(hits, max_intron.max(context.params.loci.band.into()));
        }
        hits.sort_unstable_by_key(Hit::key);
        if max_intron == 0 {
            return self.cluster_sorted(context, hits, out);
        }
        // A lone seed may be all that an exon has, so it counts if others lie within an intron of it.
        let min_seeds = std::mem::replace(&mut out.min_seeds, 1);
        for gene in hits.chunk_by_mut(|one, next| next.key() - one.key() <= max_intron) {
            if gene.len() > min_seeds as usize || gene.iter().any(|hit| hit.seeds() >= min_seeds) {
                self.exons.set(gene, context.index.params().k().into());
                self.cluster_sorted(context, gene, out);
            }
        }
        self.exons.set(&[], 0);
    }

    /// Drops most single seeds that have no other hit within `reach` diagonals. They would be most of what is sorted.
    fn drop_lone(&mut self, hits: &mut Vec<Hit>, reach: u64) {
        let (counts, bins) = (&mut self.counts, (16 * hits.len()).next_power_of_two().min(1 << 18));
        let shift = reach.next_power_of_two().ilog2();
        let bin = |key: u64| (key >> shift) as usize & (bins - 1);
        counts.clear();
        counts.resize(bins, 0);
        for hit in hits.iter() {
            counts[bin(hit.key())] = counts[bin(hit.key())].saturating_add(1);
        }
        let mut kept = 0;
        for at in 0..hits.len() {
            let (hit, own) = (hits[at], bin(hits[at].key()));
            let beside = counts[own.wrapping_sub(1) & (bins - 1)] | counts[(own + 1) & (bins - 1)];
            hits[kept] = hit;
            kept += usize::from((hit.seeds() > 1) | (counts[own] > 1) | (beside > 0));
        }
        hits.truncate(kept);
    }

    fn cluster_sorted(&mut self, context: Context<'_>, hits: &mut [Hit], out: &mut Clusters) {
        let (reference, band) = (context.index.reference(), u64::from(context.params.loci.band));
        for run in hits.chunk_by_mut(|one, next| next.key() - one.key() <= band) {
            if run.len() == 1 && run[0].seeds() < out.min_seeds {
                continue;
            }
            let target = reference.target_at(run[0].position());
            let bounds = reference.start_of(target)..reference.start_of(target + 1);
            if run.iter().all(|hit| bounds.contains(&hit.position())) {
                self.split(context, target, run, out);
                continue;
            }
            run.sort_unstable_by_key(|hit| (hit.position(), hit.key()));
            let mut rest = run;
            while let Some(first) = rest.first() {
                let target = reference.target_at(first.position());
                let own;
                (own, rest) =
                    rest.split_at_mut(rest.partition_point(|hit| hit.position() < reference.start_of(target + 1)));
                self.split(context, target, own, out);
            }
        }
    }

    /// Splits hits on one target and strand into clusters.
    fn split(&mut self, context: Context<'_>, target: usize, hits: &mut [Hit], out: &mut Clusters) {
        let params = &context.params.loci;
        hits.sort_unstable_by_key(|hit| u64::from(hit.query().start) << 32 | u64::from(hit.key() as u32));
        if hits.windows(2).all(|two| gain(&two[0], &two[1], params, &self.exons).is_some_and(|gain| gain > 0)) {
            out.hits.extend_from_slice(hits);
            return out.close(context, target, out.hits.len() - hits.len());
        }
        self.link(hits, params);
        let Self { links, order, .. } = self;
        order.clear();
        order.extend(0..hits.len() as u32);
        order.sort_unstable_by_key(|&at| (Reverse(links[at as usize].total), at));
        for &last in order.iter() {
            let (first, mut at) = (out.hits.len(), last as usize);
            while let Some(link) = links.get_mut(at).filter(|link| !link.is_used) {
                link.is_used = true;
                out.hits.push(hits[at]);
                at = link.from as usize;
            }
            if out.hits.len() > first {
                out.hits[first..].reverse();
                out.close(context, target, first);
            }
        }
    }

    /// Finds each hit's best predecessor, among the latest near its diagonal and the latest of all.
    fn link(&mut self, hits: &[Hit], params: &LocusParams) {
        let Self { links, strips, exons, .. } = self;
        let (low, high) = hits.iter().fold((u64::MAX, 0), |(low, high), hit| (hit.key().min(low), hit.key().max(high)));
        strips.clear();
        strips.resize(((high - low) / STRIP) as usize + 3, NONE);
        links.clear();
        for (at, hit) in hits.iter().enumerate() {
            let (strip, is_high) = (((hit.key() - low) / STRIP) as usize + 1, (hit.key() - low) % STRIP >= STRIP / 2);
            let mut best =
                Link { total: hit.query().len() as i64, from: NONE, previous: strips[strip], is_used: false };
            let mut offer = |from: usize| {
                if links[from].total + hit.query().len() as i64 > best.total
                    && let Some(gain) = gain(&hits[from], hit, params, exons)
                    && links[from].total + gain > best.total
                {
                    (best.total, best.from) = (links[from].total + gain, from as u32);
                }
            };
            let latest = at.saturating_sub(LocusParams::HIT_LOOK_BACK / 2);
            (latest..at).rev().for_each(&mut offer);
            for near in [strip, if is_high { strip + 1 } else { strip - 1 }] {
                let mut from = strips[near] as usize;
                for _ in 0..LocusParams::HIT_LOOK_BACK {
                    let Some(link) = links.get(from) else { break };
                    if from < latest {
                        offer(from);
                    }
                    from = link.previous as usize;
                }
            }
            strips[strip] = at as u32;
            links.push(best);
        }
    }
}

#[cfg(test)]
mod tests {
    use overchain_bench::random_bases;
    use overchain_io::Alphabet;
    use overchain_seed::internal::{Query, Seeder};
    use overchain_seed::{Index, Reference, SeedParams};

    use super::*;
    use crate::Preset;

    #[test]
    fn only_lone_hits_are_dropped() {
        let (random, mut query, mut hits) = (&mut fastrand::Rng::with_seed(1), Query::default(), Vec::new());
        let reference = Reference::from_sequences([("chr", random_bases(random, 1_000_000))], Alphabet::Dna).unwrap();
        let index = Index::build(reference, SeedParams::new(11, 5).unwrap(), "map-ont").unwrap();
        let limits = Preset::MapOnt.params().seeding.first_pass(&index, 1, true);
        query.set(&random_bases(random, 5000));
        Seeder::default().find(&index, &query, 0..4990, &limits, &mut hits, &mut Default::default());
        for reach in [0, 100, 512, 513] {
            let mut kept = hits.clone();
            Clusterer::default().drop_lone(&mut kept, reach);
            let is_lone = |hit: &Hit| {
                hits.iter().filter(|it| it.key().abs_diff(hit.key()) <= reach).map(Hit::seeds).sum::<u32>() == 1
            };
            assert!(kept.len() < hits.len() && hits.iter().all(|hit| kept.contains(hit) || is_lone(hit)), "{reach}");
        }
    }
}
