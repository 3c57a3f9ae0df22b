//! The passes over one read.

use overchain_io::Alignment;
use overchain_seed::internal::{NeighbourWindows, SeedLimits, SkippedSeed};

use crate::candidate::{Candidate, Found};
use crate::context::Context;
use crate::odds::{Fit, is_settled, mapq};
use crate::params::{PlaceParams, SeedingParams};
use crate::place::{Leftovers, foreign_share};
use crate::search::Search;

/// One read on its way through the stages.
#[derive(Default)]
pub(crate) struct Read {
    pub(crate) search: Search,
    pub(crate) found: Found,
    pub(super) leftovers: Leftovers,
    /// The seeds that the first pass has skipped.
    repeats: Vec<SkippedSeed>,
    pub(crate) is_over_budget: bool,
    pub(crate) alignments: Vec<Alignment>,
}

impl Read {
    /// Starts on a new query, and finds its loci. It has a `number` if its seeds have been looked up ahead.
    pub(crate) fn locate(&mut self, context: Context<'_>, limits: &SeedLimits, number: Option<usize>) {
        self.found.clear();
        self.search.loci.start_query(number);
        self.search.loci.find(context, 0..context.query.len(), limits);
        self.is_over_budget = self.search.loci.seed_counts.is_over_budget;
    }

    /// Finds the places of a read alone, once it has been located.
    pub(crate) fn place(&mut self, context: Context<'_>, first_pass: &SeedLimits) {
        let (seeding, counts) = (&context.params.seeding, &self.search.loci.seed_counts);
        let (effort, has_skipped) = (seeding.effort(counts.present, counts.all), !counts.skipped.is_empty());
        self.search.place(context, effort, &mut self.found);

        self.list_unsettled(context);
        if !self.leftovers.stretches.is_empty() {
            self.repeats.clone_from(&self.search.loci.seed_counts.skipped);
            let effort = effort.min(PlaceParams::LEAST_EFFORT.powf(self.found.foreign_share));
            let (second_pass, whole) = (seeding.second_pass(first_pass, effort), 0..context.query.len());
            if context.is_very_short() {
                let is_exact = |it: &Candidate| it.alignment.score == context.scoring().matches(context.query.len());
                let mut limits = SeedingParams::with_neighbours(second_pass, 1, context.params.prunes);
                if context.params.prunes && self.found.candidates.iter().any(is_exact) {
                    limits.neighbour_windows = NeighbourWindows::Fewest;
                }
                self.is_over_budget |= self.search.map_stretches(context, &[whole], (&limits, effort), &mut self.found);
                self.leftovers.update(context, self.found.candidates.iter());
            } else if !has_skipped && self.leftovers.stretches == [whole] {
                self.leftovers.update(context, self.found.candidates.iter());
            }
            let sparing = (self.foreign_share(context) >= 1.0).then(|| context.params.sparing()).flatten();
            self.map_leftovers(
                Context { params: sparing.as_ref().unwrap_or(context.params), ..context },
                &second_pass,
                effort,
            );
            self.map_with_every_k_mer(context, first_pass, effort);
            if self.is_poor(context) {
                self.found.sort_distinct();
                if self.is_worth_neighbours(context) {
                    self.map_with_all_neighbours(context, first_pass);
                }
            }
            self.found.foreign_share = foreign_share(context, &self.found.candidates, &self.repeats);
        }
        self.found.sort_distinct();
    }

    /// How far that cuts the search short.
    fn foreign_share(&self, context: Context<'_>) -> f64 {
        if context.params.prunes { self.found.foreign_share } else { 0.0 }
    }

    /// Makes leftovers of the stretches for which a place not seen still matters.
    fn list_unsettled(&mut self, context: Context<'_>) {
        let (found, is_short) = (&self.found, context.query.len() <= Context::MAX_SERIAL_QUERY);
        let settled = found.candidates.iter().enumerate().filter(|&(at, it)| {
            let fit = Fit::of(context, it);
            let (unseen, places) = (fit.doubt().unseen(), it.support.rarest_skipped);
            let seen = || {
                Some(found.seen_against(context, at))
                    .filter(|&(_, rival)| rival <= it.rank_score)
                    .map_or(0.0, |it| it.0)
            };
            // Nothing beats an exact match, and no further place lowers a tie.
            let is_exact_tie = || it.rank_score == context.scoring().matches(context.query.len()) && seen() >= 1.0;
            context.params.prunes
                && (fit.ties_are_seeded() || !context.is_very_short())
                && (is_settled(unseen, 0.0, places)
                    || (is_short && is_exact_tie())
                    || (is_short && is_settled(unseen, seen(), places)))
        });
        self.leftovers.start(context, settled.map(|(_, it)| it));
    }

