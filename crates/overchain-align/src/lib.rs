//! Maps DNA and RNA reads, and assemblies, to a reference.
//!
//! An [`Aligner`] holds a reference and the options to map to it. From FASTQ to a sorted, indexed BAM file:
//!
//! ```no_run
//! use overchain_align::{Aligner, Job, Preset};
//!
//! let aligner = Aligner::builder().preset(Preset::Sr).open("genome.fa")?; // or a saved index
//! let summary = aligner.run(Job::new(["reads_1.fq.gz", "reads_2.fq.gz"], "reads.bam").sorted())?;
//! println!("{} of {} reads mapped", summary.mapped, summary.reads);
//! # Ok::<(), overchain_align::Error>(())
//! ```
//!
//! It also maps one read or pair, from any number of threads, and streams of them in order:
//!
//! ```
//! use overchain_align::{Aligner, Record};
//!
//! # let mut random = fastrand::Rng::with_seed(1);
//! # let genome: Vec<u8> = (0..20_000).map(|_| b"ACGT"[random.usize(..4)]).collect();
//! let aligner = Aligner::builder().threads(2).with_sequences([("chr1", &genome)])?;
//! let best = &aligner.map(&genome[5000..7000])[0];
//! assert_eq!((best.ref_start, best.cigar.to_string(), best.mapq), (5000, "2000=".into(), 60));
//!
//! let reads: Vec<_> = genome.chunks(1000).map(|bases| Record::new("read", bases, "")).collect::<Result<_, _>>()?;
//! let starts = aligner.map_all(reads)?.map(|mapped| mapped.alignments[0][0].ref_start);
//! assert!(starts.eq((0..20_000).step_by(1000)));
//! # Ok::<(), overchain_align::Error>(())
//! ```
//!
//! A read goes one way: seeds → loci → optimal chain → base alignment → ranking. [`Mapper`] runs those stages.

// What all stages share.
mod candidate;
mod complexity;
mod composition;
mod context;
mod coverage;
mod dp;
mod odds;
mod params;
mod partners;
mod path;
mod preset;
mod spread;
mod tally;

// The stages. A read meets them in the order locate, chain, extend, splice, place, pair, rank; each uses only earlier ones.
mod chain;
mod extend;
mod locate;
mod overlap;
mod pair;
mod place;
mod rank;
mod splice;

// What runs them.
mod align;
#[cfg(test)]
mod contracts;
mod fragment;
mod lcs;
mod mapper;
mod search;

// What the command, Python and Rust programs use.
mod aligner;
mod job;

pub use aligner::{Aligner, AlignerBuilder, Fragment, Mapped, Queue};
pub use dp::Scoring;
pub use job::{Details, Job, OutputKind, ReadOutputs, Summary};
pub use lcs::lcs_alignments;
pub use mapper::{MappedPair, Mapper};
pub use overchain_chain::GapCost;
pub use overchain_io::{Alignment, Format, Junctions, Rank, Record, Strand, Targets};
pub use overchain_seed::{Error, Index};
pub use pair::InsertSize;
pub use params::{AlignParams, LocusParams, OverlapParams, Params, RankParams, RepeatCap, SeedingParams, SpliceParams};
pub use preset::Preset;
