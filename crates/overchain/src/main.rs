//! The `overchain` command. Each subcommand has a module.

mod chain;
mod cli;
mod compare;
mod exit;
mod files;
mod generate;
mod index;
mod lcs;
mod map;
mod pipeline;
mod plot;
mod progress;
mod seeds;
mod threads;
mod values;

use clap::CommandFactory;
use cli::{Cli, Command};

fn main() {
    let command = cli::parse();
    exit::clean_up_on_signals();
    let result = match command {
        Command::Map(args) => map::run(&args),
        Command::Index(args) => index::run(&args),
        Command::Seeds(args) => seeds::run(&args),
        Command::Chain(args) => chain::run(&args),
        Command::Lcs(args) => lcs::run(&args),
        Command::Compare(args) => compare::run(&args),
        Command::Plot(args) => plot::run(&args),
        Command::Completions(args) => generate::completions(&args, Cli::command()),
        Command::Manual => generate::manual(Cli::command()),
    };
    if let Err(error) = result {
        exit::fail(&error);
    }
}
