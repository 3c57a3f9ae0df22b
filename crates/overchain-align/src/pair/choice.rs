//! Chooses two mates' best combination, and works out what each says of the other's place.

use overchain_io::Strand;

use super::Mates;
use crate::candidate::Paired;
use crate::complexity::is_periodic;
use crate::context::Context;
use crate::locate::Loci;
use crate::odds::{Doubt, Fit, is_settled, odds_of};
use crate::params::PlaceParams;
use crate::path::overlap;

/// What is known of a mate's chosen alignment, apart from its partner.
#[derive(Clone, Copy)]
struct Chosen {
    doubt: Doubt,
    /// The odds of the mate's other places.
    seen: f64,
    open: Open,
    /// See [`Fit::repeat`], [`Fit::absent_if_repeat`] and [`Fit::per_difference`].
    repeat: f64,
    absent: f64,
    per_difference: f64,
    rarest_skipped: u32,
    /// Whether the other mate has been looked for beside it.
    is_searched_beside: bool,
}

impl Chosen {
    /// The odds of a hidden copy beside the same `partner`, which says nothing against those of a tandem repeat.
    #[inline]
    fn in_tandem(&self, partner: &Self, context: Context<'_>, is_in_tandem: impl FnOnce() -> bool) -> f64 {
        let alone = self.doubt.unseen();
        if is_settled(alone, 0.0, 0) || !is_in_tandem() {
            return 0.0;
        }
        // A search there misses none that is over a difference closer than those found, but in a microsatellite.
        let are_seen = partner.is_searched_beside && !is_periodic(context.query.strand(Strand::Forward));
        if are_seen { alone.min(self.seen / self.per_difference) } else { alone }
    }
}

/// The odds, before any bonus, of a mate's places beside which the other mate may lie unseen.
#[derive(Clone, Copy, Default)]
struct Open {
    all: f64,
    best: f64,
}

impl Open {
    /// The odds of a pair at one of them. The `other` mate's few copies cannot lie beside them all; but the more they
    /// are, the likelier it is of the same family. The geometric mean of the two extremes is calibrated.
    #[inline]
    fn with(self, other: Doubt) -> f64 {
        (self.all * other.beside()).min((self.best * self.all).sqrt() * other.unseen())
    }
}

impl Mates<'_> {
    /// Gives every alignment its bonus, and puts the best combination first, with what each mate says of the other.
    pub(crate) fn choose(&mut self, loci: [&Loci; 2]) {
        let best = self.combinations.best();
        let chosen = best.map_or([0, 0], |it| it.candidates);
        self.give_bonuses(chosen);
        let [one, other] = [0, 1].map(|side| self.weigh(side, chosen[side]));
        let is_proper = best.is_some() && self.inserts.bonus() > 0.0;
        // Mates that lie apart may be a proper pair somewhere else, or in the sample alone.
        let improper = 1.0 + if is_proper { 0.0 } else { PlaceParams::ONE_IMPROPER_IN * self.inserts.trust() };
        let elsewhere = one.zip(other).filter(|_| self.inserts.bonus() > 0.0).map_or(0.0, |(one, other)| {
            // A copy that holds both is as common as the two mates' copies are on average.
            let together = (one.doubt.copies * other.doubt.copies).sqrt() * one.doubt.hidden * other.doubt.hidden;
            (together + one.open.with(other.doubt) + other.open.with(one.doubt)) * improper
        });
        for (side, (own, partner)) in [(one, other), (other, one)].into_iter().enumerate() {
            let (Some(own), found) = (own, &mut *self.found[side]) else { continue };
            found.candidates[..=chosen[side]].rotate_right(1);
            let unseen = elsewhere + own.doubt.unseen() * odds_of(-found.candidates[0].pair_bonus);
            // A pair elsewhere would also move a partner that is sure.
            let seen = partner.map_or(own.seen, |it| it.seen.min(own.seen));
            let (partner, reach) = (partner.filter(|_| is_proper), self.inserts.reach(self.contexts[side]));
            let in_tandem = partner.map_or(0.0, |it| {
                own.in_tandem(&it, self.contexts[side], || {
                    loci[side].is_in_tandem(self.contexts[side], &found.candidates[0].span(), self.inserts.longest())
                })
            });
            let len = f64::from(self.contexts[side].query.len()).max(PlaceParams::USUAL_LEN);
            found.paired = Paired {
                unseen: Some(unseen + in_tandem),
                is_settled: is_settled(own.doubt.unseen(), 0.0, 0)
                    || (is_settled(unseen, seen, own.rarest_skipped)
                        && is_settled(in_tandem, own.seen, own.rarest_skipped)),
                // A missing copy would have to hold the whole fragment, and to differ alike from both mates.
                foreignness: partner.map_or(improper, |it| {
                    (it.absent / own.absent).sqrt() * (len / f64::from(self.inserts.mean)).min(1.0)
                }),
                repeat: partner.map_or(1.0, |it| it.repeat),
                places: is_proper.then_some(reach),
            };
        }
    }

    /// Gives each place what its best partner adds. A rival is no less likely for a partner that was left unaligned.
    #[inline]
    fn give_bonuses(&mut self, chosen: [usize; 2]) {
        for (side, chosen) in chosen.into_iter().enumerate() {
            let [own, other] = self.found.get_disjoint_mut([side, 1 - side]).expect("there are two");
            let (context, of_other) = (self.contexts[side], self.contexts[1 - side]);
            for (at, candidate) in own.candidates.iter_mut().enumerate() {
                candidate.pair_bonus = self.combinations.bonus(side, at);
            }
            let Some(best) = other.candidates.first().filter(|_| !other.unaligned.is_empty()) else { continue };
            let per_point = Fit::of(of_other, best).per_point();
            for (at, candidate) in own.candidates.iter_mut().enumerate() {
                let (span, behind) = (candidate.span(), self.combinations.behind[side][at]);
                for rival in &mut other.unaligned {
                    let Some(bonus) = self.inserts.bonus_of_spans([(context, &span), (of_other, &rival.locus)]) else {
                        continue;
                    };
                    if rival.count == 1 {
                        rival.pair_bonus = rival.pair_bonus.max(bonus - behind);
                    }
                    if at != chosen {
                        let lead = per_point * (rival.rank_score - best.rank_score) as f64;
                        candidate.pair_bonus = candidate.pair_bonus.max(bonus + lead);
                    }
                }
            }
        }
    }

    /// Weighs one mate's other places against the `chosen` one.
    #[inline]
    fn weigh(&self, side: usize, chosen: usize) -> Option<Chosen> {
        let (context, found) = (self.contexts[side], &*self.found[side]);
        let own = found.candidates.get(chosen)?;
        let (fit, mut open, (seen, rival)) =
            (Fit::of(context, own), Open::default(), found.seen_against(context, chosen));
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
                let each = odds_of(per_point * (score - own.rank_score) as f64);
                open = Open { all: open.all + f64::from(count) * each, best: open.best.max(each) };
            }
        }
        let (repeat, rarest_skipped) = (fit.repeat(own.rank_score, rival), own.support.rarest_skipped);
        Some(Chosen {
            doubt: fit.doubt(),
            seen,
            open,
            repeat,
            absent: fit.absent_if_repeat(0.0),
            per_difference: fit.per_difference(),
            rarest_skipped,
            is_searched_beside: own.is_searched_beside,
        })
    }
}
