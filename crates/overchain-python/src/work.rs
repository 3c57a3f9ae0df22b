//! Work that runs without the GIL, and that Ctrl-C need not wait for.
//!
//! No thread outlives the call or the iterator that it works for, so a forked process misses none.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::time::Duration;

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

pub(crate) const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);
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

/// Runs `work` on `threads` of its own. After an interrupt they finish it unseen.
pub(crate) fn interruptible<R: Send + 'static>(
    py: Python<'_>,
    threads: usize,
    work: impl FnOnce() -> PyResult<R> + Send + 'static,
) -> PyResult<R> {
    let failure = |cause: &dyn ToString| PyRuntimeError::new_err(cause.to_string());
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(|cause| failure(&cause))?;
    let (deliver, mut delivered) = sync_channel(1);
    // Nobody listens after an interrupt.
    pool.spawn(move || _ = deliver.send(guarded(work)));
    loop {
        py.check_signals()?;
        let own = &mut delivered;
        match py.detach(move || own.recv_timeout(SIGNAL_INTERVAL)) {
            Err(RecvTimeoutError::Timeout) => {}
            result => return result.map_err(|cause| failure(&cause))?,
        }
    }
}
