//! The iterator behind `fastx_read`.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use overchain_io::{Alphabet, Input, SequenceReader};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::convert::{raised, text};
use crate::work::guarded;

/// The records of a sequence file, as tuples.
#[pyclass(frozen, module = "overchain._native")]
pub(crate) struct FastxReader {
    /// `None` once it has ended or failed.
    reader: Mutex<Option<SequenceReader>>,
    has_comments: bool,
}

#[pymethods]
impl FastxReader {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, has_comments: bool) -> PyResult<Self> {
        let reader = py.detach(|| {
            guarded(|| Input::open(path).and_then(|input| SequenceReader::new(input, Alphabet::Any)).map_err(raised))
        })?;
        Ok(Self { reader: Mutex::new(Some(reader)), has_comments })
    }

    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    /// Close the file, and yield no more records.
    fn close(&self, py: Python<'_>) {
        py.detach(|| *self.reader.lock().unwrap_or_else(PoisonError::into_inner) = None);
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyTuple>>> {
        let next = || {
            let mut reader = self.reader.lock().unwrap_or_else(PoisonError::into_inner);
            let record = reader.as_mut().map_or(Ok(None), SequenceReader::next_record);
            reader.take_if(|_| !matches!(record, Ok(Some(_))));
            record.map_err(raised)
        };
        py.check_signals()?;
        let Some(record) = py.detach(|| guarded(next))? else { return Ok(None) };
        let optional = |bytes| Some(text(bytes)).filter(|text| !text.is_empty());
        let fields = [
            Some(text(&record.name)),
            Some(text(&record.bases)),
            optional(&record.qualities),
            optional(&record.comment),
        ];
        PyTuple::new(py, &fields[..3 + usize::from(self.has_comments)]).map(Some)
    }
}
