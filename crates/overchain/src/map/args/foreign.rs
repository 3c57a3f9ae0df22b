//! Minimap2's options that mean nothing here: those that tune its own search, and those that are refused.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

use crate::exit;

/// Each has no effect. A final `=` marks one that takes a value, and `?` one that may.
#[rustfmt::skip]
const IGNORED: &[&str] = &[
    "-2", "-T=", "-e=", "-v=", "--bucket-bits=", "--cap-kalloc=", "--cap-sw-mem=", "--chain-gap-scale=",
    "--chain-skip-scale=", "--end-seed-pen=", "--hard-mask-level", "--heap-sort=", "--idx-no-seq", "--lj-min-ratio=",
    "--mask-len=", "--max-chain-iter=", "--max-chain-skip=", "--min-dp-len=", "--no-end-flt",
    "--no-kalloc", "--q-occ-frac=", "--rmq?", "--rmq-inner=", "--split-prefix=", "--sr?", "-J=", "--jump-min-match=",
];

const DEBUGGING: &str = "it prints minimap2's own inner workings";
const SITE_SCORES: &str = "splice scores by site are not read: give known junctions with --junc-bed or --annotation";

/// Each is refused, for this reason.
const REFUSED: &[(&str, &str)] = &[
    ("--qstrand", "target coordinates are always on the forward strand"),
    ("--max-clip-ratio=", "records are not filtered by their clips: use -s, or filter the output"),
    ("--spsc=", SITE_SCORES),
    ("--spsc0=", SITE_SCORES),
    ("--spsc-scale=", SITE_SCORES),
    ("--junc-pen=", SITE_SCORES),
    ("--dbg-seed-occ", DEBUGGING),
    ("--print-aln-seq", DEBUGGING),
    ("--print-chains", DEBUGGING),
    ("--print-qname", DEBUGGING),
    ("--print-seeds", DEBUGGING),
];

fn flag_of(entry: &'static str) -> &'static str {
    entry.trim_end_matches(['=', '?'])
}

fn argument(entry: &'static str) -> Arg {
    let (flag, argument) = (flag_of(entry), Arg::new(flag_of(entry)).hide(true));
    let argument = match flag.strip_prefix("--") {
        Some(name) => argument.long(name),
        None => argument.short(flag.chars().last()),
    };
    match entry.chars().last() {
        Some('=') => argument.allow_negative_numbers(true),
        Some('?') => argument.num_args(0..=1).require_equals(true),
        _ => argument.action(ArgAction::Count),
    }
}

/// Those that were given.
pub(in crate::map) struct ForeignArgs {
    ignored: Vec<&'static str>,
    refused: Option<(&'static str, &'static str)>,
}

impl ForeignArgs {
    /// Exits if one is refused, and says of the others, and of `more`, that they have no effect.
    pub(in crate::map) fn report(&self, more: impl Iterator<Item = &'static str>) {
        if let Some((flag, reason)) = self.refused {
            exit::usage(format!("{flag} is not supported: {reason}"));
        }
        for flag in self.ignored.iter().copied().chain(more) {
            let of_bwa = match flag {
                "-T" => "; for bwa's least score, use -s",
                "-I" => "; for bwa's fragment length, use --insert-size",
                _ => "",
            };
            exit::note(format_args!(
                "note: {flag} tunes minimap2's own search or batching, and has no effect here{of_bwa}"
            ));
        }
    }
}

impl FromArgMatches for ForeignArgs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let is_given = |flag: &str| matches.value_source(flag) == Some(clap::parser::ValueSource::CommandLine);
        Ok(Self {
            ignored: IGNORED.iter().map(|entry| flag_of(entry)).filter(|flag| is_given(flag)).collect(),
            refused: REFUSED.iter().map(|&(entry, reason)| (flag_of(entry), reason)).find(|(flag, _)| is_given(flag)),
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|parsed| *self = parsed)
    }
}

impl Args for ForeignArgs {
    fn augment_args(command: Command) -> Command {
        command.args(IGNORED.iter().copied().chain(REFUSED.iter().map(|&(entry, _)| entry)).map(argument))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}
