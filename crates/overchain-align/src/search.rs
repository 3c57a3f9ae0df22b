//! One pass of the first four stages over a query, and further passes over what is left of it.

use std::ops::Range;

use overchain_seed::internal::SeedLimits;
use rayon::prelude::*;

use crate::aligner::Aligner;
use crate::candidate::{Candidate, Found};
use crate::context::Context;
use crate::locate::Loci;
use crate::params::RankParams;
use crate::path::overlap;
use crate::select::{Pass, Selector, is_homeless};

/// The buffers of a pass.
#[derive(Default)]
pub(crate) struct Search {
    pub(crate) loci: Loci,
    pub(crate) aligner: Aligner,
    selector: Selector,
}

impl Search {
    /// Chains and aligns the best of the whole query's loci, which have been found.
    pub(crate) fn align_best_loci(&mut self, context: Context<'_>, found: &mut Found) {
        let pass = Pass { context, loci: &self.loci, within: &(0..context.query.len()), known: &[] };
        let counts = &self.loci.seed_counts;
        let leaders =
            self.selector.align_leaders(pass, &mut self.aligner, |so_far| is_homeless(context, so_far, counts));
        found.is_homeless = is_homeless(context, leaders, counts);
        self.selector.align_rivals(pass, &mut self.aligner, found);
    }

    /// Maps each of `stretches` as a query of its own, and adds to `found`. Returns whether any exceeded the budget.
    pub(crate) fn map_stretches(
        &mut self,
        context: Context<'_>,
        stretches: &[Range<u32>],
        limits: &SeedLimits,
        found: &mut Found,
    ) -> bool {
        let map = |search: &mut Self, stretch: &Range<u32>| {
            let mut own = Found { is_homeless: found.is_homeless, ..Found::default() };
            search.map_stretch(context, stretch, limits, &found.candidates, &mut own);
            (own, search.loci.seed_counts.is_over_budget)
        };
        let results: Vec<_> = if context.query.len() <= Context::MAX_SERIAL_QUERY {
            stretches.iter().map(|stretch| map(self, stretch)).collect()
        } else {
            stretches.par_iter().map_init(Self::default, map).collect()
        };
        results.into_iter().fold(false, |any, (mut own, is_over_budget)| {
            found.append(&mut own);
            any | is_over_budget
        })
    }

    fn map_stretch(
        &mut self,
        context: Context<'_>,
        stretch: &Range<u32>,
        limits: &SeedLimits,
        known: &[Candidate],
        out: &mut Found,
    ) {
        let widened = |margin: u32| stretch.start.saturating_sub(margin)..context.query.len().min(stretch.end + margin);
        self.loci.find(context, widened(context.k() / 2), limits);
        if self.loci.loci.is_empty() {
            return;
        }
        // Unbounded, each stretch of a long array would be aligned from one end of the query to the other.
        let within = &widened((stretch.len() as u32).max(RankParams::MIN_MARGIN));
        let known: &Vec<_> = &known.iter().filter(|it| overlap(&it.query(), stretch) > 0).collect();
        let pass = Pass { context, loci: &self.loci, within, known };
        self.selector.align_leaders(pass, &mut self.aligner, |_| out.is_homeless);
        self.selector.align_rivals(pass, &mut self.aligner, out);
    }
}
