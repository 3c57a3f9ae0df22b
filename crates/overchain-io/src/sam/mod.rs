//! SAM.
//!
//! In: a read and its alignments. Out: text that is valid whatever the read's name and comment hold.

mod header;
mod writer;

pub use header::SamHeader;
pub use writer::Mate;
