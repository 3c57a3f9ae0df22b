//! Aligns the bases between a filtered chain's anchors, and extends its ends. Gaps that need no DP get none.

use std::ops::{Range, RangeInclusive};

use overchain_chain::lcs_segments;
use overchain_io::{Cigar, OpKind};
use overchain_seed::internal::{common_prefix, common_suffix};
use rayon::prelude::*;

use crate::chain::KeptAnchor;
use crate::dp::{Band, Dp, Extended, Extension, LONG_GAP};
use crate::path::{Direction, Path, Point, Reach, Sequences};
use crate::{AlignParams, Params, Scoring};

/// An extension takes this many query bases at first, since most end soon, and then at a time, which bounds its memory.
const ROUND: RangeInclusive<usize> = 768..=4096;
/// A longer filtered chain is filled on all threads, this many anchors a job.
const ANCHORS_PER_JOB: usize = 1024;

#[derive(Default)]
pub(crate) struct Filler {
    dp: Dp,
    trial: Cigar,
}

impl Filler {
    /// The alignment through `filtered chain`, which is not empty, extended at both ends.
    pub(crate) fn align(&mut self, sequences: Sequences<'_>, params: &Params, filtered: &[KeptAnchor]) -> Path {
        let (first, last) = (filtered[0].anchor, filtered[filtered.len() - 1].anchor);
        let start = Point { reference: first.ref_start, query: first.query_start };
        let mut path = Path { start, end: Point { reference: last.ref_end, query: last.query_end }, ..Path::default() };

        // A fall of more than the alignment has gathered would split it anyway.
        let (scoring, chained) = (&params.align.scoring, path.query().len() as u32);
        let credit = scoring.matches(chained + AlignParams::MIN_CREDIT).min(u32::MAX.into()) as u32;
        let extension = Extension { credit, ..params.align.extension(params.align.end_bonus) };
        let reach = self.extend_end(
            sequences.beyond(start, Direction::Left),
            Direction::Left,
            scoring,
            extension,
            &mut path.cigar,
        );
        path.start = start.moved(reach, Direction::Left);
        path.cigar.reverse();

        if filtered.len() <= 2 * ANCHORS_PER_JOB {
            self.fill(sequences, params, filtered, &mut path.cigar);
        } else {
            let fill_job = |filler: &mut Self, start: usize| {
                let mut cigar = Cigar::default();
                filler.fill(
                    sequences,
                    params,
                    &filtered[start..filtered.len().min(start + ANCHORS_PER_JOB + 1)],
                    &mut cigar,
                );
                cigar
            };
            let parts: Vec<_> = (0..filtered.len())
                .into_par_iter()
                .step_by(ANCHORS_PER_JOB)
                .map_init(Self::default, fill_job)
                .collect();
            parts.iter().for_each(|part| path.cigar.append(part.ops()));
        }
        path.cigar.push(OpKind::Match, last.len());

        let extension = Extension { credit: credit.saturating_add(reach.score.max(0) as u32), ..extension };
        let reach = self.extend_end(
            sequences.beyond(path.end, Direction::Right),
            Direction::Right,
            scoring,
            extension,
            &mut path.cigar,
        );
        path.end = path.end.moved(reach, Direction::Right);
        path
    }

    /// Appends the columns from the first anchor's start to the last one's start.
    fn fill(&mut self, sequences: Sequences<'_>, params: &Params, filtered: &[KeptAnchor], out: &mut Cigar) {
        for (segment, next) in lcs_segments(filtered.iter().map(|it| it.anchor)).zip(&filtered[1..]) {
            out.push(OpKind::Match, segment.len());
            let start = Point { reference: segment.ref_end, query: segment.query_end };
            let end = Point { reference: next.anchor.ref_start, query: next.anchor.query_start };
            let (band, (low, high)) = (i64::from(params.loci.band), next.diagonals);
            let detour = ((low - segment.diagonal()).max(-band), (high - segment.diagonal()).min(band));
            self.bridge(sequences.between(start, end), &params.align, detour, out);
        }
    }

    /// Appends an end-to-end alignment of `gap`. `detour` is the lowest and highest diagonal that it may well visit.
    pub(crate) fn bridge(&mut self, gap: Sequences<'_>, params: &AlignParams, detour: (i64, i64), out: &mut Cigar) {
        if gap.query.is_empty() || gap.target.is_empty() {
            return leave_unaligned(gap, out);
        }
        let scoring = &params.scoring;
        if is_best_ungapped(gap, scoring) {
            push_ungapped(gap, scoring, Direction::Right, out);
            return;
        }
        let band = band_for(gap, detour);
        if band.cells() > AlignParams::MAX_PLAIN_CELLS {
            return self.bridge_from_both_ends(gap, params, out);
        }
        if gap.query.len().abs_diff(gap.target.len()) < 3 * LONG_GAP as usize {
            self.dp.global(gap, scoring, band, out);
            return;
        }
        // Within a long indel, the DP scatters unrelated bases over the chance matches that they find.
        let (mut plain, mut whole) = (Cigar::default(), Cigar::default());
        self.dp.global(gap, scoring, band, &mut plain);
        if plain.ops().iter().filter(|op| op.is_gap() && op.len >= LONG_GAP).count() >= 3 {
            self.bridge_from_both_ends(gap, params, &mut whole);
        }
        let is_scattered =
            !whole.ops().is_empty() && scoring.scores(whole.ops()).rank > scoring.scores(plain.ops()).rank;
        out.append(if is_scattered { whole.ops() } else { plain.ops() });
    }

