//! The top of the command line.

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;

use clap::error::{ContextKind, ErrorKind};
use clap::{Parser, Subcommand};
use overchain_io::internal::MINIMAP2_VERSION;

use crate::{chain, compare, generate, index, lcs, map, plot, seeds, shim};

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
    /// Put a minimap2 and a mappy in a folder, for pipelines that call them by name
    Shim(shim::ShimArgs),
    /// Print a shell's completion script
    Completions(generate::CompletionsArgs),
    /// Print the manual page
    Manual,
}

/// Parses the command line, or exits. Returns its words too, as the `@PG` line is to have them.
pub(crate) fn parse(mut words: Vec<OsString>) -> (Command, Vec<String>) {
    if words.get(1).is_some_and(|word| word == shim::NAME) && !is_shim(&words) {
        words.remove(0);
    }
    let mut shown: Vec<_> = words.iter().map(|word| word.to_string_lossy().into_owned()).collect();
    if is_shim(&words) {
        if shown[1..].iter().any(|word| word == "--version" || word == "-V") {
            let _ = writeln!(std::io::stdout(), "{MINIMAP2_VERSION}");
            std::process::exit(0);
        }
        shown[0] = shim::NAME.into();
        words.splice(..1, ["overchain".into(), "map".into()]);
    }
    if words.get(1).is_some_and(|word| word == "mem") {
        crate::exit::usage("for bwa mem, use `overchain map -ax sr`");
    }
    if words.get(1).is_some_and(|word| word == "map") {
        map::bwa::advice(&shown[1..]).inspect(|advice| crate::exit::usage(advice));
        join_tags(&mut words);
    }
    (parsed(&words), shown)
}

fn is_shim(words: &[OsString]) -> bool {
    words.first().is_some_and(|program| Path::new(program).file_stem().is_some_and(|name| name == shim::NAME))
}

/// `--tags` may stand alone before a file's name, so what follows is its value only if that looks like tags.
fn join_tags(words: &mut Vec<OsString>) {
    let are_tags = |word: &OsString| {
        let is_tag = |it: &str| it.len() == 2 && it.bytes().all(|letter| letter.is_ascii_alphabetic());
        word.to_str().is_some_and(|list| list.split(',').all(is_tag)) && !Path::new(word).exists()
    };
    while let Some(at) = words.windows(2).position(|two| two[0] == "--tags" && are_tags(&two[1])) {
        words[at] = format!("--tags={}", words.remove(at + 1).display()).into();
    }
}

fn parsed(words: &[OsString]) -> Command {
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
