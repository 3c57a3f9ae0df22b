//! Stage 4: which loci are worth aligning?
//!
//! In: the loci of a stretch of the query. Out: the alignment of the heaviest locus for each part of it (its *leader*),
//! those of the *rivals* that could beat it or are to be reported, and a score for the best rival left unaligned.

mod leftover;
mod rivals;

use std::ops::Range;

use rayon::prelude::*;

pub(crate) use self::leftover::{Leftovers, is_homeless};
pub(crate) use self::rivals::is_rival;
use self::rivals::{Contest, Rival};
use crate::aligner::Aligner;
use crate::candidate::{Candidate, Found};
use crate::context::Context;
use crate::coverage::QueryCoverage;
use crate::locate::{Loci, Locus};
use crate::params::RankParams;

/// One pass over a stretch of the query.
#[derive(Clone, Copy)]
pub(crate) struct Pass<'a> {
    pub(crate) context: Context<'a>,
    pub(crate) loci: &'a Loci,
    /// The query bases that alignments may take.
    pub(crate) within: &'a Range<u32>,
    /// What earlier passes have aligned there.
    pub(crate) known: &'a [&'a Candidate],
}

impl Pass<'_> {
    /// Appends the alignments of `locus`. If an earlier pass has them, only their support is new.
    pub(crate) fn align(self, locus: &Locus, aligner: &mut Aligner, out: &mut Vec<Candidate>) {
        match self.known.iter().find(|known| known.passes_through(&locus.span())) {
            Some(&known) => out.push(Candidate { support: self.loci.support(locus, &known.query()), ..known.clone() }),
            None => aligner.align(self.context, self.loci, locus, self.within, out),
        }
    }
}

#[derive(Default)]
pub(crate) struct Selector {
    is_aligned: Vec<bool>,
    /// Its owners index `leaders`.
    covered: QueryCoverage,
    leaders: Vec<Candidate>,
    /// The locus behind each leader.
    sources: Vec<usize>,
    chosen: Vec<usize>,
    rivals: Vec<Rival>,
}

impl Selector {
    /// Aligns the heaviest locus for each part of the stretch, and returns the alignments.
    ///
    /// Where one fails the next is tried, unless `is_homeless` says so of the alignments so far.
    pub(crate) fn align_leaders(
        &mut self,
        pass: Pass<'_>,
        aligner: &mut Aligner,
        is_homeless: impl Fn(&[Candidate]) -> bool,
    ) -> &[Candidate] {
        let loci = &pass.loci.loci;
        self.is_aligned.clear();
        self.is_aligned.resize(loci.len(), false);
        self.leaders.clear();
        self.sources.clear();
        self.covered.clear();
        for most in RankParams::LEADERS_BY_ROUND {
            // What a locus spans and does not align is mapped again later, with the hits that this locus has taken.
            self.sources.iter().for_each(|&source| self.covered.cover(loci[source].query.clone(), usize::MAX));
            let has_failures = self.is_aligned.iter().filter(|&&it| it).count() > self.leaders.len() + 1;
            if has_failures && is_homeless(&self.leaders) {
                for (locus, _) in loci.iter().zip(&self.is_aligned).filter(|(_, is_aligned)| **is_aligned) {
                    self.covered.cover(locus.query.clone(), usize::MAX);
                }
            }
            self.choose_leaders(pass, most);
            if self.chosen.is_empty() {
                break;
            }
            self.align_chosen(pass, aligner);
        }
        self.cover_leaders();
        &self.leaders
    }

    /// Aligns the chosen loci that no alignment has run over by their turn. In an array a lone seed's alignment may take
    /// the whole query, and without this so would every other's.
    fn align_chosen(&mut self, pass: Pass<'_>, aligner: &mut Aligner) {
        let (loci, is_serial) = (&pass.loci.loci, pass.within.len() as u32 <= Context::MAX_SERIAL_QUERY);
        self.cover_leaders();
        let mut done = 0;
        while done < self.chosen.len() {
            // Threads need several loci at a time. Batches that double bound what is aligned in vain.
            let batch = &self.chosen[done..self.chosen.len().min(done + if is_serial { 1 } else { done.max(2) })];
            let is_free = |at: &&usize| self.covered.competitor(&loci[**at].query).is_none();
            let first = self.leaders.len();
            if is_serial {
                for &at in batch.iter().filter(is_free) {
                    pass.align(&loci[at], aligner, &mut self.leaders);
                    self.sources.resize(self.leaders.len(), at);
                    self.is_aligned[at] = true;
                }
            } else {
                let align = |aligner: &mut Aligner, &at: &usize| {
                    let mut own = Vec::new();
                    pass.align(&loci[at], aligner, &mut own);
                    (own, at)
                };
                for (own, at) in batch.par_iter().filter(is_free).map_init(Aligner::default, align).collect::<Vec<_>>()
                {
                    self.leaders.extend(own);
                    self.sources.resize(self.leaders.len(), at);
                    self.is_aligned[at] = true;
                }
            }
            done += batch.len();
            (first..self.leaders.len()).for_each(|at| self.covered.cover(self.leaders[at].query(), at));
        }
    }

    fn cover_leaders(&mut self) {
        self.covered.clear();
        self.leaders.iter().enumerate().for_each(|(at, leader)| self.covered.cover(leader.query(), at));
    }

    fn choose_leaders(&mut self, pass: Pass<'_>, most: usize) {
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

    /// After `align_leaders`, adds the leaders to `found`, with what their rivals come to.
    pub(crate) fn align_rivals(&mut self, pass: Pass<'_>, aligner: &mut Aligner, found: &mut Found) {
        let loci = &pass.loci.loci;
        let ratio = rivals::least_weight_ratio(pass.context);
        self.rivals.clear();
        for (at, locus) in loci.iter().enumerate().filter(|&(at, _)| !self.is_aligned[at]) {
            let leader = self.covered.competitor(&locus.query);
            let is_heavy_enough = |&leader: &usize| is_rival(locus.weight, self.leaders[leader].support.weight, ratio);
            self.rivals
                .extend(leader.filter(is_heavy_enough).map(|leader| Rival::new(pass.context, leader, at, locus)));
        }
        self.rivals.sort_by_key(Rival::leader);
        let is_homeless = found.is_homeless;
        let contest = |rivals: &mut [Rival], aligner: &mut Aligner, out: &mut Found| {
            let (leader, source) = (&self.leaders[rivals[0].leader()], self.sources[rivals[0].leader()]);
            let stretch = self.covered.widened(&leader.query(), pass.within);
            let is_stray = is_homeless && !leader.is_near_exact(pass.context);
            Contest { pass, leader, source: &loci[source], stretch, is_stray }.run(rivals, aligner, out);
        };
        let groups = self.rivals.chunk_by_mut(|one, other| one.leader() == other.leader());
        if pass.within.len() as u32 <= Context::MAX_SERIAL_QUERY {
            groups.for_each(|rivals| contest(rivals, aligner, found));
        } else {
            let run = |aligner: &mut Aligner, rivals: &mut [Rival]| {
                let mut own = Found::default();
                contest(rivals, aligner, &mut own);
                own
            };
            let results: Vec<_> = groups.collect::<Vec<_>>().into_par_iter().map_init(Aligner::default, run).collect();
            results.into_iter().for_each(|mut own| found.append(&mut own));
        }
        found.candidates.append(&mut self.leaders);
    }
}
