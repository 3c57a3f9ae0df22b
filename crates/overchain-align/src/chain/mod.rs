//! Stage 2: which exact matches does a locus line up?
//!
//! In: a locus's hits. Out: its MEMs, their optimal chain, and that chain filtered for base alignment. Every anchor is
//! checked against the bases, and no chain of these anchors covers more.

mod filter;
mod lcs_path;
mod nearby;

use overchain_chain::{Anchor, Chainer, Precedence};
use overchain_seed::internal::{common_prefix, common_suffix};

use self::filter::ChainFilter;
pub(crate) use self::filter::KeptAnchor;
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
    filtered: Vec<KeptAnchor>,
}

impl Chaining {
    /// Chains `anchors` and returns the coverage.
    pub(crate) fn run(&mut self) -> u32 {
        let best =
            self.chainer.chain(&self.anchors, Precedence::Weak).expect("exact matches, within the anchor budget");
        self.chain.clear();
        self.chain.extend(best.members().map(|at| self.anchors[at]));
        self.filter.start(&self.chain);
        best.coverage()
    }

    /// Makes `anchor` a chain of its own.
    pub(crate) fn run_alone(&mut self, anchor: Anchor) {
        self.chain.clear();
        self.chain.push(anchor);
        self.filter.start(&self.chain);
    }

    /// Checks each hit against the bases and, if `extends`, grows it into its MEM. Each MEM is extended once.
    pub(crate) fn verify(&mut self, Sequences { target, query }: Sequences<'_>, k: u32, extends: bool) {
        self.anchors.sort_unstable_by_key(|it| {
            u64::from(it.ref_start.wrapping_sub(it.query_start)) << 32 | u64::from(it.query_start)
        });
        let mut last = Anchor::default();
        self.anchors.retain_mut(|hit| {
            let (ref_start, query_start) = (hit.ref_start as usize, hit.query_start as usize);
            if !extends {
                return target.get(ref_start..hit.ref_end as usize)
                    == Some(&query[query_start..hit.query_end as usize]);
            }
            if ref_start >= target.len() || (hit.diagonal() == last.diagonal() && hit.query_start < last.query_end) {
                return false;
            }
            let ahead = common_prefix(&target[ref_start..], &query[query_start..]) as u32;
            let behind = common_suffix(&target[..ref_start], &query[..query_start]) as u32;
            *hit = Anchor::new(hit.ref_start - behind, hit.query_start - behind, behind + ahead);
            last = *hit;
            ahead >= k
        });
    }

    pub(crate) fn next_filtered(&mut self, params: &Params) -> Option<&[KeptAnchor]> {
        self.filter.next(&self.chain, &params.loci, &mut self.filtered).then_some(&self.filtered)
    }
}
