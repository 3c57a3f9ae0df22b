//! Sorted runs in a temporary file, and their merging. All runs share one file, so at most two are ever open.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::PathBuf;

use rayon::prelude::*;

use crate::bam::frame::Frame;

/// A run is compressed in blocks of whole records, of about this many bytes.
const BLOCK_LEN: usize = 128 << 10;
/// The blocks that are compressed at once, on all threads.
const BLOCKS_AT_ONCE: usize = 32;
/// The most runs merged at once. Each holds a block in memory.
const MAX_MERGED: usize = 128;

/// Where each of its blocks lies in the file.
type Run = VecDeque<Range<u64>>;

pub(super) struct Runs {
    folder: PathBuf,
    file: Option<File>,
    runs: Vec<Run>,
    /// The blocks of the run being written that are yet to be compressed.
    pending: Vec<Vec<u8>>,
}

impl Runs {
    pub(super) fn new(folder: PathBuf) -> Self {
        Self { folder, file: None, runs: Vec::new(), pending: Vec::new() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// Writes a run.
    pub(super) fn add<'a>(&mut self, mut records: impl Iterator<Item = Frame<'a>>) -> io::Result<()> {
        self.runs.push(Run::new());
        records.try_for_each(|record| self.push(record))?;
        self.flush()
    }

    fn push(&mut self, record: Frame<'_>) -> io::Result<()> {
        match self.pending.last_mut().filter(|block| block.len() + record.size() <= BLOCK_LEN) {
            Some(block) => block.extend_from_slice(record.0),
            None => {
                if self.pending.len() == BLOCKS_AT_ONCE {
                    self.flush()?;
                }
                self.pending.push(record.0.to_vec());
            }
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        let file = self.file.take().map_or_else(|| tempfile::tempfile_in(&self.folder), Ok)?;
        let (file, run) = (self.file.insert(file), self.runs.last_mut().expect("a run has been started"));
        let blocks: Vec<_> = self.pending.par_drain(..).map(|block| zstd::bulk::compress(&block, 1)).collect();
        for block in blocks {
            let (block, start) = (block?, file.stream_position()?);
            file.write_all(&block)?;
            run.push_back(start..start + block.len() as u64);
        }
        Ok(())
    }

    /// Hands `each` the records of all runs in order. Ties go to the earlier run.
    pub(super) fn merge(mut self, each: impl FnMut(Frame<'_>) -> io::Result<()>) -> io::Result<()> {
        let mut file = self.file.take().expect("a run has been written");
        if self.runs.len() <= MAX_MERGED {
            return merge(&mut file, &mut self.runs, each);
        }
        let mut longer = Self::new(self.folder);
        for group in self.runs.chunks_mut(MAX_MERGED) {
            longer.runs.push(Run::new());
            merge(&mut file, group, |record| longer.push(record))?;
            longer.flush()?;
        }
        drop(file);
        longer.merge(each)
    }
}

/// The block of a run that is being merged.
#[derive(Default)]
struct Cursor {
    block: Vec<u8>,
    at: usize,
}

impl Cursor {
    fn record(&self) -> Frame<'_> {
        let rest = &self.block[self.at..];
        Frame(&rest[..Frame(rest).size()])
    }

    /// The key of the next record, after loading another block if need be.
    fn next_key(&mut self, file: &mut File, run: &mut Run) -> io::Result<Option<u64>> {
        if self.at == self.block.len() {
            let Some(span) = run.pop_front() else { return Ok(None) };
            let mut compressed = vec![0; (span.end - span.start) as usize];
            file.seek(SeekFrom::Start(span.start))?;
            file.read_exact(&mut compressed)?;
            (self.block, self.at) = (zstd::decode_all(&compressed[..])?, 0);
        }
        Ok(Some(self.record().sort_key()))
    }
}

fn merge(file: &mut File, runs: &mut [Run], mut each: impl FnMut(Frame<'_>) -> io::Result<()>) -> io::Result<()> {
    let (mut cursors, mut queue) = (Vec::new(), BinaryHeap::new());
    for (number, run) in runs.iter_mut().enumerate() {
        cursors.push(Cursor::default());
        queue.extend(cursors[number].next_key(file, run)?.map(|key| Reverse((key, number))));
    }
    while let Some(Reverse((_, number))) = queue.pop() {
        let cursor = &mut cursors[number];
        each(cursor.record())?;
        cursor.at += cursor.record().size();
        queue.extend(cursor.next_key(file, &mut runs[number])?.map(|key| Reverse((key, number))));
    }
    Ok(())
}
