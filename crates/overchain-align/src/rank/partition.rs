//! Divides the query among its alignments, so that each base goes to the one that explains it best.
//!
//! Alignments are taken in order of what they add. Where two overlap by more than microhomology, both are cut at the
//! *crossover*: the point that gives the highest sum of their scores.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use overchain_io::OpKind;

use crate::candidate::Candidate;
use crate::context::Context;
use crate::coverage::QueryCoverage;
use crate::params::RankParams;
use crate::path::overlap;

/// A candidate's share of the query.
#[derive(Clone, Debug)]
pub(super) struct Share {
    pub(super) candidate: usize,
    pub(super) query: Range<u32>,
}

/// What a candidate could add to the partition.
struct Offer {
    gain: i64,
    query: Range<u32>,
    /// Its place among the shares.
    at: usize,
    /// Whether each neighbour gives way to it, or they overlap.
    cuts_neighbour: [bool; 2],
}

#[derive(Default)]
pub(super) struct Partition {
    /// In query order.
    pub(super) shares: Vec<Share>,
    queue: BinaryHeap<(i64, Reverse<usize>)>,
    leads: Vec<i32>,
}

impl Partition {
    /// The first of `candidates` gets a share whatever its score.
    pub(super) fn divide(&mut self, context: Context<'_>, candidates: &[Candidate]) {
        self.shares.clear();
        if context.params.align.lcs {
            return self.keep_whole(candidates);
        }
        self.shares.push(Share { candidate: 0, query: candidates[0].query() });
        self.queue.extend(candidates.iter().enumerate().skip(1).map(|(at, it)| (it.rank_score, Reverse(at))));
        while let Some((_, Reverse(candidate))) = self.queue.pop() {
            if self.absorb_insertions(candidates, candidate) {
                continue;
            }
            let Some(offer) = self.best_offer(context, candidates, candidate) else { continue };
            if self.queue.peek().is_none_or(|next| offer.gain >= next.0) {
                self.accept(candidate, &offer);
            }
            // It has been overtaken, or may have another free stretch.
            self.queue.push((offer.gain, Reverse(candidate)));
        }
    }

    /// A chain's LCS is never trimmed.
    fn keep_whole(&mut self, candidates: &[Candidate]) {
        let mut covered = QueryCoverage::default();
        for (at, candidate) in candidates.iter().enumerate() {
            if covered.competitor(&candidate.query()).is_none() {
                covered.cover(candidate.query(), at);
                self.shares.push(Share { candidate: at, query: candidate.query() });
            }
        }
        self.shares.sort_by_key(|share| share.query.start);
    }

    /// The indexes of the shares that overlap `query`.
    pub(super) fn touching(&self, query: &Range<u32>) -> Range<usize> {
        let first = self.shares.partition_point(|share| share.query.end <= query.start);
        first..first + self.shares[first..].partition_point(|share| share.query.start < query.end)
    }

    /// An insertion stays within its record even if its bases have a source that scores more than the flanks do.
    fn absorb_insertions(&mut self, candidates: &[Candidate], candidate: usize) -> bool {
        let (own, query) = (&candidates[candidate], candidates[candidate].query());
        let touching = self.touching(&query);
        let is_inserted =
            |it: &Share| query.start < it.query.start && it.query.end < query.end && own.inserts(&it.query);
        let absorbs = !touching.is_empty() && self.shares[touching.clone()].iter().all(is_inserted);
        if absorbs {
            self.shares.splice(touching, [Share { candidate, query }]);
        }
        absorbs
    }

    fn best_offer(&mut self, context: Context<'_>, candidates: &[Candidate], candidate: usize) -> Option<Offer> {
        let touching = self.touching(&candidates[candidate].query());
        let offers = (touching.start..=touching.end).filter_map(|at| self.offer(context, candidates, candidate, at));
        offers.max_by_key(|offer| offer.gain)
    }

