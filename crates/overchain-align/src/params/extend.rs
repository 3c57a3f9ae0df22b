//! The parameters of base alignment.

use crate::dp::{Extension, Scoring};

/// How a chain becomes an alignment.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AlignParams {
    /// Whether to report the exact anchor-restricted LCS between a chain's ends, with no base alignment.
    pub lcs: bool,
    /// The least length of the MEMs that an LCS is exact over, if not that of a seed.
    pub lcs_min_len: Option<u32>,
    /// Whether a record spans its whole chain, however its score falls on the way. Only an inversion or a better chain
    /// in between splits it then.
    pub spans_chain: bool,
    /// The scores.
    pub scoring: Scoring,
    /// An alignment ends, or is split, where its score falls this far for a reason other than one gap.
    pub z_drop: u32,
    /// An inversion is looked for only where the score falls at least this far.
    pub inversion_drop: u32,
    /// The lowest score of a reported alignment.
    pub min_score: u32,
    /// The reward for reaching an end of the read, which keeps a variant there from being clipped.
    pub end_bonus: u32,
    /// The preset's `min_score`.
    pub(crate) usual_min_score: u32,
    /// The cells in each anti-diagonal of an extension. It follows indels of up to about that length.
    pub(crate) extension_width: usize,
    /// Losing one match's score in this many bases is still homology: unrelated bases lose it more than twice as fast.
    pub(crate) gentle_slope: u32,
    /// Whether the holes of a chain are searched for shorter matches first.
    pub(crate) has_finer_guide: bool,
}

impl AlignParams {
    pub(crate) fn extension(&self, end_bonus: u32) -> Extension {
        Extension {
            width: self.extension_width,
            slack: self.extension_width,
            z_drop: self.z_drop,
            credit: u32::MAX,
            end_bonus,
            is_traced: true,
        }
    }

    /// The lowest score of an inversion within a record. The preset's `min_score` guards against chance in a whole genome,
    /// and an inversion had only one place to match, so only a raised one applies.
    pub(crate) fn min_inversion_score(&self) -> u32 {
        let least = self.scoring.matches(Self::MIN_INVERSION_LEAD) as u32;
        if self.min_score > self.usual_min_score { self.min_score } else { self.min_score.min(least) }
    }

    /// The fall in score that so many bases of a poor stretch, rather than of unrelated sequence, may account for.
    #[inline]
    pub(crate) fn tolerated(&self, bases: u32) -> i64 {
        self.scoring.matches(bases) / i64::from(self.gentle_slope)
    }

    /// The rank score of `len` aligned bases that `score` so much, if they may be a poor stretch of a read.
    ///
    /// Below 70% identity the scores of noisy reads come to nothing, however long the stretch. It is no chance for that.
    /// It gets a quarter of its lead over the most that is tolerated, which matters only where the score is that low.
    #[inline]
    pub(crate) fn as_poor_stretch(&self, score: i64, len: u32) -> i64 {
        score.max((score + self.tolerated(len)) / 4)
    }

    /// The fewest query bases that can reach `min_score`.
    pub(crate) fn min_len(&self) -> u32 {
        self.min_score / u32::from(self.scoring.matched)
    }

    /// The most MEMs of an LCS whose two intervals have so many bases. The cap keeps a thread under a gigabyte.
    pub(crate) fn lcs_budget(bases: usize) -> usize {
        (64 * bases).clamp(1 << 16, 1 << 22)
    }

    /// The same for the base alignment of a locus of `len` bases: room for its window to widen, or all that most reads can take.
    #[inline]
    pub(crate) fn first_overhang(len: u32) -> u32 {
        len.saturating_mul(32).clamp(8000, 32_000).max(len)
    }

    /// A gap that takes more cells is first narrowed from both sides, by extension.
    pub(crate) const MAX_PLAIN_CELLS: usize = 1 << 22;
    /// What is left of it becomes an insertion and a deletion if it takes more cells than this. That bounds the memory.
    pub(crate) const MAX_CELLS: usize = 1 << 24;
    /// A gap that takes more cells is filled only for as long as its sides seem related.
    pub(crate) const MAX_UNCHECKED_CELLS: usize = 1 << 17;
    /// That cannot be told from fewer bases than this.
    pub(crate) const MIN_CHECKED_LEN: usize = 400;
    /// A score that falls this far, and further than the gap's change of diagonal explains, has met unrelated bases.
    pub(crate) const MAX_RELATED_FALL: u32 = 120;
    /// An island within a long indel needs this many matches' score, which is twice what the largest hole gives by chance.
    pub(crate) const MIN_ISLAND: u32 = 32;
    /// The band for a hole without any sign of homology. Chance moves a path less far than this in 10 kb.
    pub(crate) const SLANTED_WIDTH: usize = 128;
    /// The band in which an island is tried first, without its path.
    pub(crate) const TRIAL_WIDTH: usize = 32;
    /// An end of up to this many bases gets a band for any indel that it could pay for. A longer one has seeds.
    pub(crate) const MAX_SEEDLESS_END: usize = 128;
    /// A flank this long or shorter has to beat a plain extension. A longer one is no stray match.
    pub(crate) const MAX_DOUBTFUL_FLANK: u32 = 1500;
    /// Any flank has to beyond an insertion this long, which may be a whole copy of the target.
    pub(crate) const MIN_COPY_LEN: u32 = 200;
    /// An extension may always lose this many matches, however little its chain covers.
    pub(crate) const MIN_CREDIT: u32 = 15;
    /// The band for extending a chain that has gathered less than a z-drop, and so could not pay for a longer gap.
    pub(crate) const LIGHT_CHAIN_WIDTH: usize = 64;
    /// A shallower drop, in matches, is ordinary noise.
    pub(crate) const MIN_DROP: u32 = 10;
    /// A climb of this many matches ends a drop even if it does not regain the peak. Unrelated bases never climb so far.
    pub(crate) const CLIMB: u32 = 50;
    /// Two long gaps with more columns than this between them are two events, even in a tandem repeat.
    pub(crate) const MAX_STRAY_COLUMNS: u32 = 2000;
    /// Making them one may lose a match for each 100 bases of the shorter, up to what a stray 25-mer is worth.
    pub(crate) const MAX_MERGE_LOSS: u32 = 50;
    /// An inversion is looked for this far past its drop, since its ends may align forwards by chance.
    pub(crate) const INVERSION_MARGIN: u32 = 40;
    /// Longer inversions have seeds, and become loci of their own.
    pub(crate) const MAX_INVERSION: u32 = 2000;
    /// The matches by which an inversion must beat the forward strand: what 50 bases keep in a noisy read.
    pub(crate) const MIN_INVERSION_LEAD: u32 = 25;
    /// A search without the index gives up if its chain covers less, as chance chains do.
    pub(crate) const MIN_NEARBY_COVERAGE: u32 = 16;
    /// A reference of up to this many bases fits the cache as letters, so it is unpacked once and not for each locus.
    pub(crate) const MAX_UNPACKED_LEN: u64 = 1 << 18;
    /// An estimate is first given at most this many reference bases past the outermost hits. It mostly gives up within a few.
    pub(crate) const FIRST_ESTIMATED_OVERHANG: u32 = 256;
    /// Where that proves too few, it starts again with this many times as many.
    pub(crate) const OVERHANG_GROWTH: u32 = 8;
}
