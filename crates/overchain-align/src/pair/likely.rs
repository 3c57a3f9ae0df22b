//! Aligns the loci of two mates that could be the best, alone or in a pair.

use std::cmp::Reverse;

use overchain_io::Strand;

use super::{InsertSize, Mate};
use crate::aligner::Aligner;
use crate::candidate::Unaligned;
use crate::locate::Locus;
use crate::params::{PairParams, RankParams};
use crate::select::is_rival;

/// A locus that may be aligned.
#[derive(Clone, Copy)]
struct Entry {
    locus: usize,
    /// Its weight at first, and later its estimated rank score.
    value: i64,
    /// How much higher the true score may well be.
    slack: i64,
    /// The best value among the other mate's loci that could pair with it.
    partner: Option<i64>,
    tie_break: u64,
}

/// Where an entry lies, for sorting both mates' together.
#[derive(Clone, Copy)]
struct Position {
    /// The target in the upper half, and the start in the lower.
    place: u64,
    entry: u32,
    side: u8,
    strand: Strand,
}

#[derive(Default)]
pub(super) struct LikelyLoci {
    entries: [Vec<Entry>; 2],
    positions: Vec<Position>,
}

impl LikelyLoci {
    /// Returns, for each mate, how far behind the best pair any is expected that has a locus of it left unaligned.
    pub(super) fn align(
        &mut self,
        mates: &mut [Mate<'_>; 2],
        inserts: &InsertSize,
        aligner: &mut Aligner,
    ) -> [Option<i64>; 2] {
        let lacking = self.keep_heavy(mates, inserts);
        if self.entries.iter().all(|entries| entries.len() <= PairParams::FEW_LOCI) {
            for (mate, entries) in mates.iter_mut().zip(&self.entries) {
                entries.iter().for_each(|entry| mate.align(entry.locus, aligner));
            }
            return [None; 2];
        }
        for (mate, entries) in mates.iter().zip(&mut self.entries) {
            let (loci, whole) = (&mate.loci.loci, 0..mate.context.query.len());
            for at in 0..entries.len() {
                if let Some(ahead) = entries.get(at + 4) {
                    loci[ahead.locus].prefetch(mate.context);
                }
                let (entry, locus) = (&mut entries[at], |entry: &Entry| &loci[entry.locus]);
                let estimate = aligner.estimate(mate.context, mate.loci, locus(entry), &whole, i64::MIN);
                (entry.value, entry.slack) = (estimate.rank_score, estimate.slack(mate.context.scoring()));
                entry.tie_break = mate.context.tie_break(locus(entry).target, locus(entry).reference.start);
            }
        }
        self.find_partners(mates, inserts);
        let best = self.entries.each_ref().map(|entries| entries.iter().map(|it| it.value).max().unwrap_or(0));
        [0, 1].map(|side| {
            let context = mates[side].context;
            // Each seed's length that a locus lacks is at least one difference.
            let unestimated =
                lacking[side].map(|weight| context.scoring().difference() * i64::from(weight.div_ceil(context.k())));
            let unaligned = align_best(&mut mates[side], &mut self.entries[side], best[1 - side], inserts, aligner);
            unaligned.into_iter().chain(unestimated).min()
        })
    }

    /// Lists the loci whose weight, alone or with a partner's, comes near the best.
    ///
    /// Where a mate has too many, returns the weight that the first left out lacks.
    fn keep_heavy(&mut self, mates: &[Mate<'_>; 2], inserts: &InsertSize) -> [Option<u32>; 2] {
        for (mate, entries) in mates.iter().zip(&mut self.entries) {
            let entry = |(locus, it): (usize, &Locus)| Entry {
                locus,
                value: it.weight.into(),
                slack: 0,
                partner: None,
                tie_break: 0,
            };
            entries.clear();
            entries.extend(mate.loci.loci.iter().enumerate().map(entry));
        }
        if self.entries.iter().any(|entries| entries.len() > 1) {
            self.find_partners(mates, inserts);
        }
        let mut lacking = [None; 2];
        for ((mate, entries), lacking) in mates.iter().zip(&mut self.entries).zip(&mut lacking) {
            if entries.len() > 1 && mate.context.params.prunes {
                let paired = |entry: &Entry| (entry.value + entry.partner.unwrap_or(0)) as u32;
                let (best_alone, best_paired) =
                    (entries[0].value as u32, entries.iter().map(paired).max().unwrap_or(0));
                entries.retain(|entry| {
                    is_rival(entry.value as u32, best_alone, RankParams::RIVAL_RATIO)
                        || is_rival(paired(entry), best_paired, RankParams::RIVAL_RATIO)
                });
                let most = (PairParams::MAX_ESTIMATED as f32 * mate.budget_share.powi(2)) as usize
                    + 2 * PairParams::MAX_ALIGNED;
                let heaviest = entries.iter().filter(|entry| paired(entry) == best_paired).count();
                let most = most.min(heaviest + PairParams::MAX_LIGHTER);
                if entries.len() > most {
                    entries.sort_by_key(|entry| Reverse(paired(entry)));
                    *lacking = Some(best_paired - paired(&entries[most]));
                    entries.truncate(most);
                }
            }
            entries.iter().take(4).for_each(|entry| mate.loci.loci[entry.locus].prefetch(mate.context));
        }
        lacking
    }

    fn find_partners(&mut self, mates: &[Mate<'_>; 2], inserts: &InsertSize) {
        let Self { entries, positions } = self;
        positions.clear();
        for (side, entries) in entries.iter_mut().enumerate() {
            for (at, entry) in entries.iter_mut().enumerate() {
                let locus = &mates[side].loci.loci[entry.locus];
                let place = (locus.target as u64) << 32 | locus.reference.start as u64;
                positions.push(Position { place, entry: at as u32, side: side as u8, strand: locus.strand });
                entry.partner = None;
            }
        }
        if entries.iter().any(Vec::is_empty) {
            return;
        }
        positions.sort_unstable_by_key(|it| it.place);
        let reach = u64::from(inserts.reach(mates[0].context).min(1 << 31));
        for (rank, one) in positions.iter().enumerate() {
            let near = positions[rank + 1..].iter().take_while(|other| other.place - one.place <= reach);
            for other in near.take(PairParams::MAX_RESCUES).filter(|it| it.side != one.side && it.strand != one.strand)
            {
                for (own, partner) in [(one, other), (other, one)] {
                    let value = entries[usize::from(partner.side)][partner.entry as usize].value;
                    let best = &mut entries[usize::from(own.side)][own.entry as usize].partner;
                    *best = Some(value).max(*best);
                }
            }
        }
    }
}

/// Aligns one mate's entries in order of what their pairs are expected to score. `other_best` is the other mate's best.
fn align_best(
    mate: &mut Mate<'_>,
    entries: &mut [Entry],
    other_best: i64,
    inserts: &InsertSize,
    aligner: &mut Aligner,
) -> Option<i64> {
    let context = mate.context;
    let bonus = (inserts.trust() * PairParams::UNPAIRED_COST * context.scoring().difference() as f64) as i64;
    let total =
        |entry: &Entry| entry.value + entry.partner.map_or(other_best, |partner| (partner + bonus).max(other_best));
    entries.sort_unstable_by_key(|entry| (Reverse(total(entry)), entry.partner.is_none(), entry.tie_break));
    let best_total = entries.first().map_or(0, total);
    let most =
        PairParams::FEW_LOCI + ((PairParams::MAX_ALIGNED - PairParams::FEW_LOCI) as f32 * mate.budget_share) as usize;
    let (mut aligned, mut best_unaligned, mut shortfall) = (0, None, None);
    for entry in entries.iter() {
        // A partner without seeds may still turn up beside it, and earn the bonus.
        let ceiling = total(entry) + entry.slack + if entry.partner.is_none() { bonus } else { 0 };
        let matters = context.mapq_of_lead((best_total - ceiling) as f64) < RankParams::MAX_MAPQ
            || aligned <= context.params.rank.max_secondary;
        if !context.params.prunes || (matters && aligned < most.saturating_add(context.params.rank.max_secondary)) {
            mate.align(entry.locus, aligner);
            aligned += 1;
        } else if !mate.found.candidates.iter().any(|known| known.passes_through(&mate.loci.loci[entry.locus].span())) {
            best_unaligned = best_unaligned.max(Some(entry.value));
            shortfall = shortfall.or(entry.partner.map(|_| best_total - total(entry)));
        }
    }
    // The estimates err alike, so only their differences carry over to the true scores.
    let best_score = mate.found.candidates.iter().map(|it| it.rank_score).max().unwrap_or(0);
    let bias = best_score - entries.iter().map(|it| it.value).max().unwrap_or(0);
    let query = 0..context.query.len();
    mate.found.unaligned.extend(best_unaligned.map(|value| Unaligned { query, rank_score: value + bias }));
    shortfall
}
