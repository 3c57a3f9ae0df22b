//! What a sequence may hold, and its reverse complement.

use super::bytes::{append_reversed, highest};

/// How the letters of a sequence are read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Alphabet {
    /// IUPAC nucleotide codes in either case. U becomes T; X and the gap marks `-` and `.` become N.
    #[default]
    Dna,
    /// Any printable text, taken as it is.
    Any,
}

const CODES: &[u8; 15] = b"ACGTRYKMBVDHSWN";
const COMPLEMENTS: &[u8; 15] = b"TGCAYRMKVBHDSWN";

/// Each byte's upper-case DNA code, or 0.
const AS_DNA: [u8; 256] = {
    let mut table = code_table(CODES, 0);
    (table[b'U' as usize], table[b'u' as usize]) = (b'T', b'T');
    (table[b'X' as usize], table[b'x' as usize]) = (b'N', b'N');
    (table[b'-' as usize], table[b'.' as usize]) = (b'N', b'N');
    table
};
const COMPLEMENT: [u8; 256] = code_table(COMPLEMENTS, b'N');

const fn code_table(values: &[u8; 15], otherwise: u8) -> [u8; 256] {
    let (mut table, mut at) = ([otherwise; 256], 0);
    while at < CODES.len() {
        table[CODES[at] as usize] = values[at];
        table[CODES[at].to_ascii_lowercase() as usize] = values[at];
        at += 1;
    }
    table
}

/// Sequences are checked this much at a time, so that one N does not slow a whole chromosome.
const STRETCH: usize = 4096;

/// Whether every byte is one of `ACGT`.
#[inline]
pub fn is_plain_dna(bases: &[u8]) -> bool {
    // Arithmetic with no comparison and no early exit, so that it vectorises. C and G differ in one bit.
    highest(bases, |base| (base ^ b'A').min(base ^ b'T').min((base | 4) ^ b'G')) == 0
}

/// Appends the reverse complement of `bases`, in upper case.
pub fn append_reverse_complement(out: &mut Vec<u8>, bases: &[u8]) {
    out.reserve(bases.len());
    for stretch in bases.rchunks(STRETCH) {
        if !append_reverse_complement_if_plain(out, stretch) {
            out.extend(stretch.iter().rev().map(|&base| complement(base)));
        }
    }
}

/// The same if every byte is one of `ACGT`. Otherwise it appends nothing, and returns false.
#[inline]
pub fn append_reverse_complement_if_plain(out: &mut Vec<u8>, bases: &[u8]) -> bool {
    let is_plain = is_plain_dna(bases);
    if is_plain {
        append_reversed(out, bases, plain_complement);
    }
    is_plain
}

/// The complement of one of `ACGT`, in a form that vectorises.
#[inline(always)]
pub fn plain_complement(base: u8) -> u8 {
    base ^ if base & 2 == 0 { b'A' ^ b'T' } else { b'C' ^ b'G' }
}

/// The complement of one upper-case code.
pub(crate) fn complement(base: u8) -> u8 {
    COMPLEMENT[usize::from(base)]
}

impl Alphabet {
    /// Appends `text` in this alphabet's normal form, or says which letter does not belong.
    pub fn append(self, out: &mut Vec<u8>, text: &[u8]) -> Result<(), String> {
        out.reserve(text.len());
        for (number, stretch) in text.chunks(STRETCH).enumerate() {
            let start = out.len();
            match self {
                Self::Dna if is_plain_dna(stretch) => {
                    out.extend_from_slice(stretch);
                    continue;
                }
                Self::Dna => out.extend(stretch.iter().map(|&byte| AS_DNA[usize::from(byte)])),
                Self::Any => out.extend(stretch.iter().map(|&byte| if byte.is_ascii_control() { 0 } else { byte })),
            }
            if let Some(at) = memchr::memchr(0, &out[start..]) {
                let (byte, position) = (stretch[at], number * STRETCH + at + 1);
                let cause = match byte {
                    b'*' | b'A'..=b'Z' | b'a'..=b'z' => "not a DNA base: is this protein?",
                    _ => "not sequence data",
                };
                return Err(format!("'{}' at position {position} is {cause}", byte.escape_ascii()));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn only_acgt_is_plain() {
        assert_eq!((0..=255).filter(|&byte| is_plain_dna(&[byte])).collect::<Vec<u8>>(), b"ACGT");
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn reverse_complement_agrees_with_bio(bases in "[ACGT]{0,5000}[ACGTRYKMBVDHSWN]{0,3}") {
            let mut ours = Vec::new();
            append_reverse_complement(&mut ours, bases.as_bytes());
            prop_assert_eq!(ours, bio::alphabets::dna::revcomp(bases.as_bytes()));
        }
    }
}
