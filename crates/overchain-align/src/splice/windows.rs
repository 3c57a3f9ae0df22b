//! The stretches of the reference that a junction's bases may align to, as the spliced kernel's columns.

use std::ops::Range;

use super::consensus::SITES;
use super::signals::Signals;
use crate::dp::{Columns, NEVER, NO_BASE};
use crate::params::SpliceParams;
use crate::path::Direction;

/// A new splice site this close to a known one is more likely a read error.
const NEAR_KNOWN: u32 = 12;

#[derive(Clone)]
pub(super) struct Window {
    pub(super) reference: Range<u32>,
    /// What it costs to come here by a new intron, beyond the usual.
    pub(super) cost: i16,
}

/// Sets `columns` to those of `windows`, as they are met in `direction`. The first holds the origin.
pub(super) fn lay_out(signals: &Signals<'_>, windows: &mut [Window], direction: Direction, columns: &mut Columns) {
    // Positions count along the direction.
    let turned = |at: u32| if direction == Direction::Right { at } else { u32::MAX - at };
    let span = |window: &Window| {
        let ends = [window.reference.start, window.reference.end].map(turned);
        (ends[0].min(ends[1]), ends[0].max(ends[1]))
    };
    windows.sort_by_key(|window| span(window).0);
    columns.clear();
    for window in &*windows {
        let (start, end) = span(window);
        // Where it overlaps the window before, it only goes on from that.
        let reached = columns.positions.last().map(|&last| turned(last)).filter(|&last| last >= start);
        if reached.is_some_and(|last| last >= end) {
            continue;
        }
        let ends = [reached.map_or(start, |last| last + 1), end].map(turned);
        let places = Places { positions: ends[0].min(ends[1])..ends[0].max(ends[1]) + 1, direction };
        let first = columns.len();
        places.append(signals, window.cost, reached.is_none(), columns);
        places.mark_known(signals, first, columns);
    }
}

/// The columns that one window adds.
struct Places {
    positions: Range<u32>,
    direction: Direction,
}

impl Places {
    fn append(&self, signals: &Signals<'_>, cost: i16, starts_window: bool, columns: &mut Columns) {
        let (target, direction, first) = (signals.gene.sequences.target, self.direction, columns.len());
        let (Range { start, end }, skipped) = (self.positions.clone(), u32::from(starts_window));
        columns.bases.extend(starts_window.then_some(NO_BASE));
        if direction == Direction::Right {
            columns.positions.extend(start..end);
            columns.bases.extend(&target[(start + skipped - 1) as usize..end as usize - 1]);
        } else {
            columns.positions.extend((start..end).rev());
            columns.bases.extend(target[start as usize..(end - skipped) as usize].iter().rev());
        }
        let len = columns.len();
        columns.jumps.resize(len, signals.without_sites() - SpliceParams::INTRON - cost);
        for (scores, side, cost) in
            [(&mut columns.leaves, direction, SpliceParams::INTRON), (&mut columns.enters, direction.opposite(), cost)]
        {
            scores.resize(len + SITES, 0);
            for (sites, start) in scores[first..].as_chunks_mut().0.iter_mut().zip((start..end).step_by(SITES)) {
                signals.sites(start, side, sites);
            }
            scores.truncate(len);
            scores[first..].iter_mut().for_each(|site| *site -= cost);
            if direction == Direction::Left {
                scores[first..].reverse();
            }
        }
        if starts_window {
            (columns.enters[first], columns.jumps[first]) = (NEVER, NEVER);
        }
    }

    /// Gives the known sites their worth, and takes the bonus from their neighbours. `first` is where they were appended.
    fn mark_known(&self, signals: &Signals<'_>, first: usize, columns: &mut Columns) {
        let bonus = i16::from(signals.gene.params.splice.junction_bonus) * SpliceParams::BIT;
        // That the molecule has a partner's intron is no surprise.
        let intron =
            if signals.gene.partner_introns.is_empty() { SpliceParams::INTRON } else { SpliceParams::INTRON / 2 };
        for (scores, side, cost) in
            [(&mut columns.leaves, self.direction, intron), (&mut columns.enters, self.direction.opposite(), 0)]
        {
            let known = signals.known(self.positions.clone(), side);
            if known.clone().next().is_none() {
                continue;
            }
            let own = scores[first..].iter_mut().zip(&columns.positions[first..]);
            for (score, &position) in own.filter(|(score, _)| **score != NEVER) {
                match known.clone().map(|(site, _)| site.abs_diff(position)).min() {
                    Some(0) if bonus > 0 => *score = SpliceParams::BEST_SITE - cost,
                    Some(..=NEAR_KNOWN) => *score -= bonus,
                    _ => {}
                }
            }
        }
    }
}
