//! BAM.
//!
//! In: BAM files, or SAM records. Out: reads as they were sequenced, or whole BGZF blocks that may be concatenated.

pub(crate) mod reader;
mod writer;

pub use writer::BamEncoder;
