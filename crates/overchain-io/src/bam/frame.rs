//! One uncompressed BAM record, which starts with its own size (SAM specification, section 4.2).

use std::ops::Range;

use crate::record::flags::{REVERSE, UNMAPPED};

pub(crate) const MAGIC: &[u8] = b"BAM\x01";
pub(super) const BASE_LETTERS: &[u8; 16] = b"=ACMGRSVTWYHKDBN";

const TARGET_AT: usize = 4;
const POSITION_AT: usize = 8;
pub(super) const NAME_LEN_AT: usize = 12;
pub(super) const BIN_AT: usize = 14;
pub(super) const CIGAR_LEN_AT: usize = 16;
const FLAGS_AT: usize = 18;
pub(super) const NAME_AT: usize = 36;

/// Bytes that start with a record. All but `name` and `flags` need it to be whole.
#[derive(Clone, Copy)]
pub(crate) struct Frame<'a>(pub(crate) &'a [u8]);

impl<'a> Frame<'a> {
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

    /// The order of `samtools sort`: by target, with none last; then by position; then the forward strand first.
    #[inline]
    pub(crate) fn sort_key(self) -> u64 {
        let position = u64::from(self.u32_at(POSITION_AT).wrapping_add(1));
        u64::from(self.u32_at(TARGET_AT)) << 32 | position << 1 | u64::from(self.flags() & REVERSE != 0)
    }

    /// Its target and the positions that it spans, which are at least one; and whether it is mapped.
    pub(crate) fn place(self) -> Option<(usize, Range<u32>, bool)> {
        /// The numbers of M, D, N, = and X, as bits.
        const TAKES_REFERENCE: u32 = 0b1_1000_1101;
        let target = usize::try_from(self.u32_at(TARGET_AT) as i32).ok()?;
        let cigar =
            &self.0[NAME_AT + usize::from(self.0[NAME_LEN_AT])..][..4 * usize::from(self.u32_at(CIGAR_LEN_AT) as u16)];
        let codes = cigar.as_chunks().0.iter().map(|&code| u32::from_le_bytes(code));
        let span: u32 = codes.map(|code| (code >> 4) * (TAKES_REFERENCE >> (code & 15) & 1)).sum();
        let start = self.u32_at(POSITION_AT);
        Some((target, start..start + span.max(1), self.flags() & UNMAPPED == 0))
    }
}
