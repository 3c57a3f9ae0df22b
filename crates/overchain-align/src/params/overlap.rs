//! The parameters of mapping sequences to themselves.

use crate::dp::Scoring;

/// What is reported when the queries are among the targets. All is off by default, but for `aligns_bases`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OverlapParams {
    /// Whether every locus is reported, as secondary, with none ranked or pruned.
    pub keeps_all: bool,
    /// Whether a query that has a target's name and length is kept off its own diagonal.
    pub skips_diagonal: bool,
    /// Whether the targets whose names sort before the query's are left out, so that each pair is found once.
    pub skips_dual: bool,
    /// Without it, under `keeps_all`, only the ends are aligned, and a CIGAR holds no more than estimated totals.
    pub aligns_bases: bool,
    /// Whether the targets are reads, so that how often a seed may occur follows from their coverage.
    pub(crate) targets_are_reads: bool,
}

impl OverlapParams {
    /// The scores that settle the ends of an overlap of noisy reads, where both reads' errors add up to a quarter.
    /// With cheaper gaps, unrelated bases would hardly lose once their homopolymers are compressed.
    pub(crate) const NOISY_ENDS: Scoring = Scoring::new(2, 4, [2, 24], [3, 1]);
    /// An end stops at a fall of this many matches. The reads' seeds have carried it over any worse stretch.
    pub(crate) const END_DROP: u32 = 40;
    /// Reads shorter than this get a minimizer window in proportion, so that each keeps as many seeds.
    pub(crate) const FULL_WINDOW_LEN: u32 = 6000;
    /// The least that it comes to. Denser seeds overlap too much to add evidence.
    pub(crate) const MIN_WINDOW: u8 = 4;
    /// The most overlaps of the same bases of two reads: the true one, and one for a duplication that outweighs it.
    pub(crate) const MAX_SHIFTS: usize = 2;
    /// An overlap may stop this far short of a read's end for an adapter, or for poor bases.
    pub(crate) const MAX_OVERHANG: u32 = 300;
    /// The band of an end.
    pub(crate) const END_WIDTH: usize = 32;

    /// Whether records are outlines: two ends, and estimates for all between.
    #[inline]
    pub(crate) fn outlines(&self) -> bool {
        self.keeps_all && !self.aligns_bases
    }
}
