//! The proper pairs among two mates' alignments. Weights are in decibels, over those of the mates' best ones apart.

use super::InsertSize;
use crate::candidate::Candidate;
use crate::context::Context;
use crate::odds::{Fit, decibels, odds_of};
use crate::path::overlap;

#[derive(Clone, Copy)]
pub(super) struct Combination {
    /// One of each mate.
    pub(super) candidates: [usize; 2],
    /// What they gain by being a proper pair.
    pub(super) bonus: f64,
    pub(super) weight: f64,
}

#[derive(Default)]
pub(crate) struct Combinations {
    /// How far each candidate is behind the best for its query bases.
    pub(super) behind: [Vec<f64>; 2],
    proper: Vec<Combination>,
}

impl Combinations {
    /// Each mate's `candidates` are sorted.
    #[inline]
    pub(super) fn list(&mut self, contexts: &[Context<'_>; 2], candidates: [&[Candidate]; 2], inserts: &InsertSize) {
        for ((candidates, behind), &context) in candidates.iter().zip(&mut self.behind).zip(contexts) {
            behind.clear();
            behind.extend(candidates.first().map(|_| 0.0));
            let [best, others @ ..] = candidates else { continue };
            let per_point = if others.is_empty() { 0.0 } else { Fit::of(context, best).per_point() };
            behind.extend(others.iter().map(|own| {
                let competes = |it: &&Candidate| 2 * overlap(&it.query(), &own.query()) as usize > own.query().len();
                per_point * (candidates.iter().find(competes).unwrap_or(own).rank_score - own.rank_score) as f64
            }));
        }
        self.proper.clear();
        let (reach, wraps) = (inserts.reach(contexts[0]), !contexts[0].params.circular.is_empty());
        let is_significant = |context, it| Fit::of(context, it).significance(it, reach.into()).is_some();
        for (first, one) in candidates[0].iter().enumerate() {
            for (second, other) in candidates[1].iter().enumerate() {
                let apart = one
                    .alignment
                    .ref_start
                    .max(other.alignment.ref_start)
                    .saturating_sub(one.alignment.ref_end.min(other.alignment.ref_end));
                if (apart <= reach || wraps)
                    && let Some(bonus) = inserts.bonus_of(contexts[0], &one.alignment, &other.alignment)
                    && is_significant(contexts[0], one)
                    && is_significant(contexts[1], other)
                {
                    let weight = bonus - self.behind[0][first] - self.behind[1][second];
                    self.proper.push(Combination { candidates: [first, second], bonus, weight });
                }
            }
        }
    }

    /// The first of the heaviest, unless the mates weigh more apart.
    #[inline]
    pub(super) fn best(&self) -> Option<Combination> {
        let best = self.proper.iter().reduce(|best, next| if next.weight > best.weight { next } else { best });
        best.filter(|it| it.weight >= 0.0).copied()
    }

    /// Those that hold candidate `at` of one mate.
    #[inline]
    pub(super) fn partners(&self, side: usize, at: usize) -> impl Iterator<Item = &Combination> {
        self.proper.iter().filter(move |it| it.candidates[side] == at)
    }

    /// What all its partners add to that candidate's weight.
    #[inline]
    pub(super) fn bonus(&self, side: usize, at: usize) -> f64 {
        let gains = self.partners(side, at).map(|it| it.weight + self.behind[side][at]);
        gains.reduce(|one, other| decibels(odds_of(one) + odds_of(other))).unwrap_or(0.0).max(0.0)
    }
}
