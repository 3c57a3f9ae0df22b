//! The paper as printed: the longest common subsequence over every MEM between two ends, with no cost.

use overchain_chain::{Anchor, Chainer, Precedence, lcs_segments};
use overchain_io::{Alphabet, OpKind};
use overchain_seed::{AnchorKind, ExactMatcher, MatchParams, Reference};

use crate::params::AlignParams;
use crate::path::{Path, Point, Sequences};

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

/// A chain between the ends of `guide` that is the exact LCS of its own two intervals, and the least length of the MEMs
/// that this holds for: `min_len`, unless those are too many. `None` if there is no MEM that long.
pub(crate) fn exact_lcs(sequences: Sequences<'_>, guide: &[Anchor], min_len: u32) -> Option<(Vec<Anchor>, u32)> {
    let (mut mems, least) =
        if guide.len() > 1 { affordable_mems(sequences, span(guide), min_len) } else { Default::default() };
    if mems.is_empty() {
        // One match is the LCS of its own intervals. It also stands in where every length has too many MEMs or none.
        let longest = guide.iter().copied().max_by_key(Anchor::len).filter(|it| it.len() >= min_len)?;
        return Some((vec![longest], min_len));
    }
    let mut chainer = Chainer::default();
    loop {
        mems.retain(|mem| mem.len() >= least);
        let best = chainer.chain(&mems, Precedence::Weak).expect("matches, within the budget");
        let chain: Vec<_> = best.members().map(|at| mems[at]).collect();
        // The chain may stop short of an end. Cut there, a MEM that it uses may become too short to count.
        let own = (!chain.is_empty()).then(|| span(&chain))?;
        if chain.iter().all(|mem| clipped(mem, &own).len() >= least) {
            return Some((chain, least));
        }
        mems.iter_mut().for_each(|mem| *mem = clipped(mem, &own));
    }
}

/// The two intervals from a chain's first base to its last.
fn span(chain: &[Anchor]) -> Anchor {
    Anchor { ref_end: chain[chain.len() - 1].ref_end, query_end: chain[chain.len() - 1].query_end, ..chain[0] }
}

fn clipped(mem: &Anchor, to: &Anchor) -> Anchor {
    let before = to.ref_start.saturating_sub(mem.ref_start).max(to.query_start.saturating_sub(mem.query_start));
    let after = mem.ref_end.saturating_sub(to.ref_end).max(mem.query_end.saturating_sub(to.query_end));
    Anchor::new(
        mem.ref_start + before.min(mem.len()),
        mem.query_start + before.min(mem.len()),
        mem.len().saturating_sub(before).saturating_sub(after),
    )
}

/// All MEMs `within` two intervals from some length on, and that length.
fn affordable_mems(sequences: Sequences<'_>, within: Anchor, mut least: u32) -> (Vec<Anchor>, u32) {
    let start = Point { reference: within.ref_start, query: within.query_start };
    let Sequences { target, query } =
        sequences.between(start, Point { reference: within.ref_end, query: within.query_end });
    let budget = AlignParams::lcs_budget(target.len() + query.len());
    // Unrelated bases alone give this many.
    while 0.75 * target.len() as f64 * query.len() as f64 * 0.25f64.powi(least.min(64) as i32) > budget as f64 {
        least += 1;
    }
    let Ok(reference) = Reference::from_sequences([("target", target)], Alphabet::Dna) else {
        return (Vec::new(), least);
    };
    while least <= within.len() {
        let mut params = MatchParams::new(AnchorKind::Mem, least);
        (params.forward_only, params.max_anchors) = (true, budget);
        if let Ok(found) = ExactMatcher::new(&reference, params).and_then(|matcher| matcher.find(query)) {
            let moved =
                |it: Anchor| Anchor::new(it.ref_start + start.reference, it.query_start + start.query, it.len());
            return (found.iter().map(|it| moved(it.anchor)).collect(), least);
        }
        least += least.div_ceil(2);
    }
    (Vec::new(), least)
}
