//! The proper pairs among two mates' alignments. Weights are in decibels, over those of the mates' best ones apart.

use std::cell::LazyCell;

use overchain_io::{Alignment, Op, OpKind};

use super::InsertSize;
use crate::candidate::Candidate;
use crate::context::Context;
use crate::odds::Fit;
use crate::path::{Point, overlap};

#[derive(Clone, Copy)]
pub(super) struct Combination {
    /// One of each mate.
    pub(super) candidates: [usize; 2],
    /// With what they gain by being a proper pair.
    pub(super) weight: f64,
    /// What the differences that both show have been let off.
    shared: f64,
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
                    self.proper.push(Combination { candidates: [first, second], weight, shared: 0.0 });
                }
            }
        }
        if self.proper.len() > 1 {
            self.count_shared_once(contexts[0], candidates);
        }
    }

    /// Mates that overlap read the same molecule, so a difference that both show is one event and not two.
    fn count_shared_once(&mut self, context: Context<'_>, candidates: [&[Candidate]; 2]) {
        let each =
            LazyCell::new(|| Fit::of(context, &candidates[0][0]).per_point() * context.scoring().difference() as f64);
        for combination in &mut self.proper {
            let [one, other] = [0, 1].map(|side| &candidates[side][combination.candidates[side]].alignment);
            if let count @ 1.. = shared_differences(one, other) {
                combination.shared = *each * count as f64;
                combination.weight += combination.shared;
            }
        }
        // The rivals that were not aligned are taken to share as many as the best does.
        let of_best = self.best().map_or(0.0, |it| it.shared);
        self.proper.iter_mut().for_each(|it| it.weight -= of_best);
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

    /// What its best partner adds to that candidate's weight. A sum would favour the place whose partners were aligned.
    #[inline]
    pub(super) fn bonus(&self, side: usize, at: usize) -> f64 {
        self.partners(side, at).map(|it| it.weight + self.behind[side][at]).fold(0.0, f64::max)
    }
}

/// The mismatches and gaps that two alignments to one target both have.
fn shared_differences(one: &Alignment, other: &Alignment) -> usize {
    fn differences(of: &Alignment) -> impl Iterator<Item = (u32, Op)> {
        let ops = Point { reference: of.ref_start, query: 0 }.along(of.cigar.ops());
        ops.filter(|(_, op)| op.is_gap() || op.kind == OpKind::Mismatch).map(|(at, op)| (at.reference, op))
    }
    if overlap(&(one.ref_start..one.ref_end), &(other.ref_start..other.ref_end)) == 0 {
        return 0;
    }
    let mut theirs = differences(other).peekable();
    let is_shared = |own: &(u32, Op)| {
        while theirs.next_if(|it| it.0 < own.0).is_some() {}
        theirs.next_if_eq(own).is_some()
    };
    differences(one).filter(is_shared).count()
}
