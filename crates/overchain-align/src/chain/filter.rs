//! Picks the anchors of a chain that the base alignment will pass through.
//!
//! The chain's score has no gap cost, so it zig-zags through tandem repeats and takes stray matches inside large indels.
//! The filter keeps the anchors that pay for their changes of diagonal, and that the best path has no reason to avoid.
//! Dropping one costs no accuracy, because the DP's band is widened to take in its diagonal.

use overchain_chain::Anchor;

use crate::params::{LocusParams, Params};
use crate::path::Sequences;

const NO_LINK: u32 = u32::MAX;
/// A word of this many bases that recurs within `REACH` on either side lies in a tandem repeat, but for one in 1,000.
const WORD: usize = 8;
const REACH: usize = 32;

/// An anchor of a filtered chain.
#[derive(Clone, Copy, Debug)]
pub(crate) struct KeptAnchor {
    pub(crate) anchor: Anchor,
    /// The lowest and highest diagonal among this anchor and those dropped just before it.
    pub(crate) diagonals: (i64, i64),
    /// Whether the best path may pass it by. Such an anchor is kept only at an end, to extend from.
    pub(crate) is_doubtful: bool,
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
    /// For each of them that is doubtful, how far from its diagonal the best path may lie.
    doubts: Vec<Option<u32>>,
    kept: Vec<KeptAnchor>,
}

impl ChainFilter {
    /// The kept anchors of `chain`, which is not empty. There is at least one.
    pub(crate) fn filter(
        &mut self,
        sequences: Sequences<'_>,
        params: &Params,
        chain: &[Anchor],
    ) -> &mut Vec<KeptAnchor> {
        self.keep_paying(chain, &params.loci);
        self.doubt_repeats(sequences, chain, params.seeding.is_noisy);
        self.kept.clear();
        let (mut passed, mut diagonals) = (self.paying[0], (i64::MAX, i64::MIN));
        for (rank, (&at, &doubt)) in self.paying.iter().zip(&self.doubts).enumerate() {
            let (anchor, room) = (chain[at], i64::from(doubt.unwrap_or(0)));
            let dropped = chain[passed..at].iter().map(Anchor::diagonal);
            for diagonal in dropped.chain([anchor.diagonal() - room, anchor.diagonal() + room]) {
                diagonals = (diagonals.0.min(diagonal), diagonals.1.max(diagonal));
            }
            passed = at + 1;
            if doubt.is_none() || rank == 0 || rank + 1 == self.paying.len() {
                self.kept.push(KeptAnchor { anchor, diagonals, is_doubtful: doubt.is_some() });
                diagonals = (i64::MAX, i64::MIN);
            }
        }
        &mut self.kept
    }

    /// The indexes of the anchors of `chain` that pay for their changes of diagonal.
    pub(super) fn paying(&mut self, chain: &[Anchor], params: &LocusParams) -> impl Iterator<Item = usize> {
        self.keep_paying(chain, params);
        self.paying.iter().copied()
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
                let (kept, surplus) = (ahead.min(earlier.len().into()), anchor.diagonal() - earlier.diagonal());
                params
                    .crossing_cost(surplus, ahead - kept)
                    .map_or(0, |cost| self.steps[earlier_at].before + kept - cost)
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

    /// Marks the anchors that may lie on the wrong copy of a tandem repeat.
    ///
    /// A path that touches an exact match loses nothing by taking all of it. So an anchor is wrong only if the best path
    /// passes it by altogether: because its bases recur close by, or to save a long gap.
    fn doubt_repeats(&mut self, sequences: Sequences<'_>, chain: &[Anchor], is_noisy: bool) {
        let Self { paying, doubts, .. } = self;
        let anchor = |at: usize| &chain[paying[at]];
        doubts.clear();
        doubts.extend((0..paying.len()).map(|at| period_under(sequences.target, anchor(at))));
        for at in 1..paying.len() {
            let (before, after) = (anchor(at - 1), anchor(at));
            let shift = before.diagonal().abs_diff(after.diagonal()) as u32;
            let distance =
                after.query_start.saturating_sub(before.query_end).min(after.ref_start.saturating_sub(before.ref_end));
            if let Some(flank) = LocusParams::flank_in_doubt(shift, distance, is_noisy) {
                let (end, start) = (before.query_end.min(after.query_start), before.query_end.max(after.query_start));
                let left = (0..at).rev().take_while(|&near| anchor(near).query_start + flank > end);
                let right = (at..paying.len()).take_while(|&near| anchor(near).query_end < start + flank);
                left.chain(right).for_each(|near| _ = doubts[near].get_or_insert(0));
            }
        }
    }
}

/// If most of the anchor's bases recur close by in the target, how close.
#[inline]
fn period_under(target: &[u8], anchor: &Anchor) -> Option<u32> {
    let (start, end) = (anchor.ref_start as usize, anchor.ref_end as usize);
    let last = end.checked_sub(WORD).filter(|&last| last >= start)?;
    // A few unique bases at an end do not hold an anchor in place.
    let inset = (last - start).min(4 * WORD) / 4;
    let outer = nearest_recurrence(target, start + inset)?.max(nearest_recurrence(target, last - inset)?);
    Some(outer.max(nearest_recurrence(target, start.midpoint(last))?))
}

/// The distance to the nearest other place, within `REACH`, of the word at `at`.
#[inline]
fn nearest_recurrence(target: &[u8], at: usize) -> Option<u32> {
    let first = at.saturating_sub(REACH).min(target.len().checked_sub(2 * REACH + WORD)?);
    let near: &[u8; 2 * REACH + WORD] = target[first..].first_chunk()?;
    let mut differs = [0; 2 * REACH];
    for (offset, &base) in target[at..at + WORD].iter().enumerate() {
        differs.iter_mut().zip(&near[offset..]).for_each(|(differs, other)| *differs |= base ^ other);
    }
    if differs.iter().map(|&differs| u8::from(differs == 0)).sum::<u8>() < 2 {
        return None;
    }
    let places = (first..).zip(differs).filter(|&(place, differs)| differs == 0 && place != at);
    places.map(|(place, _)| place.abs_diff(at) as u32).min()
}
