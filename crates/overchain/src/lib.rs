//! The `overchain` command. Each subcommand has a module. To map from Rust, use `overchain-align`.

mod chain;
mod cli;
mod compare;
mod exit;
mod files;
mod generate;
mod index;
mod lcs;
mod map;
mod plot;
mod progress;
mod seeds;
mod shim;
mod threads;
mod values;

use std::ffi::OsString;

use clap::CommandFactory;
use cli::{Cli, Command};

/// Runs a command line, whose first word is the program's name, as the whole of this process: a failure ends it.
///
/// `launcher` is the words that start overchain, if that is not this process's own program.
#[doc(hidden)]
pub fn run(words: Vec<OsString>, launcher: &[OsString]) {
    let (command, words) = cli::parse(words);
    exit::clean_up_on_signals();
    exit::hush_guarded_panics();
    let result = match command {
        Command::Map(args) => map::run(&args, words),
        Command::Index(args) => index::run(&args),
        Command::Seeds(args) => seeds::run(&args),
        Command::Chain(args) => chain::run(&args),
        Command::Lcs(args) => lcs::run(&args.with_format_by_name(), words),
        Command::Compare(args) => compare::run(&args),
        Command::Plot(args) => plot::run(&args),
        Command::Shim(args) => shim::run(&args, launcher),
        Command::Completions(args) => generate::completions(&args, Cli::command()),
        Command::Manual => generate::manual(Cli::command()),
    };
    if let Err(error) = result {
        exit::fail(&error);
    }
}
