//! Tells a hole that is merely without seeds from one whose bases match somewhere else.
//!
//! In RNA those bases are other exons. A cluster that spanned them, by way of one stray hit in an intron, could no longer
//! be joined with them, and its own exon would be lost.

use std::ops::Range;

use overchain_seed::internal::Hit;

/// The stretches of the query that have a hit of two seeds' length. One read error cannot fake so long a hit.
#[derive(Default)]
pub(super) struct LongHits {
    min_len: u32,
    /// In order of their starts. Each end is the furthest so far.
    spans: Vec<Range<u32>>,
}

impl LongHits {
    pub(super) fn set(&mut self, hits: &[Hit], k: u32) {
        self.min_len = 2 * k;
        self.spans.clear();
        self.spans.extend(hits.iter().map(Hit::query).filter(|span| span.len() as u32 >= self.min_len));
        self.spans.sort_unstable_by_key(|span| span.start);
        let mut furthest = 0;
        for span in &mut self.spans {
            furthest = span.end.max(furthest);
            span.end = furthest;
        }
    }

    /// Whether that length of one of them lies in `hole`.
    #[inline]
    pub(super) fn reach_into(&self, hole: Range<u32>) -> bool {
        if self.spans.is_empty() || hole.start + self.min_len > hole.end {
            return false;
        }
        let early_enough = self.spans.partition_point(|span| span.start + self.min_len <= hole.end);
        self.spans[..early_enough].last().is_some_and(|span| span.end >= hole.start + self.min_len)
    }
}
