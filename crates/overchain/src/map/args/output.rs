//! The options that decide what is written, and where.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use overchain_align::{Job, OutputKind};
use overchain_io::{CsForm, ReadGroup};

use crate::exit;
use crate::values::size;

#[derive(Clone, Copy, ValueEnum)]
enum Cs {
    Short,
    Long,
    None,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
#[value(rename_all = "UPPER")]
enum Tag {
    /// The next best score, or for RNA the gene's strand
    Xs,
    /// Up to five other places
    Xa,
    /// The number of places
    Nh,
    /// Which of them a record is
    Hi,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(in crate::map) struct OutputArgs {
    /// Write here; a name ending in .sam, .bam, .cram, .maf or .chain gives that format, and .gz, .bz2, .xz or .zst compresses text
    #[arg(short = 'o', long = "output", value_name = "FILE", default_value = "-")]
    pub(in crate::map) path: PathBuf,
    /// Write SAM in place of PAF
    #[arg(short = 'a', long)]
    sam: bool,
    /// Sort BAM or CRAM by coordinate, and index it
    #[arg(long)]
    sort: bool,
    /// The memory for sorting; beyond it, records wait in a temporary file beside the output
    #[arg(long, value_name = "NUM", default_value = "1G", value_parser = size::<usize>)]
    sort_memory: usize,
    /// With --sort, mark duplicates within each library, as samtools markdup does
    #[arg(long, requires = "sort")]
    mark_duplicates: bool,
    /// Write the run's figures as JSON; MultiQC shows a file whose name ends in _mqc.json
    #[arg(long, value_name = "FILE")]
    pub(in crate::map) stats: Option<PathBuf>,
    /// Keep each base of the reference in one record at most, as each base of a query is; for genomes
    #[arg(long)]
    one_to_one: bool,
    /// Add these tags to SAM, BAM or CRAM [default: all four]
    #[arg(long, value_name = "TAGS", num_args = 0..=1, require_equals = true, value_delimiter = ',', ignore_case = true)]
    #[arg(default_missing_values = ["XS", "XA", "NH", "HI"], action = clap::ArgAction::Append)]
    tags: Vec<Tag>,
    /// Write each read's introns as BED6, in place of its alignments
    #[arg(long = "write-junc", conflicts_with = "sort")]
    writes_junctions: bool,
    /// Give PAF a CIGAR
    #[arg(short = 'c')]
    cigar: bool,
    /// The read group line, such as '@RG\tID:one\tSM:sample'
    #[arg(short = 'R', value_name = "LINE")]
    read_group: Option<ReadGroup>,
    /// Copy the SAM tags in FASTA and FASTQ comments
    #[arg(short = 'y')]
    copy_comments: bool,
    /// Soft-clip supplementary alignments
    #[arg(short = 'Y')]
    soft_clip: bool,
    /// In SAM, move a CIGAR of over 65,535 operations to the CG tag
    #[arg(short = 'L')]
    long_cigar_tag: bool,
    /// Leave base qualities out
    #[arg(short = 'Q')]
    no_qualities: bool,
    /// Add the cs tag
    #[arg(long, value_name = "FORM", num_args = 0..=1, require_equals = true, default_missing_value = "short")]
    cs: Option<Cs>,
    /// The same as --cs=long
    #[arg(short = 'S', hide = true)]
    pub(super) long_cs: bool,
    /// Add the ds tag: cs, with the part of an indel that could lie elsewhere in brackets
    #[arg(long)]
    ds: bool,
    /// Add the MD tag
    #[arg(long = "MD")]
    md: bool,
    /// Write = and X in place of M
    #[arg(long)]
    eqx: bool,
    /// Give secondary records their bases, as CRAM always does
    #[arg(long)]
    secondary_seq: bool,
    /// Leave unmapped reads out of SAM
    #[arg(long)]
    sam_hit_only: bool,
    /// Write unmapped reads in PAF too
    #[arg(long)]
    paf_no_hit: bool,
}

impl OutputArgs {
    pub(super) fn kind(&self) -> OutputKind {
        match OutputKind::of(&self.path) {
            OutputKind::Bam | OutputKind::Cram if self.writes_junctions => {
                exit::usage("--write-junc writes BED, not BAM or CRAM")
            }
            _ if self.writes_junctions => OutputKind::Junctions,
            OutputKind::Paf if self.sam => OutputKind::Sam,
            kind => kind,
        }
    }

    /// Whether the output holds base-level alignments.
    pub(super) fn shows_bases(&self) -> bool {
        self.kind() != OutputKind::Paf
            || self.one_to_one
            || self.stats.is_some()
            || self.cigar
            || self.md
            || self.ds
            || self.long_cs
            || matches!(self.cs, Some(Cs::Short | Cs::Long))
    }

    pub(super) fn job<'a>(&self, reads: &[PathBuf]) -> Job<'a> {
        let mut job = Job::new(reads, &self.path);
        job.set_kind(self.kind());
        job.sort_memory = self.sort.then_some(self.sort_memory);
        job.is_one_to_one = self.one_to_one;
        (job.marks_duplicates, job.has_details) = (self.mark_duplicates, self.stats.is_some());
        if !self.tags.is_empty() && !job.kind.is_sam() {
            exit::usage("--tags adds to SAM, BAM and CRAM: give -a, or such a name with -o");
        }
        let format = &mut job.format;
        [format.xs, format.xa, format.nh, format.hi] =
            [Tag::Xs, Tag::Xa, Tag::Nh, Tag::Hi].map(|tag| self.tags.contains(&tag));
        format.paf_cigar = self.cigar;
        format.eqx = self.eqx;
        format.cs = match self.cs {
            Some(Cs::Short) => Some(CsForm::Short),
            Some(Cs::Long) => Some(CsForm::Long),
            None if self.long_cs => Some(CsForm::Long),
            Some(Cs::None) | None => None,
        };
        format.ds = self.ds;
        format.md = self.md;
        format.unmapped = if job.kind.is_sam() { !self.sam_hit_only } else { self.paf_no_hit };
        format.soft_clip = self.soft_clip;
        format.secondary_bases = self.secondary_seq;
        format.no_qualities = self.no_qualities;
        format.copy_comments = self.copy_comments;
        format.long_cigar_tag = self.long_cigar_tag;
        format.read_group = self.read_group.clone();
        job
    }
}
