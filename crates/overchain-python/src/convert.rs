//! Arguments in, and errors out.

use std::io;

use overchain_io::{Alphabet, MAX_SEQUENCE_LEN, Strand};
use pyo3::exceptions::{PyMemoryError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyString};

/// A file that cannot be read is an `OSError` of its kind, and one whose contents are wrong a `ValueError`.
pub(crate) fn raised(error: impl Into<overchain_seed::Error>) -> PyErr {
    match error.into() {
        overchain_seed::Error::File(error) if error.kind() != io::ErrorKind::InvalidData => {
            io::Error::new(error.kind(), error.to_string()).into()
        }
        error @ overchain_seed::Error::Memory(_) => PyMemoryError::new_err(error.to_string()),
        error => PyValueError::new_err(error.to_string()),
    }
}

/// Gives the caller a `UserWarning`.
pub(crate) fn warn(py: Python<'_>, message: &str) -> PyResult<()> {
    py.import("warnings")?.call_method1("warn", (message,)).map(drop)
}

/// `value`, if it is given and fits.
pub(crate) fn ranged<T: TryFrom<i128>>(name: &str, value: Option<i128>) -> PyResult<Option<T>> {
    value
        .map(|value| T::try_from(value).map_err(|_| PyValueError::new_err(format!("{name} cannot be {value}"))))
        .transpose()
}

/// Hands `read` the bytes of a `str`, `bytes` or `bytearray`.
pub(crate) fn with_bytes<R>(text: &Bound<'_, PyAny>, read: impl FnOnce(&[u8]) -> PyResult<R>) -> PyResult<R> {
    if let Ok(string) = text.cast::<PyString>() {
        read(string.to_str()?.as_bytes())
    } else if let Ok(bytes) = text.cast::<PyBytes>() {
        read(bytes.as_bytes())
    } else if let Ok(array) = text.cast::<PyByteArray>() {
        read(&array.to_vec())
    } else {
        Err(PyTypeError::new_err(format!("expected str or bytes, not {}", text.get_type().name()?)))
    }
}

/// A sequence in the normal form of `alphabet`. As in mappy, the line end that a DNA sequence may have kept is harmless.
pub(crate) fn sequence(text: &Bound<'_, PyAny>, alphabet: Alphabet) -> PyResult<Vec<u8>> {
    with_bytes(text, |bytes| {
        if bytes.len() > MAX_SEQUENCE_LEN
            || (alphabet == Alphabet::Any && text.is_instance_of::<PyString>() && !bytes.is_ascii())
        {
            return Err(PyValueError::new_err(format!(
                "a sequence is ASCII, and has at most {MAX_SEQUENCE_LEN} letters"
            )));
        }
        let mut letters = Vec::new();
        let bytes = if alphabet == Alphabet::Dna { bytes.trim_ascii_end() } else { bytes };
        alphabet.append(&mut letters, bytes).map_err(PyValueError::new_err)?;
        Ok(letters)
    })
}

pub(crate) fn text(bytes: &[u8]) -> std::borrow::Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Into::into)
}

pub(crate) fn sign(strand: Strand) -> i8 {
    if strand == Strand::Forward { 1 } else { -1 }
}
