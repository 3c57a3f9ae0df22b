//! Puts indels where variant callers expect them: whole, and as far left as they go.

use overchain_io::{Cigar, Op, OpKind};
use overchain_seed::internal::common_suffix;

use super::fill::Filler;
use super::survey::{Ground, Survey};
use crate::dp::{LONG_GAP, Scores};
use crate::params::{AlignParams, Params};
use crate::path::{Direction, Path, Point, Sequences};
use crate::tally::Tally;

#[derive(Default)]
pub(crate) struct IndelTidier {
    tidy: Cigar,
    trials: [Cigar; 2],
    survey: Survey,
}

/// Moves each loose gap left through the matches before it, for as long as they stay matches.
fn left_align(
    Ground { sequences, scoring, .. }: Ground<'_>,
    survey: &Survey,
    path: &mut Path,
    tidy: &mut Cigar,
) -> Tally {
    let (ops, mut done, mut tally) = (path.cigar.ops(), 0, survey.tally);
    tidy.truncate(0);
    for (at, end) in survey.loose().filter(|&(at, _)| ops[at].is_gap()) {
        tidy.append(&ops[std::mem::replace(&mut done, at)..at]);
        let (gap, [before, run]) = (ops[at], last_two(tidy.ops()));
        if run.kind != OpKind::Match {
            continue;
        }
        let may_touch = before.kind == gap.kind || !(before.is_gap() || before.kind == OpKind::Skip);
        // The matches are the same in both sequences, so the gap moves as far as the bases before its end match.
        let room = run.len - u32::from(!may_touch);
        let Sequences { target, query } =
            sequences.between(Point { reference: end.reference - room, query: end.query - room }, end);
        let shift = common_suffix(target, query) as u32;
        if shift == run.len && before.kind == gap.kind {
            let (apart, joined) =
                (scoring.scores(&[before, gap]), scoring.scores(&[Op { len: before.len + gap.len, ..gap }]));
            let Scores { plain, rank } = &mut tally.scores;
            (*plain, *rank) = (*plain + joined.plain - apart.plain, *rank + joined.rank - apart.rank);
        }
        tidy.pop();
        tidy.push(OpKind::Match, run.len - shift);
        tidy.push(gap.kind, gap.len);
        tidy.push(OpKind::Match, shift);
        done += 1;
    }
    if done > 0 {
        tidy.append(&ops[done..]);
        std::mem::swap(tidy, &mut path.cigar);
    }
    tally
}

/// What is missing counts as an intron, which no gap may touch.
#[inline]
fn last_two(ops: &[Op]) -> [Op; 2] {
    [2, 1].map(|back| ops.get(ops.len().wrapping_sub(back)).copied().unwrap_or(Op { kind: OpKind::Skip, len: 0 }))
}

fn is_long_gap(op: &Op) -> bool {
    op.is_gap() & (op.len >= LONG_GAP)
}

/// A point's coordinate in the sequence that a gap of `kind` takes bases from, and in the other.
fn along_and_across(point: Point, kind: OpKind) -> (u32, u32) {
    if kind == OpKind::Insertion { (point.query, point.reference) } else { (point.reference, point.query) }
}

fn point_at(along: u32, across: u32, kind: OpKind) -> Point {
    if kind == OpKind::Insertion {
        Point { query: along, reference: across }
    } else {
        Point { query: across, reference: along }
    }
}

/// A long gap that is about to be appended to the tidy CIGAR.
#[derive(Clone, Copy)]
struct Gap {
    op: Op,
    end: Point,
}

