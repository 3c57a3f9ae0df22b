//! The parameters of pairing.

/// How mates are placed together. No preset changes it.
pub(crate) struct PairParams;

impl PairParams {
    /// Up to this many likely loci of a mate are aligned without an estimate, which would cost nearly as much.
    pub(crate) const FEW_LOCI: usize = 3;
    /// The most loci of a mate that are estimated: as many as one seed may have places.
    pub(crate) const MAX_ESTIMATED: usize = 5000;
    /// The most of them that are lighter than the heaviest. A read's own place lacks only the seeds that its errors spoil.
    pub(crate) const MAX_LIGHTER: usize = 64;
    /// The most that are aligned. More changed no placement.
    pub(crate) const MAX_ALIGNED: usize = 12;
    /// What mates that are not a proper pair lose, in mismatches. It is a little more than the least likely proper pair.
    pub(crate) const UNPAIRED_COST: f64 = 3.5;
    /// A mate with more mismatches than this may have a better place nearby.
    pub(crate) const GOOD_MISMATCHES: i64 = 3;
    /// The most alignments of one mate near which the other is searched for.
    pub(crate) const MAX_RESCUES: usize = 12;
    /// The most places within one tandem repeat at which a rescued mate is aligned.
    pub(crate) const MAX_TANDEM_PLACES: usize = 8;
}
