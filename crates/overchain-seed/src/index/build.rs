//! Builds the seed table on all threads, in eight bytes a seed.
//!
//! The reference is sketched twice, which is cheaper than keeping the seeds: once to count them by *partition*, a run
//! of buckets small enough to sort in the cache, and once to put each into its partition.

use std::ops::Range;

use rayon::prelude::*;

use crate::index::bytes::{Bytes, zeroed};
use crate::index::minimizer::{Seed, Sketcher};
use crate::index::table::{Layout, PADDING, Table, low_bits};
use crate::index::text::Text;
use crate::{Error, SeedParams};

/// More partitions than this make scattering into them miss the cache.
const MAX_PARTITION_BITS: u32 = 10;
/// With up to four seeds a bucket, a false place then turns up in one lookup of a thousand or fewer.
const MIN_FINGERPRINT_BITS: u32 = 12;
/// Short seeds in a large genome need fewer. With so many bits beyond a k-mer's own, false places are a thirtieth of
/// those at which it really occurs by chance.
const BITS_BEYOND_K_MER: u32 = 4;
/// The bases that are unpacked at a time. They stay in the cache.
const STRETCH: usize = 1 << 16;

/// From this window on the seeds take under half a byte a base, and are kept.
const MIN_KEPT_WINDOW: u8 = 64;

/// A seed within its partition: the rest of its bucket's number, then its entry.
type Word = [u8; 8];

struct Builder<'a> {
    text: &'a Text,
    params: SeedParams,
    layout: Layout,
    partition_bits: u32,
}

pub(crate) fn build(text: &Text, params: SeedParams) -> Result<Table, Error> {
    let builder = Builder::new(text, params);
    let piece_len = text.len().div_ceil(8 * rayon::current_num_threads()).clamp(1 << 16, 1 << 30);
    let pieces: Vec<_> =
        (0..text.len()).step_by(piece_len).map(|start| start..text.len().min(start + piece_len)).collect();
    let (counts, kept): (Vec<_>, Vec<_>) = pieces.par_iter().map(|piece| builder.count(piece.clone())).unzip();
    let sizes: Vec<usize> =
        (0..1 << builder.partition_bits).map(|at| counts.iter().map(|piece| piece[at]).sum()).collect();
    let total: usize = sizes.iter().sum();
    if u32::try_from(total).is_err() {
        return Err(Error::Parameter(format!(
            "{total} seeds are more than an index holds: choose a larger window (-w)"
        )));
    }

    let mut memory = zeroed(8 * total + PADDING).map_err(Error::Memory)?;
    let mut slots: Vec<Vec<&mut [Word]>> = pieces.iter().map(|_| Vec::new()).collect();
    let mut rest = memory.as_chunks_mut().0;
    for partition in 0..sizes.len() {
        for (slots, counts) in slots.iter_mut().zip(&counts) {
            slots.extend(rest.split_off_mut(..counts[partition]));
        }
    }
    pieces.into_par_iter().zip(kept).zip(slots).for_each(|((piece, kept), slots)| builder.scatter(piece, kept, slots));

    let buckets = 1 << builder.layout.bucket_bits;
    let mut bucket_starts = zeroed(4 * (buckets + 1)).map_err(Error::Memory)?;
    let firsts: Vec<_> = sizes.iter().scan(0, |sum, size| Some(std::mem::replace(sum, *sum + size))).collect();
    let mut rest = memory.as_chunks_mut().0;
    let partitions: Vec<_> = sizes.iter().filter_map(|&size| rest.split_off_mut(..size)).collect();
    let bucket_ends = bucket_starts[4..].as_chunks_mut().0.par_chunks_mut(buckets >> builder.partition_bits);
    partitions.into_par_iter().zip(bucket_ends).zip(&firsts).for_each_init(
        Default::default,
        |scratch, ((words, ends), &first)| {
            builder.sort_and_pack(words, ends, first as u32, scratch);
        },
    );

    let width = builder.layout.entry_bytes();
    for (first, size) in firsts.into_iter().zip(sizes) {
        memory.copy_within(8 * first..8 * first + width * size, width * first);
    }
    memory[width * total..][..PADDING].fill(0);
    Ok(Table {
        layout: builder.layout,
        bucket_starts: Bytes::freeze(bucket_starts, 4 * (buckets + 1)).map_err(Error::Memory)?,
        entries: Bytes::freeze(memory, width * total + PADDING).map_err(Error::Memory)?,
    })
}

