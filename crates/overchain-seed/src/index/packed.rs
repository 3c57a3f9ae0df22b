//! DNA at two bits a base. Whatever is none of `ACGT` is listed apart, as runs of one letter.

use std::ops::Range;
use std::sync::Arc;

use overchain_chain::internal::{InstructionSet, prefetch};
use overchain_io::internal::is_plain_dna;
use rayon::prelude::*;

use crate::index::bytes::Bytes;

/// The bytes of a block. Byte `n` holds its bases `n`, `n + 32`, `n + 64` and `n + 96`, so that one shift of a vector
/// gives 32 bases in a row.
const BLOCK_BYTES: usize = 32;
/// The bases of a block.
pub(crate) const BLOCK: usize = 4 * BLOCK_BYTES;
/// The search for a position's runs starts from the last multiple of this.
const PAGE: usize = BLOCK << 9;
/// The bases that one thread takes at a time.
pub(crate) const SHARE: usize = BLOCK << 13;

/// One letter at consecutive positions: the first position in 40 bits, their number in 16, and the letter.
#[derive(Clone, Copy)]
struct Run(u64);

impl Run {
    const MAX_LEN: usize = u16::MAX as usize;

    fn new(start: usize, len: usize, letter: u8) -> Self {
        Self((start as u64) << 24 | (len as u64) << 8 | u64::from(letter))
    }

    #[inline(always)]
    fn read(bytes: &[u8; 8]) -> Self {
        Self(u64::from_le_bytes(*bytes))
    }

    #[inline(always)]
    fn positions(self) -> Range<usize> {
        let start = (self.0 >> 24) as usize;
        start..start + usize::from((self.0 >> 8) as u16)
    }
}

#[derive(Clone)]
pub(crate) struct Packed {
    pub(crate) blocks: Bytes,
    /// Little-endian [`Run`]s, in order.
    pub(crate) runs: Bytes,
    /// For each [`PAGE`], how many runs end before it.
    runs_before: Arc<[u32]>,
}

impl Packed {
    pub(crate) fn new(blocks: Bytes, runs: Bytes) -> Self {
        let (all, mut passed) = (runs.as_chunks().0, 0);
        let before = |page: usize| {
            passed += all[passed..].iter().take_while(|it| Run::read(it).positions().end <= page * PAGE).count();
            passed.min(u32::MAX as usize) as u32
        };
        Self { runs_before: (0..=4 * blocks.len() / PAGE).map(before).collect(), blocks, runs }
    }

    /// Packs `text` on all threads.
    pub(crate) fn of(text: &[u8]) -> Self {
        let mut blocks = vec![0; text.len().div_ceil(BLOCK) * BLOCK_BYTES];
        let shares = text.par_chunks(SHARE).zip(blocks.par_chunks_mut(SHARE / 4)).enumerate();
        let runs: Vec<_> = shares.map(|(number, (text, blocks))| pack(text, number * SHARE, blocks)).collect();
        let runs: Vec<_> = runs.into_iter().flatten().flat_map(|run| run.0.to_le_bytes()).collect();
        Self::new(blocks.into(), runs.into())
    }

    /// Whether it holds a text of `len` bytes.
    pub(crate) fn is_sound(&self, len: usize) -> bool {
        let (runs, rest) = self.runs.as_chunks();
        let end =
            runs.iter().map(|it| Run::read(it).positions()).try_fold(0, |end, it| (end <= it.start).then_some(it.end));
        self.blocks.len() == len.div_ceil(BLOCK) * BLOCK_BYTES && rest.is_empty() && end.is_some_and(|end| end <= len)
    }

    /// Fills `out` with whole blocks, from the one that starts at `start` on.
    #[inline]
    pub(crate) fn unpack(&self, start: usize, out: &mut [u8]) {
        let blocks = self.blocks[start / 4..][..out.len() / 4].as_chunks::<BLOCK_BYTES>().0;
        InstructionSet::best().run(
            #[inline(always)]
            || {
                for (out, block) in out.as_chunks_mut().0.iter_mut().zip(blocks) {
                    unpack_block(block, out);
                    // A block fills the vectors. Across blocks the compiler would scatter, which is ten times slower.
                    std::hint::black_box(());
                }
            },
        );
        let (runs, end) = (&self.runs.as_chunks().0[self.runs_before[start / PAGE] as usize..], start + out.len());
        let is_passed = |run: &[u8; 8]| Run::read(run).positions().end <= start;
        // Most pages have no run, and few have many.
        let mut within = 1;
        while runs.get(within - 1).is_some_and(is_passed) {
            within *= 2;
        }
        let first = runs[..runs.len().min(within - 1)].partition_point(is_passed);
        for run in runs[first..].iter().map(Run::read).take_while(|it| it.positions().start < end) {
            out[run.positions().start.max(start) - start..run.positions().end.min(end) - start].fill(run.0 as u8);
        }
    }

    #[inline]
    pub(crate) fn prefetch(&self, positions: Range<usize>) {
        (positions.start / (2 * BLOCK)..positions.end.div_ceil(2 * BLOCK))
            .for_each(|line| prefetch(&self.blocks, line * 2 * BLOCK_BYTES));
    }
}

/// A base's two bits are `letter >> 1 & 3`: A 0, C 1, T 2, G 3.
#[inline(always)]
fn unpack_block(block: &[u8; BLOCK_BYTES], out: &mut [u8; BLOCK]) {
    const ONES: u64 = u64::MAX / 255;
    let mut words = [0; BLOCK_BYTES / 8];
    words.iter_mut().zip(block.as_chunks().0).for_each(|(word, &bytes)| *word = u64::from_le_bytes(bytes));
    for (quarter, out) in out.as_chunks_mut::<BLOCK_BYTES>().0.iter_mut().enumerate() {
        for (letters, word) in out.as_chunks_mut().0.iter_mut().zip(words) {
            let codes = word >> (2 * quarter) & (3 * ONES);
            // The code gives the whole letter, but that T differs from `A | 4` in two more bits.
            let is_t = codes >> 1 & !codes & ONES;
            *letters = ((u64::from(b'A') * ONES) ^ codes << 1 ^ is_t ^ is_t << 4).to_le_bytes();
        }
    }
}

/// Fills `blocks` with `text`, which starts at a `position`, and returns its runs.
fn pack(text: &[u8], position: usize, blocks: &mut [u8]) -> Vec<Run> {
    let mut runs = Vec::new();
    for (bases, block) in text.chunks(BLOCK).zip(blocks.as_chunks_mut::<BLOCK_BYTES>().0) {
        for (quarter, bases) in bases.chunks(BLOCK_BYTES).enumerate() {
            block.iter_mut().zip(bases).for_each(|(byte, letter)| *byte |= (letter >> 1 & 3) << (2 * quarter));
        }
    }
    const CHECKED: usize = Run::MAX_LEN / 8;
    for (number, stretch) in text.chunks(CHECKED).enumerate().filter(|(_, stretch)| !is_plain_dna(stretch)) {
        let mut start = position + number * CHECKED;
        for same in stretch.chunk_by(|one, next| one == next) {
            if !matches!(same[0], b'A' | b'C' | b'G' | b'T') {
                // A long gap spans many stretches, and each further run would slow the search for one.
                let goes_on = |last: &mut Run| {
                    let before = last.positions();
                    before.end == start && last.0 as u8 == same[0] && before.len() + same.len() <= Run::MAX_LEN
                };
                let first = runs.pop_if(goes_on).map_or(start, |last| last.positions().start);
                runs.push(Run::new(first, start + same.len() - first, same[0]));
            }
            start += same.len();
        }
    }
    runs
}
