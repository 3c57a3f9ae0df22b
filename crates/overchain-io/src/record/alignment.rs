//! The one alignment record.

use std::borrow::Cow;
use std::ops::Range;

use super::cigar::{Cigar, OpKind};

/// Which strand of the query is aligned.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Strand {
    /// The query as given.
    #[default]
    Forward,
    /// Its reverse complement.
    Reverse,
}

impl Strand {
    /// The other strand.
    #[inline]
    pub fn opposite(self) -> Self {
        if self == Self::Forward { Self::Reverse } else { Self::Forward }
    }

    /// Carries an interval between this strand and the forward one of a sequence of `len` bases, in either direction.
    #[inline]
    pub fn flip(self, interval: Range<u32>, len: u32) -> Range<u32> {
        if self == Self::Forward { interval } else { len - interval.end..len - interval.start }
    }

    /// `+` or `-`.
    pub fn symbol(self) -> char {
        if self == Self::Forward { '+' } else { '-' }
    }
}

/// An alignment's standing among those of its read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Rank {
    /// The best one.
    #[default]
    Primary,
    /// The best for another part of the read.
    Supplementary,
    /// Another place for a part that a better one covers.
    Secondary,
}

/// A stretch of a query aligned to a stretch of one reference sequence. Intervals are 0-based and half-open.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Alignment {
    /// The reference sequence's index.
    pub target: usize,
    /// First reference position.
    pub ref_start: u32,
    /// One past the last reference position.
    pub ref_end: u32,
    /// First query position, on the query as given.
    pub query_start: u32,
    /// One past the last query position, on the query as given.
    pub query_end: u32,
    /// The query's strand.
    pub strand: Strand,
    /// The columns, in reference order.
    pub cigar: Cigar,
    /// The alignment score: `AS`.
    pub score: i64,
    /// The symmetric ordered coverage of its chain: `lc`.
    pub coverage: u32,
    /// For a record of the mapper, the score of its locus's chain: `s1`.
    pub chain_score: Option<u32>,
    /// For an LCS, the least length of the matches that it is exact over: `ll`.
    pub lcs_min_len: Option<u32>,
    /// Mapping quality, 0 to 60.
    pub mapq: u8,
    /// Primary, supplementary or secondary.
    pub rank: Rank,
    /// For a primary or supplementary record of the mapper, the score of the best other place, or 0: `s2`.
    pub rival_score: Option<u32>,
    /// For a spliced alignment, whether the query as given has the transcript's orientation: `ts`.
    pub transcript_strand: Option<Strand>,
}

impl Alignment {
    /// The reference bases that it spans.
    pub(crate) fn bases_in<'a>(&self, targets: &'a impl Targets) -> Cow<'a, [u8]> {
        targets.stretch(self.target, self.ref_start as usize..self.ref_end as usize)
    }

    /// The query interval on the aligned strand, for a query of `len` bases.
    #[inline]
    pub fn query_on_strand(&self, len: u32) -> Range<u32> {
        self.strand.flip(self.query_start..self.query_end, len)
    }

    /// Its introns on the reference, in order.
    pub fn introns(&self) -> impl Iterator<Item = Range<u32>> {
        let mut end = self.ref_start;
        self.cigar.ops().iter().filter_map(move |op| {
            end += op.ref_len();
            (op.kind == OpKind::Skip).then(|| end - op.len..end)
        })
    }
}

/// The reference sequences that alignments point to.
pub trait Targets {
    /// How many there are.
    fn count(&self) -> usize;
    /// One's name.
    fn name(&self, target: usize) -> &[u8];
    /// One's bases.
    fn bases(&self, target: usize) -> &[u8];

    /// One's length.
    fn len_of(&self, target: usize) -> usize {
        self.bases(target).len()
    }

    /// Some of one's bases. Sequences that are stored packed need unpack no others for it.
    ///
    /// # Panics
    /// If `range` is not within the sequence.
    fn stretch(&self, target: usize, range: Range<usize>) -> Cow<'_, [u8]> {
        self.bases(target)[range].into()
    }
}
