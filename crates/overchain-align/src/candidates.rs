//! Decides which loci are worth aligning: the heaviest for each part of the query, and those that could beat it.

use rayon::prelude::*;

use crate::aligner::{Aligner, Piece, Task};
use crate::claims::Claims;
use crate::loci::Loci;
use crate::path::overlap;

/// The most loci that start a new part of the query, in each round. An alignment may cover less than its locus did, or
/// in a repeat far more, so later rounds go by what the earlier ones left free.
const LEADERS_BY_ROUND: [usize; 7] = [1, 8, 64, usize::MAX, usize::MAX, usize::MAX, usize::MAX];
/// The loci of a longer query are aligned on all threads.
const MAX_SERIAL_QUERY: u32 = 200_000;
/// A locus with this share of the best one's weight may still align better.
pub(crate) const RIVAL_RATIO: f64 = 0.75;

/// Whether `weight` comes close enough to `best`. Few seeds say little, so the bar is lower for light loci.
pub(crate) fn is_rival(weight: u32, best: u32, ratio: f64) -> bool {
    f64::from(weight) >= ratio * f64::from(best) - 4.0 * f64::from(best).sqrt()
}

/// Keeps the first pass's alignments in the running, since frequent seeds may drown out the right locus. The loci that
/// the second pass left unaligned cast their doubt on these too.
pub(crate) fn add_earlier(pieces: &mut Vec<Piece>, mut earlier: Vec<Piece>) {
    let span = |piece: &Piece| piece.alignment.query_start..piece.alignment.query_end;
    let mut claims = Claims::default();
    pieces.iter().enumerate().for_each(|(at, piece)| claims.claim(span(piece), at));
    for piece in &mut earlier {
        let doubt = claims.competitor(&span(piece)).map_or(0, |owner| pieces[owner].unaligned_weight);
        piece.unaligned_weight = piece.unaligned_weight.max(doubt);
    }
    pieces.append(&mut earlier);
}

#[derive(Clone, Copy, Default)]
struct Standing {
    is_aligned: bool,
    rivals: usize,
    /// The weight of the heaviest competitor that was left out.
    unaligned_weight: u32,
}

#[derive(Default)]
pub(crate) struct Candidates {
    standings: Vec<Standing>,
    claims: Claims,
    /// Loci to align, each with the leader of its part of the query.
    chosen: Vec<(usize, usize)>,
    /// The leader behind each piece.
    leaders: Vec<usize>,
}

impl Candidates {
    /// Sets `pieces` to the alignments that decide the query's placement.
    pub(crate) fn align(&mut self, task: Task<'_>, loci: &Loci, aligner: &mut Aligner, pieces: &mut Vec<Piece>) {
        self.standings.clear();
        self.standings.resize(loci.loci.len(), Standing::default());
        self.leaders.clear();
        pieces.clear();
        for max_leaders in LEADERS_BY_ROUND {
            self.claims.clear();
            for (piece, &leader) in pieces.iter().zip(&self.leaders) {
                self.claims.claim(piece.alignment.query_start..piece.alignment.query_end, leader);
            }
            self.choose(task, loci, max_leaders, task.params.rank.max_rivals, RIVAL_RATIO);
            if self.chosen.is_empty() {
                break;
            }
            self.align_chosen(task, loci, aligner, pieces);
        }
        for (piece, &leader) in pieces.iter_mut().zip(&self.leaders) {
            piece.unaligned_weight = self.standings[leader].unaligned_weight;
        }
    }

    /// After `align`, appends the further alignments that a caller who wants many secondary ones may be shown.
    pub(crate) fn align_more(&mut self, task: Task<'_>, loci: &Loci, aligner: &mut Aligner, pieces: &mut Vec<Piece>) {
        let rank = &task.params.rank;
        if rank.max_secondary > 0 && (rank.max_secondary > rank.max_rivals || rank.min_secondary_ratio < RIVAL_RATIO) {
            // Seeds are lost faster than score as copies diverge.
            self.choose(task, loci, usize::MAX, rank.max_secondary, rank.min_secondary_ratio.powi(3));
            self.align_chosen(task, loci, aligner, pieces);
        }
    }

    fn choose(&mut self, task: Task<'_>, Loci { loci, .. }: &Loci, max_leaders: usize, max_rivals: usize, ratio: f64) {
        self.chosen.clear();
        let mut leaders = 0;
        for (at, locus) in loci.iter().enumerate() {
            if self.standings[at].is_aligned {
                continue;
            }
            let leader = self.claims.competitor(&locus.query).unwrap_or(at);
            let standing = &mut self.standings[leader];
            if leader == at {
                let free_weight =
                    u64::from(locus.weight) * u64::from(self.claims.free(&locus.query)) / locus.query.len() as u64;
                if free_weight < task.params.loci.min_weight.min(locus.weight).into() {
                    continue;
                }
                self.claims.claim(locus.query.clone(), at);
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

    fn align_chosen(&mut self, task: Task<'_>, loci: &Loci, aligner: &mut Aligner, pieces: &mut Vec<Piece>) {
        if task.query.len() <= MAX_SERIAL_QUERY {
            for &(at, leader) in &self.chosen {
                aligner.align(task, loci, &loci.loci[at], pieces);
                self.leaders.resize(pieces.len(), leader);
            }
            return;
        }
        let align = |aligner: &mut Aligner, &(at, leader): &(usize, usize)| {
            let mut own = Vec::new();
            aligner.align(task, loci, &loci.loci[at], &mut own);
            (own, leader)
        };
        for (own, leader) in self.chosen.par_iter().map_init(Aligner::default, align).collect::<Vec<_>>() {
            pieces.extend(own);
            self.leaders.resize(pieces.len(), leader);
        }
    }
}
