//! The parameters of placement: those of the model in `odds`, and the budgets of the search.

use super::Params;

/// What no preset changes. Weights of evidence are in decibels, as mapping qualities are.
pub(crate) struct PlaceParams;

/// The model.
impl PlaceParams {
    /// The highest mapping quality. A place that is further behind the best changes nothing.
    pub(crate) const MAX_MAPQ: f64 = 60.0;
    /// The odds that it stands for.
    pub(crate) const NEGLIGIBLE: f64 = 1e-6;
    /// A record's rate of differences starts from the preset's, which counts as this many bases of its own.
    pub(crate) const PRIOR_BASES: f64 = 100.0;
    /// The length of an ordinary read or repeat, for which the priors here are stated.
    pub(crate) const USUAL_LEN: f64 = 200.0;
    /// A rate of differences that is r times the preset's is r to this power times rarer.
    pub(crate) const RATE_TAIL: i32 = 3;
    /// The chance that a read differs from its origin by the very base that another copy has. It is over a third, since
    /// two thirds of all variants, and of the differences between copies, are transitions.
    pub(crate) const SAME_BASE: f64 = 0.5;
    /// What the bases between its seeds leave of a copy's weight, on average: few copies are as close as the best.
    pub(crate) const UNSEEDED_WEIGHT: f64 = 0.1;
    /// The chance that a large family of copies shows at none of a further seed's places.
    pub(crate) const FAMILY_STAYS_HIDDEN: f64 = 0.15;
    /// The copies that a stretch is expected to have when neither its seeds nor the reference as a whole show any.
    pub(crate) const UNSUSPECTED_COPIES: f64 = 0.05;
    /// The share of its bits that a part of a read keeps. Chance picks the parts that are most like the genome.
    pub(crate) const BITS_OF_A_PART: f64 = 0.95;
    /// The share of a reference that is taken to be as rich in A and T, or in C and G, as any read.
    pub(crate) const SHARE_OF_ANY_COMPOSITION: f64 = 0.05;
    /// A record is significant if chance would give it to at most this share of foreign reads.
    pub(crate) const MAX_CHANCE: f64 = 1e-6;
    /// Real genomes share many more words than random ones, so a part of a read has to match this many bases beyond a seed.
    pub(crate) const BEYOND_SEED: u32 = 4;
    /// A part of a read that is shorter than this may be all poly-A or the like, which says little.
    pub(crate) const SIMPLE_LEN: usize = 80;
    /// The chance that an ordinary read in a repeat comes from a copy that the reference lacks.
    pub(crate) const ABSENT: f64 = 1e-5;
    /// A copy of a repeat looks unique to a degree u, from 0 to 1, with a chance of (1 − u) to this power.
    pub(crate) const UNIQUENESS: f64 = 10.0;
    /// Few mobile elements are longer than this, so each such length of a stretch is evidence of its own.
    pub(crate) const ELEMENT_LEN: f64 = 3000.0;
    /// One pair in this many is improper for a real reason, such as a repeat that the sample has gained.
    pub(crate) const ONE_IMPROPER_IN: f64 = 100.0;
    /// The weight of a proper pair of the commonest length against two mates at unrelated places. It is that of a
    /// library's bell, of some hundred bases, against a genome, times the odds of being proper.
    pub(crate) const PROPER_PAIR: f64 = 80.0;
    /// So many copies of a mate within a fragment's length are a tandem repeat. Two may be mobile elements side by side.
    pub(crate) const TANDEM_COPIES: usize = 3;
    /// Skipped seeds up to this far apart lie in one repeat, even in a noisy read.
    pub(crate) const REPEAT_SPACING: u32 = 100;
}

/// The budgets.
impl PlaceParams {
    /// A stretch is searched harder only if the odds of a place not seen are this for each place of its next seed.
    pub(crate) const WORTH_A_PLACE: f64 = 1e-7;
    /// Nor is it while they are under this share of the odds of the places seen.
    pub(crate) const RARELY: f64 = 0.01;
    /// Read errors make the weight of a locus vary by its square root. A bound allows for this many times that.
    pub(crate) const WEIGHT_DEVIATIONS: f64 = 4.0;
    /// The share of every budget that is left for a stretch which surely comes from no place in the reference.
    pub(crate) const LEAST_EFFORT: f64 = 1.0 / 32.0;
    /// The most loci on each side of its expected place that are tried as a partner. Only a tandem repeat has more.
    pub(crate) const MAX_NEAR: usize = 4;
    /// The most places within one tandem repeat at which a rescued mate is aligned.
    pub(crate) const MAX_TANDEM_PLACES: usize = 8;
    /// The most loci that start a new part of the query, in each round. An alignment may cover less than its locus did,
    /// or in a repeat far more, so later rounds go by what the earlier ones left free.
    pub(crate) const LEADERS_BY_ROUND: [usize; 4] = [1, 8, 64, usize::MAX];
    /// How often what is left of a query is mapped again. Each pass takes any number of parts.
    pub(crate) const MAX_PASSES: usize = 8;
    /// With this many bases to itself, a locus is a part of the query in its own right however much it shares. A
    /// leftover may align as far into its neighbours, or by its own length, to find the crossover.
    pub(crate) const ENOUGH_FREE: u32 = 500;
}

/// How many more rivals of one part of a query may be tightened.
#[derive(Clone, Copy)]
pub(crate) struct Budgets {
    /// Chained, of those that lack no seed and so may be exact copies.
    pub(crate) heaviest: usize,
    /// Chained, of the others.
    pub(crate) lighter: usize,
    pub(crate) aligned: usize,
}

impl Budgets {
    /// Enough for every allele of a gene.
    const HEAVIEST: f64 = 16_384.0;
    /// For each error that the part is expected to have. Only an error makes another place heavier than its origin.
    const LIGHTER_PER_ERROR: f64 = 64.0;
    /// Where it has more than that, up to this many count. More changed no placement.
    const MAX_OWN_ERRORS: f64 = 4.0;
    /// So many of each kind are chained in any case.
    const MIN_CHAINED: usize = 8;
    /// More changed no placement.
    const ALIGNED: f64 = 10.0;
    /// A longer part gets less, so that the work is bounded by the read's length.
    const FULL_LEN: f64 = 1500.0;

    /// For a part of `len` bases with so many `differences` that is worth an `effort` from 0 to 1, with room for so many `secondary` records.
    #[inline]
    pub(crate) fn of(params: &Params, (len, differences): (usize, f64), effort: f64, secondary: usize) -> Self {
        let share = (Self::FULL_LEN / len as f64).min(1.0);
        let errors = (len as f64 * params.rank.error_rate).max(differences.clamp(1.0, Self::MAX_OWN_ERRORS));
        let more = if params.prunes { secondary } else { usize::MAX };
        let chained = |count: f64| (count as usize + Self::MIN_CHAINED).saturating_add(more.saturating_mul(4));
        let heaviest = Self::HEAVIEST * share * effort * effort;
        Self {
            heaviest: chained(heaviest),
            lighter: chained(heaviest.min(Self::LIGHTER_PER_ERROR * errors)),
            aligned: (1 + (Self::ALIGNED * share.sqrt() * effort) as usize).saturating_add(more),
        }
    }

    /// Beside how many of a mate's places the other is looked for. A search costs about two alignments.
    #[inline]
    pub(crate) fn searches_beside(params: &Params, effort: f64) -> usize {
        if params.prunes { 2 + (Self::ALIGNED * effort / 2.0) as usize } else { usize::MAX }
    }
}
