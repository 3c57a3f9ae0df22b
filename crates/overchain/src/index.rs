//! `overchain index`, and the options that choose an index for it and for `map`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, bail};
use clap::Args;
use overchain_align::Preset;
use overchain_io::{Alphabet, Targets};
use overchain_seed::{Index, SeedParams, Source};

use crate::threads::Threads;
use crate::values::PresetParser;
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
    preset: Option<Preset>,
    /// Seed length, 4 to 28
    #[arg(short = 'k', value_name = "INT", value_parser = clap::value_parser!(u8).range(4..=28))]
    k: Option<u8>,
    /// Minimizer window, 1 to 255
    #[arg(short = 'w', value_name = "INT", value_parser = clap::value_parser!(u8).range(1..))]
    w: Option<u8>,
}

impl IndexChoice {
    pub(crate) fn seeds_over(&self, base: SeedParams) -> Result<SeedParams> {
        Ok(SeedParams::new(self.k.unwrap_or(base.k()), self.w.unwrap_or(base.w()))?)
    }

    /// The preset and seeds for sequences that have no index yet.
    pub(crate) fn for_sequences(&self) -> Result<(Preset, SeedParams)> {
        let preset = self.preset.unwrap_or_default();
        Ok((preset, self.seeds_over(preset.seeds())?))
    }

    fn build(&self, source: Source) -> Result<(Index, Preset)> {
        let (preset, source) = (self.preset.unwrap_or_default(), Source::Sequences(source.into_reference()));
        let seeds = self.seeds_over(preset.usual_seeds(&source))?;
        Ok((Index::build(source.into_reference(), seeds, preset.name())?, preset))
    }

    /// Opens a saved index, or builds one. Seeds that differ from these options are rebuilt from its bases.
    pub(crate) fn open(&self, path: &Path) -> Result<(Index, Preset)> {
        let source = Source::open(path, Alphabet::Dna)?;
        let Source::Index(index) = &source else { return self.build(source) };
        let Some(preset) = self.preset.or(Preset::named(index.preset())) else {
            bail!(
                "{}: the index's preset {:?} is unknown to this version: choose one with -x",
                path.display(),
                index.preset()
            );
        };
        let saved = index.params();
        let asked = self.seeds_over(preset.usual_seeds(&source))?;
        if asked != saved {
            let describe = |preset: &str, seeds: SeedParams| format!("-x {preset} -k {} -w {}", seeds.k(), seeds.w());
            let (old, new) = (describe(index.preset(), saved), describe(preset.name(), asked));
            exit::note(format_args!(
                "note: {} was built with {old}, so its seeds are rebuilt in memory for {new}",
                path.display()
            ));
            return Ok((Index::build(source.into_reference(), asked, preset.name())?, preset));
        }
        Ok((index.clone(), preset))
    }
}

pub(crate) fn run(args: &IndexArgs) -> Result<()> {
    let began = Instant::now();
    args.threads.start()?;
    let output = files::create_output(&args.output, [&args.reference])?;
    let (index, preset) = args.choice.build(Source::open(&args.reference, Alphabet::Dna)?)?;
    index.save(output)?;
    let (bases, sequences, seconds) =
        (index.reference().total_len(), index.reference().count(), began.elapsed().as_secs_f64());
    exit::note(format_args!("indexed {bases} bases in {sequences} sequence(s) for {}, {seconds:.2} s", preset.name()));
    Ok(())
}
