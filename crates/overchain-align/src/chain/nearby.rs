//! MEMs between two short stretches, without the index: for inversions, and for a mate near its partner.

use overchain_chain::Anchor;
use overchain_seed::internal::{common_prefix, common_suffix};

use crate::params::LocusParams;
use crate::path::Sequences;

const NONE: u32 = u32::MAX;

/// The length of the words that are looked up.
const WORD: usize = 8;

/// A chained hash table of the query's words.
#[derive(Default)]
pub(crate) struct NearbyMatcher {
    heads: Vec<u32>,
    next: Vec<u32>,
}

impl NearbyMatcher {
    /// Sets `anchors` to the MEMs that are long enough to be unlikely by chance.
    pub(crate) fn find(&mut self, sequences: Sequences<'_>, anchors: &mut Vec<Anchor>) {
        let cells = sequences.target.len() * sequences.query.len();
        self.find_at_least((cells.max(1).ilog2() as usize / 2 + 2).clamp(WORD, 14), sequences, anchors);
    }

    /// Sets `anchors` to the MEMs of `k` bases or more.
    pub(crate) fn find_at_least(
        &mut self,
        k: usize,
        Sequences { target, query }: Sequences<'_>,
        anchors: &mut Vec<Anchor>,
    ) {
        let bits = (16 * query.len()).next_power_of_two().ilog2().clamp(8, 16);
        let slot = |word: &[u8]| {
            let word = word.first_chunk().map_or(0, |&bytes| u64::from_le_bytes(bytes));
            (word.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - bits)) as usize
        };
        anchors.clear();
        self.heads.clear();
        self.heads.resize(1 << bits, NONE);
        self.next.resize(query.len(), NONE);
        for (at, word) in query.windows(WORD).enumerate().rev() {
            self.next[at] = std::mem::replace(&mut self.heads[slot(word)], at as u32);
        }
        // Each MEM holds one of these words of the target, and is taken at its first.
        let stride = k - WORD + 1;
        for (ref_at, word) in target.windows(WORD).enumerate().step_by(stride) {
            let (mut place, mut tries) = (self.heads[slot(word)], 0);
            while place != NONE && tries < LocusParams::MAX_NEARBY_TRIES {
                let query_at = place as usize;
                let behind = common_suffix(&target[ref_at.saturating_sub(stride)..ref_at], &query[..query_at]);
                if behind < stride {
                    let len = behind + common_prefix(&target[ref_at..], &query[query_at..]);
                    let mem = || Anchor::new((ref_at - behind) as u32, (query_at - behind) as u32, len as u32);
                    anchors.extend((len >= k).then(mem));
                }
                (place, tries) = (self.next[query_at], tries + 1);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use overchain_bench::{Errors, random_bases};

    use super::*;

    #[test]
    fn every_mem_is_found_once() {
        let random = &mut fastrand::Rng::with_seed(1);
        for (target_len, query_len, k) in [(60, 50, 8), (900, 150, 10), (2000, 2000, 12)] {
            let target = random_bases(random, target_len);
            let query = Errors::variants(0.08).apply(random, &target[target_len - query_len..]);
            let (mut found, mut expected) = (Vec::new(), Vec::new());
            NearbyMatcher::default().find(Sequences { target: &target, query: &query }, &mut found);
            for (in_target, in_query) in (0..target.len()).flat_map(|at| (0..query.len()).map(move |to| (at, to))) {
                let len = common_prefix(&target[in_target..], &query[in_query..]);
                if len >= k && common_suffix(&target[..in_target], &query[..in_query]) == 0 {
                    expected.push(Anchor::new(in_target as u32, in_query as u32, len as u32));
                }
            }
            found.sort_unstable();
            expected.sort_unstable();
            assert!(found == expected && !found.is_empty(), "{target_len}");
        }
    }
}
