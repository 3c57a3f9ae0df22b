//! Sorts what is spread over a genome, such as the hits of a repeat, in about linear time.

/// Fewer items than this are compared sooner than counted.
const MIN_COUNTED: usize = 96;
/// The most items in one slot that are sorted by insertion.
const MAX_INSERTED: usize = 12;

/// Deals the items out to slots by their keys, and sorts each slot.
#[derive(Default)]
pub(crate) struct SpreadSort<T> {
    dealt: Vec<T>,
    ends: Vec<u32>,
}

impl<T: Copy + Default> SpreadSort<T> {
    /// Sorts `items`, in no particular order for equal keys. Bit 62 of a key is a strand, and the lower ones a place.
    #[inline]
    pub(crate) fn sort(&mut self, items: &mut Vec<T>, key: impl Fn(&T) -> u64) {
        if items.len() < MIN_COUNTED {
            return items.sort_unstable_by_key(key);
        }
        let (Self { dealt, ends }, mut bounds) = (self, [(u64::MAX, 0); 2]);
        let strand = |key: u64| usize::from(key >> 62 > 0);
        for key in items.iter().map(&key) {
            let forward = std::hint::select_unpredictable(strand(key) == 0, (key, key), (u64::MAX, 0));
            let reverse = std::hint::select_unpredictable(strand(key) == 0, (u64::MAX, 0), (key, key));
            bounds[0] = (bounds[0].0.min(forward.0), bounds[0].1.max(forward.1));
            bounds[1] = (bounds[1].0.min(reverse.0), bounds[1].1.max(reverse.1));
        }
        let widest = bounds.map(|(low, high)| high.saturating_sub(low)).into_iter().fold(1, u64::max);
        let shift = (widest / items.len() as u64).max(1).ilog2();
        let of_strand = (widest >> shift) as usize + 1;
        let slot = |key: u64| strand(key) * of_strand + ((key - bounds[strand(key)].0) >> shift) as usize;

        ends.clear();
        ends.resize(2 * of_strand, 0);
        items.iter().for_each(|item| ends[slot(key(item))] += 1);
        let (mut passed, mut crowded) = (0, Vec::new());
        for end in ends.iter_mut() {
            if *end as usize > MAX_INSERTED {
                crowded.push(passed as usize..(passed + *end) as usize);
            }
            passed += std::mem::replace(end, passed);
        }
        dealt.resize(items.len(), T::default());
        for item in items.iter() {
            let end = &mut ends[slot(key(item))];
            dealt[*end as usize] = *item;
            *end += 1;
        }
        std::mem::swap(items, dealt);
        crowded.into_iter().for_each(|slot| items[slot].sort_unstable_by_key(&key));
        for mut at in 1..items.len() {
            while at > 0 && key(&items[at - 1]) > key(&items[at]) {
                items.swap(at - 1, at);
                at -= 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_sorted_however_they_are_spread() {
        let (random, mut sort) = (&mut fastrand::Rng::with_seed(1), SpreadSort::default());
        for round in 0..300 {
            let (strands, widths) = (1 + round % 2, [1 << random.u32(..44), 1 << random.u32(..44)]);
            let mut key = |_| {
                let width = widths[random.usize(..2)];
                (random.u64(..strands) << 62) + (1 << 32) + random.u64(..width)
            };
            let mut keys: Vec<u64> = (0..round * 7).map(&mut key).collect();
            let mut expected = keys.clone();
            expected.sort_unstable();
            sort.sort(&mut keys, |&key| key);
            assert_eq!(keys, expected);
        }
    }
}
