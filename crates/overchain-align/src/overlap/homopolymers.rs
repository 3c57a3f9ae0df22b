//! Homopolymer compression: each run of one base becomes that base.
//!
//! Half of the errors in a PacBio CLR read change the length of a run. Overlaps that need no CIGAR are therefore found
//! between compressed reads, and only their ends are carried back.

use overchain_io::Alignment;

use crate::aligner::totals;

/// Where a sequence's runs start.
#[derive(Default)]
pub struct Runs {
    /// For each 64 bases, a bit at each start, and the number of runs before them.
    words: Vec<(u64, u32)>,
    len: u32,
    count: u32,
}

impl Runs {
    /// Takes those of `bases`, and sets `compressed`.
    pub fn compress(&mut self, bases: &[u8], compressed: &mut Vec<u8>) {
        let (mut count, mut last) = (0, 0);
        self.words.clear();
        self.words.reserve(bases.len().div_ceil(64));
        compressed.resize(bases.len() + 1, 0);
        for chunk in bases.chunks(64) {
            let (mut starts, before) = (0, count as u32);
            for (bit, &base) in chunk.iter().enumerate() {
                compressed[count] = base;
                starts |= u64::from(base != last) << bit;
                (count, last) = (count + usize::from(base != last), base);
            }
            self.words.push((starts, before));
        }
        compressed.truncate(count);
        (self.len, self.count) = (bases.len() as u32, count as u32);
    }

    /// Where the run with this `number` starts; past the last one, the sequence's end.
    fn start(&self, number: u32) -> u32 {
        // Runs lie about evenly, so this guess is within a word or two.
        let (mut word, last) =
            ((u64::from(number) * u64::from(self.len) / u64::from(self.count)) as usize / 64, self.words.len() - 1);
        word = word.min(last);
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

    /// Carries an outline between two compressed sequences back to the `target` and the `query`.
    pub fn expand(alignment: &mut Alignment, target: &Self, query: &Self) {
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
            let (mut runs, mut compressed, mut start) = (Runs::default(), Vec::new(), 0);
            runs.compress(&bases, &mut compressed);
            for (number, run) in bases.chunk_by(PartialEq::eq).enumerate() {
                assert_eq!((compressed[number], runs.start(number as u32)), (run[0], start));
                start += run.len() as u32;
            }
            assert_eq!(runs.start(compressed.len() as u32), start);
        }
    }
}
