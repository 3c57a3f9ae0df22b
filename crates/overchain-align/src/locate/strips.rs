//! Chains a tile's hits *strip* by strip: a strip is hits on one target with no band of empty diagonals among them.
//!
//! Each copy of a repeat so gets a locus of its own, where one chain over them all would take the best of each.

use std::ops::Range;

use overchain_io::Targets;
use overchain_seed::internal::Hit;
use overchain_seed::internal::Positions;

use super::draw::Drawer;
use super::locus::{Located, Member};
use crate::context::Context;
use crate::params::LocusParams;

#[derive(Default)]
pub(super) struct Strips {
    drawer: Drawer,
    /// The indexes of the hits in hand.
    strip: Vec<u32>,
    order: Vec<u64>,
}

impl Strips {
    /// Adds the loci of `min_seeds` or more among `out`'s `hits`, which are in the order of their keys.
    pub(super) fn chain(&mut self, context: Context<'_>, hits: Range<usize>, min_seeds: u32, out: &mut Located) {
        let (reference, params) = (context.index.reference(), &context.params.loci);
        // A lone seed may be all that an exon has, and it is still here only if others lie within an intron of it.
        let min_seeds = if context.params.is_spliced() { 1 } else { min_seeds };
        let (mut strip, mut end) = (std::mem::take(&mut self.strip), hits.start);
        // Diagonals ascend, so a strip's target is mostly that of the one before, or the next.
        let mut last = 0;
        let mut target_at = |position: u64| {
            let holds = |&it: &usize| (reference.start_of(it)..reference.start_of(it + 1)).contains(&position);
            last = (last..reference.count().min(last + 2)).find(holds).unwrap_or_else(|| reference.target_at(position));
            last
        };
        while end < hits.end {
            let (start, rest) = (end, &out.hits[end..hits.end]);
            end += 1 + rest.windows(2).take_while(|two| two[1].key() - two[0].key() <= params.band.into()).count();
            if end == start + 1 {
                if rest[0].seeds() >= min_seeds {
                    out.push_lone(context, target_at(rest[0].position()), start);
                }
                continue;
            }
            strip.clear();
            strip.extend(start as u32..end as u32);
            let target = target_at(rest[0].position());
            let bounds = reference.start_of(target)..reference.start_of(target + 1);
            if rest[..end - start].iter().all(|hit| bounds.contains(&hit.position())) {
                self.divide(context, target, &mut strip, min_seeds, out);
                continue;
            }
            strip.sort_by_cached_key(|&at| reference.target_at(out.hits[at as usize].position()));
            let mut rest = &mut strip[..];
            while let Some(&first) = rest.first() {
                let target = reference.target_at(out.hits[first as usize].position());
                let len = rest.partition_point(|&at| out.hits[at as usize].position() < reference.start_of(target + 1));
                let own;
                (own, rest) = rest.split_at_mut(len);
                // Another target's hits may have been all that held these together.
                let mut start = 0;
                for end in 1..=own.len() {
                    let key = |at: usize| out.hits[own[at] as usize].key();
                    if end == own.len() || key(end) - key(end - 1) > params.band.into() {
                        self.divide(context, target, &mut own[start..end], min_seeds, out);
                        start = end;
                    }
                }
            }
        }
        self.strip = strip;
    }

    /// Chains a strip. One with too many copies of a tandem repeat is first cut into narrower strips, or shorter ones.
    fn divide(&mut self, context: Context<'_>, target: usize, strip: &mut [u32], min_seeds: u32, out: &mut Located) {
        let hit = |at: u32| &out.hits[at as usize];
        if let Some(starts) = crowded(strip.iter().map(|&at| hit(at))) {
            let widest = strip.windows(2).map(|two| hit(two[1]).key() - hit(two[0]).key()).max().unwrap_or(0);
            // Read errors leave gaps between the diagonals of one copy too, and the more so the longer it is.
            if widest > u64::from((starts.len() as u32 / LocusParams::BASES_PER_DRIFT).min(LocusParams::MAX_DRIFT)) {
                let mut start = 0;
                for end in 1..=strip.len() {
                    let key = |at: usize| out.hits[strip[at] as usize].key();
                    if end == strip.len() || 2 * (key(end) - key(end - 1)) > widest {
                        self.divide(context, target, &mut strip[start..end], min_seeds, out);
                        start = end;
                    }
                }
                return;
            }
            let is_late = |at: u32| hit(at).query().start >= starts.start.midpoint(starts.end);
            strip.sort_by_key(|&at| is_late(at));
            let (early, late) = strip.split_at_mut(strip.partition_point(|&at| !is_late(at)));
            if !early.is_empty() {
                self.divide(context, target, early, min_seeds, out);
                return self.divide(context, target, late, min_seeds, out);
            }
        }
        let strand = hit(strip[0]).strand();
        let start = |at: u32| strand.flip(hit(at).query(), context.query.len()).start;
        self.order.clear();
        self.order.extend(strip.iter().map(|&at| u64::from(start(at)) << 32 | u64::from(at)));
        self.order.sort_unstable();
        self.drawer.start(target, strand, 0);
        for at in self.order.iter().map(|&key| key as u32) {
            self.drawer.add(context, hit(at), Member { hit: at, laps: 0 });
        }
        self.drawer.draw(context, min_seeds, true, out);
    }
}

/// Where the hits start on the query, if they lie too deep around the typical one to be chained at once.
#[inline]
fn crowded<'a>(hits: impl ExactSizeIterator<Item = &'a Hit>) -> Option<Range<u32>> {
    const BIN: u32 = 256;
    let count = hits.len();
    if count <= LocusParams::FEW_HITS {
        return None;
    }
    // Hits and their bases by where they start. No two bins of a tile share a slot.
    let (mut bins, mut starts) = ([(0, 0); (LocusParams::TILE / BIN).next_power_of_two() as usize], (u32::MAX, 0));
    for query in hits.map(Hit::query) {
        let bin = &mut bins[(query.start / BIN) as usize % bins.len()];
        *bin = (bin.0 + 1, bin.1 + (query.len() as u32).min(BIN));
        starts = (starts.0.min(query.start), starts.1.max(query.start + 1));
    }
    let met: u64 = bins.iter().map(|&(hits, bases): &(u32, u32)| u64::from(hits) * u64::from(bases)).sum();
    (met > (LocusParams::MAX_DEPTH * count) as u64 * u64::from(BIN)).then_some(starts.0..starts.1)
}
