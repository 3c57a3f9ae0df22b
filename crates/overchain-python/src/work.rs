//! Work that runs without the GIL, and that Ctrl-C need not wait for.
//!
//! No thread outlives the call or the iterator that it works for, so a forked process misses none.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rayon::ThreadPool;

const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);
const MAX_THREADS: i128 = 1024;

/// Turns a panic, which would be a fault of ours, into an ordinary exception.
pub(crate) fn guarded<R>(work: impl FnOnce() -> PyResult<R>) -> PyResult<R> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(PyRuntimeError::new_err("overchain met an internal error")))
}

/// The number that was asked for, or all cores.
pub(crate) fn thread_count(asked: Option<i128>) -> PyResult<usize> {
    match asked {
        None => Ok(std::thread::available_parallelism().map_or(1, usize::from)),
        Some(count @ 1..=MAX_THREADS) => Ok(count as usize),
        Some(count) => Err(PyValueError::new_err(format!("threads must be from 1 to {MAX_THREADS}, not {count}"))),
    }
}

pub(crate) fn pool(threads: usize) -> PyResult<ThreadPool> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(|cause| PyRuntimeError::new_err(cause.to_string()))
}

/// The result of work that has been started.
pub(crate) struct Pending<R>(Mutex<Receiver<PyResult<R>>>);

impl<R: Send + 'static> Pending<R> {
    pub(crate) fn start(pool: &ThreadPool, work: impl FnOnce() -> PyResult<R> + Send + 'static) -> Self {
        let (deliver, delivered) = sync_channel(1);
        // Nobody listens after an interrupt.
        pool.spawn_fifo(move || _ = deliver.send(guarded(work)));
        Self(Mutex::new(delivered))
    }

    /// The outer error is an interrupt, after which it can be waited for again.
    pub(crate) fn wait(&self, py: Python<'_>) -> PyResult<PyResult<R>> {
        loop {
            py.check_signals()?;
            match py.detach(|| self.0.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(SIGNAL_INTERVAL)) {
                Ok(result) => return Ok(result),
                Err(RecvTimeoutError::Timeout) => {}
                Err(cause) => return Ok(Err(PyRuntimeError::new_err(cause.to_string()))),
            }
        }
    }
}

/// Runs `work` on `threads` of its own. After an interrupt they finish it unseen.
pub(crate) fn interruptible<R: Send + 'static>(
    py: Python<'_>,
    threads: usize,
    work: impl FnOnce() -> PyResult<R> + Send + 'static,
) -> PyResult<R> {
    let pool = pool(threads)?;
    Pending::start(&pool, work).wait(py)?
}
