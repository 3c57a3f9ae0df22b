//! Stage 2: which exact matches does a locus line up?
//!
//! In: a locus's hits. Out: its MEMs, their optimal chain, and that chain filtered for base alignment. Every anchor is
//! checked against the bases, and no chain of these anchors covers more.

mod estimate;
mod filter;
mod lcs_path;
mod nearby;

use overchain_chain::{Anchor, Chainer, Precedence};
use overchain_seed::internal::{common_prefix, common_suffix};

pub(crate) use self::estimate::Estimate;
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
