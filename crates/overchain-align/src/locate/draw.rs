//! Draws loci from hits on one target and strand: their best chain, then the best that is left, and so on.

use overchain_chain::{Anchor, Chainer};
use overchain_io::{Strand, Targets};
use overchain_seed::internal::Hit;
use overchain_seed::internal::Positions;

use super::copies::{Copies, Crossing};
use super::locus::{Located, Locus, Member, NO_LOCUS, is_bridged};
use crate::context::Context;
use crate::path::Sequences;

#[derive(Default)]
pub(super) struct Drawer {
    hits: Placed,
    chainer: Chainer,
    order: Vec<u64>,
    is_used: Vec<bool>,
    path: Vec<usize>,
    /// The best chain of the last draw, unless that took every hit.
    best: Vec<usize>,
    copies: Copies,
}

/// Hits as anchors.
#[derive(Default)]
struct Placed {
    target: usize,
    strand: Strand,
    /// The place in the target that the anchors count from. It is 0 unless that is circular.
    offset: i64,
    anchors: Vec<Anchor>,
    members: Vec<Member>,
}

impl Drawer {
    /// Starts on a new set of hits, none of which lies before `offset` in the target.
    #[inline]
    pub(super) fn start(&mut self, target: usize, strand: Strand, offset: i64) {
        let hits = &mut self.hits;
        (hits.target, hits.strand, hits.offset) = (target, strand, offset);
        hits.anchors.clear();
        hits.members.clear();
    }

    #[inline]
    pub(super) fn add(&mut self, context: Context<'_>, hit: &Hit, member: Member) {
        let Placed { target, strand, offset, .. } = self.hits;
        let (query, mut origin) =
            (strand.flip(hit.query(), context.query.len()), context.index.reference().start_of(target) as i64);
        if member.laps != 0 {
            origin -= i64::from(member.laps) * i64::from(context.target_len(target));
        }
        if let Ok(ref_start) = u32::try_from(hit.position() as i64 - origin - offset)
            && ref_start.checked_add(query.len() as u32).is_some()
        {
            self.hits.anchors.push(Anchor::new(ref_start, query.start, query.len() as u32));
            self.hits.members.push(member);
        }
    }

    pub(super) fn len(&self) -> usize {
        self.hits.anchors.len()
    }

    /// Adds a locus to `out` for each chain of `min_seeds` or more, and for each side of a step that no record may take.
    ///
    /// All chains come from one set of scores. One that leads into a better chain is that chain's *branch*: it starts
    /// where they part, and might have been longer with the other's hits gone. Those are drawn only `with_branches`.
    pub(super) fn draw(&mut self, context: Context<'_>, min_seeds: u32, with_branches: bool, out: &mut Located) {
        let Self { hits, chainer, order, is_used, path, best, .. } = self;
        let cost = &context.params.loci.gap_cost;
        best.clear();
        if cost.score_in_line(&hits.anchors).is_some() {
            return hits.push_loci(context, 0..hits.anchors.len(), min_seeds, out);
        }
        let chain = chainer.chain_with(&hits.anchors, cost).expect("matches, within the budget");
        is_used.clear();
        is_used.resize(hits.anchors.len(), false);
        best.extend(chain.members());
        best.iter().for_each(|&at| is_used[at] = true);
        hits.push_loci(context, best.iter().copied(), min_seeds, out);
        order.clear();
        let others = chain.scores().iter().zip(0..).filter(|&(_, at)| !is_used[at as usize]);
        order.extend(others.map(|(&score, at)| u64::from(!(score as f32).to_bits()) << 32 | at));
        order.sort_unstable();
        for last in order.iter().map(|&key| key as u32 as usize) {
            let mut next = Some(last);
            path.clear();
            while let Some(at) = next.filter(|&at| !is_used[at]) {
                is_used[at] = true;
                path.push(at);
                next = chain.predecessor(at);
            }
            if with_branches || next.is_none() {
                hits.push_loci(context, path.iter().rev().copied(), min_seeds, out);
            }
        }
    }

    /// If the last draw's best chain passes from one copy of a gene to the next, adds those that keep to a copy.
    pub(super) fn draw_copies(&mut self, context: Context<'_>, out: &mut Located) {
        let Self { hits, best, copies, .. } = self;
        for (number, chain) in copies.find(&context.params.loci, &hits.anchors, best).iter().enumerate() {
            if number > 0 {
                hits.push_loci(context, chain.members.iter().copied(), 0, out);
            }
            out.crossings.extend(chain.crossing.as_ref().map(|gap| Crossing {
                target: hits.target,
                gap: hits.offset + i64::from(gap.start)..hits.offset + i64::from(gap.end),
            }));
        }
    }
}

impl Placed {
    #[inline(always)]
    fn push_loci(
        &self,
        context: Context<'_>,
        mut chain: impl Iterator<Item = usize>,
        min_seeds: u32,
        out: &mut Located,
    ) {
        let &Self { target, strand, offset, ref anchors, ref members } = self;
        let unknown = |first: &Anchor, next: &Anchor| {
            let (reference, in_ref) = (context.index.reference(), first.ref_end as usize..next.ref_start as usize);
            let is_linear = offset == 0 && in_ref.end <= reference.len_of(target);
            let target = if is_linear { reference.stretch(target, in_ref) } else { Default::default() };
            let query = &context.query.strand(strand)[first.query_end as usize..next.query_start as usize];
            Sequences { target: &target, query }.unknown()
        };
        let goes_on =
            |last: &Anchor, next: &Anchor| is_bridged(&context.params.loci, last, next, || unknown(last, next));
        let mut next = chain.next();
        while let Some(first) = next {
            let (start, first_lap) = (out.members.len(), members[first].laps);
            let (from, mut last, mut seeds, mut weight, mut covered_to) = (&anchors[first], &anchors[first], 0, 0, 0);
            while let Some(at) = next.filter(|&at| at == first || goes_on(last, &anchors[at])) {
                last = &anchors[at];
                seeds += out.hits[members[at].hit as usize].seeds();
                weight += last.query_end.saturating_sub(last.query_start.max(covered_to));
                covered_to = covered_to.max(last.query_end);
                out.members.push(Member { laps: members[at].laps - first_lap, ..members[at] });
                next = chain.next();
            }
            if seeds < min_seeds {
                out.members.truncate(start);
                continue;
            }
            let origin =
                offset - if first_lap == 0 { 0 } else { i64::from(first_lap) * i64::from(context.target_len(target)) };
            out.loci.push(Locus {
                target,
                strand,
                members: start as u32..out.members.len() as u32,
                query: strand.flip(from.query_start..last.query_end, context.query.len()),
                reference: origin + i64::from(from.ref_start)..origin + i64::from(last.ref_end),
                weight,
                seeds,
                rank: NO_LOCUS,
                is_sampled: false,
            });
        }
    }
}
