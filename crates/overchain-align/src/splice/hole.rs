//! The bases between two exons, or beyond the last, and the windows of the reference that they may align to.

use std::ops::Range;

use super::signals::{Signals, distance_cost};
use super::windows::Window;
use crate::params::SpliceParams;
use crate::path::{Direction, Point};

/// Query bases that are yet to be aligned, and the reference that they lie in.
pub(super) struct Hole {
    pub(super) start: Point,
    pub(super) end: Point,
    /// At an end of the read, the way in which the path grows. Between two exons, `None`.
    pub(super) open: Option<Direction>,
    /// How many of the bases the last exon may still take.
    pub(super) flank_len: u32,
}

impl Hole {
    pub(super) fn len(&self) -> u32 {
        self.end.query - self.start.query
    }

    pub(super) fn query(&self) -> Range<usize> {
        self.start.query as usize..self.end.query as usize
    }

    pub(super) fn direction(&self) -> Direction {
        self.open.unwrap_or(Direction::Right)
    }

    /// Where the exon may go on that lies behind `direction`.
    pub(super) fn flank(&self, direction: Direction) -> Window {
        let len = (self.flank_len + self.flank_len / 8 + 6).min(self.end.reference - self.start.reference);
        let reference = match direction {
            Direction::Right => self.start.reference..self.start.reference + len,
            Direction::Left => self.end.reference - len..self.end.reference,
        };
        // The matches that the exons have given back are no matter of luck.
        let cost = self.luck() - (2 * SpliceParams::BACK_OFF / SpliceParams::LUCKY_BASES) as i16;
        Window { reference, cost: if self.open.is_some() { 0 } else { cost.max(0) } }
    }

    /// Where an exon may lie that has the query base `at` at `position`.
    pub(super) fn around(&self, signals: &Signals<'_>, at: u32, position: u32) -> Window {
        const MAX_SIDE: u32 = 128;
        let side = |len: u32| len.min(MAX_SIDE) * 9 / 8 + 4;
        let within = |position: u32| position.clamp(self.start.reference, self.end.reference);
        let (before, after) = (at.saturating_sub(self.start.query), self.end.query.saturating_sub(at));
        let reference = within(position.saturating_sub(side(before)))..within(position + side(after));
        Window { reference, cost: distance_cost(self.distance(position)) + self.luck() + self.margin(signals) }
    }

    /// What the best of many paths through unrelated bases gains by chance.
    fn luck(&self) -> i16 {
        (self.len().min(SpliceParams::MAX_HOLE) / SpliceParams::LUCKY_BASES) as i16
    }

    /// From the nearest exon.
    pub(super) fn distance(&self, position: u32) -> u32 {
        let (from_start, from_end) = (position.abs_diff(self.start.reference), position.abs_diff(self.end.reference));
        match self.open {
            None => from_start.min(from_end),
            Some(Direction::Right) => from_start,
            Some(Direction::Left) => from_end,
        }
    }

    /// The least that an intron could cost here.
    pub(super) fn cheapest_intron(&self, signals: &Signals<'_>) -> i16 {
        let has_known = signals.known(self.flank(self.direction()).reference, self.direction()).next().is_some();
        SpliceParams::INTRON - 2 * SpliceParams::BEST_SITE + if has_known { 0 } else { self.margin(signals) }
    }

    pub(super) fn margin(&self, signals: &Signals<'_>) -> i16 {
        if self.open.is_some() { signals.gene.params.splice.end_exon_margin * SpliceParams::BIT } else { 0 }
    }
}
