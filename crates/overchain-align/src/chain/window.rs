//! A locus's window: the bases that its anchors may take, and the hits that count as within it.

use std::ops::{Range, RangeInclusive};

use overchain_chain::Anchor;
use overchain_seed::internal::Positions;
use overchain_seed::internal::{Hit, common_prefix, common_suffix};

use crate::context::Context;
use crate::dp::LONG_GAP;
use crate::locate::{Loci, Locus};
use crate::params::LocusParams;
use crate::path::Sequences;

/// A locus, and the bases that its anchors may take. They count from the start of `sequences`.
#[derive(Clone, Copy)]
pub(crate) struct Window<'a> {
    pub(crate) context: Context<'a>,
    pub(crate) loci: &'a Loci,
    pub(crate) locus: &'a Locus,
    pub(crate) sequences: Sequences<'a>,
    /// The place of `sequences` in the target, and on the query's aligned strand.
    pub(crate) offsets: (i64, u32),
}

impl Window<'_> {
    /// The length of one lap, if the target is circular.
    pub(super) fn lap(&self) -> Option<i64> {
        self.context.params.is_circular(self.locus.target).then(|| self.context.target_len(self.locus.target).into())
    }

    /// The position in the whole reference from which anchors count, after so many `laps`.
    #[inline]
    pub(super) fn origin(&self, laps: i64) -> i64 {
        let passed = if laps == 0 { 0 } else { laps * self.lap().unwrap_or(0) };
        self.context.index.reference().start_of(self.locus.target) as i64 + self.offsets.0 - passed
    }

    /// An interval of the query's forward strand, as anchors count it.
    #[inline]
    pub(super) fn on_strand(&self, query: Range<u32>) -> Range<i64> {
        let Range { start, end } = self.locus.strand.flip(query, self.context.query.len());
        i64::from(start) - i64::from(self.offsets.1)..i64::from(end) - i64::from(self.offsets.1)
    }

    /// The part of `hit` within the query bases, if that is as long as a seed or as the hit.
    #[inline]
    pub(super) fn place(&self, hit: &Hit, origin: i64) -> Option<Anchor> {
        let query = self.on_strand(hit.query());
        let (start, end) = (query.start.max(0), query.end.min(self.sequences.query.len() as i64));
        let ref_start = u32::try_from(hit.position() as i64 - origin + start - query.start).ok()?;
        (start + i64::from(self.context.k()).min(query.end - query.start) <= end
            && (ref_start as usize) < self.sequences.target.len())
        .then(|| Anchor::new(ref_start, start as u32, (end - start) as u32))
    }

    /// Whether a seed at this `offset` of the query, and `position` of the target, is the query on itself.
    #[inline]
    pub(super) fn is_on_itself(&self, position: u64, offset: u32) -> bool {
        let (&Locus { target, strand, .. }, position) = (self.locus, position as u32);
        self.context.partners.is_some_and(|it| it.is_diagonal(target, strand, position..position, offset..offset))
    }

    /// The anchor that `hit` lies in, unless the bases differ.
    #[inline]
    pub(super) fn anchor_of(&self, hit: &Anchor) -> Option<Anchor> {
        let Sequences { target, query } = self.sequences;
        let (ref_start, query_start) = (hit.ref_start as usize, hit.query_start as usize);
        let extends = self.context.params.seeding.extends;
        let query_end = if extends { query.len() } else { hit.query_end as usize };
        let ahead = common_prefix(target.get(ref_start..)?, &query[query_start..query_end]) as u32;
        let behind = if extends { common_suffix(&target[..ref_start], &query[..query_start]) as u32 } else { 0 };
        (ahead >= self.context.k().min(hit.len()))
            .then(|| Anchor::new(hit.ref_start - behind, hit.query_start - behind, behind + ahead))
    }

    /// Sets `anchors` to those of the locus's own hits.
    #[inline]
    pub(super) fn own_anchors(&self, anchors: &mut Vec<Anchor>) {
        anchors.clear();
        anchors
            .extend(self.loci.chain_of(self.locus).filter_map(|(hit, laps)| self.place(hit, self.origin(laps.into()))));
        let mut last = Anchor::default();
        anchors
            .retain_mut(|hit| !holds(&last, hit) && self.anchor_of(hit).map(|own| (*hit, last) = (own, own)).is_some());
    }
}

