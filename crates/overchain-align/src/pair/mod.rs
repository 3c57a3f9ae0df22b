//! Stage 6, for mates: where do the two lie together?
//!
//! In: both mates' loci. Out: their alignments, with the best combination first, and its mapping qualities.

mod insert_size;

use std::cmp::Reverse;

use overchain_io::Strand;

pub use self::insert_size::InsertSize;
use crate::context::{Candidate, Context};
use crate::extend::Aligner;
use crate::locate::{Loci, Locus};
use crate::params::{PairParams, RankParams};
use crate::rank::{mapq_of_margin, mapq_of_seeds, sort_distinct};
use crate::select::is_rival;

/// One mate's query, loci and alignments.
pub(crate) struct Mate<'a> {
    pub(crate) context: Context<'a>,
    pub(crate) loci: &'a Loci,
    pub(crate) candidates: &'a mut Vec<Candidate>,
}

/// The verdict on a pair. Each mate's chosen candidate has been moved to the front.
#[derive(Clone, Copy, Default)]
pub(crate) struct Placement {
    pub(crate) is_proper: bool,
    pub(crate) mapq: [u8; 2],
    /// Whether the skipped seeds are unlikely to hide a better place.
    pub(crate) is_well_seeded: bool,
}

#[derive(Default)]
pub(crate) struct Pairer {
    /// Both mates' loci as `(target, position, mate, index)`.
    by_position: Vec<(usize, i64, usize, usize)>,
    /// For each mate, its loci as `(weight with the best partner's, index)`.
    priorities: [Vec<(u32, usize)>; 2],
}

