//! Stage 4: which loci are worth aligning?
//!
//! In: the loci. Out: the alignments of the heaviest locus for each part of the query, and of those that could beat it.

use rayon::prelude::*;

use crate::context::{Candidate, Context};
use crate::coverage::QueryCoverage;
use crate::extend::Aligner;
use crate::locate::Loci;
use crate::params::RankParams;
use crate::path::overlap;

/// The loci of a longer query are aligned on all threads.
const MAX_SERIAL_QUERY: u32 = 200_000;

/// Whether `weight` comes close enough to `best`. Few seeds say little, so the bar is lower for light loci.
pub(crate) fn is_rival(weight: u32, best: u32, ratio: f64) -> bool {
    f64::from(weight) >= ratio * f64::from(best) - 4.0 * f64::from(best).sqrt()
}

/// Keeps the first pass's alignments in the running, since frequent seeds may drown out the right locus. The loci that
/// the second pass left unaligned cast their doubt on these too.
pub(crate) fn add_earlier(candidates: &mut Vec<Candidate>, mut earlier: Vec<Candidate>) {
    let span = |candidate: &Candidate| candidate.alignment.query_start..candidate.alignment.query_end;
    let mut covered = QueryCoverage::default();
    candidates.iter().enumerate().for_each(|(at, candidate)| covered.cover(span(candidate), at));
    for candidate in &mut earlier {
        let doubt = covered.competitor(&span(candidate)).map_or(0, |owner| candidates[owner].unaligned_weight);
        candidate.unaligned_weight = candidate.unaligned_weight.max(doubt);
    }
    candidates.append(&mut earlier);
}

#[derive(Clone, Copy, Default)]
struct Standing {
    is_aligned: bool,
    rivals: usize,
    /// The weight of the heaviest competitor that was left out.
    unaligned_weight: u32,
}

#[derive(Default)]
pub(crate) struct Selector {
    standings: Vec<Standing>,
    covered: QueryCoverage,
    /// Loci to align, each with the leader of its part of the query.
    chosen: Vec<(usize, usize)>,
    /// The leader behind each candidate.
    leaders: Vec<usize>,
}

impl Selector {
    /// Sets `candidates` to the alignments that decide the query's placement.
    pub(crate) fn align(
        &mut self,
        context: Context<'_>,
        loci: &Loci,
        aligner: &mut Aligner,
        candidates: &mut Vec<Candidate>,
    ) {
        self.standings.clear();
        self.standings.resize(loci.loci.len(), Standing::default());
        self.leaders.clear();
        candidates.clear();
        for max_leaders in RankParams::LEADERS_BY_ROUND {
            self.covered.clear();
            for (candidate, &leader) in candidates.iter().zip(&self.leaders) {
                self.covered.cover(candidate.alignment.query_start..candidate.alignment.query_end, leader);
            }
            self.choose(context, loci, max_leaders, context.params.rank.max_rivals, RankParams::RIVAL_RATIO);
            if self.chosen.is_empty() {
                break;
            }
            self.align_chosen(context, loci, aligner, candidates);
        }
        for (candidate, &leader) in candidates.iter_mut().zip(&self.leaders) {
            candidate.unaligned_weight = self.standings[leader].unaligned_weight;
        }
    }

    /// After `align`, appends the further alignments that a caller who wants many secondary ones may be shown.
    pub(crate) fn align_more(
        &mut self,
        context: Context<'_>,
        loci: &Loci,
        aligner: &mut Aligner,
        candidates: &mut Vec<Candidate>,
    ) {
        let rank = &context.params.rank;
        if rank.max_secondary > 0
            && (rank.max_secondary > rank.max_rivals || rank.min_secondary_ratio < RankParams::RIVAL_RATIO)
        {
            // Seeds are lost faster than score as copies diverge.
            self.choose(context, loci, usize::MAX, rank.max_secondary, rank.min_secondary_ratio.powi(3));
            self.align_chosen(context, loci, aligner, candidates);
        }
    }

    fn choose(
        &mut self,
        context: Context<'_>,
        Loci { loci, .. }: &Loci,
        max_leaders: usize,
        max_rivals: usize,
        ratio: f64,
    ) {
        self.chosen.clear();
        let mut leaders = 0;
        for (at, locus) in loci.iter().enumerate() {
            if self.standings[at].is_aligned {
                continue;
            }
            let leader = self.covered.competitor(&locus.query).unwrap_or(at);
            let standing = &mut self.standings[leader];
            if leader == at {
                let free_weight =
                    u64::from(locus.weight) * u64::from(self.covered.free(&locus.query)) / locus.query.len() as u64;
                if free_weight < context.params.loci.min_weight.min(locus.weight).into() {
                    continue;
                }
                self.covered.cover(locus.query.clone(), at);
                leaders += 1;
                if leaders > max_leaders {
                    continue;
                }
            } else if !standing.is_aligned {
                // It waits for its leader's round.
                continue;
            } else if standing.rivals < max_rivals && is_rival(locus.weight, loci[leader].weight, ratio) {
                standing.rivals += 1;
            } else {
                if 2 * overlap(&locus.query, &loci[leader].query) >= locus.query.len() as u32 {
                    standing.unaligned_weight = standing.unaligned_weight.max(locus.weight);
                }
                continue;
            }
            self.standings[at].is_aligned = true;
            self.chosen.push((at, leader));
        }
    }

    fn align_chosen(
        &mut self,
        context: Context<'_>,
        loci: &Loci,
        aligner: &mut Aligner,
        candidates: &mut Vec<Candidate>,
    ) {
        if context.query.len() <= MAX_SERIAL_QUERY {
            for &(at, leader) in &self.chosen {
                aligner.align(context, loci, &loci.loci[at], candidates);
                self.leaders.resize(candidates.len(), leader);
            }
            return;
        }
        let align = |aligner: &mut Aligner, &(at, leader): &(usize, usize)| {
            let mut own = Vec::new();
            aligner.align(context, loci, &loci.loci[at], &mut own);
            (own, leader)
        };
        for (own, leader) in self.chosen.par_iter().map_init(Aligner::default, align).collect::<Vec<_>>() {
            candidates.extend(own);
            self.leaders.resize(candidates.len(), leader);
        }
    }
}
