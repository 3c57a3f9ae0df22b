//! How repetitive a reference is, which sets the mapper's caps and priors.

use crate::Index;

/// The counts of an index's seeds.
#[derive(Clone, Copy)]
pub struct Occurrences<'a>(pub &'a Index);

impl Occurrences<'_> {
    /// How often the seed at a typical place in the reference occurs: the median, from a sample.
    pub fn typical(self) -> u32 {
        // A seed's weight is capped, so that one long satellite does not count as typical.
        let weight = |count: u32| u64::from(count.min(256));
        let counts = self.0.table.sample_occurrences(1 << 12);
        let half = counts.iter().copied().map(weight).sum::<u64>() / 2;
        let mut sum = 0;
        let median = counts.into_iter().find(|&count| {
            sum += weight(count);
            sum > half
        });
        median.unwrap_or(1)
    }

    /// How many other places the seed at a random place in the reference has, on average, counting up to `most`.
    pub fn mean_copies(self, most: u32) -> f64 {
        let counts = self.0.table.sample_occurrences(1 << 14).into_iter().map(|count| f64::from(count.min(most)));
        let (places, copies) = counts.fold((0.0, 0.0), |(places, copies), it| (places + it, copies + it * (it - 1.0)));
        copies / f64::max(places, 1.0)
    }

    /// The number of occurrences that the most frequent `share` of distinct seeds exceed, from a sample.
    pub fn exceeded_by(self, share: f64) -> u32 {
        let counts = self.0.table.sample_occurrences(1 << 17);
        counts.get(((1.0 - share) * counts.len() as f64) as usize).copied().unwrap_or(u32::MAX)
    }
}
