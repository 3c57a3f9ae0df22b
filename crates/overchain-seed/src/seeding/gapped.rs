//! The seeds of a very short query's neighbours that have one base more, or one fewer.
//!
//! A gap that leaves a whole window on one side needs none. For any other, the neighbour's first window or its last,
//! whichever has the gap nearer its edge, has a minimizer that the reference has too.

use std::ops::Range;

use crate::SeedParams;
use crate::index::minimizer::{rank, ranked_len};
use crate::seeding::window::Word;

/// A neighbour's minimizer.
pub(super) struct GappedSeed {
    pub(super) word: Word,
    /// The longest part of it that is the query's own.
    pub(super) exact: Range<u32>,
    /// Where it would start in the query, were all of it on that part's diagonal.
    pub(super) start: isize,
}

/// Up to 64 bases of two bits each, the first one highest, and their reverse complement.
#[derive(Clone, Copy, Default)]
struct Packed {
    forward: u128,
    reverse: u128,
    len: usize,
}

impl Packed {
    #[inline(always)]
    fn of_code(code: u8) -> Self {
        Self { forward: code.into(), reverse: (code ^ 2).into(), len: 1 }
    }

    #[inline(always)]
    fn then(self, next: Self) -> Self {
        Self {
            forward: self.forward << (2 * next.len) | next.forward,
            reverse: next.reverse << (2 * self.len) | self.reverse,
            len: self.len + next.len,
        }
    }

    #[inline(always)]
    fn part(self, Range { start, end }: Range<usize>) -> Self {
        let mask = (1 << (2 * (end - start))) - 1;
        let (forward, reverse) = (self.forward >> (2 * (self.len - end)), self.reverse >> (2 * start));
        Self { forward: forward & mask, reverse: reverse & mask, len: end - start }
    }

    /// The number of the minimizer among its k-mers.
    #[inline(always)]
    fn minimizer(self, k: usize) -> usize {
        let (ranked, last) = (ranked_len(k), self.len - k);
        let (before, mask) = ((k - ranked) / 2, u32::MAX >> (32 - 2 * ranked));
        let middle = self.part(before..before + ranked + last);
        let (forward, reverse) = (middle.forward as u64, middle.reverse as u64);
        let keys = (0..last + 1).map(|at| {
            let canonical = ((forward >> (2 * (last - at))) as u32 & mask).min((reverse >> (2 * at)) as u32 & mask);
            u32::from(rank(canonical)) << 8 | at as u32
        });
        keys.fold(u32::MAX, u32::min) as u8 as usize
    }
}

/// Hands `each` those seeds of `bases`, which are all A, C, G or T.
#[inline(always)]
pub(super) fn for_each_gapped(params: SeedParams, bases: &[u8], mut each: impl FnMut(GappedSeed)) {
    let (k, len, code) = (usize::from(params.k()), bases.len(), |at: usize| bases[at] >> 1 & 3);
    let window = k + usize::from(params.w()) - 1;
    let held = len.min(window + 1);
    for (first, gaps) in [(len - held, len.saturating_sub(window).max(1)..len / 2), (0, len / 2..window.min(len))] {
        if gaps.is_empty() {
            continue;
        }
        let (is_last, own) = (gaps.start < len / 2, (first..first + held).map(|at| Packed::of_code(code(at))));
        let own = own.fold(Packed::default(), Packed::then);
        // The neighbour has the bases before `gap`, then any that is `added`, then those from `resumed` on.
        let mut take = |gap: usize, added: Packed, resumed: usize| {
            let edited = own.part(0..gap - first).then(added).then(own.part(resumed - first..held));
            let Some(spare) = edited.len.checked_sub(window) else { return };
            let skipped = if is_last { spare } else { 0 };
            let at = skipped + edited.part(skipped..skipped + window).minimizer(k);
            let (Packed { forward, reverse, .. }, on_left) = (edited.part(at..at + k), first + at);
            let on_right = (on_left + resumed) as isize - (gap + added.len) as isize;
            let left = on_left..gap.min(on_left + k);
            let right = resumed.max(on_right.max(0) as usize)..k.saturating_add_signed(on_right);
            let (exact, start) = if left.len() >= right.len() { (left, on_left as isize) } else { (right, on_right) };
            let word = Word { forward: forward as u64, reverse: reverse as u64 };
            each(GappedSeed { word, exact: exact.start as u32..exact.end as u32, start });
        };
        // Within a run of one base, every place of a gap gives the same neighbour.
        for gap in gaps.clone() {
            let is_new = |base: u8| gap == gaps.start || base != code(gap - 1);
            let (removed, added) = ((code(gap), Packed::default()), (0..4).map(|it| (it, Packed::of_code(it))));
            for (_, added) in added.chain([removed]).filter(|it| is_new(it.0)) {
                take(gap, added, gap + 1 - added.len);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::index::minimizer::Sketcher;

    #[test]
    fn each_neighbour_without_a_window_of_the_query_has_a_minimizer_among_them() {
        let random = &mut fastrand::Rng::with_seed(1);
        for (k, w, len) in [(21, 11, 32), (21, 11, 45), (21, 11, 61), (15, 5, 21), (28, 16, 70), (16, 1, 20)].repeat(5)
        {
            let (params, window) = (SeedParams::new(k, w).unwrap(), usize::from(k + w - 1));
            let (bases, mut seeds) = (Vec::from_iter((0..len).map(|_| b"ACGT"[random.usize(..4)])), Vec::new());
            for_each_gapped(params, &bases, |GappedSeed { word, exact, start }| {
                let code = |at: u32| word.forward >> (2 * (isize::from(k) - 1 - (at as isize - start))) & 3;
                assert!(exact.clone().all(|at| code(at) == u64::from(bases[at as usize] >> 1 & 3)));
                assert!(2 * exact.len() + 1 >= k.into());
                seeds.push(word.at(0).hash);
            });
            for gap in len - window..window {
                for (added, resumed) in [(&b""[..], gap + 1), (b"A", gap), (b"C", gap), (b"G", gap), (b"T", gap)] {
                    let (neighbour, mut own) = ([&bases[..gap], added, &bases[resumed..]].concat(), Vec::new());
                    Sketcher::default()
                        .sketch(params, &neighbour, 0..neighbour.len() + 1 - usize::from(k), |it| own.push(it));
                    assert!(own.iter().any(|it| seeds.contains(&it.hash)), "k {k}, w {w}, {len}: {gap}");
                }
            }
        }
    }
}
