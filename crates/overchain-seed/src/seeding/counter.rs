//! Counts the seeds of a whole read set, for overlapping.
//!
//! Which seeds are repeats follows from the coverage. Since the counts are of all reads, the answer is the same however
//! many parts the reads are indexed in.

use std::sync::atomic::{AtomicU16, Ordering};

use overchain_chain::internal::prefetch;
use rayon::prelude::*;

use crate::index::minimizer::{Seed, Sketcher};
use crate::index::table::Layout;
use crate::{Index, Reference, SeedParams};

/// The table has a slot for each seed, up to 2 GB.
const MAX_SLOT_BITS: u32 = 30;
/// The bases that one thread takes at a time.
const STRETCH: usize = 1 << 16;
/// A table is counted in 2^this shares.
const SHARE_BITS: u32 = 8;
/// How many seeds ahead a slot is loaded.
const AHEAD: usize = 24;

/// How often each seed occurs, give or take the few others that share its slot.
pub struct SeedCounter {
    params: SeedParams,
    slots: Vec<AtomicU16>,
    slot_bits: u32,
    /// What the other seeds add to a slot, on average.
    background: u32,
    coverage: u32,
}

impl SeedCounter {
    /// For reads of `total_len` bases in all.
    pub fn new(params: SeedParams, total_len: u64) -> Self {
        let seeds = 2 * total_len / (u64::from(params.w()) + 1);
        let slot_bits = seeds.next_power_of_two().ilog2().clamp(16, MAX_SLOT_BITS);
        let slots = (0..1usize << slot_bits).into_par_iter().map(|_| AtomicU16::new(0)).collect();
        Self { params, slots, slot_bits, background: (seeds >> slot_bits) as u32, coverage: 0 }
    }

    #[inline]
    fn slot(&self, seed: &Seed) -> usize {
        (seed.hash >> (64 - self.slot_bits)) as usize
    }

    #[inline]
    fn for_each_slot(&self, seeds: &[Seed], mut each: impl FnMut(&AtomicU16)) {
        for (at, seed) in seeds.iter().enumerate() {
            if let Some(ahead) = seeds.get(at + AHEAD) {
                prefetch(&self.slots, self.slot(ahead));
            }
            each(&self.slots[self.slot(seed)]);
        }
    }

    /// Counts the seeds of `reads`, on all threads.
    pub fn add(&mut self, reads: &Reference) {
        let text = reads.text.letters();
        let count = |(sketcher, seeds): &mut (Sketcher, Vec<Seed>), start: usize| {
            seeds.clear();
            sketcher.sketch(self.params, text, start..text.len().min(start + STRETCH), |seed| seeds.push(seed));
            self.for_each_slot(seeds, |slot| {
                _ = slot.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |it| it.checked_add(1))
            });
        };
        (0..text.len()).into_par_iter().step_by(STRETCH).for_each_init(Default::default, count);
        self.find_coverage();
    }

    /// The same counts for the reads of one `index`, which has their seeds in order already.
    pub fn of(index: &Index) -> Self {
        let mut counter = Self::new(index.params, index.reference.total_len());
        let Layout { bucket_bits, fingerprint_bits, .. } = index.table.layout;
        if bucket_bits + fingerprint_bits < counter.slot_bits {
            counter.add(&index.reference);
            return counter;
        }
        let (table, shift) = (index.table.view(), 64 - counter.slot_bits);
        let buckets = 1 << bucket_bits.saturating_sub(SHARE_BITS);
        let shares = counter.slots.par_chunks_mut(1 << (counter.slot_bits - bucket_bits.min(SHARE_BITS)));
        shares.enumerate().for_each(|(share, slots)| {
            for hash in table.hashes(share * buckets..(share + 1) * buckets) {
                let count = slots[(hash >> shift) as usize & (slots.len() - 1)].get_mut();
                *count = count.saturating_add(1);
            }
        });
        counter.find_coverage();
        counter
    }

    fn find_coverage(&mut self) {
        // Hashing makes the first slots a fair sample.
        let mut counts: Vec<_> =
            self.slots.iter().take(1 << 20).map(|slot| self.net(slot)).filter(|&it| self.is_shared(it)).collect();
        counts.sort_unstable();
        let (half, mut sum) = (counts.iter().map(|&count| u64::from(count)).sum::<u64>() / 2, 0);
        let median = counts.into_iter().find(|&count| {
            sum += u64::from(count);
            sum > half
        });
        self.coverage = median.unwrap_or(1);
    }

    #[inline]
    fn net(&self, slot: &AtomicU16) -> u32 {
        u32::from(slot.load(Ordering::Relaxed)).saturating_sub(self.background).max(1)
    }

    /// Whether a count is more than a read error and chance give.
    #[inline]
    pub(crate) fn is_shared(&self, count: u32) -> bool {
        count > 3 + 3 * self.background.isqrt()
    }

    /// How many reads have a typical seed of the genome without an error.
    pub(crate) fn coverage(&self) -> u32 {
        self.coverage
    }

    /// Sets `counts` to those of `seeds`.
    pub(crate) fn count(&self, seeds: &[Seed], counts: &mut Vec<u32>) {
        counts.clear();
        self.for_each_slot(seeds, |slot| counts.push(self.net(slot)));
    }
}
