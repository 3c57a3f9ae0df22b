//! BAM.
//!
//! In: BAM files, or a read and its alignments. Out: reads as they were sequenced, or records that hold what the SAM
//! ones do.

pub(crate) mod frame;
pub(crate) mod reader;
pub(crate) mod writer;
