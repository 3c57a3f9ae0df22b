//! A block: compressed bytes, with what they are for (section 8).

use std::borrow::Cow;

use super::codecs::{self, Content};
use super::numbers::{Bytes, push_itf8};

pub(super) const FILE_HEADER: u8 = 0;
pub(super) const COMPRESSION_HEADER: u8 = 1;
pub(super) const SLICE_HEADER: u8 = 2;
pub(super) const EXTERNAL: u8 = 4;
pub(super) const CORE: u8 = 5;

pub(super) struct Block<'a> {
    pub(super) kind: u8,
    /// By which the encodings name an external block.
    pub(super) id: i32,
    pub(super) bytes: Cow<'a, [u8]>,
}

/// Its method and kind, its ID, and its lengths as stored and in full.
fn read_header(input: &mut Bytes<'_>) -> Option<([u8; 2], i32, [usize; 2])> {
    Some((input.array()?, input.itf8()?, [input.count()?, input.count()?]))
}

/// How many of its stored bytes the block lacks that `input` starts with.
pub(super) fn shortfall(mut input: Bytes<'_>) -> usize {
    read_header(&mut input).map_or(0, |(.., [stored_len, _])| stored_len.saturating_sub(input.0.len()))
}

impl<'a> Block<'a> {
    /// Takes and decompresses the next block.
    pub(super) fn read(input: &mut Bytes<'a>, has_checksum: bool) -> Option<Self> {
        let whole = input.0;
        let ([method, kind], id, [stored_len, len]) = read_header(input)?;
        let stored = input.take(stored_len)?;
        if has_checksum && libdeflater::crc32(&whole[..whole.len() - input.0.len()]) != input.u32()? {
            return None;
        }
        Some(Self { kind, id, bytes: codecs::decompress(method, stored, len)? })
    }

    /// The same for one that has to be of this `kind`.
    pub(super) fn read_as(kind: u8, input: &mut Bytes<'a>, has_checksum: bool) -> Option<Cow<'a, [u8]>> {
        Self::read(input, has_checksum).filter(|block| block.kind == kind).map(|block| block.bytes)
    }
}

pub(super) fn write(out: &mut Vec<u8>, kind: u8, id: i32, bytes: &[u8], content: Content) {
    let (start, (method, stored)) = (out.len(), codecs::compress(bytes, content));
    out.extend([method, kind]);
    [id, stored.len() as i32, bytes.len() as i32].into_iter().for_each(|number| push_itf8(out, number));
    out.extend_from_slice(&stored);
    out.extend(libdeflater::crc32(&out[start..]).to_le_bytes());
}
