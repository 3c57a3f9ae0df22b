//! The presets: one table of what differs between kinds of data.

use std::path::Path;

use overchain_chain::GapCost;
use overchain_io::Alphabet;
use overchain_seed::{Reference, SeedParams, Source};

use crate::composition::Composition;
use crate::params::{DIVERGED, ReadLengths};
use crate::{
    AlignParams, Error, Index, LocusParams, OverlapParams, Params, RankParams, RepeatCap, Scoring, SeedingParams,
    SpliceParams,
};

/// A kind of query.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preset {
    /// Noisy nanopore reads.
    #[default]
    MapOnt,
    /// PacBio CLR reads.
    MapPb,
    /// PacBio HiFi reads.
    MapHifi,
    /// Long reads with about 1% errors.
    LrHq,
    /// Assemblies about 0.1% from the reference.
    Asm5,
    /// Assemblies about 1% from the reference.
    Asm10,
    /// Assemblies several per cent from the reference.
    Asm20,
    /// Short reads, single or paired.
    Sr,
    /// Accurate long reads on their own assembly.
    LrHqae,
    /// Illumina Complete Long Reads.
    MapIclr,
    /// Noisy nanopore reads, all against all.
    AvaOnt,
    /// PacBio CLR reads, all against all.
    AvaPb,
    /// PacBio HiFi reads, all against all.
    AvaHifi,
    /// Noisy cDNA and direct RNA reads.
    Splice,
    /// Accurate long RNA reads, and transcripts.
    SpliceHq,
    /// Short RNA reads, single or paired.
    SpliceSr,
    /// Illumina Complete Long Reads before they are rendered, which have many transitions.
    MapIclrPrerender,
    /// Genomes of different species, down to 70% identity.
    Asm30,
}

struct Row {
    name: &'static str,
    k_w: (u8, u8),
    scoring: Scoring,
    z_drop: u32,
    min_score: u32,
    band: u32,
    max_indel: u32,
    max_gap: u32,
    /// How often a usual query differs from its origin, as a base quality.
    quality: u8,
}

const NOISY: Scoring = Scoring::new(2, 4, [4, 24], [2, 1]);
const ACCURATE: Scoring = Scoring::new(1, 4, [6, 26], [2, 1]);
const WITHIN_1: Scoring = Scoring::new(1, 9, [16, 41], [2, 1]);
const WITHIN_01: Scoring = Scoring::new(1, 19, [39, 81], [3, 1]);
const ICLR: Scoring = Scoring { transition: Some(4), ..Scoring::new(2, 6, [10, 50], [2, 1]) };
const MARKED: Scoring = Scoring { transition: Some(1), ..ICLR };
const CDNA: Scoring = Scoring::new(1, 2, [2, 32], [1, 0]);
const ISO_SEQ: Scoring = Scoring::new(1, 4, [6, 24], [1, 0]);
const SHORT: Scoring = Scoring { charged_gap_len: u32::MAX, ..Scoring::new(2, 8, [12, 24], [2, 1]) };

// The costs of a chain, as `(open, extend)` in matched bases. `docs/algorithm.md` derives them.
const SMALL_INDEL: (f64, f64) = (2.0, 1.0);
/// In a noisy read it is the sum of the errors in a hole.
const DRIFT: (f64, f64) = (0.25, 0.25);
const STRUCTURAL: (f64, f64) = (40.0, 1.0 / 64.0);
/// Two tangents to the logarithm of an intron's length.
const INTRON: [(f64, f64); 2] = [(4.0, 1.0 / 512.0), (8.0, 1.0 / 32_768.0)];
const HOLE: f64 = 1.0 / 256.0;

