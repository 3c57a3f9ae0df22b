//! The options about introns.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use overchain_align::{AlignerBuilder, Params, Preset, Strand};

use crate::values::{With, YesOrNo, set, size};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Orientation {
    /// Reads have their transcript's orientation
    #[value(name = "f", aliases = ["for", "forward"])]
    Forward,
    /// Reads have either
    #[value(name = "b", alias = "both")]
    Both,
    /// Reads have the opposite one
    #[value(name = "r", aliases = ["rev", "reverse"])]
    Reverse,
    /// Splice signals do not count
    #[value(name = "n", aliases = ["no", "none"])]
    None,
}

#[derive(Args)]
#[command(next_help_heading = "Splicing")]
pub(in crate::map) struct SplicingArgs {
    /// Find introns with any preset
    #[arg(long)]
    splice: bool,
    /// The longest intron [default: 200k]
    #[arg(short = 'G', long = "max-intron-len", value_name = "NUM", value_parser = size::<u32>)]
    max_intron: Option<u32>,
    /// The orientation of reads, or of first mates; all but n imply --splice [default: b]
    #[arg(short = 'u', value_name = "STRAND")]
    orientation: Option<Orientation>,
    /// What an intron costs that is not canonical, in matches [default: 9 with -x splice, or 5]
    #[arg(short = 'C', long = "cost-non-gt-ag", value_name = "INT")]
    non_canonical_cost: Option<u8>,
    /// Whether the bases around GT and AG count; say no for synthetic genes [default: yes]
    #[arg(long, value_name = "yes|no", hide_possible_values = true)]
    splice_flank: Option<YesOrNo>,
    /// Known junctions: transcripts as BED12, or introns as BED6
    #[arg(short = 'j', long, value_name = "FILE", action = clap::ArgAction::Append)]
    junc_bed: Vec<PathBuf>,
    /// The same from --write-junc, without those that score under 5
    #[arg(long, value_name = "FILE", action = clap::ArgAction::Append)]
    pass1: Vec<PathBuf>,
    /// Known junctions, as GTF or GFF3
    #[arg(long, value_name = "FILE", action = clap::ArgAction::Append)]
    annotation: Vec<PathBuf>,
    /// What a new splice site close to a known one costs, in half matches [default: 9]
    #[arg(long, value_name = "INT")]
    junc_bonus: Option<u8>,
}

impl SplicingArgs {
    pub(super) fn apply(&self, Params { loci, splice, .. }: &mut Params) {
        if self.splice || self.orientation.is_some_and(|it| it != Orientation::None) || loci.max_intron > 0 {
            loci.max_intron = self.max_intron.filter(|&len| len > 0).unwrap_or(Preset::Splice.params().loci.max_intron);
        }
        splice.uses_signals = self.orientation != Some(Orientation::None);
        splice.read_strand = match self.orientation {
            Some(Orientation::Forward) => Some(Strand::Forward),
            Some(Orientation::Reverse) => Some(Strand::Reverse),
            _ => None,
        };
        set(&mut splice.non_canonical_cost, self.non_canonical_cost);
        set(&mut splice.uses_flanks, self.splice_flank.map(|it| it == YesOrNo::Yes));
        set(&mut splice.junction_bonus, self.junc_bonus);
    }

    pub(super) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.junc_bed.iter().chain(&self.pass1).chain(&self.annotation)
    }

    pub(super) fn add_files<'a>(&self, builder: AlignerBuilder<'a>) -> AlignerBuilder<'a> {
        builder
            .with(&self.junc_bed, AlignerBuilder::junc_bed)
            .with(&self.pass1, AlignerBuilder::first_pass)
            .with(&self.annotation, AlignerBuilder::annotation)
    }

    pub(in crate::map) fn warning(&self, params: &Params) -> Option<&'static str> {
        let is_given = self.max_intron.is_some() || self.orientation.is_some();
        (is_given && !params.is_spliced())
            .then_some("the options about introns have no effect without a splice preset or --splice")
    }
}
