//! What the benchmark runs on. Everything is simulated from fixed seeds, once, into a folder.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;
use fastrand::Rng;
use overchain_bench::{
    Errors, GenomeModel, LongReads, Sequence, descendant, pair, random_bases, write_fasta, write_fastq,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Genome {
    /// 80 Mb with a human's repeats.
    Repetitive,
    /// 23 Mb, 80% A and T.
    AtRich,
    /// 4 Mb, nearly without repeats.
    Bacterium,
    /// 3.1 Gb with a human's repeats.
    Human,
    /// 4.4 Gb: more than 2³² bases.
    Huge,
    /// A million contigs of 500 bases.
    Fragmented,
    /// Megabases of satellite, telomere and homopolymer.
    Arrays,
    /// 3 Mb of a higher-order repeat, which has grown by tandem duplication.
    Centromere,
    /// One 70 Mb chromosome with a human's repeats.
    Chromosome,
}

#[derive(Clone, Copy)]
pub(crate) enum Queries {
    Long(LongReads, usize),
    /// Reads from the last fiftieth of the contigs, where positions are largest.
    FarEnd(LongReads, usize),
    Pairs(usize),
    /// The genome with this divergence, and an inversion, deletion or insertion every 200 kb.
    Assembly(f64),
}

pub(crate) struct Workload {
    pub(crate) name: &'static str,
    pub(crate) preset: &'static str,
    pub(crate) genome: Genome,
    pub(crate) queries: Queries,
    /// Whether minimap2 runs too. It does not where only overchain's own limits are in question.
    pub(crate) has_peer: bool,
}

const ULTRA_LONG: LongReads = LongReads { lengths: (2_000_000, 2_000_000), ..LongReads::NOISY };
const ARRAY_READS: LongReads = LongReads { lengths: (2000, 2_000_000), ..LongReads::NOISY };

/// The default set takes a few minutes.
#[rustfmt::skip]
pub(crate) const STANDARD: [Workload; 8] = [
    Workload { name: "noisy",         preset: "map-ont",  genome: Genome::Repetitive, queries: Queries::Long(LongReads::NOISY, 3000),      has_peer: true },
    Workload { name: "hifi",          preset: "map-hifi", genome: Genome::Repetitive, queries: Queries::Long(LongReads::ACCURATE, 3000),   has_peer: true },
    Workload { name: "pairs",         preset: "sr",       genome: Genome::Repetitive, queries: Queries::Pairs(100_000),                    has_peer: true },
    Workload { name: "at-rich-noisy", preset: "map-ont",  genome: Genome::AtRich,     queries: Queries::Long(LongReads::NOISY, 2000),      has_peer: true },
    Workload { name: "at-rich-hifi",  preset: "map-hifi", genome: Genome::AtRich,     queries: Queries::Long(LongReads::ACCURATE, 2000),   has_peer: true },
    Workload { name: "at-rich-pairs", preset: "sr",       genome: Genome::AtRich,     queries: Queries::Pairs(100_000),                    has_peer: true },
    Workload { name: "clr",           preset: "map-pb",   genome: Genome::Bacterium,  queries: Queries::Long(LongReads::VERY_NOISY, 3000), has_peer: true },
    Workload { name: "assembly",      preset: "asm10",    genome: Genome::Bacterium,  queries: Queries::Assembly(0.01),                    has_peer: true },
];

/// These need 20 GB of memory and 40 GB of disk.
#[rustfmt::skip]
pub(crate) const LARGE: [Workload; 10] = [
    Workload { name: "human-noisy",     preset: "map-ont",  genome: Genome::Human,      queries: Queries::Long(LongReads::NOISY, 6000),      has_peer: true },
    Workload { name: "human-hifi",      preset: "map-hifi", genome: Genome::Human,      queries: Queries::Long(LongReads::ACCURATE, 6000),   has_peer: true },
    Workload { name: "human-pairs",     preset: "sr",       genome: Genome::Human,      queries: Queries::Pairs(300_000),                    has_peer: true },
    Workload { name: "over-4-gb",       preset: "map-hifi", genome: Genome::Huge,       queries: Queries::FarEnd(LongReads::ACCURATE, 1000), has_peer: false },
    Workload { name: "million-contigs", preset: "map-hifi", genome: Genome::Fragmented, queries: Queries::FarEnd(LongReads::ACCURATE, 1000), has_peer: false },
    Workload { name: "satellite-noisy", preset: "map-ont",  genome: Genome::Centromere, queries: Queries::Long(LongReads::NOISY, 100),       has_peer: true },
    Workload { name: "satellite-hifi",  preset: "map-hifi", genome: Genome::Centromere, queries: Queries::Long(LongReads::ACCURATE, 100),    has_peer: true },
    Workload { name: "arrays",          preset: "map-ont",  genome: Genome::Arrays,     queries: Queries::Long(ARRAY_READS, 60),             has_peer: false },
    Workload { name: "2-mb-reads",      preset: "map-ont",  genome: Genome::Chromosome, queries: Queries::Long(ULTRA_LONG, 10),              has_peer: false },
    Workload { name: "70-mb-contig",    preset: "asm5",     genome: Genome::Chromosome, queries: Queries::Assembly(0.001),                   has_peer: false },
];

impl Genome {
    pub(crate) fn generate(self) -> Vec<Sequence> {
        let plain = GenomeModel::default();
        match self {
            Self::Repetitive => GenomeModel::HUMAN_LIKE.generate(1, 4, 20_000_000),
            Self::AtRich => GenomeModel::AT_RICH.generate(2, 14, 1_650_000),
            Self::Bacterium => GenomeModel { long_elements: 0.01, ..plain }.generate(3, 1, 4_000_000),
            Self::Human => GenomeModel::HUMAN_LIKE.generate(4, 24, 129_200_000),
            Self::Huge => plain.generate(5, 50, 88_000_000),
            Self::Fragmented => plain.generate(6, 1_000_000, 500),
            Self::Chromosome => GenomeModel::HUMAN_LIKE.generate(7, 1, 70_000_000),
            Self::Centromere => vec![("centromere".into(), centromere(&mut Rng::with_seed(9)))],
            Self::Arrays => {
                let random = &mut Rng::with_seed(8);
                let satellite =
                    Errors::variants(0.005).apply(&mut random.fork(), &random_bases(random, 171).repeat(18_000));
                let arrays = [
                    ("satellite", satellite),
                    ("telomere", b"TTAGGG".repeat(500_000)),
                    ("homopolymer", vec![b'A'; 3_000_000]),
                ];
                arrays.map(|(name, array)| (name.into(), [random_bases(random, 100_000), array].concat())).into()
            }
        }
    }
}

/// Twelve diverged monomers make a unit. Runs of units are then copied in place, with a few changes each time.
fn centromere(random: &mut Rng) -> Vec<u8> {
    let monomer = random_bases(random, 171);
    let mut units: Vec<Vec<u8>> = vec![(0..12).flat_map(|_| Errors::variants(0.15).apply(random, &monomer)).collect()];
    while units.len() < 1500 {
        let start = random.usize(..units.len());
        let end = units.len().min(start + random.usize(1..20));
        let copies: Vec<_> = units[start..end].iter().map(|unit| Errors::variants(0.001).apply(random, unit)).collect();
        units.splice(end..end, copies);
    }
    [random_bases(random, 100_000), units.concat(), random_bases(random, 100_000)].concat()
}

/// Writes a file under another name first, so that an interrupted run leaves nothing to be mistaken for it.
pub(crate) fn write_file(path: &Path, fill: impl FnOnce(&mut BufWriter<File>) -> std::io::Result<()>) -> Result<()> {
    let partial = path.with_extension("partial");
    let mut out = BufWriter::with_capacity(1 << 20, File::create(&partial)?);
    fill(&mut out).and_then(|()| out.flush())?;
    Ok(fs::rename(partial, path)?)
}

impl Workload {
    /// The reference and the query files, made if they are not there yet.
    pub(crate) fn files(&self, folder: &Path) -> Result<(PathBuf, Vec<PathBuf>)> {
        let reference = folder.join(format!("{:?}.fa", self.genome).to_lowercase());
        let endings: &[_] = match self.queries {
            Queries::Pairs(_) => &["_1.fq", "_2.fq"],
            Queries::Assembly(_) => &["-query.fa"],
            _ => &[".fq"],
        };
        let queries: Vec<_> = endings.iter().map(|ending| folder.join(format!("{}{ending}", self.name))).collect();
        if queries.iter().chain([&reference]).all(|path| path.exists()) {
            return Ok((reference, queries));
        }
        let genome = self.genome.generate();
        if !reference.exists() {
            write_file(&reference, |out| genome.iter().try_for_each(|sequence| write_fasta(out, sequence)))?;
        }
        for (mate, path) in queries.iter().enumerate() {
            let (random, far_end) = (&mut Rng::with_seed(100), &genome[genome.len() - genome.len().div_ceil(50)..]);
            write_file(path, |out| match self.queries {
                Queries::Long(kind, count) => {
                    (0..count).try_for_each(|at| write_fastq(out, &kind.draw(random, &genome, at)))
                }
                Queries::FarEnd(kind, count) => {
                    (0..count).try_for_each(|at| write_fastq(out, &kind.draw(random, far_end, at)))
                }
                Queries::Pairs(count) => {
                    (0..count).try_for_each(|at| write_fastq(out, &pair(random, &genome, at, 150)[mate]))
                }
                Queries::Assembly(divergence) => genome.iter().try_for_each(|(name, bases)| {
                    write_fasta(out, &(name.clone(), descendant(random, bases, divergence).0))
                }),
            })?;
        }
        Ok((reference, queries))
    }
}
