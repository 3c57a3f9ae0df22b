//! MEMs between two short stretches, without the index: for inversions, and for a mate near its partner.

use overchain_chain::Anchor;
use overchain_seed::internal::common_prefix;

use crate::params::LocusParams;
use crate::path::Sequences;

const NONE: u32 = u32::MAX;

/// A chained hash table of the query's k-mers.
#[derive(Default)]
pub(crate) struct NearbyMatcher {
    heads: Vec<u32>,
    next: Vec<u32>,
}

impl NearbyMatcher {
    /// Sets `anchors` to the MEMs that are long enough to be unlikely by chance.
    pub(crate) fn find(&mut self, Sequences { target, query }: Sequences<'_>, anchors: &mut Vec<Anchor>) {
        let k = ((target.len() * query.len()).max(1).ilog2() as usize / 2 + 2).clamp(8, 14);
        let bits = (16 * query.len()).next_power_of_two().ilog2().clamp(8, 20);
        // A k-mer's first and last eight bases are all of it.
        let slot = |k_mer: &[u8]| {
            let word = |eight: Option<&[u8; 8]>| eight.map_or(0, |&bytes| u64::from_le_bytes(bytes));
            ((word(k_mer.first_chunk()) ^ word(k_mer.last_chunk()) << 3).wrapping_mul(0x9e37_79b9_7f4a_7c15)
                >> (64 - bits)) as usize
        };
        anchors.clear();
        self.heads.clear();
        self.heads.resize(1 << bits, NONE);
        self.next.resize(query.len(), NONE);
        for (at, k_mer) in query.windows(k).enumerate().rev() {
            self.next[at] = std::mem::replace(&mut self.heads[slot(k_mer)], at as u32);
        }
        for (ref_start, k_mer) in target.windows(k).enumerate() {
            let (mut place, mut tries) = (self.heads[slot(k_mer)], 0);
            while place != NONE && tries < LocusParams::MAX_NEARBY_TRIES {
                let query_start = place as usize;
                if ref_start == 0 || query_start == 0 || target[ref_start - 1] != query[query_start - 1] {
                    let len = common_prefix(&target[ref_start..], &query[query_start..]);
                    anchors.extend((len >= k).then(|| Anchor::new(ref_start as u32, place, len as u32)));
                }
                (place, tries) = (self.next[query_start], tries + 1);
            }
        }
    }
}
