//! The iterator behind `Aligner.map_batch`.

use std::collections::VecDeque;
use std::sync::Arc;

use pyo3::exceptions::{PyException, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyIterator, PyList, PyString, PyTuple};
use rayon::ThreadPool;

use crate::alignment::Alignment;
use crate::engine::{Engine, Fragment, Request};
use crate::work::{Pending, pool};

/// A batch ends at this many bases or this many reads.
const BATCH_BASES: usize = 256 << 10;
const BATCH_READS: usize = 256;
/// Batches in flight for each thread. More than one, so that a slow batch does not idle the others at once.
const BATCHES_PER_THREAD: usize = 4;

/// Each read's list of alignments, in order.
#[pyclass(module = "overchain._native")]
pub(crate) struct Batches {
    /// `None` once it has ended or failed.
    reads: Option<Py<PyIterator>>,
    /// What it failed with, to be raised after the results of the reads before.
    failure: Option<PyErr>,
    engine: Arc<Engine>,
    request: Request,
    pool: ThreadPool,
    in_flight: VecDeque<Pending<Vec<Vec<Alignment>>>>,
    ready: std::vec::IntoIter<Vec<Alignment>>,
}

fn fragment(read: &Bound<'_, PyAny>) -> PyResult<Fragment> {
    if !(read.is_instance_of::<PyTuple>() || read.is_instance_of::<PyList>()) {
        return Fragment::new(None, read, None);
    }
    match &read.extract::<Vec<Bound<'_, PyAny>>>()?[..] {
        [first, second] => Fragment::new(None, first, Some(second)),
        [name, bases, _] | [name, bases, _, _] => Fragment::new(Some(name), bases, None),
        _ => Err(PyTypeError::new_err("a read is a sequence, a tuple of two mates, or a tuple from fastx_read")),
    }
}

impl Batches {
    pub(crate) fn new(
        reads: &Bound<'_, PyAny>,
        engine: Arc<Engine>,
        request: Request,
        threads: usize,
    ) -> PyResult<Self> {
        if reads.is_instance_of::<PyString>() || reads.is_instance_of::<PyBytes>() {
            return Err(PyTypeError::new_err("map_batch takes an iterable of reads; for one read, use map"));
        }
        let (reads, pool) = (Some(reads.try_iter()?.unbind()), pool(threads)?);
        Ok(Self { reads, failure: None, engine, request, pool, in_flight: VecDeque::new(), ready: Default::default() })
    }

    fn start_batch(&mut self, mut reads: Bound<'_, PyIterator>) {
        let (mut fragments, mut bases) = (Vec::new(), 0);
        while self.reads.is_some() && bases < BATCH_BASES && fragments.len() < BATCH_READS {
            match reads.next().map(|read| fragment(&read?)).transpose() {
                Ok(Some(fragment)) => {
                    bases += fragment.len();
                    fragments.push(fragment);
                }
                ended => (self.reads, self.failure) = (None, ended.err()),
            }
        }
        let (engine, request) = (self.engine.clone(), self.request);
        self.in_flight.push_back(Pending::start(&self.pool, move || engine.map(&fragments, request)));
    }
}

#[pymethods]
impl Batches {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Vec<Alignment>>> {
        loop {
            if let Some(alignments) = self.ready.next() {
                return Ok(Some(alignments));
            }
            while self.in_flight.len() < BATCHES_PER_THREAD * self.pool.current_num_threads()
                && let Some(reads) = &self.reads
            {
                self.start_batch(reads.bind(py).clone());
            }
            // An interrupt, unlike an error, does not wait its turn.
            if let Some(interrupt) = self.failure.take_if(|failure| !failure.is_instance_of::<PyException>(py)) {
                return Err(interrupt);
            }
            let Some(pending) = self.in_flight.front() else { return self.failure.take().map_or(Ok(None), Err) };
            let result = pending.wait(py)?;
            self.in_flight.pop_front();
            self.ready = result?.into_iter();
        }
    }
}
