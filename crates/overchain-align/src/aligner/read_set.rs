//! Reads as the targets of an overlap, in the form that is fastest to search.

use overchain_io::{Alphabet, Targets};
use overchain_seed::Reference;
use rayon::prelude::*;

use crate::Error;
use crate::overlap::Runs;

/// The reads that one thread compresses at a time.
const SHARE: usize = 512;

pub(crate) struct ReadSet {
    /// In the order of their names, so that the partners of a read lie behind it.
    pub(crate) reads: Reference,
    /// What is indexed: the same, or with compressed homopolymers.
    pub(crate) searched: Reference,
    /// Each read's runs, if they are compressed.
    pub(crate) runs: Option<Vec<Runs>>,
}

impl ReadSet {
    pub(crate) fn new(reads: Reference, compresses: bool) -> Result<Self, Error> {
        let reads = sorted_by_name(reads)?;
        if !compresses {
            return Ok(Self { searched: reads.clone(), reads, runs: None });
        }
        // A buffer for each read would leave the heap in as many pieces.
        let compress = |(mut runs, mut bases): (Vec<_>, Vec<_>), read: usize| {
            runs.push(Runs::compress(reads.bases(read), &mut bases));
            (runs, bases)
        };
        let shares: Vec<_> =
            (0..reads.count()).into_par_iter().fold_chunks(SHARE, Default::default, compress).collect();
        let compressed = shares.iter().flat_map(|(runs, bases)| {
            runs.iter().scan(&bases[..], |rest, runs| rest.split_off(..runs.count() as usize))
        });
        let searched =
            Reference::from_sequences((0..reads.count()).map(|read| reads.name(read)).zip(compressed), Alphabet::Dna)?;
        Ok(Self { searched, reads, runs: Some(shares.into_iter().flat_map(|(runs, _)| runs).collect()) })
    }
}

fn sorted_by_name(reads: Reference) -> Result<Reference, Error> {
    let mut order: Vec<_> = (0..reads.count()).collect();
    order.sort_unstable_by_key(|&read| reads.name(read));
    Ok(Reference::from_sequences(order.iter().map(|&read| (reads.name(read), reads.bases(read))), Alphabet::Dna)?)
}
