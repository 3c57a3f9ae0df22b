//! Stage 5: what is reported?
//!
//! In: all of a query's alignments. Out: the primary, supplementary and secondary ones, each with its mapping quality.

pub(crate) mod circular;

use std::cmp::Reverse;

use overchain_io::{Alignment, Rank, Strand};
use overchain_seed::internal::SeedCounts;

use crate::context::{Candidate, Context};
use crate::coverage::QueryCoverage;
use crate::params::RankParams;
use crate::path::overlap;

/// Whether two alignments put the same query bases at the same place.
pub(crate) fn is_same_place(one: &Alignment, other: &Alignment) -> bool {
    let diagonals = |it: &Alignment| match it.strand {
        Strand::Forward => {
            [i64::from(it.ref_start) - i64::from(it.query_start), i64::from(it.ref_end) - i64::from(it.query_end)]
        }
        Strand::Reverse => {
            [i64::from(it.ref_start) + i64::from(it.query_end), i64::from(it.ref_end) + i64::from(it.query_start)]
        }
    };
    let shared = overlap(&(one.query_start..one.query_end), &(other.query_start..other.query_end));
    (one.target, one.strand) == (other.target, other.strand)
        && 2 * shared > other.query_end - other.query_start
        && diagonals(one).iter().any(|diagonal| diagonals(other).contains(diagonal))
}

