//! Finds the places, within one stretch of the reference, of seeds that are too frequent to follow everywhere.

use std::hint::select_unpredictable;
use std::ops::Range;

use overchain_io::Strand;

use crate::Index;
use crate::index::minimizer::Seed;

/// So many searches run in step, so that their cache misses overlap.
const AT_A_TIME: usize = 16;

/// A seed that was followed to some of its places, or to none.
#[derive(Clone, Copy, Debug)]
pub struct SkippedSeed {
    /// Where it starts on the query's forward strand.
    pub offset: u32,
    is_flipped: bool,
    /// Its entries in the table, which are in the order of their positions.
    entries: (u32, u32),
}

impl SkippedSeed {
    /// Those of `seeds`, which are in query order, that start within `stretch`.
    #[inline]
    pub fn within<'a>(seeds: &'a [Self], stretch: &Range<u32>) -> &'a [Self] {
        let from_start = &seeds[seeds.partition_point(|it| it.offset < stretch.start)..];
        &from_start[..from_start.partition_point(|it| it.offset < stretch.end)]
    }

    /// How often it occurs.
    #[inline]
    pub fn places(&self) -> u32 {
        self.entries.1 - self.entries.0
    }

    /// Whether a `later` seed is the same `k`-mer, and overlaps this one.
    #[inline]
    pub fn is_repeated_by(&self, later: &Self, k: u32) -> bool {
        // Among reads, the first entries may have been left out.
        (self.entries.1 == later.entries.1) & (self.is_flipped == later.is_flipped) & (later.offset < self.offset + k)
    }

    #[inline]
    pub(crate) fn of((seed, entries): (&Seed, &Range<u32>)) -> Self {
        Self { offset: seed.offset, is_flipped: seed.is_flipped, entries: (entries.start, entries.end) }
    }
}

/// Where to look for a seed.
#[derive(Clone, Debug)]
pub struct Sought {
    /// The seed.
    pub seed: SkippedSeed,
    /// The positions at which it may start.
    pub within: Range<u64>,
    /// The likeliest of them.
    pub expected: u64,
}

impl Sought {
    /// Hands `each` the offset of every seed with its positions on `strand`: up to `most` on each side of the expected.
    #[inline]
    pub fn find(all: &[Self], index: &Index, strand: Strand, most: u32, mut each: impl FnMut(u32, u64)) {
        let table = index.table.view();
        for batch in all.chunks(AT_A_TIME) {
            let mut ranges = [(0, 1); AT_A_TIME];
            for ((start, len), Self { seed, .. }) in ranges.iter_mut().zip(batch) {
                (*start, *len) = (seed.entries.0, seed.entries.1 - seed.entries.0);
            }
            let longest = ranges.iter().map(|range| range.1).max().unwrap_or(1);
            for _ in 0..longest.next_power_of_two().ilog2() {
                for ((start, len), sought) in ranges.iter_mut().zip(batch) {
                    let middle = *start + *len / 2;
                    *start = select_unpredictable(table.place(middle).0 <= sought.expected, middle, *start);
                    *len -= *len / 2;
                }
            }
            for (&(nearest, _), Self { seed, within, expected }) in ranges.iter().zip(batch) {
                let split = nearest + u32::from(table.place(nearest).0 <= *expected);
                for step in [u32::MAX, 1] {
                    let mut entry = if step == 1 { split } else { split.wrapping_sub(1) };
                    for _ in 0..most {
                        let place = (seed.entries.0..seed.entries.1).contains(&entry).then(|| table.place(entry));
                        let Some((position, is_flipped)) = place.filter(|it| within.contains(&it.0)) else { break };
                        if (is_flipped == seed.is_flipped) == (strand == Strand::Forward) {
                            each(seed.offset, position);
                        }
                        entry = entry.wrapping_add(step);
                    }
                }
            }
        }
    }
}
