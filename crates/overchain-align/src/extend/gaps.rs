//! Aligns the bases between two anchors, end to end. A gap gets no more DP than it needs.

use std::ops::RangeInclusive;

use overchain_chain::Anchor;
use overchain_io::internal::is_plain_dna;
use overchain_io::{Cigar, OpKind};

use super::fill::Filler;
use super::ungapped::{is_best_ungapped, push_ungapped};
use crate::dp::{Band, Extension, Fall, LONG_GAP, Scoring};
use crate::params::AlignParams;
use crate::path::{Direction, Point, Sequences};

impl Filler {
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
        // Where a long gap's bases are free, so are those of a run of N, or two gaps would always pass it by.
        let is_long = gap.query.len().min(gap.target.len()) >= LONG_GAP as usize;
        if is_long && scoring.cheapest_gap_base() == 0 && scoring.ambiguous > 0 && gap.unknown() >= LONG_GAP {
            let scoring = Scoring { ambiguous: 0, ..*scoring };
            return self.bridge(gap, &AlignParams { scoring, ..params.clone() }, detour, out);
        }
        let (band, shift) =
            (Band::covering(gap, diagonals_for(gap, detour)), gap.query.len().abs_diff(gap.target.len()));
        if shift >= 3 * LONG_GAP as usize || is_costly(gap, band) {
            return self.bridge_large(gap, params, band, out);
        }
        self.extender.dp.global(gap, scoring, band, out);
    }

    /// The same for a gap that may hold a long indel or unrelated bases.
    fn bridge_large(&mut self, gap: Sequences<'_>, params: &AlignParams, band: Band, out: &mut Cigar) {
        let (scoring, dp, mut plain) = (&params.scoring, &mut self.extender.dp, Cigar::default());
        if band.cells() > AlignParams::MAX_PLAIN_CELLS {
            return self.bridge_from_both_ends(gap, params, out);
        } else if !is_costly(gap, band) {
            dp.global(gap, scoring, band, &mut plain);
        } else if !dp.global_within(
            gap,
            scoring,
            band,
            Fall { depth: AlignParams::MAX_RELATED_FALL, per_base: 0.0 },
            &mut plain,
        ) {
            return self.bridge_from_both_ends(gap, params, out);
        }
        // Within a long indel, the DP scatters unrelated bases over the chance matches that they find.
        let long_gaps = plain.ops().iter().filter(|op| op.is_gap() && op.len >= LONG_GAP).count();
        if gap.query.len().abs_diff(gap.target.len()) >= 3 * LONG_GAP as usize && long_gaps >= 3 {
            let mut whole = Cigar::default();
            self.bridge_from_both_ends(gap, params, &mut whole);
            if scoring.scores(whole.ops()).rank > scoring.scores(plain.ops()).rank {
                plain = whole;
            }
        }
        out.append(plain.ops());
    }

    /// Extends into `gap` from both ends, and bridges the hole between.
    fn bridge_from_both_ends(&mut self, gap: Sequences<'_>, params: &AlignParams, out: &mut Cigar) {
        if let Some(path) = self.recent.path(gap) {
            return out.append(path);
        }
        let (inner, mut path, mut from_end) =
            (AlignParams { end_bonus: 0, ..params.clone() }, Cigar::default(), Cigar::default());
        let start = Point::default().moved(self.extend(gap, Direction::Right, &inner, &mut path), Direction::Right);
        let reach = self.extend(gap.beyond(start, Direction::Right), Direction::Left, &inner, &mut from_end);
        self.bridge_hole(gap.between(start, gap.end().moved(reach, Direction::Left)), params, &mut path);
        from_end.reverse();
        path.append(from_end.ops());
        out.append(path.ops());
        self.recent.keep(gap, path);
    }

    /// Aligns what no extension has crossed: all of it if its two sides are of similar length, or else its islands.
    fn bridge_hole(&mut self, hole: Sequences<'_>, params: &AlignParams, out: &mut Cigar) {
        let (shorter, longer) = (hole.query.len().min(hole.target.len()), hole.query.len().max(hole.target.len()));
        let may_be_related = longer <= 2 * shorter + LONG_GAP as usize || shorter < AlignParams::MIN_DROP as usize;
        let (diagonals, scoring) = (diagonals_for(hole, (0, 0)), &params.scoring);
        let bands = [Band::covering(hole, diagonals.clone()), Band::covering(hole, 0..=0)];
        let Some(band) = bands.into_iter().find(|band| may_be_related && band.cells() <= AlignParams::MAX_CELLS) else {
            return self.bridge_lopsided(hole, params, out);
        };
        if !is_costly(hole, band) {
            self.extender.dp.global(hole, scoring, band, out);
            return;
        }
        let (max_fall, dp) = (splitting_fall(hole, params), &mut self.extender.dp);
        let signs = self.homology.signs(hole, &diagonals);
        // With no matches to lead it elsewhere, a path keeps near the line between the corners. So a band along that tells
        // whether the record holds here, and is all that bases which score nothing can use.
        let (slanted, mut path) = (Band::slanted(hole, AlignParams::SLANTED_WIDTH), Cigar::default());
        let is_unled = (params.has_finer_guide || signs.is_empty()) && slanted.cells() < band.cells();
        let may_hold = !is_unled || dp.global_within(hole, scoring, slanted, max_fall, &mut path);
        if is_unled && may_hold && scoring.scores(path.ops()).rank < 0 {
            out.append(path.ops());
        } else if !(may_hold && dp.global_within(hole, scoring, band, max_fall, out)) {
            self.align_islands(hole, params, (&signs, params.min_score.into()), out);
        }
    }

    /// Aligns a hole that holds a long indel. Its shorter side may lie between two, where no extension reaches it.
    fn bridge_lopsided(&mut self, hole: Sequences<'_>, params: &AlignParams, out: &mut Cigar) {
        let (shorter, least) = (hole.query.len().min(hole.target.len()) as u32, AlignParams::MIN_ISLAND);
        let signs = if shorter < least { Vec::new() } else { self.homology.signs(hole, &diagonals_for(hole, (0, 0))) };
        self.align_islands(hole, params, (&signs, params.scoring.matches(least)), out);
    }

    /// Leaves `hole` unaligned, unless it has so few bases on one side that they cost less aligned than as a second indel.
    fn bridge_remainder(&mut self, hole: Sequences<'_>, params: &AlignParams, out: &mut Cigar) {
        let (scoring, shorter) = (&params.scoring, hole.query.len().min(hole.target.len()));
        let band = Band::covering(hole, diagonals_for(hole, (0, 0)));
        let is_small =
            (1..AlignParams::MIN_CHECKED_LEN).contains(&shorter) && band.cells() <= AlignParams::MAX_PLAIN_CELLS;
        let unaligned = -scoring.ranked_gap(hole.query.len() as u32) - scoring.ranked_gap(hole.target.len() as u32);
        match is_small.then(|| self.with_fewest_indels(hole, scoring, band)).flatten() {
            Some(aligned) if scoring.scores(aligned.ops()).rank > unaligned => out.append(aligned.ops()),
            _ => leave_unaligned(hole, out),
        }
    }

    /// The best path if each long gap counts as one event. `None` if it has both kinds, which means unrelated bases:
    /// chance matches between the two would hide that from the z-drop.
    fn with_fewest_indels(&mut self, gap: Sequences<'_>, scoring: &Scoring, band: Band) -> Option<Cigar> {
        let mut path = Cigar::default();
        self.extender.dp.global(gap, &scoring.with_flat_long_gaps(), band, &mut path);
        let has_long = |kind: OpKind| path.ops().iter().any(|op| op.kind == kind && op.len >= LONG_GAP);
        (!(has_long(OpKind::Insertion) && has_long(OpKind::Deletion))).then_some(path)
    }

    /// Aligns the stretches around `signs` that score at least `least`. The rest of `hole` is unrelated.
    fn align_islands(
        &mut self,
        hole: Sequences<'_>,
        params: &AlignParams,
        (signs, least): (&[Anchor], i64),
        out: &mut Cigar,
    ) {
        let (mut done, mut tried_to, mut island) = (Point::default(), 0, Cigar::default());
        for sign in signs {
            if sign.ref_start < tried_to || sign.query_start < done.query {
                continue;
            }
            let (start, scoring) = (Point { reference: sign.ref_start, query: sign.query_start }, &params.scoring);
            let credit = scoring.matches(sign.len() + AlignParams::MIN_CREDIT) as u32;
            let mut grow = |mut extension: Extension| {
                island.truncate(0);
                let left =
                    self.extend_with(hole.between(done, start), Direction::Left, scoring, extension, &mut island);
                island.reverse();
                extension.credit += left.score as u32;
                let rest = hole.beyond(start, Direction::Right);
                (left, self.extend_with(rest, Direction::Right, scoring, extension, &mut island))
            };
            // Most signs come to nothing. One that cannot gather half enough in a narrow band could pay for no wider gap.
            let extension = Extension { credit, ..params.extension(0) };
            let (mut left, mut right) =
                grow(Extension { width: AlignParams::TRIAL_WIDTH, is_traced: false, ..extension });
            if 2 * (left.score + right.score) >= least {
                (left, right) = grow(extension);
            }
            tried_to = start.reference + right.ref_len;
            if left.score + right.score >= least {
                self.bridge_remainder(hole.between(done, start.moved(left, Direction::Left)), params, out);
                out.append(island.ops());
                done = start.moved(right, Direction::Right);
            }
        }
        self.bridge_remainder(hole.beyond(done, Direction::Right), params, out);
    }
}

