//! Mapping on many threads, for a caller who supplies the reads and takes the results on its own.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Duration;

use overchain_io::Record;
use overchain_seed::Error;
use rayon::ThreadPool;

use super::batch::{Fragment, Reads};
use super::blocks::Blocks;
use crate::{Aligner, MappedPair};

/// A batch ends at this many bases or this many fragments.
const BATCH_BASES: usize = 256 << 10;
const BATCH_FRAGMENTS: usize = 256;
/// Batches in flight for each thread. More than one, so that a slow batch does not idle the others at once.
const BATCHES_PER_THREAD: usize = 4;

type Convert<R> = dyn Fn(&[Record], MappedPair<'_>) -> R + Send + Sync;

/// Fragments go in while it [has room](Self::has_room), and their results come out in the same order.
///
/// [`Aligner::map_all`] is this as an iterator. Dropping it lets its threads end.
pub struct Queue<R> {
    aligner: Aligner,
    convert: Arc<Convert<R>>,
    pool: Option<ThreadPool>,
    /// The batch that is being filled, and its bases.
    batch: (Vec<Fragment>, usize),
    blocks: Blocks,
    is_closed: bool,
    in_flight: VecDeque<Receiver<std::thread::Result<Vec<R>>>>,
    ready: std::vec::IntoIter<R>,
}

impl Aligner {
    /// A queue whose results are what `convert` makes of each fragment, on the thread that has mapped it.
    pub fn queue<R, F>(&self, convert: F) -> Result<Queue<R>, Error>
    where
        F: Fn(&[Record], MappedPair<'_>) -> R + Send + Sync + 'static,
    {
        Ok(Queue {
            aligner: self.clone(),
            convert: Arc::new(convert),
            pool: self.options.pool()?,
            batch: Default::default(),
            blocks: Blocks::new(self.given_inserts().is_none()),
            is_closed: false,
            in_flight: VecDeque::new(),
            ready: Default::default(),
        })
    }
}

impl<R: Send + 'static> Queue<R> {
    /// Whether it is open, and wants more fragments before the next result is taken.
    pub fn has_room(&self) -> bool {
        let threads = self.pool.as_ref().map_or_else(rayon::current_num_threads, ThreadPool::current_num_threads);
        !self.is_closed && self.in_flight.len() < BATCHES_PER_THREAD * threads
    }

    /// Adds a read or a pair. Pairs wait until there are enough to learn their fragment length.
    ///
    /// # Panics
    /// If it is closed.
    pub fn push(&mut self, fragment: impl Into<Fragment>) {
        assert!(!self.is_closed, "a closed queue takes no more fragments");
        let (fragment, (fragments, bases)) = (fragment.into(), &mut self.batch);
        *bases += fragment.reads().iter().map(|read| read.bases.len()).sum::<usize>();
        fragments.push(fragment);
        if *bases >= BATCH_BASES || fragments.len() >= BATCH_FRAGMENTS {
            self.start_batch();
        }
    }

    /// Says that there are no more.
    pub fn close(&mut self) {
        self.is_closed = true;
        self.start_batch();
    }

    fn start_batch(&mut self) {
        self.blocks.push(Reads::Parsed(std::mem::take(&mut self.batch).0));
        if self.is_closed {
            self.blocks.close();
        }
        while let Some(task) = self.blocks.pop() {
            let (aligner, convert, (deliver, delivered)) =
                (self.aligner.clone(), self.convert.clone(), sync_channel(1));
            let map = move || {
                let mut results = Vec::new();
                let mapped = aligner.map_task(
                    &task,
                    |_| true,
                    |it| {
                        results.push(convert(it.reads, it.found));
                        Ok(())
                    },
                );
                mapped.map(|_| results).expect("records in memory need no parsing")
            };
            // Nobody listens if the queue has been dropped.
            let work = move || _ = deliver.send(catch_unwind(AssertUnwindSafe(map)));
            match &self.pool {
                Some(pool) => pool.spawn_fifo(work),
                None => rayon::spawn_fifo(work),
            }
            self.in_flight.push_back(delivered);
        }
    }

    /// Waits up to `timeout` for [`pop`](Self::pop) to have its answer, and says whether it has.
    pub fn wait(&mut self, timeout: Duration) -> bool {
        while self.ready.len() == 0
            && let Some(next) = self.in_flight.front()
        {
            // On one of rayon's own threads, waiting would keep the batches from running.
            let result = match self.pool.is_none() && rayon::yield_now() == Some(rayon::Yield::Executed) {
                true => next.recv_timeout(Duration::ZERO),
                false => next.recv_timeout(timeout),
            };
            match result {
                Err(RecvTimeoutError::Timeout) => return false,
                result => {
                    self.in_flight.pop_front();
                    self.ready =
                        result.expect("every batch reports").unwrap_or_else(|it| resume_unwind(it)).into_iter();
                }
            }
        }
        true
    }

    /// The next result. `None` if there is none to wait for: it has room, or is closed and empty.
    pub fn pop(&mut self) -> Option<R> {
        while !self.wait(Duration::from_millis(50)) {}
        self.ready.next()
    }
}
