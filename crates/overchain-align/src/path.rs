//! An alignment in the making, between two plain slices.

use std::ops::Range;

use overchain_chain::{Anchor, lcs_segments};
use overchain_io::{Alignment, Cigar, Op, OpKind, Strand};

/// The symmetric ordered coverage of `chain`.
pub(crate) fn coverage(chain: &[Anchor]) -> u32 {
    lcs_segments(chain.iter().copied()).map(|it| it.len()).sum()
}

/// A stretch of reference and one strand of a query. Equal bytes are matching bases.
#[derive(Clone, Copy)]
pub(crate) struct Sequences<'a> {
    pub(crate) target: &'a [u8],
    pub(crate) query: &'a [u8],
}

impl Sequences<'_> {
    /// How many columns differ along the diagonal from their starts.
    #[inline]
    pub(crate) fn mismatches(self) -> i64 {
        self.query.iter().zip(self.target).map(|(one, other)| u32::from(one != other)).sum::<u32>().into()
    }

    /// The Ns in the sequence that has more.
    #[cold]
    pub(crate) fn unknown(self) -> u32 {
        let count = |bases: &[u8]| bases.iter().map(|base| u32::from(base | 32 == b'n')).sum::<u32>();
        count(self.target).max(count(self.query))
    }

    /// What lies between two anchors that overlap in neither sequence.
    pub(crate) fn hole(self, first: &Anchor, next: &Anchor) -> Self {
        self.between(Point::end_of(first), Point::start_of(next))
    }

    #[inline]
    pub(crate) fn between(self, start: Point, end: Point) -> Self {
        Self {
            target: &self.target[start.reference as usize..end.reference as usize],
            query: &self.query[start.query as usize..end.query as usize],
        }
    }

    #[inline]
    pub(crate) fn end(self) -> Point {
        Point { reference: self.target.len() as u32, query: self.query.len() as u32 }
    }

    /// All that lies on one side of `point`.
    #[inline]
    pub(crate) fn beyond(self, point: Point, direction: Direction) -> Self {
        match direction {
            Direction::Left => self.between(Point::default(), point),
            Direction::Right => self.between(point, self.end()),
        }
    }

    /// Where an extension in `direction` starts.
    #[inline]
    fn origin(self, direction: Direction) -> Point {
        if direction == Direction::Left { self.end() } else { Point::default() }
    }

    /// What an extension in `direction` has taken when it has got as far as `reach`.
    #[inline]
    pub(crate) fn up_to(self, reach: Reach, direction: Direction) -> Self {
        self.beyond(self.origin(direction).moved(reach, direction), direction.opposite())
    }

    /// What it has left.
    #[inline]
    pub(crate) fn past(self, reach: Reach, direction: Direction) -> Self {
        self.beyond(self.origin(direction).moved(reach, direction), direction)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Left,
    Right,
}

impl Direction {
    #[inline]
    pub(crate) fn opposite(self) -> Self {
        if self == Self::Left { Self::Right } else { Self::Left }
    }
}

/// A place between two alignment columns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Point {
    pub(crate) reference: u32,
    pub(crate) query: u32,
}

impl Point {
    #[inline]
    pub(crate) fn start_of(anchor: &Anchor) -> Self {
        Self { reference: anchor.ref_start, query: anchor.query_start }
    }

    #[inline]
    pub(crate) fn end_of(anchor: &Anchor) -> Self {
        Self { reference: anchor.ref_end, query: anchor.query_end }
    }

    #[inline]
    pub(crate) fn after(self, op: Op) -> Self {
        Self { reference: self.reference + op.ref_len(), query: self.query + op.query_len() }
    }

    #[inline]
    pub(crate) fn before(self, op: Op) -> Self {
        Self { reference: self.reference - op.ref_len(), query: self.query - op.query_len() }
    }

    /// Each of `ops`, which begin here, behind its own start.
    #[inline]
    pub(crate) fn along(self, ops: &[Op]) -> impl Iterator<Item = (Self, Op)> {
        ops.iter().scan(self, |at, &op| Some((std::mem::replace(at, at.after(op)), op)))
    }

