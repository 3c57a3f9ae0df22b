//! The options that decide where reads go, and which places are reported.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use overchain_align::{AlignerBuilder, Params, RepeatCap, Strand};

use crate::values::{OneOrTwo, With, YesOrNo, set, share, size, sizes};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Anchors {
    /// Seeds extended to maximal exact matches
    Mem,
    /// The seeds as they are
    Kmer,
}

#[derive(Args)]
#[command(next_help_heading = "Mapping")]
pub(in crate::map) struct MappingArgs {
    /// What is chained
    #[arg(long, value_name = "KIND", default_value = "mem")]
    anchors: Anchors,
    /// Skip this share of the most frequent seeds, or those that occur over INT times; INT2 caps the second pass
    #[arg(short = 'f', value_name = "FLOAT|INT[,INT2]", value_parser = repeat_caps)]
    repeat_caps: Option<(RepeatCap, Option<u32>)>,
    /// The least, and the most, that a seed may occur and be followed as a matter of course
    #[arg(short = 'U', value_name = "INT[,INT]", value_parser = sizes::<u32>)]
    repeat_cap_bounds: Option<OneOrTwo<u32>>,
    /// The first of those
    #[arg(long = "min-occ-floor", alias = "min-occ", value_name = "INT", value_parser = size::<u32>)]
    min_repeat_cap: Option<u32>,
    /// The longest stretch without a seed within one locus
    #[arg(short = 'g', value_name = "NUM", value_parser = size::<u32>)]
    max_gap: Option<u32>,
    /// The bandwidth, and the longest indel within one alignment
    #[arg(short = 'r', value_name = "NUM[,NUM]", value_parser = sizes::<u32>)]
    bandwidths: Option<OneOrTwo<u32>>,
    /// Bridge no indel longer than the bandwidth
    #[arg(long)]
    no_long_join: bool,
    /// The fewest seeds in a locus
    #[arg(short = 'n', long = "min-count", value_name = "INT")]
    min_seeds: Option<u32>,
    /// The fewest query bases covered by a locus's seeds
    #[arg(short = 'm', long = "min-chain-score", value_name = "INT")]
    min_weight: Option<u32>,
    /// The lowest score of a secondary alignment, as a share of the primary's
    #[arg(short = 'p', value_name = "FLOAT", value_parser = share)]
    min_secondary_ratio: Option<f64>,
    /// An alignment is secondary to a better one that shares this much of the shorter [default: 0.5]
    #[arg(short = 'M', long, value_name = "FLOAT", value_parser = share)]
    mask_level: Option<f64>,
    /// The most secondary alignments of a read [default: 5; 50 with -x asm*; 0 with -x sr and splice:sr]
    #[arg(short = 'N', value_name = "INT")]
    max_secondary: Option<usize>,
    /// Whether to write secondary alignments
    #[arg(long, value_name = "yes|no", hide_possible_values = true)]
    secondary: Option<YesOrNo>,
    /// Map to the forward strand only; of a pair, the first mate
    #[arg(long, conflicts_with = "rev_only")]
    for_only: bool,
    /// Map to the reverse strand only
    #[arg(long)]
    rev_only: bool,
    /// Reference sequences that are circular, separated by commas, or `all`
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    circular: Vec<String>,
    /// A list of the reference's ALT contigs, one name a line
    #[arg(long, value_name = "FILE")]
    pub(super) alt: Option<PathBuf>,
    /// Ignore a .alt file beside the reference, which otherwise serves as that list
    #[arg(long, conflicts_with = "alt")]
    no_alt: bool,
    /// The share of its score that an alignment to an ALT contig loses when it is ranked [default: 0.15]
    #[arg(long, value_name = "FLOAT", value_parser = share)]
    alt_drop: Option<f64>,
    /// Changes which of several equal places each read gets
    #[arg(long, value_name = "INT", allow_negative_numbers = true)]
    seed: Option<i128>,
    /// Let a read's name play no part in that, so that identical reads get the same place
    #[arg(long, overrides_with = "no_hash_name")]
    no_hash_name: bool,
    /// Leave longer reads unmapped
    #[arg(long = "max-qlen", value_name = "NUM", value_parser = size::<usize>)]
    max_query_len: Option<usize>,
    /// The same as -DP --dual=no --no-long-join
    #[arg(short = 'X', help_heading = "Overlaps")]
    all_against_all: bool,
    /// Keep a query off its own diagonal, in the target that has its name and length
    #[arg(short = 'D', long = "no-self", help_heading = "Overlaps")]
    skips_diagonal: bool,
    /// Report every locus, as secondary; -p and -N then have no effect
    #[arg(short = 'P', long = "all-chain", help_heading = "Overlaps")]
    pub(super) keeps_all: bool,
    /// With no, skip the targets whose names sort before the query's
    #[arg(long, value_name = "yes|no", hide_possible_values = true, help_heading = "Overlaps")]
    dual: Option<YesOrNo>,
    /// Overlap reads with their homopolymers compressed, for PAF without a CIGAR [default: with -x ava-pb]
    #[arg(short = 'H', help_heading = "Overlaps")]
    pub(in crate::map) compresses: bool,
    /// With -P, index this many bases at a time; the output then goes part by part
    #[arg(short = 'I', value_name = "NUM", value_parser = size::<usize>, help_heading = "Overlaps")]
    pub(in crate::map) part_len: Option<usize>,
}

