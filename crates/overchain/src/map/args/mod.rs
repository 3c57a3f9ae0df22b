//! The options of `overchain map`, and the parameters that they stand for. The short ones are minimap2's.

mod alignment;
mod foreign;
mod mapping;
mod output;
mod pairs;
mod reads;
mod splicing;

use std::path::PathBuf;

use clap::Args;
use overchain_align::{AlignerBuilder, Job, Preset};
use overchain_io::internal::alt_beside;

use self::alignment::AlignmentArgs;
use self::foreign::ForeignArgs;
use self::mapping::MappingArgs;
use self::output::OutputArgs;
use self::pairs::PairArgs;
use self::reads::ReadArgs;
use self::splicing::SplicingArgs;
use super::chunk::Chunk;
use crate::index::IndexChoice;
use crate::threads::Threads;
use crate::values::{With, set, size};

#[derive(Args)]
#[command(after_help = "Examples:
  overchain map -a ref.fa nanopore.fq.gz > reads.sam
  overchain map -x map-hifi ref.fa unaligned.bam -o reads.bam
  overchain map -x sr ref.fa reads_1.fq reads_2.fq --sort -o reads.bam
  overchain map -cx asm5 --cs ref.fa assembly.fa > assembly.paf
  overchain map -x splice:hq -uf ref.fa isoseq.fq --sort -o transcripts.bam
  overchain map -x ava-ont reads.fq reads.fq > overlaps.paf

Options that only tune minimap2's own search are accepted, with a note that they have no effect.")]
pub(crate) struct MapArgs {
    /// The reference, its saved index, or minimap2's
    #[arg(value_name = "REF|INDEX")]
    pub(super) reference: PathBuf,
    /// FASTA, FASTQ, SAM, BAM or CRAM, compressed or not, or folders of those. With -x sr: two mate files, or one that may be interleaved
    #[arg(value_name = "READS", required_unless_present = "save_index")]
    pub(super) reads: Vec<PathBuf>,
    /// The reference that CRAM reads were written against [default: the one mapped to]
    #[arg(long, value_name = "FILE")]
    pub(super) input_reference: Option<PathBuf>,
    #[command(flatten)]
    pub(super) threads: Threads,
    /// The most input in one batch; it changes no result
    #[arg(short = 'K', long = "mb-size", value_name = "NUM", value_parser = size::<usize>)]
    pub(super) batch: Option<usize>,
    /// Map only the I-th of N shares of about equal size; the N runs together give one whole run's records
    #[arg(long, value_name = "I/N")]
    pub(super) chunk: Option<Chunk>,
    #[command(flatten)]
    pub(super) choice: IndexChoice,
    /// Also save the index here
    #[arg(short = 'd', value_name = "FILE")]
    pub(super) save_index: Option<PathBuf>,
    #[command(flatten)]
    pub(super) mapping: MappingArgs,
    #[command(flatten)]
    pub(super) pairs: PairArgs,
    #[command(flatten)]
    alignment: AlignmentArgs,
    #[command(flatten)]
    pub(super) splicing: SplicingArgs,
    #[command(flatten)]
    pub(super) output: OutputArgs,
    #[command(flatten)]
    read_outputs: ReadArgs,
    #[command(flatten)]
    pub(super) foreign: ForeignArgs,
}

impl MapArgs {
    pub(super) fn builder(&self) -> AlignerBuilder<'_> {
        let is_hic = self.pairs.hic && self.choice.preset.is_none();
        let builder = self
            .choice
            .builder()
            .with_if(is_hic, |it| it.preset(Preset::Sr))
            .with(&self.save_index, AlignerBuilder::save_index)
            .configure(|params| {
                self.mapping.apply(params);
                self.splicing.apply(params);
                self.alignment.apply(params);
            });
        let builder = self.splicing.add_files(self.pairs.add_to(self.mapping.add_to(builder)));
        builder
            .with_if(!self.output.kind().is_sam(), AlignerBuilder::targets_in_any_order)
            .with_if(!self.output.shows_bases() && !self.read_outputs.are_wanted(), AlignerBuilder::without_cigar)
    }

    pub(super) fn job<'a>(&self) -> Job<'a> {
        let mut job = self.output.job(&self.reads);
        job.read_outputs = self.read_outputs.outputs();
        job.input_reference.clone_from(&self.input_reference);
        job.chunk = self.chunk.map(|chunk| (chunk.index, chunk.count));
        set(&mut job.batch_bytes, self.batch);
        job
    }

    /// Whether -S and -P are both given, as bwa's users do for Hi-C.
    pub(super) fn has_bwa_hic_flags(&self) -> bool {
        self.output.long_cs && self.mapping.keeps_all
    }

    /// Every file that is read.
    pub(super) fn inputs(&self) -> Vec<PathBuf> {
        let others = self.input_reference.iter().chain(&self.mapping.alt).chain(self.splicing.files());
        self.reads.iter().chain([&self.reference]).chain(others).cloned().chain(alt_beside(&self.reference)).collect()
    }
}
