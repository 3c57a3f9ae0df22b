//! The best-first search, for a read and a pair alike.
//!
//! A queue holds the rivals by what each is expected to weigh, with its partner if it has one. Taking the best tightens
//! its bound. The search ends when no bound could change the records or their mapping qualities.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::contest::{Buffers, Contest, Stage, Standing};
use super::links::Links;
use crate::align::LocusAligner;
use crate::candidate::{Found, Unaligned};
use crate::odds::{Fit, decibels, mapq, odds_of};
use crate::params::PlaceParams;

/// What ties two contests together.
#[derive(Clone, Copy)]
pub(super) struct Pairing<'a> {
    pub(super) links: &'a Links,
    /// The most decibels that a proper pair gains.
    pub(super) proper: f64,
}

/// A weight in hundredths of a decibel, then a place and its side. Of equal weights the heavier locus comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry(u64);

impl Entry {
    #[inline]
    fn new(weight: f64, side: usize, at: usize) -> Self {
        let weight = ((100.0 * weight) as i32).cast_unsigned() ^ 1 << 31;
        Self(u64::from(weight) << 32 | u64::from(!(2 * at as u32 + side as u32)))
    }

    /// The side and the place.
    #[inline]
    fn place(self) -> (usize, usize) {
        let both = !(self.0 as u32) as usize;
        (both % 2, both / 2)
    }
}

/// So many windows ahead, the reference is fetched.
const AHEAD: usize = 4;

/// For each place of each side, its partner's and their bonus.
type Partners = [Vec<Option<(u32, f32)>>; 2];

#[derive(Default)]
pub(super) struct Queue {
    /// The queue's two halves. Windows are most of it and keep their order, so they are sorted once.
    windows: Vec<Entry>,
    chains: BinaryHeap<Entry>,
    buffers: [Buffers; 2],
    partners: Partners,
    aligned: Vec<(usize, usize)>,
}

/// One search. All its weights are in decibels over the leaders' as unpaired mates.
struct Race<'a> {
    sides: [Option<Standing<'a>>; 2],
    partners: &'a Partners,
    /// What a place of each side is expected to gain from a partner that no seed has led to.
    unseen_partner: [f64; 2],
    /// For each side, what a place has to exceed to change its mapping quality; and a heavy window, which may be one of many.
    bars: [f64; 2],
    window_bars: [f64; 2],
    best: f64,
}

