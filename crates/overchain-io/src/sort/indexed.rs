//! Compresses sorted BAM records on all threads, and indexes them on the way.

use std::io;
use std::thread::{self, JoinHandle};

use noodles_bgzf::VirtualPosition;
use noodles_csi::binning_index::index::reference_sequence::bin::Chunk;
use rayon::prelude::*;

use super::bins::Bins;
use crate::bam::frame::Frame;
use crate::record::Targets;
use crate::stream::BGZF_END;
use crate::stream::bgzf::{BLOCK_LEN, Deflater};

/// The blocks for each thread that are compressed at once.
const BLOCKS_PER_THREAD: usize = 24;

struct Compressed {
    records: Vec<u8>,
    blocks: Vec<Vec<u8>>,
}

pub(crate) struct IndexedBam {
    bins: Bins,
    pending: Vec<u8>,
    /// The records before those. They are compressed while the next are gathered and the last are indexed and written.
    compressing: Option<JoinHandle<Compressed>>,
    /// The length of the file so far.
    file_len: u64,
}

impl IndexedBam {
    /// `header_len` is that of the compressed header, which has been written.
    pub(crate) fn new(targets: &impl Targets, header_len: usize) -> Self {
        Self { bins: Bins::new(targets), pending: Vec::new(), compressing: None, file_len: header_len as u64 }
    }

    /// The ending of the index's name.
    pub(crate) fn extension(&self) -> &'static str {
        self.bins.extension()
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
        let mut at = 0;
        for record in Frame::all(&records) {
            self.bins.add(record, Chunk::new(position(at), position(at + record.size())))?;
            at += record.size();
        }
        Ok(blocks.concat())
    }

    /// The rest of the file, and its index.
    pub(crate) fn finish(mut self) -> io::Result<[Vec<u8>; 2]> {
        Ok([[self.pass_on()?, self.pass_on()?, BGZF_END.to_vec()].concat(), self.bins.into_file()?])
    }
}
