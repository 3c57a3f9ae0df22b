//! A primary or supplementary record: whether it is significant, and the odds against its place.

use overchain_io::Rank;

use crate::candidate::{Candidate, Found, Paired};
use crate::context::Context;
use crate::odds::{Fit, mapq, odds_of};
use crate::params::PlaceParams;

pub(super) struct Part {
    pub(super) record: Candidate,
    /// The index of the candidate that it was cut from.
    pub(super) source: usize,
    /// The best rank score of another place for its query bases, with nothing excused and clipping free.
    rival: i64,
    /// The best that is expected of any, even by its seeds alone.
    nearest: i64,
    /// The odds of chance, and of the other places that have been seen.
    odds: f64,
    /// See [`Fit::per_point`]. Most records have no rival that needs it.
    per_point: Option<f64>,
}

impl Part {
    /// `odds` are those of chance.
    #[inline]
    pub(super) fn new(record: Candidate, source: usize, odds: f64) -> Self {
        Self { record, source, rival: 0, nearest: 0, odds, per_point: None }
    }

    /// Those for a `record` that is cut from candidate `source`; `None` if it is not significant.
    #[inline]
    pub(super) fn odds_of_chance(
        context: Context<'_>,
        found: &Found,
        record: &Candidate,
        source: usize,
    ) -> Option<f64> {
        // An inversion had one place to match, and a proper mate as many as a fragment has bases.
        let places = match found.paired.places.filter(|_| source == 0) {
            _ if record.is_inversion => 1.0,
            Some(places) => places.into(),
            None => 2.0 * context.index.reference().total_len() as f64,
        };
        Fit::of(context, record).significance(record, places)
    }

    /// The decibels by which another place, with this score and bonus, leads it.
    fn lead_of(&mut self, context: Context<'_>, score: i64, pair_bonus: f64) -> f64 {
        let per_point = *self.per_point.get_or_insert_with(|| Fit::of(context, &self.record).per_point());
        per_point * (score - self.record.rank_score) as f64 + pair_bonus - self.record.pair_bonus
    }

    /// Whether a place on `target` is another place. An ALT sequence is this one's other haplotype, unless both are such.
    pub(super) fn competes_with(&self, context: Context<'_>, target: usize) -> bool {
        !context.params.is_alt(target) || context.params.is_alt(self.record.alignment.target)
    }

    /// Whether `rival` would change its mapping quality, or be its best.
    pub(super) fn feels(&mut self, context: Context<'_>, rival: &Candidate) -> bool {
        rival.rank_score + rival.clipping_cost(context) > self.rival
            || self.lead_of(context, rival.rank_score, rival.pair_bonus) > -PlaceParams::MAX_MAPQ
    }

    /// `surplus` is by how much the rank `score` exceeds the plain one, if that is known.
    pub(super) fn add_rival(
        &mut self,
        context: Context<'_>,
        (score, surplus): (i64, Option<i64>),
        pair_bonus: f64,
        count: u32,
    ) {
        self.rival = self.rival.max(surplus.map_or(0, |it| score - it));
        self.nearest = self.nearest.max(score);
        self.odds += f64::from(count) * odds_of(self.lead_of(context, score, pair_bonus));
    }

    /// Sets its mapping quality, once it has all its rivals.
    pub(super) fn grade(&mut self, context: Context<'_>, found: &Found) {
        let (fit, paired) =
            (Fit::of(context, &self.record), if self.source == 0 { found.paired } else { Paired::default() });
        let absent = (fit.absent_if_repeat(found.foreign_share) * paired.foreignness).min(1.0)
            * fit.repeat(self.record.rank_score, self.nearest)
            * paired.repeat;
        let unseen = paired.unseen.unwrap_or_else(|| fit.doubt().unseen());
        let alignment = &mut self.record.alignment;
        (alignment.mapq, alignment.rank) = (mapq(self.odds + unseen + absent), Rank::Supplementary);
        alignment.rival_score = Some(self.rival.min(u32::MAX.into()) as u32);
    }
}