fn repeat_caps(text: &str) -> Result<(RepeatCap, Option<u32>), String> {
    let (first, second) = text.split_once(',').map_or((text, None), |(first, second)| (first, Some(second)));
    let cap = match share(first) {
        Ok(share) if share < 1.0 => RepeatCap::Share(share),
        _ => RepeatCap::Occurrences(size(first)?),
    };
    Ok((cap, second.map(size).transpose()?))
}

impl MappingArgs {
    pub(super) fn apply(&self, Params { seeding, loci, rank, overlap, .. }: &mut Params) {
        seeding.extends = self.anchors == Anchors::Mem;
        seeding.only_strand = self.for_only.then_some(Strand::Forward).or(self.rev_only.then_some(Strand::Reverse));
        set(&mut seeding.repeat_cap, self.repeat_caps.map(|caps| caps.0));
        set(&mut seeding.second_pass_cap, self.repeat_caps.and_then(|caps| caps.1));
        set(&mut seeding.repeat_cap_bounds.0, self.min_repeat_cap.or(self.repeat_cap_bounds.map(|it| it.0)));
        set(&mut seeding.repeat_cap_bounds.1, self.repeat_cap_bounds.and_then(|it| it.1));

        set(&mut loci.band, self.bandwidths.map(|it| it.0));
        set(&mut loci.max_indel, self.bandwidths.and_then(|it| it.1));
        set(&mut loci.max_indel, (self.no_long_join || self.all_against_all).then_some(loci.band));
        set(&mut loci.max_gap, self.max_gap);
        set(&mut loci.min_seeds, self.min_seeds);
        set(&mut loci.min_weight, self.min_weight);

        set(&mut rank.min_secondary_ratio, self.min_secondary_ratio);
        set(&mut rank.mask_level, self.mask_level);
        set(&mut rank.alt_drop, self.alt_drop);
        set(&mut rank.seed, self.seed.map(|seed| seed as u64));
        rank.hashes_name &= !self.no_hash_name;
        set(&mut rank.max_secondary, self.max_secondary.filter(|_| self.secondary != Some(YesOrNo::No)));

        overlap.keeps_all |= self.keeps_all || self.all_against_all;
        overlap.skips_diagonal |= self.skips_diagonal || self.all_against_all;
        overlap.skips_dual = self.dual.map_or(overlap.skips_dual || self.all_against_all, |dual| dual == YesOrNo::No);
    }

    /// Adds the options that are no parameters.
    pub(super) fn add_to<'a>(&self, builder: AlignerBuilder<'a>) -> AlignerBuilder<'a> {
        builder
            .with(self.secondary.map(|it| it == YesOrNo::Yes), AlignerBuilder::secondary)
            .with(&self.circular, AlignerBuilder::circular)
            .with(&self.alt, AlignerBuilder::alt)
            .with_if(self.no_alt, AlignerBuilder::without_alt)
            .with(self.max_query_len.filter(|&len| len > 0), AlignerBuilder::max_read_len)
            .with_if(self.compresses, AlignerBuilder::compress_homopolymers)
    }
}
