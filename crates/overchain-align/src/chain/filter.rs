//! Picks the anchors of a chain that the base alignment will pass through.
//!
//! The chain's score has no gap cost, so it zig-zags through tandem repeats and takes stray matches inside large indels.
//! The filter keeps the anchors that pay for their changes of diagonal, and that the best path has no reason to avoid.
//! Dropping one costs no accuracy, because the DP's band is widened to take in its diagonal.

use overchain_chain::Anchor;

use crate::params::{LocusParams, Params, crossing_cost};
use crate::path::Sequences;

const NO_LINK: u32 = u32::MAX;

/// An anchor of a filtered chain.
#[derive(Clone, Copy, Debug)]
pub(crate) struct KeptAnchor {
    pub(crate) anchor: Anchor,
    /// The lowest and highest diagonal among this anchor and those dropped just before it.
    pub(crate) diagonals: (i64, i64),
}

#[derive(Clone, Copy)]
struct Step {
    /// The best total up to this anchor's start.
    before: i64,
    link: u32,
    /// The best total that ends at or before this anchor, and where it ends.
    best: (i64, u32),
}

#[derive(Default)]
pub(crate) struct ChainFilter {
    steps: Vec<Step>,
    /// The indexes of the anchors that pay their way.
    paying: Vec<usize>,
    is_doubtful: Vec<bool>,
    kept: Vec<KeptAnchor>,
}

impl ChainFilter {
    /// The kept anchors of `chain`, which is not empty. There is at least one.
    pub(crate) fn filter(&mut self, sequences: Sequences<'_>, params: &Params, chain: &[Anchor]) -> &[KeptAnchor] {
        self.keep_paying(chain, &params.loci);
        self.doubt_repeats(sequences, params, chain);
        self.kept.clear();
        let mut passed = None;
        for (&at, _) in self.paying.iter().zip(&self.is_doubtful).filter(|(_, is_doubtful)| !**is_doubtful) {
            let widen = |(low, high): (i64, i64), it: &Anchor| (low.min(it.diagonal()), high.max(it.diagonal()));
            let diagonals = chain[passed.unwrap_or(at)..=at].iter().fold((i64::MAX, i64::MIN), widen);
            self.kept.push(KeptAnchor { anchor: chain[at], diagonals });
            passed = Some(at + 1);
        }
        &self.kept
    }

    /// Finds the best subset of the chain under a gap cost.
    fn keep_paying(&mut self, chain: &[Anchor], params: &LocusParams) {
        self.steps.clear();
        let mut best = (0, NO_LINK);
        for (at, anchor) in chain.iter().enumerate() {
            let through = |earlier_at: usize| {
                let earlier = &chain[earlier_at];
                let ahead =
                    i64::from((anchor.ref_start - earlier.ref_start).min(anchor.query_start - earlier.query_start));
                let (kept, shift) = (ahead.min(earlier.len().into()), (anchor.diagonal() - earlier.diagonal()).abs());
                let is_allowed = shift <= params.max_indel.max(params.band).into();
                if is_allowed { self.steps[earlier_at].before + kept - crossing_cost(shift, ahead - kept) } else { 0 }
            };
            let (mut before, mut link) = (0, NO_LINK);
            let nearest = at.saturating_sub(LocusParams::FILTER_LOOK_BACK);
            let far_best = Some(best.1 as usize).filter(|&best_at| best_at < nearest);
            for earlier_at in (nearest..at).rev().chain(far_best) {
                if self.steps[earlier_at].best.0 <= before {
                    break;
                }
                let total = through(earlier_at);
                if total > before {
                    (before, link) = (total, earlier_at as u32);
                }
            }
            best = best.max((before + i64::from(anchor.len()), at as u32));
            self.steps.push(Step { before, link, best });
        }
        self.paying.clear();
        let mut at = best.1;
        while at != NO_LINK {
            self.paying.push(at as usize);
            at = self.steps[at as usize].link;
        }
        self.paying.reverse();
    }

    /// Marks the inner anchors that may lie on the wrong copy of a tandem repeat.
    ///
    /// A path that touches an exact match loses nothing by taking all of it. So an anchor is wrong only if the best path
    /// passes it by altogether, which pays only where there are gaps to save.
    fn doubt_repeats(&mut self, sequences: Sequences<'_>, params: &Params, chain: &[Anchor]) {
        let Self { paying, is_doubtful, .. } = self;
        let (anchor, last) = (|at: usize| &chain[paying[at]], paying.len() - 1);
        is_doubtful.clear();
        is_doubtful.resize(paying.len(), false);
        for at in 1..=last {
            let (before, after) = (anchor(at - 1), anchor(at));
            let shift = before.diagonal().abs_diff(after.diagonal()) as u32;
            if shift == 0 {
                continue;
            }
            is_doubtful[at - 1] |= fits_elsewhere(sequences, params, before, after.diagonal());
            is_doubtful[at] |= fits_elsewhere(sequences, params, after, before.diagonal());
            // Between distant anchors, read errors add up to a shift.
            let distance =
                after.query_start.saturating_sub(before.query_end).min(after.ref_start.saturating_sub(before.ref_end));
            if shift >= LocusParams::MIN_REPEAT_INDEL + distance / 8 {
                let flank = (4 * shift).min(LocusParams::MAX_REPEAT_FLANK);
                let (end, start) = (before.query_end.min(after.query_start), before.query_end.max(after.query_start));
                let left = (0..at).rev().take_while(|&near| anchor(near).query_start + flank > end);
                let right = (at..=last).take_while(|&near| anchor(near).query_end < start + flank);
                left.chain(right).for_each(|near| is_doubtful[near] = true);
            }
        }
        (is_doubtful[0], is_doubtful[last]) = (false, false);
    }
}

/// Whether the anchor's query bases fit `diagonal` so well that the gaps saved there could make up for it.
#[inline]
fn fits_elsewhere(Sequences { target, query }: Sequences<'_>, params: &Params, anchor: &Anchor, diagonal: i64) -> bool {
    /// Bases are compared this many at a time, and most anchors fail on the first of them.
    const STEP: usize = 16;
    let (scoring, own) = (&params.align.scoring, &query[anchor.query_start as usize..anchor.query_end as usize]);
    let start = usize::try_from(i64::from(anchor.query_start) + diagonal).ok();
    let Some(other) = start.and_then(|start| target.get(start..start + own.len())) else { return false };
    let shift = anchor.diagonal().abs_diff(diagonal) as u32;
    let mut allowance = scoring.gap(shift.min(LocusParams::MIN_REPEAT_INDEL)) + 4 * scoring.difference();
    own.chunks(STEP).zip(other.chunks(STEP)).all(|(own, other)| {
        let mismatches: u8 = own.iter().zip(other).map(|(one, other)| u8::from(one != other)).sum();
        allowance -= i64::from(mismatches) * scoring.difference();
        allowance >= 0
    })
}
