//! Files in and out: FASTA, FASTQ and BAM reads; SAM, BAM and PAF alignments.
//!
//! A [`SequenceReader`] decompresses, mends untidy text and yields [`Record`]s.
//!
//! ```
//! use overchain_io::{Alphabet, Input, SequenceReader};
//!
//! let input = Input::new("example", &b"; a comment\r\n>one first\r\nacgu\r\nAC GT\r\n"[..])?;
//! let record = SequenceReader::new(input, Alphabet::Dna)?.next_record()?.unwrap();
//! assert_eq!((&record.name[..], &record.bases[..]), (&b"one"[..], &b"ACGTACGT"[..]));
//! # Ok::<(), overchain_io::Error>(())
//! ```

mod alignment;
mod alignment_reader;
mod alphabet;
mod bam_reads;
mod bam_writer;
mod cigar;
mod differences;
mod error;
mod fastx;
mod format;
mod fragments;
mod input;
mod lines;
mod output;
mod paf;
mod sam;
mod sam_header;
mod sequences;
mod tags;

pub use alignment::{Alignment, Rank, Strand, Targets};
pub use alignment_reader::{AlignmentReader, ReadAlignment};
pub use alphabet::Alphabet;
pub use cigar::{Cigar, Counts, Op, OpKind};
pub use error::Error;
pub use format::{CsForm, Format};
pub use input::Input;
pub use output::Output;
pub use sam::Mate;
pub use sam_header::{ReadGroup, SamHeader};
pub use sequences::{MAX_SEQUENCE_LEN, Record, SequenceReader};

// For overchain's other crates alone. These are no part of the API, and change without notice.
#[doc(hidden)]
pub use {
    alphabet::{append_reverse_complement, is_plain_dna},
    bam_writer::BamEncoder,
    fragments::{Batch, FragmentReader, Pairing},
    input::BytesRead,
    paf::{PafLine, PafReader},
    sequences::Chunk,
};
