//! One uncompressed BAM record, which starts with its own size (SAM specification, section 4.2).

use std::ops::Range;

use crate::record::flags::{REVERSE, UNMAPPED};
use crate::sam::fields::op_of;

pub(crate) const MAGIC: &[u8] = b"BAM\x01";
pub(super) const BASE_LETTERS: &[u8; 16] = b"=ACMGRSVTWYHKDBN";

/// In an array: behind the type of its items, and their number.
const ITEMS_AT: usize = 5;

const TARGET_AT: usize = 4;
const POSITION_AT: usize = 8;
pub(super) const NAME_LEN_AT: usize = 12;
const MAPQ_AT: usize = 13;
pub(super) const BIN_AT: usize = 14;
pub(super) const CIGAR_LEN_AT: usize = 16;
const FLAGS_AT: usize = 18;
const BASES_LEN_AT: usize = 20;
const MATE_AT: usize = 24;
pub(super) const NAME_AT: usize = 36;

/// The bytes in a tag's value or an array's item of this type, if they are always as many.
pub(crate) fn value_len(kind: u8) -> Option<usize> {
    match kind {
        b'A' | b'c' | b'C' => Some(1),
        b's' | b'S' => Some(2),
        b'i' | b'I' | b'f' => Some(4),
        _ => None,
    }
}

/// Bytes that start with a record. All but `name` and `flags` need it to be whole and sound.
#[derive(Clone, Copy)]
pub(crate) struct Frame<'a>(pub(crate) &'a [u8]);

impl<'a> Frame<'a> {
    /// The name and type of the tag that holds a CIGAR too long for its field.
    pub(crate) const LONG_CIGAR: &'static [u8; 3] = b"CGB";

    /// The whole records in `bytes`.
    pub(crate) fn all(mut bytes: &'a [u8]) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || bytes.split_off(..Self(bytes).size()).filter(|it| it.len() > 4).map(Self))
    }

    /// 0 past the end.
    #[inline]
    fn u32_at(self, at: usize) -> u32 {
        self.0.get(at..).and_then(<[u8]>::first_chunk).map_or(0, |&bytes| u32::from_le_bytes(bytes))
    }

    #[inline]
    pub(crate) fn size(self) -> usize {
        4 + self.u32_at(0) as usize
    }

    /// Empty if it is cut off.
    pub(crate) fn name(self) -> &'a [u8] {
        let len = self.0.get(NAME_LEN_AT).map_or(0, |len| usize::from(len.saturating_sub(1)));
        self.0.get(NAME_AT..NAME_AT + len).unwrap_or_default()
    }

    #[inline]
    pub(crate) fn flags(self) -> u16 {
        self.u32_at(FLAGS_AT) as u16
    }

    pub(crate) fn set_flags(record: &mut [u8], flags: u16) {
        record[FLAGS_AT..][..2].copy_from_slice(&flags.to_le_bytes());
    }

    /// −1 for none.
    pub(crate) fn target(self) -> i32 {
        self.u32_at(TARGET_AT) as i32
    }

    /// From 0.
    pub(crate) fn position(self) -> i32 {
        self.u32_at(POSITION_AT) as i32
    }

    pub(crate) fn mapq(self) -> u8 {
        self.0[MAPQ_AT]
    }

    /// The mate's target and position, and the template's length.
    pub(crate) fn mate(self) -> [i32; 3] {
        [0, 4, 8].map(|offset| self.u32_at(MATE_AT + offset) as i32)
    }

    /// The codes in its CIGAR field, its packed bases, its qualities and its tags.
    #[inline]
    fn parts(self) -> [&'a [u8]; 4] {
        let (rest, len) =
            (&self.0[NAME_AT + usize::from(self.0[NAME_LEN_AT])..self.size()], self.u32_at(BASES_LEN_AT) as usize);
        let (cigar, rest) = rest.split_at(4 * usize::from(self.u32_at(CIGAR_LEN_AT) as u16));
        let (bases, rest) = rest.split_at(len.div_ceil(2));
        [cigar, bases, &rest[..len], &rest[len..]]
    }

    /// The length and letter of each operation of its CIGAR, wherever that is.
    pub(crate) fn ops(self) -> impl Iterator<Item = (u32, u8)> {
        let long = self.tags().find(|(key, _)| key == Self::LONG_CIGAR).map(|(_, array)| &array[ITEMS_AT..]);
        ops_in(long.unwrap_or(self.parts()[0]))
    }

    /// Overwrites `letters`.
    pub(crate) fn unpack_bases(self, letters: &mut Vec<u8>) {
        letters.clear();
        letters.extend(
            self.parts()[1].iter().flat_map(|pair| [pair >> 4, pair & 15].map(|code| BASE_LETTERS[usize::from(code)])),
        );
        letters.truncate(self.qualities().len());
    }

    /// All 255 if it has none.
    pub(crate) fn qualities(self) -> &'a [u8] {
        self.parts()[2]
    }

    /// The name and type of each tag, and its value.
    pub(crate) fn tags(self) -> impl Iterator<Item = ([u8; 3], &'a [u8])> {
        let mut rest = self.parts()[3];
        std::iter::from_fn(move || {
            let key @ [.., kind]: [u8; 3] = rest.split_off(..3)?.try_into().ok()?;
            let len = match kind {
                b'B' => ITEMS_AT + value_len(rest[0])? * Self(rest).u32_at(1) as usize,
                _ => value_len(kind).or_else(|| Some(memchr::memchr(0, rest)? + 1))?,
            };
            Some((key, rest.split_off(..len)?))
        })
    }

    /// The order of `samtools sort`: by target, with none last; then by position; then the forward strand first.
    #[inline]
    pub(crate) fn sort_key(self) -> u64 {
        let position = u64::from(self.u32_at(POSITION_AT).wrapping_add(1));
        u64::from(self.u32_at(TARGET_AT)) << 32 | position << 1 | u64::from(self.flags() & REVERSE != 0)
    }

    /// Its target and the positions that it spans, which are at least one; and whether it is mapped.
    pub(crate) fn place(self) -> Option<(usize, Range<u32>, bool)> {
        let (target, start) = (usize::try_from(self.target()).ok()?, self.u32_at(POSITION_AT));
        // What stands in for a long CIGAR has its span.
        let span: u32 =
            ops_in(self.parts()[0]).filter(|(_, letter)| b"MDN=X".contains(letter)).map(|(len, _)| len).sum();
        Some((target, start..start + span.max(1), self.flags() & UNMAPPED == 0))
    }
}

fn ops_in(codes: &[u8]) -> impl Iterator<Item = (u32, u8)> {
    codes.as_chunks().0.iter().filter_map(|&code| op_of(u32::from_le_bytes(code)))
}
