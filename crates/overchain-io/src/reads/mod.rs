//! Reads from any format.
//!
//! In: FASTA, FASTQ or BAM. Out: [`Record`](crate::Record)s in file order, alone or as mates. A record that cannot be
//! read is an error that names it; none is skipped.

mod mates;
mod repair;
mod sequences;

pub use mates::{Batch, FragmentReader, Pairing};
pub use sequences::{Chunk, SequenceReader};
