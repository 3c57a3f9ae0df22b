//! Thins out the hits of two mates in a repeat before they are sorted and chained, which is most of what they cost.
//!
//! A place matters if the other mate has a hit beside it, or if it could be this mate's best by itself. One that has
//! neither a partner nor half of the best place's seeds is some five differences behind, and changes no record.

use overchain_io::Strand;
use overchain_seed::internal::Hit;

use super::bins::Bins;
use crate::params::LocusParams;

/// The stretches of the reference that have a hit in them or beside them: a bit for each, on each strand.
///
/// Distant stretches share a bit, which only ever keeps more hits.
#[derive(Default)]
struct Surroundings {
    bits: Vec<u64>,
    shift: u32,
}

impl Surroundings {
    /// The word and the bit of the stretch that is a `step` from that of `position`.
    #[inline(always)]
    fn slot(&self, (position, strand): (u64, Strand), step: isize) -> (usize, u64) {
        let number = 2 * ((position >> self.shift) as usize + 1).wrapping_add_signed(step) + strand as usize;
        ((number / 64) & (self.bits.len() - 1), 1 << (number % 64))
    }
}

#[derive(Default)]
pub(crate) struct MateSieve {
    /// Where each mate has hits.
    places: [Surroundings; 2],
    seeds: Bins,
    totals: Vec<u32>,
}

impl MateSieve {
    /// Notes where the `hits` of one mate lie. A partner's lie within `reach`.
    pub(super) fn note(&mut self, side: usize, hits: &[Hit], reach: u32) {
        let places = &mut self.places[side];
        places.bits.clear();
        places.bits.resize(2 * hits.len().max(LocusParams::FEW_HITS).next_power_of_two(), 0);
        places.shift = reach.next_power_of_two().ilog2();
        for hit in hits {
            for step in [-1, 0, 1] {
                let (word, bit) = places.slot((hit.position(), hit.strand()), step);
                places.bits[word] |= bit;
            }
        }
    }

    /// Whether the other mate has a hit beside this one of a `side`'s, once that mate's are noted.
    #[inline(always)]
    pub(super) fn has_partner(&self, side: usize, hit: &Hit) -> bool {
        let partners = &self.places[1 - side];
        let (word, bit) = partners.slot((hit.position(), hit.strand().opposite()), 0);
        partners.bits[word] & bit > 0
    }

    /// Drops those that do not matter, once both mates' are noted. They are the hits of so many `seeds`.
    pub(super) fn sift(&mut self, side: usize, hits: &mut Vec<Hit>, seeds: u32, band: u32) {
        let (Self { seeds: bins, totals, .. }, mut kept) = (&mut *self, 0);
        bins.count(hits, band);
        totals.clear();
        totals.extend(hits.iter().map(|hit| bins.around(hit)));
        // In a tandem repeat one seed is counted at several copies.
        let most = totals.iter().copied().max().unwrap_or(0).min(seeds);
        for (at, total) in self.totals.iter().enumerate() {
            let hit = hits[at];
            hits[kept] = hit;
            kept += usize::from(self.has_partner(side, &hit) | (2 * total >= most) | hit.is_sampled());
        }
        hits.truncate(kept);
    }
}
