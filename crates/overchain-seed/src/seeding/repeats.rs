//! Decides how many of a query's repetitive seeds are followed. The rarest come first.

use std::ops::Range;

use crate::index::minimizer::Seed;
use crate::seeding::counter::SeedCounter;
use crate::seeding::depth::Depth;
use crate::seeding::frequent::SkippedSeed;
use crate::seeding::substituted::{LeftOut, NeighbourWindows};

/// How far to follow repetitive seeds.
#[derive(Clone, Copy, Debug)]
pub struct SeedLimits {
    /// Seeds that occur up to this often are always followed.
    pub max_occurrences: u32,
    /// The query is judged in stretches of this many bases.
    pub stretch: u32,
    /// A stretch with fewer seeds than this takes the rarest of its repetitive ones too.
    pub min_seeds: u32,
    /// Every stretch takes at least this many of them.
    pub extra_seeds: u32,
    /// A seed taken that way is followed in full if it has at most this many places.
    pub max_rescued_occurrences: u32,
    /// The same for the rarest seed of all, which leads to any exact copy of the query.
    pub max_rarest_occurrences: u32,
    /// A seed with more places, or beyond the budget, is followed to an even sample of this many; with 0, skipped.
    pub sample: u32,
    /// The most places followed in full for each query base: the anchor budget.
    pub budget_per_base: f32,
    /// The budget of a short query.
    pub min_budget: usize,
    /// Whether every k-mer of the query is a seed. A read error beside a minimizer of the reference may unseat it.
    pub is_dense: bool,
    /// Whether each of those is also a seed with any one transition. Its hits are then no exact matches, and must not merge.
    pub has_transitions: bool,
    /// The most places followed for the seeds of a short query's one-substitution neighbours.
    pub neighbour_budget: usize,
    /// Where in the query those are taken.
    pub neighbour_windows: NeighbourWindows,
    /// Whether unique probes may spare their neighbours a lookup.
    pub probes: bool,
    /// Whether seeds on one diagonal merge into one hit.
    pub merges: bool,
}

/// What became of the seeds.
#[derive(Clone, Debug, Default)]
pub struct SeedCounts {
    /// All seeds.
    pub all: u32,
    /// Those that occur in the reference.
    pub present: u32,
    /// Those that were followed to some of their places or none, in query order.
    pub skipped: Vec<SkippedSeed>,
    /// Whether the budget ran out, or a seed's places were sampled.
    pub is_over_budget: bool,
    /// If the neighbours' seeds were looked up, those of their places that were not followed.
    pub neighbours_left_out: Option<LeftOut>,
    /// Among reads, the stretches whose seeds are repeats, and were followed for lack of any others.
    pub long_repeats: Vec<Range<u32>>,
}

impl SeedCounts {
    /// Starts again.
    pub fn clear(&mut self) {
        (self.all, self.present, self.is_over_budget, self.neighbours_left_out) = (0, 0, false, None);
        self.skipped.clear();
        self.long_repeats.clear();
    }

    /// Adds the counts of a later window.
    pub fn append(&mut self, later: &Self) {
        self.all += later.all;
        self.present += later.present;
        self.skipped.extend(&later.skipped);
        self.long_repeats.extend_from_slice(&later.long_repeats);
        self.is_over_budget |= later.is_over_budget;
    }

    /// The skipped seeds that start within `stretch`.
    pub fn skipped_in(&self, stretch: &Range<u32>) -> &[SkippedSeed] {
        SkippedSeed::within(&self.skipped, stretch)
    }
}

/// A seed's index, and how many of its places to follow.
#[derive(Clone, Copy, Default)]
pub(crate) struct Chosen {
    pub(crate) seed: u32,
    pub(crate) places: u32,
}

#[derive(Default)]
pub(crate) struct Chooser {
    chosen: Vec<Chosen>,
    counts: Vec<u32>,
    counted: Vec<Seed>,
    depth: Depth,
}

impl Chooser {
    /// In query order.
    pub(crate) fn chosen(&self) -> &[Chosen] {
        &self.chosen
    }

    /// `found` holds each seed's entries in the table.
    pub(crate) fn choose(
        &mut self,
        seeds: &[Seed],
        found: &[Range<u32>],
        limits: &SeedLimits,
        counts: &mut SeedCounts,
    ) {
        let (present, span) =
            (self.take_rarest(seeds, found, limits), seeds.last().map_or(0, |last| last.offset - seeds[0].offset));
        counts.all += seeds.len() as u32;
        counts.present += present;
        let is_cut =
            self.keep_to_budget(limits, limits.min_budget.max((span as f32 * limits.budget_per_base) as usize));
        counts.is_over_budget |= is_cut;
        if is_cut || self.chosen.len() < present as usize {
            self.list_skipped(seeds, found, counts);
        }
    }

