//! Groups the hits in one window of the query into *clusters*: close in diagonal and in query, and on one target.

use std::cmp::Reverse;
use std::ops::Range;

use overchain_io::Strand;
use overchain_seed::Reference;
use overchain_seed::internal::Hit;

use crate::LocusParams;
use crate::path::overlap;

/// Depth is counted in bins of this many query bases.
const BIN: u32 = 128;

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
}

/// Clusters and the hits that they index.
#[derive(Default)]
pub(crate) struct Clusters {
    pub(crate) hits: Vec<Hit>,
    pub(crate) clusters: Vec<Cluster>,
}

impl Clusters {
    pub(crate) fn clear(&mut self) {
        self.hits.clear();
        self.clusters.clear();
    }

    /// Copies in a cluster that indexes `hits`.
    pub(crate) fn add(&mut self, cluster: &Cluster, hits: &[Hit]) {
        let start = self.hits.len();
        self.hits.extend_from_slice(&hits[cluster.hits.clone()]);
        self.clusters.push(Cluster { hits: start..self.hits.len(), ..cluster.clone() });
    }
}

/// What stays the same over the windows of one query.
#[derive(Clone, Copy)]
pub(crate) struct Grouping<'a> {
    pub(crate) reference: &'a Reference,
    pub(crate) params: &'a LocusParams,
    pub(crate) query_len: u32,
    /// The fewest seeds in a cluster.
    pub(crate) min_seeds: u32,
}

/// Whether hits on different diagonals claim the same query bases, as they do in a tandem repeat.
/// Each diagonal is then a place of its own for a short read, which may well fit within the repeat.
fn is_tangled(hits: &[Hit]) -> bool {
    let share_half = |one: &Hit, other: &Hit| {
        one.key() != other.key()
            && 2 * overlap(&one.query(), &other.query()) as usize > one.query().len().min(other.query().len())
    };
    hits[0].key() != hits[hits.len() - 1].key()
        && (1..hits.len()).any(|at| hits[at.saturating_sub(8)..at].iter().any(|earlier| share_half(earlier, &hits[at])))
}

#[derive(Default)]
pub(crate) struct Clusterer {
    found: Vec<Cluster>,
    /// For each bin, how many kept clusters lie in it and the weight of the heaviest.
    bins: Vec<(u16, u32)>,
}

impl Clusterer {
    /// Adds to `out` the clusters worth keeping among `hits`, which start within `window`.
    pub(crate) fn cluster(&mut self, grouping: Grouping<'_>, window: Range<u32>, hits: &mut [Hit], out: &mut Clusters) {
        let band = u64::from(grouping.params.band);
        hits.sort_unstable_by_key(Hit::key);
        self.found.clear();
        let mut start = 0;
        for end in 1..=hits.len() {
            if hits.get(end).is_none_or(|next| next.key() - hits[end - 1].key() > band) {
                if end - start > 1 || hits[start].seeds() >= grouping.min_seeds {
                    // Read errors move the diagonal by a tenth of the length at most; anything wider is a tandem array.
                    self.split_if_wide(grouping, 2 * band + window.len() as u64 / 8, hits, start..end);
                }
                start = end;
            }
        }
        self.keep_best(grouping.params, window, hits, out);
    }

    /// Cuts a run of diagonals into strips of `width`, one of them around the most seeds; or into single diagonals.
    fn split_if_wide(&mut self, grouping: Grouping<'_>, width: u64, hits: &mut [Hit], run: Range<usize>) {
        let width = if !grouping.params.joins() && is_tangled(&hits[run.clone()]) { 0 } else { width };
        if hits[run.end - 1].key() - hits[run.start].key() <= width {
            return self.split_along_query(grouping, hits, run);
        }
        let (mut first, mut seeds, mut best) = (run.start, 0, (0, 0));
        for last in run.clone() {
            seeds += hits[last].seeds();
            while hits[last].key() - hits[first].key() > width / 4 {
                seeds -= hits[first].seeds();
                first += 1;
            }
            best = best.max((seeds, hits[first].key().midpoint(hits[last].key())));
        }
        let strip = |hit: &Hit| (hit.key() as i64 - (best.1 - width / 2) as i64).div_euclid(width.max(1) as i64);
        let mut start = run.start;
        while start < run.end {
            let end = start + hits[start..run.end].partition_point(|hit| strip(hit) == strip(&hits[start]));
            self.split_along_query(grouping, hits, start..end);
            start = end;
        }
    }

