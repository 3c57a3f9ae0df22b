//! Marks the anchors of a chain that the base alignment need not pass through.
//!
//! A chain counts only long matches, so within a tandem repeat its best copy need not be the bases' best. Leaving an
//! anchor to the DP costs no accuracy, because the band is widened to take in its diagonal.

use overchain_chain::Anchor;
use overchain_chain::internal::InstructionSet;

use crate::params::{LocusParams, Params};
use crate::path::Sequences;

/// A word of this many bases that recurs within `REACH` on either side lies in a tandem repeat, but for one in 1,000.
const WORD: usize = 8;
const REACH: usize = 32;
/// Read errors are mostly of one base, so a shift of this many may be a slip to the next copy of a repeat.
const LEAST_SLIP: i64 = 2;
/// A longer anchor is worth more than the two short gaps of such a slip.
const MAX_SLIPPED: u32 = 64;

/// An anchor that the base alignment passes through.
#[derive(Clone, Copy, Debug)]
pub(crate) struct KeptAnchor {
    pub(crate) anchor: Anchor,
    /// The lowest and highest diagonal among this anchor and those dropped just before it.
    pub(crate) diagonals: (i64, i64),
    /// Whether the best path may pass it by. Such an anchor is kept only at an end, to extend from.
    pub(crate) is_doubtful: bool,
}

#[derive(Default)]
pub(crate) struct Doubts {
    /// For each anchor that is doubtful, how far from its diagonal the best path may lie.
    doubts: Vec<Option<u32>>,
    kept: Vec<KeptAnchor>,
}

impl Doubts {
    /// The kept anchors of `chain`, which is not empty. There is at least one.
    pub(crate) fn kept(&mut self, sequences: Sequences<'_>, params: &Params, chain: &[Anchor]) -> &mut Vec<KeptAnchor> {
        self.doubt_repeats(sequences, chain, params.seeding.is_noisy);
        self.kept.clear();
        let mut diagonals = (i64::MAX, i64::MIN);
        for (at, (&anchor, &doubt)) in chain.iter().zip(&self.doubts).enumerate() {
            let room = i64::from(doubt.unwrap_or(0));
            diagonals = (diagonals.0.min(anchor.diagonal() - room), diagonals.1.max(anchor.diagonal() + room));
            if doubt.is_none() || at == 0 || at + 1 == chain.len() {
                self.kept.push(KeptAnchor { anchor, diagonals, is_doubtful: doubt.is_some() });
                diagonals = (i64::MAX, i64::MIN);
            }
        }
        &mut self.kept
    }

    /// Marks the anchors that may lie on the wrong copy of a tandem repeat.
    ///
    /// A path that touches an exact match loses nothing by taking all of it. So an anchor is wrong only if the best path
    /// passes it by altogether: because its bases recur close by, to save the two gaps of a detour, or to save a long gap.
    fn doubt_repeats(&mut self, sequences: Sequences<'_>, chain: &[Anchor], is_noisy: bool) {
        let (doubts, anchor) = (&mut self.doubts, |at: usize| &chain[at]);
        doubts.clear();
        InstructionSet::best().run(
            #[inline(always)]
            || {
                for at in 0..chain.len() {
                    let [before, own, after] =
                        [at.saturating_sub(1), at, (at + 1).min(chain.len() - 1)].map(|at| anchor(at).diagonal());
                    let is_short = anchor(at).len() <= MAX_SLIPPED;
                    let is_shifted = is_short && (own - before).abs().max((own - after).abs()) >= LEAST_SLIP;
                    let is_detour = is_short && (own - before.max(after)).max(before.min(after) - own) >= LEAST_SLIP;
                    doubts.push(period_under(sequences.target, anchor(at), is_shifted).or(is_detour.then_some(0)));
                }
            },
        );
        for at in 1..chain.len() {
            let (before, after) = (anchor(at - 1), anchor(at));
            let shift = before.diagonal().abs_diff(after.diagonal()) as u32;
            let distance =
                after.query_start.saturating_sub(before.query_end).min(after.ref_start.saturating_sub(before.ref_end));
            if let Some(flank) = LocusParams::flank_in_doubt(shift, distance, is_noisy) {
                let (end, start) = (before.query_end.min(after.query_start), before.query_end.max(after.query_start));
                let left = (0..at).rev().take_while(|&near| anchor(near).query_start + flank > end);
                let right = (at..chain.len()).take_while(|&near| anchor(near).query_end < start + flank);
                left.chain(right).for_each(|near| _ = doubts[near].get_or_insert(0));
            }
        }
    }
}

/// If the anchor's bases recur close by in the target, how close: most of them, or any of one that `is_shifted`.
#[inline(always)]
fn period_under(target: &[u8], anchor: &Anchor, is_shifted: bool) -> Option<u32> {
    let (start, end) = (anchor.ref_start as usize, anchor.ref_end as usize);
    let last = end.checked_sub(WORD).filter(|&last| last >= start)?;
    // A few unique bases at an end do not hold an anchor in place.
    let inset = (last - start).min(4 * WORD) / 4;
    let mut most = None;
    for at in [start + inset, last - inset, start.midpoint(last)] {
        let period = nearest_recurrence(target, at);
        if period.is_some() == is_shifted {
            return period;
        }
        most = most.max(period);
    }
    most
}

/// The distance to the nearest other place, within `REACH`, of the word at `at`.
#[inline(always)]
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
