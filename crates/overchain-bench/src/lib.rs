//! Seeded simulation of genomes, genes and reads, for the benchmark, the sample and the tests.

mod evolution;
mod genes;
mod genome;
mod reads;

use std::io::{self, Write};

use fastrand::Rng;

pub use evolution::{BLOCK, descendant, full_of_transposons};
pub use genes::{Gene, plant_genes};
pub use genome::GenomeModel;
pub use reads::{Errors, LongReads, pair};

/// A name and its bases.
pub type Sequence = (String, Vec<u8>);

/// Uniformly random bases.
pub fn random_bases(random: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| b"ACGT"[random.u8(..) as usize % 4]).collect()
}

/// The other strand. Anything but `ACGT` becomes N.
pub fn reverse_complement(bases: &[u8]) -> Vec<u8> {
    let complement = |base: &u8| match base {
        b'A' => b'T',
        b'C' => b'G',
        b'G' => b'C',
        b'T' => b'A',
        _ => b'N',
    };
    bases.iter().rev().map(complement).collect()
}

/// Writes one record, 80 bases a line.
pub fn write_fasta(out: &mut impl Write, (name, bases): &Sequence) -> io::Result<()> {
    writeln!(out, ">{name}")?;
    bases.chunks(80).try_for_each(|line| out.write_all(line).and_then(|()| out.write_all(b"\n")))
}

/// Writes one record, with qualities that vary as real ones do and so compress as badly.
pub fn write_fastq(out: &mut impl Write, (name, bases): &Sequence) -> io::Result<()> {
    let mut random =
        Rng::with_seed(bases.iter().take(32).fold(0, |seed: u64, &base| seed.rotate_left(2) ^ u64::from(base)));
    let qualities: Vec<u8> = bases.iter().map(|_| b'0' + random.u8(..) % 16).collect();
    [b"@", name.as_bytes(), b"\n", bases, b"\n+\n", &qualities, b"\n"].iter().try_for_each(|part| out.write_all(part))
}
