//! The one error type: which file, where in it, and why.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{fmt, io};

/// A file could not be read or written.
#[derive(Debug, thiserror::Error)]
#[error("{file}: {}{cause}", place.as_ref().map_or(String::new(), |place| format!("{place}: ")))]
pub struct Error {
    file: String,
    place: Option<String>,
    cause: io::Error,
}

impl Error {
    /// The system refused an operation on `file`.
    pub fn io(file: impl fmt::Display, cause: io::Error) -> Self {
        Self { file: file.to_string(), place: None, cause }
    }

    /// The contents of `file` are wrong.
    pub fn invalid(file: impl fmt::Display, cause: impl Into<String>) -> Self {
        Self::io(file, invalid(cause))
    }

    /// Names the record at fault, counted from 1. `name` is empty if it is not known.
    pub fn in_record(self, number: u64, name: &[u8]) -> Self {
        const SHOWN: usize = 80;
        let place = match &name[..name.len().min(SHOWN)] {
            [] => format!("record {number}"),
            name => format!("record {number} ({})", name.escape_ascii()),
        };
        Self { place: Some(place), ..self }
    }

    /// Names the line at fault, counted from 1.
    pub fn on_line(self, number: u64) -> Self {
        Self { place: Some(format!("line {number}")), ..self }
    }

    /// The kind of cause; [`io::ErrorKind::InvalidData`] for malformed contents.
    pub fn kind(&self) -> io::ErrorKind {
        self.cause.kind()
    }
}

/// A fault in contents, from code that does not know the file's name.
pub(crate) fn invalid(cause: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.into())
}

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs a parser or an encoder, much of which is other crates' code. Should that panic, the result is an error.
#[inline]
pub(crate) fn guarded<T>(work: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    let before = IS_GUARDED.replace(true);
    let result = catch_unwind(AssertUnwindSafe(work));
    IS_GUARDED.set(before);
    result.unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        Err(invalid(format!("the code for its format failed on it ({})", text.unwrap_or("no reason given"))))
    })
}

/// The same for work whose own errors name `file` already.
pub(crate) fn guarded_in<T>(file: &str, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    guarded(|| Ok(work())).map_err(|cause| Error::io(file, cause))?
}

/// Whether a panic on this thread would end as an [`Error`], and so need not be reported.
pub fn is_guarded() -> bool {
    IS_GUARDED.get()
}
