//! `overchain index`, and the options that choose an index for it and for `map`.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use clap::Args;
use overchain_align::{Aligner, AlignerBuilder, Preset};
use overchain_io::{Alphabet, Targets};
use overchain_seed::{Index, SeedParams, Source};

use crate::threads::Threads;
use crate::values::{PresetParser, With};
use crate::{exit, files};

#[derive(Args)]
#[command(after_help = "Examples:
  overchain index -x map-hifi ref.fa -o ref.ovi
  overchain map -a ref.ovi reads.fq > reads.sam")]
pub(crate) struct IndexArgs {
    /// The reference: FASTA, FASTQ or another index
    #[arg(value_name = "REF")]
    reference: PathBuf,
    /// Where to save the index
    #[arg(short = 'o', long, value_name = "INDEX")]
    output: PathBuf,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    choice: IndexChoice,
}

#[derive(Args)]
#[command(next_help_heading = "Preset and index")]
pub(crate) struct IndexChoice {
    /// The kind of query; other options override it [default: a saved index's own, or map-ont]
    #[arg(short = 'x', long, value_name = "PRESET", value_parser = PresetParser)]
    pub(crate) preset: Option<Preset>,
    /// Seed length, 4 to 28
    #[arg(short = 'k', value_name = "INT", value_parser = clap::value_parser!(u8).range(4..=28))]
    k: Option<u8>,
    /// Minimizer window, 1 to 255
    #[arg(short = 'w', value_name = "INT", value_parser = clap::value_parser!(u8).range(1..))]
    w: Option<u8>,
}

impl IndexChoice {
    pub(crate) fn builder<'a>(&self) -> AlignerBuilder<'a> {
        Aligner::builder()
            .with(self.preset, AlignerBuilder::preset)
            .with(self.k, AlignerBuilder::k)
            .with(self.w, AlignerBuilder::w)
    }
}

pub(crate) fn run(args: &IndexArgs) -> Result<()> {
    let began = Instant::now();
    args.threads.start()?;
    let output = files::create_output(&args.output, [&args.reference])?;
    let (IndexChoice { preset, k, w }, reference) =
        (&args.choice, Source::open(&args.reference, Alphabet::Dna)?.into_reference());
    let preset = preset.unwrap_or_default();
    let usual = preset.seeds_of(&reference);
    let index = Index::build(
        reference,
        SeedParams::new(k.unwrap_or(usual.k()), w.unwrap_or(usual.w()))?,
        preset.name_in_index(),
    )?;
    index.save(output)?;
    let [list, wanted] = [&args.reference, &args.output].map(|path| path.with_added_extension("alt"));
    if list.is_file() && !wanted.is_file() {
        exit::warn([format!(
            "the index does not hold the ALT contigs: copy {} to {}",
            list.display(),
            wanted.display()
        )]);
    }
    let (bases, sequences, seconds) =
        (index.reference().total_len(), index.reference().count(), began.elapsed().as_secs_f64());
    exit::note(format_args!("indexed {bases} bases in {sequences} sequence(s) for {}, {seconds:.2} s", preset.name()));
    Ok(())
}
