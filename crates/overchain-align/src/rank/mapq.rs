//! Mapping quality: the least of three bounds, and at most 60.

use crate::candidate::{Candidate, Support};
use crate::context::Context;
use crate::params::RankParams;

/// Of `part`, whose best rival scores `rival` over the same query bases.
pub(super) fn mapq(context: Context<'_>, part: &Candidate, rival: i64, is_homeless: bool) -> u8 {
    // With no rival in sight, chance is one.
    let chance = context.scoring().matches(context.k()) * 3 / 4 - 2 * i64::from(context.params.align.end_bonus);
    let by_lead = context.mapq_of_lead((part.rank_score - rival.max(chance)) as f64);
    by_lead.min(mapq_of_seeds(context, part)).min(mapq_of_fit(context, part, rival, is_homeless)) as u8
}

/// What the seeds support. A place that was never seen differs at every seed that was followed in full.
pub(crate) fn mapq_of_seeds(context: Context<'_>, part: &Candidate) -> f64 {
    let Support { weight, skipped, is_over_budget, .. } = part.support;
    // A read that aligns only in part may belong where errors spoilt all its seeds.
    let is_partial = (part.query().len() as u32) < context.query.len() / 4 * 3;
    if skipped == 0 && (!is_partial || weight == 0) {
        return RankParams::MAX_MAPQ;
    }
    let in_seeds =
        f64::from(weight) / f64::from(context.k()) - if is_over_budget { RankParams::CHANCE_SEEDS } else { 0.0 };
    (RankParams::MAPQ_PER_SEED * in_seeds).clamp(0.0, RankParams::MAX_MAPQ)
}

/// What allows for a true place that the reference lacks. That is likely if a record is a diverged copy of a repeat,
/// and if the query is otherwise unexplained.
pub(crate) fn mapq_of_fit(context: Context<'_>, part: &Candidate, rival: i64, is_homeless: bool) -> f64 {
    let (scoring, params) = (context.scoring(), &context.params.rank);
    let Support { seeds, skipped, .. } = part.support;
    let score = part.rank_score.max(1) as f64;
    let lead_share = (1.0 - rival.max(0) as f64 / score).max(0.0);
    let rare_share = f64::from(seeds + 1) / f64::from(seeds + skipped + 1);
    if is_homeless && !part.is_near_exact(context) {
        let size = score / scoring.matches(RankParams::HOMELESS_MATCHES) as f64;
        let closeness = score / scoring.matches(part.query().len() as u32) as f64 / RankParams::HOMELESS_FIT;
        return RankParams::MAX_MAPQ * (size.min(1.0) * closeness.min(1.0).powi(2) * lead_share * rare_share);
    }
    let fit = score / scoring.matches(context.query.len()) as f64;
    if fit < params.min_confident_fit {
        let distinctness = (2.0 * lead_share * rare_share).min(1.0);
        return RankParams::MAX_MAPQ * distinctness.max((fit / params.min_confident_fit).powi(8));
    }
    RankParams::MAX_MAPQ
}
