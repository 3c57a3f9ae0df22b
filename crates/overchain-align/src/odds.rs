//! The one probability of placement. `docs/algorithm.md` derives it.
//!
//! ```text
//! P(wrong) = 1 − w(best) / (Σ w(places seen) + w(places not seen) + w(absent from the reference))
//! ```
//!
//! Every weight here is taken over that of the best place, so the three terms are *odds* against it, and add up.

use overchain_io::Strand;

use crate::candidate::{Candidate, Found, Support};
use crate::complexity::aperiodic_len;
use crate::composition::Composition;
use crate::context::Context;
use crate::params::{LocusParams, PlaceParams};
use crate::path::overlap;

#[inline]
pub(crate) fn decibels(odds: f64) -> f64 {
    10.0 * std::f64::consts::LOG10_E * odds.ln()
}

#[inline]
pub(crate) fn odds_of(decibels: f64) -> f64 {
    (decibels * (std::f64::consts::LN_10 / 10.0)).exp()
}

/// The mapping quality of a place with these odds against it. A tie, or what would round to one, gets 0.
#[inline]
pub(crate) fn mapq(odds: f64) -> u8 {
    match odds {
        ..=PlaceParams::NEGLIGIBLE => PlaceParams::MAX_MAPQ as u8,
        ..1.0 => Some(decibels(1.0 + 1.0 / odds) as u8).filter(|&it| it > decibels(2.0) as u8).unwrap_or(0),
        _ => 0,
    }
}

/// Whether looking harder is in vain, at these odds of the places `unseen` and `seen`. The more `places` the next seed
/// has, the more there has to be to gain.
#[inline]
pub(crate) fn is_settled(unseen: f64, seen: f64, places: u32) -> bool {
    unseen <= PlaceParams::NEGLIGIBLE.max(PlaceParams::WORTH_A_PLACE * f64::from(places))
        || unseen <= PlaceParams::RARELY * seen
}

impl Found {
    /// The odds of the places that have been seen against candidate `at`, roughly, and the best score among them.
    pub(crate) fn seen_against(&self, context: Context<'_>, at: usize) -> (f64, i64) {
        let own = &self.candidates[at];
        let others = self
            .candidates
            .iter()
            .filter(|it| !std::ptr::eq(*it, own))
            .map(|it| (it.query(), it.rank_score, it.pair_bonus, 1));
        let unaligned = self.unaligned.iter().map(|it| (it.query.clone(), it.rank_score, it.pair_bonus, it.count));
        let mut rivals = others
            .chain(unaligned)
            .filter(|it| 2 * overlap(&it.0, &own.query()) as usize > own.query().len())
            .peekable();
        let Some(per_point) = rivals.peek().map(|_| Fit::of(context, own).per_point()) else { return (0.0, 0) };
        rivals.fold((0.0, 0), |(odds, best), (_, score, pair_bonus, count)| {
            let lead = per_point * (score - own.rank_score) as f64 + pair_bonus - own.pair_bonus;
            (odds + if lead > -PlaceParams::MAX_MAPQ { f64::from(count) * odds_of(lead) } else { 0.0 }, best.max(score))
        })
    }
}

/// The copies of a stretch that no seed has led to.
#[derive(Clone, Copy)]
pub(crate) struct Doubt {
    /// How many there may be.
    pub(crate) copies: f64,
    /// The weight that each is expected to have.
    pub(crate) hidden: f64,
}

impl Doubt {
    /// The odds of a place not seen.
    #[inline]
    pub(crate) fn unseen(self) -> f64 {
        self.copies * self.hidden
    }

    /// The weight that a mate is expected to have beside one other place of its partner.
    #[inline]
    pub(crate) fn beside(self) -> f64 {
        self.copies.min(1.0) * self.hidden
    }
}

/// How well a stretch of the query fits one place, and what follows from that for its other places.
#[derive(Clone, Copy)]
pub(crate) struct Fit<'a> {
    context: Context<'a>,
    support: Support,
    len: f64,
    pub(crate) differences: f64,
    clipped_ends: f64,
    /// The chance that a base of the query differs from its true place.
    rate: f64,
}

impl<'a> Fit<'a> {
    #[inline]
    pub(crate) fn of(context: Context<'a>, candidate: &Candidate) -> Self {
        let alignment = &candidate.alignment;
        let len = f64::from((candidate.query().len() as u32).min(alignment.ref_end - alignment.ref_start));
        // Matches and differences take turns, and a gap is one difference.
        let excused = f64::from(candidate.excused - candidate.of_poor_ends()) / context.scoring().difference() as f64;
        let differences = ((alignment.cigar.ops().len() / 2) as f64 - excused).clamp(0.0, len / 3.0);
        let (usual, prior) = (context.params.rank.error_rate, PlaceParams::PRIOR_BASES);
        let rate = ((differences + usual * prior) / (len + prior)).max(usual);
        Self {
            context,
            support: candidate.support,
            len,
            differences,
            clipped_ends: candidate.clipped_ends(context).into(),
            rate,
        }
    }