    /// The offer for the free bases in front of share `at`.
    fn offer(&mut self, context: Context<'_>, candidates: &[Candidate], candidate: usize, at: usize) -> Option<Offer> {
        let (own, whole) = (&candidates[candidate], candidates[candidate].query());
        let (left, right) = (at.checked_sub(1).map(|before| &self.shares[before]), self.shares.get(at));
        let free = left.map_or(0, |it| it.query.end).max(whole.start)
            ..right.map_or(u32::MAX, |it| it.query.start).min(whole.end);
        if (free.len() as u32) < RankParams::MIN_OWN_BASES.min(whole.len() as u32) {
            return None;
        }
        let (mut query, mut lost, mut cuts_neighbour) = (whole.clone(), 0, [false; 2]);
        for (side, neighbour) in [left, right].into_iter().enumerate() {
            let Some(Share { candidate: other, query: theirs }) = neighbour else { continue };
            let contested = whole.start.max(theirs.start)..whole.end.min(theirs.end);
            // An end exon that lies wholly within another record is no microhomology.
            let has_exon = |it: &Candidate| it.junctions().any(|at| (contested.start..=contested.end).contains(&at));
            if contested.len() as u32 <= RankParams::MAX_SHARED
                && contested != *theirs
                && !(context.params.is_spliced() && (has_exon(own) || has_exon(&candidates[*other])))
            {
                continue;
            }
            let (taken, their_loss) =
                crossover(context, own, &candidates[*other], &contested, side == 0, &mut self.leads);
            if side == 0 {
                query.start = contested.end - taken
            } else {
                query.end = contested.start + taken
            }
            (lost, cuts_neighbour[side]) = (lost + their_loss, true);
        }
        if query == whole && lost == 0 {
            return Some(Offer { gain: own.rank_score, query, at, cuts_neighbour });
        }
        let part = own.clipped(context, &query).filter(|part| part.is_reportable(context))?;
        let gain = part.rank_score - lost;
        (2 * gain >= own.min_score(context) && overlap(&part.query(), &free) > 0).then_some(Offer {
            gain,
            query,
            at,
            cuts_neighbour,
        })
    }

    fn accept(&mut self, candidate: usize, &Offer { ref query, at, cuts_neighbour, .. }: &Offer) {
        if cuts_neighbour[0] {
            self.shares[at - 1].query.end = query.start;
        }
        if cuts_neighbour[1] {
            self.shares[at].query.start = query.end;
        }
        self.shares.insert(at, Share { candidate, query: query.clone() });
        self.shares.retain(|share| !share.query.is_empty());
    }
}

/// How many of the `contested` bases `own` should take from `other`, starting at their end or else at their start; and
/// the score that `other` loses by that. A tie goes to the one with more rare seeds.
fn crossover(
    context: Context<'_>,
    own: &Candidate,
    other: &Candidate,
    contested: &Range<u32>,
    from_end: bool,
    scores: &mut Vec<i32>,
) -> (u32, i64) {
    scores.clear();
    scores.resize(2 * contested.len(), 0);
    let (ours, theirs) = scores.split_at_mut(contested.len());
    for (candidate, scores) in [(own, &mut *ours), (other, &mut *theirs)] {
        score_each_base(context, candidate, contested, scores);
        if from_end {
            scores.reverse();
        }
    }
    let wins_ties = own.support.weight > other.support.weight;
    let (mut lead, mut loss, mut best_lead, mut best) = (0, 0, 0, (0, 0));
    for (passed, (&ours, &theirs)) in ours.iter().zip(&*theirs).enumerate() {
        lead += i64::from(ours - theirs);
        loss += i64::from(theirs);
        if lead > best_lead || (lead == best_lead && wins_ties) {
            (best_lead, best) = (lead, (passed as u32 + 1, loss));
        }
    }
    best
}

/// Adds to `scores` what each query base in `stretch` gives `candidate`. A gap's cost falls on one base at its edge.
fn score_each_base(context: Context<'_>, candidate: &Candidate, stretch: &Range<u32>, scores: &mut [i32]) {
    for (op, query) in candidate.ops().filter(|(_, query)| query.start < stretch.end && query.end >= stretch.start) {
        let (start, end) = (query.start.max(stretch.start) - stretch.start, query.end.min(stretch.end) - stretch.start);
        let (total, whole) = (context.scoring().ranked_op(op), candidate.query());
        // A short end exon is worth nothing where another record has its bases.
        let end_exon = (query.start - whole.start).min(whole.end - query.start);
        let total = if op.kind == OpKind::Skip && end_exon <= RankParams::MAX_SHARED {
            -context.scoring().matches(end_exon)
        } else {
            total
        };
        if op.is_gap() || query.is_empty() {
            scores[start as usize] += total as i32;
        } else {
            scores[start as usize..end as usize]
                .iter_mut()
                .for_each(|score| *score += (total / i64::from(op.len)) as i32);
        }
    }
}
