//! Settles one part of a query among the loci that compete for it.
//!
//! Every rival's score is estimated from its chain. They are then aligned from the most promising down, for as long as
//! one could change the best place, its mapping quality or the secondary records.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::Pass;
use crate::aligner::Aligner;
use crate::candidate::{Candidate, Found, Unaligned};
use crate::chain::Estimate;
use crate::context::Context;
use crate::locate::Locus;
use crate::params::RankParams;

/// Whether `weight` comes close enough to `best`. Few seeds say little, so the bar is lower for light loci.
pub(crate) fn is_rival(weight: u32, best: u32, ratio: f64) -> bool {
    let shortfall = ratio * f64::from(best) - f64::from(weight);
    shortfall <= 0.0 || shortfall * shortfall <= 16.0 * f64::from(best)
}

/// The share of a leader's weight below which a locus can neither beat it nor be reported beside it.
pub(super) fn least_weight_ratio(context: Context<'_>) -> f64 {
    let (of_score, of_seeds) = context.params.furthest_reported(context.k());
    if context.params.prunes { RankParams::RIVAL_RATIO * of_score.min(of_seeds) } else { 0.0 }
}

pub(super) struct Rival {
    leader: usize,
    locus: usize,
    estimate: Estimate,
    tie_break: u64,
}

impl Rival {
    pub(super) fn new(context: Context<'_>, leader: usize, at: usize, locus: &Locus) -> Self {
        let tie_break = context.tie_break(locus.target, locus.reference.start);
        Self { leader, locus: at, estimate: Estimate::default(), tie_break }
    }

    pub(super) fn leader(&self) -> usize {
        self.leader
    }
}

pub(super) struct Contest<'a> {
    pub(super) pass: Pass<'a>,
    pub(super) leader: &'a Candidate,
    /// The leader's locus.
    pub(super) source: &'a Locus,
    /// The query bases at stake: the leader's, and the free ones beside them.
    pub(super) stretch: Range<u32>,
    /// Whether the leader is a mere repeat in a query with no home.
    pub(super) is_stray: bool,
}

impl Contest<'_> {
    /// The most rivals that are estimated, and aligned.
    fn limits(&self) -> (usize, usize) {
        let (params, len) = (self.pass.context.params, self.leader.query().len().max(1));
        let (estimated, aligned) = match self.is_stray {
            _ if !params.prunes => return (usize::MAX, usize::MAX),
            true => RankParams::HOMELESS_RIVALS,
            false => (
                (RankParams::ESTIMATED_BASES / len).max(RankParams::MIN_ESTIMATED),
                (RankParams::ALIGNED_BASES / len).clamp(*RankParams::ALIGNED.start(), *RankParams::ALIGNED.end()),
            ),
        };
        // Whoever asks for more secondary records than usual gets them, even of a repeat in a foreign read.
        let asked = params.rank.max_secondary;
        let asked = if self.is_stray && asked <= RankParams::USUAL_SECONDARY { 0 } else { asked };
        (estimated.max(asked.saturating_mul(4)), aligned.saturating_add(asked))
    }

    /// `rivals` come in order of weight.
    pub(super) fn run(&self, rivals: &mut [Rival], aligner: &mut Aligner, out: &mut Found) {
        let Pass { context, loci, .. } = self.pass;
        let (scoring, (most_estimated, most_aligned)) = (context.scoring(), self.limits());
        let (rivals, unestimated) = rivals.split_at_mut(most_estimated.min(rivals.len()));
        // Only the best can be aligned, or be the best of those that are not, so the others need no exact estimate.
        let mut best = BinaryHeap::new();
        for at in 0..rivals.len() {
            if let Some(ahead) = rivals.get(at + 2).map(|rival| &loci.loci[rival.locus]) {
                ahead.prefetch(context);
            }
            let floor =
                if best.len() > most_aligned { best.pop().map_or(i64::MIN, |Reverse(it)| it) } else { i64::MIN };
            rivals[at].estimate = aligner.estimate(context, loci, &loci.loci[rivals[at].locus], &self.stretch, floor);
            best.push(Reverse(rivals[at].estimate.rank_score.max(floor)));
        }
        rivals.sort_unstable_by_key(|rival| (Reverse(rival.estimate.rank_score), rival.tie_break));

        // Estimates share their errors, such as those of a noisy read, and the leader's true score shows how large.
        let bias =
            self.leader.rank_score - aligner.estimate(context, loci, self.source, &self.stretch, i64::MIN).rank_score;
        let (mut scores, mut aligned, mut best_unaligned) = (vec![self.leader.rank_score], 0, None);
        for rival in rivals.iter() {
            let expected = rival.estimate.rank_score + bias;
            if aligned < most_aligned && self.matters(expected + rival.estimate.slack(scoring), &scores) {
                let first = out.candidates.len();
                self.pass.align(&loci.loci[rival.locus], aligner, &mut out.candidates);
                let others = out.candidates[first..].iter().filter(|it| !it.shares_a_path_with(self.leader));
                if let Some(score) = others.map(|it| it.rank_score).max() {
                    scores.insert(scores.partition_point(|&better| better >= score), score);
                }
                aligned += 1;
            } else if !self.leader.passes_through(&loci.loci[rival.locus].span()) {
                best_unaligned = best_unaligned.max(Some(expected));
            }
        }
        if let Some(rival) = unestimated.first().map(|rival| &loci.loci[rival.locus]).filter(|it| !it.is_sampled) {
            let lacking = self.leader.support.weight.saturating_sub(rival.weight);
            best_unaligned =
                best_unaligned.max(Some(scores[0] - scoring.difference() * i64::from(lacking / context.k())));
        }
        out.unaligned.extend(best_unaligned.map(|rank_score| Unaligned { query: self.leader.query(), rank_score }));
    }

    /// Whether a rival that scores up to `ceiling` could change the output. `scores` are those so far, descending.
    fn matters(&self, ceiling: i64, scores: &[i64]) -> bool {
        let (context, best) = (self.pass.context, scores[0]);
        let params = &context.params.rank;
        let beats = |place: usize| scores.get(place).is_none_or(|&score| ceiling > score);
        // An estimate overstates what a diverged copy lacks.
        let is_reported = (ceiling + (best - ceiling) / 4) as f64 >= params.min_secondary_ratio * best as f64;
        !context.params.prunes
            || (beats(1) && context.mapq_of_lead((best - ceiling) as f64) < RankParams::MAX_MAPQ)
            || (params.max_secondary > 0 && beats(params.max_secondary) && is_reported)
    }
}