    /// Whether a place that fits as well is sure to share a seed with the query, by having a whole window without a
    /// difference.
    #[inline]
    pub(crate) fn ties_are_seeded(&self) -> bool {
        let window = self.context.k() + u32::from(self.context.index.params().w()) - 1;
        self.differences + self.clipped_ends < f64::from((self.context.query.len() / window).max(1))
    }

    /// The chance that a base of the query is not its origin's, but that of a given other copy.
    #[inline]
    pub(crate) fn per_difference(&self) -> f64 {
        self.rate * PlaceParams::SAME_BASE
    }

    /// The decibels by which a place falls behind for each point of rank score that it lacks.
    #[inline]
    pub(crate) fn per_point(&self) -> f64 {
        let Context { params, .. } = self.context;
        // An LCS loses the matches around a difference too, about a seed's length of them.
        let scoring = &params.align.scoring;
        let lost = if params.align.lcs { scoring.matches(self.context.k()) } else { scoring.difference() };
        params.rank.independence * decibels((1.0 - self.rate) / self.per_difference()) / lost as f64
    }

    /// How much likelier an origin is with `fewer` differences than with `more`. The rates
    /// of reads have a long tail, since samples differ from the reference as well.
    #[inline]
    fn misfit(&self, more: f64, fewer: f64) -> f64 {
        let usual = self.context.params.rank.error_rate * PlaceParams::USUAL_LEN;
        ((more + usual) / (fewer + usual)).powi(PlaceParams::RATE_TAIL)
    }

    /// What may hide behind its seeds.
    ///
    /// A copy that no seed led to differs from the query at every seed that was followed in full, which leaves it only
    /// so much to gain. At the seeds that lead here it differs from this place too, and were it the origin, a read error
    /// would have undone each of those differences.
    #[inline]
    pub(crate) fn doubt(&self) -> Doubt {
        let (params, Support { skipped, rarest_skipped, is_exhaustive, near_copies, .. }) =
            (self.context.params, self.support);
        let (k, w) = (f64::from(self.context.k()), f64::from(self.context.index.params().w()));
        // Seeds are counted by the differences that it takes to spoil them.
        let (weight, spacing) = (f64::from(self.support.weight), k + w / 2.0);
        // Those of a read that is shorter than a window need not be those of its exact copies.
        let is_seeded = f64::from(self.context.query.len()) >= k + w - 1.0;
        // Among frequent seeds, one mutation also makes those rare that only become minimizers by it, on either side.
        let skipped_share = 1.0 - self.support.rare_share();
        let by_mutations = 1.0 + (weight - k).max(0.0) / (k + 2.0 * (w - 1.0) * skipped_share);
        let own = if is_seeded { (weight / k).min(2.0 + (weight - 2.0 * k) / spacing).min(by_mutations) } else { 0.0 };
        let least = if is_exhaustive { 2.0 } else { 0.0 };
        let followed = ((self.len - f64::from(skipped) * (w + 1.0) / 2.0) / spacing).max(own).max(least);

        // A copy may keep a seed or two unnoticed, where a locus needs several.
        let unnoticed = (f64::from(params.loci.min_weight.min(LocusParams::USUAL_WEIGHT)) / k - 1.0).max(0.0);
        let differences = self.differences + self.clipped_ends;
        let undone = (own - unnoticed).max(least - differences).max(0.0);
        // A copy differs at a seed by chance, and where seeds overlap, at one of the few columns that spoil them all.
        // But a rare seed among frequent ones holds this place's own mutation, which every other copy lacks.
        let per_seed = (k * (self.differences + undone) / self.len).clamp(skipped_share, 1.0) * self.rate / 3.0;
        let all_undone = per_seed.powi(undone as i32) * (1.0 - undone.fract()).max(per_seed).max(skipped_share);
        let gain = self.misfit(differences, followed.max(self.len * params.rank.error_rate)).max(1.0);

        // A large family would have shown at each further seed, at half of those with an error, and at the neighbours'.
        // A read that is shorter than a window has no seeds to show its place's near copies, nor bases between them.
        let is_blind = !is_seeded && differences > 0.0;
        let hidden_after =
            |seeds: f64| params.rank.unsuspected_copies * (seeds * PlaceParams::FAMILY_STAYS_HIDDEN.ln()).exp();
        let unsuspected = match (own - 1.0).max(0.0) + (followed - own.max(1.0)).max(0.0) / 2.0 {
            further if is_blind => hidden_after(further) / PlaceParams::UNSEEDED_WEIGHT,
            _ if all_undone < PlaceParams::NEGLIGIBLE.powi(2) => 0.0,
            further => hidden_after(further + f64::from(u8::from(is_exhaustive))),
        };
        // A sample of their places would have shown the near ones, as a further seed does.
        let unsampled = if near_copies.is_some() { PlaceParams::FAMILY_STAYS_HIDDEN } else { 1.0 };
        let shown = f64::from(rarest_skipped) * skipped_share * skipped_share * unsampled;
        let (copies, hidden) =
            (PlaceParams::UNSUSPECTED_COPIES + unsuspected + shown, PlaceParams::UNSEEDED_WEIGHT * gain * all_undone);
        let Some(near) = near_copies.filter(|&it| it > 0).map(f64::from) else { return Doubt { copies, hidden } };
        let of_near = near * self.per_difference().powf(1.0 - differences);
        Doubt { copies: copies + near, hidden: (copies * hidden + of_near) / (copies + near) }
    }

