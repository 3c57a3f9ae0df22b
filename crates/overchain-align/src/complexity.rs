//! Tells sequence from a poly-A tail.

/// The *informative* bases: about all of them in random sequence, and none in a run of one base or two.
#[inline]
pub(crate) fn informative_len(bases: &[u8]) -> u32 {
    bases.iter().zip(bases.iter().skip(2)).map(|(one, other)| u32::from(one != other)).sum::<u32>() * 4 / 3
}
