//! Files in and out: reads from FASTA, FASTQ, SAM, BAM and CRAM; alignments as PAF, SAM, BAM and CRAM.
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

mod alignments;
mod annotation;
mod bam;
mod cram;
mod error;
mod liftover;
mod maf;
mod paf;
mod reads;
mod record;
mod sam;
mod sort;
mod stream;

pub use alignments::{AlignmentReader, ReadAlignment};
pub use annotation::{Intron, Junctions};
pub use error::Error;
pub use reads::SequenceReader;
pub use record::{
    Alignment, Alphabet, Cigar, Counts, CsForm, Format, MAX_SEQUENCE_LEN, Op, OpKind, Rank, ReadGroup, Record, Strand,
    Targets,
};
pub use sam::{Mate, SamHeader};
pub use stream::{BytesRead, Input, Output};

/// For overchain's other crates alone. It is no part of the API, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::alignments::{AlignmentWriter, Container};
    pub use crate::annotation::{Motif, alt_beside, write_junctions};
    pub use crate::error::is_guarded;
    pub use crate::liftover::{number_chains, write_chains};
    pub use crate::maf::{MAF_HEADER, write_maf};
    pub use crate::paf::{PafLine, PafReader};
    pub use crate::reads::{
        BATCH_BYTES, Batch, FragmentReader, Pairing, in_order, shared_name_len, with_folders_opened, write_read,
    };
    pub use crate::record::{
        append_reverse_complement, append_reverse_complement_if_plain, is_plain_dna, plain_complement, write_cs,
        write_md,
    };
    pub use crate::sam::MINIMAP2_VERSION;
    pub use crate::sam::reference::SharedTargets;
    pub use crate::stream::{Compression, set_inflating_threads};
}
