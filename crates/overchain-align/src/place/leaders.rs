//! Divides a stretch of the query into parts, by aligning the heaviest locus for each, and finds each part's rivals.

use rayon::prelude::*;

use super::Pass;
use super::contest::Contest;
use crate::align::LocusAligner;
use crate::candidate::Candidate;
use crate::coverage::QueryCoverage;
use crate::params::{PlaceParams, SeedingParams};

#[derive(Default)]
pub(super) struct Leaders {
    pub(super) alignments: Vec<Candidate>,
    /// The locus behind each.
    sources: Vec<usize>,
    /// Each other locus that competes with one, as `(leader, locus)` and in that order.
    rivals: Vec<(u32, u32)>,
    is_aligned: Vec<bool>,
    /// Its owners index `alignments`.
    covered: QueryCoverage,
    chosen: Vec<usize>,
}

impl Leaders {
    /// Aligns locus `first`, and then the heaviest for each part that is left.
    ///
    /// Where one fails the next is tried, unless the alignments so far give the query a `foreign_share` of 1.
    pub(super) fn align(
        &mut self,
        pass: Pass<'_>,
        first: usize,
        aligner: &mut LocusAligner,
        foreign_share: impl Fn(&[Candidate]) -> f64,
    ) {
        let loci = &pass.loci.loci;
        self.is_aligned.clear();
        self.is_aligned.resize(loci.len(), false);
        self.alignments.clear();
        self.sources.clear();
        self.rivals.clear();
        self.chosen.clear();
        self.chosen.extend((first < loci.len()).then_some(first));
        self.align_chosen(pass, aligner);
        if loci.len() < 2 {
            return;
        }
        for most in PlaceParams::LEADERS_BY_ROUND {
            // What a locus spans and does not align is mapped again later, with the hits that this locus has taken.
            self.sources.iter().for_each(|&source| self.covered.cover(loci[source].query.clone(), usize::MAX));
            if self.covered.free(pass.within) == 0 && pass.within.len() as u32 == pass.context.query.len() {
                break;
            }
            let has_failures = self.is_aligned.iter().filter(|&&it| it).count() > self.alignments.len() + 1;
            if has_failures && pass.context.params.prunes && foreign_share(&self.alignments) >= 1.0 {
                for (locus, _) in loci.iter().zip(&self.is_aligned).filter(|(_, is_aligned)| **is_aligned) {
                    self.covered.cover(locus.query.clone(), usize::MAX);
                }
            }
            self.choose(pass, most);
            if self.chosen.is_empty() {
                break;
            }
            self.align_chosen(pass, aligner);
        }
        // The weights of a very short read's loci say little, so where the heaviest have all failed, the estimates choose.
        if self.alignments.is_empty() && !pass.loci.has_own_seeds() && pass.context.is_very_short() {
            let (context, mut best) = (pass.context, (0, None));
            for at in (0..loci.len()).filter(|&at| !self.is_aligned[at]) {
                let score = aligner.estimate(context, pass.loci, &loci[at], [pass.within; 2], best.0).rank_score;
                best = if score > best.0 { (score, Some(at)) } else { best };
            }
            self.chosen.clear();
            self.chosen.extend(best.1);
            self.align_chosen(pass, aligner);
        }
        // The twin tries every locus that is free, however many have failed there.
        for at in (0..loci.len()).filter(|_| !pass.context.params.prunes) {
            self.chosen.clear();
            self.chosen.extend((!self.is_aligned[at]).then_some(at));
            self.align_chosen(pass, aligner);
        }
        // A leader that a better one has run over is no part of its own, and has no rivals. A mate's first stays with its partner.
        self.covered.clear();
        self.chosen.clear();
        self.chosen.extend(0..self.alignments.len());
        self.chosen.sort_by_key(|&at| (at > 0 || !pass.context.has_mate, -self.alignments[at].rank_score));
        self.chosen.iter().for_each(|&at| self.covered.cover(self.alignments[at].query(), at));
        for (at, locus) in loci.iter().enumerate().filter(|&(at, _)| !self.is_aligned[at]) {
            match self.covered.competitor(&locus.query) {
                Some(leader) => self.rivals.push((leader as u32, at as u32)),
                // One that leads nothing for all its free bases lies beside a leader's chain, and competes with its parts.
                None => self
                    .rivals
                    .extend(self.covered.owners_within(&locus.query).map(|leader| (leader as u32, at as u32))),
            }
        }
        self.rivals.sort_by_key(|&(leader, _)| leader);
        self.rivals.dedup();
    }

