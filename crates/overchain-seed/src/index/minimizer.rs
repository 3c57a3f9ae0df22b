//! Canonical (w, k)-minimizers, in O(log w) vector passes over each block of sequence.
//!
//! A k-mer is a minimizer if no other has a lower rank in some window of `w` consecutive k-mers. Ties all count, so
//! both strands choose alike, and two sequences that share `w + k − 1` bases share a minimizer there.
//!
//! The passes are plain loops over fixed-size arrays, which the compiler vectorises for each instruction set.

use std::ops::Range;

use overchain_io::internal::is_plain_dna;

use crate::SeedParams;
use overchain_chain::internal::InstructionSet;

/// A minimizer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Seed {
    /// The same for a k-mer and its reverse complement.
    pub(crate) hash: u64,
    /// Counted from the start of the sketched range.
    pub(crate) offset: u32,
    /// Whether the hash is that of the reverse complement.
    pub(crate) is_flipped: bool,
}

/// K-mers in a block. Its buffers then fit the first-level cache.
const BLOCK: usize = 1536;
/// Values in one step of a pass.
const STEP: usize = 32;
/// A block, a window on each side, the room that the passes read ahead, and the padding in front of `extremes`.
const CAPACITY: usize = BLOCK + 3 * SeedParams::MAX_W as usize + 8 * STEP;

/// Bases are two bits, `byte >> 1 & 3`: A 0, C 1, T 2, G 3. The complement flips the upper bit.
const COMPLEMENT_4: u8 = 0b1010_1010;

#[inline(always)]
pub(crate) fn rank(canonical: u32) -> u16 {
    // The constant keeps poly-A, which is all zeros, from always ranking first.
    ((canonical ^ 0x2d35_8dcc).wrapping_mul(0x9e37_79b1) >> 16) as u16
}

#[inline(always)]
pub(crate) fn hash(canonical: u64) -> u64 {
    let mixed = canonical.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93)
}

/// A k-mer is ranked by this many of its middle bases, so that ranks fit narrow lanes.
pub(crate) fn ranked_len(k: usize) -> usize {
    k.min(16 - k % 2)
}

#[inline(always)]
fn step<T: Copy>(values: &[T; CAPACITY], at: usize) -> [T; STEP] {
    values[at..at + STEP].try_into().expect("the range is one step long")
}

/// Sets `out[..len]`, rounded up to whole steps, to `value` of the inputs at the same place.
#[inline(always)]
fn pass<In: Copy, Out, const N: usize>(
    out: &mut [Out; CAPACITY],
    len: usize,
    inputs: [(&[In; CAPACITY], usize); N],
    value: impl Fn([In; N]) -> Out,
) {
    for at in (0..len).step_by(STEP) {
        let mut steps = [step(inputs[0].0, at + inputs[0].1); N];
        for input in 1..N {
            steps[input] = step(inputs[input].0, at + inputs[input].1);
        }
        for (lane, out) in out[at..at + STEP].iter_mut().enumerate() {
            let mut arguments = [steps[0][lane]; N];
            for input in 1..N {
                arguments[input] = steps[input][lane];
            }
            *out = value(arguments);
        }
    }
}

/// Replaces each of `values[range]` by the best of the `window` values from there on, by doubling.
#[inline(always)]
fn slide(values: &mut [u16; CAPACITY], range: Range<usize>, window: usize, best: impl Fn(u16, u16) -> u16) {
    let mut covered = 1;
    while covered < window {
        let reach = covered.min(window - covered);
        covered += reach;
        for at in (range.start..range.end + window - covered).step_by(STEP) {
            let (here, ahead) = (step(values, at), step(values, at + reach));
            for (lane, value) in values[at..at + STEP].iter_mut().enumerate() {
                *value = best(here[lane], ahead[lane]);
            }
        }
    }
}

/// Each array holds, at `i`, something about the bases from `i` on.
struct Buffers {
    text: [u8; CAPACITY],
    forward_4: [u8; CAPACITY],
    reverse_4: [u8; CAPACITY],
    forward_16: [u32; CAPACITY],
    reverse_16: [u32; CAPACITY],
    ranks: [u16; CAPACITY],
    extremes: [u16; CAPACITY],
    chosen: [u8; CAPACITY],
}

