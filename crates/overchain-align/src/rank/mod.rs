//! Stage 6: what is reported?
//!
//! In: all of a query's alignments. Out: the primary, supplementary and secondary records, each with its mapping
//! quality. Primary and supplementary records partition the aligned bases, and no secondary record is likelier than
//! the one that it competes with.

mod circular;
mod part;
mod partition;
mod spans;

use std::cmp::Reverse;
use std::ops::Range;

use overchain_io::{Alignment, Cigar, OpKind, Rank};

use self::part::Part;
use self::partition::Partition;
use crate::candidate::{Candidate, Found};
use crate::context::Context;
use crate::params::{PlaceParams, RankParams};
use crate::path::overlap;

#[derive(Default)]
pub(crate) struct Ranker {
    partition: Partition,
    /// One for each share of the partition.
    parts: Vec<Part>,
    secondary: Vec<Candidate>,
}

impl Ranker {
    /// Sets `out` to the records. The candidates are distinct and sorted, but that a mate's first is the pair's choice.
    pub(crate) fn rank(&mut self, context: Context<'_>, found: &mut Found, out: &mut Vec<Alignment>) {
        out.clear();
        if found.candidates.is_empty() {
            return;
        }
        self.cut_parts(context, found);
        if found.candidates.len() + found.unaligned.len() > 0 {
            self.weigh_rivals(context, found);
        }
        self.parts.iter_mut().for_each(|part| part.grade(context, found));
        self.secondary.sort_by_key(|it| Reverse(it.rank_score));
        spans::span_chains(context, &mut self.parts, &mut self.secondary);
        self.put_primary_first(context);
        self.secondary.truncate(context.params.rank.max_secondary);
        let records = self.parts.iter_mut().map(|part| &mut part.record).chain(&mut self.secondary);
        records.for_each(|it| out.push(std::mem::take(&mut it.alignment)));
        self.parts.clear();
        self.secondary.clear();
        finish(context, out);
    }

    fn cut_parts(&mut self, context: Context<'_>, found: &mut Found) {
        self.partition.divide(context, &found.candidates);
        if let [only] = &found.candidates[..] {
            let odds = Part::odds_of_chance(context, found, only, 0);
            self.parts.extend(found.candidates.drain(..).zip(odds).map(|(record, odds)| Part::new(record, 0, odds)));
            return self.partition.shares.truncate(self.parts.len());
        }
        self.partition.shares.retain(|share| {
            let whole = &found.candidates[share.candidate];
            let record = if share.query == whole.query() {
                Some(whole.clone())
            } else {
                // A poor end stays unless the cut is on its side.
                let (own, judged) = (whole.query(), whole.judged());
                let start = if share.query.start == own.start { judged.start } else { share.query.start };
                whole.clipped(context, &(start..if share.query.end == own.end { judged.end } else { share.query.end }))
            };
            let Some(record) = record.filter(|record| record.is_reportable(context)) else { return false };
            let odds = Part::odds_of_chance(context, found, &record, share.candidate);
            odds.map(|odds| self.parts.push(Part::new(record, share.candidate, odds))).is_some()
        });
    }

