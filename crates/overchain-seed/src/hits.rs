//! Looks up a query's minimizers, and decides how many of the repetitive ones to follow.

use std::ops::Range;

use overchain_io::Strand;

use crate::Index;
use crate::cpu::InstructionSet;
use crate::minimizer::{Seed, Sketcher};
use crate::query::Query;

/// Seeds found on one diagonal that overlap or touch: almost surely an exact match.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Hit {
    key: u64,
    query_start: u32,
    len: u16,
    seeds: u8,
    is_sampled: bool,
}

impl Hit {
    const REVERSE: u64 = 1 << 62;
    /// Keeps diagonals positive.
    const BIAS: u64 = 1 << 32;

    /// Orders hits by strand, then by diagonal. On one strand, keys differ as diagonals do.
    #[inline]
    pub fn key(&self) -> u64 {
        self.key
    }

    /// The query's strand.
    #[inline]
    pub fn strand(&self) -> Strand {
        if self.key & Self::REVERSE == 0 { Strand::Forward } else { Strand::Reverse }
    }

    /// Where it lies on the query's forward strand.
    #[inline]
    pub fn query(&self) -> Range<u32> {
        self.query_start..self.query_start + u32::from(self.len)
    }

    /// How many seeds were merged into it.
    #[inline]
    pub fn seeds(&self) -> u32 {
        self.seeds.into()
    }

    /// Whether its seeds were followed to only a sample of their places, so that it may be any copy of a repeat.
    #[inline]
    pub fn is_sampled(&self) -> bool {
        self.is_sampled
    }

    /// The reference position of its leftmost base.
    #[inline]
    pub fn position(&self) -> u64 {
        match self.strand() {
            Strand::Forward => self.key + u64::from(self.query_start) - Self::BIAS,
            Strand::Reverse => self.key - Self::REVERSE - u64::from(self.query().end),
        }
    }
}

/// How far to follow repetitive seeds.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SeedLimits {
    /// Seeds that occur up to this often are always followed.
    pub max_occurrences: u32,
    /// The query is judged in stretches of this many bases.
    pub stretch: u32,
    /// A stretch with fewer seeds than this takes the rarest of its repetitive ones too.
    pub min_seeds: u32,
    /// Every stretch takes at least this many of them.
    pub extra_seeds: u32,
    /// A seed taken that way is followed to at most this many places.
    pub max_rescued_occurrences: u32,
    /// Whether a seed with still more places is followed to an even sample of them, rather than skipped.
    pub samples: bool,
    /// The most places followed for each query base: the anchor budget. The rarest seeds have first span.
    pub budget_per_base: u32,
    /// Whether seeds on one diagonal merge into one hit.
    pub merges: bool,
}

impl Default for SeedLimits {
    fn default() -> Self {
        Self {
            max_occurrences: 16,
            stretch: 256,
            min_seeds: 3,
            extra_seeds: 0,
            max_rescued_occurrences: 256,
            samples: false,
            budget_per_base: 16,
            merges: true,
        }
    }
}

/// What became of the seeds that occur in the reference.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SeedCounts {
    /// Seeds followed to all their places.
    pub followed: u32,
    /// Seeds followed to some of their places or none.
    pub skipped: u32,
    /// Whether the budget ran out, or a seed's places were sampled.
    pub is_over_budget: bool,
}

impl std::ops::AddAssign for SeedCounts {
    fn add_assign(&mut self, other: Self) {
        self.followed += other.followed;
        self.skipped += other.skipped;
        self.is_over_budget |= other.is_over_budget;
    }
}

/// A short query's budget is that of a query of this length.
const MIN_BUDGETED_LEN: usize = 1024;
/// Diagonals whose latest hit is remembered, for merging.
const RECENT: usize = 1024;

#[inline]
fn recent_slot(key: u64) -> usize {
    (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - RECENT.ilog2())) as usize
}

/// Finds hits, reusing its buffers.
pub struct Seeder {
    instructions: InstructionSet,
    sketcher: Sketcher,
    seeds: Vec<Seed>,
    /// Each seed's entries in the table.
    found: Vec<Range<u32>>,
    /// The seeds to follow, in order.
    chosen: Vec<u32>,
    /// For each hashed diagonal, the index of its latest hit. Cleared after use, so that no read affects the next.
    recent: Box<[u32; RECENT]>,
}

impl Default for Seeder {
    fn default() -> Self {
        Self {
            instructions: InstructionSet::best(),
            sketcher: Sketcher::default(),
            seeds: Vec::new(),
            found: Vec::new(),
            chosen: Vec::new(),
            recent: Box::new([u32::MAX; RECENT]),
        }
    }
}