/// In the order of [`Preset::ALL`]. The scores are those of minimap2's presets, so that `AS` means the same in both.
#[rustfmt::skip]
const TABLE: [Row; 18] = [
    Row { name: "map-ont",  k_w: (15, 10), scoring: NOISY,     z_drop: 400, min_score: 80,  band: 500,  max_indel: 21_000,  max_gap: 5000,   quality: 12 },
    Row { name: "map-pb",   k_w: (15, 10), scoring: NOISY,     z_drop: 400, min_score: 80,  band: 500,  max_indel: 21_000,  max_gap: 5000,   quality: 9 },
    Row { name: "map-hifi", k_w: (19, 19), scoring: ACCURATE,  z_drop: 400, min_score: 100, band: 500,  max_indel: 21_000,  max_gap: 10_000, quality: 25 },
    Row { name: "lr:hq",    k_w: (19, 19), scoring: NOISY,     z_drop: 400, min_score: 80,  band: 500,  max_indel: 21_000,  max_gap: 10_000, quality: 18 },
    Row { name: "asm5",     k_w: (19, 19), scoring: WITHIN_01, z_drop: 200, min_score: 100, band: 1000, max_indel: 101_000, max_gap: 10_000, quality: 25 },
    Row { name: "asm10",    k_w: (19, 19), scoring: WITHIN_1,  z_drop: 200, min_score: 100, band: 1000, max_indel: 101_000, max_gap: 10_000, quality: 20 },
    Row { name: "asm20",    k_w: (19, 10), scoring: ACCURATE,  z_drop: 200, min_score: 100, band: 1000, max_indel: 101_000, max_gap: 10_000, quality: 13 },
    Row { name: "sr",       k_w: (21, 11), scoring: SHORT,     z_drop: 100, min_score: 40,  band: 100,  max_indel: 100,     max_gap: 300,    quality: 22 },
    Row { name: "lr:hqae",  k_w: (25, 51), scoring: NOISY,     z_drop: 400, min_score: 80,  band: 500,  max_indel: 21_000,  max_gap: 10_000, quality: 20 },
    Row { name: "map-iclr", k_w: (19, 10), scoring: ICLR,      z_drop: 400, min_score: 80,  band: 500,  max_indel: 21_000,  max_gap: 5000,   quality: 23 },
    Row { name: "ava-ont",  k_w: (15, 14), scoring: NOISY,     z_drop: 400, min_score: 80,  band: 500,  max_indel: 2000,    max_gap: 5000,   quality: 12 },
    Row { name: "ava-pb",   k_w: (15, 5),  scoring: NOISY,     z_drop: 400, min_score: 80,  band: 500,  max_indel: 500,     max_gap: 5000,   quality: 9 },
    Row { name: "ava-hifi", k_w: (25, 200), scoring: ACCURATE,  z_drop: 400, min_score: 100, band: 500,  max_indel: 500,     max_gap: 10_000, quality: 25 },
    Row { name: "splice",    k_w: (15, 5), scoring: CDNA,      z_drop: 200, min_score: 60,  band: 100,  max_indel: 2000,    max_gap: 2000,   quality: 12 },
    Row { name: "splice:hq", k_w: (15, 5), scoring: ISO_SEQ,   z_drop: 200, min_score: 60,  band: 100,  max_indel: 2000,    max_gap: 2000,   quality: 23 },
    Row { name: "splice:sr", k_w: (15, 5), scoring: ISO_SEQ,   z_drop: 100, min_score: 30,  band: 100,  max_indel: 100,     max_gap: 300,    quality: 22 },
    Row { name: "map-iclr-prerender", k_w: (15, 10), scoring: MARKED, z_drop: 400, min_score: 80, band: 500, max_indel: 21_000, max_gap: 5000, quality: 12 },
    Row { name: "asm30",    k_w: (15, 10), scoring: DIVERGED,  z_drop: 300, min_score: 180, band: 500,  max_indel: 2000,    max_gap: 10_000, quality: 7 },
];

impl Preset {
    /// Every preset.
    pub const ALL: &[Self] = &[
        Self::MapOnt,
        Self::MapPb,
        Self::MapHifi,
        Self::LrHq,
        Self::Asm5,
        Self::Asm10,
        Self::Asm20,
        Self::Sr,
        Self::LrHqae,
        Self::MapIclr,
        Self::AvaOnt,
        Self::AvaPb,
        Self::AvaHifi,
        Self::Splice,
        Self::SpliceHq,
        Self::SpliceSr,
        Self::MapIclrPrerender,
        Self::Asm30,
    ];

