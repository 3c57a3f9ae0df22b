//! Which parts of a query are covered, and by what.

use std::ops::Range;

use crate::params::PlaceParams;
use crate::path::overlap;

/// Disjoint intervals in order, each with its owner.
#[derive(Default)]
pub(crate) struct QueryCoverage(Vec<(Range<u32>, usize)>);

impl QueryCoverage {
    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }

    fn touching(&self, interval: &Range<u32>) -> Range<usize> {
        let first = self.0.partition_point(|(span, _)| span.end <= interval.start);
        first..first + self.0[first..].partition_point(|(span, _)| span.start < interval.end)
    }

    /// How much of `interval` nobody owns.
    pub(crate) fn free(&self, interval: &Range<u32>) -> u32 {
        interval.len() as u32
            - self.0[self.touching(interval)].iter().map(|(span, _)| overlap(span, interval)).sum::<u32>()
    }

    /// The parts of `interval` that nobody owns.
    pub(crate) fn gaps(&self, interval: Range<u32>) -> impl Iterator<Item = Range<u32>> {
        let spans = self.0[self.touching(&interval)].iter().map(|(span, _)| span);
        let starts = [interval.start].into_iter().chain(spans.clone().map(|span| span.end));
        starts
            .zip(spans.map(|span| span.start).chain([interval.end]))
            .map(|(start, end)| start..end)
            .filter(|gap| !gap.is_empty())
    }

    /// `interval`, with the free bases on each side of it as far as `bounds`.
    pub(crate) fn widened(&self, interval: &Range<u32>, bounds: &Range<u32>) -> Range<u32> {
        let touching = self.touching(interval);
        let start = self.0[..touching.start].last().map_or(bounds.start, |(span, _)| span.end);
        start.max(bounds.start)..self.0.get(touching.end).map_or(bounds.end, |(span, _)| span.start).min(bounds.end)
    }

    /// The owner that `interval` competes with, or `None` if it is mostly free.
    #[inline]
    pub(crate) fn competitor(&self, interval: &Range<u32>) -> Option<usize> {
        match self.0.first() {
            Some((span, owner)) if span.start <= interval.start && interval.end <= span.end => Some(*owner),
            _ => self.competitor_among_all(interval),
        }
    }

    fn competitor_among_all(&self, interval: &Range<u32>) -> Option<usize> {
        let shares = self.0[self.touching(interval)].iter().map(|(span, owner)| (overlap(span, interval), *owner));
        let (_, owner) = shares.clone().rev().max_by_key(|it| it.0)?;
        let free = interval.len() as u32 - shares.map(|it| it.0).sum::<u32>();
        (free < (interval.len() as u32).div_ceil(2).min(PlaceParams::ENOUGH_FREE)).then_some(owner)
    }

    /// How much of `interval` is this owner's.
    pub(crate) fn owned(&self, interval: &Range<u32>, owner: usize) -> u32 {
        self.0[self.touching(interval)].iter().filter(|it| it.1 == owner).map(|(span, _)| overlap(span, interval)).sum()
    }

    /// The owners of the spans that lie within `interval` for the most part.
    pub(crate) fn owners_within(&self, interval: &Range<u32>) -> impl Iterator<Item = usize> {
        let within = self.0[self.touching(interval)]
            .iter()
            .filter(|(span, _)| 2 * overlap(span, interval) as usize > span.len());
        within.map(|&(_, owner)| owner)
    }

    /// Gives `owner` the free parts of `interval`.
    pub(crate) fn cover(&mut self, interval: Range<u32>, owner: usize) {
        if self.0.first().is_some_and(|(span, _)| span.start <= interval.start && interval.end <= span.end) {
            return;
        }
        let (touching, mut end) = (self.touching(&interval), interval.end);
        for at in touching.clone().rev() {
            let taken = self.0[at].0.clone();
            self.insert(at + 1, taken.end..end, owner);
            end = taken.start;
        }
        self.insert(touching.start, interval.start..end, owner);
    }

    /// Puts a free `span` in front of number `at`. It joins the same owner's neighbours, which keeps the list short.
    #[inline]
    fn insert(&mut self, at: usize, mut span: Range<u32>, owner: usize) {
        if span.is_empty() {
            return;
        }
        if self.0.get(at).is_some_and(|it| (it.0.start, it.1) == (span.end, owner)) {
            span.end = self.0.remove(at).0.end;
        }
        match self.0[..at].last_mut().filter(|it| (it.0.end, it.1) == (span.start, owner)) {
            Some((before, _)) => before.end = span.end,
            None => self.0.insert(at, (span, owner)),
        }
    }
}
