//! How often unrelated bases match. It is more than one time in four where A and T, or C and G, prevail.

use overchain_io::Targets;

/// The reference is judged by so many stretches, evenly spread, of this many bases.
const SAMPLES: usize = 256;
const SAMPLE_LEN: usize = 1024;

/// How many are A or T, and how many C or G.
#[inline]
fn weak_and_strong(bases: &[u8]) -> [usize; 2] {
    let count =
        |one: u8, other: u8| bases.iter().map(|&it| u32::from((it == one) | (it == other))).sum::<u32>() as usize;
    [count(b'A', b'T'), count(b'C', b'G')]
}

/// The share of A and T among some bases.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Composition(f64);

impl Composition {
    pub(crate) const EVEN: Self = Self(0.5);

    fn of_counts([weak, strong]: [usize; 2]) -> Self {
        Self((weak + 1) as f64 / (weak + strong + 2) as f64)
    }

    #[inline]
    pub(crate) fn of(bases: &[u8]) -> Self {
        Self::of_counts(weak_and_strong(bases))
    }

    pub(crate) fn of_reference(reference: &impl Targets) -> Self {
        let pieces =
            |target: usize| (0..reference.len_of(target)).step_by(SAMPLE_LEN).map(move |start| (target, start));
        let all = (0..reference.count()).flat_map(pieces);
        let samples = all.clone().step_by(all.count().div_ceil(SAMPLES).max(1)).map(|(target, start)| {
            weak_and_strong(&reference.stretch(target, start..reference.len_of(target).min(start + SAMPLE_LEN)))
        });
        Self::of_counts(samples.fold([0, 0], |sum, own| [sum[0] + own[0], sum[1] + own[1]]))
    }

    /// The chance that two unrelated bases match.
    #[inline]
    pub(crate) fn chance_of_match(self) -> f64 {
        (self.0.powi(2) + (1.0 - self.0).powi(2)) / 2.0
    }

    /// The bits in each base of a `word`, when it is found among bases like these. They count as 2 at most.
    pub(crate) fn bits_per_base(self, word: Self) -> f64 {
        (1.0 - word.0 * self.0.log2() - (1.0 - word.0) * (1.0 - self.0).log2()).min(2.0)
    }
}
