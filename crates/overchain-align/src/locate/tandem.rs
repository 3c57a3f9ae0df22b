//! Whether a place lies in a tandem repeat, where a mate's other copies have the same partner.

use overchain_io::Strand;
use overchain_seed::internal::{Positions, Sought};

use super::Loci;
use crate::complexity::is_periodic;
use crate::context::Context;
use crate::params::PlaceParams;
use crate::path::{Span, overlap};

impl Loci {
    /// Whether the query repeats itself, or its loci or its most frequent seed recur within `reach` of a `place`.
    pub(crate) fn is_in_tandem(&self, context: Context<'_>, place: &Span, reach: u32) -> bool {
        let around = place.reference.start - i64::from(reach)..place.reference.end + i64::from(reach);
        let near = self.loci.iter().filter(|it| {
            (it.target, it.strand) == (place.target, place.strand)
                && around.contains(&it.reference.start)
                && overlap(&it.query, &place.query) > 0
        });
        if near.count() >= PlaceParams::TANDEM_COPIES {
            return true;
        }
        let mut places = 0;
        if let Some(&seed) = self.seed_counts.skipped.iter().max_by_key(|it| it.places()) {
            let origin = context.index.reference().start_of(place.target);
            let [start, expected, end] =
                [around.start, place.reference.start, around.end].map(|at| origin.saturating_add_signed(at));
            let sought = [Sought { seed, within: start..end, expected }];
            Sought::find(&sought, context.index, place.strand, PlaceParams::TANDEM_COPIES as u32, |_, _| places += 1);
        }
        places >= PlaceParams::TANDEM_COPIES || is_periodic(context.query.strand(Strand::Forward))
    }
}