impl Seeder {
    /// Looks up the seeds that start within `window` of the query.
    pub fn look_up(&mut self, index: &Index, query: &Query, window: Range<u32>) {
        let Self { instructions, sketcher, seeds, found, .. } = self;
        seeds.clear();
        sketcher.sketch(
            index.params,
            query.strand(Strand::Forward),
            window.start as usize..window.end as usize,
            |seed| {
                seeds.push(Seed { offset: seed.offset + window.start, ..seed });
            },
        );
        instructions.run(
            #[inline(always)]
            || index.table.view().look_up(seeds, found),
        );
    }

    /// Sets `hits` to those of the seeds last looked up, in query order.
    pub fn follow(&mut self, index: &Index, seed_limits: &SeedLimits, hits: &mut Vec<Hit>) -> SeedCounts {
        let mut seed_counts = self.choose(seed_limits);
        let (table, k) = (index.table.view(), u32::from(index.params.k()));
        let most_seeds = if seed_limits.merges { u8::MAX } else { 1 };
        hits.clear();
        for &at in &self.chosen {
            let (seed, entries) = (self.seeds[at as usize], self.found[at as usize].clone());
            let most = seed_limits.max_rescued_occurrences.max(seed_limits.max_occurrences).max(1) as usize;
            let stride = if entries.len() <= most { 1 } else { entries.len().div_ceil(most) };
            let is_sampled = stride > 1;
            if is_sampled {
                seed_counts = SeedCounts {
                    followed: seed_counts.followed - 1,
                    skipped: seed_counts.skipped + 1,
                    is_over_budget: true,
                };
            }
            let (forward, reverse) = (Hit::BIAS - u64::from(seed.offset), Hit::REVERSE + u64::from(seed.offset + k));
            for entry in entries.step_by(stride) {
                let (position, is_flipped) = table.place(entry);
                let key = position + std::hint::select_unpredictable(is_flipped == seed.is_flipped, forward, reverse);
                let recent = &mut self.recent[recent_slot(key)];
                match hits.get_mut(*recent as usize) {
                    Some(hit)
                        if hit.key == key
                            && hit.query().end >= seed.offset
                            && hit.seeds < most_seeds
                            && hit.is_sampled == is_sampled =>
                    {
                        hit.len = (seed.offset + k - hit.query_start) as u16;
                        hit.seeds += 1;
                    }
                    _ => {
                        *recent = hits.len() as u32;
                        hits.push(Hit { key, query_start: seed.offset, len: k as u16, seeds: 1, is_sampled });
                    }
                }
            }
        }
        if hits.len() < RECENT / 16 {
            hits.iter().for_each(|hit| self.recent[recent_slot(hit.key)] = u32::MAX);
        } else {
            self.recent.fill(u32::MAX);
        }
        seed_counts
    }

    fn choose(&mut self, seed_limits: &SeedLimits) -> SeedCounts {
        let Self { seeds, found, chosen, .. } = self;
        let count = |at: u32| found[at as usize].len() as u32;
        let (mut kept, mut present, mut start) = (0, 0, 0);
        chosen.resize(seeds.len() + 1, 0);
        while start < seeds.len() {
            let stretch_end = seeds[start].offset.saturating_add(seed_limits.stretch.max(1));
            let (first, mut end) = (kept, start);
            while seeds.get(end).is_some_and(|seed| seed.offset < stretch_end) {
                chosen[kept] = end as u32;
                kept += usize::from((1..=seed_limits.max_occurrences).contains(&count(end as u32)));
                present += u32::from(count(end as u32) > 0);
                end += 1;
            }
            let wanted = (first + seed_limits.min_seeds as usize).max(kept + seed_limits.extra_seeds as usize);
            if kept < wanted {
                let (plain, most) =
                    (kept, if seed_limits.samples { u32::MAX } else { seed_limits.max_rescued_occurrences });
                for at in (start as u32..end as u32)
                    .filter(|&at| count(at) > seed_limits.max_occurrences && count(at) <= most)
                {
                    chosen[kept] = at;
                    kept += 1;
                }
                chosen[plain..kept].sort_unstable_by_key(|&at| (count(at), at));
                kept = kept.min(wanted);
                chosen[first..kept].sort_unstable();
            }
            start = end;
        }
        chosen.truncate(kept);

        let span = seeds.last().map_or(0, |last| last.offset - seeds[0].offset) as usize;
        let budget = span.max(MIN_BUDGETED_LEN) * seed_limits.budget_per_base as usize;
        let cost =
            |&at: &u32| count(at).min(seed_limits.max_rescued_occurrences.max(seed_limits.max_occurrences)) as usize;
        let is_over_budget = chosen.iter().map(cost).sum::<usize>() > budget;
        if is_over_budget {
            // Scrambled ties spread the survivors along the query.
            chosen.sort_unstable_by_key(|&at| (count(at), at.reverse_bits()));
            let mut spent = 0;
            chosen.retain(|at| {
                spent += cost(at);
                spent <= budget
            });
            chosen.sort_unstable();
        }
        SeedCounts { followed: chosen.len() as u32, skipped: present - chosen.len() as u32, is_over_budget }
    }
}
