//! MEMs between two short stretches, without the index: for inversions, and for a mate near its partner.

use overchain_chain::Anchor;
use overchain_seed::internal::{common_prefix, common_suffix};

use crate::params::LocusParams;
use crate::path::Sequences;

/// The length of the words that are looked up.
const WORD: usize = 8;

/// A chained hash table of those of the query's words that the target may have. Its places count from 1.
#[derive(Default)]
pub(crate) struct NearbyMatcher {
    /// A bit for each hash of the target's words. Most words are in one sequence only, and get no further.
    sieve: Vec<u64>,
    heads: Vec<u32>,
    next: Vec<u32>,
    /// The words that pass a test. They are listed first, since a branch on that cannot be predicted.
    passed: Vec<u32>,
}

#[inline(always)]
fn word_at(bases: &[u8], at: usize) -> u64 {
    bases[at..].first_chunk().map_or(0, |&word| u64::from_le_bytes(word))
}

/// Hashes words to at least so many `slots`, within bounds. Also returns how many there are.
#[inline(always)]
fn hasher(slots: usize) -> (impl Fn(u64) -> usize + Copy, usize) {
    let bits = slots.next_power_of_two().ilog2().clamp(8, 20);
    (move |word: u64| (word.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - bits)) as usize, 1 << bits)
}

/// Where those of every `stride`-th word of `bases` start that pass a `test`.
#[inline(always)]
fn passing<'a>(bases: &[u8], stride: usize, test: impl Fn(u64) -> bool, list: &'a mut Vec<u32>) -> &'a [u32] {
    let mut count = 0;
    list.resize(list.len().max(bases.len() / stride + 1), 0);
    for (at, word) in bases.windows(WORD).enumerate().step_by(stride) {
        list[count] = at as u32;
        count += usize::from(test(word_at(word, 0)));
    }
    &list[..count]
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
        let Self { sieve, heads, next, passed } = self;
        // Each MEM holds one of the target's words at this stride, and is taken at its first.
        let stride = k - WORD + 1;
        let (bit, bits) = hasher(64 * target.len() / stride);
        sieve.clear();
        sieve.resize(bits / 64, 0);
        for at in target.windows(WORD).step_by(stride).map(|word| bit(word_at(word, 0))) {
            sieve[at / 64] |= 1 << (at % 64);
        }
        let shared = passing(query, 1, |word| sieve[bit(word) / 64] >> (bit(word) % 64) & 1 != 0, passed);
        let (slot, slots) = hasher((16 * shared.len()).min(1 << 16));
        heads.clear();
        heads.resize(slots, 0);
        next.resize(next.len().max(query.len()), 0);
        for &at in shared.iter().rev() {
            next[at as usize] = std::mem::replace(&mut heads[slot(word_at(query, at as usize))], at + 1);
        }
        anchors.clear();
        for ref_at in passing(target, stride, |word| heads[slot(word)] != 0, passed).iter().map(|&at| at as usize) {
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
