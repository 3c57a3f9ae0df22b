//! A seed at one of its places.

use std::ops::Range;

use overchain_io::Strand;

use crate::index::minimizer::Seed;

/// Seeds found on one diagonal that overlap or touch: almost surely an exact match.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Hit {
    pub(super) key: u64,
    pub(super) query_start: u32,
    pub(super) len: u16,
    pub(super) seeds: u8,
    pub(super) is_sampled: bool,
}

impl Hit {
    const REVERSE: u64 = 1 << 62;
    /// Keeps diagonals positive.
    const BIAS: u64 = 1 << 32;

    /// That of a seed of `k` bases at a place from the table.
    #[inline(always)]
    pub(crate) fn of(seed: Seed, k: u32, (position, is_flipped): (u64, bool)) -> Self {
        let (forward, reverse) = (Self::BIAS - u64::from(seed.offset), Self::REVERSE + u64::from(seed.offset + k));
        let key = position + std::hint::select_unpredictable(is_flipped == seed.is_flipped, forward, reverse);
        Self { key, query_start: seed.offset, len: k as u16, seeds: 1, is_sampled: false }
    }

    /// That of up to 255 consecutive `seeds` on the same diagonal.
    #[inline(always)]
    pub(crate) fn over(self, seeds: &[Seed], k: u32) -> Self {
        let (start, end) = (seeds[0].offset, seeds[seeds.len() - 1].offset + k);
        Self { query_start: start, len: (end - start) as u16, seeds: seeds.len() as u8, ..self }
    }

    /// The part of it over some bases of the `query`, if its seed's offset was counted from `shift` bases before that.
    #[inline(always)]
    pub fn part(self, shift: u32, query: Range<u32>) -> Self {
        let key =
            if self.strand() == Strand::Forward { self.key + u64::from(shift) } else { self.key - u64::from(shift) };
        Self { key, query_start: query.start, len: query.len() as u16, ..self }
    }

    /// Merges the `hits`, in the order of their keys, that other hits kept apart while they were found. The result then
    /// does not depend on those.
    pub fn merge_rest(hits: &mut Vec<Self>) {
        hits.chunk_by_mut(|one, next| one.key == next.key)
            .for_each(|run| run.sort_unstable_by_key(|it| it.query_start));
        hits.dedup_by(|next, one| {
            let seeds = one
                .seeds
                .checked_add(next.seeds)
                .filter(|_| one.key == next.key && one.query().end >= next.query_start);
            seeds.map(|seeds| (one.seeds, one.len) = (seeds, (next.query().end - one.query_start) as u16)).is_some()
        });
    }

    /// Orders hits by strand, then by diagonal. On one strand, keys differ as diagonals do.
    #[inline]
    pub fn key(&self) -> u64 {
        self.key
    }

    /// The key on a `diagonal`: a position less the offset on `strand` of a query of `query_len` bases.
    #[inline]
    pub fn key_on(strand: Strand, diagonal: i64, query_len: u32) -> u64 {
        match strand {
            Strand::Forward => Self::BIAS.saturating_add_signed(diagonal),
            Strand::Reverse => (Self::REVERSE + u64::from(query_len)).saturating_add_signed(diagonal),
        }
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
        let (forward, reverse) =
            (Self::BIAS - u64::from(self.query_start), Self::REVERSE + u64::from(self.query().end));
        self.key - std::hint::select_unpredictable(self.strand() == Strand::Forward, forward, reverse)
    }
}
