//! Reads from any format.
//!
//! In: FASTA, FASTQ, SAM, BAM or CRAM. Out: [`Record`](crate::Record)s in file order, alone or as mates. A record that cannot be
//! read is an error that names it; none is skipped.

mod fragments;
mod mates;
mod pipeline;
mod repair;
mod sequences;
mod source;

pub use fragments::{Batch, FragmentReader, Pairing};
pub use pipeline::{BATCH_BYTES, in_order};
pub use sequences::SequenceReader;
