//! Tests the flank beyond an alignment's outermost long gap against going straight on.
//!
//! A read's end may have no seed where it belongs and a few in a nearby repeat, which fakes a long indel. And a query
//! that holds its target twice may be chained from the start of one copy to the end of the next.

use overchain_io::Cigar;

use super::fill::Filler;
use super::z_drop::ScoreProfile;
use crate::dp::LONG_GAP;
use crate::params::AlignParams;
use crate::path::{Direction, Path, Sequences};

/// Replaces the gap and the flank by an extension, if that does as well. The flank's bases may then be mapped again.
pub(crate) fn replace_false(
    sequences: Sequences<'_>,
    params: &AlignParams,
    profile: &ScoreProfile,
    filler: &mut Filler,
    path: &mut Path,
    direction: Direction,
) -> bool {
    let mut long_gaps = profile.drops.iter().filter(|drop| drop.shift() >= LONG_GAP);
    let outermost = match direction {
        Direction::Left => long_gaps.next().map(|drop| (drop, drop.bottom, profile.start)),
        Direction::Right => long_gaps.next_back().map(|drop| (drop, drop.peak, profile.end)),
    };
    let Some((drop, inner, tip)) = outermost else { return false };
    let (flank_query, flank_ref) =
        (tip.point.query.abs_diff(inner.point.query), tip.point.reference.abs_diff(inner.point.reference));
    if flank_query.min(flank_ref) > AlignParams::MAX_DOUBTFUL_FLANK && drop.shift() < AlignParams::MIN_COPY_LEN {
        return false;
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
    let straight = with_bonus(params.scoring.scores(outward.ops()).rank, reach.query_len);
    // If both end on one reference base, the flank is a second copy, and may be better by its read errors alone.
    let is_second_copy =
        reach.ref_len + LONG_GAP > flank_ref && reach.query_len + LONG_GAP < flank_query && 2 * straight > flank;
    let has_long_gap = outward.ops().iter().any(|op| op.is_gap() && op.len >= LONG_GAP);
    if reach.query_len == 0 || !(straight > flank || is_second_copy) || (has_long_gap && !is_second_copy) {
        return false;
    }
    if direction == Direction::Left {
        outward.reverse();
        outward.append(&path.cigar.ops()[inner.ops..]);
        (path.start, path.cigar) = (inner.point.moved(reach, direction), outward);
    } else {
        path.cigar.truncate(inner.ops);
        path.cigar.append(outward.ops());
        path.end = inner.point.moved(reach, direction);
    }
    true
}
