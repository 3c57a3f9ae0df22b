//! Which targets a query may map to, when it is among them.

use std::ops::Range;

use overchain_io::{Strand, Targets};
use overchain_seed::Reference;
use overchain_seed::internal::Positions;
use overchain_seed::internal::{Hit, WantedPlaces};

use crate::params::OverlapParams;

/// A position's target is looked up from the first one in its block of 2^this positions.
const BLOCK_BITS: u32 = 10;

/// The targets in the order of their names.
pub(crate) struct NameOrder {
    sorted: Vec<u32>,
    ranks: Vec<u32>,
    first_in_block: Vec<u32>,
    /// Whether that is their order in the reference, which makes overlapping faster.
    is_kept: bool,
}

impl NameOrder {
    pub(crate) fn new(reference: &Reference) -> Self {
        let mut sorted: Vec<_> = (0..reference.count() as u32).collect();
        sorted.sort_unstable_by_key(|&target| reference.name(target as usize));
        let (mut ranks, mut first_in_block) = (vec![0; sorted.len()], Vec::new());
        (0..).zip(&sorted).for_each(|(rank, &target)| ranks[target as usize] = rank);
        for target in 0..reference.count() {
            first_in_block.resize(reference.start_of(target + 1).div_ceil(1 << BLOCK_BITS) as usize, target as u32);
        }
        Self { is_kept: sorted.is_sorted(), sorted, ranks, first_in_block }
    }

    /// Those of a query with this `name` and `len`.
    pub(crate) fn partners<'a>(
        &'a self,
        reference: &Reference,
        params: &OverlapParams,
        name: &[u8],
        len: u32,
    ) -> Partners<'a> {
        let rank = self.sorted.partition_point(|&target| reference.name(target as usize) < name);
        let is_own = |&target: &usize| reference.name(target) == name && reference.len_of(target) == len as usize;
        let own = self.sorted.get(rank).map(|&target| target as usize).filter(|it| params.skips_diagonal && is_own(it));
        Partners { order: self, least_rank: if params.skips_dual { rank as u32 } else { 0 }, own }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Partners<'a> {
    order: &'a NameOrder,
    least_rank: u32,
    /// The target that is the query itself, if its diagonal is to be left out.
    own: Option<usize>,
}

impl Partners<'_> {
    pub(crate) fn wanted(&self, reference: &Reference) -> WantedPlaces {
        let first = if self.order.is_kept { reference.start_of(self.least_rank as usize) } else { 0 };
        WantedPlaces { first, own_start: self.own.map(|own| reference.start_of(own)) }
    }

    #[inline]
    pub(crate) fn allow(&self, reference: &Reference, hit: &Hit) -> bool {
        let position = hit.position();
        if self.order.is_kept
            && position >= reference.start_of(reference.count().min(self.least_rank as usize + 1))
            && self.own.is_none_or(|own| own <= self.least_rank as usize)
        {
            return true;
        }
        let mut target = self.order.first_in_block[(position >> BLOCK_BITS) as usize] as usize;
        while reference.start_of(target + 1) <= position {
            target += 1;
        }
        let start = (position - reference.start_of(target)) as u32;
        self.order.ranks[target] >= self.least_rank
            && !self.is_diagonal(target, hit.strand(), start..start + hit.query().len() as u32, hit.query())
    }

    /// Whether an alignment of these intervals starts or ends on the query's own diagonal.
    #[inline]
    pub(crate) fn is_diagonal(&self, target: usize, strand: Strand, reference: Range<u32>, query: Range<u32>) -> bool {
        self.own == Some(target)
            && strand == Strand::Forward
            && (reference.start == query.start || reference.end == query.end)
    }
}
