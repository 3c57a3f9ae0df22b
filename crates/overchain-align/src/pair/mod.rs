//! Stage 6, for mates: where do the two lie together?
//!
//! In: both mates' loci. Out: their alignments, with the best combination first, and its mapping qualities. A mate is
//! drawn to its partner only as far as the library shows that mates lie together.

mod insert_size;
mod likely;

use overchain_io::Strand;

pub use self::insert_size::InsertSize;
use self::likely::LikelyLoci;
use crate::aligner::Aligner;
use crate::candidate::{Candidate, Found};
use crate::context::Context;
use crate::locate::Loci;
use crate::params::{PairParams, RankParams};
use crate::path::overlap;
use crate::rank::{mapq_of_fit, mapq_of_seeds};

/// One mate's query, loci and alignments.
pub(crate) struct Mate<'a> {
    pub(crate) context: Context<'a>,
    pub(crate) loci: &'a Loci,
    pub(crate) found: &'a mut Found,
    /// The share of the usual work that the pair is worth.
    pub(crate) budget_share: f32,
}

impl Mate<'_> {
    /// Aligns a locus, unless that has been done.
    fn align(&mut self, locus: usize, aligner: &mut Aligner) {
        let (locus, candidates) = (&self.loci.loci[locus], &mut self.found.candidates);
        match candidates.iter_mut().find(|known| known.passes_through(&locus.span())) {
            Some(known) if locus.is_sampled || locus.weight < known.support.weight => {}
            Some(known) => known.support = self.loci.support(locus, &known.query()),
            None => aligner.align(self.context, self.loci, locus, &(0..self.context.query.len()), candidates),
        }
    }
}

/// The verdict on a pair.
#[derive(Clone, Copy, Default)]
pub(crate) struct Placement {
    /// For a proper pair, each mate's chosen candidate and its mapping quality.
    pub(crate) proper: Option<[(usize, u8); 2]>,
    /// Whether the skipped seeds are unlikely to hide a better place.
    pub(crate) is_sure: bool,
}

#[derive(Default)]
pub(crate) struct Pairer {
    likely: LikelyLoci,
}

