//! The index of sorted BAM: BAI (SAM specification, section 5), or CSI where a sequence is too long for that.

use std::io;
use std::ops::Range;

use noodles_core::Position;
use noodles_csi::BinningIndex;
use noodles_csi::binning_index::index::ReferenceSequence;
use noodles_csi::binning_index::index::reference_sequence::bin::Chunk;
use noodles_csi::binning_index::index::reference_sequence::index::{BinnedIndex, LinearIndex};
use noodles_csi::binning_index::{Index, Indexer, ReferenceSequence as _};

use crate::bam::frame::Frame;
use crate::record::Targets;

/// Both kinds have bins of 2^14 bases, the *windows*, at the lowest of their levels. Each level is 8 times as coarse.
const MIN_SHIFT: u8 = 14;
const BAI_DEPTH: u8 = 5;

pub(super) struct Bins {
    /// It notes the first record that reaches each window. Noodles' indexer for CSI knows only those within a bin.
    indexer: Indexer<LinearIndex>,
    depth: u8,
    target_count: usize,
}

impl Bins {
    pub(super) fn new(targets: &impl Targets) -> Self {
        let longest = (0..targets.count()).map(|target| targets.len_of(target)).max().unwrap_or(0);
        let depth = BAI_DEPTH + u8::from(longest >= 1 << (MIN_SHIFT + 3 * BAI_DEPTH));
        let indexer = Indexer::new(MIN_SHIFT, depth).expect("2^32 positions are in range");
        Self { indexer, depth, target_count: targets.count() }
    }

    /// The ending of the index's name.
    pub(super) fn extension(&self) -> &'static str {
        if self.depth == BAI_DEPTH { "bai" } else { "csi" }
    }

    pub(super) fn add(&mut self, record: Frame<'_>, chunk: Chunk) -> io::Result<()> {
        let from_one = |at: u32| Position::new(at as usize + 1).unwrap_or(Position::MIN);
        let closed = |(target, span, is_mapped): (usize, Range<u32>, bool)| {
            (target, from_one(span.start), from_one(span.end - 1), is_mapped)
        };
        self.indexer.add_record(record.place().map(closed), chunk).map_err(io::Error::other)
    }

    pub(super) fn into_file(self) -> io::Result<Vec<u8>> {
        let (index, mut bytes) = (self.indexer.build(self.target_count), Vec::new());
        if self.depth == BAI_DEPTH {
            noodles_bam::bai::io::Writer::new(&mut bytes).write_index(&index)?;
            return Ok(bytes);
        }
        let targets = index.reference_sequences().iter().map(|target| with_offsets_by_bin(target, self.depth));
        let binned = Index::builder()
            .set_min_shift(MIN_SHIFT)
            .set_depth(self.depth)
            .set_reference_sequences(targets.collect())
            .set_unplaced_unmapped_record_count(index.unplaced_unmapped_record_count().unwrap_or(0));
        let mut writer = noodles_csi::io::Writer::new(&mut bytes);
        writer.write_index(&binned.build())?;
        writer.get_mut().try_finish()?;
        drop(writer);
        Ok(bytes)
    }
}

/// In CSI, each bin has the offset of the first record that overlaps it, wherever that starts and ends.
fn with_offsets_by_bin(target: &ReferenceSequence<LinearIndex>, depth: u8) -> ReferenceSequence<BinnedIndex> {
    let offsets = target.bins().keys().map(|&bin| {
        // Level n has 8ⁿ bins, which are numbered from (8ⁿ − 1) / 7 on.
        let level = (7 * bin + 1).ilog(8);
        let first_window = (bin - (8usize.pow(level) - 1) / 7) << (3 * (u32::from(depth) - level));
        (bin, target.index()[first_window])
    });
    ReferenceSequence::new(target.bins().clone(), offsets.collect(), target.metadata().cloned())
}
