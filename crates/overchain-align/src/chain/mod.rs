//! Stage 2: which exact matches does a locus line up?
//!
//! In: a locus's hits. Out: its MEMs, their optimal chain, and that chain filtered for base alignment. Every anchor is
//! checked against the bases, and no chain of these anchors covers more.

mod estimate;
mod filter;
mod lcs_path;
mod nearby;

use overchain_chain::internal::prefetch;
use overchain_chain::{Anchor, Chainer, Precedence};
use overchain_seed::internal::{common_prefix, common_suffix};

pub(crate) use self::estimate::{Estimate, walked};
pub(crate) use self::filter::{ChainFilter, KeptAnchor};
pub(crate) use self::lcs_path::lcs_path;
pub(crate) use self::nearby::NearbyMatcher;
use crate::params::Params;
use crate::path::Sequences;

#[derive(Default)]
pub(crate) struct Chaining {
    pub(crate) anchors: Vec<Anchor>,
    chainer: Chainer,
    pub(crate) chain: Vec<Anchor>,
    filter: ChainFilter,
    paying: Vec<Anchor>,
}

impl Chaining {
    /// Chains `anchors` and returns the coverage.
    pub(crate) fn run(&mut self) -> u32 {
        if let [only] = self.anchors[..] {
            self.run_alone(only);
            return only.len();
        }
        let best =
            self.chainer.chain(&self.anchors, Precedence::Weak).expect("exact matches, within the anchor budget");
        self.chain.clear();
        self.chain.extend(best.members().map(|at| self.anchors[at]));
        best.coverage()
    }

    /// Makes `anchor` a chain of its own.
    pub(crate) fn run_alone(&mut self, anchor: Anchor) {
        self.chain.clear();
        self.chain.push(anchor);
    }

    /// Checks each hit in `anchors` against the bases and, if `extends`, grows it into its MEM. Chains them, and returns
    /// the coverage.
    pub(crate) fn chain_hits(&mut self, sequences: Sequences<'_>, k: u32, extends: bool) -> u32 {
        let Sequences { target, query } = sequences;
        self.anchors.iter().for_each(|hit| prefetch(target, hit.ref_start as usize));
        if !extends {
            self.anchors.sort_unstable_by_key(by_diagonal);
            let bases = |hit: &Anchor| Some(&query[hit.query_start as usize..hit.query_end as usize]);
            self.anchors.retain(|hit| target.get(hit.ref_start as usize..hit.ref_end as usize) == bases(hit));
            return self.run();
        }
        if let Some(coverage) = self.chain_all(sequences, k) {
            return coverage;
        }
        self.extend_each_once(sequences, k);
        self.run()
    }

    fn extend_each_once(&mut self, sequences: Sequences<'_>, k: u32) {
        self.anchors.sort_unstable_by_key(by_diagonal);
        let mut last = Anchor::default();
        self.anchors.retain_mut(|hit| next_mem(sequences, k, hit, &mut last).map(|mem| *hit = mem).is_some());
    }

    /// The usual case needs no search. If the MEMs follow each other, and each is longer than its overlaps with both
    /// neighbours, then leaving any out loses coverage.
    fn chain_all(&mut self, sequences: Sequences<'_>, k: u32) -> Option<u32> {
        self.anchors.sort_unstable_by_key(|hit| hit.query_start);
        self.chain.clear();
        let (mut last, mut coverage, mut unshared) = (Anchor::default(), 0, 0);
        for mem in self.anchors.iter().filter_map(|hit| next_mem(sequences, k, hit, &mut last)) {
            let overlap = self.chain.last().map_or(0, |it| {
                it.ref_end.saturating_sub(mem.ref_start).max(it.query_end.saturating_sub(mem.query_start))
            });
            if overlap >= mem.len() || (overlap > 0 && overlap >= unshared) {
                return None;
            }
            unshared = mem.len() - overlap;
            coverage += unshared;
            self.chain.push(mem);
        }
        Some(coverage)
    }

    /// The anchors of the chain that pay for their changes of diagonal.
    pub(crate) fn paying(&mut self, params: &Params) -> &[Anchor] {
        self.paying.clear();
        self.paying.extend(self.filter.paying(&self.chain, &params.loci).map(|at| self.chain[at]));
        &self.paying
    }

    /// The anchors of the chain, which is not empty, that the base alignment passes through.
    pub(crate) fn filtered(&mut self, sequences: Sequences<'_>, params: &Params) -> &mut Vec<KeptAnchor> {
        self.filter.filter(sequences, params, &self.chain)
    }
}

fn by_diagonal(hit: &Anchor) -> u64 {
    u64::from(hit.ref_start.wrapping_sub(hit.query_start)) << 32 | u64::from(hit.query_start)
}

/// The MEM of `hit`, unless that is the `last` one again or shorter than `k` from the hit on.
#[inline]
fn next_mem(Sequences { target, query }: Sequences<'_>, k: u32, hit: &Anchor, last: &mut Anchor) -> Option<Anchor> {
    let (ref_start, query_start) = (hit.ref_start as usize, hit.query_start as usize);
    if ref_start >= target.len() || (hit.diagonal() == last.diagonal() && hit.query_start < last.query_end) {
        return None;
    }
    let ahead = common_prefix(&target[ref_start..], &query[query_start..]) as u32;
    let behind = common_suffix(&target[..ref_start], &query[..query_start]) as u32;
    *last = Anchor::new(hit.ref_start - behind, hit.query_start - behind, behind + ahead);
    (ahead >= k).then_some(*last)
}

#[cfg(test)]
mod tests {
    use overchain_bench::Errors;

    use super::*;

    #[test]
    fn the_shortcut_gives_the_optimal_chain() {
        let (mut random, mut taken) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..3000 {
            let target: Vec<u8> = (0..60).map(|_| b"AAACCGT"[random.usize(..7)]).collect();
            let query = Errors { rate: 0.1, insertions: 0.4, deletions: 0.4 }.apply(&mut random, &target);
            let (sequences, mut chaining) = (Sequences { target: &target, query: &query }, Chaining::default());
            for (ref_start, word) in (0..).zip(target.windows(5)).filter(|_| random.u8(..3) == 0) {
                let places =
                    (0u32..).zip(query.windows(5)).filter(|&(at, other)| other == word && at.abs_diff(ref_start) < 8);
                chaining.anchors.extend(places.map(|(at, _)| Anchor::new(ref_start, at, 5)));
            }
            if let Some(coverage) = chaining.chain_all(sequences, 5) {
                let whole = chaining.chain.clone();
                chaining.extend_each_once(sequences, 5);
                assert_eq!((chaining.run(), &chaining.chain), (coverage, &whole));
                taken += 1;
            }
        }
        assert!((1000..2900).contains(&taken), "{taken}");
    }
}