impl<'a> Builder<'a> {
    fn new(text: &'a Text, params: SeedParams) -> Self {
        let expected_seeds = 2 * text.len() / (usize::from(params.w()) + 1);
        let bucket_bits = (expected_seeds / 4).next_power_of_two().ilog2().clamp(1, 27);
        let partition_bits = bucket_bits.saturating_sub(11).clamp(1, MAX_PARTITION_BITS);
        let place_bits = text.len().next_power_of_two().ilog2() + 1;
        let useful_bits = (2 * u32::from(params.k()) + BITS_BEYOND_K_MER).saturating_sub(bucket_bits);
        let filling_bytes = (place_bits + useful_bits.clamp(1, MIN_FINGERPRINT_BITS)).next_multiple_of(8) - place_bits;
        let fingerprint_bits = filling_bytes.min(64 - (bucket_bits - partition_bits) - place_bits);
        Self { text, params, layout: Layout { bucket_bits, fingerprint_bits, place_bits }, partition_bits }
    }

    #[inline(always)]
    fn partition(&self, seed: Seed) -> usize {
        (seed.hash >> (64 - self.partition_bits)) as usize
    }

    /// Hands `each` the seeds that start within `piece`, counted from there.
    #[inline(always)]
    fn sketch(&self, piece: Range<usize>, mut each: impl FnMut(Seed)) {
        let (mut sketcher, mut buffer) = (Sketcher::default(), Vec::new());
        let context = usize::from(self.params.k()) + usize::from(self.params.w());
        for start in piece.clone().step_by(STRETCH) {
            let (first, end) = (start.saturating_sub(context), piece.end.min(start + STRETCH));
            let letters = self.text.stretch(first..self.text.len().min(end + context), &mut buffer);
            let moved = |seed: Seed| Seed { offset: seed.offset + (start - piece.start) as u32, ..seed };
            sketcher.sketch(self.params, letters, start - first..end - first, |seed| each(moved(seed)));
        }
    }

    /// Also returns the seeds, if they are sparse enough to keep.
    fn count(&self, piece: Range<usize>) -> (Vec<usize>, Option<Vec<Seed>>) {
        let (mut counts, mut kept) =
            (vec![0; 1 << self.partition_bits], (self.params.w() >= MIN_KEPT_WINDOW).then(Vec::new));
        self.sketch(piece, |seed| {
            counts[self.partition(seed)] += 1;
            kept.iter_mut().for_each(|kept| kept.push(seed));
        });
        (counts, kept)
    }

    fn scatter(&self, piece: Range<usize>, kept: Option<Vec<Seed>>, mut slots: Vec<&mut [Word]>) {
        let Layout { bucket_bits, fingerprint_bits, place_bits } = self.layout;
        let key_bits = bucket_bits - self.partition_bits + fingerprint_bits;
        let put = |seed: Seed| {
            let key = seed.hash << self.partition_bits >> (64 - key_bits);
            let place = (piece.start as u64 + u64::from(seed.offset)) << 1 | u64::from(seed.is_flipped);
            let slot = slots[self.partition(seed)].split_off_first_mut().expect("both sketches find the same seeds");
            *slot = (key << place_bits | place).to_le_bytes();
        };
        match kept {
            Some(seeds) => seeds.into_iter().for_each(put),
            None => self.sketch(piece.clone(), put),
        }
    }

    /// Sorts a partition, packs its entries at its front, and notes where each of its buckets ends.
    ///
    /// The words arrive in order of position, so a stable radix sort of the bits above the place is enough.
    fn sort_and_pack(&self, words: &mut [Word], bucket_ends: &mut [[u8; 4]], first: u32, scratch: &mut [Vec<u64>; 2]) {
        const DIGIT_BITS: u32 = 10;
        let entry_bits = self.layout.fingerprint_bits + self.layout.place_bits;
        let [sorted, spare] = scratch;
        sorted.clear();
        sorted.extend(words.iter().map(|&word| u64::from_le_bytes(word)));
        spare.resize(words.len(), 0);
        for shift in (self.layout.place_bits..entry_bits + bucket_ends.len().ilog2()).step_by(DIGIT_BITS as usize) {
            let digit = |word: u64| (word >> shift & low_bits(DIGIT_BITS)) as usize;
            let mut starts = [0u32; 1 << DIGIT_BITS];
            sorted.iter().for_each(|&word| starts[digit(word)] += 1);
            starts.iter_mut().fold(0, |sum, start| sum + std::mem::replace(start, sum));
            for &word in sorted.iter() {
                spare[starts[digit(word)] as usize] = word;
                starts[digit(word)] += 1;
            }
            std::mem::swap(sorted, spare);
        }

        let (bytes, width) = (words.as_flattened_mut(), self.layout.entry_bytes());
        for (at, &word) in sorted.iter().enumerate() {
            bytes[at * width..][..8].copy_from_slice(&(word & low_bits(entry_bits)).to_le_bytes());
            bucket_ends[(word >> entry_bits) as usize] = (first + at as u32 + 1).to_le_bytes();
        }
        let mut end = first;
        for bucket_end in bucket_ends {
            end = end.max(u32::from_le_bytes(*bucket_end));
            *bucket_end = end.to_le_bytes();
        }
    }
}
