//! Tells from shared words whether two stretches may be related, so that a wide band is filled only where it could pay.
//!
//! With one difference in four bases, two sequences share a word every 70 bases. Unrelated ones seldom share two that
//! lie close together and in line.

use std::ops::RangeInclusive;

use overchain_chain::Anchor;

use crate::chain::NearbyMatcher;
use crate::path::Sequences;

/// The shortest match that counts.
const WORD: usize = 10;
/// A match this long needs no second.
const LONG_WORD: u32 = 15;
/// The most bases from one match to a second.
const REACH: u32 = 256;

#[derive(Default)]
pub(super) struct Homology {
    nearby: NearbyMatcher,
    matches: Vec<Anchor>,
}

impl Homology {
    /// The matches on the `wanted` diagonals that are signs of homology, in the order of the target, give or take a word.
    pub(super) fn signs(&mut self, sequences: Sequences<'_>, wanted: &RangeInclusive<i64>) -> Vec<Anchor> {
        self.nearby.find_at_least(WORD, sequences, &mut self.matches);
        self.matches.retain(|it| wanted.contains(&it.diagonal()));
        let is_sign = |&(at, one): &(usize, &Anchor)| {
            let mut near = self.matches[at + 1..].iter().take_while(|it| it.ref_start <= one.ref_end + REACH);
            let is_in_line = |next: &Anchor| {
                let distance = next.ref_start.abs_diff(one.ref_start);
                distance as usize >= WORD && one.diagonal().abs_diff(next.diagonal()) <= u64::from(6 + distance / 4)
            };
            one.len() >= LONG_WORD || near.any(is_in_line)
        };
        self.matches.iter().enumerate().filter(is_sign).map(|(_, &sign)| sign).collect()
    }
}