    fn row(self) -> &'static Row {
        &TABLE[self as usize]
    }

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        self.row().name
    }

    /// Its name as far as an index has room for it.
    pub fn name_in_index(self) -> &'static str {
        self.name().get(..16).unwrap_or(self.name())
    }

    /// The preset with this name, or with one of minimap2's other names for it.
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "lr" => Some(Self::MapOnt),
            "map10k" => Some(Self::MapPb),
            "map-ccs" => Some(Self::MapHifi),
            "cdna" => Some(Self::Splice),
            "short" => Some(Self::Sr),
            _ => Self::ALL.iter().copied().find(|preset| [preset.name(), preset.name_in_index()].contains(&name)),
        }
    }

    /// Whether it overlaps reads with each other.
    pub fn is_all_against_all(self) -> bool {
        matches!(self, Self::AvaOnt | Self::AvaPb | Self::AvaHifi)
    }

    /// Whether its reads come in pairs.
    pub fn is_paired(self) -> bool {
        matches!(self, Self::Sr | Self::SpliceSr)
    }

    /// Whether its reads are RNA, with introns to cross.
    pub fn is_spliced(self) -> bool {
        matches!(self, Self::Splice | Self::SpliceHq | Self::SpliceSr)
    }

    fn is_noisy(self) -> bool {
        matches!(self, Self::MapOnt | Self::MapPb | Self::AvaOnt | Self::AvaPb | Self::Splice | Self::Asm30)
    }

    /// How many secondary records a read gets if they are asked for.
    pub(crate) fn secondary_if_asked(self) -> usize {
        if self == Self::SpliceSr { 10 } else { self.params().rank.max_secondary.max(RankParams::USUAL_SECONDARY) }
    }

    /// The seeds of its index.
    pub fn seeds(self) -> SeedParams {
        SeedParams::new(self.row().k_w.0, self.row().k_w.1).expect("the table's values are in range")
    }

    /// The seeds for targets of these lengths. Overlaps of short reads, such as amplicons, need denser ones.
    pub(crate) fn seeds_for(self, lengths: ReadLengths, is_compressed: bool) -> SeedParams {
        // With compressed homopolymers each base has only three choices, so seeds are longer.
        let (k, w) = match self {
            // A smaller genome holds a shorter word no more often by chance, and its denser seeds take no longer to index.
            Self::Asm30 if lengths.total() <= 1 << 23 => (13, 5),
            Self::Asm30 if lengths.total() <= 1 << 25 => (14, 7),
            _ if !is_compressed => self.row().k_w,
            Self::AvaHifi => (27, 150),
            _ => (17, 18),
        };
        SeedParams::new(k, if self.is_all_against_all() { lengths.window(w) } else { w })
            .expect("the values are in range")
    }

    /// The seeds of its index of `reference`. They are denser than usual if that is short reads to be overlapped, or a small
    /// genome for another species'.
    pub fn seeds_of(self, reference: &Reference) -> SeedParams {
        self.seeds_for(ReadLengths::of(reference), false)
    }

    /// The seeds for `source` if no others are asked for: a saved index's own if it has this preset.
    pub(crate) fn usual_seeds(self, source: &Source) -> SeedParams {
        match source {
            Source::Index(index) if index.preset() == self.name_in_index() => index.params(),
            _ => self.seeds_of(source.reference()),
        }
    }

    /// Opens a saved index as it is, or indexes a sequence file with this preset's seeds.
    pub fn open_index(self, path: impl AsRef<Path>) -> Result<Index, Error> {
        match Source::open(path, Alphabet::Dna)? {
            Source::Index(index) => Ok(index),
            source => {
                let seeds = self.usual_seeds(&source);
                Index::build(source.into_reference(), seeds, self.name_in_index())
            }
        }
    }

    /// What its chains pay between their anchors.
    pub fn gap_cost(self) -> GapCost {
        let small = if self.is_noisy() { DRIFT } else { SMALL_INDEL };
        let long: &[_] = if self.is_spliced() { &INTRON } else { &[STRUCTURAL] };
        GapCost::new(&[&[small], long].concat(), &[small, STRUCTURAL], HOLE).expect("the values are in range")
    }

    /// Its mapping parameters.
    pub fn params(self) -> Params {
        let &Row { scoring, z_drop, min_score, band, max_indel, max_gap, quality, .. } = self.row();
        let is_ava = self.is_all_against_all();
        let long = Params {
            seeding: SeedingParams {
                repeat_cap: RepeatCap::Automatic,
                repeat_cap_bounds: (0, u32::MAX),
                second_pass_cap: 2000,
                extends: true,
                only_strand: None,
                min_seeds_per_stretch: 3,
                min_present_share: 0.1,
                is_noisy: self.is_noisy(),
                is_diverged: self == Self::Asm30,
                composition: Composition::EVEN,
            },
            loci: LocusParams {
                band,
                max_indel,
                max_intron: if self.is_spliced() { 200_000 } else { 0 },
                max_gap,
                min_seeds: LocusParams::USUAL_SEEDS,
                min_weight: LocusParams::USUAL_WEIGHT,
                gap_cost: self.gap_cost(),
            },
            align: AlignParams {
                lcs: false,
                lcs_min_len: None,
                spans_chain: false,
                scoring,
                z_drop,
                inversion_drop: 0,
                min_score,
                usual_min_score: min_score,
                end_bonus: 0,
                extension_width: if self.is_spliced() { 32 } else { 128 },
                gentle_slope: 6,
                has_finer_guide: self.is_noisy() && !self.is_spliced(),
            },
            splice: SpliceParams {
                uses_signals: true,
                read_strand: None,
                non_canonical_cost: if self == Self::Splice { 9 } else { 5 },
                uses_flanks: true,
                junctions: Default::default(),
                junction_bonus: 9,
                end_exon_margin: 4,
                max_unseeded_end: u32::MAX,
                max_search: u32::MAX,
                canonical_bonus: 4,
            },
            rank: RankParams {
                max_secondary: RankParams::USUAL_SECONDARY,
                min_secondary_ratio: RankParams::USUAL_RATIO,
                mask_level: 0.5,
                alt: Vec::new(),
                alt_drop: 0.15,
                seed: 0,
                hashes_name: !self.is_noisy(),
                primary_is_first_part: false,
                error_rate: 10f64.powf(f64::from(quality) / -10.0),
                usual_quality: quality,
                excuses_gaps: self.is_paired(),
                unsuspected_copies: 0.0,
                independence: if self.is_paired() { 1.0 } else { 0.5 },
            },
            overlap: OverlapParams {
                keeps_all: is_ava,
                skips_diagonal: is_ava,
                skips_dual: is_ava,
                aligns_bases: true,
                targets_are_reads: is_ava,
            },
            circular: Vec::new(),
            prunes: true,
        };
        match self {
            // At 15% errors, a read of some hundred bases often keeps only two seeds.
            Self::MapPb => Params { loci: LocusParams { min_seeds: 2, min_weight: 30, ..long.loci }, ..long },
            // One seed may be all that a short read has, and its mate settles repeats more cheaply than seeds do.
            Self::Sr => Params {
                seeding: SeedingParams {
                    min_seeds_per_stretch: 0,
                    second_pass_cap: 5000,
                    min_present_share: 0.85,
                    ..long.seeding
                },
                loci: LocusParams { min_seeds: 1, min_weight: 1, ..long.loci },
                align: AlignParams { end_bonus: 10, extension_width: 32, ..long.align },
                rank: RankParams { max_secondary: 0, min_secondary_ratio: 0.5, ..long.rank },
                ..long
            },
            Self::SpliceSr => {
                let short = Self::Sr.params();
                Params {
                    seeding: SeedingParams { second_pass_cap: 1000, ..short.seeding },
                    loci: LocusParams { min_seeds: 2, min_weight: 20, ..long.loci },
                    align: AlignParams { end_bonus: 5, ..long.align },
                    splice: SpliceParams {
                        end_exon_margin: 10,
                        max_unseeded_end: 20,
                        max_search: 10_000,
                        canonical_bonus: 1,
                        ..long.splice
                    },
                    rank: RankParams { min_secondary_ratio: RankParams::USUAL_RATIO, ..short.rank },
                    ..long
                }
            }
            Self::Asm5 | Self::Asm10 | Self::Asm20 => {
                Params { rank: RankParams { max_secondary: 50, ..long.rank }, ..long }
            }
            Self::Asm30 => Params {
                loci: LocusParams { min_seeds: 2, min_weight: 25, ..long.loci },
                align: AlignParams { gentle_slope: 24, ..long.align },
                ..long
            },
            Self::LrHqae => Params { rank: RankParams { max_secondary: 100, ..long.rank }, ..long },
            Self::AvaOnt | Self::AvaHifi => Params { loci: LocusParams { min_weight: 60, ..long.loci }, ..long },
            _ => long,
        }
    }
}