impl Queue {
    /// Adds what the rivals in one contest, or in those of two mates, come to. Each has its own of `found`.
    pub(super) fn run(
        &mut self,
        contests: [Option<Contest<'_>>; 2],
        pairing: Option<Pairing<'_>>,
        aligner: &mut LocusAligner,
        found: &mut [&mut Found],
    ) {
        let Self { windows, chains, buffers, partners, aligned } = self;
        let mut numbered = 0..2;
        let sides = contests.map(|contest| {
            let side = numbered.next()?;
            Some(Standing::new(contest?, std::mem::take(&mut buffers[side]), found[side]))
        });
        let mut race = Race::new(sides, pairing, partners);
        aligned.clear();
        aligned.extend((0..2).filter(|&side| race.sides[side].is_some()).map(|side| (side, 0)));
        race.raise_bars(aligned);

        windows.clear();
        windows.extend(race.rivals().filter(|&it| race.matters(it)).map(|it| race.entry(it)));
        windows.sort_unstable_by_key(|&it| Reverse(it));
        let mut rest = &windows[..];
        rest.iter().take(AHEAD).for_each(|it| race.prefetch(it.place()));
        loop {
            // A window that is done with, as when it was taken with its partner, is no bound on those behind it.
            let is_done = |place @ (side, at): (usize, usize)| {
                race.side(side).places[at].stage != Stage::Window || !race.matters(place)
            };
            rest = &rest[rest.iter().take_while(|it| is_done(it.place())).count()..];
            let place @ (side, at) = match (rest.split_first(), chains.peek()) {
                (Some((window, later)), chain) if chain.is_none_or(|&it| it < race.bound(window.place())) => {
                    rest = later;
                    window.place()
                }
                _ => match chains.pop().map(Entry::place) {
                    Some(place) if race.matters(place) => place,
                    Some(_) => continue,
                    None => break,
                },
            };
            let has_partner = race.partners[side].get(at).is_none_or(Option::is_some);
            if !race.side_mut(side).tighten(at, has_partner, aligner, found[side]) {
                continue;
            }
            if race.side(side).places[at].stage == Stage::Chain {
                rest.get(AHEAD - 1).into_iter().for_each(|it| race.prefetch(it.place()));
                // What a place weighs is known only as well as its partner.
                if let Some(&Some((partner, _))) = race.partners[side].get(at)
                    && race.side(1 - side).places[partner as usize].stage == Stage::Window
                    && race.matters(place)
                    && race.side_mut(1 - side).tighten(partner as usize, true, aligner, found[1 - side])
                {
                    chains.push(race.entry((1 - side, partner as usize)));
                }
                chains.extend(race.matters(place).then(|| race.entry(place)));
            } else {
                aligned.push(place);
                race.raise_bars(aligned);
            }
        }
        (0..found.len()).for_each(|side| race.list_unaligned(side, &mut found[side].unaligned));
        for (buffers, standing) in buffers.iter_mut().zip(race.sides) {
            standing.into_iter().for_each(|it| *buffers = it.into_buffers());
        }
    }
}

impl<'a> Race<'a> {
    #[inline]
    fn new(sides: [Option<Standing<'a>>; 2], pairing: Option<Pairing<'_>>, partners: &'a mut Partners) -> Self {
        let mut unseen_partner = [f64::MIN; 2];
        for (side, partners) in partners.iter_mut().enumerate() {
            partners.clear();
            let (Some(own), other, Some(pairing)) = (&sides[side], &sides[1 - side], pairing) else { continue };
            if own.places.len() > 1 {
                let fit = other.as_ref().map(|it| Fit::of(it.contest.pass.context, it.contest.leader));
                unseen_partner[side] = pairing.proper + fit.map_or(0.0, |it| decibels(it.doubt().beside()));
            }
            partners.extend(own.places.iter().map(|place| {
                let link = pairing.links.of(side, place.locus as usize)?;
                Some((other.as_ref()?.find(link.locus)? as u32, link.bonus))
            }));
        }
        Self { sides, partners, unseen_partner, bars: [0.0; 2], window_bars: [0.0; 2], best: 0.0 }
    }

    #[inline]
    fn side(&self, side: usize) -> &Standing<'a> {
        self.sides[side].as_ref().expect("it has places")
    }

    #[inline]
    fn side_mut(&mut self, side: usize) -> &mut Standing<'a> {
        self.sides[side].as_mut().expect("it has places")
    }

    fn rivals(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let counts = self.sides.each_ref().map(|it| it.as_ref().map_or(0, |it| it.places.len()));
        (0..2).flat_map(move |side| (1..counts[side]).map(move |at| (side, at)))
    }

    #[inline]
    fn prefetch(&self, (side, at): (usize, usize)) {
        self.side(side).locus(at).prefetch(self.side(side).contest.pass.context);
    }

