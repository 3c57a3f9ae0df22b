//! The top of the command line.

use std::ffi::OsString;

use clap::error::{ContextKind, ErrorKind};
use clap::{Parser, Subcommand};

use crate::{chain, compare, generate, index, lcs, map, plot, seeds};

/// A fast DNA and RNA aligner whose chains are provably optimal
#[derive(Parser)]
#[command(name = "overchain", version, propagate_version = true, args_override_self = true, max_term_width = 110)]
#[command(after_help = "Examples:
  overchain map -a ref.fa reads.fq.gz > reads.sam
  overchain seeds ref.fa query.fa | overchain chain - | overchain plot - -o chain.svg
  overchain compare ours.sam theirs.bam

A file named - is standard input. Exit status: 0 success, 1 failure, 2 usage.")]
pub(crate) struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Map reads or assemblies to a reference
    #[command(display_name = "overchain", infer_long_args = true)]
    Map(Box<map::MapArgs>),
    /// Save a reference's index, for `map`
    Index(index::IndexArgs),
    /// List every exact match between two sets of sequences, as PAF
    Seeds(seeds::SeedsArgs),
    /// Find the optimal chains among anchors given as PAF
    Chain(chain::ChainArgs),
    /// Align by the exact anchor-restricted longest common subsequence
    Lcs(lcs::LcsArgs),
    /// Compare two aligners' results for the same reads
    Compare(compare::CompareArgs),
    /// Draw a dot plot
    Plot(plot::PlotArgs),
    /// Print a shell's completion script
    Completions(generate::CompletionsArgs),
    /// Print the manual page
    Manual,
}

/// Parses the command line, or exits.
pub(crate) fn parse(words: &[OsString]) -> Command {
    let error = match Cli::try_parse_from(words) {
        Ok(cli) => return cli.command,
        Err(error) => error,
    };
    // People bring minimap2's flags to `map`, and clap's guess at a similar one would mislead them.
    let is_map = words.get(1).is_some_and(|word| word == "map");
    if let (true, ErrorKind::UnknownArgument, Some(flag)) = (is_map, error.kind(), error.get(ContextKind::InvalidArg)) {
        crate::exit::usage(format!("the flag {flag} is not supported; `overchain map --help` lists those that are"));
    }
    error.exit()
}
