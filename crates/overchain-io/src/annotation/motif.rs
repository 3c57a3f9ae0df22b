//! The two bases at each end of an intron.

use std::ops::Range;

use crate::record::{Strand, complement};

/// As the transcript has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Motif {
    donor: [u8; 2],
    acceptor: [u8; 2],
}

impl Motif {
    /// Of `intron` in a gene on `strand` of `target`.
    pub fn of(target: &[u8], intron: Range<u32>, strand: Strand) -> Self {
        let two_at = |at: u32| target.get(at as usize..).and_then(<[u8]>::first_chunk).copied().unwrap_or(*b"NN");
        let (left, right) = (two_at(intron.start), two_at(intron.end.wrapping_sub(2)));
        let turned = |[first, second]: [u8; 2]| [complement(second), complement(first)];
        match strand {
            Strand::Forward => Self { donor: left, acceptor: right },
            Strand::Reverse => Self { donor: turned(right), acceptor: turned(left) },
        }
    }

    /// Whether it is GT-AG, GC-AG or AT-AC.
    pub fn is_canonical(self) -> bool {
        matches!((&self.donor, &self.acceptor), (b"GT" | b"GC", b"AG") | (b"AT", b"AC"))
    }

    /// From 0 to 6, which is GT-AG.
    pub fn score(self) -> u32 {
        let donor = [b"AT", b"GC", b"GT"].iter().position(|&known| *known == self.donor).map_or(0, |at| at + 1);
        donor as u32 + u32::from(self.acceptor == *b"AC") + 3 * u32::from(self.acceptor == *b"AG")
    }
}
