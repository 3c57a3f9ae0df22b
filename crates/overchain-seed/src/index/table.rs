//! The seed table: from a minimizer's hash to its places in the reference, in two cache misses.
//!
//! The hash's top bits pick a bucket of a few entries. An entry packs the hash's next bits (its *fingerprint*), a
//! position and a strand into as few bytes as hold them, and a bucket's entries are sorted. The k-mer itself is not
//! stored: the odd lookup finds a false place, which fails when its bases are compared.

use std::ops::Range;

use overchain_chain::internal::prefetch;

use crate::index::bytes::Bytes;
use crate::index::minimizer::Seed;

/// Buckets up to this size are scanned without a branch.
const SCANNED: usize = 8;
/// Zeros after the last entry, so that a scan may load whole words past its bucket.
pub(crate) const PADDING: usize = 8 * (SCANNED + 1);

/// The widths of a table's fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    pub(crate) bucket_bits: u32,
    pub(crate) fingerprint_bits: u32,
    /// A position, then one bit for the strand.
    pub(crate) place_bits: u32,
}

impl Layout {
    pub(crate) fn entry_bytes(self) -> usize {
        (self.fingerprint_bits + self.place_bits).div_ceil(8) as usize
    }

    #[inline(always)]
    fn bucket(self, hash: u64) -> usize {
        (hash >> (64 - self.bucket_bits)) as usize
    }

    #[inline(always)]
    fn fingerprint(self, hash: u64) -> u64 {
        hash << self.bucket_bits >> (64 - self.fingerprint_bits)
    }
}

#[derive(Clone)]
pub(crate) struct Table {
    pub(crate) layout: Layout,
    /// Little-endian `u32`s: where each bucket starts among the entries, and where the last one ends.
    pub(crate) bucket_starts: Bytes,
    pub(crate) entries: Bytes,
}

/// A table, borrowed as plain slices for the length of a hot loop.
#[derive(Clone, Copy)]
pub(crate) struct TableView<'a> {
    layout: Layout,
    entry_bytes: usize,
    bucket_starts: &'a [u8],
    entries: &'a [u8],
}

impl Table {
    #[inline]
    pub(crate) fn view(&self) -> TableView<'_> {
        let layout = self.layout;
        TableView {
            layout,
            entry_bytes: layout.entry_bytes(),
            bucket_starts: &self.bucket_starts,
            entries: &self.entries,
        }
    }

    /// The size of an entry's bucket, averaged over the entries: what a lookup from a similar sequence meets.
    pub(crate) fn mean_bucket_met(&self) -> u64 {
        let view = self.view();
        let sizes = (0..1 << self.layout.bucket_bits).map(|bucket| view.bucket_range(bucket).len() as u64);
        let (entries, squares) = sizes.fold((0, 0), |(entries, squares), size| (entries + size, squares + size * size));
        squares / entries.max(1)
    }

    /// How often each seed in the first `buckets` buckets occurs, in ascending order. Hashing makes that a fair sample.
    pub(crate) fn sample_occurrences(&self, buckets: usize) -> Vec<u32> {
        let (view, mut counts) = (self.view(), Vec::new());
        for bucket in 0..buckets.min(1 << self.layout.bucket_bits) {
            let mut rest = view.bucket_range(bucket);
            while !rest.is_empty() {
                let end = view.first_above(rest.clone(), view.fingerprint(rest.start)).max(rest.start + 1);
                counts.push(end - rest.start);
                rest.start = end;
            }
        }
        counts.sort_unstable();
        counts
    }
}

