//! Tells the hits at which a whole query matches, or differs by one substitution.

use crate::Reference;
use crate::index::reference::Positions;
use crate::query::{Query, common_prefix, common_suffix};
use crate::seeding::hit::Hit;

/// So many hits ahead, the reference is fetched.
const AHEAD: usize = 16;

/// Hands `each` those of `hits`, with whether they have a mismatch. The reference is unpacked into `buffer`.
#[inline]
pub fn for_each_near(
    reference: &Reference,
    query: &Query,
    hits: &[Hit],
    buffer: &mut Vec<u8>,
    mut each: impl FnMut(Hit, bool),
) {
    let len = query.len();
    // Before the first position this wraps, and so has no letters.
    let start = |hit: &Hit| hit.position().wrapping_sub(hit.strand().flip(hit.query(), len).start.into());
    hits.iter().take(AHEAD).for_each(|hit| reference.prefetch(start(hit), len as usize));
    for (at, hit) in hits.iter().enumerate() {
        hits.get(at + AHEAD).inspect(|later| reference.prefetch(start(later), len as usize));
        let letters = reference.letters_at(start(hit)..start(hit).saturating_add(len.into()), buffer);
        let bases = query.strand(hit.strand());
        let same = common_prefix(letters, bases);
        if letters.len() == bases.len() && same + 1 + common_suffix(letters, bases) >= bases.len() {
            each(*hit, same < bases.len());
        }
    }
}
