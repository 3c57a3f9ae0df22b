//! What a spliced chain lies on, and the introns that are known there.

use std::ops::Range;

use overchain_io::{Intron, Op, OpKind, Strand};

use crate::params::Params;
use crate::path::{Direction, Path, Point, Sequences};

#[derive(Clone, Copy)]
pub(crate) struct Gene<'a> {
    pub(crate) sequences: Sequences<'a>,
    pub(crate) params: &'a Params,
    pub(crate) target: usize,
    /// The place of `sequences` in the target.
    pub(crate) offset: i64,
    /// The length of the longest match that chance gives the read anywhere in the reference.
    pub(crate) chance_len: u32,
    /// The gene's strand of the target, if it is known.
    pub(crate) strand: Option<Strand>,
    /// Introns of the target that the read's partner spans.
    pub(crate) partner_introns: &'a [Intron],
}

impl Gene<'_> {
    /// The known introns that lie in `direction` of a place within `positions`, each as that place and its other end.
    /// Those that are known to be of the `other` strand are left out.
    pub(super) fn known(
        self,
        positions: Range<u32>,
        direction: Direction,
        other: Option<Strand>,
    ) -> impl Iterator<Item = (u32, u32)> + Clone {
        let Self { sequences, params, target, offset, partner_introns, .. } = self;
        let on_target = |at: u32| (i64::from(at) + offset).max(0) as u32;
        let in_gene = move |at: u32| {
            u32::try_from(i64::from(at) - offset).ok().filter(|&at| at as usize <= sequences.target.len())
        };
        let ends =
            move |it: &Intron| if direction == Direction::Right { (it.start, it.end) } else { (it.end, it.start) };
        let positions = on_target(positions.start)..on_target(positions.end);
        let annotated = params.splice.junctions.at(target, positions.clone(), direction == Direction::Left);
        let annotated = annotated.iter().filter(move |it| other.is_none() || it.strand != other).map(ends);
        let shared = partner_introns.iter().map(ends).filter(move |(near, _)| positions.contains(near));
        annotated.chain(shared).filter_map(move |(near, far)| in_gene(near).zip(in_gene(far)))
    }

    /// Hands `each` the parts of `path` between the introns that are too long, and not known.
    pub(crate) fn split_at_long_introns(self, path: Path, mut each: impl FnMut(Path)) {
        let is_too_long = |Point { reference: start, .. }, op: Op| {
            (op.kind == OpKind::Skip && op.len > self.params.loci.max_intron)
                && self.known(start..start + 1, Direction::Right, None).all(|(_, end)| end != start + op.len)
        };
        if !path.start.along(path.cigar.ops()).any(|(at, op)| is_too_long(at, op)) {
            return each(path);
        }
        let parts = path.split_at(is_too_long);
        parts.iter().filter_map(|part| Path::within(part.start, part.cigar.ops(), 0..u32::MAX)).for_each(each);
    }
}
