//! Maps DNA and RNA reads, and assemblies, to a reference.
//!
//! A read goes one way: seeds → loci → optimal chain → base alignment → ranking. [`Mapper`] runs those stages.
//!
//! ```
//! use overchain_align::{Mapper, Preset};
//!
//! # let mut random = fastrand::Rng::with_seed(1);
//! # let genome: Vec<u8> = (0..20_000).map(|_| b"ACGT"[random.usize(..4)]).collect();
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("genome.fa");
//! # std::fs::write(&path, [&b">chr1\n"[..], &genome].concat())?;
//! let index = Preset::MapOnt.open_index(path)?; // a FASTA file, or a saved index
//! let mut mapper = Mapper::new(&index, Preset::MapOnt.params())?;
//! let best = &mapper.map(&genome[5000..7000])[0];
//! assert_eq!((best.ref_start, best.cigar.to_string(), best.mapq), (5000, "2000=".into(), 60));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// What all stages share.
mod candidate;
mod complexity;
mod context;
mod coverage;
mod dp;
mod odds;
mod params;
mod partners;
mod path;
mod preset;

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
mod aligner;
#[cfg(test)]
mod contracts;
mod fragment;
mod lcs;
mod mapper;
mod search;

pub use dp::Scoring;
pub use lcs::lcs_alignments;
pub use mapper::{MappedPair, Mapper};
pub use overchain_chain::GapCost;
pub use overchain_io::{Alignment, Junctions, Rank, Strand, Targets};
pub use overchain_seed::{Error, Index};
pub use pair::InsertSize;
pub use params::{AlignParams, LocusParams, OverlapParams, Params, RankParams, RepeatCap, SeedingParams, SpliceParams};
pub use preset::Preset;

// For the command alone. It is no part of the API.
#[doc(hidden)]
pub use overlap::{ReadLengths, Runs};
