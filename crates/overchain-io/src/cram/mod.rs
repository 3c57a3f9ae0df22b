//! CRAM, through noodles.
//!
//! In: CRAM files, or BAM records. Out: lines of SAM, or CRAM 3.0. The reference is always one that the caller holds:
//! nothing is fetched, and a sequence that differs from the file's is an error.

mod reader;
mod reference;
mod writer;

pub(crate) use reader::{CramLines, MAGIC};
pub use reference::SharedTargets;
pub(crate) use writer::CramWriter;