    /// Aligns the chosen loci that no alignment has run over by their turn. In an array a lone seed's alignment may take
    /// the whole query, and without this so would every other's.
    fn align_chosen(&mut self, pass: Pass<'_>, aligner: &mut LocusAligner) {
        let (loci, is_serial) = (&pass.loci.loci, pass.is_serial());
        self.covered.clear();
        self.alignments.iter().enumerate().for_each(|(at, leader)| self.covered.cover(leader.query(), at));
        let (mut done, mut width) = (0, 1);
        while done < self.chosen.len() {
            // Threads need several loci at a time. Batches double for as long as what they align is new.
            let batch = &self.chosen[done..self.chosen.len().min(done + width)];
            let is_free = |at: &&usize| self.covered.competitor(&loci[**at].query).is_none();
            let first = self.alignments.len();
            if is_serial {
                for &at in batch.iter().filter(is_free) {
                    pass.align(&loci[at], aligner, &mut self.alignments);
                    self.sources.resize(self.alignments.len(), at);
                    self.is_aligned[at] = true;
                }
            } else {
                let align = |aligner: &mut LocusAligner, &at: &usize| {
                    let mut own = Vec::new();
                    pass.align(&loci[at], aligner, &mut own);
                    (own, at)
                };
                for (own, at) in
                    batch.par_iter().filter(is_free).map_init(LocusAligner::default, align).collect::<Vec<_>>()
                {
                    self.alignments.extend(own);
                    self.sources.resize(self.alignments.len(), at);
                    self.is_aligned[at] = true;
                }
            }
            done += batch.len();
            let mut gain = 0;
            for (at, query) in self.alignments.iter().map(Candidate::query).enumerate().skip(first) {
                gain += 2 * i64::from(self.covered.free(&query)) - query.len() as i64;
                self.covered.cover(query, at);
            }
            width = match gain {
                _ if is_serial => 1,
                ..0 => 1,
                0 if !self.is_aligned[batch[0]] => width,
                _ => 2 * width,
            };
        }
    }

    fn choose(&mut self, pass: Pass<'_>, most: usize) {
        self.chosen.clear();
        for (at, locus) in pass.loci.loci.iter().enumerate().filter(|&(at, _)| !self.is_aligned[at]) {
            if self.covered.competitor(&locus.query).is_none() {
                self.chosen.push(at);
            }
            // Even as a rival it may hold the hits of its free bases, which no lighter locus should then lead.
            self.covered.cover(locus.query.clone(), usize::MAX);
            if self.chosen.len() == most {
                break;
            }
        }
    }

    pub(super) fn has_rivals(&self) -> bool {
        !self.rivals.is_empty()
    }

    /// That for one `part`, if there are so many.
    pub(super) fn contest<'a>(&'a self, pass: Pass<'a>, part: usize, foreign_share: f64) -> Option<Contest<'a>> {
        let leader = self.alignments.get(part)?;
        let from_own = &self.rivals[self.rivals.partition_point(|it| (it.0 as usize) < part)..];
        // Leaders that lie on top of each other share one budget. A part has at least half of its bases to itself.
        let own_share = f64::from(2 * self.covered.owned(&leader.query(), part)) / leader.query().len() as f64;
        Some(Contest {
            pass: Pass { effort: pass.effort * own_share.min(1.0), ..pass },
            leader,
            source: self.sources[part],
            rivals: &from_own[..from_own.partition_point(|it| it.0 as usize == part)],
            // Any rival may take other leaders' bases too. In a long query it would cost too much to find out for each.
            stretch: match pass.context.query.len() as usize <= SeedingParams::MAX_SHORT_LEN {
                true => pass.within.clone(),
                false => self.covered.widened(&leader.query(), pass.within),
            },
            foreign_share,
        })
    }
}
