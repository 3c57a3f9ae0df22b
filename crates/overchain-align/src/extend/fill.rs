//! Turns a chain into a path: extends its ends, and has the gaps between its anchors bridged.

use overchain_chain::{Anchor, lcs_segments};
use overchain_io::{Cigar, OpKind};
use rayon::prelude::*;

use super::ends::Extender;
use super::homology::Homology;
use super::recent::RecentHoles;
use super::ungapped::is_best_ungapped;
use crate::chain::KeptAnchor;
use crate::dp::{Extension, Scoring, SmallGaps};
use crate::params::{AlignParams, LocusParams, Params};
use crate::path::{Direction, Path, Point, Reach, Sequences};

/// A longer chain is filled on all threads, this many anchors a job.
const ANCHORS_PER_JOB: usize = 1024;
/// A shorter chain has too few small gaps to share vectors.
const MIN_BATCHED_ANCHORS: usize = 16;

#[derive(Default)]
pub(crate) struct Filler {
    pub(super) extender: Extender,
    pub(super) homology: Homology,
    pub(super) recent: RecentHoles,
    small: SmallGaps,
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
    fn fill(&mut self, sequences: Sequences<'_>, params: &Params, kept: &[KeptAnchor], out: &mut Cigar) {
        let steps = || {
            let segments = lcs_segments(kept.iter().map(|it| it.anchor)).zip(&kept[1..]);
            segments.map(|(segment, next)| (segment, sequences.hole(&segment, &next.anchor), next))
        };
        let is_small = |gap: Sequences<'_>| {
            kept.len() >= MIN_BATCHED_ANCHORS
                && SmallGaps::takes(gap, &params.align.scoring)
                && !(gap.query.is_empty() || gap.target.is_empty() || is_best_ungapped(gap, &params.align.scoring))
        };
        let (numbers, small): (Vec<_>, Vec<_>) = steps().map(|it| it.1).enumerate().filter(|it| is_small(it.1)).unzip();
        self.small.align(&small, &params.align.scoring);
        let mut numbers = numbers.into_iter().enumerate().peekable();
        for (at, (segment, gap, next)) in steps().enumerate() {
            out.push(OpKind::Match, segment.len());
            if let Some(path) = numbers.next_if(|it| it.1 == at).and_then(|it| self.small.path(it.0)) {
                out.append(path);
                continue;
            }
            let (band, (low, high)) = (i64::from(params.loci.band), next.diagonals);
            let detour = ((low - segment.diagonal()).max(-band), (high - segment.diagonal()).min(band));
            self.bridge(gap, &params.align, detour, out);
        }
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
}
