//! What is left of a query after a pass, and whether the query belongs to the reference at all.

use std::ops::Range;

use overchain_io::Strand;
use overchain_seed::internal::SeedCounts;

use crate::candidate::Candidate;
use crate::complexity::informative_len;
use crate::context::Context;
use crate::coverage::QueryCoverage;
use crate::params::RankParams;

/// Whether the query's rare seeds agree on no locus: no alignment takes half of it, and much of it is neither aligned
/// nor a repeat. Bases that run past the end of a target are explained by that.
pub(crate) fn is_homeless(context: Context<'_>, candidates: &[Candidate], counts: &SeedCounts) -> bool {
    let query_len = context.query.len();
    if !context.params.prunes || candidates.iter().any(|it| it.query().len() as u32 >= query_len / 2) {
        return false;
    }
    let mut explained = QueryCoverage::default();
    for Candidate { alignment, .. } in candidates {
        let (mut query, margin) = (alignment.query_on_strand(query_len), RankParams::REPEAT_SPACING);
        if alignment.ref_start < margin {
            query.start = 0;
        }
        if alignment.ref_end + margin > context.target_len(alignment.target) {
            query.end = query_len;
        }
        explained.cover(alignment.strand.flip(query, query_len), 0);
    }
    let mut foreign = 0;
    for gap in explained.gaps(0..query_len) {
        let mut last = gap.start;
        for seed in counts.skipped_in(&gap).iter().map(|it| it.offset).chain([gap.end]) {
            foreign += (seed - last).saturating_sub(RankParams::REPEAT_SPACING);
            last = seed;
        }
    }
    f64::from(foreign) > RankParams::HOMELESS_SHARE * f64::from(query_len)
}

/// The stretches of a query that are to be mapped again, each as a query of its own.
#[derive(Default)]
pub(crate) struct Leftovers {
    pub(crate) stretches: Vec<Range<u32>>,
    covered: QueryCoverage,
    searched: Vec<Range<u32>>,
}

impl Leftovers {
    /// Takes the stretches that none of the `settled` alignments covers.
    pub(crate) fn start<'a>(&mut self, context: Context<'_>, settled: impl Iterator<Item = &'a Candidate>) {
        self.searched.clear();
        self.stretches.clear();
        self.update(context, settled);
    }

    /// The same after a pass over the stretches. One that has not changed would only give the same again.
    pub(crate) fn update<'a>(&mut self, context: Context<'_>, settled: impl Iterator<Item = &'a Candidate>) {
        self.covered.clear();
        settled.for_each(|candidate| self.covered.cover(candidate.query(), 0));
        self.searched.append(&mut self.stretches);
        self.searched.sort_unstable_by_key(|stretch| (stretch.start, stretch.end));
        let is_new = |gap: &Range<u32>| {
            self.searched.binary_search_by_key(&(gap.start, gap.end), |it| (it.start, it.end)).is_err()
        };
        let min_len = context.params.align.min_len().saturating_sub(RankParams::MAX_SHARED).max(context.k());
        let len_of = |gap: &Range<u32>| match context.params.is_spliced() {
            true => informative_len(&context.query.strand(Strand::Forward)[gap.start as usize..gap.end as usize]),
            false => gap.len() as u32,
        };
        self.stretches
            .extend(self.covered.gaps(0..context.query.len()).filter(|gap| len_of(gap) >= min_len && is_new(gap)));
    }
}
