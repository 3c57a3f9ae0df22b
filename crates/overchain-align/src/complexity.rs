//! Tells sequence from a poly-A tail or a microsatellite.

/// How many bases differ from the one a `period` further on.
#[inline]
fn differences_at(bases: &[u8], period: usize) -> u32 {
    bases.iter().zip(&bases[period.min(bases.len())..]).map(|(one, other)| u32::from(one != other)).sum()
}

/// The *informative* bases: about all of them in random sequence, and none in a run of one base or two.
#[inline]
pub(crate) fn informative_len(bases: &[u8]) -> u32 {
    differences_at(bases, 2) * 4 / 3
}

/// The most that `bases` can well be worth once a period of up to 6 is allowed for: all of them in random sequence.
pub(crate) fn aperiodic_len(bases: &[u8]) -> u32 {
    let beyond = |period: usize| period + 4 * differences_at(bases, period) as usize / 3;
    // The least of the six falls short by chance too.
    ((1..=6).map(beyond).min().unwrap_or(0) + 2 * bases.len().isqrt()) as u32
}
