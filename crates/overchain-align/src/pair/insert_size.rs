//! The distribution of fragment lengths in a library of pairs.

use overchain_io::{Alignment, Strand, Targets};

use crate::context::Context;

/// A normal distribution of the distance between the outer ends of two mates that face each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InsertSize {
    /// The mean, in bases.
    pub mean: u32,
    /// The standard deviation, in bases.
    pub deviation: u32,
}

impl Default for InsertSize {
    /// Wide enough for most libraries; used until, or unless, there is an estimate.
    fn default() -> Self {
        Self::new(400, 150)
    }
}

impl InsertSize {
    /// Pairs up to this many deviations above the mean are proper. Real libraries have longer tails than a normal one.
    const MAX_DEVIATIONS: u32 = 6;
    /// Fewer pairs than this give no estimate.
    const MIN_SAMPLE: usize = 50;
    /// Mates further apart are not from one fragment.
    const MAX_LEN: u32 = 100_000;

    /// A deviation under a twentieth of the mean is raised to that, so that an indel between mates is no surprise.
    pub fn new(mean: u32, deviation: u32) -> Self {
        let mean = mean.min(Self::MAX_LEN);
        Self { mean, deviation: deviation.clamp((mean / 20).max(1), Self::MAX_LEN) }
    }

    /// The fragment's length, if the two alignments face each other on one target.
    pub fn between(one: &Alignment, other: &Alignment) -> Option<u32> {
        span(one, other).filter(|&span| span > 0).map(|span| span as u32)
    }

    /// From the quartiles of observed lengths, which chimeras do not sway; `None` if there are too few.
    pub fn estimate(mut lengths: Vec<u32>) -> Option<Self> {
        lengths.retain(|&len| len <= Self::MAX_LEN);
        lengths.sort_unstable();
        let quartile = |number: usize| lengths[lengths.len() * number / 4];
        // A normal distribution's quartiles are 1.349 deviations apart.
        (lengths.len() >= Self::MIN_SAMPLE).then(|| Self::new(quartile(2), (quartile(3) - quartile(1)) * 1000 / 1349))
    }

    /// The longest proper fragment.
    pub(crate) fn longest(&self) -> u32 {
        self.mean + Self::MAX_DEVIATIONS * self.deviation
    }

    /// How unlikely two alignments are as a pair, in mismatches; `None` if they are not a proper one.
    pub(crate) fn surprise(&self, context: Context<'_>, one: &Alignment, other: &Alignment) -> Option<f64> {
        let mut len = span(one, other)?;
        if context.params.is_circular(one.target) {
            len = (len - 1).rem_euclid(context.index.reference().bases(one.target).len() as i64) + 1;
        }
        let len = u32::try_from(len).ok().filter(|len| (1..=self.longest()).contains(len))?;
        let deviations = f64::from(len.abs_diff(self.mean)) / f64::from(self.deviation);
        // A mismatch costs about six nats, and a deviation z²/2.
        Some(deviations.min(Self::MAX_DEVIATIONS.into()).powi(2) / 12.0)
    }
}

/// From the forward alignment's start to the reverse one's end, if there is one of each on one target.
fn span(one: &Alignment, other: &Alignment) -> Option<i64> {
    let (forward, reverse) = if one.strand == Strand::Forward { (one, other) } else { (other, one) };
    let are_opposed = one.target == other.target && one.strand != other.strand;
    are_opposed.then(|| i64::from(reverse.ref_end) - i64::from(forward.ref_start))
}
