//! The types that every format shares: reads, alignments, CIGARs and tags.
//!
//! Nothing here opens a file. Inside, coordinates are 0-based and half-open, and bases are upper case.

mod alignment;
mod alphabet;
mod cigar;
mod differences;
mod format;
mod read;
mod read_group;
mod tags;
mod text;

pub use alignment::{Alignment, Rank, Strand, Targets};
pub use alphabet::{Alphabet, append_reverse_complement, is_plain_dna};
pub(crate) use cigar::push_op;
pub use cigar::{Cigar, Counts, Op, OpKind};
pub use differences::CsForm;
pub use format::Format;
pub(crate) use read::too_long;
pub use read::{MAX_SEQUENCE_LEN, Record};
pub use read_group::ReadGroup;
pub(crate) use read_group::id_of;
pub(crate) use tags::ReadTags;
pub(crate) use text::{parse_number, push_field, push_number};
