//! What every stage is given, and what the later ones hand on.

use overchain_io::Alignment;
use overchain_seed::Index;
use overchain_seed::internal::Query;

use crate::params::Params;

/// An alignment, and what ranking needs to know of it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Candidate {
    pub(crate) alignment: Alignment,
    /// The score that ranks it: see `Scoring::scores`.
    pub(crate) rank_score: i64,
    /// The weight of its locus; 0 for a mate that was found without seeds.
    pub(crate) weight: u32,
    /// The part of that weight which rests on no sampled seed.
    pub(crate) sure_weight: u32,
    /// The weight of the heaviest competing locus that was not aligned.
    pub(crate) unaligned_weight: u32,
    /// The rank score of the best competing alignment.
    pub(crate) rival_score: i64,
}

/// One query, against one index.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) index: &'a Index,
    pub(crate) params: &'a Params,
    pub(crate) query: &'a Query,
}