    /// What the other mate adds to a place: by its own best, or by the partner, whose score `score_of` gives.
    #[inline(always)]
    fn of_mate(&self, (side, at): (usize, usize), score_of: impl Fn(&Standing<'a>, usize) -> Option<i64>) -> f64 {
        let Some(other) = &self.sides[1 - side] else { return 0.0 };
        let partner = self.partners[side][at]
            .and_then(|(partner, bonus)| Some(f64::from(bonus) + other.lead(score_of(other, partner as usize)?)));
        partner.unwrap_or(f64::MIN).max(other.lead(other.best()))
    }

    #[inline(always)]
    fn entry(&self, place @ (side, at): (usize, usize)) -> Entry {
        let (own, of_mate) = (self.side(side), self.of_mate(place, |other, partner| Some(other.expected(partner))));
        Entry::new(own.lead(own.expected(at)) + of_mate, side, at)
    }

    /// Like `entry`, for the most that it may well weigh. It comes after all entries of that weight.
    #[inline(always)]
    fn bound(&self, place @ (side, at): (usize, usize)) -> Entry {
        let (own, of_mate) = (self.side(side), self.of_mate(place, |other, partner| Some(other.ceiling(partner))));
        Entry(Entry::new(own.lead(own.ceiling(at)) + of_mate, side, at).0 >> 32 << 32)
    }

    /// Whether a place could change anything. A partner that is not seen counts in the mapping quality as it is, so it
    /// is worth looking for only where it would win.
    #[inline(always)]
    fn matters(&self, place @ (side, at): (usize, usize)) -> bool {
        let own = self.side(side);
        let lead = own.lead(own.ceiling(at));
        let bar = if own.places[at].is_heavy_window() { self.window_bars[side] } else { self.bars[side] };
        lead + self.of_mate(place, |other, partner| Some(other.ceiling(partner))) > bar
            || lead + self.unseen_partner[side] > self.best
            || own.may_be_reported(at)
            || !own.contest.pass.context.params.prunes
    }

    /// A place matters if it may outweigh its side's runner-up, unless that too is beyond any mapping quality. Heavy
    /// windows matter if all of them together may, since their weights do not tell how many are close; but none lowers a tie.
    fn raise_bars(&mut self, aligned: &[(usize, usize)]) {
        let mut top = [[f64::MIN; 2]; 2];
        for &place @ (side, at) in aligned {
            let exact = |of: &Standing<'_>, at: usize| (of.places[at].stage >= Stage::Aligned).then(|| of.expected(at));
            let (own, [first, second]) = (self.side(side), &mut top[side]);
            let weight = own.lead(own.expected(at)) + self.of_mate(place, exact);
            if own.places[at].stage == Stage::Aligned {
                *second = second.max(weight.min(*first));
            }
            *first = first.max(weight);
        }
        self.best = top[0][0].max(top[1][0]);
        let floor = self.best - PlaceParams::MAX_MAPQ;
        for (side, [_, second]) in top.into_iter().enumerate() {
            self.bars[side] = second.max(floor);
            let is_open = second > floor && mapq(odds_of(second - self.best)) > 0;
            let crowd = if is_open { decibels(self.side(side).places.len() as f64) } else { 0.0 };
            self.window_bars[side] = (second - crowd).max(floor);
        }
    }

    /// Appends what is expected of the rivals that are left unaligned: of those within reach, and of the best at each stage.
    fn list_unaligned(&self, side: usize, out: &mut Vec<Unaligned>) {
        let (Some(own), first) = (&self.sides[side], out.len()) else { return };
        let (alone, mut best) = (self.sides[1 - side].as_ref().map_or(0.0, |it| it.lead(it.best())), [0; 2]);
        // A window's weight says nothing of the bases between its seeds.
        let unseeded = (-decibels(PlaceParams::UNSEEDED_WEIGHT) / own.per_point).ceil() as i64;
        for (at, place) in own.places.iter().enumerate().filter(|(_, it)| it.stage < Stage::Aligned) {
            let is_estimate = place.stage > Stage::Window;
            let mut rank_score = own.expected(at) - if is_estimate { 0 } else { unseeded };
            // One that still matters has been denied its alignment by the budget, and gets the benefit of the doubt.
            if place.stage == Stage::Chain && self.matters((side, at)) {
                rank_score = rank_score.max(own.ceiling(at).min(own.best()));
            }
            let of_mate = self.of_mate((side, at), |other, partner| Some(other.expected(partner)));
            let weight = own.lead(rank_score) + of_mate.max(self.unseen_partner[side]);
            let best = &mut best[usize::from(place.excused.is_some())];
            if weight <= self.best - PlaceParams::MAX_MAPQ && rank_score <= *best {
                continue;
            }
            *best = rank_score.max(*best);
            let (pair_bonus, excused) = (of_mate - alone, place.excused);
            let is_alt = |target: usize| own.contest.pass.context.params.is_alt(target);
            match out[first..]
                .last_mut()
                .filter(|it| (it.rank_score, it.pair_bonus, it.excused) == (rank_score, pair_bonus, excused))
                .filter(|it| is_alt(it.locus.target) == is_alt(own.locus(at).target))
            {
                Some(alike) => alike.count += 1,
                None => {
                    let (locus, query) = (own.locus(at).span(), own.best_query.clone());
                    out.push(Unaligned { locus, query, rank_score, excused, pair_bonus, count: 1 });
                }
            }
        }
    }
}
