//! MEMs between two short stretches, without the index: for inversions, and for a mate near its partner.

use overchain_chain::Anchor;
use overchain_seed::internal::{common_prefix, common_suffix};

use crate::params::LocusParams;
use crate::path::Sequences;

/// The length of the words that are looked up.
const WORD: usize = 8;

/// A chained hash table of the query's words. Its places count from 1.
#[derive(Default)]
pub(crate) struct NearbyMatcher {
    heads: Vec<u32>,
    next: Vec<u32>,
    /// The target's words whose slots are taken. They are listed first, since a branch on that cannot be predicted.
    shared: Vec<u32>,
}

impl NearbyMatcher {
    /// Sets `anchors` to the MEMs that are long enough to be unlikely by chance.
    pub(crate) fn find(&mut self, sequences: Sequences<'_>, anchors: &mut Vec<Anchor>) {
        let cells = sequences.target.len() * sequences.query.len();
        self.find_at_least((cells.max(1).ilog2() as usize / 2 + 2).clamp(WORD, 14), sequences, anchors);
    }

    /// Sets `anchors` to the MEMs of `k` bases or more, which is from one word to less than two.
    pub(crate) fn find_at_least(
        &mut self,
        k: usize,
        Sequences { target, query }: Sequences<'_>,
        anchors: &mut Vec<Anchor>,
    ) {
        let Self { heads, next, shared } = self;
        let shift = 64 - (16 * query.len()).next_power_of_two().ilog2().clamp(8, 16);
        let word_at = |bases: &[u8], at: usize| bases[at..].first_chunk().map_or(0, |&word| u64::from_le_bytes(word));
        let slot = |word: u64| (word.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> shift) as usize;
        let (in_query, in_target) = ((query.len() + 1).saturating_sub(WORD), (target.len() + 1).saturating_sub(WORD));
        heads.clear();
        heads.resize(1 << (64 - shift), 0);
        next.resize(in_query, 0);
        for (at, next) in next.iter_mut().enumerate().rev() {
            *next = std::mem::replace(&mut heads[slot(word_at(query, at))], at as u32 + 1);
        }
        // Each MEM holds one of these words of the target, and is taken at its first.
        let (stride, mut count) = (k - WORD + 1, 0);
        shared.resize(shared.len().max(in_target / stride + 1), 0);
        for ref_at in (0..in_target).step_by(stride) {
            shared[count] = ref_at as u32;
            count += usize::from(heads[slot(word_at(target, ref_at))] != 0);
        }
        anchors.clear();
        for ref_at in shared[..count].iter().map(|&at| at as usize) {
            let word = word_at(target, ref_at);
            let places =
                std::iter::successors(heads[slot(word)].checked_sub(1), |&at| next[at as usize].checked_sub(1));
            for query_at in places.take(LocusParams::MAX_NEARBY_TRIES).map(|at| at as usize) {
                let behind = match (ref_at.checked_sub(WORD), query_at.checked_sub(WORD)) {
                    _ if word_at(query, query_at) != word => continue,
                    (Some(one), Some(other)) => {
                        (word_at(target, one) ^ word_at(query, other)).leading_zeros() as usize / 8
                    }
                    _ => common_suffix(&target[..ref_at], &query[..query_at]),
                };
                if behind < stride {
                    let len = behind + common_prefix(&target[ref_at..], &query[query_at..]);
                    let mem = || Anchor::new((ref_at - behind) as u32, (query_at - behind) as u32, len as u32);
                    anchors.extend((len >= k).then(mem));
                }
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
