//! The loci that compete for one part of a query, and what is known of each one's score.
//!
//! A place is known in three stages, each dearer and tighter than the last: by its window's weight, by an estimate along
//! its chain, and by its base alignment.

use std::ops::Range;

use super::Pass;
use crate::align::LocusAligner;
use crate::candidate::{Candidate, Found};
use crate::locate::Locus;
use crate::odds::Fit;
use crate::params::{Budgets, PlaceParams, RankParams};

pub(super) struct Contest<'a> {
    pub(super) pass: Pass<'a>,
    pub(super) leader: &'a Candidate,
    /// The leader's locus.
    pub(super) source: usize,
    /// The others, each after the number of its leader, from the heaviest down.
    pub(super) rivals: &'a [(u32, u32)],
    /// The query bases at stake: the leader's and the free ones beside them, or all of a short read's.
    pub(super) stretch: Range<u32>,
    pub(super) foreign_share: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stage {
    Window,
    Chain,
    /// It scores too little to be a record, but its estimate was exact, so it still counts against the others.
    Weak,
    Aligned,
    /// It has led to a place that is known already, or to none.
    Spent,
}

#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) locus: u32,
    pub(super) stage: Stage,
    /// Its rank score, as far as that is known. At the window stage it is counted from the best score so far.
    expected: i64,
    /// The most that this may well be. If it is below 0 at the window stage, it is counted in the same way.
    ceiling: i64,
    /// The part of an estimate that is for poor base qualities; `None` if there is none, or it is only a bound.
    pub(super) excused: Option<u32>,
}

impl Place {
    /// Whether it is known only by a weight that read errors could have left of the leader's.
    #[inline]
    pub(super) fn is_heavy_window(&self) -> bool {
        self.stage == Stage::Window && self.ceiling >= 0
    }
}

/// A contest in progress.
pub(super) struct Standing<'a> {
    pub(super) contest: Contest<'a>,
    /// The leader's, then the rivals' in the order of their loci.
    pub(super) places: Vec<Place>,
    /// The scores of the places that have been aligned, descending.
    scores: Vec<i64>,
    /// The query bases of the first of those. The others are expected to take the same.
    pub(super) best_query: Range<u32>,
    /// The decibels in a point of score.
    pub(super) per_point: f64,
    budgets: Budgets,
    may_overdraw: bool,
    /// The highest score that any place could have.
    perfect: i64,
    /// What the leader scores beyond its estimate. Estimates share their errors, such as those of a noisy read.
    bias: Option<i64>,
    /// Where this contest's alignments start among those found.
    first_found: usize,
}

/// The buffers of a [`Standing`].
#[derive(Default)]
pub(super) struct Buffers(Vec<Place>, Vec<i64>);

impl<'a> Standing<'a> {
    pub(super) fn new(contest: Contest<'a>, Buffers(mut places, mut scores): Buffers, found: &Found) -> Self {
        let Contest { pass: Pass { context, effort, .. }, leader, ref stretch, .. } = contest;
        let (fit, params) = (Fit::of(context, leader), context.params);
        // More copies will not make a stretch sure that comes from none of them.
        let absent = fit.absent_if_repeat(contest.foreign_share);
        let effort = effort * (1.0 - absent);
        // Whoever asks for more secondary records than usual gets them, whatever the read.
        let asked = params.rank.max_secondary;
        let asked = if asked <= RankParams::USUAL_SECONDARY { (asked as f64 * effort).round() as usize } else { asked };
        let score = leader.rank_score;
        places.clear();
        places.push(Place {
            locus: contest.source as u32,
            stage: Stage::Aligned,
            expected: score,
            ceiling: score,
            excused: None,
        });
        scores.clear();
        scores.push(score);
        let mut standing = Self {
            places,
            scores,
            best_query: leader.query(),
            per_point: fit.per_point(),
            budgets: Budgets::of(params, (leader.query().len(), fit.differences), effort, asked),
            perfect: if params.is_spliced() { i64::MAX / 4 } else { context.scoring().matches(stretch.len() as u32) },
            may_overdraw: true,
            bias: None,
            first_found: found.candidates.len(),
            contest,
        };
        if !standing.contest.rivals.is_empty() {
            standing.bound_windows();
        }
        standing
    }

    pub(super) fn into_buffers(self) -> Buffers {
        Buffers(self.places, self.scores)
    }

