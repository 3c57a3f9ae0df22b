//! Genomes with a history: a descendant of another, and a chromosome that transposons have filled.

use fastrand::Rng;

use crate::{Errors, random_bases, reverse_complement};

/// A descendant has one large change in each block of this many bases.
pub const BLOCK: usize = 200_000;

/// `bases` with this `divergence` and an inversion, deletion or insertion in each block; and where each block starts in that.
pub fn descendant(random: &mut Rng, bases: &[u8], divergence: f64) -> (Vec<u8>, Vec<usize>) {
    let (mut out, mut starts) = (Vec::new(), Vec::new());
    for block in bases.chunks(BLOCK) {
        starts.push(out.len());
        let (event, rest) = block.split_at(((50.0 * 400f64.powf(random.f64())) as usize).min(block.len()));
        match random.u8(..3) {
            0 => out.extend(reverse_complement(event)),
            1 => out.extend([&random_bases(random, event.len()), event].concat()),
            _ => {}
        }
        out.extend(Errors::variants(divergence).apply(random, rest));
    }
    (out, starts)
}

/// `len` bases, 80% of them in 20 families of 8 kb elements with terminal repeats.
///
/// A new copy comes from any earlier one of its family, and differs from that by 0.3%. So copies are a few per cent apart,
/// and every mutation is shared by a subfamily.
pub fn full_of_transposons(random: &mut Rng, len: usize) -> Vec<u8> {
    const ELEMENT: usize = 8000;
    let founder = |random: &mut Rng| {
        let terminal = random_bases(random, ELEMENT / 8);
        vec![[&terminal[..], &random_bases(random, ELEMENT * 3 / 4), &terminal].concat()]
    };
    let mut families: Vec<_> = (0..20).map(|_| founder(random)).collect();
    for _ in 0..len.div_ceil(ELEMENT) * 4 / 5 {
        // A few families make up most.
        let family = &mut families[(20.0 * random.f64().powi(3)) as usize];
        let parent = random.usize(..family.len());
        family.push(Errors::variants(0.003).apply(random, &family[parent]));
    }
    let (mut copies, mut bases) = (families.concat(), Vec::with_capacity(len));
    random.shuffle(&mut copies);
    for copy in copies {
        bases.extend(if random.bool() { copy } else { reverse_complement(&copy) });
        // Most copies lie side by side, and the rest of the chromosome in islands.
        let island = if random.u8(..10) == 0 { random.usize(..5 * ELEMENT) } else { 0 };
        bases.extend(random_bases(random, island));
    }
    bases.truncate(len);
    bases
}
