//! Orders a query's alignments into primary, supplementary and secondary, and gives each its mapping quality.

use std::cmp::Reverse;

use overchain_io::{Alignment, Rank, Strand};
use overchain_seed::internal::Census;

use crate::aligner::{Piece, Task};
use crate::claims::Claims;
use crate::path::overlap;

pub(crate) const MAX_MAPQ: f64 = 60.0;
/// The mapping quality that one seed's length of evidence is worth.
const MAPQ_PER_SEED: f64 = 15.0;
/// About the most that a short read holds. `MAPQ_PER_SEED` already allows for the noise among so few.
const FEW_SEEDS: f64 = 9.0;
/// In a long repeat, read errors alone imitate this many seeds' length of rare sequence.
const CHANCE_SEEDS: f64 = 1.5;
/// How many places back a piece is compared with better ones, to see if it repeats them.
const DUPLICATE_LOOK_BACK: usize = 64;

/// Whether two alignments put the same query bases at the same place.
pub(crate) fn is_same_place(one: &Alignment, other: &Alignment) -> bool {
    let diagonals = |it: &Alignment| match it.strand {
        Strand::Forward => {
            [i64::from(it.ref_start) - i64::from(it.query_start), i64::from(it.ref_end) - i64::from(it.query_end)]
        }
        Strand::Reverse => {
            [i64::from(it.ref_start) + i64::from(it.query_end), i64::from(it.ref_end) + i64::from(it.query_start)]
        }
    };
    let shared = overlap(&(one.query_start..one.query_end), &(other.query_start..other.query_end));
    (one.target, one.strand) == (other.target, other.strand)
        && 2 * shared > other.query_end - other.query_start
        && diagonals(one).iter().any(|diagonal| diagonals(other).contains(diagonal))
}