    /// The chance that the stretch comes from a copy that the reference lacks, if it is a repeat.
    ///
    /// Such a copy has to span the whole stretch, so it is rarer the longer that is. It is no surprise in a query that
    /// has a `foreign_share` of 1.
    #[inline]
    pub(crate) fn absent_if_repeat(&self, foreign_share: f64) -> f64 {
        let at_home = PlaceParams::ABSENT * (PlaceParams::USUAL_LEN / self.len).min(1.0);
        let prior = if foreign_share == 0.0 { at_home } else { at_home.powf(1.0 - foreign_share) };
        (prior * self.misfit(self.differences, self.len * self.context.params.rank.error_rate)).min(1.0)
    }

    /// The chance that a missing copy of a repeat would look as unique as this stretch does, whose best rival scores
    /// `rival`. Rivals and frequent seeds give a family away, unless its copies are too diverged to share seeds.
    #[inline]
    pub(crate) fn repeat(&self, score: i64, rival: i64) -> f64 {
        let params = &self.context.params.rank;
        let lead = (1.0 - rival.max(0) as f64 / score.max(1) as f64).max(0.0);
        let divergence = (self.rate - params.error_rate).max(0.0) * params.unsuspected_copies.min(1.0);
        let uniqueness = lead * self.support.rare_share() * (1.0 - divergence).powi(self.context.k() as i32);
        if uniqueness == 1.0 {
            return 0.0;
        }
        (1.0 - uniqueness).powi((PlaceParams::UNIQUENESS * (self.len / PlaceParams::ELEMENT_LEN).max(1.0)) as i32)
    }

    /// The odds of chance for `candidate` among so many `places`; `None` if it is not significant.
    #[inline]
    pub(crate) fn significance(&self, candidate: &Candidate, places: f64) -> Option<f64> {
        let (context, chance) = (self.context, self.chance(candidate, places));
        let is_significant = match self.clipped_ends == 0.0 {
            true => chance <= PlaceParams::MAX_CHANCE || candidate.alignment.cigar.ops().len() == 1,
            false => {
                chance <= PlaceParams::MAX_CHANCE
                    && candidate.query().len() as u32 >= context.k() + PlaceParams::BEYOND_SEED
            }
        };
        (is_significant || !context.params.tests_significance()).then_some(chance)
    }

    /// The number of alignments as good as `candidate` that a foreign read has by chance, among so many `places`.
    fn chance(&self, candidate: &Candidate, places: f64) -> f64 {
        let (bases, own) = (self.context.query.strand(Strand::Forward), candidate.query());
        let clipped = bases.len() - own.len();
        // What is longer than a run of one base, and differs seldom, has more bits than any genome could explain.
        let may_be_simple = own.len() < PlaceParams::SIMPLE_LEN;
        if !may_be_simple && self.differences < self.len / 8.0 {
            return 0.0;
        }
        let (mut len, own) = (self.len, &bases[own.start as usize..own.end as usize]);
        if clipped > 0 && may_be_simple {
            len = len.min(aperiodic_len(own).into());
        }
        let (reference, word) = (self.context.params.seeding.composition, Composition::of(own));
        let in_its_like = word.bits_per_base(word) * len - PlaceParams::SHARE_OF_ANY_COMPOSITION.log2();
        let of_bases = (reference.bits_per_base(word) * len).min(in_its_like);
        // Each further exon could have lain anywhere within its intron's length.
        let for_introns: f64 = candidate.alignment.introns().map(|it| (it.len() as f64).log2()).sum();
        // The logarithm of the ways in which so many differences may fall, by Stirling's formula.
        let count = self.differences.max(1.0);
        let ways = count * (3.0 * std::f64::consts::E * self.len / count).log2()
            - (std::f64::consts::TAU * count).log2() / 2.0;
        let kept = if clipped == 0 { 1.0 } else { PlaceParams::BITS_OF_A_PART };
        let bits = kept * of_bases - ways * self.differences.min(1.0) - for_introns;
        places * (clipped + 1) as f64 * (-bits).exp2()
    }
}