/// Finds minimizers, reusing its buffers.
pub(crate) struct Sketcher {
    instructions: InstructionSet,
    buffers: Box<Buffers>,
}

impl Default for Sketcher {
    fn default() -> Self {
        let buffers = Buffers {
            text: [0; CAPACITY],
            forward_4: [0; CAPACITY],
            reverse_4: [0; CAPACITY],
            forward_16: [0; CAPACITY],
            reverse_16: [0; CAPACITY],
            ranks: [0; CAPACITY],
            extremes: [0; CAPACITY],
            chosen: [0; CAPACITY],
        };
        Self { instructions: InstructionSet::best(), buffers: Box::new(buffers) }
    }
}

impl Sketcher {
    /// Hands `each` the minimizers of `text` that start within `range`, in order. Each run of `ACGT` stands alone.
    #[inline]
    pub(crate) fn sketch(&mut self, params: SeedParams, text: &[u8], range: Range<usize>, mut each: impl FnMut(Seed)) {
        let (k, w, buffers) = (usize::from(params.k()), usize::from(params.w()), &mut *self.buffers);
        self.instructions.run(
            #[inline(always)]
            || {
                for start in range.clone().step_by(BLOCK) {
                    let end = range.end.min(start + BLOCK);
                    let (mut run_start, context_end) = (start.saturating_sub(w - 1), text.len().min(end + w + k - 2));
                    let is_plain = is_plain_dna(&text[run_start..context_end]);
                    while run_start < end {
                        let rest = &text[run_start..context_end];
                        let ambiguous =
                            if is_plain { None } else { rest.iter().position(|&base| !is_plain_dna(&[base])) };
                        let run = &rest[..ambiguous.unwrap_or(rest.len())];
                        if run.len() >= k {
                            let wanted = start.saturating_sub(run_start)..(end - run_start).min(run.len() + 1 - k);
                            buffers.choose(run, k, w);
                            buffers.emit(k, wanted, run_start.wrapping_sub(range.start), &mut each);
                        }
                        run_start += run.len() + 1;
                    }
                }
            },
        );
    }
}

impl Buffers {
    /// Marks the minimizers of a run in `chosen`. A run with fewer than `w` k-mers is one window.
    #[inline(always)]
    fn choose(&mut self, run: &[u8], k: usize, w: usize) {
        let Self { text, forward_4, reverse_4, forward_16, reverse_16, ranks, extremes, chosen } = self;
        text[..run.len()].copy_from_slice(run);
        let pack_4 = |[a, b, c, d]: [u8; 4]| (a & 6) << 5 | (b & 6) << 3 | (c & 6) << 1 | (d & 6) >> 1;
        let pack_16 =
            |[a, b, c, d]: [u8; 4]| u32::from(a) << 24 | u32::from(b) << 16 | u32::from(c) << 8 | u32::from(d);
        pass(forward_4, run.len(), [(text, 0), (text, 1), (text, 2), (text, 3)], pack_4);
        pass(reverse_4, run.len(), [(text, 3), (text, 2), (text, 1), (text, 0)], |bases| pack_4(bases) ^ COMPLEMENT_4);
        pass(forward_16, run.len(), [(forward_4, 0), (forward_4, 4), (forward_4, 8), (forward_4, 12)], pack_16);
        pass(reverse_16, run.len(), [(reverse_4, 12), (reverse_4, 8), (reverse_4, 4), (reverse_4, 0)], pack_16);

        let (count, ranked) = (run.len() + 1 - k, ranked_len(k));
        let (middle, unused_bits) = ((k - ranked) / 2, 32 - 2 * ranked);
        pass(ranks, count, [(forward_16, middle), (reverse_16, middle)], |[forward, reverse]| {
            rank((forward >> unused_bits).min(reverse & u32::MAX >> unused_bits))
        });

        // A k-mer is chosen if its rank equals the highest of the minimums of the windows that it lies in.
        let w = w.min(count);
        let windows = w - 1..count;
        extremes[..windows.start].fill(0);
        extremes[windows.start..][..count].copy_from_slice(&ranks[..count]);
        slide(extremes, windows.clone(), w, u16::min);
        extremes[windows.end..][..w].fill(0);
        slide(extremes, 0..count, w, u16::max);
        pass(chosen, count, [(ranks, 0), (extremes, 0)], |[rank, extreme]| u8::from(rank == extreme));
    }

