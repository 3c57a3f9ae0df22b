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
    /// In SAM, add `XS`: the score of the best other place, or for RNA the gene's strand.
    pub xs: bool,
    /// In SAM, add `XA`: the other places that score nearly as much.
    pub xa: bool,
    /// In SAM, add `NH`: the number of the read's places.
    pub nh: bool,
    /// In SAM, add `HI`: which of those a record is.
    pub hi: bool,
    /// Whether the reads are RNA, for `XS`.
    pub is_rna: bool,
    /// In SAM, write no secondary records. They still count for `XA` and `NH`.
    pub no_secondary: bool,
    /// For each kind of [`Loss`].
    losses: Arc<Mutex<[Option<Warning>; 4]>>,
}

/// The number of the earliest record that it is about, and its text.
type Warning = (u64, String);

/// Why a tag is left out.
#[derive(Clone, Copy)]
enum Loss {
    Invalid,
    /// The read's `ts` gives way to the transcript's strand.
    ToStrand,
    /// One that has been asked for gives way to the read's.
    ToRead,
    /// It counts bases that the input lacks.
    Clipped,
}

impl Format {
    /// The read's own tags that go into its records. PAF takes them only if comments are copied.
    pub(crate) fn tags_of<'a>(&self, read: &'a Record, alignments: &[Alignment], is_sam: bool) -> ReadTags<'a> {
        if read.comment.is_empty() || !(self.copy_comments || (is_sam && read.origin.has_tags)) {
            return ReadTags::default();
        }
        let tags = ReadTags::of(read, is_sam && self.read_group.is_some());
        let asked = [(b"cs", self.cs.is_some()), (b"ds", self.ds), (b"cg", self.paf_cigar && !is_sam)];
        let has_strand = alignments.iter().any(|it| it.transcript_strand.is_some());
        for (loss, field) in [
            (Loss::Invalid, tags.invalid),
            (Loss::Clipped, tags.of_lost_bases),
            (Loss::ToStrand, tags.get(b"ts").filter(|_| has_strand)),
            (Loss::ToRead, asked.iter().filter(|(_, is_asked)| *is_asked).find_map(|(name, _)| tags.get(*name))),
        ] {
            field.inspect(|field| self.note(loss, field, read));
        }
        tags
    }

    fn note(&self, loss: Loss, field: &[u8], read: &Record) {
        let earliest = &mut self.losses.lock().unwrap_or_else(PoisonError::into_inner)[loss as usize];
        if earliest.as_ref().is_none_or(|(number, _)| read.number < *number) {
            let what = match loss {
                Loss::Invalid => "what is no valid SAM tag, or repeats one, was left out",
                Loss::Clipped => "tags that count along the whole read were left out where the input had clipped it",
                Loss::ToStrand => "ts holds the transcript's strand, which RNA tools need, in place of the reads' own",
                Loss::ToRead => "a tag that you asked for was left out where a read has one of that name",
            };
            let (shown, name) = (field[..field.len().min(40)].escape_ascii(), read.name.escape_ascii());
            *earliest = Some((read.number, format!("{what}, such as \"{shown}\" of {name}")));
        }
    }

    /// Warnings about the tags that could not be written.
    pub fn tag_warnings(&self) -> Vec<String> {
        self.losses.lock().unwrap_or_else(PoisonError::into_inner).iter().flatten().map(|(_, it)| it.clone()).collect()
    }

    /// The tags that sum an alignment up. The read's `own` outrank those that no tool depends on.
    pub(crate) fn write_scores(
        &self,
        out: &mut impl TagSink,
        own: &ReadTags<'_>,
        alignment: &Alignment,
        counts: &Counts,
    ) {
        if !self.no_base_tags {
            out.integer(b"NM", counts.edits() as i64);
            out.integer(b"AS", alignment.score.clamp(i32::MIN.into(), i32::MAX.into()));
        }
        if own.lacks(b"tp") {
            out.character(b"tp", if alignment.rank == Rank::Secondary { b'S' } else { b'P' });
        }
        if let Some(name) = Some(if self.no_base_tags { b"dv" } else { b"de" }).filter(|name| own.lacks(name)) {
            out.fraction(name, (counts.divergence() * 1e4 + 0.5) as u32);
        }
        if own.lacks(b"lc") {
            out.integer(b"lc", alignment.coverage.into());
        }
        if let Some(score) = alignment.rival_score.filter(|_| own.lacks(b"s2")) {
            out.integer(b"s2", score.into());
        }
        if let Some(strand) = alignment.transcript_strand {
            out.character(b"ts", strand.symbol() as u8);
        }
        if let Some(score) = alignment.chain_score.filter(|_| own.lacks(b"s1")) {
            out.integer(b"s1", score.into());
        }
        if let Some(len) = alignment.lcs_min_len.filter(|_| own.lacks(b"ll")) {
            out.integer(b"ll", len.into());
        }
    }

    /// The tags that spell it out.
    pub(crate) fn write_differences(
        &self,
        out: &mut impl TagSink,
        targets: &impl Targets,
        (read, own): (&Record, &ReadTags<'_>),
        alignment: &Alignment,
    ) {
        let target = || alignment.bases_in(targets);
        if let Some(form) = self.cs.filter(|_| own.lacks(b"cs")) {
            out.string(b"cs", |out| write_cs(out, form, false, &target(), &read.bases, alignment));
        }
        if self.ds && own.lacks(b"ds") {
            out.string(b"ds", |out| {
                write_cs(out, self.cs.unwrap_or(CsForm::Short), true, &target(), &read.bases, alignment)
            });
        }
        if self.md {
            out.string(b"MD", |out| write_md(out, &target(), alignment));
        }
    }
}
