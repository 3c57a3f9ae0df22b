//! Aligns the bases between a filtered chain's anchors, and extends its ends. Gaps that need no DP get none.

use overchain_chain::{Anchor, lcs_segments};
use overchain_io::{Cigar, OpKind};
use rayon::prelude::*;

use super::ends::Extender;
use super::ungapped::{is_best_ungapped, push_ungapped};
use crate::chain::KeptAnchor;
use crate::dp::{Band, Extension, LONG_GAP, Scoring};
use crate::params::{AlignParams, LocusParams, Params};
use crate::path::{Direction, Path, Point, Reach, Sequences};

/// A longer filtered chain is filled on all threads, this many anchors a job.
const ANCHORS_PER_JOB: usize = 1024;

#[derive(Default)]
pub(crate) struct Filler {
    extender: Extender,
}

impl Filler {
    /// The alignment through `kept`, which is not empty, extended at both ends.
    pub(crate) fn align(&mut self, sequences: Sequences<'_>, params: &Params, kept: &mut Vec<KeptAnchor>) -> Path {
        let (first, last) = (kept[0], kept[kept.len() - 1]);
        let start = Point { reference: first.anchor.ref_start, query: first.anchor.query_start };
        let end = Point { reference: last.anchor.ref_end, query: last.anchor.query_end };

        // A fall of more than the alignment has gathered would split it anyway.
        let scoring = &params.align.scoring;
        let credit = scoring.matches(end.query - start.query + AlignParams::MIN_CREDIT).min(u32::MAX.into()) as u32;
        let mut extension = Extension { credit, ..params.align.extension(params.align.end_bonus) };
        if credit < extension.z_drop {
            extension.width = extension.width.min(AlignParams::LIGHT_CHAIN_WIDTH);
        }
        let (mut cigar, mut tail) = (Cigar::default(), Cigar::default());
        let left = self.extender.extend(
            sequences.beyond(start, Direction::Left),
            Direction::Left,
            scoring,
            extension,
            &mut cigar,
        );
        extension.credit = credit.saturating_add(left.score.max(0) as u32);
        let right = self.extender.extend(
            sequences.beyond(end, Direction::Right),
            Direction::Right,
            scoring,
            extension,
            &mut tail,
        );
        let (start, end) = (start.moved(left, Direction::Left), end.moved(right, Direction::Right));
        cigar.reverse();

        // A doubtful anchor at an end has shown where the alignment ends, and is then left to the DP like the others.
        let has_choice = kept.len() > 1 || cigar.ops().iter().chain(tail.ops()).any(|op| op.is_gap());
        let gives_way = |it: KeptAnchor, reach: Reach| {
            has_choice && it.is_doubtful && reach.query_len <= LocusParams::MAX_REPEAT_FLANK
        };
        let moved_to = |it: KeptAnchor, to: Point| KeptAnchor { anchor: Anchor::new(to.reference, to.query, 0), ..it };
        let (moves_first, moves_last) = (gives_way(first, left), gives_way(last, right));
        if kept.len() == 1 && (moves_first || moves_last) {
            let edge = if moves_first {
                Point { reference: last.anchor.ref_end, query: last.anchor.query_end }
            } else {
                start.moved(left, Direction::Right)
            };
            *kept = vec![moved_to(first, edge); 2];
        }
        if moves_last {
            kept.pop();
            kept.push(moved_to(last, end));
            tail.truncate(0);
        }
        if moves_first {
            kept[0] = moved_to(first, start);
            kept[1].diagonals =
                (kept[1].diagonals.0.min(first.diagonals.0), kept[1].diagonals.1.max(first.diagonals.1));
            cigar.truncate(0);
        }

        self.fill_on_all_threads(sequences, params, kept, &mut cigar);
        cigar.push(OpKind::Match, kept[kept.len() - 1].anchor.len());
        cigar.append(tail.ops());
        Path { start, end, cigar }
    }

    /// The alignment from the first of `kept`, which is not empty, to the last.
    pub(crate) fn through(&mut self, sequences: Sequences<'_>, params: &Params, kept: &[KeptAnchor]) -> Path {
        let (first, last, mut cigar) = (kept[0].anchor, kept[kept.len() - 1].anchor, Cigar::default());
        self.fill(sequences, params, kept, &mut cigar);
        cigar.push(OpKind::Match, last.len());
        let start = Point { reference: first.ref_start, query: first.query_start };
        Path { start, end: Point { reference: last.ref_end, query: last.query_end }, cigar }
    }

    fn fill_on_all_threads(&mut self, sequences: Sequences<'_>, params: &Params, kept: &[KeptAnchor], out: &mut Cigar) {
        if kept.len() <= 2 * ANCHORS_PER_JOB {
            return self.fill(sequences, params, kept, out);
        }
        let job = |filler: &mut Self, start: usize| {
            let mut cigar = Cigar::default();
            filler.fill(sequences, params, &kept[start..kept.len().min(start + ANCHORS_PER_JOB + 1)], &mut cigar);
            cigar
        };
        let parts: Vec<_> =
            (0..kept.len()).into_par_iter().step_by(ANCHORS_PER_JOB).map_init(Self::default, job).collect();
        parts.iter().for_each(|part| out.append(part.ops()));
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
            self.extender.dp.global(gap, scoring, band, out);
            return;
        }
        // Within a long indel, the DP scatters unrelated bases over the chance matches that they find.
        let (mut plain, mut whole) = (Cigar::default(), Cigar::default());
        self.extender.dp.global(gap, scoring, band, &mut plain);
        if plain.ops().iter().filter(|op| op.is_gap() && op.len >= LONG_GAP).count() >= 3 {
            self.bridge_from_both_ends(gap, params, &mut whole);
        }
        let is_scattered =
            !whole.ops().is_empty() && scoring.scores(whole.ops()).rank > scoring.scores(plain.ops()).rank;
        out.append(if is_scattered { whole.ops() } else { plain.ops() });
    }

    /// Appends the best alignment outward from one end of `rest`, in the order met from that end.
    pub(crate) fn extend(
        &mut self,
        rest: Sequences<'_>,
        direction: Direction,
        params: &AlignParams,
        out: &mut Cigar,
    ) -> Reach {
        self.extender.extend(rest, direction, &params.scoring, params.extension(params.end_bonus), out)
    }

    /// The same with other scores and another band.
    pub(crate) fn extend_with(
        &mut self,
        rest: Sequences<'_>,
        direction: Direction,
        scoring: &Scoring,
        extension: Extension,
        out: &mut Cigar,
    ) -> Reach {
        self.extender.extend_in_rounds(rest, direction, scoring, extension, out)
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
            Some(band) => _ = self.extender.dp.global(hole, &params.scoring, band, out),
            None => leave_unaligned(hole, out),
        }
        from_end.reverse();
        out.append(from_end.ops());
    }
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::Preset;
    use crate::dp::Dp;
    use crate::extend::ungapped::extend_ungapped;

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
