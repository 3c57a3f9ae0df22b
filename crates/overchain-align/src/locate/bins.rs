//! Counts of seeds by bins of diagonals, which tell without sorting whether a hit has company.

use overchain_seed::internal::Hit;

/// Distant bins share a slot, which only ever raises a count.
#[derive(Default)]
pub(super) struct Bins {
    counts: Vec<u8>,
    shift: u32,
}

impl Bins {
    /// Counts the seeds of `hits`, in bins that are at least `width` wide.
    pub(super) fn count(&mut self, hits: &[Hit], width: u32) {
        self.counts.clear();
        self.counts.resize((16 * hits.len()).next_power_of_two().min(1 << 17), 0);
        self.shift = width.next_power_of_two().ilog2();
        for hit in hits {
            let slot = self.slot(hit) & (self.counts.len() - 1);
            self.counts[slot] = self.counts[slot].saturating_add(hit.seeds() as u8);
        }
    }

    /// The strands' keys differ in their top bits alone.
    #[inline(always)]
    fn slot(&self, hit: &Hit) -> usize {
        (hit.key() >> self.shift) as usize + hit.strand() as usize * self.counts.len() / 2
    }

    /// Those in the bin of `hit` and its two neighbours.
    #[inline(always)]
    pub(super) fn around(&self, hit: &Hit) -> u32 {
        let (slot, mask) = (self.slot(hit), self.counts.len() - 1);
        let count = |slot: usize| u32::from(self.counts[slot & mask]);
        count(slot.wrapping_sub(1)) + count(slot) + count(slot + 1)
    }
}
