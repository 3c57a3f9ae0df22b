//! Circular references. A locus near the origin is aligned to an unrolled copy, and cut there once it is ranked.

use overchain_chain::Anchor;
use overchain_io::{Alignment, Op, OpKind, Rank, Targets};

use crate::chain::{exact_lcs, lcs_path};
use crate::context::Context;
use crate::dp::Scoring;
use crate::path::{Path, Point, Sequences, coverage};

/// Cuts every alignment that runs past its target's end. The best part keeps the rank, and the others follow as
/// supplementary; of a secondary alignment only the best part stays.
pub(super) fn cut_at_origins(context: Context<'_>, alignments: &mut Vec<Alignment>) {
    let (len_of, query_len) = (|target| context.target_len(target), context.query.len());
    for at in (0..alignments.len()).rev() {
        let whole = &alignments[at];
        if whole.ref_end > len_of(whole.target) {
            let mut parts = laps(whole, len_of(whole.target), query_len, context.scoring());
            if context.params.align.lcs {
                parts.retain_mut(|part| make_exact(context, part));
            }
            parts.sort_by_key(|part| std::cmp::Reverse(part.score));
            let (rank, mut parts) = (whole.rank, parts.into_iter());
            alignments.splice(
                at..=at,
                parts.next().map(|mut best| {
                    best.rank = rank;
                    best
                }),
            );
            alignments.extend(parts.filter(|_| rank != Rank::Secondary));
        }
    }
    alignments.sort_by_key(|alignment| alignment.rank);
    // An LCS may have had no match that is still long enough once it is cut.
    if let Some(first) = alignments.first_mut().filter(|it| it.rank == Rank::Supplementary) {
        first.rank = Rank::Primary;
    }
}

/// Makes one lap of an LCS the exact LCS of its own intervals. False if it has none.
fn make_exact(context: Context<'_>, part: &mut Alignment) -> bool {
    let target = context.index.reference().stretch(part.target, part.ref_start as usize..part.ref_end as usize);
    let sequences = Sequences { target: &target, query: context.query.strand(part.strand) };
    let mut at = Point { reference: 0, query: part.query_on_strand(context.query.len()).start };
    let mut matches = Vec::new();
    for &op in part.cigar.ops() {
        matches.extend((op.kind == OpKind::Match).then(|| Anchor::new(at.reference, at.query, op.len)));
        at = at.after(op);
    }
    let Some((chain, min_len)) = exact_lcs(sequences, &matches, context.lcs_min_len()) else { return false };
    let mut exact = lcs_path(&chain).into_alignment(part.target, part.strand, context.query.len());
    (exact.ref_start, exact.ref_end) = (part.ref_start + exact.ref_start, part.ref_start + exact.ref_end);
    (exact.coverage, exact.score, exact.lcs_min_len) = (coverage(&chain), coverage(&chain).into(), Some(min_len));
    (exact.mapq, exact.rank, exact.rival_score, exact.chain_score) =
        (part.mapq, part.rank, part.rival_score, part.chain_score);
    *part = exact;
    true
}

fn laps(whole: &Alignment, len: u32, query_len: u32, scoring: &Scoring) -> Vec<Alignment> {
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
        part.score = scoring.score(part.cigar.ops());
        part.coverage = (u64::from(whole.coverage) * matches / all_matches).min(matches) as u32;
        (part.mapq, part.rank, part.rival_score) = (whole.mapq, Rank::Supplementary, whole.rival_score);
        part.chain_score = whole.chain_score;
        part.transcript_strand = whole.transcript_strand.filter(|_| part.introns().next().is_some());
        part
    };
    paths.into_iter().filter(|path| !path.cigar.ops().is_empty()).map(finish).collect()
}