    /// Extends into `gap` from both ends. The hole between is aligned only if its two sides are of similar length.
    fn bridge_from_both_ends(&mut self, gap: Sequences<'_>, params: &AlignParams, out: &mut Cigar) {
        let inner = AlignParams { end_bonus: 0, ..params.clone() };
        let start = Point::default().moved(self.extend(gap, Direction::Right, &inner, out), Direction::Right);
        let mut from_end = Cigar::default();
        let reach = self.extend(gap.beyond(start, Direction::Right), Direction::Left, &inner, &mut from_end);
        let hole = gap.between(start, gap.end().moved(reach, Direction::Left));
        let (shorter, longer) = (hole.query.len().min(hole.target.len()), hole.query.len().max(hole.target.len()));
        let may_be_related = longer <= 2 * shorter + LONG_GAP as usize || shorter < AlignParams::MIN_DROP as usize;
        let bands = [band_for(hole, (0, 0)), Band::covering(hole, 0..=0)];
        match bands.into_iter().find(|band| may_be_related && band.cells() <= AlignParams::MAX_CELLS) {
            Some(band) => _ = self.dp.global(hole, &params.scoring, band, out),
            None => leave_unaligned(hole, out),
        }
        from_end.reverse();
        out.append(from_end.ops());
    }

    /// Appends the best alignment outward from one end of `rest`, in the order met from that end.
    pub(crate) fn extend(
        &mut self,
        rest: Sequences<'_>,
        direction: Direction,
        params: &AlignParams,
        out: &mut Cigar,
    ) -> Reach {
        self.extend_end(rest, direction, &params.scoring, params.extension(params.end_bonus), out)
    }

    fn extend_end(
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

        // What falls short of a perfect end is the most that a gap outside the band could cost and still do better.
        let query_len = rest.query.len() as u32;
        let forgone_bonus = if reach.query_len < query_len { narrow.end_bonus } else { 0 };
        let longest_gap =
            scoring.longest_gap_within(scoring.matches(query_len) - reach.score + i64::from(forgone_bonus) - 1);
        let beyond_band = narrow.width / 2..(longest_gap as usize).min(AlignParams::MAX_SEEDLESS_END) + 1;
        if let Some(gap) = furthest_word_match(rest, direction, beyond_band) {
            let z_drop = narrow.z_drop.saturating_add(scoring.gap(gap as u32) as u32);
            let wide = Extension { width: narrow.width + gap, z_drop, credit: u32::MAX, ..narrow };
            trial.truncate(0);
            reach = self.extend_in_rounds(rest, direction, scoring, wide, &mut trial);
        }
        out.append(trial.ops());
        self.trial = trial;
        reach
    }

    fn extend_in_rounds(
        &mut self,
        rest: Sequences<'_>,
        direction: Direction,
        scoring: &Scoring,
        extension: Extension,
        out: &mut Cigar,
    ) -> Reach {
        let (mut total, mut round_len) = (Reach::default(), *ROUND.start());
        loop {
            let left = rest.query.len() - total.query_len as usize;
            let query_len = left.min(round_len);
            let ref_len = (rest.target.len() - total.ref_len as usize).min(query_len + query_len / 4 + extension.width);
            if query_len == 0 || ref_len == 0 {
                return total;
            }
            let origin = if direction == Direction::Left { rest.end() } else { Point::default() };
            let near = origin.moved(total, direction);
            let far = near.moved(Reach { query_len: query_len as u32, ref_len: ref_len as u32, score: 0 }, direction);
            let round = if direction == Direction::Left { rest.between(far, near) } else { rest.between(near, far) };

            let end_bonus = if query_len == left { extension.end_bonus } else { 0 };
            let credit = extension.credit.saturating_add(total.score.max(0) as u32);
            let Extended { reach, is_dropped } = match extend_ungapped(round, direction, scoring, end_bonus, out) {
                Some(reach) => Extended { reach, is_dropped: false },
                None => self.dp.extend(round, direction, scoring, Extension { end_bonus, credit, ..extension }, out),
            };
            total.query_len += reach.query_len;
            total.ref_len += reach.ref_len;
            total.score += reach.score;
            let is_stuck = (reach.query_len as usize) < round_len / 2 && round_len == *ROUND.end();
            if query_len == left || is_stuck || is_dropped {
                return total;
            }
            round_len = *ROUND.end();
        }
    }
}

