//! A very short read in a repeat has thousands of hits, and comparing its bases at each is cheaper than chaining them.
//!
//! A gap costs more than a mismatch. So once the runner-up has at most one mismatch, a place that has more along its
//! diagonal cannot pass it, and would be left in the queue.

use overchain_seed::internal::{Hit, SeedCounts, for_each_near};

use crate::context::Context;
use crate::params::RankParams;

/// With so few hits there is nothing to save.
const FEW: usize = 16;

#[derive(Default)]
pub(super) struct Closest {
    /// The hits with at most one mismatch, each after whether it has one, and its place's rank in a tie.
    hits: Vec<((bool, u64), Hit)>,
    letters: Vec<u8>,
}

impl Closest {
    /// Drops the `hits` that are behind the runner-up and all secondary records, unless a hit `has_partner`.
    ///
    /// For a read alone it also drops those that only tie with them, and adds those to the `counts`.
    pub(super) fn keep(
        &mut self,
        context: Context<'_>,
        hits: &mut Vec<Hit>,
        counts: &mut SeedCounts,
        has_partner: impl Fn(&Hit) -> bool,
    ) {
        let params = context.params;
        // An intron or an ALT sequence's handicap could still put another place first.
        let is_by_bases_alone = !params.is_spliced() && params.rank.alt.is_empty();
        let Some(left_out) = counts.neighbours_left_out.as_mut() else { return };
        if hits.len() <= FEW || !(params.prunes && context.is_very_short() && is_by_bases_alone) {
            return;
        }
        self.hits.clear();
        for_each_near(context.index.reference(), context.query, hits, &mut self.letters, |hit, has_mismatch| {
            self.hits.push(((has_mismatch, context.tie_break(0, hit.key() as i64)), hit));
        });
        self.hits.sort_unstable_by_key(|it| it.0);
        let places = || self.hits.chunk_by(|one, other| one.1.key() == other.1.key()).map(|it| it[0].0);
        let Some((has_mismatch, _)) = places().nth(params.rank.max_secondary.max(1)) else { return };
        // A partner that no seed has led to may still make up for a mismatch.
        if (has_mismatch || context.has_mate) && !mismatch_is_least(context) {
            return;
        }
        // Which of a tie a read gets is not to depend on whether the usual secondary records are written.
        let count =
            if context.has_mate { usize::MAX } else { params.rank.max_secondary.max(RankParams::USUAL_SECONDARY) };
        let last = places().nth(count).unwrap_or((true, u64::MAX));
        left_out.near += places().filter(|&it| it > last).count();
        hits.retain(&has_partner);
        let kept = self.hits.iter().take_while(|it| it.0 <= last).map(|it| it.1);
        hits.extend(kept.filter(|it| !has_partner(it)));
    }
}

/// Whether no place that differs more along its diagonal can score more than one with a single mismatch.
fn mismatch_is_least(context: Context<'_>) -> bool {
    let (params, scoring) = (context.params, context.scoring());
    scoring.gap(1).min(params.align.end_bonus.into()) >= scoring.difference()
        && scoring.transition.is_none()
        && params.circular.is_empty()
        && context.query.qualities().iter().all(|&it| context.excuse(it) == 0.0)
}
