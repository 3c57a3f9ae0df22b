//! Tells from shared words whether two stretches may be related, so that a wide band is filled only where it could pay.
//!
//! With one difference in four bases, two sequences share a word every 70 bases. Unrelated ones seldom share two that
//! lie close together and in line.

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
pub(super) struct HomologyProbe {
    nearby: NearbyMatcher,
    matches: Vec<Anchor>,
}

impl HomologyProbe {
    /// Whether there is a sign of homology on the diagonals that are `wanted`.
    pub(super) fn finds(&mut self, sequences: Sequences<'_>, wanted: impl Fn(i64) -> bool) -> bool {
        self.nearby.find_at_least(WORD, sequences, &mut self.matches);
        self.matches.retain(|it| wanted(it.diagonal()));
        // They are in the order of the target, give or take a word.
        self.matches.iter().enumerate().any(|(at, one)| {
            let mut near = self.matches[at + 1..].iter().take_while(|it| it.ref_start <= one.ref_end + REACH);
            let is_in_line = |next: &Anchor| {
                let distance = next.ref_start.abs_diff(one.ref_start);
                distance as usize >= WORD && one.diagonal().abs_diff(next.diagonal()) <= u64::from(6 + distance / 4)
            };
            one.len() >= LONG_WORD || near.any(is_in_line)
        })
    }
}
