//! A locus, and the limits on what lies within one.

use std::ops::Range;

use overchain_chain::Anchor;
use overchain_io::Strand;
use overchain_seed::internal::Hit;
use overchain_seed::internal::Positions;

use super::copies::Crossing;
use super::tile::Tile;
use crate::context::Context;
use crate::params::LocusParams;
use crate::path::Span;

/// A rank below that of every locus.
pub(super) const NO_LOCUS: u32 = u32::MAX;

/// A chain of hits. Its window reaches a margin beyond it.
#[derive(Clone, Debug)]
pub(crate) struct Locus {
    pub(crate) target: usize,
    pub(crate) strand: Strand,
    pub(super) members: Range<u32>,
    /// On the forward strand.
    pub(crate) query: Range<u32>,
    /// Within the target. On a circular one it may run past the end.
    pub(crate) reference: Range<i64>,
    /// The query bases that its hits cover, which no chain of them can outscore.
    pub(crate) weight: u32,
    pub(crate) seeds: u32,
    /// Its place among the loci, from the heaviest.
    pub(crate) rank: u32,
    /// Whether it is one hit of a sampled seed. That may be any copy of a repeat, so it is chained with nothing.
    pub(crate) is_sampled: bool,
}

impl Locus {
    #[inline]
    pub(crate) fn span(&self) -> Span {
        Span { target: self.target, strand: self.strand, query: self.query.clone(), reference: self.reference.clone() }
    }

    /// The diagonals of its two ends, the lower first.
    #[inline]
    pub(crate) fn diagonals(&self, query_len: u32) -> (i64, i64) {
        let query = self.strand.flip(self.query.clone(), query_len);
        let (first, last) = (self.reference.start - i64::from(query.start), self.reference.end - i64::from(query.end));
        (first.min(last), first.max(last))
    }

    /// Starts loading the bases around its start into the cache: all that a short read needs.
    #[inline]
    pub(crate) fn prefetch(&self, context: Context<'_>) {
        const MOST: u32 = 192;
        let (reference, len) = (context.index.reference(), context.query.len());
        // The bases that a short query may take, or the first few of a long one's seeds.
        let before = LocusParams::room_for(self.strand.flip(self.query.clone(), len).start.min(MOST));
        let start = reference.start_of(self.target).saturating_add_signed(self.reference.start - i64::from(before));
        reference.prefetch(start, (LocusParams::room_for(len.min(MOST)) + LocusParams::room_for(0)) as usize);
    }
}

/// A hit in a chain.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub(super) hit: u32,
    /// How often the chain has crossed the origin before it.
    pub(super) laps: i32,
}

/// Loci, and what they index.
#[derive(Default)]
pub(super) struct Located {
    pub(super) hits: Vec<Hit>,
    /// Single seeds with no other hit near their diagonal. They start no locus, but a window may take them.
    pub(super) lone: Vec<Hit>,
    pub(super) tiles: Vec<Tile>,
    pub(super) members: Vec<Member>,
    pub(super) loci: Vec<Locus>,
    pub(super) crossings: Vec<Crossing>,
}

impl Located {
    pub(super) fn clear(&mut self) {
        self.hits.clear();
        self.lone.clear();
        self.tiles.clear();
        self.members.clear();
        self.loci.clear();
        self.crossings.clear();
    }

    pub(super) fn append(&mut self, later: &Self) {
        let (hits, members, loci) = (self.hits.len(), self.members.len() as u32, self.loci.len());
        let lone = self.lone.len();
        self.hits.extend(&later.hits);
        self.lone.extend(&later.lone);
        self.tiles.extend(later.tiles.iter().map(|it| Tile {
            starts: it.starts.clone(),
            hits: it.hits.start + hits..it.hits.end + hits,
            lone: it.lone.start + lone..it.lone.end + lone,
            loci: it.loci.start + loci..it.loci.end + loci,
        }));
        self.members.extend(later.members.iter().map(|it| Member { hit: it.hit + hits as u32, ..*it }));
        let moved = |it: &Locus| Locus { members: it.members.start + members..it.members.end + members, ..it.clone() };
        self.loci.extend(later.loci.iter().map(moved));
    }

    #[inline]
    pub(super) fn members_of(&self, locus: &Locus) -> &[Member] {
        &self.members[locus.members.start as usize..locus.members.end as usize]
    }

    /// Makes a locus of one hit.
    #[inline]
    pub(super) fn push_lone(&mut self, context: Context<'_>, target: usize, at: usize) {
        let (hit, first) = (&self.hits[at], self.members.len() as u32);
        let (start, len) =
            ((hit.position() - context.index.reference().start_of(target)) as i64, hit.query().len() as u32);
        self.members.push(Member { hit: at as u32, laps: 0 });
        self.loci.push(Locus {
            target,
            strand: hit.strand(),
            members: first..first + 1,
            query: hit.query(),
            reference: start..start + i64::from(len),
            weight: len,
            seeds: hit.seeds(),
            rank: NO_LOCUS,
            is_sampled: hit.is_sampled(),
        });
    }
}

/// Whether one record may take the step between two neighbours of a chain, which has so many `unknown` bases.
///
/// A scaffold's gap is no reason to end a record.
#[inline]
pub(crate) fn is_bridged(params: &LocusParams, first: &Anchor, next: &Anchor, unknown: impl FnOnce() -> u32) -> bool {
    let in_ref = i64::from(next.ref_start) - i64::from(first.ref_end);
    let in_query = i64::from(next.query_start) - i64::from(first.query_end);
    let excess = in_ref.min(in_query) - i64::from(params.max_gap);
    (-i64::from(params.longest_insertion())..=params.longest_deletion().into()).contains(&(in_ref - in_query))
        && (excess <= 0 || excess <= unknown().into())
}
