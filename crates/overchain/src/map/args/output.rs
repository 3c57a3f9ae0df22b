//! The options that decide what is written, and where.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use overchain_io::{Container, CsForm, Format, ReadGroup};

use crate::values::size;
use crate::{exit, files};

#[derive(Clone, Copy, ValueEnum)]
enum Cs {
    Short,
    Long,
    None,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(in crate::map) struct OutputArgs {
    /// Write here; a name ending in .bam or .cram gives that format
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
    /// Write each read's introns as BED6, in place of its alignments
    #[arg(long = "write-junc", conflicts_with = "sort")]
    pub(in crate::map) writes_junctions: bool,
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
    pub(in crate::map) fn container(&self) -> Container {
        Container::of(&self.path)
    }

    /// Whether the records are those of SAM, in whatever container.
    pub(in crate::map) fn is_sam(&self) -> bool {
        (self.sam && !self.writes_junctions) || self.container() != Container::Text
    }

    /// Whether the output holds base-level alignments.
    pub(super) fn shows_bases(&self) -> bool {
        self.is_sam()
            || self.writes_junctions
            || self.cigar
            || self.md
            || self.ds
            || matches!(self.cs, Some(Cs::Short | Cs::Long))
    }

    /// The memory for sorting, if the output is sorted. Exits if it cannot be.
    pub(in crate::map) fn sort_memory(&self) -> Option<usize> {
        let is_device = self.path.exists() && !self.path.is_file();
        if self.sort && (self.container() == Container::Text || files::is_standard_stream(&self.path) || is_device) {
            exit::usage("--sort writes a file: give -o a name that ends in .bam or .cram");
        }
        if self.writes_junctions && self.container() != Container::Text {
            exit::usage("--write-junc writes BED, not BAM or CRAM");
        }
        self.sort.then_some(self.sort_memory)
    }

    pub(super) fn format(&self) -> Format {
        let mut format = Format::default();
        format.paf_cigar = self.cigar;
        format.eqx = self.eqx;
        format.cs = match self.cs {
            Some(Cs::Short) => Some(CsForm::Short),
            Some(Cs::Long) => Some(CsForm::Long),
            Some(Cs::None) | None => None,
        };
        format.ds = self.ds;
        format.md = self.md;
        format.unmapped = if self.is_sam() { !self.sam_hit_only } else { self.paf_no_hit };
        format.soft_clip = self.soft_clip;
        format.secondary_bases = self.secondary_seq || self.container() == Container::Cram;
        format.no_qualities = self.no_qualities;
        format.copy_comments = self.copy_comments;
        format.long_cigar_tag = self.long_cigar_tag;
        format.read_group = self.read_group.clone();
        format
    }
}
