//! The options that decide where reads go, and which places are reported.

use std::collections::HashSet;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::{Args, ValueEnum};
use overchain_align::{Params, Preset, RepeatCap};
use overchain_io::{Error, Input, Strand, Targets};

use crate::values::{OneOrTwo, YesOrNo, set, share, size, sizes};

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
    /// The share of its score that an alignment to an ALT contig loses when it is ranked [default: 0.15]
    #[arg(long, value_name = "FLOAT", value_parser = share)]
    alt_drop: Option<f64>,
    /// Changes which of several equal places each read gets
    #[arg(long, value_name = "INT")]
    seed: Option<u64>,
    /// Leave longer reads unmapped
    #[arg(long = "max-qlen", value_name = "NUM", value_parser = size::<usize>)]
    pub(in crate::map) max_query_len: Option<usize>,
    /// The same as -DP --dual=no --no-long-join
    #[arg(short = 'X', help_heading = "Overlaps")]
    all_against_all: bool,
    /// Keep a query off its own diagonal, in the target that has its name and length
    #[arg(short = 'D', long = "no-self", help_heading = "Overlaps")]
    skips_diagonal: bool,
    /// Report every locus, as secondary; -p and -N then have no effect
    #[arg(short = 'P', long = "all-chain", help_heading = "Overlaps")]
    keeps_all: bool,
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
    pub(super) fn apply(&self, preset: Preset, Params { seeding, loci, rank, overlap, .. }: &mut Params) {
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
        set(&mut rank.seed, self.seed);
        rank.max_secondary = match (self.secondary, self.max_secondary) {
            (Some(YesOrNo::No), _) => 0,
            (_, Some(count)) => count,
            (Some(YesOrNo::Yes), None) => preset.secondary_if_asked(),
            (None, None) => rank.max_secondary,
        };

        overlap.keeps_all |= self.keeps_all || self.all_against_all;
        overlap.skips_diagonal |= self.skips_diagonal || self.all_against_all;
        overlap.skips_dual = self.dual.map_or(overlap.skips_dual || self.all_against_all, |dual| dual == YesOrNo::No);
    }

    /// Applies the options that name sequences of the reference at `path`.
    pub(super) fn apply_to_targets(&self, params: &mut Params, targets: &impl Targets, path: &Path) -> Result<()> {
        let are_all = self.circular.iter().any(|name| name == "all");
        params.circular = vec![are_all; if self.circular.is_empty() { 0 } else { targets.count() }];
        for name in self.circular.iter().filter(|&name| name != "all") {
            let Some(target) = (0..targets.count()).find(|&target| targets.name(target) == name.as_bytes()) else {
                bail!("{}: --circular names {name:?}, but no sequence has that name", path.display());
            };
            params.circular[target] = true;
        }
        if let Some(list) = &self.alt {
            let mut text = Vec::new();
            Input::open(list)?.read_to_end(&mut text).map_err(|cause| Error::io(list.display(), cause))?;
            let lines = text.split(|&byte| byte == b'\n');
            let names: HashSet<_> = lines.filter_map(|line| line.split(u8::is_ascii_whitespace).next()).collect();
            params.rank.alt = (0..targets.count()).map(|target| names.contains(targets.name(target))).collect();
            if !params.rank.alt.contains(&true) {
                bail!("{}: no line starts with the name of a sequence in {}", list.display(), path.display());
            }
        }
        Ok(())
    }
}
