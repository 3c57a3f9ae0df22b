//! Reads from any format.
//!
//! In: FASTA, FASTQ, SAM, BAM or CRAM. Out: [`Record`](crate::Record)s in file order, alone or as mates. A record that cannot be
//! read is an error that names it; none is skipped.

mod folders;
mod fragments;
mod mates;
mod pipeline;
mod repair;
mod sequences;
mod shares;
mod source;
mod writer;

pub use folders::with_folders_opened;
pub use fragments::{Batch, FragmentReader, Pairing};
pub use mates::shared_name_len;
pub use pipeline::{BATCH_BYTES, in_order};
pub use sequences::SequenceReader;
pub use writer::write_read;
