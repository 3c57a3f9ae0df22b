//! The distribution of fragment lengths in a library of pairs.

use overchain_io::{Alignment, Strand, Targets};

use crate::context::Context;
use crate::odds::decibels;
use crate::params::{PlaceParams, SpliceParams};
use crate::path::Span;

/// A bell-shaped distribution of the distance between the outer ends of two mates on opposite strands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InsertSize {
    /// The mean, in bases.
    pub mean: u32,
    /// The standard deviation, in bases.
    pub deviation: u32,
    /// The per cent of pairs whose mates lie that way. The fewer, the less a mate's place counts for its partner's.
    pub proper_percent: u8,
    /// The longest proper fragment, if it is not to follow from the mean and the deviation.
    pub max_len: Option<u32>,
    /// Whether the mates face away from each other, as in a mate-pair library.
    pub faces_outward: bool,
}

impl Default for InsertSize {
    /// Wide enough for most libraries; used until, or unless, there is an estimate.
    fn default() -> Self {
        Self::new(400, 150)
    }
}

impl InsertSize {
    /// The bell is Student's, with this parameter. It fits the tail of a real library, in which a fragment five
    /// deviations too long is hundreds of times commoner than a normal distribution has it.
    const DEGREES_OF_FREEDOM: f64 = 10.0;
    /// Pairs up to this many deviations above the mean are proper.
    const MAX_DEVIATIONS: u32 = 6;
    /// Lengths that are within this fraction of each other are one size.
    const ONE_SIZE: u32 = 20;
    /// Fewer pairs than this give no estimate.
    const MIN_SAMPLE: usize = 50;
    /// Mates further apart are not from one fragment.
    const MAX_LEN: u32 = 100_000;

    /// Another size of fragment is a part of the library if this many pairs have it.
    const MIN_CLASS: usize = 4;
    /// Such a size is at most this, or three times the median. Beyond that it is a deletion.
    const MAX_CLASS_LEN: u32 = 1000;
    /// Another library in the same file has fragments of at most this many times the median.
    const MAX_LIBRARY_RATIO: u32 = 20;
    /// The pair bonus is nothing when this few per cent are proper, as in Hi-C, and whole when this many are.
    const FADING: (u8, u8) = (40, 80);

    /// A deviation under a twentieth of the mean is raised to that, so that an indel between mates is no surprise.
    pub fn new(mean: u32, deviation: u32) -> Self {
        let mean = mean.min(Self::MAX_LEN);
        Self {
            mean,
            deviation: deviation.clamp((mean / Self::ONE_SIZE).max(1), Self::MAX_LEN),
            proper_percent: 100,
            max_len: None,
            faces_outward: false,
        }
    }

    /// Wide enough for RNA-seq libraries, whose fragments' lengths do not show where an intron may lie between the mates.
    pub fn of_rna() -> Self {
        Self::new(250, 100)
    }

    /// The fragment's length, if the two alignments face each other on one target.
    pub fn between(one: &Alignment, other: &Alignment) -> Option<u32> {
        Self::either_way(one, other)[0]
    }

    /// The same, and then its length if they face away from each other.
    pub(crate) fn either_way(one: &Alignment, other: &Alignment) -> [Option<u32>; 2] {
        [false, true].map(|outward| span(one, other, outward).filter(|&span| span > 0).map(|span| span as u32))
    }

    /// From such pairs of lengths, for the way that more mates lie in.
    pub(crate) fn estimate_either_way(lengths: &[[Option<u32>; 2]]) -> Option<Self> {
        let estimate = |way: usize| Self::estimate_from_pairs(&lengths.iter().map(|it| it[way]).collect::<Vec<_>>());
        let inward = estimate(0)?;
        let outward = (inward.proper_percent < 100).then(|| estimate(1)).flatten();
        let outward = outward.filter(|it| it.proper_percent > inward.proper_percent && it.trust() > 0.0);
        Some(outward.map_or(inward, |it| Self { faces_outward: true, ..it }))
    }

    /// Whether a mate on `strand` is the left one of a proper pair.
    #[inline]
    pub(crate) fn is_left(&self, strand: Strand) -> bool {
        (strand == Strand::Forward) != self.faces_outward
    }

    /// From observed lengths, which chimeras do not sway; `None` if there are too few.
    ///
    /// The quartiles give the bell. It is then widened to take in every size that several fragments share, as the
    /// amplicons of a panel do.
    pub fn estimate(mut lengths: Vec<u32>) -> Option<Self> {
        lengths.retain(|&len| len <= Self::MAX_LEN);
        if lengths.len() < Self::MIN_SAMPLE {
            return None;
        }
        let at_ends = [0, lengths.len() - 2 * Self::MIN_CLASS]
            .map(|start| *lengths[start..][..2 * Self::MIN_CLASS].select_nth_unstable(Self::MIN_CLASS).1);
        lengths.sort_unstable();
        let quartile = |number: usize| lengths[lengths.len() * number / 4];
        let (median, top_tenth) = (quartile(2), lengths[lengths.len() * 9 / 10]);
        // A tenth of the fragments, or half of the first or last few, are no deletion but another library.
        let libraries = at_ends.into_iter().chain([top_tenth]).filter(|&len| len <= Self::MAX_LIBRARY_RATIO * median);
        let longest_class = libraries.map(|len| 2 * len).fold(Self::MAX_CLASS_LEN.max(3 * median), u32::max);
        let classes = lengths.windows(Self::MIN_CLASS).map(|class| (class[0], class[Self::MIN_CLASS - 1]));
        let classes = classes.filter(|&(low, high)| high - low <= low / Self::ONE_SIZE && high <= longest_class);
        let furthest = classes.map(|(low, high)| low.abs_diff(median).max(high.abs_diff(median))).max().unwrap_or(0);
        // A normal distribution's quartiles are 1.349 deviations apart, and a class in a sample of it lies within 3.
        Some(Self::new(median, ((quartile(3) - quartile(1)) * 1000 / 1349).max(furthest / 3)))
    }

