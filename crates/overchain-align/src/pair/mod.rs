//! Stage 5, for mates: which of their alignments belong together?
//!
//! In: both mates' alignments. Out: the same with any that a partner leads to, the best combination first, and for each
//! what its partners add to its weight. A mate is drawn to its partner only as far as the library shows that mates lie
//! together.

mod combinations;
mod insert_size;
mod introns;
mod rescue;

use overchain_io::Strand;

pub(crate) use self::combinations::Combinations;
pub use self::insert_size::InsertSize;
pub(crate) use self::introns::share_introns;
use crate::candidate::{Found, Paired};
use crate::complexity::aperiodic_len;
use crate::context::Context;
use crate::odds::{Doubt, Fit, is_settled, odds_of};
use crate::params::PlaceParams;
use crate::path::overlap;

/// Two mates, the library that they come from, and the combinations of their alignments.
pub(crate) struct Mates<'a> {
    contexts: [Context<'a>; 2],
    found: [&'a mut Found; 2],
    inserts: &'a InsertSize,
    combinations: &'a mut Combinations,
}

impl<'a> Mates<'a> {
    #[inline]
    pub(crate) fn new(
        contexts: [Context<'a>; 2],
        found: [&'a mut Found; 2],
        inserts: &'a InsertSize,
        combinations: &'a mut Combinations,
    ) -> Self {
        let mut mates = Self { contexts, found, inserts, combinations };
        mates.combine();
        mates
    }

    /// Sorts each mate's alignments, and lists the proper combinations.
    #[inline]
    fn combine(&mut self) {
        self.found.iter_mut().for_each(|found| found.sort_distinct());
        self.combinations.list(&self.contexts, self.found.each_ref().map(|it| &it.candidates[..]), self.inserts);
    }

    /// Gives every alignment its bonus, and puts the best combination first, with what each mate says of the other.
    pub(crate) fn choose(&mut self) {
        let best = self.combinations.best();
        let chosen = best.map_or([0, 0], |it| it.candidates);
        let [one, other] = [0, 1].map(|side| self.weigh(side, chosen[side]));
        let bonus = best.map(|it| it.bonus).filter(|_| self.inserts.bonus() > 0.0);
        // Mates that lie apart may be a proper pair somewhere else, or in the sample alone.
        let improper = 1.0 + if bonus.is_some() { 0.0 } else { PlaceParams::ONE_IMPROPER_IN * self.inserts.trust() };
        let elsewhere = one.zip(other).filter(|_| self.inserts.bonus() > 0.0).map_or(0.0, |(one, other)| {
            // A copy that holds both is as common as the two mates' copies are on average.
            let together = (one.doubt.copies * other.doubt.copies).sqrt() * one.doubt.hidden * other.doubt.hidden;
            let unseen = together + one.open * other.doubt.beside() + other.open * one.doubt.beside();
            unseen * improper
        });
        for (side, (own, partner)) in [(one, other), (other, one)].into_iter().enumerate() {
            let (Some(own), found) = (own, &mut *self.found[side]) else { continue };
            found.candidates[..=chosen[side]].rotate_right(1);
            let unseen = elsewhere + own.doubt.unseen() * odds_of(-found.candidates[0].pair_bonus);
            // The copies of a microsatellite lie beside the same partner, and more seeds would not tell them apart.
            let bases = self.contexts[side].query.strand(Strand::Forward);
            let is_tandem =
                own.doubt.unseen() > PlaceParams::NEGLIGIBLE && 3 * aperiodic_len(bases) as usize <= 2 * bases.len();
            found.paired = Paired {
                unseen: Some(unseen + if is_tandem { own.doubt.unseen() } else { 0.0 }),
                is_settled: is_settled(own.doubt.unseen(), 0.0, 0) || is_settled(unseen, own.seen, own.rarest_skipped),
                foreignness: improper,
                repeat: bonus.and(partner).map_or(1.0, |it| it.repeat),
                places: bonus.map(|_| self.inserts.reach(self.contexts[side])),
            };
        }
    }

    /// Gives one mate's alignments their bonuses, and weighs the others against the `chosen` one.
    #[inline]
    fn weigh(&mut self, side: usize, chosen: usize) -> Option<Chosen> {
        let (context, found) = (self.contexts[side], &mut *self.found[side]);
        for (at, candidate) in found.candidates.iter_mut().enumerate() {
            candidate.pair_bonus = self.combinations.bonus(side, at);
        }
        let own = found.candidates.get(chosen)?;
        let (fit, mut open, (seen, rival)) = (Fit::of(context, own), 0.0, found.seen_against(context, chosen));
        let unpaired = found
            .candidates
            .iter()
            .enumerate()
            .filter(|&(at, it)| !it.is_searched_beside && self.combinations.partners(side, at).next().is_none());
        let unaligned = found
            .unaligned
            .iter()
            .filter(|it| it.pair_bonus <= 0.0)
            .map(|it| (it.query.clone(), it.rank_score, it.count));
        let mut per_point = None;
        for (query, score, count) in unpaired.map(|(_, it)| (it.query(), it.rank_score, 1)).chain(unaligned) {
            if overlap(&query, &own.query()) > 0 {
                let per_point = *per_point.get_or_insert_with(|| fit.per_point());
                open += f64::from(count) * odds_of(per_point * (score - own.rank_score) as f64);
            }
        }
        let (repeat, rarest_skipped) = (fit.repeat(own.rank_score, rival), own.support.rarest_skipped);
        Some(Chosen { doubt: fit.doubt(), seen, open, repeat, rarest_skipped })
    }
}

/// What is known of a mate's chosen alignment, apart from its partner.
#[derive(Clone, Copy)]
struct Chosen {
    doubt: Doubt,
    /// The odds of the mate's other places.
    seen: f64,
    /// The odds, before any bonus, of its places beside which the other mate may lie unseen.
    open: f64,
    /// See [`Fit::repeat`].
    repeat: f64,
    rarest_skipped: u32,
}