impl Pairer {
    pub(crate) fn place(
        &mut self,
        mates: &mut [Mate<'_>; 2],
        inserts: &InsertSize,
        aligner: &mut Aligner,
    ) -> Placement {
        self.prioritise(mates, inserts);
        for (mate, priorities) in mates.iter_mut().zip(&mut self.priorities) {
            align_likely(mate, priorities, aligner);
        }
        let [first, second] = mates;
        rescue(first, second, inserts, aligner);
        rescue(second, first, inserts, aligner);
        choose(mates, inserts)
    }

    /// Adds to each locus's weight that of the heaviest locus of the other mate that could pair with it.
    fn prioritise(&mut self, mates: &[Mate<'_>; 2], inserts: &InsertSize) {
        self.by_position.clear();
        for (side, mate) in mates.iter().enumerate() {
            let loci = mate.loci.loci.iter().enumerate();
            self.priorities[side].clear();
            self.priorities[side].extend(loci.clone().map(|(at, locus)| (locus.weight, at)));
            self.by_position.extend(loci.map(|(at, locus)| (locus.target, locus.reference.start, side, at)));
        }
        self.by_position.sort_unstable();
        let locus = |side: usize, at: usize| -> &Locus { &mates[side].loci.loci[at] };
        for (rank, &(target, position, side, at)) in self.by_position.iter().enumerate() {
            let ahead = self.by_position[rank + 1..]
                .iter()
                .take_while(|it| it.0 == target && it.1 - position <= inserts.longest().into());
            for &(_, _, other_side, other_at) in ahead.take(PairParams::MAX_RESCUES) {
                let (one, other) = (locus(side, at), locus(other_side, other_at));
                if side != other_side && one.strand != other.strand {
                    for (side, at) in [(side, at), (other_side, other_at)] {
                        self.priorities[side][at].0 = self.priorities[side][at].0.max(one.weight + other.weight);
                    }
                }
            }
        }
    }
}

/// Adds alignments of the loci that could be the best alone or in a pair, and of those on another part of the read.
fn align_likely(mate: &mut Mate<'_>, priorities: &mut [(u32, usize)], aligner: &mut Aligner) {
    let Mate { context, loci, candidates } = mate;
    priorities.sort_unstable_by_key(|&(priority, at)| (Reverse(priority), at));
    let reference = context.index.reference();
    for &(_, at) in priorities.iter().take(context.params.rank.max_rivals) {
        let Locus { target, reference: span, .. } = &loci.loci[at];
        (span.start - 32..span.end + 96)
            .step_by(64)
            .for_each(|at| reference.prefetch(reference.start_of(*target).wrapping_add_signed(at)));
    }
    let (mut aligned, mut shortfall) = (0, None);
    for &(priority, at) in priorities.iter() {
        let locus = &loci.loci[at];
        let is_elsewhere = |candidate: &Candidate| {
            candidate.alignment.query_end <= locus.query.start || locus.query.end <= candidate.alignment.query_start
        };
        let is_likely = is_rival(priority, priorities[0].0, RankParams::RIVAL_RATIO)
            || is_rival(locus.weight, loci.loci[0].weight, RankParams::RIVAL_RATIO);
        if aligned <= context.params.rank.max_rivals && (is_likely || candidates.iter().all(is_elsewhere)) {
            aligner.align(*context, loci, locus, candidates);
            aligned += 1;
        } else if is_likely {
            shortfall.get_or_insert(priorities[0].0 - priority);
        }
    }
    for candidate in candidates.iter_mut() {
        candidate.unaligned_weight = shortfall.map_or(0, |shortfall| candidate.weight.saturating_sub(shortfall));
    }
    sort_distinct(*context, candidates);
}

/// Searches for `lost` near each good alignment of `found` that has no good partner yet.
fn rescue(found: &Mate<'_>, lost: &mut Mate<'_>, inserts: &InsertSize, aligner: &mut Aligner) {
    let (Some(best), params) = (found.candidates.first(), found.context.params) else { return };
    let bar = best.rank_score - (PairParams::UNPAIRED_COST * params.align.scoring.difference() as f64) as i64;
    // A poor partner may be a neighbouring repeat copy that happened to have seeds, while the right one had none.
    let good = params.align.scoring.matches(lost.context.query.len())
        - PairParams::GOOD_MISMATCHES * params.align.scoring.difference();
    let before = lost.candidates.len();
    for Candidate { alignment, .. } in
        found.candidates.iter().take(PairParams::MAX_RESCUES).take_while(|candidate| candidate.rank_score >= bar)
    {
        let (strand, longest) = (alignment.strand.opposite(), i64::from(inserts.longest()));
        let has_partner = lost.candidates.iter().any(|candidate| {
            candidate.rank_score >= good && inserts.surprise(found.context, alignment, &candidate.alignment).is_some()
        });
        if !has_partner && params.seeding.only_strand.is_none_or(|only| only == strand) {
            let stretch = match alignment.strand {
                Strand::Forward => alignment.ref_start.into()..i64::from(alignment.ref_start) + longest,
                Strand::Reverse => i64::from(alignment.ref_end) - longest..alignment.ref_end.into(),
            };
            aligner.rescue(lost.context, alignment.target, strand, stretch, lost.candidates);
        }
    }
    if lost.candidates.len() > before {
        sort_distinct(lost.context, lost.candidates);
    }
}

/// Picks the best combination, and weighs it against the best that places each mate elsewhere.
fn choose(mates: &mut [Mate<'_>; 2], inserts: &InsertSize) -> Placement {
    let context = mates[0].context;
    let mismatch = context.params.align.scoring.difference() as f64;
    let candidates = [&mates[0].candidates[..], &mates[1].candidates[..]];
    let surprise = |[first, second]: [usize; 2]| {
        inserts.surprise(context, &candidates[0][first].alignment, &candidates[1][second].alignment)
    };
    let total = |both: [usize; 2]| {
        (candidates[0][both[0]].rank_score + candidates[1][both[1]].rank_score) as f64
            - mismatch * surprise(both).unwrap_or(PairParams::UNPAIRED_COST)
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

    let by_seeds = [0, 1]
        .map(|side| mapq_of_seeds(mates[side].context, &candidates[side][chosen[side]], &mates[side].loci.seed_counts));
    // Either mate's seeds would have led to a better place for both.
    let by_seeds = (by_seeds[0] + by_seeds[1]).min(RankParams::MAX_MAPQ);
    let mapq = [0, 1].map(|side| {
        let own = &candidates[side][chosen[side]].alignment;
        let competes = |at: usize| {
            let other = &candidates[side][at].alignment;
            at != chosen[side] && other.query_start < own.query_end && own.query_start < other.query_end
        };
        let runner_up = combinations.clone().filter(|both| competes(both[side])).map(total).fold(0.0, f64::max);
        mapq_of_margin(context, best_total - runner_up).min(by_seeds) as u8
    });
    for (mate, at) in mates.iter_mut().zip(chosen) {
        mate.candidates[..=at].rotate_right(1);
    }
    Placement { is_proper: true, mapq, is_well_seeded: by_seeds >= RankParams::MAX_MAPQ }
}