    #[inline]
    pub(crate) fn moved(self, reach: Reach, direction: Direction) -> Self {
        match direction {
            Direction::Left => Self { reference: self.reference - reach.ref_len, query: self.query - reach.query_len },
            Direction::Right => Self { reference: self.reference + reach.ref_len, query: self.query + reach.query_len },
        }
    }
}

/// How far an extension got.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Reach {
    pub(crate) query_len: u32,
    pub(crate) ref_len: u32,
    pub(crate) score: i64,
}

/// Where a locus or a chain starts and ends.
pub(crate) struct Span {
    pub(crate) target: usize,
    pub(crate) strand: Strand,
    /// On the forward strand.
    pub(crate) query: Range<u32>,
    pub(crate) reference: Range<i64>,
}

/// A CIGAR and where it lies.
#[derive(Clone, Debug, Default)]
pub(crate) struct Path {
    pub(crate) start: Point,
    pub(crate) end: Point,
    pub(crate) cigar: Cigar,
}

impl Path {
    pub(crate) fn query(&self) -> Range<u32> {
        self.start.query..self.end.query
    }

    /// The part of `ops`, which begin at `start`, that lies within `query` and runs from a match to a match.
    pub(crate) fn within(start: Point, ops: &[Op], query: Range<u32>) -> Option<Self> {
        let (mut at, mut part) = (start, None::<Self>);
        for &op in ops {
            let next = at.after(op);
            let len = if op.query_len() == 0 { op.len } else { overlap(&(at.query..next.query), &query) };
            if part.is_none() && op.kind == OpKind::Match && len > 0 {
                let start = at.after(Op { len: query.start.saturating_sub(at.query), ..op });
                part = Some(Self { start, end: start, ..Self::default() });
            }
            if let Some(part) = &mut part {
                part.cigar.push(op.kind, len);
                part.end = part.end.after(Op { len, ..op });
            }
            if next.query >= query.end {
                break;
            }
            at = next;
        }
        let mut part = part?;
        while let Some(&last) = part.cigar.ops().last().filter(|op| op.kind != OpKind::Match) {
            part.cigar.pop();
            part.end = part.end.before(last);
        }
        Some(part)
    }

    /// Its parts between the operations that are `cuts`, which lie in none of them.
    pub(crate) fn split_at(&self, cuts: impl Fn(Point, Op) -> bool) -> Vec<Self> {
        let empty = |at: Point| Self { start: at, end: at, ..Self::default() };
        let (mut parts, mut part) = (Vec::new(), empty(self.start));
        for (at, op) in self.start.along(self.cigar.ops()) {
            if cuts(at, op) {
                parts.push(std::mem::replace(&mut part, empty(at.after(op))));
            } else {
                part.cigar.push(op.kind, op.len);
                part.end = at.after(op);
            }
        }
        parts.push(part);
        parts
    }

    /// Takes gaps and introns off both ends, where SAM's readers do not expect them.
    pub(crate) fn trim_gaps(&mut self) {
        let is_gap = |op: &&Op| op.is_gap() || op.kind == OpKind::Skip;
        while let Some(&gap) = self.cigar.ops().last().filter(is_gap) {
            self.cigar.pop();
            self.end = self.end.before(gap);
        }
        if self.cigar.ops().first().filter(is_gap).is_some() {
            self.cigar.reverse();
            while let Some(&gap) = self.cigar.ops().last().filter(is_gap) {
                self.cigar.pop();
                self.start = self.start.after(gap);
            }
            self.cigar.reverse();
        }
    }

    /// The record of this path on `strand` of a query of `query_len` bases. Its scores are left at 0.
    pub(crate) fn into_alignment(self, target: usize, strand: Strand, query_len: u32) -> Alignment {
        let (mut alignment, query) = (Alignment::default(), strand.flip(self.query(), query_len));
        (alignment.target, alignment.strand, alignment.cigar) = (target, strand, self.cigar);
        (alignment.ref_start, alignment.ref_end) = (self.start.reference, self.end.reference);
        (alignment.query_start, alignment.query_end) = (query.start, query.end);
        alignment
    }
}

/// How many positions two intervals share.
#[inline]
pub(crate) fn overlap(one: &Range<u32>, other: &Range<u32>) -> u32 {
    one.end.min(other.end).saturating_sub(one.start.max(other.start))
}
