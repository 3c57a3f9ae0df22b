//! Turns BAM records into CRAM 3.0, a container at a time on rayon's threads, and indexes it.

mod columns;
mod features;
mod slice;

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::mpsc::{self, Receiver};

use rayon::prelude::*;

use self::slice::Encoded;
use super::block;
use super::codecs::{self, Content};
use super::container::{Container, Extent, NO_TARGET, Tally};
use crate::bam::frame::Frame;
use crate::error::guarded;
use crate::sam::reference::{SharedTargets, checksum};

/// A container is full with so many records, or so many bytes of them as BAM. A query by region decodes it whole.
const MAX_RECORDS: usize = 10_000;
const MAX_BYTES: usize = 8 << 20;
/// With so many bytes a sorted container is worth its tables, and ends with its target.
const ENOUGH_BYTES: usize = 256 << 10;

pub(crate) struct CramWriter {
    targets: SharedTargets,
    is_sorted: bool,
    /// The records of the open container.
    pending: Vec<u8>,
    tally: Tally,
    last_target: i32,
    encoding: VecDeque<Receiver<io::Result<Encoded>>>,
    /// The bytes of the file that are ready, and how many came before them.
    ready: Vec<u8>,
    written: usize,
    /// The lines of the index (section 12).
    index: Vec<u8>,
}

/// `header` with each sequence's checksum, which CRAM demands.
fn with_checksums(header: &[u8], targets: &SharedTargets) -> Vec<u8> {
    let checksums: Vec<_> =
        (0..targets.count()).into_par_iter().map(|at| checksum(&targets.stretch(at, 0..targets.len_of(at)))).collect();
    let (mut checksums, mut text) = (checksums.iter(), Vec::new());
    for line in header.split(|&byte| byte == b'\n').filter(|line| !line.is_empty()) {
        text.extend_from_slice(line);
        if let Some(checksum) = line.starts_with(b"@SQ\t").then(|| checksums.next()).flatten() {
            text.extend(b"\tM5:".iter().chain(checksum.as_bytes()));
        }
        text.push(b'\n');
    }
    text
}

impl CramWriter {
    pub(crate) fn new(header: &[u8], targets: SharedTargets, is_sorted: bool) -> Self {
        let (text, mut block) = (with_checksums(header, &targets), Vec::new());
        let counted = [&(text.len() as u32).to_le_bytes(), &text[..]].concat();
        block::write(&mut block, block::FILE_HEADER, 0, &counted, Content::Text);
        // The version, and an empty name.
        let mut ready = [super::MAGIC, &[3, 0], &[0; 20]].concat();
        Container { landmarks: vec![0], ..Container::of_block(Extent::of(0), block) }.write(&mut ready);
        Self {
            targets,
            is_sorted,
            pending: Vec::new(),
            tally: Tally::default(),
            last_target: NO_TARGET,
            encoding: VecDeque::new(),
            ready,
            written: 0,
            index: Vec::new(),
        }
    }

    /// Takes uncompressed BAM records, and returns the bytes of the file that are ready.
    pub(crate) fn add(&mut self, records: &[u8]) -> io::Result<Vec<u8>> {
        for record in Frame::all(records) {
            let target = record.target();
            let ends_target = self.is_sorted
                && target != self.last_target
                && (self.pending.len() >= ENOUGH_BYTES || target == NO_TARGET);
            if ends_target || self.tally.records == MAX_RECORDS || self.pending.len() >= MAX_BYTES {
                self.close_container();
                self.collect(rayon::current_num_threads())?;
            }
            self.pending.extend_from_slice(record.0);
            (self.last_target, self.tally.records) = (target, self.tally.records + 1);
        }
        Ok(self.take_ready())
    }

    fn close_container(&mut self) {
        let (records, targets, tally) = (std::mem::take(&mut self.pending), self.targets.clone(), self.tally);
        self.tally = Tally { records: 0, before: tally.before + tally.records as u64 };
        if !records.is_empty() {
            let (deliver, delivered) = mpsc::sync_channel(1);
            // Nobody listens once the writer has failed.
            rayon::spawn(move || _ = deliver.send(guarded(|| slice::encode(&records, tally, &*targets))));
            self.encoding.push_back(delivered);
        }
    }

    /// Waits until at most so many containers are being encoded.
    fn collect(&mut self, most: usize) -> io::Result<()> {
        while let Some(delivered) = (self.encoding.len() > most).then(|| self.encoding.pop_front()).flatten() {
            let Encoded { container, extents } = delivered.recv().map_err(io::Error::other)??;
            let (offset, landmark) = (self.written + self.ready.len(), container.landmarks[0] as usize);
            let len = container.blocks.len() - landmark;
            for Extent { target, start, span } in extents.into_iter().filter(|_| self.is_sorted) {
                writeln!(self.index, "{target}\t{start}\t{span}\t{offset}\t{landmark}\t{len}")?;
            }
            container.write(&mut self.ready);
        }
        Ok(())
    }

    fn take_ready(&mut self) -> Vec<u8> {
        self.written += self.ready.len();
        std::mem::take(&mut self.ready)
    }

    /// The rest of the file, and its index if it is sorted.
    pub(crate) fn finish(mut self) -> io::Result<[Vec<u8>; 2]> {
        self.close_container();
        self.collect(0)?;
        // Three empty maps.
        let mut block = Vec::new();
        block::write(&mut block, block::COMPRESSION_HEADER, 0, &[1, 0].repeat(3), Content::Header);
        Container::of_block(Extent::END, block).write(&mut self.ready);
        Ok([self.ready, codecs::gzip(&self.index)])
    }
}
