//! The one read record.

use std::io;

use crate::error::invalid;

/// The longest sequence: SAM's limit for a position.
pub const MAX_SEQUENCE_LEN: usize = i32::MAX as usize;

pub(crate) fn too_long() -> io::Error {
    invalid(format!("longer than {MAX_SEQUENCE_LEN} bases, the most that SAM allows"))
}

/// One sequence from a file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// The header up to its first blank.
    pub name: Vec<u8>,
    /// The rest of the header; from BAM, the tags as SAM text.
    pub comment: Vec<u8>,
    /// The sequence, in its alphabet's normal form.
    pub bases: Vec<u8>,
    /// Phred + 33; empty if there are none.
    pub qualities: Vec<u8>,
    /// Its place in the file, from 1.
    pub number: u64,
    pub(crate) from_bam: bool,
}
