//! Tests the flank beyond an alignment's outermost long gap against going straight on.
//!
//! A read's end may have no seed where it belongs and a few in a nearby repeat, which fakes a long indel. And a query
//! that holds its target twice may be chained from the start of one copy to the end of the next.

use overchain_io::Cigar;

use super::fill::Filler;
use super::survey::{Ground, Survey};
use super::z_drop::{ScoreDrop, ScoreProfile};
use crate::dp::LONG_GAP;
use crate::params::AlignParams;
use crate::path::{Direction, Path, Sequences};

/// Replaces each outermost gap and its flank by an extension, for as long as that does as well. The flank's bases may
/// then be mapped again. `survey` is that of `path`, before and after.
pub(crate) fn replace_false(
    ground: Ground<'_>,
    params: &AlignParams,
    survey: &mut Survey,
    filler: &mut Filler,
    path: &mut Path,
) {
    for direction in [Direction::Left, Direction::Right] {
        // An extension may drift as far as a long gap does, but it is what would replace itself.
        let mut straight = 0;
        while let Some(len) =
            replace_outermost(ground.sequences, params, &survey.profile, filler, path, (direction, straight))
        {
            survey.take(ground, path);
            straight = len;
        }
    }
}

/// Does that once, unless the gap lies within the last `straight` operations. Returns how many the extension has.
fn replace_outermost(
    sequences: Sequences<'_>,
    params: &AlignParams,
    profile: &ScoreProfile,
    filler: &mut Filler,
    path: &mut Path,
    (direction, straight): (Direction, usize),
) -> Option<usize> {
    let long_gaps = profile.drops.iter().filter(|drop| drop.shift() >= LONG_GAP);
    let outermost = |drop: &'_ ScoreDrop| match direction {
        Direction::Left => (*drop, drop.bottom, profile.start),
        Direction::Right => (*drop, drop.peak, profile.end),
    };
    let mut long_gaps = long_gaps.map(outermost).filter(|(_, inner, tip)| inner.ops.abs_diff(tip.ops) > straight);
    let (drop, inner, tip) = if direction == Direction::Left { long_gaps.next() } else { long_gaps.next_back() }?;
    let (flank_query, flank_ref) =
        (tip.point.query.abs_diff(inner.point.query), tip.point.reference.abs_diff(inner.point.reference));
    if flank_query.min(flank_ref) > AlignParams::MAX_DOUBTFUL_FLANK && drop.shift() < AlignParams::MIN_COPY_LEN {
        return None;
    }
    let (rest, mut outward) = (sequences.beyond(inner.point, direction), Cigar::default());
    let reach = filler.extend(rest, direction, params, &mut outward);

    let with_bonus = |score: i64, query_len: u32| {
        score + i64::from(params.end_bonus) * i64::from(query_len as usize == rest.query.len())
    };
    let flank = with_bonus(
        if direction == Direction::Left { inner.score - tip.score } else { tip.score - inner.score },
        flank_query,
    );
    let own = with_bonus(params.scoring.scores(outward.ops()).rank, reach.query_len);
    // If both end on one reference base, the flank is a second copy, and may be better by its read errors alone.
    let is_second_copy =
        reach.ref_len + LONG_GAP > flank_ref && reach.query_len + LONG_GAP < flank_query && 2 * own > flank;
    let has_long_gap = outward.ops().iter().any(|op| op.is_gap() && op.len >= LONG_GAP);
    if reach.query_len == 0 || !(own > flank || is_second_copy) || (has_long_gap && !is_second_copy) {
        return None;
    }
    let len = outward.ops().len();
    if direction == Direction::Left {
        outward.reverse();
        outward.append(&path.cigar.ops()[inner.ops..]);
        (path.start, path.cigar) = (inner.point.moved(reach, direction), outward);
    } else {
        path.cigar.truncate(inner.ops);
        path.cigar.append(outward.ops());
        path.end = inner.point.moved(reach, direction);
    }
    Some(len)
}
