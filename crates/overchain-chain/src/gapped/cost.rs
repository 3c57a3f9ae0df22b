//! What a chain pays between two neighbours.

use std::hint::select_unpredictable;

use crate::Anchor;
use crate::error::{Error, MAX_OPEN, MAX_PIECES, MAX_RATE};

/// Scores are whole numbers of this fraction of a base, so that sums are exact and come out alike in any order.
pub(super) const BASE: i64 = 1 << 16;

/// One linear piece of a cost: `open + extend × shift`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Piece {
    pub(super) open: i64,
    pub(super) extend: i64,
}

/// The pieces for shifts of one sign. The last is repeated to fill the array, so that taking the least needs no branch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Side {
    pieces: [Piece; GapCost::MAX_PIECES],
    count: usize,
}

impl Side {
    fn new(given: &[(f64, f64)]) -> Result<Self, Error> {
        let mut side = Self { count: given.len(), ..Self::default() };
        if given.len() > GapCost::MAX_PIECES {
            return Err(Error::BadCost);
        }
        for (at, &(open, extend)) in given.iter().enumerate() {
            side.pieces[at..].fill(Piece { open: fixed(open, MAX_OPEN)?, extend: fixed(extend, MAX_RATE)? });
        }
        Ok(side)
    }

    /// At least one: with none given, shifts are free.
    pub(super) fn pieces(&self) -> &[Piece] {
        &self.pieces[..self.count.max(1)]
    }

    pub(super) fn padded(&self) -> [Piece; GapCost::MAX_PIECES] {
        self.pieces
    }

    fn in_bases(&self) -> Vec<(f64, f64)> {
        self.pieces[..self.count].iter().map(|piece| (in_bases(piece.open), in_bases(piece.extend))).collect()
    }
}

fn fixed(bases: f64, most: f64) -> Result<i64, Error> {
    (0.0..=most).contains(&bases).then(|| (bases * BASE as f64).round() as i64).ok_or(Error::BadCost)
}

#[inline]
pub(super) fn in_bases(score: i64) -> f64 {
    score as f64 / BASE as f64
}

/// What a chain pays between two neighbouring anchors, in matched bases. The default is nothing.
///
/// A *shift* is a change of diagonal: a deletion if the reference moves further than the query, or else an insertion. It
/// costs the least `open + extend × length` among the pieces for its kind, which makes the cost concave. The *hole* is the
/// stretch between the anchors in the sequence where that is shorter, and each of its bases has a cost too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct GapCost {
    pub(super) deletion: Side,
    pub(super) insertion: Side,
    /// μ
    pub(super) hole: i64,
}

impl GapCost {
    /// The most pieces for one kind of shift.
    pub const MAX_PIECES: usize = MAX_PIECES;

    /// From the `(open, extend)` pieces for each kind of shift, and the cost of a base in a hole.
    ///
    /// A kind with no pieces is free. Values are rounded to 2⁻¹⁶. It fails if one is negative, an `open` over 10⁹ or
    /// any other over 1,000, or if there are more than [`MAX_PIECES`](Self::MAX_PIECES).
    pub fn new(deletion: &[(f64, f64)], insertion: &[(f64, f64)], hole: f64) -> Result<Self, Error> {
        Ok(Self { deletion: Side::new(deletion)?, insertion: Side::new(insertion)?, hole: fixed(hole, MAX_RATE)? })
    }

    /// The pieces for deletions.
    pub fn deletion(&self) -> Vec<(f64, f64)> {
        self.deletion.in_bases()
    }

    /// The pieces for insertions.
    pub fn insertion(&self) -> Vec<(f64, f64)> {
        self.insertion.in_bases()
    }

    /// The cost of a base in a hole.
    pub fn hole(&self) -> f64 {
        in_bases(self.hole)
    }

    /// The cost of one step: of a `shift`, which is positive for a deletion, and of a `hole`.
    pub fn of(&self, shift: i64, hole: u32) -> f64 {
        in_bases(self.fixed_of(shift.clamp(-(1 << 33), 1 << 33), hole.into()))
    }

    /// The score of `matches` as they stand, if a bound shows that they are their own best chain.
    ///
    /// Leaving an anchor out saves at most the overlaps and costs on its two sides. Where each is longer than those, no
    /// search is needed. Each anchor's two intervals must be of one length.
    #[inline]
    pub fn score_in_line(&self, matches: &[Anchor]) -> Option<f64> {
        let length = |anchor: &Anchor| i64::from(anchor.ref_end.wrapping_sub(anchor.ref_start)) * BASE;
        // What the latest anchor is worth, less the step that leads to it.
        let mut worth = length(matches.first()?);
        let mut score = worth;
        for (first, next) in matches.iter().zip(&matches[1..]) {
            let in_ref = i64::from(next.ref_start) - i64::from(first.ref_end);
            let in_query = i64::from(next.query_start) - i64::from(first.query_end);
            let hole = in_ref.min(in_query);
            let lost = self.fixed_of(in_ref - in_query, hole.max(0)) - hole.min(0) * BASE;
            if lost >= worth {
                return None;
            }
            (worth, score) = (length(next) - lost, score + length(next) - lost);
        }
        (worth > 0).then(|| in_bases(score))
    }

    #[inline(always)]
    fn fixed_of(&self, shift: i64, hole: i64) -> i64 {
        let side = select_unpredictable(shift > 0, &self.deletion, &self.insertion);
        let cheapest = side.pieces.iter().fold(i64::MAX, |least, it| least.min(it.open + it.extend * shift.abs()));
        select_unpredictable(shift == 0, 0, cheapest) + self.hole * hole
    }

    /// What the score grows by from the start of `first` to that of `next`.
    #[inline(always)]
    pub(super) fn step(&self, first: &Anchor, next: &Anchor) -> i64 {
        let in_ref = i64::from(next.ref_start) - i64::from(first.ref_end);
        let in_query = i64::from(next.query_start) - i64::from(first.query_end);
        first.coverage_before(next) * BASE - self.fixed_of(in_ref - in_query, in_ref.min(in_query).max(0))
    }

    /// The least that a query base between two neighbours costs, be it in the hole or inserted.
    pub(super) fn least_per_query_base(&self) -> i64 {
        self.insertion.pieces.iter().fold(self.hole, |least, piece| least.min(piece.extend))
    }
}
