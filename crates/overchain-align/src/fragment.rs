//! The passes over a read or a pair: its rare seeds first, and more of them for as long as a place not seen matters.

use overchain_io::Alignment;
use overchain_seed::internal::{SeedLimits, SkippedSeed};

use crate::candidate::{Candidate, Found};
use crate::context::Context;
use crate::locate::{Loci, MateSieve};
use crate::odds::{Fit, is_settled};
use crate::pair::{Combinations, InsertSize, Mates, share_introns};
use crate::params::{PlaceParams, SeedingParams};
use crate::place::{Leftovers, Pass, foreign_share};
use crate::search::Search;

/// One read on its way through the stages.
#[derive(Default)]
pub(crate) struct Read {
    pub(crate) search: Search,
    pub(crate) found: Found,
    leftovers: Leftovers,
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
            if context.has_neighbours() {
                let is_exact = |it: &Candidate| it.alignment.score == context.scoring().matches(context.query.len());
                let limits = SeedLimits {
                    has_exact_place: context.params.prunes && self.found.candidates.iter().any(is_exact),
                    ..SeedingParams::with_neighbours(second_pass, 1, context.params.prunes)
                };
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
                && (fit.ties_are_seeded() || !context.has_neighbours())
                && (is_settled(unseen, 0.0, places)
                    || (is_short && is_exact_tie())
                    || (is_short && is_settled(unseen, seen(), places)))
        });
        self.leftovers.start(context, settled.map(|(_, it)| it));
    }

    /// Maps the leftovers, then what is left of those, and so on.
    fn map_leftovers(&mut self, context: Context<'_>, limits: &SeedLimits, effort: f64) {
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

/// Two mates that have been located.
pub(crate) struct Fragment<'a> {
    pub(crate) reads: &'a mut [Read; 2],
    pub(crate) contexts: [Context<'a>; 2],
    pub(crate) inserts: &'a InsertSize,
    pub(crate) combinations: &'a mut Combinations,
    pub(crate) sieve: &'a mut MateSieve,
}

impl Fragment<'_> {
    /// Finds both mates' places, and puts the best combination first.
    pub(crate) fn place(mut self, first_pass: &SeedLimits) {
        let [first, second] = self.reads.each_ref().map(|read| &read.search.loci.seed_counts);
        let params = self.contexts[0].params;
        let effort = params.seeding.effort(first.present + second.present, first.all + second.all);
        self.place_together(effort, &[Vec::new(), Vec::new()]);

        // Mates that make a pair are likelier to belong to the reference than their seeds suggest.
        let effort = if self.reads[0].found.paired.places.is_some() { effort.sqrt() } else { effort };
        let second_pass = params.seeding.second_pass(first_pass, effort);
        // A mate without frequent seeds is cheap to search harder, and that mostly settles the other too.
        let in_repeat = self.reads.each_ref().map(|read| !read.search.loci.seed_counts.skipped.is_empty());
        for sides in [in_repeat.map(|it| !it), in_repeat] {
            let limits = [0, 1].map(|side| {
                let is_open = sides[side] && !(self.reads[side].found.paired.is_settled && params.prunes);
                match is_open && self.contexts[side].has_neighbours() {
                    true => Some(SeedingParams::with_neighbours(second_pass, 2, params.prunes)),
                    false => (is_open && in_repeat[side]).then_some(second_pass),
                }
            });
            if limits.iter().any(Option::is_some) {
                self.search_again(limits, effort);
            }
        }

        let mut has_new_parts = false;
        for (read, context) in self.reads.iter_mut().zip(self.contexts) {
            let before = read.found.candidates.len();
            if read.found.candidates.first().is_some_and(|best| best.clipped_ends(context) > 0) {
                read.leftovers.start(context, read.found.candidates.iter());
                read.map_leftovers(context, &second_pass, effort);
                has_new_parts |= read.found.candidates.len() > before;
            }
        }
        if has_new_parts {
            let [first, second] = &mut *self.reads;
            let (found, loci) = ([&mut first.found, &mut second.found], [&first.search.loci, &second.search.loci]);
            Mates::new(self.contexts, found, self.inserts, self.combinations).choose(loci);
        }
        if params.is_spliced() && self.reads[0].found.paired.places.is_some() {
            let [first, second] = self.reads;
            share_introns(self.contexts, [&mut first.found, &mut second.found], &mut first.search.aligner);
        }
    }

    /// Finds the loci of each mate that has `limits` anew, and places both again.
    fn search_again(&mut self, limits: [Option<SeedLimits>; 2], effort: f64) {
        let (reach, loci) = (self.reach_for_sieve(), self.reads.each_mut().map(|read| &mut read.search.loci));
        Loci::find_for_mates(loci, self.contexts, limits, (self.sieve, reach));
        self.reads.iter_mut().for_each(|read| read.is_over_budget |= read.search.loci.seed_counts.is_over_budget);
        let known = self.reads.each_mut().map(|read| std::mem::take(&mut read.found.candidates));
        self.place_together(effort, &known);
    }

    /// How far a partner may lie, if a light place without one can be left out: it is to be no secondary record, and
    /// its weight tells.
    fn reach_for_sieve(&self) -> Option<u32> {
        let params = self.contexts[0].params;
        let may_sift =
            params.prunes && params.rank.max_secondary == 0 && params.circular.is_empty() && !params.is_spliced();
        may_sift.then(|| self.inserts.reach(self.contexts[0]))
    }

    /// One search over both mates' loci. What an earlier one has aligned is `known`, and is kept.
    fn place_together(&mut self, effort: f64, known: &[Vec<Candidate>; 2]) {
        let (contexts, inserts, [first, second]) = (self.contexts, self.inserts, &mut *self.reads);
        let (wholes, borrowed) = (contexts.map(|it| 0..it.query.len()), known.each_ref().map(Vec::from_iter));
        let (Search { loci, aligner, placer }, mut found) = (&mut first.search, [&mut first.found, &mut second.found]);
        let loci = [&*loci, &second.search.loci];
        let passes = [0, 1].map(|side| Pass {
            context: contexts[side],
            loci: loci[side],
            within: &wholes[side],
            known: &borrowed[side],
            effort,
        });
        found.iter_mut().for_each(|it| it.unaligned.clear());
        placer.place_pair(passes, inserts, aligner, found.each_mut().map(|it| &mut **it));
        found.iter_mut().zip(known).for_each(|(found, known)| found.candidates.extend_from_slice(known));
        let mut mates = Mates::new(contexts, found, inserts, self.combinations);
        mates.rescue(loci, effort, aligner);
        mates.choose(loci);
    }
}
