//! A very short read in a repeat has thousands of hits. If it has exact copies, no other hit can change its records.

use overchain_seed::internal::Hit;
use overchain_seed::internal::Positions;

use crate::context::Context;

/// So many hits ahead, the reference is fetched. With fewer in all, there is nothing to save.
const AHEAD: usize = 16;

/// Keeps only the `hits` at exact copies of the query, if those tie and fill all its secondary records.
pub(super) fn keep_exact_copies(context: Context<'_>, hits: &mut Vec<Hit>) {
    let (params, reference) = (context.params, context.index.reference());
    // A partner, an intron or an ALT sequence's handicap could still put another place first.
    let is_by_bases_alone =
        !(context.has_mate || params.is_spliced() || params.overlap.keeps_all) && params.rank.alt.is_empty();
    if hits.len() <= AHEAD || !(params.prunes && is_by_bases_alone && context.has_neighbours()) {
        return;
    }
    let len = context.query.len();
    let start = |hit: &Hit| hit.position().wrapping_sub(hit.strand().flip(hit.query(), len).start.into());
    let (mut exact, mut buffer) = (Vec::new(), Vec::new());
    for (at, hit) in hits.iter().enumerate() {
        hits.get(at + AHEAD).inspect(|later| reference.prefetch(start(later), len as usize));
        if reference.letters_at(start(hit)..start(hit).saturating_add(len.into()), &mut buffer)
            == context.query.strand(hit.strand())
        {
            exact.push(*hit);
        }
    }
    exact.sort_unstable_by_key(Hit::key);
    if exact.chunk_by(|one, other| one.key() == other.key()).count() > params.rank.max_secondary.max(1) {
        *hits = exact;
    }
}