/// A fall in the DP's score at which the record is sure to be split within `hole`, so that no path across it is needed.
fn splitting_fall(hole: Sequences<'_>, params: &AlignParams) -> Fall {
    // Short climbs put a split off, so it takes half as much again. Ambiguous bases cost only in the DP.
    let unknown = [hole.query, hole.target].into_iter().filter(|bases| !is_plain_dna(bases)).flatten();
    let unknown = unknown.filter(|&&base| !is_plain_dna(&[base])).count() as u32;
    Fall {
        depth: params
            .z_drop
            .saturating_add(params.z_drop / 2)
            .saturating_add(unknown.saturating_mul(params.scoring.ambiguous.into())),
        per_base: 1.5 * f32::from(params.scoring.matched) / params.gentle_slope as f32,
    }
}

/// Whether it pays to make sure that the two sides are related before filling all of `band`.
fn is_costly(gap: Sequences<'_>, band: Band) -> bool {
    band.cells() > AlignParams::MAX_UNCHECKED_CELLS
        && gap.query.len().min(gap.target.len()) >= AlignParams::MIN_CHECKED_LEN
}

/// A gap's corners, the detour, and a margin for the drift of read errors, which grows with its length.
fn diagonals_for(gap: Sequences<'_>, (low, high): (i64, i64)) -> RangeInclusive<i64> {
    let corner = gap.target.len() as i64 - gap.query.len() as i64;
    let margin = (12 + gap.query.len().min(gap.target.len()) as i64 / 16).min(250);
    low.min(corner).min(0) - margin..=high.max(corner).max(0) + margin
}

fn leave_unaligned(gap: Sequences<'_>, out: &mut Cigar) {
    out.push(OpKind::Insertion, gap.query.len() as u32);
    out.push(OpKind::Deletion, gap.target.len() as u32);
}