/// The longest of `gaps` beyond which a word of the query's end matches again. A flank with no such word cannot pay.
fn furthest_word_match(rest: Sequences<'_>, direction: Direction, gaps: Range<usize>) -> Option<usize> {
    const WORD: usize = 8;
    if gaps.is_empty() {
        return None;
    }
    // Positions count from the start of the extension.
    let word_at = |bases: &[u8], at: usize| {
        let start = if direction == Direction::Left { bases.len().checked_sub(at + WORD)? } else { at };
        bases.get(start..)?.first_chunk().map(|&word| u64::from_le_bytes(word))
    };
    let mut furthest = None;
    for at in (0..(rest.query.len() + 1).saturating_sub(WORD)).rev().step_by(WORD + WORD / 2) {
        let word = word_at(rest.query, at);
        let is_found = |&gap: &usize| {
            word_at(rest.target, at + gap) == word || (gap <= at && word_at(rest.target, at - gap) == word)
        };
        furthest = furthest.max(gaps.clone().rev().find(is_found));
    }
    furthest
}

/// The band of a gap: its corners, the detour, and a margin for the drift of read errors, which grows with its length.
fn band_for(gap: Sequences<'_>, (low, high): (i64, i64)) -> Band {
    let corner = gap.target.len() as i64 - gap.query.len() as i64;
    let margin = (12 + gap.query.len().min(gap.target.len()) as i64 / 16).min(250);
    Band::covering(gap, low.min(corner).min(0) - margin..=high.max(corner).max(0) + margin)
}

fn leave_unaligned(gap: Sequences<'_>, out: &mut Cigar) {
    out.push(OpKind::Insertion, gap.query.len() as u32);
    out.push(OpKind::Deletion, gap.target.len() as u32);
}

fn mismatches(sequences: Sequences<'_>) -> i64 {
    sequences.query.iter().zip(sequences.target).map(|(one, other)| u32::from(one != other)).sum::<u32>().into()
}

/// Whether the lengths are equal and the mismatches cost no more than the two gaps that any other path needs.
#[inline]
fn is_best_ungapped(gap: Sequences<'_>, scoring: &Scoring) -> bool {
    gap.query.len() == gap.target.len()
        && mismatches(gap) * (scoring.matches(1) + scoring.worst_mismatch()) <= 2 * scoring.gap(1) + scoring.matches(1)
}

/// Appends two sequences of one length, column by column, and returns their score.
fn push_ungapped(mut rest: Sequences<'_>, scoring: &Scoring, direction: Direction, out: &mut Cigar) -> i64 {
    let mut score = 0;
    while !rest.query.is_empty() {
        let Sequences { target, query } = rest;
        let matches =
            if direction == Direction::Right { common_prefix(target, query) } else { common_suffix(target, query) };
        let taken = query.len().min(matches + 1);
        out.push(OpKind::Match, matches as u32);
        score += scoring.matches(matches as u32);
        if taken > matches {
            let at = if direction == Direction::Right { matches } else { query.len() - taken };
            let kind = scoring.kind_of_mismatch(query[at], target[at]);
            out.push(kind, 1);
            score += scoring.column(kind);
        }
        let left = if direction == Direction::Right { taken..query.len() } else { 0..query.len() - taken };
        rest = Sequences { target: &target[left.clone()], query: &query[left] };
    }
    score
}

/// Takes the whole query along one diagonal, if neither a gap nor stopping early could do better.
fn extend_ungapped(
    round: Sequences<'_>,
    direction: Direction,
    scoring: &Scoring,
    bonus: u32,
    out: &mut Cigar,
) -> Option<Reach> {
    let len = round.query.len();
    let spare = round.target.len().checked_sub(len)?;
    let diagonal =
        Sequences { target: &round.target[if direction == Direction::Left { spare } else { 0 }..][..len], ..round };
    let mismatches = mismatches(diagonal);
    let loss = mismatches * (scoring.matches(1) + scoring.worst_mismatch());
    let pays_for_mismatches = mismatches == 0 || mismatches * scoring.worst_mismatch() < bonus.into();
    (loss <= scoring.gap(1) && pays_for_mismatches).then(|| Reach {
        query_len: len as u32,
        ref_len: len as u32,
        score: push_ungapped(diagonal, scoring, direction, out),
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::Preset;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn shortcuts_score_what_the_dp_does(
            target in "[AC]{1,14}",
            changes in prop::collection::vec(0..14usize, 0..4),
            preset in prop::sample::select(Preset::ALL),
        ) {
            let (params, mut query) = (preset.params().align, target.clone().into_bytes());
            changes.iter().for_each(|at| query[at % target.len()] ^= b'A' ^ b'C');
            let sequences = Sequences { target: target.as_bytes(), query: &query };
            let (mut dp, mut ours, mut unused) = (Dp::default(), Cigar::default(), Cigar::default());
            Filler::default().bridge(sequences, &params, (0, 0), &mut ours);
            let best = dp.global(sequences, &params.scoring, Band::covering(sequences, -20..=20), &mut unused);
            prop_assert_eq!(params.scoring.score(ours.ops()), best);

            for direction in [Direction::Left, Direction::Right] {
                if let Some(reach) = extend_ungapped(sequences, direction, &params.scoring, params.end_bonus, &mut unused) {
                    prop_assert_eq!(reach.score, dp.extend(sequences, direction, &params.scoring, params.extension(params.end_bonus), &mut unused).reach.score);
                }
            }
        }
    }
}
