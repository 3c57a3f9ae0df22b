//! A chain as an alignment.

use overchain_chain::{Anchor, lcs_segments};
use overchain_io::OpKind;

use crate::path::{Path, Point};

/// The chain's matched segments, with all between them inserted and deleted. `chain` is not empty.
pub(crate) fn lcs_path(chain: &[Anchor]) -> Path {
    let start = Point { reference: chain[0].ref_start, query: chain[0].query_start };
    let mut path = Path { start, end: start, ..Path::default() };
    for segment in lcs_segments(chain.iter().copied()) {
        path.cigar.push(OpKind::Insertion, segment.query_start - path.end.query);
        path.cigar.push(OpKind::Deletion, segment.ref_start - path.end.reference);
        path.cigar.push(OpKind::Match, segment.len());
        path.end = Point { reference: segment.ref_end, query: segment.query_end };
    }
    path
}
