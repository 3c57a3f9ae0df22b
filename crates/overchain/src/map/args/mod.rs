//! The options of `overchain map`, and the parameters that they stand for. The short ones are minimap2's.

mod alignment;
mod foreign;
mod mapping;
mod output;
mod pairs;
mod splicing;

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use overchain_align::{Params, Preset};
use overchain_io::{Format, Targets};
use overchain_seed::SeedParams;

use self::alignment::AlignmentArgs;
use self::foreign::ForeignArgs;
use self::mapping::MappingArgs;
use self::output::OutputArgs;
use self::pairs::PairArgs;
use self::splicing::SplicingArgs;
use super::chunk::Chunk;
use crate::exit;
use crate::index::IndexChoice;
use crate::threads::Threads;
use crate::values::size;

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
    /// The reference, or its saved index
    #[arg(value_name = "REF|INDEX")]
    pub(super) reference: PathBuf,
    /// FASTA, FASTQ, SAM, BAM or CRAM, compressed or not. With -x sr: two mate files, or one that may be interleaved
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
    /// Map only the I-th of N equal shares of the reads; the N runs together give one whole run's records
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
    splicing: SplicingArgs,
    #[command(flatten)]
    pub(super) output: OutputArgs,
    #[command(flatten)]
    pub(super) foreign: ForeignArgs,
}

impl MapArgs {
    /// The preset's parameters, with the flags applied that need no reference. Exits if one is out of range.
    pub(super) fn params(&self, preset: Preset, seeds: SeedParams) -> Params {
        let mut params = preset.params();
        self.mapping.apply(preset, &mut params);
        self.splicing.apply(&mut params);
        self.alignment.apply(&mut params, seeds.k(), self.output.shows_bases());
        params.overlap.aligns_bases = self.output.shows_bases() || !preset.is_all_against_all();
        if let Err(fault) = params.check() {
            exit::usage(fault);
        }
        params
    }

    /// Whether reads are overlapped with their homopolymers compressed.
    pub(super) fn compresses(&self, preset: Preset) -> bool {
        let is_asked = preset == Preset::AvaPb || (self.mapping.compresses && preset.is_all_against_all());
        is_asked
            && !self.output.shows_bases()
            && !self.alignment.lcs
            && !self.pairs.has_mates(preset)
            && self.save_index.is_none()
    }

    /// Applies the flags that name sequences of the reference.
    pub(super) fn apply_to_targets(&self, params: &mut Params, targets: &impl Targets) -> Result<()> {
        self.splicing.apply_to_targets(params, targets)?;
        self.mapping.apply_to_targets(params, targets, &self.reference)
    }

    /// Every file that is read.
    pub(super) fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.reads
            .iter()
            .chain([&self.reference])
            .chain(&self.input_reference)
            .chain(&self.mapping.alt)
            .chain(self.splicing.files())
    }

    pub(super) fn format(&self, params: &Params) -> Format {
        let mut format = self.output.format();
        format.eqx |= self.alignment.lcs;
        format.no_base_tags = !params.overlap.aligns_bases && !self.alignment.lcs;
        format
    }
}
