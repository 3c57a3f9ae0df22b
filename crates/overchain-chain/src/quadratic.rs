//! The general recurrence, in O(N²): each anchor tries every earlier one. It takes intervals of any lengths.

use crate::chain::NO_LINK;
use crate::{Anchor, Chain, Precedence};

/// Fills in every anchor's score and link. `order` is working space.
pub(crate) fn score(anchors: &[Anchor], precedence: Precedence, order: &mut Vec<u32>, chain: &mut Chain) {
    order.clear();
    order.extend(0..anchors.len() as u32);
    order.sort_unstable_by_key(|&at| (anchors[at as usize].ref_start, at));
    for (rank, &at) in order.iter().enumerate() {
        let anchor = &anchors[at as usize];
        let (mut best, mut link) = (0, NO_LINK);
        for &earlier_at in &order[..rank] {
            let earlier = &anchors[earlier_at as usize];
            if precedence.allows(earlier, anchor) {
                let score = chain.scores[earlier_at as usize] - earlier.len() + earlier.coverage_before(anchor) as u32;
                if score >= best {
                    (best, link) = (score, earlier_at);
                }
            }
        }
        chain.scores[at as usize] = best + anchor.len();
        chain.links[at as usize] = link;
    }
}
