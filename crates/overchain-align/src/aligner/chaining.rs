//! From hits to anchors, their optimal chain, and its guides.

use overchain_chain::{Anchor, Chainer, Precedence};
use overchain_seed::internal::{common_prefix, common_suffix};

use crate::Params;
use crate::guide::{Guides, Waypoint};
use crate::path::Sequences;

#[derive(Default)]
pub(super) struct Chaining {
    pub(super) anchors: Vec<Anchor>,
    chainer: Chainer,
    pub(super) chain: Vec<Anchor>,
    guides: Guides,
    guide: Vec<Waypoint>,
}

impl Chaining {
    /// Chains `anchors` and returns the coverage.
    pub(super) fn run(&mut self) -> u32 {
        let best =
            self.chainer.chain(&self.anchors, Precedence::Weak).expect("exact matches, within the anchor budget");
        self.chain.clear();
        self.chain.extend(best.members().map(|at| self.anchors[at]));
        self.guides.start(&self.chain);
        best.coverage()
    }

    /// Makes `anchor` a chain of its own.
    pub(super) fn run_alone(&mut self, anchor: Anchor) {
        self.chain.clear();
        self.chain.push(anchor);
        self.guides.start(&self.chain);
    }

    /// Checks each hit against the bases and, if `extends`, grows it into its MEM. Each MEM is extended once.
    pub(super) fn verify(&mut self, Sequences { target, query }: Sequences<'_>, k: u32, extends: bool) {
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

    pub(super) fn next_guide(&mut self, params: &Params) -> Option<&[Waypoint]> {
        self.guides.next(&self.chain, &params.loci, &mut self.guide).then_some(&self.guide)
    }
}
