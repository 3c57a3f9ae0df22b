//! The stretches of the reference that a junction's bases may align to, as the spliced kernel's columns.

use std::ops::Range;

use super::signals::Signals;
use crate::dp::{Column, NEVER};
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
pub(super) fn lay_out(signals: &Signals<'_>, windows: &mut [Window], direction: Direction, columns: &mut Vec<Column>) {
    let (target, back) = (signals.gene.sequences.target, direction.opposite());
    // Positions count along the direction.
    let turned = |at: u32| if direction == Direction::Right { at } else { u32::MAX - at };
    let span = |window: &Window| {
        let ends = [window.reference.start, window.reference.end].map(turned);
        (ends[0].min(ends[1]), ends[0].max(ends[1]))
    };
    windows.sort_by_key(|window| span(window).0);
    columns.clear();
    for window in &*windows {
        let ((start, end), first) = (span(window), columns.len());
        let passed = columns.last().map(|last| turned(last.position)).filter(|&last| last >= start);
        columns.extend((passed.map_or(start, |last| last + 1)..end.saturating_add(1)).map(|at| {
            let position = turned(at);
            let is_start = passed.is_none() && at == start;
            Column {
                position,
                base: (!is_start).then(|| target[position as usize - usize::from(direction == Direction::Right)]),
                leave: signals.site(position, direction) - SpliceParams::INTRON,
                enter: if is_start { NEVER } else { signals.site(position, back) - window.cost },
                jump: if is_start { NEVER } else { signals.without_sites() - SpliceParams::INTRON - window.cost },
            }
        }));
        mark_known(signals, &mut columns[first..], direction);
    }
}

/// Gives the known sites among one window's `columns` their worth, and takes the bonus from their neighbours.
fn mark_known(signals: &Signals<'_>, columns: &mut [Column], direction: Direction) {
    let (Some(one), Some(other)) = (columns.first().map(|it| it.position), columns.last().map(|it| it.position)) else {
        return;
    };
    let bonus = i16::from(signals.gene.params.splice.junction_bonus) * SpliceParams::BIT;
    for (side, extra) in [(direction, -SpliceParams::INTRON), (direction.opposite(), 0)] {
        let known = signals.known(one.min(other)..one.max(other) + 1, side);
        if known.clone().next().is_none() {
            continue;
        }
        for column in columns.iter_mut().filter(|column| column.base.is_some() || side == direction) {
            let distance = known.clone().map(|(site, _)| site.abs_diff(column.position)).min();
            let score = if side == direction { &mut column.leave } else { &mut column.enter };
            match distance {
                Some(0) if bonus > 0 => *score = SpliceParams::BEST_SITE + extra,
                Some(..=NEAR_KNOWN) => *score -= bonus,
                _ => {}
            }
        }
    }
}
