//! The types that every format shares: reads, alignments, CIGARs and tags.
//!
//! Nothing here opens a file. Inside, coordinates are 0-based and half-open, and bases are upper case.

mod alignment;
mod alphabet;
mod bytes;
mod cigar;
mod differences;
pub(crate) mod flags;
mod format;
mod per_base;
mod read;
mod read_group;
mod sink;
mod tags;
mod text;

pub use alignment::{Alignment, Rank, Strand, Targets};
pub(crate) use alphabet::complement;
pub use alphabet::{
    Alphabet, append_reverse_complement, append_reverse_complement_if_plain, is_plain_dna, plain_complement,
};
pub(crate) use bytes::{append_reversed, highest};
pub(crate) use cigar::push_op;
pub use cigar::{Cigar, Counts, Op, OpKind};
pub use differences::{CsForm, write_cs, write_md};
pub use format::Format;
pub use read::{MAX_SEQUENCE_LEN, Record};
pub(crate) use read::{Origin, quality_sum, too_long};
pub use read_group::ReadGroup;
pub(crate) use read_group::header_field;
pub(crate) use sink::TagSink;
pub(crate) use tags::{ReadTags, parsed};
pub(crate) use text::{parse_number, push_field, push_number};
