//! Thins out the hits of two mates in a repeat before they are sorted and chained, which is most of what they cost.
//!
//! A place matters if the other mate has a hit beside it, or if it could be this mate's best by itself. One that has
//! neither a partner nor half of the best place's seeds is some five differences behind, and changes no record.

use overchain_seed::internal::Hit;

use crate::params::LocusParams;

/// A table has this many slots for each hit. Distant bins share a slot, which only ever keeps more hits.
const SLOTS_PER_HIT: usize = 16;

/// Counts by bins of positions or diagonals.
#[derive(Default)]
struct Bins {
    counts: Vec<u8>,
    shift: u32,
}

impl Bins {
    /// Starts on so many `hits`, in bins that are at least `width` wide.
    fn start(&mut self, hits: usize, width: u32) {
        self.counts.clear();
        self.counts.resize((SLOTS_PER_HIT * hits).next_power_of_two(), 0);
        self.shift = width.next_power_of_two().ilog2();
    }

    /// The two `halves` of the table keep the strands apart.
    #[inline]
    fn slot(&self, at: u64, half: usize) -> usize {
        (at >> self.shift) as usize + half * self.counts.len() / 2
    }

    #[inline]
    fn add(&mut self, at: u64, half: usize, count: u32) {
        let slot = self.slot(at, half) & (self.counts.len() - 1);
        self.counts[slot] = self.counts[slot].saturating_add(count as u8);
    }

    /// Those in a bin and its two neighbours.
    #[inline]
    fn around(&self, at: u64, half: usize) -> u32 {
        let (slot, mask) = (self.slot(at, half), self.counts.len() - 1);
        [slot.wrapping_sub(1), slot, slot + 1].map(|it| u32::from(self.counts[it & mask])).iter().sum()
    }
}

#[derive(Default)]
pub(crate) struct MateSieve {
    /// Where each mate has hits.
    places: [Bins; 2],
    seeds: Bins,
}

impl MateSieve {
    /// Notes where the `hits` of one mate lie. A partner's lie within `reach`.
    pub(super) fn note(&mut self, side: usize, hits: &[Hit], reach: u32) {
        self.places[side].start(hits.len().max(LocusParams::FEW_HITS), reach);
        hits.iter().for_each(|hit| self.places[side].add(hit.position(), hit.strand() as usize, 1));
    }

    /// Drops those that do not matter, once both mates' are noted. They are the hits of so many `seeds`.
    pub(super) fn sift(&mut self, side: usize, hits: &mut Vec<Hit>, seeds: u32, band: u32) {
        let (Self { places, seeds: totals }, mut kept) = (self, 0);
        totals.start(hits.len(), band);
        hits.iter().for_each(|hit| totals.add(hit.key(), hit.strand() as usize, hit.seeds()));
        let total = |hit: &Hit| totals.around(hit.key(), hit.strand() as usize);
        // In a tandem repeat one seed is counted at several copies.
        let most = hits.iter().map(total).max().unwrap_or(0).min(seeds);
        for at in 0..hits.len() {
            let hit = hits[at];
            let has_partner = places[1 - side].around(hit.position(), hit.strand().opposite() as usize) > 0;
            hits[kept] = hit;
            kept += usize::from(has_partner | (2 * total(&hit) >= most) | hit.is_sampled());
        }
        hits.truncate(kept);
    }
}