/// Breaks ties differently for each read, so that repeat copies share their reads, but always the same way for one.
pub(crate) fn tie_break(task: Task<'_>, alignment: &Alignment) -> u64 {
    let bases = task.query.strand(Strand::Forward);
    let mix = |state: u64, value: u64| (state.rotate_left(29) ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let read = bases
        .as_chunks()
        .0
        .iter()
        .take(3)
        .fold(bases.len() as u64, |state, &word| mix(state, u64::from_le_bytes(word)));
    mix(mix(mix(read, alignment.target as u64), alignment.ref_start.into()), read)
}

/// Sorts pieces from the best down, and drops those that repeat a better one.
pub(crate) fn sort_distinct(task: Task<'_>, pieces: &mut Vec<Piece>) {
    if pieces.len() < 2 {
        return;
    }
    pieces.sort_by(|one, other| {
        (other.merit.cmp(&one.merit))
            .then_with(|| tie_break(task, &one.alignment).cmp(&tie_break(task, &other.alignment)))
    });
    let mut kept = 0;
    for at in 0..pieces.len() {
        let mut better = (0..kept).take(DUPLICATE_LOOK_BACK).chain((0..kept).rev().take(DUPLICATE_LOOK_BACK));
        match better.find(|&better| is_same_place(&pieces[better].alignment, &pieces[at].alignment)) {
            Some(better) => {
                pieces[better].weight = pieces[better].weight.max(pieces[at].weight);
                pieces[better].sure_weight = pieces[better].sure_weight.max(pieces[at].sure_weight);
            }
            None => {
                pieces.swap(kept, at);
                kept += 1;
            }
        }
    }
    pieces.truncate(kept);
}

/// The mapping quality that a lead of `margin` in score supports.
pub(crate) fn mapq_of_margin(task: Task<'_>, margin: f64) -> f64 {
    let Task { params, .. } = task;
    // An LCS loses the matches around a difference too, about a seed's length of them.
    let lost = if params.align.lcs {
        params.align.scoring.matches(task.index.params().k().into())
    } else {
        params.align.scoring.difference()
    };
    params.rank.mapq_per_difference * margin / lost as f64
}

/// The mapping quality that the seeds support: places that were never aligned must be unlikely to be better.
pub(crate) fn mapq_of_seeds(task: Task<'_>, piece: &Piece, census: &Census) -> f64 {
    let in_seeds = |weight: u32| f64::from(weight) / f64::from(task.index.params().k());
    let mut mapq = MAX_MAPQ;
    if piece.unaligned_weight > 0 {
        // Read errors decide which seeds survive, so among many a lead of two standard deviations means nothing.
        let noise = 2.0 * (in_seeds(piece.weight).sqrt() - FEW_SEEDS.sqrt()).max(0.0);
        let lead = in_seeds(piece.weight.saturating_sub(piece.unaligned_weight));
        mapq = mapq.min(MAPQ_PER_SEED * (lead - noise).max(0.0));
    }
    // A read that aligns only in part may belong where errors spoilt all its seeds.
    let is_partial = piece.alignment.query_end - piece.alignment.query_start < task.query.len() / 4 * 3;
    if census.skipped > 0 || is_partial {
        mapq = mapq.min(MAPQ_PER_SEED * in_seeds(piece.weight));
    }
    if census.is_over_budget {
        let share = f64::from(census.followed) / f64::from(census.followed + census.skipped).max(1.0);
        let beyond_chance = (in_seeds(piece.sure_weight) - CHANCE_SEEDS).max(0.0);
        mapq = mapq.min(MAPQ_PER_SEED * beyond_chance.min(in_seeds(piece.weight) * share));
    }
    mapq
}

#[derive(Default)]
pub(crate) struct Ranker {
    claims: Claims,
    /// The primary and supplementary pieces.
    parts: Vec<Piece>,
    secondary: Vec<Piece>,
}

impl Ranker {
    /// Takes `pieces`, which have the primary one first and are otherwise sorted, and settles the read's placement.
    pub(crate) fn place(&mut self, task: Task<'_>, pieces: &mut Vec<Piece>, census: &Census) {
        self.claims.clear();
        self.parts.clear();
        self.secondary.clear();
        for mut piece in pieces.drain(..) {
            let query = piece.alignment.query_start..piece.alignment.query_end;
            if let Some(owner) = self.claims.competitor(&query) {
                self.parts[owner].rival_merit = self.parts[owner].rival_merit.max(piece.merit);
                self.offer_secondary(task, piece, owner);
            } else {
                piece.alignment.rank = if self.parts.is_empty() { Rank::Primary } else { Rank::Supplementary };
                self.claims.claim(query, self.parts.len());
                self.parts.push(piece);
            }
        }
        for part in &mut self.parts {
            // With no rival in sight, chance is one.
            let chance = task.params.align.scoring.matches(task.index.params().k().into()) * 3 / 4;
            let by_score = mapq_of_margin(task, (part.merit - part.rival_merit.max(chance)) as f64);
            part.alignment.mapq = by_score.min(mapq_of_seeds(task, part, census)) as u8;
        }
    }

    /// Overrules the primary alignment's mapping quality, with that of its pair.
    pub(crate) fn set_primary_mapq(&mut self, mapq: u8) {
        self.parts[0].alignment.mapq = mapq;
    }

    /// Takes `pieces` as further secondary alignments. They change nothing else.
    pub(crate) fn add_secondary(&mut self, task: Task<'_>, pieces: &mut Vec<Piece>) {
        for piece in pieces.drain(..) {
            let is_new = !self
                .parts
                .iter()
                .chain(&self.secondary)
                .any(|known| is_same_place(&known.alignment, &piece.alignment));
            if let Some(owner) =
                self.claims.competitor(&(piece.alignment.query_start..piece.alignment.query_end)).filter(|_| is_new)
            {
                self.offer_secondary(task, piece, owner);
            }
        }
    }

    fn offer_secondary(&mut self, task: Task<'_>, mut piece: Piece, owner: usize) {
        let params = &task.params.rank;
        if params.max_secondary > 0 && piece.merit as f64 >= params.min_secondary_ratio * self.parts[owner].merit as f64
        {
            piece.alignment.rank = Rank::Secondary;
            self.secondary.push(piece);
        }
    }

    /// Sets `out` to the alignments to report.
    pub(crate) fn report(&mut self, task: Task<'_>, out: &mut Vec<Alignment>) {
        self.secondary.sort_by_key(|piece| Reverse(piece.merit));
        self.secondary.truncate(task.params.rank.max_secondary);
        out.clear();
        out.extend(self.parts.drain(..).chain(self.secondary.drain(..)).map(|piece| piece.alignment));
    }
}
