//! An intron costs a chain so little that it takes its first exons from one copy of a gene and its last from the next,
//! wherever that fits a few bases better. This finds the chains that keep to one copy, so that they compete with it.

use std::ops::Range;

use overchain_chain::{Anchor, Chainer};

use crate::params::LocusParams;
use crate::path::coverage;

/// The best chain within a stretch of the reference.
pub(super) struct CopyChain {
    within: Range<u32>,
    pub(super) members: Vec<usize>,
    /// Where it passes from one copy to another, if it still does.
    pub(super) crossing: Option<Range<u32>>,
}

impl CopyChain {
    fn anchors(&self, all: &[Anchor]) -> Vec<Anchor> {
        self.members.iter().map(|&at| all[at]).collect()
    }
}

/// A chain's step from one copy of the query's gene to another.
pub(super) struct Crossing {
    pub(super) target: usize,
    pub(super) gap: Range<i64>,
}

impl Crossing {
    /// Whether an intron takes the same step. It need not do so at the same exon, but a copy's own introns are shorter.
    pub(super) fn is_taken_by(&self, target: usize, intron: &Range<u32>) -> bool {
        let Range { start, end } = self.gap;
        target == self.target
            && (i64::from(intron.start)..intron.end.into()).contains(&start.midpoint(end))
            && 5 * intron.len() as i64 >= 4 * (end - start)
    }
}

#[derive(Default)]
pub(super) struct Copies {
    chainer: Chainer,
    chains: Vec<CopyChain>,
}

impl Copies {
    /// The `best` chain of `anchors`, and then those on each side of an intron, if one does nearly as well.
    pub(super) fn find(&mut self, params: &LocusParams, anchors: &[Anchor], best: &[usize]) -> &[CopyChain] {
        self.chains.clear();
        self.chains.push(CopyChain { within: 0..u32::MAX, members: best.to_vec(), crossing: None });
        let mut done = 0;
        while done < self.chains.len().min(LocusParams::MAX_COPY_CHAINS) {
            let whole = self.chains[done].anchors(anchors);
            if let Some(step) = most_doubled(params, anchors, &whole) {
                let (Range { start, end }, (before, after)) = (self.chains[done].within.clone(), whole.split_at(step));
                let gap = before[step - 1].ref_end..after[0].ref_start;
                let sides = [start..gap.end, gap.start..end].map(|within| CopyChain {
                    members: self.best_within(params, anchors, &within),
                    within,
                    crossing: None,
                });
                let stands =
                    |(side, replaced): (&CopyChain, &[Anchor])| stands_for(&side.anchors(anchors), &whole, replaced);
                if sides.iter().zip([after, before]).any(stands) {
                    self.chains[done].crossing = Some(gap);
                    for side in sides {
                        if self.chains.iter().all(|known| known.members != side.members) {
                            self.chains.push(side);
                        }
                    }
                }
            }
            done += 1;
        }
        &self.chains
    }

    fn best_within(&mut self, params: &LocusParams, anchors: &[Anchor], within: &Range<u32>) -> Vec<usize> {
        let (numbers, own): (Vec<_>, Vec<Anchor>) =
            anchors.iter().enumerate().filter(|it| lies_in(it.1, within)).unzip();
        let chain = self.chainer.chain_with(&own, &params.gap_cost).expect("matches, within the budget");
        chain.members().map(|at| numbers[at]).collect()
    }
}

fn lies_in(anchor: &Anchor, reference: &Range<u32>) -> bool {
    reference.start <= anchor.ref_start && anchor.ref_end <= reference.end
}

/// The anchor of `chain` behind the intron that passes over the most matches of the query, if those could make half of
/// what lies on either side.
fn most_doubled(params: &LocusParams, anchors: &[Anchor], chain: &[Anchor]) -> Option<usize> {
    let introns = (1..chain.len()).filter(|&at| params.is_intron(chain[at].diagonal() - chain[at - 1].diagonal()));
    let doubled = introns.filter_map(|at| {
        let (gap, mut passed) = (chain[at - 1].ref_end..chain[at].ref_start, [0; 2]);
        for anchor in anchors.iter().filter(|it| lies_in(it, &gap)) {
            passed[usize::from(anchor.query_end > chain[at].query_start)] += anchor.len();
        }
        let could_replace = |passed: u32, side: &[Anchor]| passed > 0 && 2 * passed >= coverage(side);
        (could_replace(passed[0], &chain[..at]) || could_replace(passed[1], &chain[at..]))
            .then_some((passed[0] + passed[1], at))
    });
    doubled.max().map(|(_, at)| at)
}

/// Whether `chain` reaches about as far as the `whole` does, and makes up for half of the `replaced` part of that.
fn stands_for(chain: &[Anchor], whole: &[Anchor], replaced: &[Anchor]) -> bool {
    let span = |of: &[Anchor]| of.first().zip(of.last()).map_or(0, |(first, last)| last.query_end - first.query_start);
    coverage(chain) + coverage(replaced) / 2 >= coverage(whole) && span(chain) + span(replaced) / 3 >= span(whole)
}