    /// A copy that has diverged by δ keeps (1 − δ)ᵏ of the seeds, so the weight that it lacks tells the score that it lacks.
    fn bound_windows(&mut self) {
        let Contest { pass: Pass { context, loci, .. }, leader, rivals, ref stretch, .. } = self.contest;
        let heaviest = rivals.first().map_or(0, |it| loci.loci[it.1 as usize].weight).max(leader.support.weight);
        // An exact copy holds every seed of the query's own, so it is among the heaviest.
        let has_own_seeds = loci.has_own_seeds();
        // The leader is the measure, since the heaviest may owe its lead to one seed and fit far worse.
        let own = f64::from(if leader.support.weight > 0 { leader.support.weight } else { heaviest.max(1) });
        let score = leader.rank_score as f64;
        let per_nat = (context.scoring().difference() * leader.query().len() as i64) as f64 / f64::from(context.k());
        // It may as well be a perfect copy of a shorter stretch.
        let loss = |share: f64| (-per_nat * share.ln()).min(score * (1.0 - share)) as i64;
        let poorest = context
            .query
            .qualities()
            .get(stretch.start as usize..stretch.end as usize)
            .and_then(|it| it.iter().copied().min());
        let unexcused = 1.0 - poorest.map_or(0.0, |it| context.excuse(it));
        let one_difference = (unexcused * context.scoring().difference() as f64).ceil() as i64;
        let mut last = (u32::MAX, 0, 0);
        for &(_, locus) in rivals {
            let weight = loci.loci[locus as usize].weight;
            if weight != last.0 {
                let share = (f64::from(weight) / own).min(1.0);
                let at_most = share + PlaceParams::WEIGHT_DEVIATIONS / own.sqrt();
                let lacks_a_seed = if has_own_seeds && weight < heaviest { one_difference } else { 0 };
                let ceiling = if at_most < 1.0 { -loss(at_most).max(1) } else { self.perfect - lacks_a_seed };
                // Nearly all that a neighbour's seed leads to differs from the query, however heavy it is.
                let least = if share < 1.0 || !has_own_seeds { one_difference } else { 0 };
                last = (weight, loss(share).max(least), ceiling);
            }
            self.places.push(Place { locus, stage: Stage::Window, expected: -last.1, ceiling: last.2, excused: None });
        }
    }

