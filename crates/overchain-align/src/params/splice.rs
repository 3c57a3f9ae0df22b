//! The parameters of spliced alignment.

use std::sync::Arc;

use overchain_io::{Junctions, Strand};

use crate::dp::Scoring;

/// How introns are found. None is unless [`LocusParams::max_intron`](crate::LocusParams::max_intron) is above 0.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SpliceParams {
    /// Whether splice signals count. Without them an intron lies wherever the bases fit best.
    pub uses_signals: bool,
    /// Whether a read has its transcript's orientation, if that is known. Of a pair, it is the first mate's.
    pub read_strand: Option<Strand>,
    /// What an intron costs that is not canonical, in matches.
    pub non_canonical_cost: u8,
    /// Whether the bases around the canonical two count, as they do in animals, plants and fungi.
    pub uses_flanks: bool,
    /// The known introns.
    pub junctions: Arc<Junctions>,
    /// What a new splice site close to a known one costs, in half matches.
    pub junction_bonus: u8,
    /// The evidence, in bits, that an unseeded first or last exon needs beyond what makes it as likely as not.
    pub(crate) end_exon_margin: i16,
    /// No such exon is looked for if more bases than this are left. In a short read they would have had a seed.
    pub(crate) max_unseeded_end: u32,
    /// How far from its neighbour an exon without seeds is looked for. The ends of short reads prove no more.
    pub(crate) max_search: u32,
    /// What a canonical intron adds to the rank score, in matches, so that a gene beats its processed pseudogene.
    pub(crate) canonical_bonus: u32,
}

/// Evidence is counted in half bits, so a match is worth 4.
impl SpliceParams {
    pub(crate) const BIT: i16 = 2;
    pub(crate) const MATCH: i16 = 2 * Self::BIT;
    /// What a GT-AG intron of up to 256 bases costs before its flanks count: a read has one junction in 150 bases, and each
    /// doubling of the length adds a bit. It exceeds the best flanks' worth, so that no intron pays for itself.
    pub(crate) const INTRON: i16 = 13 * Self::BIT;
    /// The most that the flanks of one site are worth, and what a known site is.
    pub(crate) const BEST_SITE: i16 = 5 * Self::BIT;
    /// A site with no signal costs this beyond `non_canonical_cost`, which puts it below a canonical one with poor flanks.
    pub(crate) const WORST_FLANKS: i16 = 8 * Self::BIT;
    /// One donor in a hundred is GC.
    pub(crate) const GC_DONOR: i16 = 7 * Self::BIT;
    /// One intron in a thousand is AT-AC. Nearly all of those start with ATATC, which leaves the cost to the acceptor.
    pub(crate) const MINOR_SITE: i16 = 8 * Self::BIT;
    /// What it costs that some bases belong elsewhere: a rare event, and its length. They are no evidence either way.
    pub(crate) const LONG_INSERTION: i16 = 30 * Self::BIT;
    /// The evidence of each column in a stretch of a read that has an error at every fourth base.
    pub(crate) const POOR_STRETCH: Scoring = Scoring::new(3, 5, [3; 2], [4; 2]);
    /// What it costs that one starts at a junction of a noisy read.
    pub(crate) const POOR_STRETCH_COST: i16 = 10 * Self::BIT;
    /// It is rarer in a read whose errors take less than this per cent of its score, and in one without any as rare as
    /// a long insertion.
    pub(crate) const POOR_STRETCH_LOSS: i32 = 10;
    /// What an end exon's bases alone have to be worth, before its distance: 7 bits for a junction at that base, 8 for
    /// its having no signals, and 8 for a place among 256.
    pub(crate) const BARE_JUMP: i16 = 23 * Self::BIT;
    /// A shorter gap in the reference is a deletion. The shortest introns of any animal or plant are a little longer.
    pub(crate) const MIN_INTRON: u32 = 20;
    /// A gap without a signal is a deletion up to this length.
    pub(crate) const MIN_NON_CANONICAL: u32 = 40;
    /// An exon whose anchors cover this many informative bases is certain. Any other is only offered to the DP.
    pub(crate) const SURE_EXON: u32 = 30;
    /// Exons have to score this many matches more than a read's longest chance match. A significant record
    /// takes about ten more, so this leaves some for exons without seeds.
    pub(crate) const BEYOND_CHANCE: u32 = 7;
    /// A chain with fewer in its best exon is a poly-A tail, or chance.
    pub(crate) const MIN_EXON: u32 = 8;
    /// An exon is realigned for this many matches before its apparent end, since the intron may begin like the next exon.
    pub(crate) const BACK_OFF: u32 = 10;
    /// More unaligned bases than this between two exons are first narrowed by extension.
    pub(crate) const MAX_PLAIN_HOLE: u32 = 60;
    /// Of more than this after that, the middle is an insertion. It bounds the memory and the 16-bit scores.
    pub(crate) const MAX_HOLE: u32 = 1500;
    /// The bases at an end of the read that are tried as one more exon. Extension takes whatever follows.
    pub(crate) const MAX_END: u32 = 80;
    /// They reach this far to take in a doubtful exon's anchor.
    pub(crate) const MAX_SEEDED_END: u32 = 300;
    /// An exon gives back at most about this many bases to find those matches.
    pub(crate) const MAX_BACK_OFF: u32 = 100;
    /// A run of A that scores this, at 1 for an A and -2 for another base, may be the tail. Exons have one in 10 kb.
    pub(crate) const MIN_TAIL: i32 = 7;
    /// One that scores this is, unless a seed shows an exon there.
    pub(crate) const SURE_TAIL: i32 = 24;
    /// So is the first kind, unless it has this many bases behind it, which could show that it lies in an exon.
    pub(crate) const MIN_BEHIND_RUN: u32 = 4;
    /// A seed that shows an exon has this many informative bases, which no adapter or tail has by chance within an intron's reach.
    pub(crate) const BEYOND_TAIL: u32 = 16;
    /// A junction that loses less than this, its intron included, has no room for a second intron.
    pub(crate) const MIN_HIDDEN_LOSS: i16 = 15 * Self::BIT;
    /// A further exon is looked for if the last has a site that loses at most this: poor flanks, and 5 chance matches.
    pub(crate) const MAX_SITE_LOSS: i16 = 13 * Self::BIT;
    /// With gaps, unrelated bases score half a bit better in the best of many windows for each this many in a hole.
    pub(crate) const LUCKY_BASES: u32 = 12;
    /// The most places that are offered to the DP as an unseeded exon.
    pub(crate) const MAX_GUESSES: usize = 4;
    /// The lead in votes that settles a gene's strand. An exact GT-AG junction has 2, which chance gives one read in 100.
    pub(crate) const SURE_VOTES: i32 = 3;
    /// So does this lead at the junctions between the sure exons: what the signals of one give.
    pub(crate) const SURE_LEAD: i64 = 10 * Self::BIT as i64;
    /// A read whose errors take at most this per cent of its score is accurate, whatever the preset expects.
    pub(crate) const ACCURATE_LOSS: i32 = 1;
    /// One that loses more than this is noisy enough to need every second word in a search for an exon.
    pub(crate) const NOISY_LOSS: i32 = 25;
    /// From 2^(this + 1) bases on, each second doubling of an intron's length costs a match in the rank score, so that a gene keeps to its own exons.
    pub(crate) const FREE_DOUBLINGS: u32 = 11;
    /// The decibels that mates lose for each doubling of the distance, if an intron has to lie between them.
    pub(crate) const PER_DOUBLING: f64 = 3.0;
}
