//! The cases that need no DP, because no path with a gap could do better than the diagonal.

use overchain_io::{Cigar, OpKind};
use overchain_seed::internal::{common_prefix, common_suffix};

use crate::dp::Scoring;
use crate::path::{Direction, Reach, Sequences};

/// Whether the lengths are equal and the mismatches cost no more than the two gaps that any other path needs.
#[inline]
pub(super) fn is_best_ungapped(gap: Sequences<'_>, scoring: &Scoring) -> bool {
    gap.query.len() == gap.target.len()
        && gap.mismatches() * (scoring.matches(1) + scoring.worst_mismatch()) <= 2 * scoring.gap(1) + scoring.matches(1)
}

/// Appends two sequences of one length, column by column, and returns their score.
pub(super) fn push_ungapped(mut rest: Sequences<'_>, scoring: &Scoring, direction: Direction, out: &mut Cigar) -> i64 {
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
pub(super) fn extend_ungapped(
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
    let each = scoring.matches(1) + scoring.worst_mismatch();
    // Most long ones differ too often within their first bases.
    let near = Reach { query_len: 32, ref_len: 32, score: 0 };
    if len > 2 * near.ref_len as usize && diagonal.up_to(near, direction).mismatches() * each > scoring.gap(1) {
        return None;
    }
    let mismatches = diagonal.mismatches();
    let loss = mismatches * each;
    let pays_for_mismatches = mismatches == 0 || mismatches * scoring.worst_mismatch() < bonus.into();
    (loss <= scoring.gap(1) && pays_for_mismatches).then(|| Reach {
        query_len: len as u32,
        ref_len: len as u32,
        score: push_ungapped(diagonal, scoring, direction, out),
    })
}
