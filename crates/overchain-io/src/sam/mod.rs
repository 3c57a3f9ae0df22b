//! SAM.
//!
//! In: a read and its alignments, or lines of SAM. Out: text that is valid whatever the read's name and comment hold,
//! or reads as they were sequenced. `fields` decides what each record holds, for BAM and CRAM too.

pub(crate) mod fields;
mod header;
mod mate;
mod places;
pub(crate) mod reader;
pub(crate) mod reference;
mod writer;

pub use header::{MINIMAP2_VERSION, SamHeader};
pub use mate::Mate;
