//! What every stage is given.

use std::ops::Range;

use overchain_io::{Strand, Targets};
use overchain_seed::Index;
use overchain_seed::internal::{Query, SeedCounter, Seeder};

use crate::dp::Scoring;
use crate::params::{Params, SeedingParams};
use crate::partners::Partners;

/// One query, against one index.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) index: &'a Index,
    pub(crate) params: &'a Params,
    pub(crate) query: &'a Query,
    /// The one strand to map, if not both.
    pub(crate) only_strand: Option<Strand>,
    /// Whether the query has its transcript's orientation, if that is known.
    pub(crate) transcript_strand: Option<Strand>,
    /// Whether it is one of a pair.
    pub(crate) has_mate: bool,
    /// The targets to map to, if not all.
    pub(crate) partners: Option<&'a Partners<'a>>,
    /// The counts of all seeds, if the targets are reads.
    pub(crate) counter: Option<&'a SeedCounter>,
    /// What [`salt`] gives for its fragment.
    pub(crate) salt: u64,
}

impl<'a> Context<'a> {
    /// A longer query is worked on by all threads.
    pub(crate) const MAX_SERIAL_QUERY: u32 = 160_000;

    /// For a read alone, on both strands and all targets.
    pub(crate) fn plain(index: &'a Index, params: &'a Params, query: &'a Query) -> Self {
        let (only_strand, transcript_strand) = (None, None);
        Self {
            index,
            params,
            query,
            only_strand,
            transcript_strand,
            has_mate: false,
            partners: None,
            counter: None,
            salt: 0,
        }
    }

    pub(crate) fn scoring(self) -> &'a Scoring {
        &self.params.align.scoring
    }

    /// The length of a seed.
    pub(crate) fn k(self) -> u32 {
        self.index.params().k().into()
    }

    /// Where the seeds start that lie within `stretch`. The window of a neighbour's seed may be too short for any.
    #[inline]
    pub(crate) fn seed_starts(self, stretch: &Range<u32>) -> Range<u32> {
        stretch.start..(stretch.end + 1).saturating_sub(self.k()).max(stretch.start)
    }

    /// The least length of the MEMs that an LCS is to be exact over.
    pub(crate) fn lcs_min_len(self) -> u32 {
        self.params.align.lcs_min_len.unwrap_or(self.k())
    }

    pub(crate) fn target_len(self, target: usize) -> u32 {
        self.index.reference().len_of(target) as u32
    }

    /// Whether the query is so short that its neighbours' seeds are the way to look harder.
    #[inline]
    pub(crate) fn is_very_short(self) -> bool {
        self.has_neighbours_for(SeedingParams::errors_allowed_for(self.has_mate))
    }

    /// Whether its neighbours can be looked up, and so many `differences` may spoil all its own seeds.
    #[inline]
    pub(crate) fn has_neighbours_for(self, differences: usize) -> bool {
        let params = self.params;
        Seeder::has_neighbours(self.index, self.query.len(), differences)
            && params.loci.min_seeds <= 1
            && params.seeding.extends
            && !params.align.lcs
    }

    /// Whether it is a short read of DNA with windows to search between its first and its last.
    pub(crate) fn has_inner_windows(self) -> bool {
        let outer = 2 * self.k() as usize + usize::from(self.index.params().w());
        (outer..=SeedingParams::MAX_SHORT_LEN).contains(&(self.query.len() as usize)) && !self.params.is_spliced()
    }

    /// The share of a difference that a base of this `quality`, as Phred + 33, is excused.
    #[inline]
    pub(crate) fn excuse(self, quality: u8) -> f64 {
        let usual = self.params.rank.usual_quality;
        f64::from(usual.saturating_sub(quality.saturating_sub(b'!'))) / f64::from(usual)
    }

    /// Orders tied places differently for each read, so that repeat copies share their reads, but always alike for one.
    #[inline]
    pub(crate) fn tie_break(self, target: usize, position: i64) -> u64 {
        mix(mix(mix(self.salt, target as u64), position as u64), self.salt)
    }
}

#[inline]
fn mix(state: u64, value: u64) -> u64 {
    (state.rotate_left(29) ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// A hash of a fragment's `name`, and of all the bases and qualities of its `queries`: amplicons differ in little else.
pub(crate) fn salt(params: &Params, name: &[u8], queries: &[Query]) -> u64 {
    let (mut lanes, name) = ([params.rank.seed, 1, 2, 3], params.rank.hashes_name.then_some(name));
    for bytes in queries.iter().flat_map(|query| [query.strand(Strand::Forward), query.qualities()]).chain(name) {
        let (blocks, rest) = bytes.as_chunks::<32>();
        let mut last = [0; 32];
        last[..rest.len()].copy_from_slice(rest);
        for block in blocks.iter().chain((!rest.is_empty()).then_some(&last)) {
            lanes
                .iter_mut()
                .zip(block.as_chunks().0)
                .for_each(|(lane, &word)| *lane = mix(*lane, u64::from_le_bytes(word)));
        }
    }
    lanes.into_iter().fold(0, mix)
}
