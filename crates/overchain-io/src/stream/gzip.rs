//! Inflates gzip: BGZF blocks side by side with libdeflate, and any other member as a stream with zlib-rs.

use std::io::{self, BufRead, BufReader, Chain, Cursor, Read};

use flate2::bufread::GzDecoder;
use libdeflater::Decompressor;

use super::framed::SPARE;
use super::pieces::{Job, PIECE_LEN, Piece, Stream};
use crate::error::invalid;

/// The empty block that ends every BGZF file (SAM specification, section 4.1.2).
pub(crate) const BGZF_END: [u8; 28] = *b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0\x1b\0\x03\0\0\0\0\0\0\0\0\0";

/// A block's header ends with its size, less 1, and its last four bytes are the size of its contents.
pub(super) const HEADER_LEN: usize = 18;
pub(super) const MAX_BLOCK_LEN: usize = 1 << 16;

pub(super) const COMPRESSED_BUFFER: usize = 128 << 10;

/// The file, behind any bytes that were looked at and put back.
type Source = Chain<Cursor<Vec<u8>>, BufReader<Stream>>;

enum State {
    BetweenMembers(Source),
    InMember(Box<GzDecoder<Source>>),
    Ended,
}

/// The jobs that inflate one file.
pub(super) struct Gzip {
    state: State,
    /// A BGZF file cut between blocks is valid gzip: only its missing last, empty block tells.
    lacks_end: bool,
}

pub(super) fn starts_bgzf_block(bytes: &[u8]) -> bool {
    bytes.len() >= HEADER_LEN && bytes[..4] == BGZF_END[..4] && bytes[10..16] == BGZF_END[10..16]
}

fn block_len(header: &[u8]) -> usize {
    (usize::from(u16::from_le_bytes([header[16], header[17]])) + 1).max(HEADER_LEN)
}

/// Whether `bytes` end with a BGZF block that may not be a file's last.
pub(super) fn ends_within_bgzf(bytes: &[u8]) -> bool {
    let is_block = |rest: &[u8]| starts_bgzf_block(rest) && block_len(rest) == rest.len();
    inflated_len(bytes) > 0 && (0..bytes.len()).any(|start| is_block(&bytes[start..]))
}

fn inflated_len(block: &[u8]) -> usize {
    block.last_chunk().map_or(0, |&len| u32::from_le_bytes(len) as usize)
}

/// Inflates `blocks`, as far as they are sound. `failure` is what is wrong behind them.
fn inflate(blocks: &[Vec<u8>], mut failure: Option<io::Error>) -> Piece {
    let len = blocks.iter().map(|block| inflated_len(block)).sum();
    let mut bytes = Vec::with_capacity(len + SPARE);
    bytes.resize(len, 0);
    let (mut decompressor, mut done) = (Decompressor::new(), 0);
    for block in blocks {
        let Ok(len) = decompressor.gzip_decompress(block, &mut bytes[done..][..inflated_len(block)]) else {
            failure = Some(invalid("a block does not match its checksum"));
            break;
        };
        done += len;
    }
    bytes.truncate(done);
    Piece { bytes, failure }
}

impl Gzip {
    pub(super) fn new(source: BufReader<Stream>) -> Self {
        Self { state: State::BetweenMembers(Cursor::default().chain(source)), lacks_end: false }
    }

    /// For a source that starts behind other members, the last of which may have left BGZF unfinished.
    pub(super) fn lacking_end(self, lacks_end: bool) -> Self {
        Self { lacks_end, ..self }
    }

    /// Reads the BGZF blocks of one piece, and returns what follows them.
    fn read_blocks(&mut self, mut source: Source, blocks: &mut Vec<Vec<u8>>) -> io::Result<State> {
        while blocks.len() < PIECE_LEN / MAX_BLOCK_LEN {
            // As `gzip` does, skip the zeros that tape and disk tools add.
            while source.fill_buf()?.first() == Some(&0) {
                source.consume(1);
            }
            let mut block = Vec::new();
            match source.by_ref().take(HEADER_LEN as u64).read_to_end(&mut block)? {
                0 if self.lacks_end => return Err(invalid("no BGZF end-of-file block")),
                0 => return Ok(State::Ended),
                _ if starts_bgzf_block(&block) => {}
                _ => {
                    self.lacks_end = false;
                    return Ok(State::InMember(Box::new(GzDecoder::new(
                        Cursor::new(block).chain(source.into_inner().1),
                    ))));
                }
            }
            block.resize(block_len(&block), 0);
            source.read_exact(&mut block[HEADER_LEN..])?;
            if inflated_len(&block) > MAX_BLOCK_LEN {
                return Err(invalid("a BGZF block is too long"));
            }
            self.lacks_end = inflated_len(&block) > 0;
            blocks.push(block);
        }
        Ok(State::BetweenMembers(source))
    }
}

impl Iterator for Gzip {
    type Item = Job;

    fn next(&mut self) -> Option<Job> {
        match std::mem::replace(&mut self.state, State::Ended) {
            State::BetweenMembers(source) => {
                let mut blocks = Vec::new();
                let failure = self.read_blocks(source, &mut blocks).map(|state| self.state = state).err();
                Some(Box::new(move || inflate(&blocks, failure)))
            }
            State::InMember(mut member) => {
                let piece = Piece::read_from(&mut member, PIECE_LEN);
                if piece.goes_on() {
                    self.state = State::InMember(member);
                } else if piece.failure.is_none() {
                    self.state = State::BetweenMembers(member.into_inner());
                }
                Some(piece.into_job())
            }
            State::Ended => None,
        }
    }
}
