//! Compresses into BGZF blocks (SAM specification, section 4.1). Blocks stand alone, so any thread can make them.

use libdeflater::{CompressionLvl, Compressor};

use super::BGZF_END;

/// The most bytes in a block, such that even incompressible ones fit its 64 kB.
pub(crate) const BLOCK_LEN: usize = 0xff00;
/// Higher levels take several times as long over bases and qualities, for a file a few per cent smaller.
const LEVEL: i32 = 2;
/// A block's header is the end block's up to here, where its size follows.
const SIZE_AT: usize = 16;

pub(crate) struct Deflater(Compressor);

impl Default for Deflater {
    fn default() -> Self {
        Self(Compressor::new(CompressionLvl::new(LEVEL).expect("the level is in range")))
    }
}

impl Deflater {
    /// The blocks that hold `bytes`.
    pub(crate) fn compress(&mut self, bytes: &[u8]) -> Vec<u8> {
        let mut out = Vec::new();
        for block in bytes.chunks(BLOCK_LEN) {
            let (start, data) = (out.len(), out.len() + SIZE_AT + 2);
            out.extend_from_slice(&BGZF_END[..SIZE_AT]);
            out.resize(data + self.0.deflate_compress_bound(block.len()), 0);
            let len = self.0.deflate_compress(block, &mut out[data..]).expect("there is room for the bound");
            out.truncate(data + len);
            out.extend([libdeflater::crc32(block), block.len() as u32].map(u32::to_le_bytes).as_flattened());
            let size = (out.len() - start - 1) as u16;
            out[start + SIZE_AT..data].copy_from_slice(&size.to_le_bytes());
        }
        out
    }
}
