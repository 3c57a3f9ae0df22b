//! In place of placing and ranking, for all against all: every locus is an overlap.
//!
//! In: a query's loci. Out: a secondary record for each, the best first. A read has dozens of true partners, so none is
//! pruned as a rival.

mod homopolymers;
mod lengths;

use overchain_io::{Alignment, Rank};
use rayon::prelude::*;

pub use self::homopolymers::Runs;
pub use self::lengths::ReadLengths;
use crate::aligner::Aligner;
use crate::candidate::{Candidate, Found};
use crate::context::Context;
use crate::locate::{Loci, Locus};
use crate::rank::finish;

/// Sets `out` to the records.
pub(crate) fn report_all(
    context: Context<'_>,
    loci: &Loci,
    aligner: &mut Aligner,
    found: &mut Found,
    out: &mut Vec<Alignment>,
) {
    let whole = 0..context.query.len();
    if context.query.len() <= Context::MAX_SERIAL_QUERY {
        loci.loci.iter().for_each(|locus| aligner.align(context, loci, locus, &whole, &mut found.candidates));
    } else {
        let align = |aligner: &mut Aligner, locus: &Locus| {
            let mut own = Vec::new();
            aligner.align(context, loci, locus, &whole, &mut own);
            own
        };
        found.candidates = loci.loci.par_iter().map_init(Aligner::default, align).flatten_iter().collect();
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
    out.sort_by_key(|it| std::cmp::Reverse(it.coverage));
    out.iter_mut().for_each(|it| it.rank = Rank::Secondary);
    finish(context, out);
}
