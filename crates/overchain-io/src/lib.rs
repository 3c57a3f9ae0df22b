//! Files in and out: FASTA, FASTQ and BAM reads; SAM, BAM and PAF alignments.
//!
//! Reading comes in two steps, so that little of it is serial. A [`SequenceReader`] decompresses, mends untidy text and
//! cuts it into [`Chunk`]s; any thread then parses a chunk into [`Record`]s.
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
pub use alphabet::{Alphabet, append_reverse_complement, is_plain_dna};
pub use bam_writer::BamEncoder;
pub use cigar::{Cigar, Counts, Op, OpKind};
pub use error::Error;
pub use format::{CsForm, Format};
pub use fragments::{Batch, FragmentReader, Pairing};
pub use input::{BytesRead, Input};
pub use output::Output;
pub use paf::{PafLine, PafReader};
pub use sam::Mate;
pub use sam_header::{ReadGroup, SamHeader};
pub use sequences::{Chunk, MAX_SEQUENCE_LEN, Record, SequenceReader};
