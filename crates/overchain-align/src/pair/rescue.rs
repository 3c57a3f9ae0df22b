//! Looks for a mate, without the index, beside the other's alignments.

use super::Mates;
use crate::align::LocusAligner;
use crate::locate::Loci;
use crate::odds::{Fit, decibels};
use crate::params::{Budgets, PlaceParams};

impl Mates<'_> {
    /// Searches beside each alignment whose partner could change the result, up to a budget for `effort`.
    #[inline]
    pub(crate) fn rescue(&mut self, loci: [&Loci; 2], effort: f64, aligner: &mut LocusAligner) {
        for side in (0..2).filter(|_| self.inserts.bonus() > 0.0) {
            // A search costs about two alignments.
            let mut budget = Budgets::of(self.contexts[side].params, (1, 0.0), effort / 2.0, 1).aligned;
            for at in 0..self.found[side].candidates.len() {
                if budget > 0 && self.may_gain(side, at) {
                    self.search_beside(side, at, loci[1 - side], aligner);
                    budget -= 1;
                }
            }
        }
    }

    /// Whether a partner that no seed has led to could change anything, were it beside an alignment.
    #[inline]
    fn may_gain(&self, side: usize, at: usize) -> bool {
        let (own, context, partners) =
            (&self.found[side].candidates[at], self.contexts[1 - side], &self.found[1 - side].candidates);
        if own.is_searched_beside || context.only_strand == Some(own.alignment.strand) {
            return false;
        }
        let Some(best_partner) = partners.first().filter(|_| context.params.prunes) else { return true };
        if let Some(partner) = self.combinations.partners(side, at).map(|it| &partners[it.candidates[1 - side]]).next()
        {
            // One that loses more than pairing gains may be a neighbouring repeat copy that happened to have seeds.
            let loss = context.scoring().matches(context.query.len()) - partner.rank_score;
            let (fit, is_rationed) = (Fit::of(context, partner), partner.support.skipped > partner.support.seeds);
            // So may one whose seeds were mostly skipped, if it has copies in tandem.
            return (loss > 0 && fit.per_point() * loss as f64 >= PlaceParams::PROPER_PAIR)
                || (is_rationed && fit.doubt().beside() > PlaceParams::NEGLIGIBLE.sqrt());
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
