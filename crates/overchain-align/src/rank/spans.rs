//! Lets records span their whole chains, for readers that want a chain's extent and not its bases.
//!
//! Places and mapping qualities are settled first, on the parts that align well, just as they are with a CIGAR. The parts
//! of one chain are then made one record again.

use std::ops::Range;
use std::sync::Arc;

use super::Part;
use crate::candidate::Candidate;
use crate::context::Context;
use crate::path::overlap;

/// `parts` are in query order, and stay so.
pub(super) fn span_chains(context: Context<'_>, parts: &mut Vec<Part>, secondary: &mut Vec<Candidate>) {
    if parts.iter().map(|it| &it.record).chain(&*secondary).all(|it| it.uncut.is_none()) {
        return;
    }
    let mut spans: Vec<(Part, Range<u32>)> = Vec::new();
    for part in parts.drain(..) {
        let query = part.record.query();
        let Some(at) = earlier_part_of_chain(&spans, &part.record) else {
            spans.push((part, query));
            continue;
        };
        spans.truncate(at + 1);
        let (Part { record: own, source, .. }, span) = &mut spans[at];
        if part.record.alignment.mapq > own.alignment.mapq {
            (own.alignment.mapq, own.alignment.rival_score) =
                (part.record.alignment.mapq, part.record.alignment.rival_score);
        }
        (own.rank_score, span.end, *source) =
            (own.rank_score + part.record.rank_score, query.end, part.source.min(*source));
    }
    let mut spans = spans.into_iter().peekable();
    while let Some((mut part, span)) = spans.next() {
        let free = parts.last().map_or(0, |it| it.record.query().end)..spans.peek().map_or(u32::MAX, |it| it.1.start);
        widen(context, &mut part.record, span.start.min(free.start)..span.end.max(free.end));
        parts.push(part);
    }

    // A record that spans poor stretches may well score less than a fragment elsewhere, so chains are compared.
    let mut seen = std::collections::HashSet::new();
    secondary.retain_mut(|own| {
        let first = parts.partition_point(|it| it.record.query().end <= own.query().start);
        let touched = parts[first..].iter().map(|it| &it.record).take_while(|it| it.query().start < own.query().end);
        let Some(part) = touched.max_by_key(|it| overlap(&it.query(), &own.query())) else { return false };
        let score = |it: &Candidate| f64::from(it.alignment.chain_score.unwrap_or(0));
        let is_close = part.uncut.is_none() || score(own) >= context.params.rank.min_secondary_ratio * score(part);
        let is_new = own.uncut.as_ref().is_none_or(|uncut| seen.insert((Arc::as_ptr(uncut), part.query())));
        widen(context, own, part.query());
        is_close && is_new && !own.shares_a_path_with(part)
    });
}

/// The part that `record` continues. What lies between them is an insertion, unless it is inverted or of a better chain.
fn earlier_part_of_chain(spans: &[(Part, Range<u32>)], record: &Candidate) -> Option<usize> {
    let (uncut, own) = (record.uncut.as_ref()?, &record.alignment);
    let is_same = |it: &Candidate| it.uncut.as_ref().is_some_and(|other| Arc::ptr_eq(other, uncut));
    let mut within = spans.iter().rev().take_while(|it| it.1.end > uncut.query().start);
    let between = within.position(|it| is_same(&it.0.record))?;
    let at = spans.len() - 1 - between;
    let (earlier, span) = (&spans[at].0.record.alignment, &spans[at].1);
    let [one, other] = uncut.positions_of([own.query_start.min(span.end - 1), own.query_start]);
    let stays = |Candidate { alignment: it, .. }: &Candidate| {
        let is_between =
            2 * overlap(&(it.ref_start..it.ref_end), &(one.min(other)..one.max(other))) > it.ref_end - it.ref_start;
        ((it.target, it.strand) == (own.target, own.strand.opposite()) && is_between)
            || it.chain_score > earlier.chain_score
    };
    (!spans[at + 1..].iter().any(|it| stays(&it.0.record))).then_some(at)
}

/// Gives `record` all of its chain within `stretch`. Its standing stays as it is.
fn widen(context: Context<'_>, record: &mut Candidate, stretch: Range<u32>) {
    let Some(uncut) = &record.uncut else { return };
    let stretch = stretch.start.max(uncut.query().start)..stretch.end.min(uncut.query().end);
    if let Some(Candidate { alignment: mut wide, .. }) = uncut.clipped(context, &stretch) {
        let own = &record.alignment;
        (wide.mapq, wide.rank, wide.rival_score, wide.chain_score) =
            (own.mapq, own.rank, own.rival_score, own.chain_score);
        record.alignment = wide;
    }
}
