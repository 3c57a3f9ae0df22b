//! Tries sixteen predecessors at once, in a form that the compiler vectorises.
//!
//! Scores are whole numbers under 2⁴⁸, so a double holds one exactly and has bits to spare. Each predecessor's lane rides
//! in those as a fraction, and the maximum then tells whose it is.

use super::cost::{BASE, GapCost, Side};
use super::{Offer, Scored};
use crate::Anchor;

pub(super) const LANES: usize = 16;

/// Scored matches. A lane that is not in use starts too late to precede anything.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(super) struct Chunk {
    ref_start: [f64; LANES],
    query_start: [f64; LANES],
    len: [f64; LANES],
    before: [f64; LANES],
}

impl Chunk {
    pub(super) const EMPTY: Self = Self {
        ref_start: [0.0; LANES],
        query_start: [u32::MAX as f64; LANES],
        len: [0.0; LANES],
        before: [0.0; LANES],
    };

    #[inline]
    pub(super) fn set(&mut self, lane: usize, Scored { anchor, before, .. }: &Scored) {
        (self.ref_start[lane], self.query_start[lane]) = (anchor.ref_start.into(), anchor.query_start.into());
        (self.len[lane], self.before[lane]) = (anchor.len().into(), *before as f64 + lane as f64 / LANES as f64);
    }

    /// The best offer to `anchor`, with a lane for its link. It is negative if there is none.
    ///
    /// The costs have at most `PIECES` pieces, and both kinds of shift cost the same if `ARE_ALIKE`.
    #[inline(always)]
    pub(super) fn best<const PIECES: usize, const ARE_ALIKE: bool>(&self, anchor: &Anchor, cost: &Costs) -> Offer {
        let (min, max) = (|a: f64, b: f64| if a < b { a } else { b }, |a: f64, b: f64| if a > b { a } else { b });
        let mut offers = [0.0; LANES];
        for (lane, offer) in offers.iter_mut().enumerate() {
            let in_ref = f64::from(anchor.ref_start) - self.ref_start[lane];
            let in_query = f64::from(anchor.query_start) - self.query_start[lane];
            let (ahead, shift) = (min(in_ref, in_query), (in_ref - in_query).abs());
            let kept = min(ahead, self.len[lane]);
            let cheapest = |pieces: &Pieces| {
                pieces[1..PIECES]
                    .iter()
                    .fold(pieces[0].0 + pieces[0].1 * shift, |least, it| min(least, it.0 + it.1 * shift))
            };
            let (deletion, insertion) = (cheapest(&cost.deletion), cheapest(&cost.insertion));
            let paid = if ARE_ALIKE || in_ref > in_query { deletion } else { insertion };
            let step = kept * BASE as f64 - (ahead - kept) * cost.hole - if shift > 0.0 { paid } else { 0.0 };
            *offer = if ahead > 0.0 { self.before[lane] + step } else { -1.0 };
        }
        let [a, b, c, d]: [f64; 4] =
            std::array::from_fn(|at| max(max(offers[at], offers[at + 4]), max(offers[at + 8], offers[at + 12])));
        let best = (max(max(max(a, c), max(b, d)), -1.0) * LANES as f64) as i64;
        Offer { before: best >> LANES.ilog2(), link: best as u32 % LANES as u32 }
    }
}

type Pieces = [(f64, f64); GapCost::MAX_PIECES];

/// A [`GapCost`] in doubles.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Costs {
    deletion: Pieces,
    insertion: Pieces,
    hole: f64,
    /// The number of pieces, if both kinds of shift cost the same.
    pub(super) alike: Option<usize>,
}

impl Costs {
    pub(super) fn new(cost: &GapCost) -> Self {
        let pieces = |side: &Side| side.padded().map(|it| (it.open as f64, it.extend as f64));
        let alike = (cost.deletion == cost.insertion).then(|| cost.deletion.pieces().len());
        Self { deletion: pieces(&cost.deletion), insertion: pieces(&cost.insertion), hole: cost.hole as f64, alike }
    }
}
