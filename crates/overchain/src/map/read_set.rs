//! Reads as the targets of an overlap, in the form that is fastest to search.

use anyhow::Result;
use overchain_align::Runs;
use overchain_io::{Alphabet, Targets};
use overchain_seed::Reference;
use rayon::prelude::*;

pub(super) struct ReadSet {
    /// In the order of their names, so that the partners of a read lie behind it.
    pub(super) reads: Reference,
    /// What is indexed: the same, or with compressed homopolymers.
    pub(super) searched: Reference,
    /// Each read's runs, if they are compressed.
    pub(super) runs: Option<Vec<Runs>>,
}

impl ReadSet {
    pub(super) fn new(reads: Reference, compresses: bool) -> Result<Self> {
        let reads = sorted_by_name(reads)?;
        if !compresses {
            return Ok(Self { searched: reads.clone(), reads, runs: None });
        }
        let compress = |read: usize| {
            let (mut runs, mut bases) = (Runs::default(), Vec::new());
            runs.compress(reads.bases(read), &mut bases);
            (runs, (reads.name(read), bases))
        };
        let (runs, compressed): (Vec<_>, Vec<_>) = (0..reads.count()).into_par_iter().map(compress).unzip();
        Ok(Self { searched: Reference::from_sequences(compressed, Alphabet::Dna)?, reads, runs: Some(runs) })
    }
}

fn sorted_by_name(reads: Reference) -> Result<Reference> {
    let mut order: Vec<_> = (0..reads.count()).collect();
    order.sort_unstable_by_key(|&read| reads.name(read));
    Ok(Reference::from_sequences(order.iter().map(|&read| (reads.name(read), reads.bases(read))), Alphabet::Dna)?)
}
