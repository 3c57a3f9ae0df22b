//! Finds a few short words in a long stretch of bases, eight words at a time.
//!
//! A word is four pairs of bases. For each pair a table gives the words that have it there, as bits, so four look-ups
//! test eight words at 32 places.

use overchain_chain::internal::InstructionSet;

use super::lanes::{Kernel, LANES, Lanes, Score, Table};

pub(crate) const WORD: usize = 8;
/// The places that are scanned at once.
const BLOCK: usize = 1024;

/// N counts as G, which at worst finds a place too many.
#[inline(always)]
fn pair(first: u8, second: u8) -> u8 {
    (first & 6) << 1 | (second & 6) >> 1
}

#[derive(Default)]
pub(crate) struct WordScanner {
    instructions: InstructionSet,
    groups: Vec<[Table; WORD / 2]>,
    count: usize,
}

impl WordScanner {
    pub(crate) fn clear(&mut self) {
        self.groups.clear();
        self.count = 0;
    }

    /// Words are numbered from 0 as they are added.
    pub(crate) fn add(&mut self, word: [u8; WORD]) {
        self.groups.resize(self.count / 8 + 1, [[0; LANES]; WORD / 2]);
        for (table, &[first, second]) in self.groups[self.count / 8].iter_mut().zip(word.as_chunks().0) {
            for half in [0, LANES / 2] {
                table[half + usize::from(pair(first, second))] |= 1 << (self.count % 8);
            }
        }
        self.count += 1;
    }

    /// Hands `found` each word's number and place in `bases`, a block at a time from one end. It returns false to hear
    /// no more of that word.
    pub(crate) fn scan(&mut self, bases: &[u8], from_end: bool, found: impl FnMut(usize, usize) -> bool) {
        i8::run(self.instructions, Scan { groups: &mut self.groups, bases, from_end, found });
    }
}

struct Scan<'a, F> {
    groups: &'a mut [[Table; WORD / 2]],
    bases: &'a [u8],
    from_end: bool,
    found: F,
}

impl<F: FnMut(usize, usize) -> bool> Kernel<i8> for Scan<'_, F> {
    #[inline(always)]
    fn run<L: Lanes<i8>>(mut self) {
        let places = (self.bases.len() + 1).saturating_sub(WORD);
        let (blocks, mut pairs) = (places.div_ceil(BLOCK), [0; BLOCK + WORD]);
        for block in 0..blocks {
            let start = BLOCK * if self.from_end { blocks - 1 - block } else { block };
            let len = BLOCK.min(places - start);
            let bases = &self.bases[start..start + len + WORD - 1];
            pairs
                .iter_mut()
                .zip(bases)
                .zip(&bases[1..])
                .for_each(|((both, &first), &second)| *both = pair(first, second));
            for (group, tables) in self.groups.iter_mut().enumerate() {
                for at in (0..len.div_ceil(LANES).min(BLOCK / LANES)).map(|vector| vector * LANES) {
                    let (mut bits, mut words) = (L::splat(-1), [0; LANES]);
                    for (number, table) in tables.iter().enumerate() {
                        let own = pairs[at + 2 * number..].first_chunk().expect("there is room behind the block");
                        bits = bits.and(L::look_up(own, &[0; LANES], table));
                    }
                    bits.store(&mut words);
                    if words == [0; LANES] {
                        continue;
                    }
                    for (place, &words) in (at..len).zip(&words).filter(|(_, words)| **words != 0) {
                        for bit in (0..8).filter(|bit| words >> bit & 1 == 1) {
                            if !(self.found)(8 * group + bit, start + place) {
                                tables[0].iter_mut().for_each(|words| *words &= !(1 << bit));
                            }
                        }
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scan_finds_what_a_plain_search_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for len in [0, 7, 8, 40, 1030, 1031, 1032, 5000] {
            let bases: Vec<u8> = (0..len).map(|_| b"AAACCGT"[random.usize(..7)]).collect();
            let words: Vec<[u8; WORD]> =
                bases.windows(WORD).rev().step_by(97).take(20).map(|word| word.try_into().unwrap()).collect();
            let places = |(number, word): (usize, &[u8; WORD])| {
                bases
                    .windows(WORD)
                    .enumerate()
                    .filter(|(_, own)| own == word)
                    .map(|(at, _)| (number, at))
                    .collect::<Vec<_>>()
            };
            let expected: Vec<_> = words.iter().enumerate().flat_map(places).collect();
            for instructions in InstructionSet::supported() {
                let (mut scanner, mut found) = (WordScanner { instructions, ..WordScanner::default() }, Vec::new());
                words.iter().for_each(|&word| scanner.add(word));
                scanner.scan(&bases, random.bool(), |number, at| {
                    found.push((number, at));
                    true
                });
                found.sort_unstable();
                assert_eq!(found, expected);
            }
        }
    }
}