    fn split_along_query(&mut self, grouping: Grouping<'_>, hits: &mut [Hit], run: Range<usize>) {
        let reference = grouping.reference;
        let (low, high) = hits[run.clone()]
            .iter()
            .fold((u64::MAX, 0), |(low, high), hit| (hit.position().min(low), hit.position().max(high)));
        let only_target = Some(reference.target_at(low)).filter(|&target| high < reference.start_of(target + 1));
        let target_of = |hit: &Hit| only_target.unwrap_or_else(|| reference.target_at(hit.position()));
        hits[run.clone()].sort_unstable_by_key(|hit| u64::from(hit.query().start) | (target_of(hit) as u64) << 32);

        let mut start = run.start;
        while start < run.end {
            let (target, mut covered_to) = (target_of(&hits[start]), hits[start].query().start);
            let (mut end, mut weight, mut seeds, max_hole) =
                (start, 0, 0, LocusParams::MAX_HOLE.min(grouping.params.max_gap));
            while end < run.end && hits[end].query().start <= covered_to + max_hole && target_of(&hits[end]) == target {
                let query = hits[end].query();
                weight += query.end.saturating_sub(query.start.max(covered_to));
                (covered_to, seeds, end) = (covered_to.max(query.end), seeds + hits[end].seeds(), end + 1);
            }
            if seeds >= grouping.min_seeds {
                let strand = hits[start].strand();
                let corner = |hit: &Hit, len: usize| Corner {
                    query: i64::from(strand.flip(hit.query(), grouping.query_len).start) + len as i64,
                    reference: (hit.position() - reference.start_of(target)) as i64 + len as i64,
                };
                let (first, last) =
                    (&hits[start], hits[start..end].iter().max_by_key(|hit| hit.query().end).unwrap_or(&hits[start]));
                let (first, last) = if strand == Strand::Forward { (first, last) } else { (last, first) };
                let corners = (corner(first, 0), corner(last, last.query().len()));
                self.found.push(Cluster {
                    target,
                    strand,
                    hits: start..end,
                    start: corners.0,
                    end: corners.1,
                    weight,
                    seeds,
                });
            }
            start = end;
        }
    }

    /// Keeps the clusters that are among the best over some part of the query.
    fn keep_best(&mut self, params: &LocusParams, window: Range<u32>, hits: &[Hit], out: &mut Clusters) {
        if self.found.len() <= usize::from(params.max_depth) && !params.joins() {
            return self.found.iter().for_each(|cluster| out.add(cluster, hits));
        }
        self.found.sort_unstable_by_key(|cluster| (Reverse(cluster.weight), cluster.hits.start));
        self.bins.clear();
        self.bins.resize(window.len() / BIN as usize + 2, (0, 0));
        let bins_of = |hit: &Hit| {
            ((hit.query().start - window.start) / BIN) as usize..=((hit.query().end - 1 - window.start) / BIN) as usize
        };
        for cluster in &self.found {
            let has_room = |&(depth, heaviest): &(u16, u32)| {
                depth < params.max_depth && heaviest <= LocusParams::HOPELESS_RATIO * cluster.weight
            };
            let own = &hits[cluster.hits.clone()];
            if own.iter().any(|hit| self.bins[bins_of(hit)].iter().any(has_room)) {
                let mut next_bin = 0;
                for bin in own.iter().flat_map(bins_of) {
                    if bin >= next_bin {
                        self.bins[bin] = (self.bins[bin].0.saturating_add(1), self.bins[bin].1.max(cluster.weight));
                        next_bin = bin + 1;
                    }
                }
                out.add(cluster, hits);
            }
        }
    }
}