    /// `shift` turns a place in the run into a seed's offset.
    #[inline(always)]
    fn emit(&self, k: usize, wanted: Range<usize>, shift: usize, each: &mut impl FnMut(Seed)) {
        for start in wanted.clone().step_by(64) {
            let mut marks = 0;
            for (byte, &eight) in self.chosen[start..start + 64].as_chunks().0.iter().enumerate() {
                // The product gathers eight bytes of 0 or 1 into its top eight bits.
                marks |= u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56 << (8 * byte);
            }
            marks &= u64::MAX >> 64usize.saturating_sub(wanted.end - start);
            while marks != 0 {
                let at = start + marks.trailing_zeros() as usize;
                marks &= marks - 1;
                let forward =
                    (u64::from(self.forward_16[at]) << 32 | u64::from(self.forward_16[at + 16])) >> (64 - 2 * k);
                let reverse = u64::from(self.reverse_16[at + 16]) << 32 | u64::from(self.reverse_16[at]);
                let reverse = reverse & u64::MAX >> (64 - 2 * k);
                // A palindrome has no strand.
                if forward != reverse {
                    let offset = at.wrapping_add(shift) as u32;
                    each(Seed { hash: hash(forward.min(reverse)), offset, is_flipped: reverse < forward });
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn both_strands(bases: &[u8]) -> (u64, u64) {
        let codes = bases.iter().map(|base| u64::from(base >> 1 & 3));
        (codes.clone().fold(0, |all, code| all << 2 | code), codes.rev().fold(0, |all, code| all << 2 | (code ^ 2)))
    }

    fn plain_sketch(text: &[u8], k: usize, w: usize) -> Vec<Seed> {
        let (mut seeds, mut run_start) = (Vec::new(), 0);
        for run in text.split(|&base| base == b'N') {
            let middles = run.windows(k).map(|k_mer| both_strands(&k_mer[(k - ranked_len(k)) / 2..][..ranked_len(k)]));
            let ranks: Vec<_> = middles.map(|(forward, reverse)| rank(forward.min(reverse) as u32)).collect();
            let mut chosen = vec![false; ranks.len()];
            for (start, window) in ranks.windows(w.min(ranks.len()).max(1)).enumerate() {
                let lowest = window.iter().min();
                window.iter().enumerate().for_each(|(at, rank)| chosen[start + at] |= Some(rank) == lowest);
            }
            for at in (0..ranks.len()).filter(|&at| chosen[at]) {
                let (forward, reverse) = both_strands(&run[at..at + k]);
                let seed = Seed {
                    hash: hash(forward.min(reverse)),
                    offset: (run_start + at) as u32,
                    is_flipped: reverse < forward,
                };
                seeds.extend((forward != reverse).then_some(seed));
            }
            run_start += run.len() + 1;
        }
        seeds
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn every_instruction_set_gives_the_plain_sketch(
            text in "([ACGT]{0,2500}|[AC]{0,60}|A{0,60}|N{1,3}){0,8}",
            k in 4..=28u8,
            w in prop_oneof![1..30u8, 200..=255u8],
            cut in 0.0..1.0f64,
        ) {
            let (text, params) = (text.as_bytes(), SeedParams::new(k, w).unwrap());
            let cut = (text.len() as f64 * cut) as usize;
            for instructions in InstructionSet::supported() {
                let (mut sketcher, mut seeds) = (Sketcher { instructions, ..Sketcher::default() }, Vec::new());
                sketcher.sketch(params, text, 0..cut, |seed| seeds.push(seed));
                sketcher.sketch(params, text, cut..text.len(), |seed| seeds.push(Seed { offset: seed.offset + cut as u32, ..seed }));
                prop_assert_eq!(seeds, plain_sketch(text, k.into(), w.into()));
            }
        }
    }
}