impl Pairer {
    pub(crate) fn place(
        &mut self,
        mates: &mut [Mate<'_>; 2],
        inserts: &InsertSize,
        aligner: &mut Aligner,
    ) -> Placement {
        let mut shortfalls = self.likely.align(mates, inserts, aligner);
        mates.iter_mut().for_each(|mate| mate.found.sort_distinct());
        if inserts.trust() > 0.0 {
            let [first, second] = mates;
            let untried = [rescue(first, second, inserts, aligner), rescue(second, first, inserts, aligner)];
            shortfalls = shortfalls.map(|own| untried.into_iter().chain([own]).flatten().min());
        }
        choose(mates, inserts, shortfalls)
    }
}

/// Searches for `lost` near each good alignment of `placed` that has no good partner yet.
///
/// If there are too many, returns how far the first that was left out is behind the best.
fn rescue(placed: &Mate<'_>, lost: &mut Mate<'_>, inserts: &InsertSize, aligner: &mut Aligner) -> Option<i64> {
    let (best, scoring) = (placed.found.candidates.first()?, placed.context.scoring());
    let bar = best.rank_score - (PairParams::UNPAIRED_COST * scoring.difference() as f64) as i64;
    // A poor partner may be a neighbouring repeat copy that happened to have seeds, while the right one had none.
    let good = scoring.matches(lost.context.query.len()) - PairParams::GOOD_MISMATCHES * scoring.difference();
    let (partners, most) =
        (&mut lost.found.candidates, 2 + (PairParams::MAX_RESCUES as f32 * placed.budget_share) as usize);
    let before = partners.len();
    for Candidate { alignment, .. } in placed.found.candidates.iter().take(most).take_while(|it| it.rank_score >= bar) {
        let (strand, longest) = (alignment.strand.opposite(), i64::from(inserts.longest()));
        let is_good_partner = |it: &Candidate| {
            it.rank_score >= good && inserts.surprise(placed.context, alignment, &it.alignment).is_some()
        };
        if !partners.iter().any(is_good_partner) && lost.context.only_strand.is_none_or(|only| only == strand) {
            let stretch = match alignment.strand {
                Strand::Forward => alignment.ref_start.into()..i64::from(alignment.ref_start) + longest,
                Strand::Reverse => i64::from(alignment.ref_end) - longest..alignment.ref_end.into(),
            };
            aligner.rescue(lost.context, alignment.target, strand, stretch, partners);
        }
    }
    if partners.len() > before {
        // No seed leads to a rescued alignment, so any that were skipped may hide a better one.
        let skipped = lost.loci.seed_counts.skipped.len().max(1) as u32;
        partners[before..].iter_mut().for_each(|rescued| rescued.support.skipped = skipped);
        lost.found.sort_distinct();
    }
    let has_seeded_place =
        lost.found.candidates.first().is_some_and(|it| it.support.seeds > 0 && it.rank_score >= good);
    placed
        .found
        .candidates
        .get(most)
        .filter(|it| it.rank_score >= bar && !has_seeded_place)
        .map(|it| best.rank_score - it.rank_score)
}

/// Picks the best combination, and weighs it against the best that places each mate elsewhere.
fn choose(mates: &[Mate<'_>; 2], inserts: &InsertSize, shortfalls: [Option<i64>; 2]) -> Placement {
    let (context, trust) = (mates[0].context, inserts.trust());
    // With no trust, a proper pair still wins a tie.
    let mismatch = context.scoring().difference() as f64 * trust.max(0.01);
    let candidates = mates.each_ref().map(|mate| &mate.found.candidates[..]);
    let surprise = |[first, second]: [usize; 2]| {
        inserts.surprise(context, &candidates[0][first].alignment, &candidates[1][second].alignment)
    };
    let total = |both: [usize; 2]| {
        let scores = candidates[0][both[0]].rank_score + candidates[1][both[1]].rank_score;
        scores as f64 - mismatch * surprise(both).unwrap_or(PairParams::UNPAIRED_COST)
    };
    let combinations =
        (0..candidates[0].len()).flat_map(|first| (0..candidates[1].len()).map(move |second| [first, second]));
    let best = combinations
        .clone()
        .map(|both| (total(both), both))
        .reduce(|best, next| if next.0 > best.0 { next } else { best });
    let Some((best_total, chosen)) = best.filter(|&(_, both)| surprise(both).is_some()) else {
        return Placement::default();
    };

    let own = [0, 1].map(|side| &candidates[side][chosen[side]]);
    let by_seeds = [0, 1].map(|side| mapq_of_seeds(mates[side].context, own[side]));
    let by_unaligned = [0, 1].map(|side| {
        let lead = mates[side].found.unaligned.iter().map(|rival| own[side].rank_score - rival.rank_score).min();
        lead.map_or(RankParams::MAX_MAPQ, |lead| context.mapq_of_lead(lead.max(0) as f64))
    });
    let competes =
        |side: usize, at: usize| at != chosen[side] && overlap(&candidates[side][at].query(), &own[side].query()) > 0;
    let by_fit = [0, 1].map(|side| {
        let rival =
            (0..candidates[side].len()).find(|&at| competes(side, at)).map_or(0, |at| candidates[side][at].rank_score);
        mapq_of_fit(mates[side].context, own[side], rival, false)
    });
    let mapq = |side: usize| {
        // What tells against other places for one mate does so for its partner too.
        let shared = |bounds: [f64; 2]| bounds[side] + trust * bounds[1 - side];
        let by_unseen = shared([0, 1].map(|side| by_seeds[side].min(by_unaligned[side])));
        let runner_up = combinations.clone().filter(|both| competes(side, both[side])).map(total).fold(0.0, f64::max);
        let lead = (best_total - runner_up).min(shortfalls[side].map_or(f64::MAX, |shortfall| shortfall as f64));
        context.mapq_of_lead(lead).min(by_unseen).min(shared(by_fit)).min(RankParams::MAX_MAPQ) as u8
    };
    let is_sure = (0..2).all(|side| by_seeds[side] + trust * by_seeds[1 - side] >= RankParams::MAX_MAPQ);
    Placement { proper: Some([0, 1].map(|side| (chosen[side], mapq(side)))), is_sure }
}
