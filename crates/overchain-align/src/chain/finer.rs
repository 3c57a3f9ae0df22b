//! Guides a base alignment through diverged sequence, by matches that are too short to be seeds.
//!
//! A word that is chance in a genome is evidence in a hole of a thousand bases. So each long hole of a chain, and the
//! stretch beyond each end, gets the best chain of its own MEMs, of a length that suits its size. The holes of that
//! chain are smaller, and get shorter ones, until all that is left is what chance would give.

use overchain_chain::Anchor;

use super::{Chaining, NearbyMatcher};
use crate::composition::Composition;
use crate::locate::is_bridged;
use crate::params::LocusParams;
use crate::path::{Direction, Point, Sequences};

/// A hole's two sides stand in its chaining problem as matches of this length, which no chain does without.
const SIDE: u32 = 1 << 20;

#[derive(Default)]
pub(crate) struct Finer {
    nearby: NearbyMatcher,
    chaining: Chaining,
    /// The anchors that are yet to be passed, the next one last, each with the bits that its hole has been searched for.
    ahead: Vec<(Anchor, u32)>,
    guide: Vec<Anchor>,
}

impl Finer {
    /// `chain`, which is not empty, with the shorter matches within and beyond it.
    pub(crate) fn guide(&mut self, sequences: Sequences<'_>, params: &LocusParams, chain: &[Anchor]) -> &[Anchor] {
        self.ahead.clear();
        self.guide.clear();
        self.guide.extend(chain);
        self.walk(sequences, params, Direction::Right);
        self.guide.reverse();
        self.walk(sequences, params, Direction::Left);
        self.ahead.extend(self.guide.drain(..).map(|anchor| (anchor, u32::MAX)));

        self.guide.extend(self.ahead.pop().map(|it| it.0));
        while let (Some(last), Some((next, searched))) = (self.guide.last(), self.ahead.pop()) {
            let (from, to) = (Point::end_of(last), Point::start_of(&next));
            let sides = [to.query.saturating_sub(from.query), to.reference.saturating_sub(from.reference)];
            let bits = || LocusParams::finer_bits(sides[0].max(sides[1]));
            let is_new = sides[0].min(sides[1]) >= LocusParams::MIN_FINER_HOLE && bits() < searched;
            if is_new && self.chain_between(sequences, params, [from, to], [true; 2]) {
                self.ahead.extend([&next].into_iter().chain(self.chaining.chain.iter().rev()).map(|&it| (it, bits())));
            } else {
                self.guide.push(next);
            }
        }
        &self.guide
    }

    /// Adds anchors beyond the last one in `guide`, which is ordered in `direction`, for as long as there are any.
    fn walk(&mut self, sequences: Sequences<'_>, params: &LocusParams, direction: Direction) {
        loop {
            let (first, last) = (self.guide[0], self.guide[self.guide.len() - 1]);
            let reach = params.margin(last.query_start.abs_diff(first.query_start)).min(LocusParams::MAX_FINER_REACH);
            let tip = if direction == Direction::Right { Point::end_of(&last) } else { Point::start_of(&last) };
            let rest = sequences.beyond(tip, direction).end();
            let (in_ref, in_query) = (rest.reference.min(LocusParams::room_for(reach)), rest.query.min(reach));
            let corners = match direction {
                Direction::Right => [tip, Point { reference: tip.reference + in_ref, query: tip.query + in_query }],
                Direction::Left => [Point { reference: tip.reference - in_ref, query: tip.query - in_query }, tip],
            };
            let sides = [direction == Direction::Right, direction == Direction::Left];
            if in_ref.min(in_query) < LocusParams::MIN_FINER_HOLE
                || !self.chain_between(sequences, params, corners, sides)
            {
                return;
            }
            if direction == Direction::Left {
                self.chaining.chain.reverse();
            }
            for &next in &self.chaining.chain {
                let tip = &self.guide[self.guide.len() - 1];
                let [one, other] = if direction == Direction::Right { [tip, &next] } else { [&next, tip] };
                if !is_bridged(params, one, other, || sequences.hole(one, other).unknown()) {
                    return;
                }
                self.guide.push(next);
            }
            // That keeps the work linear. Most of the next stretch has just been searched.
            if self.guide[self.guide.len() - 1].query_start.abs_diff(last.query_start) < in_query / 4 {
                return;
            }
        }
    }

    /// Chains the MEMs between two corners, from or to those that are `sides` of the chain. False if all are chance.
    fn chain_between(
        &mut self,
        sequences: Sequences<'_>,
        params: &LocusParams,
        [from, to]: [Point; 2],
        sides: [bool; 2],
    ) -> bool {
        let (Self { nearby, chaining, .. }, hole) = (self, sequences.between(from, to));
        let (bits, per_base) = (
            LocusParams::finer_bits(hole.end().reference.max(hole.end().query)),
            -Composition::of(hole.query).chance_of_match().log2(),
        );
        nearby.find_at_least(((f64::from(bits) / per_base).round() as usize).min(15), hole, &mut chaining.anchors);
        // Matches that outnumber what could lie in line are those of a tandem repeat, and say nothing of the path.
        if chaining.anchors.is_empty() || 4 * chaining.anchors.len() > hole.query.len().min(hole.target.len()) {
            return false;
        }
        let moved = |it: &Anchor| Anchor::new(it.ref_start + SIDE, it.query_start + SIDE, it.len());
        chaining.anchors.iter_mut().for_each(|it| *it = moved(it));
        chaining.anchors.splice(..0, sides[0].then(|| Anchor::new(0, 0, SIDE)));
        chaining.anchors.extend(sides[1].then(|| moved(&Anchor::new(hole.end().reference, hole.end().query, SIDE))));
        chaining.run(params);

        let Chaining { anchors: all, chain, .. } = chaining;
        std::mem::swap(all, chain);
        let is_kept = |&at: &usize| {
            let own = &all[at];
            let before = all[..at].last().is_some_and(|it| confirms(it, own, per_base * f64::from(own.len())));
            own.ref_start > 0
                && own.ref_start - SIDE < hole.end().reference
                && (before || all.get(at + 1).is_some_and(|it| confirms(own, it, per_base * f64::from(own.len()))))
        };
        let placed = |it: Anchor| {
            Anchor::new(it.ref_start - SIDE + from.reference, it.query_start - SIDE + from.query, it.len())
        };
        chain.clear();
        chain.extend((0..all.len()).filter(is_kept).map(|at| placed(all[at])));
        !chain.is_empty()
    }
}

/// Whether chance would seldom put a match of so many `bits` as close to a neighbour as these two anchors are.
fn confirms(one: &Anchor, next: &Anchor, bits: f64) -> bool {
    let distance = next.query_start.saturating_sub(one.query_end).min(next.ref_start.saturating_sub(one.ref_end));
    let places = u64::from(distance + 1) * (2 * one.diagonal().abs_diff(next.diagonal()) + 1);
    places as f64 * LocusParams::ONE_FINER_CHANCE_IN < bits.exp2()
}
