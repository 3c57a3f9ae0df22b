//! Each stage's parameters, and the thresholds that decide what it keeps. A [`Preset`](crate::Preset) gives the values.

mod extend;
mod locate;
mod overlap;
mod place;
mod rank;
mod read_lengths;
mod seed;
mod splice;

use overchain_seed::Error;

pub use self::extend::AlignParams;
pub use self::locate::LocusParams;
pub use self::overlap::OverlapParams;
pub(crate) use self::place::{Budgets, PlaceParams};
pub use self::rank::RankParams;
pub(crate) use self::read_lengths::ReadLengths;
pub use self::seed::{RepeatCap, SeedingParams};
pub use self::splice::SpliceParams;
use crate::composition::Composition;
use crate::dp::Scoring;

/// The log-odds of columns at 30% divergence with twice as many transitions as transversions, in half bits.
pub(crate) const DIVERGED: Scoring = Scoring { transition: Some(1), ..Scoring::new(3, 4, [12, 14], [2, 1]) };

/// Everything that steers a [`Mapper`](crate::Mapper).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Params {
    /// Which seeds are followed.
    pub seeding: SeedingParams,
    /// How hits are grouped into loci.
    pub loci: LocusParams,
    /// How a chain becomes an alignment.
    pub align: AlignParams,
    /// How introns are found.
    pub splice: SpliceParams,
    /// Which alignments are reported.
    pub rank: RankParams,
    /// What is reported when the queries are among the targets.
    pub overlap: OverlapParams,
    /// Which reference sequences are circular, by index; empty if none is.
    pub circular: Vec<bool>,
    /// Whether caps and ratios apply. Without them the mapper is the slow twin that tests hold the fast one to.
    pub(crate) prunes: bool,
}

impl Params {
    /// Those for the repeats in a noisy read that is foreign, if they differ. It has many, and a better path through one
    /// would not make it the read's origin, so they get no finer guide and a light chain's band.
    pub(crate) fn sparing(&self) -> Option<Self> {
        (self.align.has_finer_guide && !self.seeding.is_diverged).then(|| {
            let extension_width = AlignParams::LIGHT_CHAIN_WIDTH;
            Self { align: AlignParams { has_finer_guide: false, extension_width, ..self.align }, ..self.clone() }
        })
    }

    /// The kernels keep 16-bit scores, which this bound on each cost keeps from saturating.
    const MAX_COST: u8 = 127;
    /// The share of matches that the scores of `asm30` are for.
    const DIVERGED_IDENTITY: f64 = 0.7;

    /// Says which value is out of range, if one is.
    pub fn check(&self) -> Result<(), Error> {
        let Scoring { matched, mismatch, transition, ambiguous, gap_open, gap_extend, .. } = self.align.scoring;
        let transition = transition.unwrap_or(mismatch);
        let fault = if [matched, mismatch, transition, gap_extend[0]].contains(&0) {
            "the match score, the mismatch costs and the first gap extension cost must be at least 1"
        } else if [[matched, mismatch], [transition, ambiguous], gap_open, gap_extend]
            .as_flattened()
            .iter()
            .any(|&cost| cost > Self::MAX_COST)
        {
            "scores and costs must be at most 127"
        } else if ![self.rank.min_secondary_ratio, self.rank.mask_level, self.rank.alt_drop]
            .iter()
            .all(|share| (0.0..=1.0).contains(share))
        {
            "the secondary score ratio, the mask level and the ALT drop must be from 0 to 1"
        } else if self.align.lcs_min_len == Some(0) {
            "the matches of an LCS have at least one base"
        } else if self.align.end_bonus > 1 << 24 {
            "the end bonus must be at most 16M"
        } else if self.loci.band.max(self.loci.max_indel).max(self.loci.max_gap).max(self.loci.max_intron) >= 1 << 28 {
            "bandwidths, gap lengths and intron lengths must be at most 268M"
        } else {
            return Ok(());
        };
        Err(Error::Parameter(fault.into()))
    }

    /// Fits them to a reference's `composition`, and so the log-odds of `asm30`. Scores that were given stay.
    pub(crate) fn fit_to(&mut self, composition: Composition) {
        self.seeding.composition = composition;
        if self.seeding.is_diverged && self.align.scoring == DIVERGED {
            let chance = composition.chance_of_match();
            self.align.scoring.matched = (2.0 * (Self::DIVERGED_IDENTITY / chance).log2()).round().max(1.0) as u8;
        }
    }

    /// Whether the last resort applies. It waives the least seeds and weight, so it does not if those were raised.
    pub(crate) fn has_last_resort(&self) -> bool {
        self.seeding.is_noisy
            && self.loci.min_seeds <= LocusParams::USUAL_SEEDS
            && self.loci.min_weight <= LocusParams::USUAL_WEIGHT
    }

    /// Whether a stretch of a read may be so noisy that the scores no longer tell it from chance.
    #[inline]
    pub(crate) fn has_poor_stretches(&self) -> bool {
        self.seeding.is_noisy
            && !self.seeding.is_diverged
            && !self.is_spliced()
            && self.align.min_score <= self.align.usual_min_score
    }

    /// Whether a record has to be significant. Not where `-s` has been lowered to let weak ones through.
    pub(crate) fn tests_significance(&self) -> bool {
        !self.align.lcs && (self.align.spans_chain || self.align.min_score >= self.align.usual_min_score)
    }

    /// The share of the `k`-mers that the furthest place to be reported keeps. A copy loses seeds much faster than score.
    fn seeds_kept(&self, k: u32) -> f64 {
        let scoring = &self.align.scoring;
        let score_ratio = if self.rank.max_secondary > 0 { self.rank.min_secondary_ratio } else { 1.0 };
        let divergence = (1.0 - score_ratio) * scoring.matches(1) as f64 / scoring.difference() as f64;
        (1.0 - divergence).powi(k as i32)
    }

    /// Whether unique seeds may spare their neighbours a lookup. Not where the hits elsewhere count for their own sake.
    pub(crate) fn probes(&self, k: u32) -> bool {
        self.prunes
            && self.seeding.extends
            && self.seeding.only_strand.is_none()
            && self.rank.alt.is_empty()
            && !(self.align.lcs || self.overlap.keeps_all || self.overlap.skips_diagonal || self.overlap.skips_dual)
            && self.seeds_kept(k) >= SeedingParams::MIN_SEEDS_KEPT
    }

    /// Whether seeds are judged by their counts among all the targets, which are reads.
    pub(crate) fn counts_seeds(&self) -> bool {
        self.overlap.targets_are_reads && self.seeding.repeat_cap == RepeatCap::Automatic && self.seeding.extends
    }

    /// Whether alignments may have introns.
    #[inline]
    pub fn is_spliced(&self) -> bool {
        self.loci.max_intron > 0
    }

    pub(crate) fn is_alt(&self, target: usize) -> bool {
        self.rank.alt.get(target) == Some(&true)
    }

    pub(crate) fn is_circular(&self, target: usize) -> bool {
        self.circular.get(target) == Some(&true)
    }
}
