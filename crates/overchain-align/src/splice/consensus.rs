//! How well places in the reference fit the consensus of a donor or an acceptor.
//!
//! Neighbouring places are rated together, in plain loops that the compiler vectorises.

use std::ops::Range;

use overchain_io::Strand;

/// What A, C, G and T add at each offset from a site, in the transcript's direction.
///
/// These are the log-odds of the consensus that animals, plants and fungi share, damped because each has its own
/// emphasis. The donor is `AG|GTRAGT`.
const DONOR: [(isize, [i8; 4]); 6] = [
    (-2, [1, -1, -1, -1]),
    (-1, [-2, -3, 2, -2]),
    (2, [2, -4, 1, -4]),
    (3, [2, -2, -1, -1]),
    (4, [-2, -2, 2, -2]),
    (5, [0, 0, 0, 1]),
];
/// The acceptor is `YAG|G`, behind a tract of pyrimidines.
const ACCEPTOR: [(isize, [i8; 4]); 2] = [(-3, [-3, 2, -6, 1]), (0, [0, -1, 1, -1])];
const TRACT: Range<isize> = -14..-4;
/// The sites that are rated at once.
pub(super) const SITES: usize = 16;

/// No consensus reaches further from its site.
const REACH: usize = 16;

/// An entry for each site. Those of a signal are 0 where the site has it.
#[derive(Default)]
pub(super) struct Rating {
    /// What the bases around the signal add, in half bits.
    pub(super) flanks: [i8; SITES],
    /// GT or AG.
    pub(super) usual: [u8; SITES],
    pub(super) gc: [u8; SITES],
    /// AT or AC, and the ATATC that nearly all such introns start with.
    pub(super) minor: [u8; SITES],
    pub(super) whole_minor: [u8; SITES],
}

impl Rating {
    /// Rates the sites from `start` on.
    #[inline(never)]
    pub(super) fn of(target: &[u8], start: u32, strand: Strand, is_donor: bool) -> Self {
        let mut rating = Self::default();
        let (first, padded) = ((start as usize).wrapping_sub(REACH), &mut [b'N'; SITES + 2 * REACH]);
        let bases = target.get(first..).and_then(<[u8]>::first_chunk).unwrap_or_else(|| {
            (0..).zip(&mut *padded).for_each(|(at, base)| *base = *target.get(first.wrapping_add(at)).unwrap_or(base));
            padded
        });
        match strand {
            Strand::Forward => Around::<true>(bases).rate(is_donor, &mut rating),
            Strand::Reverse => Around::<false>(bases).rate(is_donor, &mut rating),
        }
        rating
    }
}

/// The reference around some sites, to be read as a transcript of one strand.
struct Around<'a, const IS_FORWARD: bool>(&'a [u8; SITES + 2 * REACH]);

impl<const IS_FORWARD: bool> Around<'_, IS_FORWARD> {
    #[inline(always)]
    fn rate(&self, is_donor: bool, Rating { flanks, usual, gc, minor, whole_minor }: &mut Rating) {
        if is_donor {
            DONOR.into_iter().for_each(|(offset, scores)| self.add(flanks, offset, scores));
            self.compare(usual, 0, b"GT");
            self.compare(gc, 0, b"GC");
            self.compare(minor, 0, b"AT");
            self.compare(whole_minor, 0, b"ATATC");
        } else {
            TRACT.for_each(|offset| self.add(flanks, offset, [0, 1, 0, 1]));
            // Six pyrimidines of ten are neutral. Each more or less is a bit, and half as much towards the extremes.
            flanks.iter_mut().for_each(|count| *count = (2 * *count - 12).max(*count - 9).clamp(-8, 7));
            ACCEPTOR.into_iter().for_each(|(offset, scores)| self.add(flanks, offset, scores));
            self.compare(usual, -2, b"AG");
            self.compare(minor, -2, b"AC");
            (*gc, *whole_minor) = ([1; SITES], [1; SITES]);
        }
    }

    /// Each site's base at `offset`.
    #[inline(always)]
    fn bases(&self, offset: isize) -> &[u8] {
        &self.0[REACH.wrapping_add_signed(if IS_FORWARD { offset } else { -1 - offset })..][..SITES]
    }

    /// How the reference spells a base of the transcript.
    #[inline(always)]
    fn spelt(base: u8) -> u8 {
        if IS_FORWARD { base } else { overchain_io::internal::plain_complement(base) }
    }

    #[inline(always)]
    fn compare(&self, differences: &mut [u8; SITES], offset: isize, word: &[u8]) {
        for (offset, &own) in (offset..).zip(word) {
            differences.iter_mut().zip(self.bases(offset)).for_each(|(any, base)| *any |= base ^ Self::spelt(own));
        }
    }

    #[inline(always)]
    fn add(&self, sums: &mut [i8; SITES], offset: isize, [a, c, g, t]: [i8; 4]) {
        for (sum, &base) in sums.iter_mut().zip(self.bases(offset)) {
            let only = |own: u8, score: i8| -i8::from(base == Self::spelt(own)) & score;
            *sum += only(b'A', a) | only(b'C', c) | only(b'G', g) | only(b'T', t);
        }
    }
}

#[cfg(test)]
mod tests {
    use overchain_bench::reverse_complement;

    use super::*;

    #[test]
    fn a_model_intron_rates_alike_on_both_strands() {
        let gene = b"CAGGTAAGTGGATTTTTTTTTTGCAGGA";
        for (strand, bases) in [(Strand::Forward, gene.to_vec()), (Strand::Reverse, reverse_complement(gene))] {
            let rate = |site: u32, is_donor: bool| {
                let it = Rating::of(&bases, strand.flip(site..site, gene.len() as u32).start, strand, is_donor);
                (it.flanks[0], [it.usual, it.gc, it.minor].map(|signal| signal[0] == 0))
            };
            assert_eq!([rate(3, true), rate(26, false)], [(10, [true, false, false]); 2]);
            assert_eq!([rate(22, true).1, rate(11, true).1], [[false, true, false], [false, false, true]]);
        }
    }
}
