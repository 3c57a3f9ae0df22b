//! Reads whose names carry their origin: `id!contig!start!end!strand`, 0-based and half-open.

use fastrand::Rng;

use crate::{Sequence, reverse_complement};

/// Independent errors of one base each.
#[derive(Clone, Copy, Debug)]
pub struct Errors {
    /// Errors a base.
    pub rate: f64,
    /// The share of them that are insertions.
    pub insertions: f64,
    /// The share that are deletions. The rest are substitutions.
    pub deletions: f64,
}

impl Errors {
    /// Mostly substitutions, as between two copies of a sequence or in short reads.
    pub const fn variants(rate: f64) -> Self {
        Self { rate, insertions: 0.05, deletions: 0.05 }
    }

    /// A copy of `bases` with errors.
    pub fn apply(&self, random: &mut Rng, mut bases: &[u8]) -> Vec<u8> {
        let mut out = Vec::with_capacity(bases.len() + bases.len() / 8);
        loop {
            let clean = if self.rate > 0.0 {
                ((1.0 - random.f64()).ln() / (1.0 - self.rate).ln()) as usize
            } else {
                usize::MAX
            };
            out.extend_from_slice(&bases[..clean.min(bases.len())]);
            let Some([base, rest @ ..]) = bases.get(clean..) else { return out };
            let other = b"ACGTACG"[b"ACGT".iter().position(|it| it == base).unwrap_or(0) + random.usize(1..4)];
            match random.f64() {
                draw if draw < self.insertions => out.extend([*base, if random.bool() { *base } else { other }]),
                draw if draw < self.insertions + self.deletions => {}
                _ => out.push(other),
            }
            bases = rest;
        }
    }
}

/// A kind of long read.
#[derive(Clone, Copy, Debug)]
pub struct LongReads {
    /// The shortest and the longest length; between them the logarithm is uniform.
    pub lengths: (usize, usize),
    /// The mean errors. Each read has from half to one and a half times the rate.
    pub errors: Errors,
}

/// A fragment from anywhere in a random contig, with its name. Contigs are taken to be of similar length.
fn fragment<'a>(random: &mut Rng, genome: &'a [Sequence], number: usize, len: usize) -> (String, &'a [u8]) {
    let (contig, bases) = &genome[random.usize(..genome.len())];
    let len = len.min(bases.len());
    let start = random.usize(..=bases.len() - len);
    (format!("r{number}!{contig}!{start}!{}", start + len), &bases[start..start + len])
}

impl LongReads {
    /// Nanopore-like: 94% accurate.
    pub const NOISY: Self =
        Self { lengths: (1000, 40_000), errors: Errors { rate: 0.06, insertions: 0.25, deletions: 0.35 } };
    /// CLR-like: 87% accurate, with most errors insertions.
    pub const VERY_NOISY: Self =
        Self { lengths: (1000, 30_000), errors: Errors { rate: 0.13, insertions: 0.6, deletions: 0.3 } };
    /// HiFi-like: 99.7% accurate.
    pub const ACCURATE: Self =
        Self { lengths: (10_000, 22_000), errors: Errors { rate: 0.003, insertions: 0.4, deletions: 0.4 } };

    /// One read, from either strand.
    pub fn draw(&self, random: &mut Rng, genome: &[Sequence], number: usize) -> Sequence {
        let (shortest, longest) = (self.lengths.0 as f64, self.lengths.1 as f64);
        let len = (shortest * (longest / shortest).powf(random.f64())) as usize;
        let (name, bases) = fragment(random, genome, number, len);
        let read = Errors { rate: self.errors.rate * (0.5 + random.f64()), ..self.errors }.apply(random, bases);
        if random.bool() { (name + "!+", read) } else { (name + "!-", reverse_complement(&read)) }
    }
}

/// Two mates of `len` bases with 0.6% differences, from a fragment of 400 ± 50 bases, which is their origin.
pub fn pair(random: &mut Rng, genome: &[Sequence], number: usize, len: usize) -> [Sequence; 2] {
    let normal = (0..12).map(|_| random.f64()).sum::<f64>() - 6.0;
    let (name, bases) = fragment(random, genome, number, (400.0 + 50.0 * normal) as usize);
    let mut mates = [bases.to_vec(), reverse_complement(bases)].map(|strand| {
        let mut read = Errors::variants(0.006).apply(random, &strand);
        read.truncate(len);
        (format!("{name}!."), read)
    });
    mates.rotate_left(random.usize(..2));
    mates
}
