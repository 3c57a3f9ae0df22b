//! Homopolymer compression: each run of one base becomes that base.
//!
//! Half of the errors in a PacBio CLR read change the length of a run. Overlaps that need no CIGAR are therefore found
//! between compressed reads, and only their ends are carried back.

use overchain_chain::internal::prefetch;
use overchain_io::Alignment;

use crate::align::totals;

/// Where a sequence's runs start.
pub(crate) struct Runs {
    /// For each 64 bases, a bit at each start, and the number of runs before them.
    words: Vec<(u64, u32)>,
    len: u32,
    count: u32,
}

impl Runs {
    /// Those of `bases`. It appends a base for each to `compressed`.
    pub(crate) fn compress(bases: &[u8], compressed: &mut Vec<u8>) -> Self {
        let (first, mut words, mut last) = (compressed.len(), Vec::with_capacity(bases.len().div_ceil(64)), 0);
        compressed.reserve(bases.len() + 64);
        for chunk in bases.chunks(64) {
            let (mut starts, mut kept, mut count) = (0, [0; 64], 0);
            for &base in chunk {
                let is_start = base != std::mem::replace(&mut last, base);
                kept[count % 64] = base;
                (starts, count) = (2 * starts + u64::from(is_start), count + usize::from(is_start));
            }
            words.push((starts.reverse_bits() >> (64 - chunk.len()), (compressed.len() - first) as u32));
            compressed.extend(kept);
            compressed.truncate(compressed.len() - 64 + count);
        }
        Self { words, len: bases.len() as u32, count: (compressed.len() - first) as u32 }
    }

    /// How many there are.
    pub(crate) fn count(&self) -> u32 {
        self.count
    }

    /// Runs lie about evenly, so this is within a word or two of the one that has the run with this `number`.
    #[inline]
    fn likely_word(&self, number: u32) -> usize {
        ((number as f32 / self.count as f32 * self.len as f32) as usize / 64).min(self.words.len() - 1)
    }

    /// Where the run with this `number` starts; past the last one, the sequence's end.
    fn start(&self, number: u32) -> u32 {
        let (mut word, last) = (self.likely_word(number), self.words.len() - 1);
        while self.words[word].1 > number {
            word -= 1;
        }
        while word < last && self.words[word + 1].1 <= number {
            word += 1;
        }
        let (starts, before) = self.words[word];
        let rest = (before..number).fold(starts, |rest, _| rest & rest.wrapping_sub(1));
        self.len.min(64 * word as u32 + rest.trailing_zeros())
    }

    /// Carries outlines of this sequence, compressed, back to it and to the `targets`.
    pub(crate) fn expand(&self, outlines: &mut [Alignment], targets: &[Self]) {
        for outline in &*outlines {
            let target = &targets[outline.target];
            prefetch(&target.words, target.likely_word(outline.ref_start));
            prefetch(&target.words, target.likely_word(outline.ref_end));
        }
        outlines.iter_mut().for_each(|outline| Self::expand_one(outline, &targets[outline.target], self));
    }

    fn expand_one(alignment: &mut Alignment, target: &Self, query: &Self) {
        let Alignment { ref_start, ref_end, query_start, query_end, cigar, coverage, .. } = alignment;
        let before = (*query_end - *query_start).min(*ref_end - *ref_start);
        (*ref_start, *ref_end) = (target.start(*ref_start), target.start(*ref_end));
        (*query_start, *query_end) = (query.start(*query_start), query.start(*query_end));
        let (query_len, ref_len) = (*query_end - *query_start, *ref_end - *ref_start);
        let scaled = |count: u64| (count * u64::from(query_len.min(ref_len)) / u64::from(before.max(1))) as u32;
        *coverage = scaled((*coverage).into());
        *cigar = totals(scaled(cigar.counts().matches), query_len, ref_len);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_run_is_found_again() {
        let mut random = fastrand::Rng::with_seed(1);
        for len in [1, 63, 64, 65, 128, 1000] {
            let mut bases: Vec<u8> = (0..len).map(|_| b"AAAC"[random.usize(..4)]).collect();
            bases[len / 2..len * 3 / 4].fill(b'T');
            let (mut compressed, mut start) = (Vec::new(), 0);
            let runs = Runs::compress(&bases, &mut compressed);
            for (number, run) in bases.chunk_by(PartialEq::eq).enumerate() {
                assert_eq!((compressed[number], runs.start(number as u32)), (run[0], start));
                start += run.len() as u32;
            }
            assert_eq!(runs.start(compressed.len() as u32), start);
        }
    }
}
