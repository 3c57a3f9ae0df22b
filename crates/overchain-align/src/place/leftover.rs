//! What is left of a query after a pass, and whether the query belongs to the reference at all.

use std::ops::Range;

use overchain_io::Strand;
use overchain_seed::internal::SkippedSeed;

use crate::candidate::Candidate;
use crate::complexity::informative_len;
use crate::context::Context;
use crate::coverage::QueryCoverage;
use crate::params::{PlaceParams, RankParams};

/// How far a query seems foreign, from 0 to 1: its bases that are neither aligned nor a repeat, against its
/// longest alignment or repeat. The `skipped` seeds show the repeats, and bases that run past a target's end are explained by that.
pub(crate) fn foreign_share(context: Context<'_>, candidates: &[Candidate], skipped: &[SkippedSeed]) -> f64 {
    let (query_len, mut longest) =
        (context.query.len(), candidates.iter().map(|it| it.query().len()).max().unwrap_or(0));
    if query_len - longest as u32 <= PlaceParams::REPEAT_SPACING {
        return 0.0;
    }
    let mut explained = QueryCoverage::default();
    for Candidate { alignment, .. } in candidates {
        let (mut query, margin) = (alignment.query_on_strand(query_len), PlaceParams::REPEAT_SPACING);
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
        let (mut last, mut repeat_start) = (gap.start, gap.start);
        for seed in SkippedSeed::within(skipped, &gap).iter().map(|it| it.offset).chain([gap.end]) {
            foreign += (seed - last).saturating_sub(PlaceParams::REPEAT_SPACING);
            if seed - last > PlaceParams::REPEAT_SPACING {
                repeat_start = seed;
            }
            (last, longest) = (seed, longest.max((seed - repeat_start) as usize));
        }
    }
    (f64::from(foreign) / longest.max(1) as f64).powi(2).min(1.0)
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