impl IndelTidier {
    /// Tidies `path`, and returns its tally. It is `surveyed` already, unless it has been cut from another.
    #[inline]
    pub(crate) fn tidy(
        &mut self,
        (ground, mut surveyed): (Ground<'_>, Option<&Survey>),
        params: &Params,
        filler: &mut Filler,
        path: &mut Path,
    ) -> Tally {
        let long_gaps = |path: &Path| path.cigar.ops().iter().filter(|op| is_long_gap(op)).count();
        if !params.is_spliced() && surveyed.map_or_else(|| long_gaps(path) > 0, |it| it.has_long_gap) {
            self.settle_long_gaps(ground.sequences, &params.align, filler, path);
            if path.cigar != self.tidy {
                surveyed = None;
                // A gap may slide up to another, which takes a second round to merge.
                if long_gaps(path) >= 2 {
                    self.settle_long_gaps(ground.sequences, &params.align, filler, path);
                }
            }
        }
        let survey = surveyed.unwrap_or_else(|| {
            self.survey.take(ground, path);
            &self.survey
        });
        left_align(ground, survey, path, &mut self.tidy)
    }

    /// Leaves the old CIGAR in `tidy`.
    fn settle_long_gaps(
        &mut self,
        sequences: Sequences<'_>,
        params: &AlignParams,
        filler: &mut Filler,
        path: &mut Path,
    ) {
        let mut end = path.start;
        self.tidy.truncate(0);
        for ops in path.cigar.ops().split_inclusive(is_long_gap) {
            end = ops.iter().fold(end, |end, &op| end.after(op));
            let Some((&op, before)) = ops.split_last().filter(|(op, _)| is_long_gap(op)) else {
                self.tidy.append(ops);
                break;
            };
            self.tidy.append(before);
            let Some(gap) = self.merge(sequences, params, filler, Gap { op, end }) else { continue };
            if !self.slide(sequences.between(path.start, end), params, filler, gap.op) {
                self.tidy.push(gap.op.kind, gap.op.len);
            }
        }
        std::mem::swap(&mut self.tidy, &mut path.cigar);
    }

    /// Joins `gap` to a long gap shortly before it, by realigning the columns between them to one flank. Returns the gap
    /// that is yet to be written, which is none if they went to the right flank.
    fn merge(&mut self, sequences: Sequences<'_>, params: &AlignParams, filler: &mut Filler, gap: Gap) -> Option<Gap> {
        let (kind, ops, scoring) = (gap.op.kind, self.tidy.ops(), &params.scoring);
        let mut columns = 0;
        let between = ops.iter().rev().take_while(|op| {
            columns += if is_long_gap(op) { AlignParams::MAX_STRAY_COLUMNS + 1 } else { op.len };
            columns <= AlignParams::MAX_STRAY_COLUMNS
        });
        let (earlier, middle) = ops.split_at(ops.len() - between.count());
        let Some(&first) = earlier.last().filter(|op| op.kind == kind && is_long_gap(op)) else { return Some(gap) };

        let middle_end = gap.end.before(gap.op);
        let start = middle.iter().fold(middle_end, |point, &op| point.before(op)).before(first);
        let (along, across) = along_and_across(middle_end, kind);
        let as_left_flank = sequences.between(start, point_at(along - first.len, across, kind));
        let as_right_flank = {
            let (along, across) = along_and_across(start, kind);
            sequences.between(point_at(along + first.len + gap.op.len, across, kind), gap.end)
        };
        let mut scores = [None; 2];
        for ((trial, score), flank) in self.trials.iter_mut().zip(&mut scores).zip([as_left_flank, as_right_flank]) {
            trial.truncate(0);
            filler.bridge(flank, params, (0, 0), trial);
            // With a long gap of its own it has merely gone back to where the columns were.
            *score = (!trial.ops().iter().any(is_long_gap)).then(|| scoring.score(trial.ops()));
        }
        let saved =
            scoring.ranked_gap(first.len) + scoring.ranked_gap(gap.op.len) - scoring.ranked_gap(first.len + gap.op.len);
        let max_loss = (first.len.min(gap.op.len) / 100).min(AlignParams::MAX_MERGE_LOSS);
        // In a tandem repeat the columns fit either way, and a tenth of their score is the luck of the read's errors.
        let due = scoring.score(middle) - saved - scoring.matches(max_loss);
        let Some(side) = scores.iter().position(|score| score.is_some_and(|it| it + it.max(0) / 10 >= due)) else {
            return Some(gap);
        };
        let op = Op { kind, len: first.len + gap.op.len };
        self.tidy.truncate(earlier.len() - 1);
        if side == 1 {
            self.tidy.push(op.kind, op.len);
        }
        self.tidy.append(self.trials[side].ops());
        (side == 0).then_some(Gap { op, ..gap })
    }

    /// Moves a long gap, which ends `sequences`, to the left end of the tandem repeat that it lies in.
    ///
    /// Left-alignment stops at the first read error. Extending the right flank leftwards goes past them to the repeat's
    /// end, which is accepted if it scores no less.
    fn slide(&mut self, sequences: Sequences<'_>, params: &AlignParams, filler: &mut Filler, gap: Op) -> bool {
        let (scoring, flank) = (&params.scoring, &mut self.trials[0]);
        let short_sighted =
            AlignParams { z_drop: scoring.matches(40) as u32, end_bonus: 0, extension_width: 32, ..params.clone() };
        flank.truncate(0);
        let reach = filler.extend(sequences, Direction::Left, &short_sighted, flank);
        let (gap_end, goal) = along_and_across(sequences.end().moved(reach, Direction::Left), gap.kind);

        // Walk back along the left flank to where the new gap would start.
        let (mut at, mut kept, mut old_score) =
            (sequences.end().before(gap), self.tidy.ops().len(), -scoring.gap(gap.len));
        let mut remainder = Op { kind: OpKind::Match, len: 0 };
        while let (ahead @ 1.., Some(&op)) = (along_and_across(at, gap.kind).1 - goal, self.tidy.ops()[..kept].last()) {
            let passed = Op { len: if op.kind == gap.kind { op.len } else { op.len.min(ahead) }, ..op };
            (at, kept, old_score) = (at.before(passed), kept - 1, old_score + scoring.op(passed));
            remainder = Op { len: op.len - passed.len, ..op };
        }
        let len = gap_end.saturating_sub(along_and_across(at, gap.kind).0);
        let is_no_worse = reach.score - scoring.gap(len) >= old_score;
        let has_left_flank = kept > 0 || remainder.len > 0;
        if !(has_left_flank && len >= LONG_GAP && is_no_worse) {
            return false;
        }
        self.tidy.truncate(kept);
        self.tidy.push(remainder.kind, remainder.len);
        self.tidy.push(gap.kind, len);
        flank.reverse();
        self.tidy.append(flank.ops());
        true
    }
}
