//! Extends an alignment outward, until its score drops or a sequence ends.

use std::ops::{Range, RangeInclusive};

use overchain_io::Cigar;

use super::ungapped::extend_ungapped;
use crate::dp::{Dp, Extended, Extension, Scoring};
use crate::params::AlignParams;
use crate::path::{Direction, Reach, Sequences};

/// An extension takes this many query bases at first, since most end soon, and then at a time, which bounds its memory.
const ROUND: RangeInclusive<usize> = 768..=4096;

/// Extends, reusing its buffers.
#[derive(Default)]
pub(super) struct Extender {
    pub(super) dp: Dp,
    trial: Cigar,
}

impl Extender {
    /// Appends the best alignment outward from one end of `rest`, in the order met from that end.
    pub(super) fn extend(
        &mut self,
        rest: Sequences<'_>,
        direction: Direction,
        scoring: &Scoring,
        narrow: Extension,
        out: &mut Cigar,
    ) -> Reach {
        if rest.query.is_empty() || rest.query.len() > AlignParams::MAX_SEEDLESS_END {
            return self.extend_in_rounds(rest, direction, scoring, narrow, out);
        }
        let mut trial = std::mem::take(&mut self.trial);
        trial.truncate(0);
        let mut reach = self.extend_in_rounds(rest, direction, scoring, narrow, &mut trial);
        if let Some(wider) = for_any_indel(rest, direction, scoring, narrow, reach) {
            trial.truncate(0);
            reach = self.extend_in_rounds(rest, direction, scoring, wider, &mut trial);
        }
        out.append(trial.ops());
        self.trial = trial;
        reach
    }

    /// The same within one band.
    pub(super) fn extend_in_rounds(
        &mut self,
        rest: Sequences<'_>,
        direction: Direction,
        scoring: &Scoring,
        extension: Extension,
        out: &mut Cigar,
    ) -> Reach {
        let (mut total, mut round_len) = (Reach::default(), *ROUND.start());
        loop {
            let (query_left, ref_left) =
                (rest.query.len() - total.query_len as usize, rest.target.len() - total.ref_len as usize);
            // The most bases of one sequence that so many of the other can take.
            let against = |len: usize| len + len / 4 + extension.slack;
            let wanted = query_left.min(against(ref_left));
            let query_len = wanted.min(round_len);
            let ref_len = ref_left.min(against(query_len));
            if query_len == 0 || ref_len == 0 {
                return total;
            }
            let lens = Reach { query_len: query_len as u32, ref_len: ref_len as u32, score: 0 };
            let round = rest.past(total, direction).up_to(lens, direction);

            let end_bonus = if query_len == query_left { extension.end_bonus } else { 0 };
            let credit = extension.credit.saturating_add(total.score.max(0) as u32);
            let Extended { reach, is_dropped } = match extend_ungapped(round, direction, scoring, end_bonus, out) {
                Some(reach) => Extended { reach, is_dropped: false },
                None => self.dp.extend(round, direction, scoring, Extension { end_bonus, credit, ..extension }, out),
            };
            total.query_len += reach.query_len;
            total.ref_len += reach.ref_len;
            total.score += reach.score;
            let is_stuck = (reach.query_len as usize) < round_len / 2 && round_len == *ROUND.end();
            if query_len == wanted || is_stuck || is_dropped {
                return total;
            }
            round_len = *ROUND.end();
        }
    }
}

/// For a short end that has got as far as `reach`: a band for the indels beyond `narrow` that could do better, if any.
fn for_any_indel(
    rest: Sequences<'_>,
    direction: Direction,
    scoring: &Scoring,
    narrow: Extension,
    reach: Reach,
) -> Option<Extension> {
    // What falls short of a perfect end is the most that such a gap could cost.
    let query_len = rest.query.len() as u32;
    let forgone_bonus = if reach.query_len < query_len { narrow.end_bonus } else { 0 };
    let longest_gap =
        scoring.longest_gap_within(scoring.matches(query_len) - reach.score + i64::from(forgone_bonus) - 1);
    let beyond_band = narrow.width / 2..(longest_gap as usize).min(AlignParams::MAX_SEEDLESS_END) + 1;
    let gap = furthest_word_match(rest, direction, beyond_band)?;
    let z_drop = narrow.z_drop.saturating_add(scoring.gap(gap as u32) as u32);
    Some(Extension { width: rest.query.len() + 1, slack: narrow.slack + gap, z_drop, credit: u32::MAX, ..narrow })
}

/// The longest of `gaps` beyond which a word of the query's end matches again. A flank with no such word cannot pay.
fn furthest_word_match(rest: Sequences<'_>, direction: Direction, gaps: Range<usize>) -> Option<usize> {
    const WORD: usize = 8;
    if gaps.is_empty() {
        return None;
    }
    // Positions count from the start of the extension.
    let word_at = |bases: &[u8], at: usize| {
        let start = if direction == Direction::Left { bases.len() - at - WORD } else { at };
        bases[start..].first_chunk().map_or(0, |&word| u64::from_le_bytes(word))
    };
    let slot = |word: u64| (word.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 54) as usize;
    let words = (0..(rest.query.len() + 1).saturating_sub(WORD)).rev().step_by(WORD + WORD / 2);
    let mut is_taken = [false; 1024];
    words.clone().for_each(|at| is_taken[slot(word_at(rest.query, at))] = true);

    let len = rest.target.len().min(rest.query.len() + gaps.end);
    let near = if direction == Direction::Left { &rest.target[rest.target.len() - len..] } else { &rest.target[..len] };
    let mut furthest = None;
    for (start, word) in
        near.windows(WORD).map(|word| word.first_chunk().map_or(0, |&word| u64::from_le_bytes(word))).enumerate()
    {
        if is_taken[slot(word)] {
            let place = if direction == Direction::Left { len - WORD - start } else { start };
            let matching = words.clone().filter(|&at| word_at(rest.query, at) == word);
            furthest = furthest.max(matching.map(|at| at.abs_diff(place)).filter(|gap| gaps.contains(gap)).max());
        }
    }
    furthest
}
