//! How blocks are compressed. Sections here are those of the CRAM codec specification, version 3.1.
//!
//! The five codecs of CRAM's own are written out here, since no crate offers them: noodles keeps its own private, and
//! htscodecs' bindings predate the 32-way rANS that samtools writes.

mod arithmetic;
mod names;
mod qualities;
mod rans;
mod rans_encoder;
mod transforms;

use std::borrow::Cow;
use std::io::Read;

use libdeflater::{CompressionLvl, Compressor};

use self::transforms::Coder;
use super::numbers::Bytes;

const RAW: u8 = 0;
const GZIP: u8 = 1;
const BZIP2: u8 = 2;
const LZMA: u8 = 3;
const RANS_4X8: u8 = 4;
const RANS_NX16: u8 = 5;
const ARITHMETIC: u8 = 6;
const FQZCOMP: u8 = 7;
const NAME_TOKENISER: u8 = 8;

/// The `len` bytes that `stored` holds.
pub(super) fn decompress(method: u8, stored: &[u8], len: usize) -> Option<Cow<'_, [u8]>> {
    let bytes = match method {
        _ if len == 0 => Cow::default(),
        RAW => stored.into(),
        GZIP => inflated(flate2::bufread::MultiGzDecoder::new(stored), len)?.into(),
        BZIP2 => inflated(bzip2::bufread::MultiBzDecoder::new(stored), len)?.into(),
        LZMA => inflated(liblzma::bufread::XzDecoder::new(stored), len)?.into(),
        RANS_4X8 => rans::decode_4x8(Bytes(stored), len)?.into(),
        RANS_NX16 => Coder::Rans.decode(Bytes(stored), len)?.into(),
        ARITHMETIC => Coder::Arithmetic.decode(Bytes(stored), len)?.into(),
        FQZCOMP => qualities::decode(Bytes(stored), len)?.into(),
        NAME_TOKENISER => names::decode(Bytes(stored), len)?.into(),
        _ => return None,
    };
    (bytes.len() == len).then_some(bytes)
}

/// Stops a byte beyond the `len` that is expected.
fn inflated(decoder: impl Read, len: usize) -> Option<Vec<u8>> {
    let mut out = Vec::new();
    decoder.take(len as u64 + 1).read_to_end(&mut out).ok().map(|_| out)
}

/// What decides a block's codec.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    /// It is not to be compressed.
    Header,
    /// It repeats words, which gzip finds.
    Text,
    /// Bases or qualities, which repeat nothing, but depend on the one before.
    Letters,
    /// It may be either way.
    Numbers,
}

/// The method that suits `bytes` best, and its result.
pub(super) fn compress(bytes: &[u8], content: Content) -> (u8, Cow<'_, [u8]>) {
    /// In a shorter block, rANS may not make up for its tables.
    const LONG: usize = 1 << 16;
    let tries_gzip = content != Content::Header && (content != Content::Letters || bytes.len() < LONG);
    let tries_rans = matches!(content, Content::Letters | Content::Numbers) && bytes.len() >= rans::FEW_STATES;
    let raw = Some((RAW, bytes.into()));
    let tried = [
        raw,
        tries_gzip.then(|| (GZIP, gzip(bytes).into())),
        tries_rans.then(|| (RANS_4X8, rans_encoder::encode(bytes).into())),
    ];
    tried.into_iter().flatten().min_by_key(|(_, stored): &(_, Cow<'_, [u8]>)| stored.len()).unwrap_or_default()
}

pub(super) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut compressor = Compressor::new(CompressionLvl::default());
    let mut out = vec![0; compressor.gzip_compress_bound(bytes.len())];
    let len = compressor.gzip_compress(bytes, &mut out).expect("there is room for the bound");
    out.truncate(len);
    out
}
