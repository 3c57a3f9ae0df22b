//! Learns the fragment lengths anew for each *block* of reads, from a sample of that block.
//!
//! Blocks are fixed by counting, so the estimates depend on neither threads, batches nor chunks.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use super::batch::Reads;
use crate::{InsertSize, Mapper};

/// The reads in a block, each mate counted. They are all read before the first is mapped.
const BLOCK: u64 = 1 << 15;
/// A sample is runs of this many reads.
const RUN: u64 = 64;
/// From one run to the next, in a whole block. That gives the quartiles to within a few bases, at 2% of the time.
const STRIDE: u64 = 1024;
/// A longer mate says nothing of a library's fragments.
const MAX_MATE_LEN: usize = 10_000;

/// For each pair that the seeds alone can place, its fragment's length if the mates face each other, and if they face away.
type Sample = Vec<[Option<u32>; 2]>;

/// The batches that hold a block's reads, and what is learnt from them by the first workers that need it.
pub(super) struct Block {
    batches: Vec<(Arc<Reads>, Range<u64>, OnceLock<Sample>)>,
    /// Its reads, counted from the start of the input.
    reads: Range<u64>,
    claimed: AtomicUsize,
    inserts: OnceLock<InsertSize>,
}

impl Block {
    pub(super) fn inserts(&self, mapper: &mut Mapper<'_>) -> InsertSize {
        if let Some(&inserts) = self.inserts.get() {
            return inserts;
        }
        while let Some((batch, reads, sample)) = self.batches.get(self.claimed.fetch_add(1, Ordering::Relaxed)) {
            sample.get_or_init(|| self.sample(batch, reads, mapper));
        }
        *self.inserts.get_or_init(|| {
            let samples =
                self.batches.iter().map(|(batch, reads, it)| it.get_or_init(|| self.sample(batch, reads, mapper)));
            InsertSize::estimate_either_way(&samples.flatten().copied().collect::<Vec<_>>()).unwrap_or_default()
        })
    }

    fn sample(&self, batch: &Reads, own: &Range<u64>, mapper: &mut Mapper<'_>) -> Sample {
        // A short input is sampled as often as a whole block.
        let stride = (STRIDE * (self.reads.end - self.reads.start) / BLOCK).clamp(RUN, STRIDE);
        let mut sample = Vec::new();
        // A library may start anywhere within the block, and so shows at its end.
        let last = self.reads.end.saturating_sub(RUN).max(self.reads.start);
        let starts = self.reads.clone().step_by(stride as usize).filter(|start| start + RUN <= last);
        for start in starts.chain([last]) {
            let run = start.max(own.start)..(start + RUN).min(own.end).min(self.reads.end);
            if run.is_empty() {
                continue;
            }
            // A damaged record is reported when its turn comes to be mapped.
            let _ = batch.for_each_in((run.start - own.start) as usize..(run.end - own.start) as usize, |fragment| {
                if let [first, second] = fragment
                    && first.bases.len().max(second.bases.len()) <= MAX_MATE_LEN
                {
                    sample.extend(mapper.fragment_len([&first.bases, &second.bases]));
                }
                Ok(())
            });
        }
        sample
    }
}

/// A batch, and the blocks that it lies in.
pub(crate) struct Task {
    pub(crate) batch: Arc<Reads>,
    /// Counted from the start of the input.
    reads: Range<u64>,
    /// Whether it needs its blocks. Single reads go on at once.
    waits: bool,
    blocks: Vec<Arc<Block>>,
}

impl Task {
    /// The block of the fragment that starts with the batch's read `at`, unless nothing is learnt.
    pub(super) fn block_of(&self, at: u64) -> Option<&Block> {
        self.blocks.iter().map(Arc::as_ref).find(|block| self.reads.start + at < block.reads.end)
    }
}

/// Holds each batch back until its blocks are whole.
pub(crate) struct Blocks {
    learns: bool,
    waiting: VecDeque<Task>,
    /// The reads that have been added, and those of them that are in a block.
    read: u64,
    blocked: u64,
}

impl Blocks {
    pub(crate) fn new(learns: bool) -> Self {
        Self { learns, waiting: VecDeque::new(), read: 0, blocked: 0 }
    }

    pub(crate) fn push(&mut self, batch: Reads) {
        let (waits, own) = (self.learns && batch.has_mates(), self.read..self.read + batch.count());
        self.read = own.end;
        self.waiting.push_back(Task { batch: Arc::new(batch), reads: own, waits, blocks: Vec::new() });
        // The input's last reads are too few to stand alone, and join the block before.
        while self.learns && self.read >= self.blocked + BLOCK + STRIDE {
            self.close_block(self.blocked + BLOCK);
        }
    }

    /// Says that there are no more reads.
    pub(crate) fn close(&mut self) {
        self.close_block(self.read);
    }

    /// The next batch, if it is ready.
    pub(crate) fn pop(&mut self) -> Option<Task> {
        self.waiting.front().filter(|it| !it.waits || it.reads.end <= self.blocked)?;
        self.waiting.pop_front()
    }

    fn close_block(&mut self, end: u64) {
        let own = self.blocked..end;
        let shares = |task: &Task| task.waits && task.reads.start < own.end && own.start < task.reads.end;
        let batches =
            self.waiting.iter().filter(|it| shares(it)).map(|it| (it.batch.clone(), it.reads.clone(), OnceLock::new()));
        let block = Arc::new(Block {
            batches: batches.collect(),
            reads: own.clone(),
            claimed: 0.into(),
            inserts: OnceLock::new(),
        });
        self.waiting.iter_mut().filter(|it| shares(it)).for_each(|task| task.blocks.push(block.clone()));
        self.blocked = end;
    }
}