    pub(super) fn locus(&self, at: usize) -> &'a Locus {
        &self.contest.pass.loci.loci[self.places[at].locus as usize]
    }

    /// The place of a locus, if it takes part.
    pub(super) fn find(&self, locus: u32) -> Option<usize> {
        // Mostly all other loci are rivals.
        let usual = locus as usize + usize::from(locus < self.places[0].locus);
        let rival = || match self.places.get(usual).is_some_and(|it| it.locus == locus) {
            true => Some(usual),
            false => self.places[1..].binary_search_by_key(&locus, |it| it.locus).ok().map(|at| at + 1),
        };
        if locus == self.places[0].locus { Some(0) } else { rival() }
    }

    pub(super) fn best(&self) -> i64 {
        self.scores[0]
    }

    #[inline]
    pub(super) fn expected(&self, at: usize) -> i64 {
        self.places[at].expected + if self.places[at].stage == Stage::Window { self.best() } else { 0 }
    }

    /// The most that a place may well score.
    #[inline]
    pub(super) fn ceiling(&self, at: usize) -> i64 {
        match self.places[at] {
            Place { stage: Stage::Window, ceiling: behind @ ..0, .. } => self.best() + behind,
            Place { stage: Stage::Window | Stage::Chain, ceiling, .. } => ceiling.min(self.perfect),
            Place { ceiling, .. } => ceiling,
        }
    }

    /// The decibels by which a `score` leads the leader's.
    #[inline]
    pub(super) fn lead(&self, score: i64) -> f64 {
        self.per_point * (score - self.contest.leader.rank_score) as f64
    }

    /// Whether a place could be among the secondary records, or is the heaviest rival and close enough to be scored.
    #[inline]
    pub(super) fn may_be_reported(&self, at: usize) -> bool {
        let (params, ceiling, best) = (&self.contest.pass.context.params.rank, self.ceiling(at), self.best());
        // An estimate overstates what a diverged copy lacks.
        let reaches = |ratio: f64| ratio == 0.0 || (ceiling + (best - ceiling) / 4) as f64 >= ratio * best as f64;
        let has_room =
            params.max_secondary > 0 && self.scores.get(params.max_secondary).is_none_or(|&last| ceiling > last);
        (has_room && reaches(params.min_secondary_ratio))
            || (at == 1 && self.places[at].stage == Stage::Window && reaches(RankParams::USUAL_RATIO))
    }

    /// Takes a place to its next stage. False if the budget for that is spent. A read alone always `has_partner`.
    pub(super) fn tighten(
        &mut self,
        at: usize,
        has_partner: bool,
        aligner: &mut LocusAligner,
        found: &mut Found,
    ) -> bool {
        let (Place { stage, expected, .. }, budgets) = (self.places[at], &mut self.budgets);
        let has_own_seeds = self.contest.pass.loci.has_own_seeds();
        let budget = match stage {
            Stage::Window if (expected == 0 || !has_own_seeds) && has_partner => &mut budgets.heaviest,
            Stage::Window => &mut budgets.lighter,
            _ => &mut budgets.aligned,
        };
        let Some(left) = budget.checked_sub(1) else {
            return stage == Stage::Chain && self.overdraw(at, aligner, found);
        };
        *budget = left;
        if stage == Stage::Window {
            self.chain(at, aligner)
        } else {
            self.align(at, aligner, found)
        }
        true
    }

    /// Ties may have spent the budget. A place whose estimate is exact and beats them all is still aligned, until one fails to.
    fn overdraw(&mut self, at: usize, aligner: &mut LocusAligner, found: &mut Found) -> bool {
        let best = self.best();
        let Place { expected, ceiling, .. } = self.places[at];
        let is_worth_it = self.may_overdraw && expected == ceiling && expected > best;
        if is_worth_it {
            self.align(at, aligner, found);
            self.may_overdraw = self.best() > best;
        }
        is_worth_it
    }

    fn chain(&mut self, at: usize, aligner: &mut LocusAligner) {
        let Contest { pass: Pass { context, loci, .. }, leader, source, ref stretch, .. } = self.contest;
        let (scoring, bases) = (context.scoring(), [stretch, &leader.query()]);
        let bias = *self.bias.get_or_insert_with(|| {
            let own = aligner.estimate(context, loci, &loci.loci[source], bases, i64::MIN);
            (leader.rank_score - own.rank_score).max(-own.slack(scoring))
        });
        // Below this it would change no mapping quality, even with a partner, and be no secondary record.
        let floor = match self.scores.get(context.params.rank.max_secondary).filter(|_| at > 1) {
            Some(&last) => {
                last.min(self.best() - ((PlaceParams::MAX_MAPQ + PlaceParams::PROPER_PAIR) / self.per_point) as i64)
                    - bias
            }
            None => i64::MIN,
        };
        let estimate = aligner.estimate(context, loci, self.locus(at), bases, floor);
        let slack = estimate.slack(scoring);
        let expected = estimate.rank_score + if slack > 0 { bias } else { bias.min(0) };
        let ceiling = estimate.rank_score + bias.max(expected - estimate.rank_score) + slack;
        let expected = expected.min(self.perfect);
        let excused = Some(estimate.excused).filter(|_| estimate.rank_score >= floor);
        self.places[at] = Place { stage: Stage::Chain, expected, ceiling, excused, ..self.places[at] };
    }

    fn align(&mut self, at: usize, aligner: &mut LocusAligner, found: &mut Found) {
        let (Contest { pass, leader, .. }, first) = (&self.contest, found.candidates.len());
        pass.align(self.locus(at), aligner, &mut found.candidates);
        let (earlier, own) = found.candidates[self.first_found..].split_at(first - self.first_found);

        let is_new = |it: &Candidate| !earlier.iter().chain([*leader]).any(|known| it.shares_a_path_with(known));
        let (stage, score) = match own.iter().max_by_key(|it| it.rank_score) {
            Some(best) if is_new(best) => {
                if best.rank_score > self.scores[0] {
                    self.best_query = best.query();
                }
                (Stage::Aligned, best.rank_score)
            }
            None if self.places[at].ceiling == self.places[at].expected => {
                (Stage::Weak, self.places[at].expected.min(pass.context.params.align.min_score.into()))
            }
            best => (Stage::Spent, best.map_or(0, |it| it.rank_score)),
        };
        if stage == Stage::Aligned {
            self.scores.insert(self.scores.partition_point(|&better| better >= score), score);
        }
        // In diverged sequence an estimate cannot tell a chance hit from a copy. An alignment soon does, at little cost.
        // Between species lone hits also lie along the leader's own path, and those are no rivals either.
        let seeding = &pass.context.params.seeding;
        let is_free = (own.is_empty() && seeding.is_noisy) || (stage == Stage::Spent && seeding.is_diverged);
        self.budgets.aligned = self.budgets.aligned.saturating_add(is_free.into());
        self.places[at] = Place { stage, expected: score, ceiling: score, ..self.places[at] };
    }
}
