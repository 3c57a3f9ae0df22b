//! Which parts of a query are already spoken for, and by whom.

use std::ops::Range;

use crate::path::overlap;

/// With this many bases to itself, an interval is a part of the read in its own right however much it shares.
const ENOUGH_FREE: u32 = 500;

/// Disjoint intervals in order, each with its owner.
#[derive(Default)]
pub(crate) struct Claims(Vec<(Range<u32>, usize)>);

impl Claims {
    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }

    fn touching(&self, interval: &Range<u32>) -> Range<usize> {
        let first = self.0.partition_point(|(claim, _)| claim.end <= interval.start);
        first..first + self.0[first..].partition_point(|(claim, _)| claim.start < interval.end)
    }

    /// How much of `interval` nobody owns.
    pub(crate) fn free(&self, interval: &Range<u32>) -> u32 {
        interval.len() as u32
            - self.0[self.touching(interval)].iter().map(|(claim, _)| overlap(claim, interval)).sum::<u32>()
    }

    /// The owner that `interval` competes with, or `None` if it is mostly free.
    pub(crate) fn competitor(&self, interval: &Range<u32>) -> Option<usize> {
        let claims = self.0[self.touching(interval)].iter().rev();
        let (_, owner) = claims.max_by_key(|(claim, _)| overlap(claim, interval))?;
        (self.free(interval) < (interval.len() as u32).div_ceil(2).min(ENOUGH_FREE)).then_some(*owner)
    }

    /// Gives `owner` the free parts of `interval`.
    pub(crate) fn claim(&mut self, interval: Range<u32>, owner: usize) {
        let (touching, mut end) = (self.touching(&interval), interval.end);
        for at in touching.clone().rev() {
            let taken = self.0[at].0.clone();
            if taken.end < end {
                self.0.insert(at + 1, (taken.end..end, owner));
            }
            end = taken.start;
        }
        if interval.start < end {
            self.0.insert(touching.start, (interval.start..end, owner));
        }
    }
}
