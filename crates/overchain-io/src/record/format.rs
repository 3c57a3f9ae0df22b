//! What SAM and PAF records have in common: the options, and the tags that describe an alignment.

use std::sync::{Arc, Mutex, PoisonError};

use super::alignment::{Alignment, Rank, Targets};
use super::cigar::Counts;
use super::differences::{CsForm, write_cs, write_md};
use super::read::Record;
use super::read_group::ReadGroup;
use super::sink::TagSink;
use super::tags::ReadTags;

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
    /// Add the `ds` tag: `cs`, with brackets around the part of an indel that could lie elsewhere.
    pub ds: bool,
    /// Leave out the tags that need a base alignment, for overlaps that have none.
    pub no_base_tags: bool,
    /// The earliest record with a tag that could not be written, and a warning about it.
    invalid_tag: Arc<Mutex<Option<(u64, String)>>>,
}

impl Format {
    /// The read's own tags that go into its records. PAF takes them only if comments are copied.
    pub(crate) fn tags_of<'a>(&self, read: &'a Record, is_sam: bool) -> ReadTags<'a> {
        if read.comment.is_empty() || !(self.copy_comments || (is_sam && read.origin.has_tags)) {
            return ReadTags::default();
        }
        let tags = ReadTags::of(read, is_sam && self.read_group.is_some());
        if let Some(field) = tags.invalid {
            let mut earliest = self.invalid_tag.lock().unwrap_or_else(PoisonError::into_inner);
            if earliest.as_ref().is_none_or(|(number, _)| read.number < *number) {
                let (shown, name) = (field[..field.len().min(40)].escape_ascii(), read.name.escape_ascii());
                let warning =
                    format!("what is no valid SAM tag, or repeats one, was left out, such as \"{shown}\" of {name}");
                *earliest = Some((read.number, warning));
            }
        }
        tags
    }

    /// A warning, if any tag could not be written.
    #[doc(hidden)]
    pub fn tag_warning(&self) -> Option<String> {
        self.invalid_tag.lock().unwrap_or_else(PoisonError::into_inner).clone().map(|(_, warning)| warning)
    }

    /// The tags that sum an alignment up.
    pub(crate) fn write_scores(&self, out: &mut impl TagSink, alignment: &Alignment, counts: &Counts) {
        if !self.no_base_tags {
            out.integer(b"NM", counts.edits() as i64);
            out.integer(b"AS", alignment.score.clamp(i32::MIN.into(), i32::MAX.into()));
        }
        out.character(b"tp", if alignment.rank == Rank::Secondary { b'S' } else { b'P' });
        out.fraction(if self.no_base_tags { b"dv" } else { b"de" }, (counts.divergence() * 1e4 + 0.5) as u32);
        out.integer(b"lc", alignment.coverage.into());
        if let Some(score) = alignment.rival_score {
            out.integer(b"s2", score.into());
        }
        if let Some(strand) = alignment.transcript_strand {
            out.character(b"ts", strand.symbol() as u8);
        }
        if let Some(score) = alignment.chain_score {
            out.integer(b"s1", score.into());
        }
        if let Some(len) = alignment.lcs_min_len {
            out.integer(b"ll", len.into());
        }
    }

    /// The tags that spell it out.
    pub(crate) fn write_differences(
        &self,
        out: &mut impl TagSink,
        targets: &impl Targets,
        read: &Record,
        alignment: &Alignment,
    ) {
        let target = || targets.bases(alignment.target);
        if let Some(form) = self.cs {
            out.string(b"cs", |out| write_cs(out, form, false, target(), &read.bases, alignment));
        }
        if self.ds {
            out.string(b"ds", |out| {
                write_cs(out, self.cs.unwrap_or(CsForm::Short), true, target(), &read.bases, alignment)
            });
        }
        if self.md {
            out.string(b"MD", |out| write_md(out, target(), alignment));
        }
    }

    /// The tags of an alignment that a read's own may clash with, though they mean something else there.
    pub(crate) fn clashing_tags(&self, alignment: Option<&Alignment>) -> &'static [&'static [u8]] {
        match alignment.map(|it| (it.transcript_strand.is_some(), self.ds)) {
            Some((true, true)) => &[b"ts", b"ds"],
            Some((true, false)) => &[b"ts"],
            Some((false, true)) => &[b"ds"],
            _ => &[],
        }
    }
}
