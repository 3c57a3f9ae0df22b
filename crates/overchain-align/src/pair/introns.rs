//! Mates are one molecule, so an intron that one spans is as good as annotated for the other.

use overchain_io::Intron;

use crate::align::LocusAligner;
use crate::candidate::Found;
use crate::context::Context;

/// Gives each mate of a proper pair those of its partner's introns that its bases run into.
pub(crate) fn share_introns(contexts: [Context<'_>; 2], found: [&mut Found; 2], aligner: &mut LocusAligner) {
    for (side, context) in contexts.into_iter().enumerate() {
        let (Some(own), Some(partner)) = (found[side].candidates.first(), found[1 - side].candidates.first()) else {
            return;
        };
        let (alignment, len) = (&own.alignment, context.query.len());
        let query = alignment.query_on_strand(len);
        let reached = alignment.ref_start.saturating_sub(query.start) + 1..alignment.ref_end + (len - query.end);
        let lacking = partner.alignment.introns().filter(|intron| {
            (reached.contains(&intron.start) || reached.contains(&intron.end))
                && alignment.introns().all(|it| it != *intron)
        });
        let introns: Vec<_> = lacking.map(|it| Intron { start: it.start, end: it.end, strand: None }).collect();
        if let Some(spliced) = aligner.resplice(context, own, &introns) {
            found[side].candidates[0] = spliced;
        }
    }
}
