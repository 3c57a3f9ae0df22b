//! What SAM and PAF records have in common: the options, and the tags that describe an alignment.

use super::differences::{CsForm, write_cs, write_md};
use super::text::push_field;
use crate::{Alignment, Counts, Rank, ReadGroup, Record, Targets};

/// What goes into the records. Everything is off by default.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Format {
    /// Give PAF a `cg` tag.
    pub paf_cigar: bool,
    /// Write `=` and `X` in place of `M`.
    pub eqx: bool,
    /// Add the `cs` tag.
    pub cs: Option<CsForm>,
    /// Add the `MD` tag.
    pub md: bool,
    /// Write records for unmapped reads.
    pub unmapped: bool,
    /// Soft-clip supplementary records, and secondary ones that have bases.
    pub soft_clip: bool,
    /// Give secondary records their bases.
    pub secondary_bases: bool,
    /// Leave qualities out.
    pub no_qualities: bool,
    /// Copy the SAM tags in a read's comment.
    pub copy_comments: bool,
    /// Move a CIGAR of over 65,535 operations to the `CG` tag.
    pub long_cigar_tag: bool,
    /// The read group of every record.
    pub read_group: Option<ReadGroup>,
}

impl Format {
    pub(crate) fn write_alignment_tags(
        &self,
        out: &mut Vec<u8>,
        targets: &impl Targets,
        read: &Record,
        alignment: &Alignment,
        counts: &Counts,
    ) {
        push_field(out, b"\tNM:i:", counts.edits());
        push_field(out, b"\tAS:i:", alignment.score.clamp(i32::MIN.into(), i32::MAX.into()));
        out.extend_from_slice(if alignment.rank == Rank::Secondary { b"\ttp:A:S" } else { b"\ttp:A:P" });

        // Four decimals, without the cost of formatting a float.
        let parts = (counts.divergence() * 1e4).round() as u32;
        let digit = |place: u32| b'0' + (parts / place % 10) as u8;
        out.extend_from_slice(b"\tde:f:");
        out.extend_from_slice(&[digit(10_000), b'.', digit(1000), digit(100), digit(10), digit(1)]);

        push_field(out, b"\tlc:i:", alignment.coverage);
        if let Some(form) = self.cs {
            write_cs(out, form, targets.bases(alignment.target), &read.bases, alignment);
        }
        if self.md {
            write_md(out, targets.bases(alignment.target), alignment);
        }
    }
}
