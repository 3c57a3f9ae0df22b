//! Reading, working and writing at once, with results in input order and a bound on the memory in flight.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::Builder;

use rayon::{ScopeFifo, ThreadPool};

use crate::Error;
use crate::stream::LONG_PIECE_LEN;

/// The input that one task takes: enough to hide its overhead, and little enough to stay in the cache.
pub const BATCH_BYTES: usize = LONG_PIECE_LEN;
/// Batches in flight for each worker. More than one, so that a slow batch does not idle the others at once.
const BATCHES_PER_THREAD: usize = 6;

/// A batch with its size in bytes; `None` after the last.
type Next<B> = Result<Option<(B, usize)>, Error>;

/// Runs `read` on a thread of its own, `work` on those of `pool` or rayon's global one, and `write` on this one.
///
/// It returns the first error in input order, without waiting for a `read` that is blocked on a pipe.
pub fn in_order<B: Send + 'static, R: Send, E: From<Error> + Send>(
    pool: Option<&ThreadPool>,
    read: impl FnMut() -> Next<B> + Send + 'static,
    work: impl Fn(&B) -> Result<R, E> + Sync,
    mut write: impl FnMut(R) -> Result<(), E>,
) -> Result<(), E> {
    let max_in_flight = BATCH_BYTES
        * BATCHES_PER_THREAD
        * pool.map_or_else(rayon::current_num_threads, ThreadPool::current_num_threads);
    // Once glibc has freed a block this large, it keeps smaller ones for the next batch. Until then it gives them back
    // to the system, which has to clear them again.
    drop(std::hint::black_box(Vec::<u8>::with_capacity(16 * BATCH_BYTES)));
    let ((offer, offered), (release, released), (queue, queued)) = (mpsc::channel(), mpsc::channel(), mpsc::channel());
    let (end, work, has_ended) = (offer.clone(), &work, &AtomicBool::new(false));
    let no_thread = |cause| Error::io("a new thread", cause);
    Builder::new()
        .name("reader".into())
        .spawn(move || read_ahead(read, max_in_flight, &offer, &released))
        .map_err(no_thread)?;

    let dispatch = move || {
        let tasks = offered.iter().map_while(Next::<B>::transpose).map(|next| {
            let (deliver, delivered) = mpsc::sync_channel(1);
            let _ = queue.send((next.as_ref().map_or(0, |it| it.1), delivered));
            move |_: &ScopeFifo<'_>| {
                if !has_ended.load(Ordering::Relaxed) {
                    let _ = deliver.send(next.map_err(E::from).and_then(|(batch, _)| work(&batch)));
                }
            }
        });
        match pool {
            Some(pool) => pool.in_place_scope_fifo(|scope| tasks.for_each(|task| scope.spawn_fifo(task))),
            None => rayon::in_place_scope_fifo(|scope| tasks.for_each(|task| scope.spawn_fifo(task))),
        }
    };
    std::thread::scope(|threads| {
        Builder::new().name("dispatcher".into()).spawn_scoped(threads, dispatch).map_err(no_thread)?;
        let _end = End(end, has_ended);
        for (size, delivered) in queued {
            // No result means that a worker has panicked, which the end of the scope passes on.
            let Ok(result) = delivered.recv() else { break };
            write(result?)?;
            // The reader may have finished.
            let _ = release.send(size);
        }
        Ok(())
    })
}

/// Stops the dispatcher and the batches that have not started, however the writer ends.
struct End<'a, B>(Sender<Next<B>>, &'a AtomicBool);

impl<B> Drop for End<'_, B> {
    fn drop(&mut self) {
        self.1.store(true, Ordering::Relaxed);
        let _ = self.0.send(Ok(None));
    }
}

fn read_ahead<B>(
    mut read: impl FnMut() -> Next<B>,
    max_in_flight: usize,
    offer: &Sender<Next<B>>,
    released: &Receiver<usize>,
) {
    let mut in_flight = 0;
    loop {
        let next = crate::error::guarded_in("the reads", &mut read);
        while in_flight >= max_in_flight {
            let Ok(size) = released.recv() else { return };
            in_flight -= size;
        }
        let size = next.as_ref().ok().and_then(|it| Some(it.as_ref()?.1));
        let (Ok(()), Some(size)) = (offer.send(next), size) else { return };
        in_flight += size;
    }
}
