//! CRAM. Sections are those of the CRAM 3.1 specification.
//!
//! In: CRAM 2 or 3, or BAM records. Out: its reads as BAM records, or CRAM 3.0 with its index. The reference is always one
//! that the caller holds: nothing is fetched.
//!
//! A file is a row of *containers*. Each has a few *slices* of records, whose fields are dealt out to *data series*, and
//! those are stored in compressed *blocks*. Throughout this folder, `None` means that the data is damaged.

mod block;
mod codecs;
mod container;
mod numbers;
mod read;
mod series;
mod write;

pub(crate) use read::open;
pub(crate) use write::CramWriter;

pub(crate) const MAGIC: &[u8] = b"CRAM";
