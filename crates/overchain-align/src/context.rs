//! What every stage is given.

use overchain_io::{Strand, Targets};
use overchain_seed::Index;
use overchain_seed::internal::{Query, SeedCounter};

use crate::dp::Scoring;
use crate::params::Params;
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
    /// The targets to map to, if not all.
    pub(crate) partners: Option<&'a Partners<'a>>,
    /// The counts of all seeds, if the targets are reads.
    pub(crate) counter: Option<&'a SeedCounter>,
}

impl<'a> Context<'a> {
    /// A longer query is worked on by all threads.
    pub(crate) const MAX_SERIAL_QUERY: u32 = 160_000;

    pub(crate) fn scoring(self) -> &'a Scoring {
        &self.params.align.scoring
    }

    /// The length of a seed.
    pub(crate) fn k(self) -> u32 {
        self.index.params().k().into()
    }

    /// The least length of the MEMs that an LCS is to be exact over.
    pub(crate) fn lcs_min_len(self) -> u32 {
        self.params.align.lcs_min_len.unwrap_or(self.k())
    }

    pub(crate) fn target_len(self, target: usize) -> u32 {
        self.index.reference().bases(target).len() as u32
    }

    /// The mapping quality that a `lead` in rank score supports.
    pub(crate) fn mapq_of_lead(self, lead: f64) -> f64 {
        // An LCS loses the matches around a difference too, about a seed's length of them.
        let lost = if self.params.align.lcs { self.scoring().matches(self.k()) } else { self.scoring().difference() };
        self.params.rank.mapq_per_difference * lead / lost as f64
    }

    /// Orders tied places differently for each read, so that repeat copies share their reads, but always alike for one.
    pub(crate) fn tie_break(self, target: usize, position: i64) -> u64 {
        let bases = self.query.strand(Strand::Forward);
        let mix = |state: u64, value: u64| (state.rotate_left(29) ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let words = bases.as_chunks().0.iter().take(3);
        let read = words.fold(bases.len() as u64 ^ self.params.rank.seed.rotate_left(32), |state, &word| {
            mix(state, u64::from_le_bytes(word))
        });
        mix(mix(mix(read, target as u64), position as u64), read)
    }
}
