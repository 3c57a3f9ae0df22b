//! Sorting by coordinate.
//!
//! In: BAM records in any order. Out: the same in the order of `samtools sort`, with ties in the order given, and an
//! index. Memory stays within a bound: beyond it, sorted runs go to a temporary file that has no name, so that nothing
//! is left behind however the process ends.

mod bins;
mod duplicates;
mod indexed;
mod runs;

use std::io;
use std::path::PathBuf;

use rayon::prelude::*;

pub(crate) use self::duplicates::{Duplicates, Marks};
pub(crate) use self::indexed::IndexedBam;
use self::runs::Runs;
use crate::bam::frame::Frame;

/// Where a record in memory lies. The order of the fields is that of the output.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    key: u64,
    batch: u32,
    offset: u32,
}

pub(crate) struct Sorter {
    max_bytes: usize,
    batches: Vec<Vec<u8>>,
    entries: Vec<Entry>,
    bytes: usize,
    runs: Runs,
}

impl Sorter {
    /// Runs spill into `folder`.
    pub(crate) fn new(max_bytes: usize, folder: PathBuf) -> Self {
        Self { max_bytes, batches: Vec::new(), entries: Vec::new(), bytes: 0, runs: Runs::new(folder) }
    }

    pub(crate) fn add(&mut self, records: Vec<u8>) -> io::Result<()> {
        let (batch, before, mut offset) = (self.batches.len() as u32, self.entries.len(), 0);
        for frame in Frame::all(&records) {
            let at = u32::try_from(offset).map_err(|_| io::Error::other("one read has over 4 GB of records"))?;
            self.entries.push(Entry { key: frame.sort_key(), batch, offset: at });
            offset += frame.size();
        }
        self.bytes += records.capacity() + (self.entries.len() - before) * size_of::<Entry>();
        self.batches.push(records);
        if self.bytes > self.max_bytes { self.spill() } else { Ok(()) }
    }

    fn spill(&mut self) -> io::Result<()> {
        self.runs.add(sorted(&mut self.entries, &self.batches))?;
        self.entries.clear();
        self.batches.clear();
        self.bytes = 0;
        Ok(())
    }

    /// Hands `each` the records in order.
    pub(crate) fn finish(mut self, each: impl FnMut(Frame<'_>) -> io::Result<()>) -> io::Result<()> {
        if self.runs.is_empty() {
            return sorted(&mut self.entries, &self.batches).try_for_each(each);
        }
        self.spill()?;
        self.entries = Vec::new();
        self.runs.merge(each)
    }
}

fn sorted<'a>(entries: &'a mut [Entry], batches: &'a [Vec<u8>]) -> impl Iterator<Item = Frame<'a>> {
    entries.par_sort_unstable();
    entries.iter().map(|entry| {
        let rest = &batches[entry.batch as usize][entry.offset as usize..];
        Frame(&rest[..Frame(rest).size()])
    })
}