    /// Gives each part its rivals, and collects the secondary records.
    fn weigh_rivals(&mut self, context: Context<'_>, found: &Found) {
        let params = &context.params.rank;
        for unaligned in &found.unaligned {
            for part in &mut self.parts[self.partition.touching(&unaligned.query)] {
                let shared = overlap(&unaligned.query, &part.record.query());
                if 2 * shared as usize >= part.record.query().len()
                    && part.competes_with(context, unaligned.locus.target)
                    && let count @ 1.. = unaligned.count - u32::from(part.record.passes_through(&unaligned.locus))
                {
                    let outside = unaligned.query.len() as u32 - shared;
                    let per_base = unaligned.rank_score as f64 / unaligned.query.len() as f64;
                    let score = unaligned.rank_score - (per_base * f64::from(outside)) as i64;
                    part.add_rival(context, (score, unaligned.excused.map(i64::from)), unaligned.pair_bonus, count);
                }
            }
        }
        let mut is_part = vec![false; found.candidates.len()];
        self.parts.iter().for_each(|part| is_part.get_mut(part.source).into_iter().for_each(|it| *it = true));
        for (at, candidate) in found.candidates.iter().enumerate() {
            let (query, mut is_reported) = (candidate.query(), is_part[at] || params.max_secondary == 0);
            for part in self.parts[self.partition.touching(&query)].iter_mut().filter(|part| part.source != at) {
                let (own, shared) = (part.record.query(), overlap(&query, &part.record.query()));
                let competes = f64::from(shared) >= params.mask_level * query.len().min(own.len()) as f64;
                if shared <= RankParams::MAX_SHARED.min(own.len() as u32 / 2)
                    || part.record.shares_a_path_with(candidate)
                {
                    continue;
                }
                let clipped = clipped_to(context, candidate, &part.record.judged());
                let rival = clipped.as_ref().unwrap_or(candidate);
                if part.competes_with(context, rival.alignment.target)
                    && part.feels(context, rival)
                    && !part.record.inserts(&rival.query())
                {
                    let surplus = i64::from(rival.excused) - rival.clipping_cost(context);
                    part.add_rival(context, (rival.rank_score, Some(surplus)), rival.pair_bonus, 1);
                }
                if competes && !is_reported {
                    let secondary =
                        [candidate, rival].into_iter().find(|it| is_secondary_to(context, it, &part.record));
                    is_reported = secondary.is_some();
                    self.secondary.extend(secondary.cloned());
                }
            }
        }
        self.secondary.iter_mut().for_each(|it| it.alignment.rank = Rank::Secondary);
    }

    /// The primary record is the best part; but a tie gives way to a part that is sure of its place.
    fn put_primary_first(&mut self, context: Context<'_>) {
        self.parts
            .sort_by_key(|part| (Reverse(part.record.rank_score - i64::from(part.record.of_poor_ends())), part.source));
        let mapq_of = |part: &Part| f64::from(part.record.alignment.mapq);
        let is_tie = self.parts.first().is_some_and(|best| mapq_of(best) == 0.0);
        let at = self.parts.iter().position(|part| is_tie && 2.0 * mapq_of(part) >= PlaceParams::MAX_MAPQ);
        let first = || (0..self.parts.len()).min_by_key(|&at| self.parts[at].record.query().start);
        let at = if context.params.rank.primary_is_first_part { first() } else { at };
        if let Some(parts) = self.parts.get_mut(..=at.unwrap_or(0)) {
            parts.rotate_right(1);
            parts[0].record.alignment.rank = Rank::Primary;
        }
    }
}

/// Gives ranked alignments the form that they have outside the mapper.
pub(crate) fn finish(context: Context<'_>, alignments: &mut Vec<Alignment>) {
    if !context.params.circular.is_empty() {
        circular::cut_at_origins(context, alignments);
    }
    alignments.iter_mut().for_each(|alignment| merge_mismatches(&mut alignment.cigar));
}

/// The part of `candidate` within `stretch`, if it reaches well beyond it.
fn clipped_to(context: Context<'_>, candidate: &Candidate, stretch: &Range<u32>) -> Option<Candidate> {
    let beyond = candidate.judged().len() as u32 - overlap(&candidate.judged(), stretch);
    (beyond > RankParams::MAX_SHARED && !context.params.align.lcs)
        .then(|| candidate.clipped(context, stretch))
        .flatten()
}

fn is_secondary_to(context: Context<'_>, candidate: &Candidate, part: &Candidate) -> bool {
    candidate.rank_score as f64 >= context.params.rank.min_secondary_ratio * part.rank_score as f64
        && (candidate.rank_score <= part.rank_score || candidate.pair_bonus < part.pair_bonus)
        && candidate.is_reportable(context)
}

/// Outside the mapper there is one kind of mismatch.
fn merge_mismatches(cigar: &mut Cigar) {
    let is_special = |kind: OpKind| (kind == OpKind::Ambiguous) | (kind == OpKind::Transition);
    if cigar.ops().iter().fold(false, |any, op| any | is_special(op.kind)) {
        for op in std::mem::take(cigar).ops() {
            cigar.push(if is_special(op.kind) { OpKind::Mismatch } else { op.kind }, op.len);
        }
    }
}
