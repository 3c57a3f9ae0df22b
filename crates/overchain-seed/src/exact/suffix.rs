//! MEMs of any length and alphabet, from suffix arrays: a binary search for each query position, then the output.

use std::ops::Range;

use crate::index::reference::Positions;
use overchain_io::{Strand, Targets};
use rayon::prelude::*;
use suffix_array::SuffixArray;

use crate::query::common_prefix;
use crate::{Match, Reference};

/// Runs of suffixes that follow the same byte are jumped over from this length on, and shorter ones stepped through.
const LONG_RUN: usize = 16;

/// A suffix array for each part of the reference. Parts hold whole sequences.
pub(crate) struct SuffixArrays(Vec<Part>);

struct Part {
    span: Range<usize>,
    suffixes: Vec<u32>,
    long_runs: Vec<Range<usize>>,
}

fn byte_before(text: &[u8], at: usize) -> Option<u8> {
    at.checked_sub(1).map(|before| text[before])
}

impl SuffixArrays {
    /// Only a part with a single sequence exceeds `max_part_len`.
    pub(crate) fn new(reference: &Reference, max_part_len: usize) -> Self {
        let mut spans: Vec<Range<usize>> = Vec::new();
        for target in 0..reference.count() {
            let start = reference.start_of(target) as usize;
            let end = start + reference.len_of(target);
            match spans.last_mut() {
                Some(span) if end - span.start <= max_part_len => span.end = end,
                _ => spans.push(start..end),
            }
        }
        Self(spans.into_par_iter().map(|span| Part::new(&reference.text.letters()[span.clone()], span)).collect())
    }

    /// Appends the MEMs that start at `query[at]`.
    pub(crate) fn search(
        &self,
        reference: &Reference,
        (strand, query): (Strand, &[u8]),
        at: usize,
        min_len: usize,
        mems: &mut Vec<Match>,
    ) {
        let Some(pattern) = query[at..].get(..min_len) else { return };
        for part in &self.0 {
            let text = &reference.text.letters()[part.span.clone()];
            let prefix = |&suffix: &u32| &text[suffix as usize..text.len().min(suffix as usize + min_len)];
            let mut rank = part.suffixes.partition_point(|suffix| prefix(suffix) < pattern);
            let mut passed = 0;
            while let Some(&suffix) = part.suffixes.get(rank).filter(|suffix| prefix(suffix) == pattern) {
                let suffix = suffix as usize;
                rank += 1;
                if at == 0 || byte_before(text, suffix) != byte_before(query, at) {
                    let len = common_prefix(&text[suffix..], &query[at..]);
                    mems.push(Match::at(reference, part.span.start + suffix, strand, at, len));
                    passed = 0;
                    continue;
                }
                // This match extends to the left, as does every other in its run.
                passed += 1;
                if passed == LONG_RUN {
                    rank = part.long_runs[part.long_runs.partition_point(|run| run.end < rank)].end;
                    passed = 0;
                }
            }
        }
    }
}

impl Part {
    fn new(text: &[u8], span: Range<usize>) -> Self {
        let (_, suffixes) = SuffixArray::new(text).into_parts();
        let (mut long_runs, mut start) = (Vec::new(), 0);
        for run in
            suffixes.chunk_by(|&one, &other| byte_before(text, one as usize) == byte_before(text, other as usize))
        {
            long_runs.extend((run.len() >= LONG_RUN).then_some(start..start + run.len()));
            start += run.len();
        }
        Self { span, suffixes, long_runs }
    }
}
