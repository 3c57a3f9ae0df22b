//! Inflates gzip: BGZF blocks side by side with libdeflate, and any other member as a stream with zlib-rs.

use std::io::{self, BufRead, BufReader, Chain, Cursor, Read};
use std::sync::atomic::{AtomicUsize, Ordering};

use flate2::bufread::GzDecoder;
use libdeflater::Decompressor;

use super::input::{BGZF_END, Stream};
use crate::error::invalid;

pub(super) static THREADS: AtomicUsize = AtomicUsize::new(1);

/// A block's header ends with its size, less 1, and its last four bytes are the size of its contents.
const HEADER_LEN: usize = 18;
const MAX_BLOCK_LEN: usize = 1 << 16;
/// The blocks that a thread inflates in one go: a millisecond's work, beside which starting it is cheap.
const BLOCKS_PER_THREAD: usize = 16;

/// The file, behind any bytes that were looked at and put back.
type Source = Chain<Cursor<Vec<u8>>, BufReader<Stream>>;

enum State {
    BetweenMembers(Source),
    InMember(Box<GzDecoder<Source>>),
    /// What is wrong with the file, to be told once all before that has been read.
    Failed(io::Error),
    Ended,
}

pub(super) struct Gzip {
    state: State,
    blocks: Vec<Vec<u8>>,
    inflated: Cursor<Vec<u8>>,
    /// A BGZF file cut between blocks is valid gzip: only its missing last, empty block tells.
    lacks_end: bool,
}

fn inflated_len(block: &[u8]) -> usize {
    block.last_chunk().map_or(0, |&len| u32::from_le_bytes(len) as usize)
}

/// Inflates `blocks` into `out`. If one is damaged, returns how many bytes come before it.
fn inflate(blocks: &[Vec<u8>], out: &mut [u8]) -> Result<(), usize> {
    let (mut decompressor, mut start) = (Decompressor::new(), 0);
    for block in blocks {
        let own = &mut out[start..][..inflated_len(block)];
        start += decompressor.gzip_decompress(block, own).map_err(|_| start)?;
    }
    Ok(())
}

impl Gzip {
    pub(super) fn new(source: BufReader<Stream>) -> Self {
        let state = State::BetweenMembers(Cursor::default().chain(source));
        Self { state, blocks: Vec::new(), inflated: Cursor::default(), lacks_end: false }
    }

    /// Reads up to `most` BGZF blocks, and returns what follows them.
    fn read_blocks(&mut self, mut source: Source, most: usize) -> io::Result<State> {
        while self.blocks.len() < most {
            // As `gzip` does, skip the zeros that tape and disk tools add.
            while source.fill_buf()?.first() == Some(&0) {
                source.consume(1);
            }
            let mut block = Vec::new();
            match source.by_ref().take(HEADER_LEN as u64).read_to_end(&mut block)? {
                0 if self.lacks_end => return Err(invalid("no BGZF end-of-file block")),
                0 => return Ok(State::Ended),
                HEADER_LEN if block[..4] == BGZF_END[..4] && block[10..16] == BGZF_END[10..16] => {}
                _ => {
                    self.lacks_end = false;
                    return Ok(State::InMember(Box::new(GzDecoder::new(
                        Cursor::new(block).chain(source.into_inner().1),
                    ))));
                }
            }
            block.resize((usize::from(u16::from_le_bytes([block[16], block[17]])) + 1).max(HEADER_LEN), 0);
            source.read_exact(&mut block[HEADER_LEN..])?;
            if inflated_len(&block) > MAX_BLOCK_LEN {
                return Err(invalid("a BGZF block is too long"));
            }
            self.lacks_end = inflated_len(&block) > 0;
            self.blocks.push(block);
        }
        Ok(State::BetweenMembers(source))
    }

    fn inflate_blocks(&mut self) {
        let len_of = |blocks: &[Vec<u8>]| blocks.iter().map(|block| inflated_len(block)).sum::<usize>();
        let out = self.inflated.get_mut();
        out.resize(len_of(&self.blocks), 0);
        let (mut rest, mut passed) = (&mut out[..], 0);
        let mut shares = self.blocks.chunks(BLOCKS_PER_THREAD).map(|blocks| {
            let (own, start) = (rest.split_off_mut(..len_of(blocks)).unwrap_or_default(), passed);
            passed += own.len();
            move || inflate(blocks, own).err().map(|good| start + good)
        });
        let first_damage = std::thread::scope(|threads| {
            let (own, others) = (shares.next(), shares.map(|share| threads.spawn(share)).collect::<Vec<_>>());
            own.and_then(|mut share| share())
                .or_else(|| others.into_iter().find_map(|thread| thread.join().unwrap_or(Some(0))))
        });
        if let Some(good) = first_damage {
            out.truncate(good);
            self.state = State::Failed(invalid("a block does not match its checksum"));
        }
        self.inflated.set_position(0);
        self.blocks.clear();
    }
}

impl Read for Gzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let len = self.inflated.read(buffer)?;
            if len > 0 || buffer.is_empty() {
                return Ok(len);
            }
            if let State::InMember(member) = &mut self.state
                && let len @ 1.. = member.read(buffer)?
            {
                return Ok(len);
            }
            match std::mem::replace(&mut self.state, State::Ended) {
                State::InMember(member) => self.state = State::BetweenMembers(member.into_inner()),
                State::BetweenMembers(source) => {
                    let most = BLOCKS_PER_THREAD * THREADS.load(Ordering::Relaxed);
                    self.state = self.read_blocks(source, most).unwrap_or_else(State::Failed);
                    self.inflate_blocks();
                }
                State::Failed(cause) => {
                    self.state = State::Failed(invalid(cause.to_string()));
                    return Err(cause);
                }
                State::Ended => return Ok(0),
            }
        }
    }
}
