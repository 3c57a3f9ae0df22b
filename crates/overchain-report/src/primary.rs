//! What a comparison keeps of one alignment, and how two of them are measured against each other.

use overchain_io::{Op, OpKind, Strand};

/// What each record of a read after the first costs. It is what one long gap may, since either tells of one event.
pub(crate) const SPLIT_COST: i64 = 60;

/// The reference interval of an alignment, or of a read's true origin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    /// Indexes the names that all inputs share.
    pub(crate) target: u32,
    /// `None` if an origin does not tell.
    pub(crate) strand: Option<Strand>,
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Place {
    /// Whether both are on one target and strand, and share at least `min_overlap` of their union.
    pub(crate) fn agrees_with(&self, other: &Self, min_overlap: f64) -> bool {
        let shared = self.end.min(other.end).saturating_sub(self.start.max(other.start));
        let union = self.end.max(other.end) - self.start.min(other.start);
        self.target == other.target
            && self.strand.zip(other.strand).is_none_or(|(one, other)| one == other)
            && (shared > 0 || self == other)
            && (union == 0 || f64::from(shared) / f64::from(union) >= min_overlap)
    }
}

/// A read's primary or supplementary alignment in one file.
#[derive(Clone, Debug)]
pub(crate) struct Primary {
    pub(crate) place: Place,
    /// On the aligned strand.
    pub(crate) query_start: u32,
    pub(crate) query_len: u32,
    pub(crate) mapq: u8,
    /// PAF does not tell: there, a read's first line is its primary record.
    pub(crate) is_supplementary: bool,
    pub(crate) matches: Option<u32>,
    pub(crate) columns: u32,
    /// Empty if the file gives no CIGAR.
    pub(crate) ops: Vec<Op>,
}

/// A run of query bases, each aligned to a reference base.
#[derive(Clone, Copy)]
struct Block {
    /// On the read's forward strand.
    start: u64,
    end: u64,
    /// With its target and strand. It is the same for two blocks exactly if they pair the same bases.
    diagonal: (u32, Option<Strand>, i64),
}

impl Primary {
    /// The one scheme that both sides are scored under: +2 a match, −4 a mismatch, and −min(4 + 2n, 24 + n) a gap of n,
    /// but no more than a further record costs.
    pub(crate) fn common_score(&self) -> Option<i64> {
        let matches = i64::from(self.matches.filter(|_| !self.ops.is_empty())?);
        let gaps = self.ops.iter().filter(|op| op.is_gap()).map(|op| i64::from(op.len));
        let mismatches = i64::from(self.columns) - matches - gaps.clone().sum::<i64>();
        Some(2 * matches - 4 * mismatches - gaps.map(|len| (4 + 2 * len).min(24 + len).min(SPLIT_COST)).sum::<i64>())
    }

    fn blocks(&self, read_len: u32) -> Vec<Block> {
        let (mut query, mut reference, mut blocks) =
            (u64::from(self.query_start), u64::from(self.place.start), Vec::new());
        for op in &self.ops {
            if !op.is_gap() && op.kind != OpKind::Skip {
                let (start, end, diagonal) = (
                    query,
                    query + u64::from(op.len),
                    (self.place.target, self.place.strand, reference as i64 - query as i64),
                );
                let flip = |at: u64| u64::from(read_len).saturating_sub(at);
                let is_reverse = self.place.strand == Some(Strand::Reverse);
                blocks.push(if is_reverse {
                    Block { start: flip(end), end: flip(start), diagonal }
                } else {
                    Block { start, end, diagonal }
                });
            }
            query += u64::from(op.query_len());
            reference += u64::from(op.ref_len());
        }
        blocks
    }
}

/// The blocks of all of a read's `parts` in order, with each base in at most one.
fn blocks_of(parts: &[&Primary], read_len: u32) -> Vec<Block> {
    let (mut blocks, mut covered): (Vec<_>, _) = (parts.iter().flat_map(|part| part.blocks(read_len)).collect(), 0);
    blocks.sort_by_key(|block| block.start);
    blocks.retain_mut(|block| {
        (block.start, covered) = (block.start.max(covered), covered.max(block.end));
        block.start < block.end
    });
    blocks
}

/// The query bases that both sides align to the same reference base, and those that either aligns to any.
pub(crate) fn shared_bases(sides: &[Vec<&Primary>; 2], read_len: u32) -> (u64, u64) {
    let [ours, theirs] = sides.each_ref().map(|parts| blocks_of(parts, read_len));
    let (mut same, mut either) = (0, ours.iter().chain(&theirs).map(|block| block.end - block.start).sum::<u64>());
    let (mut ours, mut theirs) = (&ours[..], &theirs[..]);
    while let ([one, our_rest @ ..], [other, their_rest @ ..]) = (ours, theirs) {
        let shared = one.end.min(other.end).saturating_sub(one.start.max(other.start));
        either -= shared;
        same += if one.diagonal == other.diagonal { shared } else { 0 };
        (ours, theirs) = if one.end <= other.end { (our_rest, theirs) } else { (ours, their_rest) };
    }
    (same, either)
}
