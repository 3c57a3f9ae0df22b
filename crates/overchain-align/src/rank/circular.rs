//! Circular references. A locus near the origin is aligned to an unrolled copy, and cut there once it is ranked.

use overchain_io::{Alignment, Op, OpKind, Rank};

use crate::context::Context;
use crate::dp::Scoring;
use crate::path::{Path, Point};

/// Cuts every alignment that runs past its target's end. The best part keeps the rank, and the others follow as
/// supplementary; of a secondary alignment only the best part stays.
pub(super) fn cut_at_origins(context: Context<'_>, alignments: &mut Vec<Alignment>) {
    let (len_of, query_len) = (|target| context.target_len(target), context.query.len());
    let scoring = (!context.params.align.lcs).then_some(context.scoring());
    for at in 0..alignments.len() {
        let whole = &alignments[at];
        if whole.ref_end > len_of(whole.target) {
            let mut parts = laps(whole, len_of(whole.target), query_len, scoring);
            parts.sort_by_key(|part| std::cmp::Reverse(part.score));
            let (rank, mut parts) = (whole.rank, parts.into_iter());
            alignments[at] = parts.next().expect("an alignment has a match, which some lap holds");
            alignments[at].rank = rank;
            alignments.extend(parts.filter(|_| rank != Rank::Secondary));
        }
    }
    alignments.sort_by_key(|alignment| alignment.rank);
}

/// Without `scoring` the alignment is an LCS, whose score is its matches.
fn laps(whole: &Alignment, len: u32, query_len: u32, scoring: Option<&Scoring>) -> Vec<Alignment> {
    let mut at = Point { reference: whole.ref_start % len, query: whole.query_on_strand(query_len).start };
    let mut paths = vec![Path::default()];
    for &(mut rest) in whole.cigar.ops() {
        while rest.len > 0 {
            if at.reference == len {
                at.reference = 0;
                paths.push(Path::default());
            }
            let op = Op {
                len: if rest.kind == OpKind::Insertion { rest.len } else { rest.len.min(len - at.reference) },
                ..rest
            };
            let path = paths.last_mut().expect("it starts with one");
            if path.cigar.ops().is_empty() {
                path.start = at;
            }
            path.cigar.push(op.kind, op.len);
            (at, rest.len) = (at.after(op), rest.len - op.len);
            path.end = at;
        }
    }
    let all_matches = whole.cigar.counts().matches.max(1);
    paths.iter_mut().for_each(Path::trim_gaps);
    let finish = |path: Path| {
        let (matches, mut part) =
            (path.cigar.counts().matches, path.into_alignment(whole.target, whole.strand, query_len));
        part.score = scoring.map_or(matches as i64, |scoring| scoring.score(part.cigar.ops()));
        part.coverage = (u64::from(whole.coverage) * matches / all_matches) as u32;
        (part.mapq, part.rank, part.rival_score) = (whole.mapq, Rank::Supplementary, whole.rival_score);
        part
    };
    paths.into_iter().filter(|path| !path.cigar.ops().is_empty()).map(finish).collect()
}
