//! The seeds of a query's k-mers with one transition each, which is the commonest difference between species.

use crate::index::minimizer::{Seed, hash};

/// Puts those behind each of `seeds` from the `first` on, which are k-mers of `bases`.
pub(super) fn add_transitions(bases: &[u8], k: usize, seeds: &mut Vec<Seed>, first: usize) {
    for seed in seeds.split_off(first) {
        let codes = bases[seed.offset as usize..][..k].iter().map(|base| u64::from(base >> 1 & 3));
        let forward = codes.clone().fold(0, |word, code| word << 2 | code);
        let reverse = codes.rev().fold(0, |word, code| word << 2 | (code ^ 2));
        seeds.push(seed);
        // A transition flips both bits of a base.
        seeds.extend((0..k).map(|at| {
            let (forward, reverse) = (forward ^ 3 << (2 * (k - 1 - at)), reverse ^ 3 << (2 * at));
            Seed { hash: hash(forward.min(reverse)), is_flipped: reverse < forward, ..seed }
        }));
    }
}
