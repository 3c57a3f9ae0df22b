//! Compresses sorted BAM records on all threads, and indexes them on the way.

use std::io;
use std::ops::Range;
use std::thread::{self, JoinHandle};

use noodles_bgzf::VirtualPosition;
use noodles_core::Position;
use noodles_csi::binning_index::Indexer;
use noodles_csi::binning_index::index::reference_sequence::bin::Chunk;
use noodles_csi::binning_index::index::reference_sequence::index::{BinnedIndex, LinearIndex};
use rayon::prelude::*;

use crate::bam::bgzf::{BLOCK_LEN, Deflater};
use crate::bam::frame::Frame;
use crate::record::Targets;

/// The blocks for each thread that are compressed at once.
const BLOCKS_PER_THREAD: usize = 24;
/// Both kinds of index have bins of 2^14 bases at the lowest of their levels, each of which is 8 times as coarse.
const MIN_SHIFT: u8 = 14;
const BAI_DEPTH: u8 = 5;

enum Index {
    Bai(Indexer<LinearIndex>),
    Csi(Indexer<BinnedIndex>),
}

struct Compressed {
    records: Vec<u8>,
    blocks: Vec<Vec<u8>>,
}

pub(crate) struct IndexedBam {
    index: Index,
    target_count: usize,
    pending: Vec<u8>,
    /// The records before those. They are compressed while the next are gathered and the last are indexed and written.
    compressing: Option<JoinHandle<Compressed>>,
    /// The length of the file so far.
    file_len: u64,
}

impl IndexedBam {
    /// `header_len` is that of the compressed header, which has been written.
    pub(crate) fn new(targets: &impl Targets, header_len: usize) -> Self {
        let longest = (0..targets.count()).map(|target| targets.bases(target).len()).max().unwrap_or(0);
        let index = if longest < 1 << (MIN_SHIFT + 3 * BAI_DEPTH) {
            Index::Bai(Indexer::default())
        } else {
            Index::Csi(Indexer::new(MIN_SHIFT, BAI_DEPTH + 1).expect("2^32 positions are in range"))
        };
        Self {
            index,
            target_count: targets.count(),
            pending: Vec::new(),
            compressing: None,
            file_len: header_len as u64,
        }
    }

    /// The ending of the index's name, and that of the other kind.
    pub(crate) fn extensions(&self) -> [&'static str; 2] {
        if matches!(self.index, Index::Bai(_)) { [".bai", ".csi"] } else { [".csi", ".bai"] }
    }

    /// Returns the bytes of the file that are ready.
    pub(crate) fn add(&mut self, record: Frame<'_>) -> io::Result<Vec<u8>> {
        self.pending.extend_from_slice(record.0);
        if self.pending.len() >= BLOCK_LEN * BLOCKS_PER_THREAD * rayon::current_num_threads() {
            self.pass_on()
        } else {
            Ok(Vec::new())
        }
    }

    /// Returns the rest.
    pub(crate) fn flush(&mut self) -> io::Result<Vec<u8>> {
        Ok([self.pass_on()?, self.pass_on()?].concat())
    }

    /// Starts compressing the pending records, and returns the blocks of those before them.
    fn pass_on(&mut self) -> io::Result<Vec<u8>> {
        let room = Vec::with_capacity(self.pending.capacity());
        let records = std::mem::replace(&mut self.pending, room);
        let compress = || {
            let blocks = records.par_chunks(BLOCK_LEN).map_init(Deflater::default, Deflater::compress).collect();
            Compressed { records, blocks }
        };
        match self.compressing.replace(thread::Builder::new().spawn(compress)?).map(JoinHandle::join) {
            Some(Ok(compressed)) => self.add_to_index(compressed),
            Some(Err(panic)) => std::panic::resume_unwind(panic),
            None => Ok(Vec::new()),
        }
    }

    fn add_to_index(&mut self, Compressed { records, blocks }: Compressed) -> io::Result<Vec<u8>> {
        let mut block_starts = vec![self.file_len];
        for block in &blocks {
            self.file_len += block.len() as u64;
            block_starts.push(self.file_len);
        }
        let position = |at: usize| {
            let (block, offset) =
                if at == records.len() { (blocks.len(), 0) } else { (at / BLOCK_LEN, at % BLOCK_LEN) };
            VirtualPosition::from(block_starts[block] << 16 | offset as u64)
        };
        let from_one = |at: u32| Position::new(at as usize + 1).unwrap_or(Position::MIN);
        let mut at = 0;
        for record in Frame::all(&records) {
            let chunk = Chunk::new(position(at), position(at + record.size()));
            let closed = |(target, span, is_mapped): (usize, Range<u32>, bool)| {
                (target, from_one(span.start), from_one(span.end - 1), is_mapped)
            };
            match &mut self.index {
                Index::Bai(indexer) => indexer.add_record(record.place().map(closed), chunk),
                Index::Csi(indexer) => indexer.add_record(record.place().map(closed), chunk),
            }
            .map_err(io::Error::other)?;
            at += record.size();
        }
        Ok(blocks.concat())
    }

    /// The index file, after the last `flush`.
    pub(crate) fn into_index(self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        match self.index {
            Index::Bai(indexer) => {
                noodles_bam::bai::io::Writer::new(&mut bytes).write_index(&indexer.build(self.target_count))?
            }
            Index::Csi(indexer) => {
                let mut writer = noodles_csi::io::Writer::new(&mut bytes);
                writer.write_index(&indexer.build(self.target_count))?;
                writer.get_mut().try_finish()?;
            }
        }
        Ok(bytes)
    }
}
