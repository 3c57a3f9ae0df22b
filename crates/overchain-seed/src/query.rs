//! A query made ready for comparing with the reference, and the comparisons themselves.

use overchain_io::Strand;
use overchain_io::internal::append_reverse_complement_if_plain;
use overchain_io::internal::{append_reverse_complement, is_plain_dna};

/// Stands for every ambiguous query base. A DNA reference is upper case, so it equals nothing there.
const AMBIGUOUS: u8 = b'n';

/// Both strands of a DNA sequence, such that equal bytes are matching bases.
#[derive(Debug, Default)]
pub struct Query {
    forward: Vec<u8>,
    reverse: Vec<u8>,
    qualities: Vec<u8>,
}

impl Query {
    /// Replaces the sequence. `bases` may be in either case, with U for T; any other byte matches nothing.
    pub fn set(&mut self, bases: &[u8]) {
        self.qualities.clear();
        self.forward.clear();
        self.reverse.clear();
        self.forward.extend_from_slice(bases);
        if !append_reverse_complement_if_plain(&mut self.reverse, bases) {
            mask_ambiguous(&mut self.forward);
            append_reverse_complement(&mut self.reverse, &self.forward);
            mask_ambiguous(&mut self.reverse);
        }
    }

    /// Gives the bases their qualities, as Phred + 33. One value for all of them is a placeholder, and is ignored.
    pub fn set_qualities(&mut self, qualities: &[u8]) {
        self.qualities.clear();
        if qualities.len() == self.forward.len()
            && qualities.len() > 1
            && qualities[1..] != qualities[..qualities.len() - 1]
        {
            self.qualities.extend_from_slice(qualities);
        }
    }

    /// Those of the forward strand; empty if there are none.
    #[inline]
    pub fn qualities(&self) -> &[u8] {
        &self.qualities
    }

    /// The bases of one strand.
    #[inline]
    pub fn strand(&self, strand: Strand) -> &[u8] {
        if strand == Strand::Forward { &self.forward } else { &self.reverse }
    }

    /// The number of bases.
    #[inline]
    pub fn len(&self) -> u32 {
        self.forward.len() as u32
    }

    /// Whether there are no bases.
    pub fn is_empty(&self) -> bool {
        self.forward.is_empty()
    }
}

fn mask_ambiguous(bases: &mut [u8]) {
    for base in bases.chunks_mut(1024).filter(|stretch| !is_plain_dna(stretch)).flatten() {
        *base = match base.to_ascii_uppercase() {
            plain @ (b'A' | b'C' | b'G' | b'T') => plain,
            b'U' => b'T',
            _ => AMBIGUOUS,
        };
    }
}

/// The bytes that are compared at once. The last word overlaps the one before, so that none is left to compare alone.
const WORD: usize = 16;

#[inline(always)]
fn differences(one: &[u8], other: &[u8], at: usize) -> u128 {
    let word = |bytes: &[u8]| u128::from_le_bytes(bytes[at..at + WORD].try_into().expect("it is a word long"));
    word(one) ^ word(other)
}

/// How many bytes the two share at their starts.
#[inline]
pub fn common_prefix(one: &[u8], other: &[u8]) -> usize {
    let len = one.len().min(other.len());
    let (one, other, mut at) = (&one[..len], &other[..len], 0);
    if len < WORD {
        return one.iter().zip(other).take_while(|(x, y)| x == y).count();
    }
    while at + WORD < len {
        match differences(one, other, at) {
            0 => at += WORD,
            bits => return at + bits.trailing_zeros() as usize / 8,
        }
    }
    len - WORD + differences(one, other, len - WORD).trailing_zeros() as usize / 8
}

/// How many bytes the two share at their ends.
#[inline]
pub fn common_suffix(one: &[u8], other: &[u8]) -> usize {
    let len = one.len().min(other.len());
    let (one, other, mut end) = (&one[one.len() - len..], &other[other.len() - len..], len);
    if len < WORD {
        return one.iter().zip(other).rev().take_while(|(x, y)| x == y).count();
    }
    while end > WORD {
        match differences(one, other, end - WORD) {
            0 => end -= WORD,
            bits => return len - end + bits.leading_zeros() as usize / 8,
        }
    }
    len - WORD + differences(one, other, 0).leading_zeros() as usize / 8
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shared_ends_are_counted_exactly() {
        for shared in 0..70 {
            for (one_tail, other_tail) in [(0, 0), (0, 30), (1, 1), (5, 40), (40, 40)] {
                let mut one = [vec![b'A'; shared], vec![b'C'; one_tail]].concat();
                let mut other = [vec![b'A'; shared], vec![b'G'; other_tail]].concat();
                assert_eq!(common_prefix(&one, &other), shared);
                one.reverse();
                other.reverse();
                assert_eq!(common_suffix(&one, &other), shared);
            }
        }
    }

    #[test]
    fn ambiguous_bases_are_masked_on_both_strands() {
        let mut query = Query::default();
        query.set(b"acuNRG");
        assert_eq!([query.strand(Strand::Forward), query.strand(Strand::Reverse)], [b"ACTnnG", b"CnnAGT"]);
    }
}
