//! Takes one locus through chaining, extension and splicing.
//!
//! In: a locus. Out: alignments with a CIGAR and a score: one, unless the score collapses or an inversion lies within it.

mod outline;
mod scope;
mod unseeded;
mod window;

use std::ops::Range;
use std::sync::Arc;

use overchain_chain::Anchor;
use overchain_io::{Cigar, Strand};
use rayon::prelude::*;

pub(crate) use self::outline::totals;
use self::scope::{Scope, bases_at};
use self::window::RefWindow;
use crate::candidate::Candidate;
use crate::chain::{Chaining, Doubts, End, Estimate, Finer, NearbyMatcher, lcs_path};
use crate::context::Context;
use crate::extend::{Filler, IndelTidier, ScoreDrop, Survey, replace_false_flank};
use crate::locate::{Loci, Locus, is_bridged};
use crate::params::{AlignParams, RankParams};
use crate::path::{Path, coverage};
use crate::splice::Splicer;

/// Aligns loci, reusing its buffers.
#[derive(Default)]
pub(crate) struct LocusAligner {
    seeded: Chaining,
    unseeded: Chaining,
    finer: Finer,
    doubts: Doubts,
    nearby: NearbyMatcher,
    filler: Filler,
    splicer: Splicer,
    tidier: IndelTidier,
    survey: Survey,
    unseeded_survey: Survey,
    scratch: Cigar,
    /// The reference bases in hand.
    bases: Vec<u8>,
}

impl LocusAligner {
    /// What `locus` would score over the query bases `within` bounds, from the chain of its own hits alone. Some other
    /// place has `aligned` a part of them. Below `floor` it may be any upper bound.
    pub(crate) fn estimate(
        &mut self,
        context: Context<'_>,
        loci: &Loci,
        locus: &Locus,
        [within, aligned]: [&Range<u32>; 2],
        floor: i64,
    ) -> Estimate {
        let mut unaligned = [aligned.start.saturating_sub(within.start), within.end.saturating_sub(aligned.end)];
        unaligned.rotate_left(usize::from(locus.strand == Strand::Reverse));
        let mut overhang = AlignParams::FIRST_ESTIMATED_OVERHANG;
        loop {
            let Scope { stretch, withheld, .. } = Scope::of(context, locus, within, (0, overhang));
            let window =
                RefWindow::new(context, locus, within, bases_at(context, locus.target, stretch, &mut self.bases));
            self.seeded.chain_own(window.of(loci, locus));
            if context.params.align.lcs {
                return Estimate::exact(context.scoring().matches(coverage(&self.seeded.chain)));
            }
            let ends = [0, 1].map(|side| End { withheld: withheld[side], unaligned: unaligned[side] });
            if let Some(mut estimate) =
                Estimate::of((window.sequences(), ends), context.params, &self.seeded.chain, floor)
            {
                estimate.excused = window.excused_along(&self.seeded.chain, &estimate) as u32;
                estimate.rank_score += i64::from(estimate.excused);
                return estimate;
            }
            overhang = overhang.saturating_mul(AlignParams::OVERHANG_GROWTH);
        }
    }

    /// Appends the alignments of `locus` to the query bases `within` bounds.
    pub(crate) fn align(
        &mut self,
        context: Context<'_>,
        loci: &Loci,
        locus: &Locus,
        within: &Range<u32>,
        out: &mut Vec<Candidate>,
    ) {
        let first = out.len();
        self.align_window(context, (loci, locus), within, out);
        // The alignments may have left the locus's own bases for a longer match beside them, as at a new duplication.
        let (mut free, middle) = (within.clone(), locus.query.start.midpoint(locus.query.end));
        for taken in out[first..].iter().map(Candidate::query) {
            free = if taken.end <= middle {
                free.start.max(taken.end)..free.end
            } else {
                free.start..free.end.min(taken.start)
            };
        }
        if free != *within
            && free.start <= locus.query.start + RankParams::MAX_SHARED
            && locus.query.end <= free.end + RankParams::MAX_SHARED
            && free.contains(&middle)
        {
            self.align_window(context, (loci, locus), &free, out);
        }
    }