    /// The same from pairs whose mates were each placed alone, with `None` for those that do not face each other.
    pub fn estimate_from_pairs(lengths: &[Option<u32>]) -> Option<Self> {
        let with_share = |mut size: Self| {
            let proper = lengths.iter().flatten().filter(|&&len| len <= size.longest()).count();
            size.proper_percent = (100 * proper / lengths.len()) as u8;
            if size.proper_percent >= Self::FADING.1 { Self { proper_percent: 100, ..size } } else { size }
        };
        let fitted = Self::estimate(lengths.iter().flatten().copied().collect()).map(with_share);
        // Where few mates are near each other, their distances are no fragment lengths.
        let unfitted = || (lengths.len() >= Self::MIN_SAMPLE).then(|| with_share(Self::default()));
        fitted.filter(|size| size.trust() > 0.0).or_else(unfitted)
    }

    /// How much a mate's place counts for its partner's, from 0 to 1.
    pub(crate) fn trust(&self) -> f64 {
        let (none, whole) = Self::FADING;
        (f64::from(self.proper_percent.saturating_sub(none)) / f64::from(whole - none)).min(1.0)
    }

    /// The longest proper fragment.
    pub(crate) fn longest(&self) -> u32 {
        self.max_len.unwrap_or(self.mean + Self::MAX_DEVIATIONS * self.deviation)
    }

    /// How far apart the mates of a proper pair may lie.
    pub(crate) fn reach(&self, context: Context<'_>) -> u32 {
        self.longest().saturating_add(if self.max_len == Some(0) { 0 } else { context.params.loci.max_intron })
    }

    /// The most decibels that two mates gain by being a proper pair.
    pub(crate) fn bonus(&self) -> f64 {
        self.trust() * PlaceParams::PROPER_PAIR
    }

    /// What two alignments gain; `None` if they are not a proper pair.
    pub(crate) fn bonus_of(&self, context: Context<'_>, one: &Alignment, other: &Alignment) -> Option<f64> {
        let mut len = span(one, other, self.faces_outward)?;
        if context.params.is_circular(one.target) {
            len = (len - 1).rem_euclid(context.index.reference().len_of(one.target) as i64) + 1;
        }
        if context.params.is_spliced() && len > 0 {
            let own = || one.introns();
            let introns = own().chain(other.introns().filter(|intron| own().all(|shared| shared != *intron)));
            len = (len - introns.map(|intron| intron.len() as i64).sum::<i64>()).max(1);
        }
        let len = u32::try_from(len).ok().filter(|len| (1..=self.reach(context)).contains(len))?;
        let surprise = match len > self.longest() {
            true => SpliceParams::PER_DOUBLING * f64::from(len.ilog2()),
            false => self.surprise(len),
        };
        Some(self.trust() * (PlaceParams::PROPER_PAIR - surprise).max(0.0))
    }

    /// The same for two loci whose outer ends lie `len` bases apart. Their introns are not known yet.
    pub(crate) fn bonus_between_loci(&self, context: Context<'_>, len: u32) -> f64 {
        self.bonus() - if context.params.is_spliced() { 0.0 } else { self.trust() * self.surprise(len) }
    }

    /// The same from two mates' places; `None` if they would be no proper pair.
    #[inline]
    pub(crate) fn bonus_of_spans(&self, mates: [(Context<'_>, &Span); 2]) -> Option<f64> {
        let [(context, one), (_, other)] = mates;
        if one.target != other.target || one.strand == other.strand {
            return None;
        }
        let ends = mates.map(|(context, it)| self.outer_end(context, it));
        let len = if self.is_left(one.strand) { ends[1] - ends[0] } else { ends[0] - ends[1] };
        (1..=self.reach(context).into()).contains(&len).then(|| self.bonus_between_loci(context, len as u32))
    }

    /// Where the fragment would end in the target, were all of a mate aligned at this place.
    #[inline]
    pub(crate) fn outer_end(&self, context: Context<'_>, Span { strand, query, reference, .. }: &Span) -> i64 {
        let beyond = i64::from(if self.faces_outward { context.query.len() - query.end } else { query.start });
        if self.is_left(*strand) { reference.start - beyond } else { reference.end + beyond }
    }

    /// The decibels by which a fragment of `len` bases is rarer than one of the mean length.
    fn surprise(&self, len: u32) -> f64 {
        let deviations = f64::from(len.abs_diff(self.mean)) / f64::from(self.deviation);
        let spread = deviations.min(Self::MAX_DEVIATIONS.into()).powi(2) / Self::DEGREES_OF_FREEDOM;
        (Self::DEGREES_OF_FREEDOM + 1.0) / 2.0 * decibels(1.0 + spread)
    }
}

/// From the left mate's start to the right one's end, if they are on opposite strands of one target.
fn span(one: &Alignment, other: &Alignment, faces_outward: bool) -> Option<i64> {
    let (left, right) = if (one.strand == Strand::Forward) != faces_outward { (one, other) } else { (other, one) };
    let are_opposed = one.target == other.target && one.strand != other.strand;
    are_opposed.then(|| i64::from(right.ref_end) - i64::from(left.ref_start))
}