#[inline]
pub(super) fn holds(anchor: &Anchor, hit: &Anchor) -> bool {
    (anchor.diagonal() == hit.diagonal())
        & (anchor.query_start <= hit.query_start)
        & (hit.query_end <= anchor.query_end)
}

/// Where the hits lie that a window takes.
#[derive(Clone)]
pub(super) struct Bounds {
    pub(super) query: Range<i64>,
    pub(super) reference: Range<i64>,
    pub(super) diagonals: RangeInclusive<i64>,
    /// How many diagonals the chain itself ranges over there.
    pub(super) spread: i64,
    pub(super) has_long_indel: bool,
}

impl Bounds {
    /// A margin around `chain`, less the diagonals that no chain could touch and still reach its `score`.
    pub(super) fn around(window: Window<'_>, chain: &[Anchor], score: u32) -> Self {
        let (first, last, end) = (chain[0], chain[chain.len() - 1], window.sequences.end());
        let margin = window.context.params.loci.margin(last.query_end - first.query_start);
        let (before, after) = (margin.min(first.query_start), margin.min(end.query - last.query_end));
        let room = |bases: u32| if bases == 0 { 0 } else { i64::from(LocusParams::room_for(bases)) };
        let query = i64::from(first.query_start - before)..i64::from(last.query_end + after);
        let reference = (i64::from(first.ref_start) - room(before)).max(0)
            ..(i64::from(last.ref_end) + room(after)).min(end.reference.into());
        // Between the corners' diagonals a chain covers at most the shorter interval, and a base less for each one beyond.
        let slack = (query.end - query.start).min(reference.end - reference.start) - i64::from(score);
        let (one, other) = (reference.start - query.start, reference.end - query.end);
        Self {
            query,
            reference,
            diagonals: one.min(other) - slack..=one.max(other) + slack,
            spread: 0,
            has_long_indel: false,
        }
    }

    /// Whether `chain` has come so close to an edge that it may well go on beyond.
    pub(super) fn is_outgrown_by(&self, window: Window<'_>, chain: &[Anchor]) -> bool {
        let (first, last, end) = (chain[0], chain[chain.len() - 1], window.sequences.query.len() as i64);
        let least = i64::from(window.context.params.loci.margin(last.query_end - first.query_start) / 2);
        (i64::from(first.query_start) - least).max(0) < self.query.start
            || (i64::from(last.query_end) + least).min(end) > self.query.end
    }

    /// The part within `query`, and within `band` of the diagonals that `chain` has up to an indel away from there.
    pub(super) fn along(&self, window: Window<'_>, query: Range<i64>, chain: &[Anchor], band: u32) -> Self {
        let params = &window.context.params.loci;
        // On a circle, places a lap apart are one place.
        let (reach, band) =
            (i64::from(params.longest_insertion()), window.lap().map_or(i64::MAX, |lap| lap / 2).min(band.into()));
        let rank = |at: i64| chain.partition_point(|it| i64::from(it.query_start) < at);
        let near = &chain[rank(query.start - reach).saturating_sub(1)..chain.len().min(rank(query.end + reach) + 1)];
        let (low, high) =
            near.iter().fold((i64::MAX, i64::MIN), |(low, high), it| (low.min(it.diagonal()), high.max(it.diagonal())));
        let diagonals = (low - band).max(*self.diagonals.start())..=(high + band).min(*self.diagonals.end());
        let query = query.start.max(self.query.start)..query.end.min(self.query.end);
        let reference = (query.start + diagonals.start()).max(self.reference.start)
            ..(query.end + diagonals.end()).min(self.reference.end);
        let is_long = |two: &[Anchor]| two[0].diagonal().abs_diff(two[1].diagonal()) >= LONG_GAP.into();
        let has_long_indel = high - low >= LONG_GAP.into() && near.windows(2).any(is_long);
        Self { query, reference, diagonals, spread: high - low, has_long_indel }
    }

    #[inline]
    pub(super) fn touches(&self, hit: &Anchor) -> bool {
        let shares =
            |bounds: &Range<i64>, start: u32, end: u32| (i64::from(start) < bounds.end) & (bounds.start < end.into());
        shares(&self.query, hit.query_start, hit.query_end) & shares(&self.reference, hit.ref_start, hit.ref_end)
    }
}
