//! Looks for a mate, without the index, beside the other's alignments.

use super::Mates;
use crate::align::LocusAligner;
use crate::locate::Loci;
use crate::odds::{Fit, decibels, is_settled};
use crate::params::{Budgets, PlaceParams};

impl Mates<'_> {
    /// Searches beside each alignment whose partner could change the result, up to a budget for `effort`.
    #[inline]
    pub(crate) fn rescue(&mut self, loci: [&Loci; 2], effort: f64, aligner: &mut LocusAligner) {
        for side in (0..2).filter(|_| self.inserts.bonus() > 0.0) {
            let mut budget = Budgets::searches_beside(self.contexts[side].params, effort);
            for at in 0..self.found[side].candidates.len() {
                if budget > 0 && self.may_gain(side, at, loci[1 - side]) {
                    self.search_beside(side, at, loci[1 - side], aligner);
                    budget -= 1;
                }
            }
        }
    }

    /// Whether a partner that no seed has led to could change anything, were it beside an alignment. `loci` are
    /// the other mate's.
    #[inline]
    fn may_gain(&self, side: usize, at: usize, loci: &Loci) -> bool {
        let (own, context, partners) =
            (&self.found[side].candidates[at], self.contexts[1 - side], &self.found[1 - side].candidates);
        if own.is_searched_beside || context.only_strand == Some(own.alignment.strand) {
            return false;
        }
        let Some(best_partner) = partners.first().filter(|_| context.params.prunes) else { return true };
        if let Some(known) = self.combinations.partners(side, at).next() {
            // The true partner may be a neighbouring copy that happened to have no seeds.
            let partner = &partners[known.candidates[1 - side]];
            let (fit, loss) =
                (Fit::of(context, partner), context.scoring().matches(context.query.len()) - partner.rank_score);
            let is_poor = loss > 0
                && (fit.per_point() * loss as f64 >= PlaceParams::PROPER_PAIR
                    || (context.is_very_short() && !fit.ties_are_seeded()));
            let is_unique = loci.loci.len() == 1 && partner.support.skipped == 0;
            return (is_poor && !is_settled(fit.doubt().hidden, 0.0, 0))
                || (!is_unique
                    && !is_settled(fit.doubt().unseen(), 0.0, 0)
                    && loci.is_in_tandem(context, &partner.span(), self.inserts.longest()));
        }
        let (best, behind) = (self.combinations.best().map_or(0.0, |it| it.weight), self.combinations.behind[side][at]);
        let beside = || decibels(Fit::of(context, best_partner).doubt().beside());
        at == 0 || self.inserts.bonus() - behind + beside() >= best - PlaceParams::MAX_MAPQ
    }

    /// `loci` are the other mate's.
    fn search_beside(&mut self, side: usize, at: usize, loci: &Loci, aligner: &mut LocusAligner) {
        let (own, context) = (&mut self.found[side].candidates[at], self.contexts[1 - side]);
        own.is_searched_beside = true;
        let (target, strand, longest) = (own.alignment.target, own.alignment.strand, i64::from(self.inserts.longest()));
        let is_left = self.inserts.is_left(strand);
        let stretch = match is_left {
            true => own.alignment.ref_start.into()..i64::from(own.alignment.ref_start) + longest,
            false => i64::from(own.alignment.ref_end) - longest..own.alignment.ref_end.into(),
        };
        let (mean, len) = (i64::from(self.inserts.mean), i64::from(context.query.len()));
        let expected = if is_left { stretch.start + mean - len } else { stretch.end - mean };
        let partners = &mut self.found[1 - side].candidates;
        let before = partners.len();
        aligner.rescue(context, (target, strand.opposite()), stretch, expected, partners);
        if partners.len() > before {
            let support = loci.unseeded_support(&(0..context.query.len()));
            partners[before..].iter_mut().for_each(|rescued| rescued.support = support);
            self.combine();
        }
    }
}