    fn list_skipped(&self, seeds: &[Seed], found: &[Range<u32>], counts: &mut SeedCounts) {
        let mut in_full =
            self.chosen.iter().filter(|it| it.places as usize == found[it.seed as usize].len()).peekable();
        for (at, (seed, entries)) in seeds.iter().zip(found).enumerate() {
            if in_full.next_if(|it| it.seed as usize == at).is_none() && !entries.is_empty() {
                counts.skipped.push(SkippedSeed::of((seed, entries)));
            }
        }
    }

    /// Chooses the seeds of a read that are no more frequent than its depth explains.
    pub(crate) fn choose_by_coverage(
        &mut self,
        seeds: &[Seed],
        found: &[Range<u32>],
        counter: &SeedCounter,
        seed_counts: &mut SeedCounts,
    ) {
        let Self { chosen, counts, counted, depth } = self;
        chosen.clear();
        counted.clear();
        for (at, entries) in found.iter().enumerate().filter(|(_, entries)| !entries.is_empty()) {
            chosen.push(Chosen { seed: at as u32, places: entries.len() as u32 });
            counted.push(seeds[at]);
        }
        counter.count(counted, counts);
        depth.start(seeds, counter);
        seed_counts.long_repeats.extend(depth.repeats());
        let (present, mut counts) = (chosen.len(), counted.iter().zip(&*counts));
        chosen.retain(|_| counts.next().is_some_and(|(seed, &count)| depth.explains(seed.offset, count)));
        seed_counts.all += seeds.len() as u32;
        seed_counts.present += present as u32;
        if chosen.len() < present {
            self.list_skipped(seeds, found, seed_counts);
        }
    }

    /// Chooses the rare seeds, and the rarest of the others where a stretch needs them. Returns how many occur at all.
    fn take_rarest(&mut self, seeds: &[Seed], found: &[Range<u32>], limits: &SeedLimits) -> u32 {
        let chosen = &mut self.chosen;
        let whole = |at: usize| Chosen { seed: at as u32, places: found[at].len() as u32 };
        let most = if limits.sample > 0 { u32::MAX } else { limits.max_rescued_occurrences };
        let (mut kept, mut present, mut start) = (0, 0, 0);
        chosen.resize(seeds.len() + 1, Chosen::default());
        while start < seeds.len() {
            let stretch_end = seeds[start].offset.saturating_add(limits.stretch.max(1));
            let (first, mut end) = (kept, start);
            while seeds.get(end).is_some_and(|seed| seed.offset < stretch_end) {
                let seed = whole(end);
                chosen[kept] = seed;
                kept += usize::from((1..=limits.max_occurrences).contains(&seed.places));
                present += u32::from(seed.places > 0);
                end += 1;
            }
            let wanted = (first + limits.min_seeds as usize).max(kept + limits.extra_seeds as usize);
            if kept < wanted {
                let rare = kept;
                for seed in (start..end).map(whole).filter(|it| it.places > limits.max_occurrences && it.places <= most)
                {
                    chosen[kept] = seed;
                    kept += 1;
                }
                chosen[rare..kept].sort_unstable_by_key(|it| (it.places, it.seed));
                kept = kept.min(wanted);
                chosen[first..kept].sort_unstable_by_key(|it| it.seed);
            }
            start = end;
        }
        chosen.truncate(kept);
        present
    }

    /// Samples or drops the seeds beyond the caps and the budget. False if there are none.
    fn keep_to_budget(&mut self, limits: &SeedLimits, budget: usize) -> bool {
        let (chosen, cap) = (&mut self.chosen, limits.max_rescued_occurrences.max(limits.max_occurrences));
        let (total, most) =
            chosen.iter().fold((0, 0), |(total, most), it| (total + it.places as usize, it.places.max(most)));
        if total <= budget && most <= cap {
            return false;
        }
        // Scrambled ties spread the survivors along the query.
        chosen.sort_unstable_by_key(|it| (it.places, it.seed.reverse_bits()));
        let mut spent = 0;
        for seed in chosen.iter_mut() {
            let is_rarest = spent == 0 && seed.places <= limits.max_rarest_occurrences;
            spent += seed.places as usize;
            if !is_rarest && (seed.places > cap || spent > budget) {
                seed.places = seed.places.min(limits.sample);
            }
        }
        chosen.retain(|it| it.places > 0);
        chosen.sort_unstable_by_key(|it| it.seed);
        true
    }
}
