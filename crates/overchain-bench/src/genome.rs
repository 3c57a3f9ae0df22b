//! Genomes with the kinds of repeat that make mapping hard.

use fastrand::Rng;

use crate::{Errors, Sequence, reverse_complement};

/// The share of a genome that each kind of sequence takes. The rest is unique.
#[derive(Clone, Copy, Debug, Default)]
pub struct GenomeModel {
    /// How far A and T are above half of the bases.
    pub at_excess: f64,
    /// Copies of 300-base elements, 4 to 16% from their consensus.
    pub short_elements: f64,
    /// Truncated copies of 6 kb elements, 1 to 25% from theirs.
    pub long_elements: f64,
    /// Copies of 5 to 100 kb of earlier sequence, 0.2 to 6% apart.
    pub duplications: f64,
    /// Arrays of 50 kb to 2 Mb of a higher-order repeat of 171-base monomers.
    pub satellites: f64,
    /// Tandem repeats of 1 to 40 bases.
    pub tandem_repeats: f64,
}

struct Families {
    short: Vec<Vec<u8>>,
    long: Vec<Vec<u8>>,
    monomer: Vec<u8>,
}

impl GenomeModel {
    /// Roughly the make-up of a human genome.
    pub const HUMAN_LIKE: Self = Self {
        at_excess: 0.09,
        short_elements: 0.12,
        long_elements: 0.2,
        duplications: 0.05,
        satellites: 0.04,
        tandem_repeats: 0.02,
    };
    /// 80% A and T and much low complexity, as in *Plasmodium*.
    pub const AT_RICH: Self = Self {
        at_excess: 0.3,
        short_elements: 0.0,
        long_elements: 0.02,
        duplications: 0.04,
        satellites: 0.0,
        tandem_repeats: 0.12,
    };

    /// `count` chromosomes of `len` bases each.
    pub fn generate(&self, seed: u64, count: usize, len: usize) -> Vec<Sequence> {
        let random = &mut Rng::with_seed(seed);
        let families = Families {
            short: (0..3).map(|_| self.unique(random, 300)).collect(),
            long: (0..12).map(|_| self.unique(random, 6000)).collect(),
            monomer: self.unique(random, 171),
        };
        (1..=count).map(|number| (format!("chr{number}"), self.chromosome(random, &families, len))).collect()
    }

    fn unique(&self, random: &mut Rng, len: usize) -> Vec<u8> {
        let weak_below = ((0.5 + self.at_excess) * 128.0) as u8;
        let mut bases = vec![0; len];
        random.fill(&mut bases);
        bases
            .iter_mut()
            .for_each(|bits| *bits = b"CGAT"[usize::from(*bits & 1) + 2 * usize::from(*bits >> 1 < weak_below)]);
        bases
    }

    /// Each step adds whichever kind is furthest behind its share.
    fn chromosome(&self, random: &mut Rng, families: &Families, len: usize) -> Vec<u8> {
        let shares = [self.short_elements, self.long_elements, self.duplications, self.satellites, self.tandem_repeats];
        let (mut bases, mut made) = (Vec::with_capacity(len), [0.0; 5]);
        while bases.len() < len {
            let arrears = |kind: usize| shares[kind] * bases.len() as f64 - made[kind];
            let kind = (0..shares.len())
                .filter(|&kind| arrears(kind) > 0.0)
                .max_by(|&one, &other| arrears(one).total_cmp(&arrears(other)));
            let (source, divergence) = match kind {
                Some(0) => (families.short[random.usize(..3)].clone(), 0.04 + 0.12 * random.f64()),
                Some(1) => (
                    families.long[random.usize(..12)][6000 - (200.0 + 5800.0 * random.f64().powi(3)) as usize..]
                        .to_vec(),
                    0.01 + 0.24 * random.f64(),
                ),
                Some(2) => {
                    let copied = random.usize(5000..100_000).min(bases.len());
                    (bases[random.usize(..=bases.len() - copied)..][..copied].to_vec(), 0.002 + 0.058 * random.f64())
                }
                Some(3) => {
                    let unit: Vec<u8> = (0..random.usize(2..16))
                        .flat_map(|_| Errors::variants(0.2).apply(random, &families.monomer))
                        .collect();
                    (
                        unit.repeat(random.usize(50_000..=2_000_000).min(len / 25) / unit.len() + 1),
                        0.002 + 0.018 * random.f64(),
                    )
                }
                Some(_) => {
                    let period = 1 + (40.0 * random.f64().powi(4)) as usize;
                    (
                        self.unique(random, period).repeat(2 + (20.0 + 600.0 * random.f64().powi(6)) as usize / period),
                        0.03,
                    )
                }
                None => {
                    let stretch = random.usize(100..1500);
                    bases.extend(self.unique(random, stretch));
                    continue;
                }
            };
            let copy = Errors::variants(divergence).apply(random, &source);
            made[kind.unwrap_or_default()] += copy.len() as f64;
            bases.extend(if random.bool() { copy } else { reverse_complement(&copy) });
        }
        bases.truncate(len);
        bases
    }
}