    /// Maps the leftovers, then what is left of those, and so on.
    pub(super) fn map_leftovers(&mut self, context: Context<'_>, limits: &SeedLimits, effort: f64) {
        let passes = 1 + ((PlaceParams::MAX_PASSES - 1) as f64 * (1.0 - self.foreign_share(context))) as usize;
        for _ in 0..passes {
            if self.leftovers.stretches.is_empty() {
                return;
            }
            self.is_over_budget |=
                self.search.map_stretches(context, &self.leftovers.stretches, (limits, effort), &mut self.found);
            self.leftovers.update(context, self.found.candidates.iter());
        }
    }

    /// The last resort for the stretches of a noisy read that are still unsettled.
    fn map_with_every_k_mer(&mut self, context: Context<'_>, first_pass: &SeedLimits, effort: f64) {
        let may_be_at_home = self.foreign_share(context) < 1.0 || context.params.seeding.is_diverged;
        if context.params.has_last_resort() && (may_be_at_home || self.found.candidates.is_empty()) {
            self.found.sort_distinct();
            self.list_unsettled(context);
            self.leftovers.stretches.retain(|stretch| stretch.len() >= SeedingParams::MIN_DENSE_LEN);
            let limits = SeedingParams::dense_pass(first_pass);
            self.search.map_stretches(context, &self.leftovers.stretches, (&limits, effort), &mut self.found);
        }
    }

    /// The last resort for a short read. Returns whether that has found a better place.
    pub(super) fn map_with_all_neighbours(&mut self, context: Context<'_>, first_pass: &SeedLimits) -> bool {
        let (before, whole) = (self.found.best_score(), 0..context.query.len());
        let limits = SeedingParams::with_all_neighbours(first_pass, context.params.prunes);
        // Such a place would be among the heaviest, and the other rivals are known.
        self.search.map_stretches(context, &[whole], (&limits, PlaceParams::LEAST_EFFORT), &mut self.found);
        self.found.best_score() > before
    }

    /// Whether it is a short read that fits so poorly, if at all, that a better place need share no seed with it.
    #[inline]
    pub(super) fn is_poor(&self, context: Context<'_>) -> bool {
        let scoring = context.scoring();
        let lost = scoring.matches(context.query.len()) - self.found.best_score();
        lost > scoring.difference()
            && context.has_inner_windows()
            && context.has_neighbours_for((lost / scoring.difference()) as usize)
    }

    /// Whether its first place would get a mapping quality that such a place matters to. A read without any is far likelier
    /// to be foreign, and the search would cost ten times as much as the rest.
    pub(super) fn is_worth_neighbours(&self, context: Context<'_>) -> bool {
        let Some(first) = self.found.candidates.first() else { return false };
        let (seen, _) = self.found.seen_against(context, 0);
        let unseen = self.found.paired.unseen.unwrap_or_else(|| Fit::of(context, first).doubt().unseen());
        // Each base has three neighbours to look up.
        !context.params.prunes || (mapq(seen) > 0 && !is_settled(unseen, seen, 3 * context.query.len()))
    }

    /// Where the whole query lies, by its seeds alone, if one locus has twice the weight of any other.
    pub(crate) fn only_place(&mut self, context: Context<'_>, limits: &SeedLimits) -> Option<Alignment> {
        self.locate(context, limits, None);
        let (loci, skipped) = (&self.search.loci.loci, self.search.loci.seed_counts.skipped.len());
        let best = loci
            .first()
            .filter(|it| loci.get(1).is_none_or(|next| 2 * next.weight <= it.weight) && it.seeds as usize > skipped)?;
        let (own, mut place) = (best.strand.flip(best.query.clone(), context.query.len()), Alignment::default());
        (place.target, place.strand) = (best.target, best.strand);
        place.ref_start = (best.reference.start - i64::from(own.start)).max(0) as u32;
        place.ref_end = best.reference.end as u32 + (context.query.len() - own.end);
        Some(place)
    }
}
