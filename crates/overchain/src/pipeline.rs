//! Reading, working and writing at once, with results in input order and a bound on the memory in flight.

use std::borrow::Borrow;
use std::sync::mpsc;

use anyhow::Result;
use overchain_io::Batch;

use crate::exit;
use crate::progress::Progress;

/// The input that one task takes: enough to hide its overhead, and little enough to stay in the cache.
pub(crate) const BATCH_BYTES: usize = 512 << 10;
/// Batches in flight for each worker. More than one, so that a slow batch does not idle the others at once.
const BATCHES_PER_THREAD: usize = 6;

/// Runs `read` on a thread of its own, `work` on rayon's threads, and `write` on this one.
///
/// The first error in input order ends the process.
pub(crate) fn run<B: Borrow<Batch> + Send, R: Send>(
    progress: &Progress,
    mut read: impl FnMut() -> Result<Option<B>> + Send,
    work: impl Fn(&B) -> Result<R> + Sync,
    mut write: impl FnMut(R) -> Result<()>,
) {
    let (work, max_in_flight) = (&work, BATCH_BYTES * BATCHES_PER_THREAD * rayon::current_num_threads());
    // Once glibc has freed a block this large, it keeps smaller ones for the next batch. Until then it gives them back
    // to the system, which has to clear them again.
    drop(std::hint::black_box(Vec::<u8>::with_capacity(16 * BATCH_BYTES)));
    let (queue, queued) = mpsc::channel();
    let (release, released) = mpsc::channel();

    let read_and_spawn = move || {
        rayon::in_place_scope_fifo(|tasks| {
            let mut in_flight = 0;
            while let Some(batch) = read().transpose() {
                while in_flight >= max_in_flight {
                    let Ok(size) = released.recv() else { return };
                    in_flight -= size;
                }
                let (size, is_last) = (batch.as_ref().map_or(0, |it| it.borrow().size()), batch.is_err());
                let (deliver, delivered) = mpsc::sync_channel(1);
                in_flight += size;
                // Nobody listens only if the writer has panicked.
                tasks.spawn_fifo(move |_| _ = deliver.send(batch.and_then(|batch| work(&batch))));
                if queue.send((size, delivered)).is_err() || is_last {
                    return;
                }
            }
        });
    };

    std::thread::scope(move |threads| {
        let reader = std::thread::Builder::new().name("reader".into()).spawn_scoped(threads, read_and_spawn);
        if let Err(cause) = reader {
            exit::fail(&anyhow::Error::new(cause).context("cannot start a thread"));
        }
        for (size, delivered) in queued {
            // No result means that a worker has panicked, which the end of the scope passes on.
            let Ok(result) = delivered.recv() else { break };
            if let Err(error) = result.and_then(&mut write) {
                progress.clear();
                exit::fail(&error);
            }
            // The reader may have finished.
            let _ = release.send(size);
            progress.update();
        }
        drop(release);
    });
    progress.clear();
}