    #[inline]
    fn align_window(
        &mut self,
        context: Context<'_>,
        (loci, locus): (&Loci, &Locus),
        within: &Range<u32>,
        out: &mut Vec<Candidate>,
    ) {
        let (first, mut buffer) = (out.len(), std::mem::take(&mut self.bases));
        let (slack, mut overhang) = Scope::for_alignment(context, locus);
        loop {
            let scope = Scope::of(context, locus, within, (slack, overhang));
            let bases = bases_at(context, locus.target, scope.stretch.clone(), &mut buffer);
            let window = RefWindow::new(context, locus, within, bases);
            self.seeded.chain_all(window.of(loci, locus));
            let is_own = self.align_chain(window, (loci, locus), out);
            // The best chain is another copy of a tandem repeat, so the locus has yet to have its say.
            if !is_own {
                self.seeded.chain_next(&context.params.loci);
                self.align_chain(window, (loci, locus), out);
            }
            if scope.withheld == [0; 2] || !out[first..].iter().any(|it| scope.cuts_short(context, it)) {
                break;
            }
            out.truncate(first);
            overhang = overhang.saturating_mul(AlignParams::OVERHANG_GROWTH);
        }
        self.bases = buffer;
    }

    /// Appends the alignments along a locus's chain, which is cut where no record may follow it. Returns whether
    /// the chain holds a hit of the locus itself.
    fn align_chain(&mut self, window: RefWindow<'_>, (loci, locus): (&Loci, &Locus), out: &mut Vec<Candidate>) -> bool {
        let (chain, first, sequences) = (std::mem::take(&mut self.seeded.chain), out.len(), window.sequences());
        let is_own = self.seeded.has_own(&chain);
        let params = &window.context.params.loci;
        for part in chain.chunk_by(|one, next| is_bridged(params, one, next, || sequences.hole(one, next).unknown())) {
            if !is_own || self.seeded.has_own(part) {
                self.align_part(window, part, out);
            }
        }
        let coverage = coverage(&chain);
        for candidate in &mut out[first..] {
            let own = candidate.alignment.coverage.min(coverage);
            candidate.support = loci.support(locus, &candidate.query()).scaled(own, coverage);
            candidate.alignment.chain_score.get_or_insert(self.seeded.score);
            if window.context.params.is_spliced() {
                candidate.pay_for_crossing(window.context, |intron| loci.is_crossing(locus.target, intron));
            }
        }
        self.seeded.chain = chain;
        is_own
    }

    fn align_part(&mut self, window: RefWindow<'_>, chain: &[Anchor], out: &mut Vec<Candidate>) {
        let (context, params) = (window.context, window.context.params);
        if params.align.lcs {
            out.extend(window.lcs(chain));
        } else if params.overlap.outlines() {
            out.push(outline::outline(window, chain, &mut self.filler, &mut self.scratch));
        } else if chain[0].len() as usize == window.sequences().query.len() && !params.is_spliced() {
            // One exact match takes the whole query, as it does of most short reads.
            out.push(window.untallied(lcs_path(chain), chain));
            out.pop_if(|it| !it.is_reportable(context));
        } else if let Some(path) = self.path_along(window, chain) {
            if params.is_spliced() {
                window.gene().split_at_long_introns(path, |part| self.cut(window, chain, part, out));
            } else {
                self.cut(window, chain, path, out);
            }
        }
    }

    /// The path along a chain, which is not empty. A spliced one needs more than a poly-A tail to stand on.
    fn path_along(&mut self, window: RefWindow<'_>, chain: &[Anchor]) -> Option<Path> {
        let (params, sequences) = (window.context.params, window.sequences());
        if params.is_spliced() {
            self.splicer.align(window.gene(), chain, &mut self.filler)
        } else {
            let guide =
                if params.align.has_finer_guide { self.finer.guide(sequences, &params.loci, chain) } else { chain };
            Some(self.filler.align(sequences, params, self.doubts.kept(sequences, params, guide)))
        }
    }

