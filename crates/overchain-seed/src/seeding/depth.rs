//! Among reads, a seed is a repeat relative to the depth of its own molecule. A stretch with no rarer seeds takes its own.
//!
//! The read's seeds and the counts of the whole set decide this, so it is the same in whatever parts that is indexed.

use std::ops::Range;

use crate::index::minimizer::Seed;
use crate::seeding::counter::SeedCounter;

/// A seed is a repeat if it is this many times as frequent as its depth.
const REPEAT_OVER_DEPTH: f32 = 2.25;
/// Read errors recur at depth, but each at under a quarter of the count of the commonest seed around it.
const READS_PER_ERROR: u32 = 4;
/// A molecule's depth is judged at this many places of the read, each by this many seeds: some are without an error.
const SAMPLES: (usize, usize) = (8, 32);
/// No molecule counts as deeper than this, unless the whole set is. The work grows with the square of it.
const MAX_DEPTH: u32 = 5000;
/// Seeds that a read itself has more often than this are frequent for that reason, as in a satellite.
const MAX_LAPS: usize = 3;
/// A repeat is judged in stretches of this many bases.
const STRETCH: u32 = 400;
/// So many in a row could hold a whole overlap, which no other seeds would find.
const MIN_STRETCHES: usize = 4;
/// The most copies of a repeat within which overlaps are found. Each copy adds as many false ones as there are true.
const MAX_COPIES: u32 = 32;

#[derive(Default)]
pub(crate) struct Depth {
    /// The count of a seed without an error, where the read's molecule has one copy.
    of_molecule: u32,
    /// The same for each long repeat in the read.
    repeats: Vec<(Range<u32>, u32)>,
    counts: Vec<u32>,
    hashes: Vec<u64>,
}

fn quantile(values: &mut [u32], one_in: usize) -> Option<u32> {
    (!values.is_empty()).then(|| *values.select_nth_unstable(values.len() / one_in).1)
}

/// The usual count of those of these neighbouring `seeds` that have no error, if there are any.
fn depth_at(seeds: &[Seed], counter: &SeedCounter, counts: &mut Vec<u32>) -> Option<u32> {
    counter.count(seeds, counts);
    let most = counts.iter().copied().max().unwrap_or(0);
    counts.retain(|&count| counter.is_shared(count) && count * READS_PER_ERROR >= most);
    quantile(counts, 2)
}

fn cap(depth: u32) -> u32 {
    (REPEAT_OVER_DEPTH * depth as f32) as u32
}

impl Depth {
    /// Starts on the read with these `seeds`.
    pub(crate) fn start(&mut self, seeds: &[Seed], counter: &SeedCounter) {
        let (mut depths, mut known) = ([0; SAMPLES.0], 0);
        for around in seeds.chunks(seeds.len().div_ceil(SAMPLES.0).max(SAMPLES.1)) {
            if let Some(depth) = depth_at(&around[..around.len().min(SAMPLES.1)], counter, &mut self.counts) {
                (depths[known], known) = (depth, known + 1);
            }
        }
        // The lower quartile, since half of a read may well be repeats.
        let own = quantile(&mut depths[..known], 4).unwrap_or(0).min(MAX_DEPTH);
        let is_satellite = own > cap(counter.coverage()) && self.is_tandem(seeds, counter, own);
        self.of_molecule = counter.coverage().max(if is_satellite { 0 } else { own });
        self.repeats.clear();
        self.find_repeats(seeds, counter);
    }

    /// Whether most of the seeds that have about this `depth` recur in the read itself.
    fn is_tandem(&mut self, seeds: &[Seed], counter: &SeedCounter, depth: u32) -> bool {
        counter.count(seeds, &mut self.counts);
        self.hashes.clear();
        self.hashes.extend(seeds.iter().zip(&self.counts).filter(|it| 2 * it.1 >= depth).map(|it| it.0.hash));
        self.hashes.sort_unstable();
        let recurring = self.hashes.chunk_by(|one, other| one == other).map(<[u64]>::len).filter(|&it| it > MAX_LAPS);
        2 * recurring.sum::<usize>() > self.hashes.len()
    }

    /// Lists the long runs of stretches that are nearer to two copies than to one. Every few stretches are probed.
    fn find_repeats(&mut self, seeds: &[Seed], counter: &SeedCounter) {
        let (Some(first), Some(last)) = (seeds.first(), seeds.last()) else { return };
        let (all, counts) = ((last.offset - first.offset) / STRETCH + 1, &mut self.counts);
        let start = |stretch: u32| first.offset + stretch * STRETCH;
        let mut depth_of = |stretch: u32| {
            let [from, to] = [stretch, stretch + 1].map(|it| seeds.partition_point(|seed| seed.offset < start(it)));
            depth_at(&seeds[from..to], counter, counts)
        };
        let (mut depths, mut done, least) = (Vec::new(), 0, self.of_molecule * 3 / 2);
        for probe in (0..all).step_by(MIN_STRETCHES) {
            depths.clear();
            depths.extend((probe >= done).then(|| depth_of(probe)).flatten().filter(|&depth| depth > least));
            if depths.is_empty() {
                continue;
            }
            let mut last_deep = |stretches: &mut dyn Iterator<Item = u32>| {
                let mut last = probe;
                for stretch in stretches {
                    match depth_of(stretch) {
                        Some(depth) if depth > least => {
                            depths.push(depth);
                            last = stretch;
                        }
                        // A noisy stretch may have no seed without an error.
                        _ if stretch.abs_diff(last) > 1 => break,
                        _ => {}
                    }
                }
                last
            };
            let (first, end) = (last_deep(&mut (done..probe).rev()), last_deep(&mut (probe + 1..all)) + 1);
            let depth = quantile(&mut depths, 2).filter(|&it| it <= MAX_COPIES * self.of_molecule);
            let is_long = end - first >= all.min(MIN_STRETCHES as u32);
            self.repeats.extend(depth.filter(|_| is_long).map(|depth| (start(first)..start(end), depth)));
            done = end;
        }
    }

    /// Whether the seed at `offset`, with this `count`, is to be followed.
    #[inline]
    pub(crate) fn explains(&self, offset: u32, count: u32) -> bool {
        count <= cap(self.of_molecule)
            || self.repeats.iter().any(|(own, depth)| own.contains(&offset) && count <= cap(*depth))
    }

    /// The long repeats whose seeds are followed.
    pub(crate) fn repeats(&self) -> impl Iterator<Item = Range<u32>> {
        self.repeats.iter().map(|(own, _)| own.clone())
    }
}
