//! The iterator behind `Aligner.map_batch`.

use std::sync::{Mutex, PoisonError};

use overchain_align::{Aligner, Fragment, Queue, Record};
use pyo3::exceptions::{PyException, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyIterator, PyList, PyString, PyTuple};
use pyo3::{PyTraverseError, PyVisit};

use crate::alignment::{Alignment, Extras};
use crate::convert::raised;
use crate::engine::{hits, read};
use crate::work::{SIGNAL_INTERVAL, guarded};

/// Each read's list of alignments, in order.
#[pyclass(module = "overchain._native")]
pub(crate) struct Batches {
    /// `None` once it has ended or failed.
    reads: Option<Py<PyIterator>>,
    /// The exception that it failed with, to be raised after the results of the reads before.
    failure: Option<Py<PyAny>>,
    /// `None` once all has been yielded, which ends its threads. Only PyO3's demand for `Sync` needs the lock.
    queue: Option<Mutex<Queue<Vec<Alignment>>>>,
    /// Its threads do not survive a fork.
    process: u32,
}

fn fields<'py>(item: &Bound<'py, PyAny>) -> PyResult<Option<Vec<Bound<'py, PyAny>>>> {
    (item.is_instance_of::<PyTuple>() || item.is_instance_of::<PyList>()).then(|| item.extract()).transpose()
}

fn record(item: &Bound<'_, PyAny>) -> PyResult<Record> {
    match fields(item)?.as_deref() {
        None => read(None, item, None),
        Some([name, bases, qualities] | [name, bases, qualities, _]) => read(Some(name), bases, Some(qualities)),
        _ => Err(PyTypeError::new_err("a read is a sequence or a tuple from fastx_read, and a pair is a tuple of two")),
    }
}

fn fragment(item: &Bound<'_, PyAny>) -> PyResult<Fragment> {
    Ok(match fields(item)?.as_deref() {
        Some([first, second]) => [record(first)?, record(second)?].into(),
        _ => record(item)?.into(),
    })
}

impl Batches {
    pub(crate) fn new(reads: &Bound<'_, PyAny>, aligner: &Aligner, extras: Extras) -> PyResult<Self> {
        if reads.is_instance_of::<PyString>() || reads.is_instance_of::<PyBytes>() {
            return Err(PyTypeError::new_err("map_batch takes an iterable of reads; for one read, use map"));
        }
        let (reads, own) = (Some(reads.try_iter()?.unbind()), aligner.clone());
        let queue = aligner.queue(move |reads, found| hits(own.reference(), reads, found, extras)).map_err(raised)?;
        Ok(Self { reads, failure: None, queue: Some(Mutex::new(queue)), process: std::process::id() })
    }
}

#[pymethods]
impl Batches {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Vec<Alignment>>> {
        if self.process != std::process::id() {
            std::mem::forget(self.queue.take());
            return Err(pyo3::exceptions::PyRuntimeError::new_err("this map_batch was started in another process"));
        }
        let Some(queue) = &mut self.queue else { return Ok(None) };
        let queue = queue.get_mut().unwrap_or_else(PoisonError::into_inner);
        while queue.has_room()
            && let Some(reads) = &self.reads
        {
            match reads.bind(py).clone().next().map(|item| fragment(&item?)).transpose() {
                Ok(Some(fragment)) => queue.push(fragment),
                // An interrupt, unlike an error, does not wait its turn.
                Err(interrupt) if !interrupt.is_instance_of::<PyException>(py) => return Err(interrupt),
                ended => {
                    (self.reads, self.failure) = (None, ended.err().map(|error| error.into_value(py).into_any()));
                    queue.close();
                }
            }
        }
        py.check_signals()?;
        if !guarded(|| Ok(queue.wait(std::time::Duration::ZERO)))? {
            while !py.detach(|| guarded(|| Ok(queue.wait(SIGNAL_INTERVAL))))? {
                py.check_signals()?;
            }
        }
        if let Some(hits) = queue.pop() {
            return Ok(Some(hits));
        }
        self.queue = None;
        self.failure.take().map_or(Ok(None), |error| Err(PyErr::from_value(error.into_bound(py))))
    }

    /// Take no more reads and yield no more results. Its threads end once their batches are done.
    fn close(&mut self) {
        (self.reads, self.failure, self.queue) = (None, None, None);
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.reads).and_then(|()| visit.call(&self.failure))
    }

    fn __clear__(&mut self) {
        self.close();
    }
}
