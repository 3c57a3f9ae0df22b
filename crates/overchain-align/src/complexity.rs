//! Tells sequence from a poly-A tail or a microsatellite.

use crate::path::Sequences;

/// How many bases differ from the one a `period` further on.
#[inline]
fn differences_at(bases: &[u8], period: usize) -> u32 {
    Sequences { target: bases, query: &bases[period.min(bases.len())..] }.mismatches() as u32
}

/// The *informative* bases: about all of them in random sequence, and none in a run of one base or two.
#[inline]
pub(crate) fn informative_len(bases: &[u8]) -> u32 {
    differences_at(bases, 2) * 4 / 3
}

/// The most that `bases` can well be worth once a period of up to 6 is allowed for: all of them in random sequence.
pub(crate) fn aperiodic_len(bases: &[u8]) -> u32 {
    // The least of the six falls short by chance too.
    (beyond_period(bases) + 2 * bases.len().isqrt()) as u32
}

fn beyond_period(bases: &[u8]) -> usize {
    (1..=6).map(|period| period + 4 * differences_at(bases, period) as usize / 3).min().unwrap_or(0)
}

/// Whether three quarters of `bases` or more are a microsatellite.
pub(crate) fn is_periodic(bases: &[u8]) -> bool {
    4 * beyond_period(bases) <= bases.len()
}
