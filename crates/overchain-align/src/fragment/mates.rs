//! The passes over two mates.

use overchain_seed::internal::SeedLimits;

use super::Read;
use crate::candidate::Candidate;
use crate::context::Context;
use crate::locate::{Loci, MateSieve};
use crate::pair::{Combinations, InsertSize, Mates, share_introns};
use crate::params::SeedingParams;
use crate::place::Pass;
use crate::search::Search;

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
                match is_open && self.contexts[side].is_very_short() {
                    true => Some(SeedingParams::with_neighbours(second_pass, 2, params.prunes)),
                    false => (is_open && in_repeat[side]).then_some(second_pass),
                }
            });
            if limits.iter().any(Option::is_some) {
                self.search_again(limits, effort);
            }
        }

        self.map_with_all_neighbours(first_pass, effort);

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
            self.pair_up(None);
        }
        if params.is_spliced() && self.reads[0].found.paired.places.is_some() {
            let [first, second] = self.reads;
            share_introns(self.contexts, [&mut first.found, &mut second.found], &mut first.search.aligner);
        }
    }

    /// The last resort, if neither mate would have led to a better pair. One mate is enough, since it leads to the other.
    fn map_with_all_neighbours(&mut self, first_pass: &SeedLimits, effort: f64) {
        let mates = || self.reads.iter().zip(self.contexts);
        if !mates().all(|(read, context)| read.is_poor(context))
            || !mates().any(|(read, context)| read.is_worth_neighbours(context))
        {
            return;
        }
        let side = usize::from(self.reads[1].search.loci.loci.len() < self.reads[0].search.loci.loci.len());
        let is_better = self.reads[side].map_with_all_neighbours(self.contexts[side], first_pass);
        self.pair_up(is_better.then_some(effort));
    }

    /// Chooses the best combination of the places found. With an `effort`, it first looks for each mate beside the other.
    #[inline]
    fn pair_up(&mut self, effort: Option<f64>) {
        let [first, second] = &mut *self.reads;
        let (Search { loci, aligner, .. }, found) = (&mut first.search, [&mut first.found, &mut second.found]);
        let (mut mates, loci) =
            (Mates::new(self.contexts, found, self.inserts, self.combinations), [&*loci, &second.search.loci]);
        if let Some(effort) = effort {
            mates.rescue(loci, effort, aligner);
        }
        mates.choose(loci);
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
        self.pair_up(Some(effort));
    }
}