/// Breaks ties differently for each read, so that repeat copies share their reads, but always the same way for one.
pub(crate) fn tie_break(context: Context<'_>, alignment: &Alignment) -> u64 {
    let bases = context.query.strand(Strand::Forward);
    let mix = |state: u64, value: u64| (state.rotate_left(29) ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let read = bases
        .as_chunks()
        .0
        .iter()
        .take(3)
        .fold(bases.len() as u64, |state, &word| mix(state, u64::from_le_bytes(word)));
    mix(mix(mix(read, alignment.target as u64), alignment.ref_start.into()), read)
}

/// Sorts candidates from the best down, and drops those that repeat a better one.
pub(crate) fn sort_distinct(context: Context<'_>, candidates: &mut Vec<Candidate>) {
    if candidates.len() < 2 {
        return;
    }
    candidates.sort_by(|one, other| {
        (other.rank_score.cmp(&one.rank_score))
            .then_with(|| tie_break(context, &one.alignment).cmp(&tie_break(context, &other.alignment)))
    });
    let mut kept = 0;
    for at in 0..candidates.len() {
        let mut better = (0..kept)
            .take(RankParams::DUPLICATE_LOOK_BACK)
            .chain((0..kept).rev().take(RankParams::DUPLICATE_LOOK_BACK));
        match better.find(|&better| is_same_place(&candidates[better].alignment, &candidates[at].alignment)) {
            Some(better) => {
                candidates[better].weight = candidates[better].weight.max(candidates[at].weight);
                candidates[better].sure_weight = candidates[better].sure_weight.max(candidates[at].sure_weight);
            }
            None => {
                candidates.swap(kept, at);
                kept += 1;
            }
        }
    }
    candidates.truncate(kept);
}

/// The mapping quality that a lead of `margin` in score supports.
pub(crate) fn mapq_of_margin(context: Context<'_>, margin: f64) -> f64 {
    let Context { params, .. } = context;
    // An LCS loses the matches around a difference too, about a seed's length of them.
    let lost = if params.align.lcs {
        params.align.scoring.matches(context.index.params().k().into())
    } else {
        params.align.scoring.difference()
    };
    params.rank.mapq_per_difference * margin / lost as f64
}

/// The mapping quality that the seeds support: places that were never aligned must be unlikely to be better.
pub(crate) fn mapq_of_seeds(context: Context<'_>, candidate: &Candidate, seed_counts: &SeedCounts) -> f64 {
    let in_seeds = |weight: u32| f64::from(weight) / f64::from(context.index.params().k());
    let mut mapq = RankParams::MAX_MAPQ;
    if candidate.unaligned_weight > 0 {
        // Read errors decide which seeds survive, so among many a lead of two standard deviations means nothing.
        let noise = 2.0 * (in_seeds(candidate.weight).sqrt() - RankParams::FEW_SEEDS.sqrt()).max(0.0);
        let lead = in_seeds(candidate.weight.saturating_sub(candidate.unaligned_weight));
        mapq = mapq.min(RankParams::MAPQ_PER_SEED * (lead - noise).max(0.0));
    }
    // A read that aligns only in part may belong where errors spoilt all its seeds.
    let is_partial = candidate.alignment.query_end - candidate.alignment.query_start < context.query.len() / 4 * 3;
    if seed_counts.skipped > 0 || is_partial {
        mapq = mapq.min(RankParams::MAPQ_PER_SEED * in_seeds(candidate.weight));
    }
    if seed_counts.is_over_budget {
        let share = f64::from(seed_counts.followed) / f64::from(seed_counts.followed + seed_counts.skipped).max(1.0);
        let beyond_chance = (in_seeds(candidate.sure_weight) - RankParams::CHANCE_SEEDS).max(0.0);
        mapq = mapq.min(RankParams::MAPQ_PER_SEED * beyond_chance.min(in_seeds(candidate.weight) * share));
    }
    mapq
}

#[derive(Default)]
pub(crate) struct Ranker {
    covered: QueryCoverage,
    /// The primary and supplementary candidates.
    parts: Vec<Candidate>,
    secondary: Vec<Candidate>,
}

impl Ranker {
    /// Takes `candidates`, which have the primary one first and are otherwise sorted, and settles the read's placement.
    pub(crate) fn place(&mut self, context: Context<'_>, candidates: &mut Vec<Candidate>, seed_counts: &SeedCounts) {
        self.covered.clear();
        self.parts.clear();
        self.secondary.clear();
        for mut candidate in candidates.drain(..) {
            let query = candidate.alignment.query_start..candidate.alignment.query_end;
            if let Some(owner) = self.covered.competitor(&query) {
                self.parts[owner].rival_score = self.parts[owner].rival_score.max(candidate.rank_score);
                self.offer_secondary(context, candidate, owner);
            } else {
                candidate.alignment.rank = if self.parts.is_empty() { Rank::Primary } else { Rank::Supplementary };
                self.covered.cover(query, self.parts.len());
                self.parts.push(candidate);
            }
        }
        for part in &mut self.parts {
            // With no rival in sight, chance is one.
            let chance = context.params.align.scoring.matches(context.index.params().k().into()) * 3 / 4;
            let by_score = mapq_of_margin(context, (part.rank_score - part.rival_score.max(chance)) as f64);
            part.alignment.mapq = by_score.min(mapq_of_seeds(context, part, seed_counts)) as u8;
        }
    }

    /// Overrules the primary alignment's mapping quality, with that of its pair.
    pub(crate) fn set_primary_mapq(&mut self, mapq: u8) {
        self.parts[0].alignment.mapq = mapq;
    }

    /// Takes `candidates` as further secondary alignments. They change nothing else.
    pub(crate) fn add_secondary(&mut self, context: Context<'_>, candidates: &mut Vec<Candidate>) {
        for candidate in candidates.drain(..) {
            let is_new = !self
                .parts
                .iter()
                .chain(&self.secondary)
                .any(|known| is_same_place(&known.alignment, &candidate.alignment));
            if let Some(owner) = self
                .covered
                .competitor(&(candidate.alignment.query_start..candidate.alignment.query_end))
                .filter(|_| is_new)
            {
                self.offer_secondary(context, candidate, owner);
            }
        }
    }

    fn offer_secondary(&mut self, context: Context<'_>, mut candidate: Candidate, owner: usize) {
        let params = &context.params.rank;
        if params.max_secondary > 0
            && candidate.rank_score as f64 >= params.min_secondary_ratio * self.parts[owner].rank_score as f64
        {
            candidate.alignment.rank = Rank::Secondary;
            self.secondary.push(candidate);
        }
    }

    /// Sets `out` to the alignments to report.
    pub(crate) fn report(&mut self, context: Context<'_>, out: &mut Vec<Alignment>) {
        self.secondary.sort_by_key(|candidate| Reverse(candidate.rank_score));
        self.secondary.truncate(context.params.rank.max_secondary);
        out.clear();
        out.extend(self.parts.drain(..).chain(self.secondary.drain(..)).map(|candidate| candidate.alignment));
    }
}
