//! One pass of the first four stages over a query, and further passes over what is left of it.

use std::ops::Range;

use overchain_seed::internal::SeedLimits;
use rayon::prelude::*;

use crate::align::LocusAligner;
use crate::candidate::{Candidate, Found};
use crate::context::Context;
use crate::locate::Loci;
use crate::params::{PlaceParams, RankParams};
use crate::path::overlap;
use crate::place::{Pass, Placer};

/// The buffers of a pass.
#[derive(Default)]
pub(crate) struct Search {
    pub(crate) loci: Loci,
    pub(crate) aligner: LocusAligner,
    pub(crate) placer: Placer,
}

impl Search {
    /// Places the whole query, whose loci have been found.
    pub(crate) fn place(&mut self, context: Context<'_>, effort: f64, found: &mut Found) {
        let pass = Pass { context, loci: &self.loci, within: &(0..context.query.len()), known: &[], effort };
        self.placer.place_read(pass, &mut self.aligner, found);
    }

    /// Maps each of `stretches` as a query of its own, and adds to `found`. Returns whether any exceeded the budget.
    pub(crate) fn map_stretches(
        &mut self,
        context: Context<'_>,
        stretches: &[Range<u32>],
        (limits, effort): (&SeedLimits, f64),
        found: &mut Found,
    ) -> bool {
        let map = |search: &mut Self, stretch: &Range<u32>| {
            let mut own = Found { foreign_share: found.foreign_share, ..Found::default() };
            search.map_stretch(context, stretch, (limits, effort), &found.candidates, &mut own);
            (own, search.loci.seed_counts.is_over_budget)
        };
        let results: Vec<_> = if context.query.len() <= Context::MAX_SERIAL_QUERY {
            stretches.iter().map(|stretch| map(self, stretch)).collect()
        } else {
            stretches.par_iter().map_init(Self::default, map).collect()
        };
        // A pass that follows repeats meets all of a stretch's rivals again.
        let is_again = |query: &Range<u32>| {
            let first = stretches.partition_point(|it| it.end <= query.start);
            stretches.get(first).is_some_and(|it| 2 * overlap(it, query) as usize > query.len())
        };
        found.unaligned.retain(|it| limits.sample == 0 || !is_again(&it.query));
        results.into_iter().fold(false, |any, (mut own, is_over_budget)| {
            found.append(&mut own);
            any | is_over_budget
        })
    }

    fn map_stretch(
        &mut self,
        context: Context<'_>,
        stretch: &Range<u32>,
        (limits, effort): (&SeedLimits, f64),
        known: &[Candidate],
        out: &mut Found,
    ) {
        let widened = |margin: u32| stretch.start.saturating_sub(margin)..context.query.len().min(stretch.end + margin);
        self.loci.find(context, widened(context.k() / 2), limits);
        if self.loci.loci.is_empty() {
            return;
        }
        // Unbounded, each stretch of a long array would be aligned from one end of the query to the other.
        let mut margin = (stretch.len() as u32).max(PlaceParams::ENOUGH_FREE);
        let own: &Vec<_> = &known.iter().filter(|it| overlap(&it.query(), stretch) > 0).collect();
        loop {
            let within = &widened(margin);
            self.placer.place_stretch(
                Pass { context, loci: &self.loci, within, known: own, effort },
                &mut self.aligner,
                out,
            );
            if !out.candidates.iter().any(|it| is_cut_short(context, it, within, known)) {
                return;
            }
            out.candidates.clear();
            out.unaligned.clear();
            margin = margin.saturating_mul(4).min(context.query.len());
        }
    }
}

/// Whether `candidate` ends only because it had to stay `within` bounds, where what is `known` differs twice as often.
fn is_cut_short(context: Context<'_>, candidate: &Candidate, within: &Range<u32>, known: &[Candidate]) -> bool {
    let loss = |it: &Candidate| 1.0 - it.rank_score as f64 / context.scoring().matches(it.query().len() as u32) as f64;
    let ends = [(candidate.query().start, within.start), (candidate.query().end, within.end)];
    ends.into_iter().filter(|&(end, bound)| end.abs_diff(bound) < RankParams::MAX_SHARED).any(|(_, bound)| {
        let beyond = known.iter().filter(|it| it.query().start < bound && bound < it.query().end);
        beyond.map(loss).reduce(f64::min).is_some_and(|theirs| theirs > 2.0 * loss(candidate).max(0.0))
    })
}

#[cfg(test)]
mod tests {
    use overchain_bench::{LongReads, random_bases};
    use overchain_io::Alphabet;
    use overchain_seed::internal::Query;
    use overchain_seed::{Index, Reference};

    use super::*;
    use crate::Preset;

    #[test]
    fn a_read_in_a_perfect_array_is_aligned_only_a_few_times_over() {
        let (random, params) = (&mut fastrand::Rng::with_seed(1), Preset::MapOnt.params());
        let bases = [random_bases(random, 10_000), b"TTAGGG".repeat(200_000)].concat();
        let reference = Reference::from_sequences([(&b"chr"[..], &bases[..])], Alphabet::Dna).unwrap();
        let index = Index::build(reference, Preset::MapOnt.seeds(), "map-ont").unwrap();
        let limits = params.seeding.second_pass(&params.seeding.first_pass(&index, 6, true), 1.0);
        for len in [50_000, 200_000] {
            let (mut query, mut found) = (Query::default(), Found::default());
            query.set(&LongReads::NOISY.errors.apply(random, &bases[500_000..][..len]));
            let context = Context::plain(&index, &params, &query);
            Search::default().map_stretches(
                context,
                std::slice::from_ref(&(0..query.len())),
                (&limits, 1.0),
                &mut found,
            );
            let aligned: usize = found.candidates.iter().map(|it| it.query().len()).sum();
            assert!((len * 9 / 10..20 * len).contains(&aligned), "{aligned} of {len}");
        }
    }
}
