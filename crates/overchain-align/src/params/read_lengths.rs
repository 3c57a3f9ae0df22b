//! How long a set's reads are, which decides how densely they are seeded.

use overchain_io::Targets;
use overchain_seed::Reference;

use super::OverlapParams;

/// Sums over the lengths of some reads.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ReadLengths {
    bases: u128,
    squares: u128,
}

impl ReadLengths {
    /// Of all of `reads`.
    pub(crate) fn of(reads: &Reference) -> Self {
        Self::default().and(reads)
    }

    /// With more of them.
    pub(crate) fn and(self, reads: &Reference) -> Self {
        let lengths = (0..reads.count()).map(|read| reads.len_of(read) as u128);
        lengths.fold(self, |sums, len| Self { bases: sums.bases + len, squares: sums.squares + len * len })
    }

    pub(crate) fn total(self) -> u128 {
        self.bases
    }

    /// The minimizer window for these reads, where long ones have `full`.
    pub(crate) fn window(self, full: u8) -> u8 {
        // The length of the read that a random base lies in.
        let typical = self.squares / self.bases.max(1);
        let scaled = u128::from(full) * typical / u128::from(OverlapParams::FULL_WINDOW_LEN);
        scaled.max(OverlapParams::MIN_WINDOW.into()).min(full.into()) as u8
    }
}