    /// Cuts `path` at its inversions and collapses, and appends the parts that score enough.
    fn cut(&mut self, window: RefWindow<'_>, chain: &[Anchor], mut path: Path, out: &mut Vec<Candidate>) {
        let (context, ground, params) = (window.context, window.ground(), &window.context.params.align);
        self.survey.take(ground, &mut path);
        if !context.params.is_spliced() {
            replace_false_flank(ground, params, &mut self.survey, &mut self.filler, &mut path);
        }
        let mut drops = std::mem::take(&mut self.survey.profile.drops);
        let invert = |aligner: &mut Self, drop: &mut ScoreDrop| {
            aligner.inversion(window, &path, *drop).inspect(|_| drop.is_cut = true)
        };
        if path.query().len() as u32 <= Context::MAX_SERIAL_QUERY {
            out.extend(drops.iter_mut().filter_map(|drop| invert(self, drop)));
        } else {
            out.par_extend(drops.par_iter_mut().map_init(Self::default, invert).flatten_iter());
        }
        self.survey.profile.drops = drops;
        // Where every locus is reported, no ranking follows that could make the parts one again.
        let stays_whole = params.spans_chain && context.params.overlap.keeps_all;
        if !stays_whole {
            self.survey.profile.cut(params, ground.sequences.end());
        }
        let Self { survey, tidier, filler, .. } = self;
        let mut finish = |mut path: Path, surveyed: Option<&Survey>| {
            let tally = tidier.tidy((ground, surveyed), context.params, filler, &mut path);
            window.candidate(path, tally, chain)
        };
        let is_enough = |part: &Candidate| {
            (stays_whole && part.alignment.coverage >= context.params.loci.min_weight) || part.is_reportable(context)
        };
        if !survey.profile.is_cut() {
            out.push(finish(path, Some(survey)));
            out.pop_if(|it| !is_enough(it));
            return;
        }
        let uncut = (params.spans_chain && !stays_whole).then(|| Arc::new(finish(path.clone(), Some(survey))));
        survey.profile.split(&path, |part| {
            out.extend(Some(Candidate { uncut: uncut.clone(), ..finish(part, None) }).filter(is_enough));
        });
    }
}

#[cfg(test)]
mod tests {
    use overchain_bench::random_bases;
    use overchain_seed::internal::Query;

    use super::*;
    use crate::Preset;
    use crate::contracts::index_of;
    use crate::params::SeedingParams;

    #[test]
    fn a_neighbours_locus_keeps_within_any_bounds_even_those_of_less_than_a_seed() {
        let (bases, mut params) = (random_bases(&mut fastrand::Rng::with_seed(1), 2000), Preset::Sr.params());
        params.align.min_score = 2;
        let index = index_of(&[("chr".into(), bases.clone())], Preset::Sr);
        let limits = SeedingParams::with_neighbours(params.seeding.first_pass(&index, 1, true), 1, true);
        let (mut query, mut loci, mut aligner, mut short) =
            (Query::default(), Loci::default(), LocusAligner::default(), 0);
        for wrong in 0..36 {
            let mut read = bases[50 * wrong..][..36].to_vec();
            read[wrong] = if read[wrong] == b'A' { b'C' } else { b'A' };
            query.set(&read);
            let context = Context::plain(&index, &params, &query);
            loci.start_query(None);
            loci.find(context, 0..36, &limits);
            for within in (1..36).flat_map(|cut| [0..cut, cut..36]) {
                let mut out = Vec::new();
                aligner.align(context, &loci, &loci.loci[0], &within, &mut out);
                assert!(out.iter().all(|it| within.start <= it.query().start && it.query().end <= within.end));
                short += if within.len() < 20 { out.len() } else { 0 };
            }
        }
        assert!(short > 0);
    }
}
