//! The options of `overchain map`, and the parameters that they stand for. The short ones are minimap2's.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::{Args, ValueEnum};
use overchain_align::{InsertSize, Params, Preset, RepeatCap};
use overchain_io::{CsForm, Format, ReadGroup, Strand, Targets};

use super::chunk::Chunk;
use crate::exit;
use crate::index::IndexChoice;
use crate::threads::Threads;
use crate::values::{OneOrTwo, share, size, sizes};

#[derive(Args)]
#[command(after_help = "Examples:
  overchain map -a ref.fa nanopore.fq.gz > reads.sam
  overchain map -x map-hifi ref.fa unaligned.bam -o reads.bam
  overchain map -ax sr ref.fa reads_1.fq reads_2.fq | samtools sort -o reads.bam
  overchain map -cx asm5 --cs ref.fa assembly.fa > assembly.paf")]
pub(crate) struct MapArgs {
    /// The reference, or its saved index
    #[arg(value_name = "REF|INDEX")]
    pub(super) reference: PathBuf,
    /// FASTA, FASTQ or unaligned BAM, compressed or not. With -x sr: two mate files, or one that may be interleaved
    #[arg(value_name = "READS", required_unless_present = "save_index")]
    pub(super) reads: Vec<PathBuf>,
    #[command(flatten)]
    pub(super) threads: Threads,
    /// The most input in one batch; it changes no result
    #[arg(short = 'K', value_name = "NUM", value_parser = size::<usize>)]
    pub(super) batch: Option<usize>,
    /// Map only the I-th of N equal shares of the reads; the N runs together give one whole run's records
    #[arg(long, value_name = "I/N")]
    pub(super) chunk: Option<Chunk>,
    #[command(flatten)]
    pub(super) choice: IndexChoice,
    /// Also save the index here
    #[arg(short = 'd', value_name = "FILE")]
    pub(super) save_index: Option<PathBuf>,
    #[command(flatten)]
    pub(super) mapping: MappingArgs,
    #[command(flatten)]
    alignment: AlignmentArgs,
    #[command(flatten)]
    pub(super) output: OutputArgs,
    #[command(flatten)]
    _ignored: IgnoredArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Anchors {
    /// Seeds extended to maximal exact matches
    Mem,
    /// The seeds as they are
    Kmer,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum YesOrNo {
    #[value(alias = "y")]
    Yes,
    #[value(alias = "n")]
    No,
}

#[derive(Args)]
#[command(next_help_heading = "Mapping")]
pub(super) struct MappingArgs {
    /// What is chained
    #[arg(long, value_name = "KIND", default_value = "mem")]
    anchors: Anchors,
    /// Skip this share of the most frequent seeds, or those that occur over INT times; INT2 caps the second pass
    #[arg(short = 'f', value_name = "FLOAT|INT[,INT2]", value_parser = repeat_caps)]
    repeat_caps: Option<(RepeatCap, Option<u32>)>,
    /// The longest stretch without a seed within one locus
    #[arg(short = 'g', value_name = "NUM", value_parser = size::<u32>)]
    max_gap: Option<u32>,
    /// The bandwidth, and the longest indel within one alignment
    #[arg(short = 'r', value_name = "NUM[,NUM]", value_parser = sizes::<u32>)]
    bandwidths: Option<OneOrTwo<u32>>,
    /// The fewest seeds in a locus
    #[arg(short = 'n', value_name = "INT")]
    min_seeds: Option<u32>,
    /// The fewest query bases covered by a locus's seeds
    #[arg(short = 'm', value_name = "INT")]
    min_weight: Option<u32>,
    /// The lowest score of a secondary alignment, as a share of the primary's
    #[arg(short = 'p', value_name = "FLOAT", value_parser = share)]
    min_secondary_ratio: Option<f64>,
    /// The most secondary alignments of a read [default: 5; 50 with -x asm*; 0 with -x sr]
    #[arg(short = 'N', value_name = "INT")]
    max_secondary: Option<usize>,
    /// Whether to write secondary alignments
    #[arg(long, value_name = "yes|no", hide_possible_values = true)]
    secondary: Option<YesOrNo>,
    /// Map to the forward strand only
    #[arg(long, conflicts_with = "rev_only")]
    for_only: bool,
    /// Map to the reverse strand only
    #[arg(long)]
    rev_only: bool,
    /// Reference sequences that are circular, separated by commas, or `all`
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    circular: Vec<String>,
    /// The pairs' fragment length, and the per cent of pairs that are proper [default: estimated from the first pairs]
    #[arg(long, value_name = "MEAN,SD[,PERCENT]", value_parser = insert_size)]
    pub(super) insert_size: Option<InsertSize>,
}

#[derive(Args)]
#[command(next_help_heading = "Alignment")]
struct AlignmentArgs {
    /// Report each chain's anchor-restricted LCS as it is, with no base alignment
    #[arg(long)]
    lcs: bool,
    /// Match score
    #[arg(short = 'A', value_name = "INT")]
    matched: Option<u8>,
    /// Mismatch cost
    #[arg(short = 'B', value_name = "INT")]
    mismatch: Option<u8>,
    /// Gap open costs; a gap of n bases costs the lesser of O1 + n*E1 and O2 + n*E2
    #[arg(short = 'O', value_name = "INT[,INT]", value_parser = sizes::<u8>)]
    gap_open: Option<OneOrTwo<u8>>,
    /// Gap extension costs
    #[arg(short = 'E', value_name = "INT[,INT]", value_parser = sizes::<u8>)]
    gap_extend: Option<OneOrTwo<u8>>,
    /// End or split an alignment where its score falls this far; a second value has no effect
    #[arg(short = 'z', value_name = "INT[,INT]", value_parser = sizes::<u32>)]
    z_drop: Option<OneOrTwo<u32>>,
    /// The cost of a column with N, in either sequence [default: 1]
    #[arg(long = "score-N", value_name = "INT")]
    ambiguous: Option<u8>,
    /// The reward for aligning to an end of the read [default: 0, or 10 with -x sr]
    #[arg(long, value_name = "INT", allow_negative_numbers = true)]
    end_bonus: Option<i32>,
    /// The lowest score of a reported alignment; plain PAF is not filtered
    #[arg(short = 's', value_name = "INT")]
    min_score: Option<u32>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Cs {
    Short,
    Long,
    None,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct OutputArgs {
    /// Write here; a name ending in .bam gives BAM
    #[arg(short = 'o', long = "output", value_name = "FILE", default_value = "-")]
    pub(super) path: PathBuf,
    /// Write SAM in place of PAF
    #[arg(short = 'a')]
    pub(super) sam: bool,
    /// Give PAF a CIGAR
    #[arg(short = 'c')]
    cigar: bool,
    /// The read group line, such as '@RG\tID:one\tSM:sample'
    #[arg(short = 'R', value_name = "LINE")]
    read_group: Option<ReadGroup>,
    /// Copy the SAM tags in FASTA and FASTQ comments
    #[arg(short = 'y')]
    copy_comments: bool,
    /// Soft-clip supplementary alignments
    #[arg(short = 'Y')]
    soft_clip: bool,
    /// In SAM, move a CIGAR of over 65,535 operations to the CG tag
    #[arg(short = 'L')]
    long_cigar_tag: bool,
    /// Leave base qualities out
    #[arg(short = 'Q')]
    no_qualities: bool,
    /// Add the cs tag
    #[arg(long, value_name = "FORM", num_args = 0..=1, require_equals = true, default_missing_value = "short")]
    cs: Option<Cs>,
    /// Add the MD tag
    #[arg(long = "MD")]
    md: bool,
    /// Write = and X in place of M
    #[arg(long)]
    eqx: bool,
    /// Give secondary SAM records their bases
    #[arg(long)]
    secondary_seq: bool,
    /// Leave unmapped reads out of SAM
    #[arg(long)]
    sam_hit_only: bool,
    /// Write unmapped reads in PAF too
    #[arg(long)]
    paf_no_hit: bool,
}

/// Minimap2's controls of its own memory and threads.
#[derive(Args)]
#[command(next_help_heading = "Accepted for minimap2's sake, with no effect")]
struct IgnoredArgs {
    /// The index is always one part
    #[arg(short = 'I', value_name = "NUM", value_parser = size::<u64>)]
    _index_part: Option<u64>,
    /// The index is always one part
    #[arg(long = "split-prefix", value_name = "STR")]
    _split_prefix: Option<PathBuf>,
    /// Reading and writing always have threads of their own
    #[arg(short = '2')]
    _two_io_threads: bool,
    /// Memory is bounded anyway
    #[arg(long = "cap-kalloc", alias = "cap-sw-mem", value_name = "NUM", value_parser = size::<u64>)]
    _memory_cap: Option<u64>,
}

fn repeat_caps(text: &str) -> Result<(RepeatCap, Option<u32>), String> {
    let (first, second) = text.split_once(',').map_or((text, None), |(first, second)| (first, Some(second)));
    let cap = match share(first) {
        Ok(share) if share < 1.0 => RepeatCap::Share(share),
        _ => RepeatCap::Occurrences(size(first)?),
    };
    Ok((cap, second.map(size).transpose()?))
}

fn insert_size(text: &str) -> Result<InsertSize, String> {
    let (mean, deviation, percent) = match text.split(',').map(size).collect::<Result<Vec<u32>, _>>()?[..] {
        [mean, deviation] => (mean, deviation, 100),
        [mean, deviation, percent @ ..=100] => (mean, deviation, percent as u8),
        _ => return Err("expected a mean and a standard deviation, such as 400,50, and perhaps a per cent".into()),
    };
    let mut inserts = InsertSize::new(mean, deviation);
    inserts.proper_percent = percent;
    Ok(inserts)
}

fn set<T>(slot: &mut T, value: Option<T>) {
    if let Some(value) = value {
        *slot = value;
    }
}

impl MapArgs {
    /// The preset's parameters, with the flags applied.
    pub(super) fn params(&self, preset: Preset) -> Params {
        let (mut params, mapping, alignment) = (preset.params(), &self.mapping, &self.alignment);
        let Params { seeding, loci, align, rank, .. } = &mut params;
        seeding.extends = mapping.anchors == Anchors::Mem;
        seeding.only_strand =
            mapping.for_only.then_some(Strand::Forward).or(mapping.rev_only.then_some(Strand::Reverse));
        set(&mut seeding.repeat_cap, mapping.repeat_caps.map(|caps| caps.0));
        set(&mut seeding.second_pass_cap, mapping.repeat_caps.and_then(|caps| caps.1));

        set(&mut loci.band, mapping.bandwidths.map(|it| it.0));
        set(&mut loci.max_indel, mapping.bandwidths.and_then(|it| it.1));
        set(&mut loci.max_gap, mapping.max_gap);
        set(&mut loci.min_seeds, mapping.min_seeds);
        set(&mut loci.min_weight, mapping.min_weight);

        let both_pieces = |OneOrTwo(first, second): OneOrTwo<u8>| [first, second.unwrap_or(first)];
        align.lcs = alignment.lcs;
        set(&mut align.scoring.matched, alignment.matched);
        set(&mut align.scoring.mismatch, alignment.mismatch);
        set(&mut align.scoring.gap_open, alignment.gap_open.map(both_pieces));
        set(&mut align.scoring.gap_extend, alignment.gap_extend.map(both_pieces));
        set(&mut align.z_drop, alignment.z_drop.map(|it| it.0));
        set(&mut align.scoring.ambiguous, alignment.ambiguous);
        set(&mut align.end_bonus, alignment.end_bonus.map(|bonus| bonus.max(0) as u32));
        if self.shows_bases() {
            set(&mut align.min_score, alignment.min_score);
        } else {
            // All that -m lets through is reported, short of what proves to be chance.
            let anchored = loci.min_weight.max(preset.seeds().k().into()).saturating_mul(align.scoring.matched.into());
            align.min_score = align.min_score.min(anchored / 4 * 3);
        }

        set(&mut rank.min_secondary_ratio, mapping.min_secondary_ratio);
        rank.max_secondary = match (mapping.secondary, mapping.max_secondary) {
            (Some(YesOrNo::No), _) => 0,
            (_, Some(count)) => count,
            (Some(YesOrNo::Yes), None) => Preset::default().params().rank.max_secondary,
            (None, None) => rank.max_secondary,
        };
        if let Err(fault) = params.check() {
            exit::usage(fault);
        }
        params
    }

    /// Which of `targets` are circular; empty if none is.
    pub(super) fn circular(&self, targets: &impl Targets) -> Result<Vec<bool>> {
        let names = &self.mapping.circular;
        let are_all = names.iter().any(|name| name == "all");
        let mut circular = vec![are_all; if names.is_empty() { 0 } else { targets.count() }];
        for name in names.iter().filter(|&name| name != "all") {
            let Some(target) = (0..targets.count()).find(|&target| targets.name(target) == name.as_bytes()) else {
                bail!("{}: --circular names {name:?}, but no sequence has that name", self.reference.display());
            };
            circular[target] = true;
        }
        Ok(circular)
    }

    /// Whether the output holds base-level alignments.
    fn shows_bases(&self) -> bool {
        let output = &self.output;
        output.sam || output.cigar || output.md || matches!(output.cs, Some(Cs::Short | Cs::Long)) || self.is_bam()
    }

    pub(super) fn is_bam(&self) -> bool {
        self.output.path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("bam"))
    }

    pub(super) fn format(&self) -> Format {
        let (mut format, output) = (Format::default(), &self.output);
        format.paf_cigar = output.cigar;
        format.eqx = output.eqx || self.alignment.lcs;
        format.cs = match output.cs {
            Some(Cs::Short) => Some(CsForm::Short),
            Some(Cs::Long) => Some(CsForm::Long),
            Some(Cs::None) | None => None,
        };
        format.md = output.md;
        format.unmapped = if output.sam || self.is_bam() { !output.sam_hit_only } else { output.paf_no_hit };
        format.soft_clip = output.soft_clip;
        format.secondary_bases = output.secondary_seq;
        format.no_qualities = output.no_qualities;
        format.copy_comments = output.copy_comments;
        // The BAM encoder does that itself.
        format.long_cigar_tag = output.long_cigar_tag && !self.is_bam();
        format.read_group = output.read_group.clone();
        format
    }
}
