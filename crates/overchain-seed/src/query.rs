//! A query made ready for comparing with the reference, and the comparisons themselves.

use overchain_io::{Strand, append_reverse_complement, is_plain_dna};

/// Stands for every ambiguous query base. A DNA reference is upper case, so it equals nothing there.
const AMBIGUOUS: u8 = b'n';

/// Both strands of a DNA sequence, such that equal bytes are matching bases.
#[derive(Debug, Default)]
pub struct Query {
    forward: Vec<u8>,
    reverse: Vec<u8>,
}

impl Query {
    /// Replaces the sequence. `bases` may be in either case, with U for T; any other byte matches nothing.
    pub fn set(&mut self, bases: &[u8]) {
        self.forward.clear();
        self.reverse.clear();
        self.forward.extend_from_slice(bases);
        let is_plain = is_plain_dna(bases);
        if !is_plain {
            mask_ambiguous(&mut self.forward);
        }
        append_reverse_complement(&mut self.reverse, &self.forward);
        if !is_plain {
            mask_ambiguous(&mut self.reverse);
        }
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

/// How many bytes the two share at their starts.
#[inline]
pub fn common_prefix(one: &[u8], other: &[u8]) -> usize {
    let mut len = 0;
    for (&x, &y) in one.as_chunks().0.iter().zip(other.as_chunks().0) {
        match u128::from_le_bytes(x) ^ u128::from_le_bytes(y) {
            0 => len += 16,
            difference => return len + difference.trailing_zeros() as usize / 8,
        }
    }
    len + one[len..].iter().zip(&other[len..]).take_while(|(x, y)| x == y).count()
}

/// How many bytes the two share at their ends.
#[inline]
pub fn common_suffix(one: &[u8], other: &[u8]) -> usize {
    let mut len = 0;
    for (&x, &y) in one.as_rchunks().1.iter().rev().zip(other.as_rchunks().1.iter().rev()) {
        match u128::from_le_bytes(x) ^ u128::from_le_bytes(y) {
            0 => len += 16,
            difference => return len + difference.leading_zeros() as usize / 8,
        }
    }
    let (one, other) = (&one[..one.len() - len], &other[..other.len() - len]);
    len + one.iter().rev().zip(other.iter().rev()).take_while(|(x, y)| x == y).count()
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