impl TableView<'_> {
    #[inline(always)]
    fn bucket_range(&self, bucket: usize) -> Range<u32> {
        let both = word(self.bucket_starts, 4 * bucket);
        both as u32..(both >> 32) as u32
    }

    #[inline(always)]
    fn fingerprint(&self, entry: u32) -> u64 {
        word(self.entries, entry as usize * self.entry_bytes) >> self.layout.place_bits
            & low_bits(self.layout.fingerprint_bits)
    }

    /// The hash of each entry in `buckets`, as far as the table keeps it.
    pub(crate) fn hashes(&self, buckets: Range<usize>) -> impl Iterator<Item = u64> {
        let Layout { bucket_bits, fingerprint_bits, .. } = self.layout;
        buckets.flat_map(move |bucket| {
            self.bucket_range(bucket).map(move |entry| {
                ((bucket as u64) << fingerprint_bits | self.fingerprint(entry)) << (64 - bucket_bits - fingerprint_bits)
            })
        })
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, entry: u32) {
        prefetch(self.entries, entry as usize * self.entry_bytes);
    }

    /// An entry's position in the reference, and whether its seed was flipped.
    #[inline(always)]
    pub(crate) fn place(&self, entry: u32) -> (u64, bool) {
        let place = word(self.entries, entry as usize * self.entry_bytes) & low_bits(self.layout.place_bits);
        (place >> 1, place & 1 == 1)
    }

    fn first_above(&self, Range { mut start, mut end }: Range<u32>, fingerprint: u64) -> u32 {
        while start < end {
            let middle = start + (end - start) / 2;
            let is_above = self.fingerprint(middle) > fingerprint;
            (start, end) = std::hint::select_unpredictable(is_above, (start, middle), (middle + 1, end));
        }
        start
    }

    /// Bit `n` says whether `test` holds between the fingerprints of entry `start + n` and of the seed.
    #[inline(always)]
    fn scan(&self, start: u32, fingerprint: u64, test: impl Fn(u64, u64) -> bool) -> u32 {
        let Layout { fingerprint_bits, place_bits, .. } = self.layout;
        let (entries, width) = (&self.entries[start as usize * self.entry_bytes..][..PADDING], self.entry_bytes.min(8));
        let mut bits = 0;
        for at in 0..SCANNED {
            let stored = word(entries, at * width) & low_bits(fingerprint_bits) << place_bits;
            bits |= u32::from(test(stored, fingerprint << place_bits)) << at;
        }
        bits
    }

    /// The entries of a bucket that have this fingerprint.
    #[inline(always)]
    fn narrow(&self, bucket: Range<u32>, fingerprint: u64) -> Range<u32> {
        if bucket.len() <= SCANNED {
            let equal = self.scan(bucket.start, fingerprint, |stored, own| stored == own) & ((1 << bucket.len()) - 1);
            let start = bucket.start + equal.trailing_zeros() % 32;
            return start..start + equal.count_ones();
        }
        self.first_from(bucket.clone(), fingerprint)..self.first_from(bucket, fingerprint + 1)
    }

    /// A large bucket is mostly one repeat's, so the answer tends to lie near one of its ends, which are prefetched.
    #[inline(always)]
    fn first_from(&self, bucket: Range<u32>, fingerprint: u64) -> u32 {
        let last = bucket.end - SCANNED as u32;
        let in_front = self.scan(bucket.start, fingerprint, |stored, own| stored < own).trailing_ones();
        let in_back = self.scan(last, fingerprint, |stored, own| stored < own).trailing_ones();
        if in_front == SCANNED as u32 && in_back == 0 {
            return self.first_above(bucket.start..last, fingerprint - 1);
        }
        std::hint::select_unpredictable(in_back == 0, bucket.start + in_front, last + in_back)
    }

    /// Sets `found` to the entries of each seed. Both cache misses of a lookup start well before they are needed.
    ///
    /// `firsts` gets each seed's first place, which is most seeds' only one, while its page is still in the TLB.
    #[inline(always)]
    pub(crate) fn look_up(&self, seeds: &[Seed], found: &mut Vec<Range<u32>>, firsts: &mut Vec<(u64, bool)>) {
        const AHEAD: usize = 32;
        found.clear();
        found.resize(seeds.len(), 0..0);
        firsts.clear();
        let ahead = AHEAD.min(seeds.len());
        for at in 0..seeds.len() + 2 * ahead {
            if let Some(seed) = seeds.get(at) {
                prefetch(self.bucket_starts, 4 * self.layout.bucket(seed.hash));
            }
            if let Some(seed) = seeds.get(at.wrapping_sub(ahead)) {
                let bucket = self.bucket_range(self.layout.bucket(seed.hash));
                let last = bucket.end.saturating_sub(SCANNED as u32).max(bucket.start);
                for start in [bucket.start as usize, last as usize] {
                    prefetch(self.entries, start * self.entry_bytes);
                    prefetch(self.entries, (start + SCANNED) * self.entry_bytes);
                }
                found[at - ahead] = bucket;
            }
            if let Some(seed) = seeds.get(at.wrapping_sub(2 * ahead)) {
                let entries = &mut found[at - 2 * ahead];
                *entries = self.narrow(entries.clone(), self.layout.fingerprint(seed.hash));
                firsts.push(self.place(entries.start));
            }
        }
    }
}

#[inline(always)]
fn word(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(bytes[at..at + 8].try_into().expect("the range is eight bytes long"))
}

#[inline(always)]
pub(crate) fn low_bits(count: u32) -> u64 {
    (1 << count) - 1
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;
    use crate::SeedParams;
    use crate::index::build;
    use crate::index::minimizer::Sketcher;
    use crate::index::text::Text;

    #[test]
    fn a_lookup_finds_the_places_that_a_hash_map_does() {
        // Words of very different frequency give small buckets, large ones, and large ones shared by several repeats.
        let mut random = fastrand::Rng::with_seed(1);
        let words: Vec<Vec<u8>> = (0..3000).map(|_| (0..40).map(|_| b"ACGT"[random.usize(..4)]).collect()).collect();
        let text: Vec<u8> =
            (0..20_000).flat_map(|_| &words[(random.f64().powi(3) * 3000.0) as usize]).copied().collect();
        let params = SeedParams::new(15, 5).unwrap();
        let (table, mut seeds, mut found) =
            (build::build(&Text::of_letters(text.clone().into()), params).unwrap(), Vec::new(), Vec::new());
        Sketcher::default().sketch(params, &text, 0..text.len(), |seed| seeds.push(seed));

        let key = |seed: &Seed| (table.layout.bucket(seed.hash), table.layout.fingerprint(seed.hash));
        let mut expected: HashMap<_, Vec<_>> = HashMap::new();
        seeds
            .iter()
            .for_each(|seed| expected.entry(key(seed)).or_default().push((seed.offset.into(), seed.is_flipped)));
        seeds.extend((0..20_000).map(|_| Seed { hash: random.u64(..), offset: 0, is_flipped: false }));
        table.view().look_up(&seeds, &mut found, &mut Vec::new());
        for (seed, entries) in seeds.iter().zip(found).step_by(7) {
            let places: Vec<_> = entries.map(|entry| table.view().place(entry)).collect();
            assert_eq!(&places, expected.get(&key(seed)).unwrap_or(&Vec::new()));
        }
    }
}
