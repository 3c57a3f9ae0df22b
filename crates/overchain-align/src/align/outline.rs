//! An overlap without its base alignment: exact ends, and an estimate of the matches between them.

use overchain_chain::{Anchor, lcs_segments};
use overchain_io::{Cigar, OpKind};

use super::window::RefWindow;
use crate::candidate::Candidate;
use crate::chain::walked;
use crate::dp::Extension;
use crate::extend::Filler;
use crate::params::OverlapParams;
use crate::path::{Direction, Path, Point};

pub(super) fn outline(window: RefWindow<'_>, chain: &[Anchor], filler: &mut Filler, scratch: &mut Cigar) -> Candidate {
    let (context, sequences, (first, last)) = (window.context, window.sequences(), (chain[0], chain[chain.len() - 1]));
    let scoring = if context.params.seeding.is_noisy { &OverlapParams::NOISY_ENDS } else { context.scoring() };
    let (width, z_drop) = (OverlapParams::END_WIDTH, scoring.matches(OverlapParams::END_DROP) as u32);
    let extension = Extension { width, slack: width, z_drop, credit: u32::MAX, end_bonus: 0, is_traced: false };
    let mut extend = |from: Point, direction: Direction| {
        let walk =
            (!context.params.seeding.is_noisy).then(|| walked(sequences.beyond(from, direction), scoring, direction));
        let from = from.moved(walk.filter(|it| it.score > 0).unwrap_or_default(), direction);
        from.moved(
            filler.extend_with(sequences.beyond(from, direction), direction, scoring, extension, scratch),
            direction,
        )
    };
    let start = extend(Point { reference: first.ref_start, query: first.query_start }, Direction::Left);
    let end = extend(Point { reference: last.ref_end, query: last.query_end }, Direction::Right);
    scratch.truncate(0);

    // Past its seed, a MEM ends at each base with the chance of a difference. That gives the rate in the holes too.
    let beyond_seeds: u64 = chain.iter().map(|anchor| u64::from(anchor.len() + 1 - context.k())).sum();
    let identity = 1.0 - (1.2 * chain.len() as f64 / beyond_seeds as f64).min(0.3);
    let in_ends = (first.query_start - start.query).min(first.ref_start - start.reference)
        + (end.query - last.query_end).min(end.reference - last.ref_end);
    let (mut matches, mut hole_start) =
        (identity * f64::from(in_ends), Point { reference: first.ref_start, query: first.query_start });
    for segment in lcs_segments(chain.iter().copied()) {
        let hole = (segment.query_start - hole_start.query).min(segment.ref_start - hole_start.reference);
        matches += f64::from(segment.len()) + identity * f64::from(hole.saturating_sub(1));
        hole_start = Point { reference: segment.ref_end, query: segment.query_end };
    }

    let cigar = totals(matches as u32, end.query - start.query, end.reference - start.reference);
    window.untallied(Path { start, end, cigar }, chain)
}

/// A CIGAR that is only totals: the matches, the mismatches, and one gap for the difference in length.
pub(crate) fn totals(matches: u32, query_len: u32, ref_len: u32) -> Cigar {
    let (columns, mut cigar) = (query_len.min(ref_len), Cigar::default());
    let matches = matches.clamp(2, columns);
    cigar.push(OpKind::Match, matches - 1);
    cigar.push(OpKind::Mismatch, columns - matches);
    cigar.push(if query_len > ref_len { OpKind::Insertion } else { OpKind::Deletion }, query_len.abs_diff(ref_len));
    cigar.push(OpKind::Match, 1);
    cigar
}
