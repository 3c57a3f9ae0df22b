//! Which k-mer of one window is its minimizer, after each substitution that could be made in it.

use crate::SeedParams;
use crate::index::minimizer::{Seed, hash, rank, ranked_len};

/// The most k-mers in a window.
pub(super) const MAX_K_MERS: usize = 16;
/// The most bases that then have a say in any of their ranks. They are changed side by side.
const LANES: usize = 32;

/// Bases of two bits each, and their reverse complement.
#[derive(Clone, Copy, Default)]
pub(super) struct Word {
    pub(super) forward: u64,
    pub(super) reverse: u64,
}

impl Word {
    /// As a seed at an `offset`.
    #[inline(always)]
    pub(super) fn at(self, offset: u32) -> Seed {
        Seed { hash: hash(self.forward.min(self.reverse)), offset, is_flipped: self.reverse < self.forward }
    }

    /// With `change` applied to base `at` of its `len`, by exclusive or.
    #[inline(always)]
    pub(super) fn changed(self, at: usize, len: usize, change: u64) -> Self {
        Self { forward: self.forward ^ change << (2 * (len - 1 - at)), reverse: self.reverse ^ change << (2 * at) }
    }
}

pub(super) struct Minimizers {
    /// The bases of the window before the first that has a say.
    before: usize,
    /// For each change and each base from there, the lowest rank above the number of its k-mer. The last base has none.
    lowest: [[u32; LANES]; 3],
}

impl Minimizers {
    #[inline(always)]
    pub(super) fn of(params: SeedParams, k_mers: &[Word]) -> Self {
        let (k, ranked) = (usize::from(params.k()), ranked_len(params.k().into()));
        let (before, mask) = ((k - ranked) / 2, u32::MAX >> (32 - 2 * ranked));
        // The low bit of each ranked base on the two strands, with room to slide along the window.
        let (mut on_forward, mut on_reverse) = ([0u32; MAX_K_MERS + LANES], [0u32; MAX_K_MERS + LANES]);
        for at in 0..ranked {
            (on_forward[MAX_K_MERS + at], on_reverse[MAX_K_MERS + at]) = (1 << (2 * (ranked - 1 - at)), 1 << (2 * at));
        }
        let mut lowest = [[u32::MAX; LANES]; 3];
        for (number, word) in k_mers.iter().enumerate() {
            let forward = (word.forward >> (2 * (k - before - ranked))) as u32 & mask;
            let reverse = (word.reverse >> (2 * before)) as u32 & mask;
            let (one, other) =
                (&on_forward[MAX_K_MERS - number..][..LANES], &on_reverse[MAX_K_MERS - number..][..LANES]);
            for (lowest, change) in lowest.iter_mut().zip(1..) {
                for lane in 0..LANES {
                    let canonical = (forward ^ (one[lane] * change)).min(reverse ^ (other[lane] * change));
                    lowest[lane] = lowest[lane].min(u32::from(rank(canonical)) << 8 | number as u32);
                }
            }
        }
        Self { before, lowest }
    }

    /// That of the window as it is.
    #[inline(always)]
    pub(super) fn usual(&self) -> usize {
        self.lowest[0][LANES - 1] as u8 as usize
    }

    /// That with `change` applied to one of its bases, by exclusive or.
    #[inline(always)]
    pub(super) fn after(&self, changed: usize, change: u32) -> usize {
        let lowest =
            self.lowest.get((change as usize).wrapping_sub(1)).and_then(|it| it.get(changed.wrapping_sub(self.before)));
        lowest.map_or(self.usual(), |&it| it as u8 as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_is_the_minimizer_of_the_changed_window() {
        let random = &mut fastrand::Rng::with_seed(1);
        for (k, w) in [(21, 11), (15, 5), (28, 16), (16, 16), (7, 1)].repeat(20) {
            let (params, ranked) = (SeedParams::new(k as u8, w as u8).unwrap(), ranked_len(k));
            let codes = Vec::from_iter((0..k + w - 1).map(|_| random.u64(..4)));
            let word = |codes: &[u64]| Word {
                forward: codes.iter().fold(0, |word, code| word << 2 | code),
                reverse: codes.iter().rfold(0, |word, code| word << 2 | (code ^ 2)),
            };
            let minimizers = Minimizers::of(params, &Vec::from_iter(codes.windows(k).map(word)));
            for (changed, change) in (0..codes.len()).flat_map(|at| (0..4).map(move |change| (at, change))) {
                let mut codes = codes.clone();
                codes[changed] ^= u64::from(change);
                let middle = |at: usize| word(&codes[at + (k - ranked) / 2..][..ranked]);
                let plain = (0..w).min_by_key(|&at| rank(middle(at).forward.min(middle(at).reverse) as u32));
                assert_eq!(Some(minimizers.after(changed, change)), plain, "k {k}, w {w}");
            }
        }
    }
}
