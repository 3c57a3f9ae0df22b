//! In place of placing and ranking, for all against all: every locus is an overlap.
//!
//! In: a query's loci. Out: a secondary record for each, the best first. A read has dozens of true partners, so none is
//! pruned as a rival.

mod homopolymers;

use std::ops::Range;

use overchain_io::{Alignment, Rank, Targets};
use rayon::prelude::*;

pub(crate) use self::homopolymers::Runs;
use crate::align::LocusAligner;
use crate::candidate::{Candidate, Found};
use crate::context::Context;
use crate::locate::{Loci, Locus};
use crate::params::OverlapParams;
use crate::path::overlap;
use crate::rank::finish;

/// Sets `out` to the records.
pub(crate) fn report_all(
    context: Context<'_>,
    loci: &Loci,
    aligner: &mut LocusAligner,
    found: &mut Found,
    out: &mut Vec<Alignment>,
) {
    let mut by_partner: Vec<_> = loci.loci.iter().collect();
    by_partner.sort_unstable_by_key(|it| (it.target, it.strand, it.rank));
    let is_alike = |one: &&Locus, other: &&Locus| {
        context.params.overlap.targets_are_reads && (one.target, one.strand) == (other.target, other.strand)
    };
    if context.query.len() <= Context::MAX_SERIAL_QUERY {
        by_partner.chunk_by(is_alike).for_each(|own| align_pair(context, loci, own, aligner, &mut found.candidates));
    } else {
        let align = |aligner: &mut LocusAligner, own: &[&Locus]| {
            let mut out = Vec::new();
            align_pair(context, loci, own, aligner, &mut out);
            out
        };
        found.candidates =
            by_partner.par_chunk_by(is_alike).map_init(LocusAligner::default, align).flatten_iter().collect();
    }

    // The extensions of two loci of one pair may have run into the same overlap.
    let ends = |Candidate { alignment: it, .. }: &Candidate| {
        (it.target, it.strand, it.query_start, it.ref_start, it.query_end, it.ref_end)
    };
    found.candidates.sort_by_key(|it| (ends(it), std::cmp::Reverse(it.alignment.coverage)));
    found.candidates.dedup_by_key(|it| ends(it));
    let is_itself = |Candidate { alignment: it, .. }: &Candidate| {
        let (reference, query) = (it.ref_start..it.ref_end, it.query_start..it.query_end);
        context.partners.is_some_and(|partners| partners.is_diagonal(it.target, it.strand, reference, query))
    };
    out.clear();
    out.extend(found.candidates.drain(..).filter(|it| !is_itself(it)).map(|it| it.alignment));
    out.retain(|it| !joins_two_copies(context, loci, it));
    // Reads may be indexed in any order.
    let name =
        |it: &Alignment| context.params.overlap.targets_are_reads.then(|| context.index.reference().name(it.target));
    out.sort_by(|one, other| other.coverage.cmp(&one.coverage).then_with(|| name(one).cmp(&name(other))));
    out.iter_mut().for_each(|it| it.rank = Rank::Secondary);
    finish(context, out);
}

/// Appends the overlaps of one pair of reads, whose `own` loci are in order of weight. In a tandem repeat two reads
/// fit at every shift, and only the heaviest few are told.
fn align_pair(context: Context<'_>, loci: &Loci, own: &[&Locus], aligner: &mut LocusAligner, out: &mut Vec<Candidate>) {
    let (first, whole) = (out.len(), 0..context.query.len());
    for &locus in own {
        let reference = locus.reference.start as u32..locus.reference.end as u32;
        let covers = |taken: Range<u32>, own: &Range<u32>| 2 * overlap(&taken, own) as usize > own.len();
        let layers = out[first..].iter().filter(|it| {
            covers(it.query(), &locus.query) && covers(it.alignment.ref_start..it.alignment.ref_end, &reference)
        });
        if layers.count() < OverlapParams::MAX_SHIFTS {
            aligner.align(context, loci, locus, &whole, out);
        }
    }
}

/// Whether an overlap lies mostly in a long repeat, and ends where both reads go on. They then go on in different flanks.
fn joins_two_copies(context: Context<'_>, loci: &Loci, it: &Alignment) -> bool {
    let (len, own) = (context.query.len(), it.query_start..it.query_end);
    let in_repeats: u32 = loci.seed_counts.long_repeats.iter().map(|repeat| overlap(repeat, &own)).sum();
    let query = it.query_on_strand(len);
    let overhang = query
        .start
        .min(it.ref_start)
        .max((len - query.end).min(context.target_len(it.target).saturating_sub(it.ref_end)));
    2 * in_repeats as usize > own.len() && overhang > OverlapParams::MAX_OVERHANG
}
