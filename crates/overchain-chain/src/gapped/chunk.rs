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

    /// The best offer to `anchor`, with a lane for its link. It is 0 if none is worth taking.
    ///
    /// The costs have at most `PIECES` pieces, and both kinds of shift cost the same if `ARE_ALIKE`.
    #[inline(always)]
    pub(super) fn best<const PIECES: usize, const ARE_ALIKE: bool>(&self, anchor: &Anchor, cost: &Costs) -> Offer {
        let mut best = Four::all(0.0);
        for lane in (0..LANES).step_by(4) {
            let load = |values: &[f64; LANES]| Four(std::array::from_fn(|at| values[lane + at]));
            let in_ref = Four::all(anchor.ref_start.into()) - load(&self.ref_start);
            let in_query = Four::all(anchor.query_start.into()) - load(&self.query_start);
            let (ahead, surplus) = (in_ref.min(in_query), in_ref - in_query);
            let (kept, shift) = (ahead.min(load(&self.len)), surplus.with(surplus, |it, _| it.abs()));
            let mut paid = cheapest(&cost.deletion[..PIECES], shift);
            if !ARE_ALIKE {
                paid = paid.where_positive(surplus)
                    + cheapest(&cost.insertion[..PIECES], shift).where_positive(in_query - in_ref);
            }
            let step =
                kept * Four::all(BASE as f64) - (ahead - kept) * Four::all(cost.hole) - paid.where_positive(shift);
            best = best.max((load(&self.before) + step).where_positive(ahead));
        }
        // Seen through, the pairs below would make the compiler halve every vector above.
        let Four([a, b, c, d]) = std::hint::black_box(best);
        let best = (greater(greater(a, c), greater(b, d)) * LANES as f64) as i64;
        Offer { before: best >> LANES.ilog2(), link: best as u32 % LANES as u32 }
    }
}

#[inline(always)]
fn cheapest(pieces: &[(f64, f64)], shift: Four) -> Four {
    let cost = |&(open, extend): &(f64, f64)| Four::all(open) + Four::all(extend) * shift;
    pieces[1..].iter().fold(cost(&pieces[0]), |least, piece| least.min(cost(piece)))
}

/// Unlike `f64::max`, this is one instruction.
#[inline(always)]
fn greater(one: f64, other: f64) -> f64 {
    if one > other { one } else { other }
}

/// One vector.
#[derive(Clone, Copy)]
struct Four([f64; 4]);

impl Four {
    #[inline(always)]
    fn all(value: f64) -> Self {
        Self([value; 4])
    }

    #[inline(always)]
    fn with(self, other: Self, each: impl Fn(f64, f64) -> f64) -> Self {
        Self(std::array::from_fn(|at| each(self.0[at], other.0[at])))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.with(other, |one, other| if one < other { one } else { other })
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.with(other, greater)
    }

    /// 0 in the other lanes.
    #[inline(always)]
    fn where_positive(self, test: Self) -> Self {
        self.with(test, |value, test| f64::from_bits(value.to_bits() & u64::from(test > 0.0).wrapping_neg()))
    }
}

macro_rules! by_lane {
    ($($name:ident $method:ident),*) => {$(
        impl std::ops::$name for Four {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(other, f64::$method)
            }
        }
    )*};
}
by_lane!(Add add, Sub sub, Mul mul);

type Pieces = [(f64, f64); GapCost::MAX_PIECES];

/// A [`GapCost`] in doubles.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Costs {
    deletion: Pieces,
    insertion: Pieces,
    hole: f64,
    /// Whether both kinds of shift have the same two pieces, as they do for DNA.
    pub(super) are_two_alike: bool,
}

impl Costs {
    pub(super) fn new(cost: &GapCost) -> Self {
        let pieces = |side: &Side| side.padded().map(|it| (it.open as f64, it.extend as f64));
        let are_two_alike = cost.deletion == cost.insertion && cost.deletion.pieces().len() <= 2;
        Self {
            deletion: pieces(&cost.deletion),
            insertion: pieces(&cost.insertion),
            hole: cost.hole as f64,
            are_two_alike,
        }
    }
}
