//! The paths through the last few large holes. What is left of a read is mapped again, and so meets the same holes.

use std::collections::VecDeque;

use overchain_io::{Cigar, Op};

use crate::path::Sequences;

/// More than one read has, but for the very longest.
const KEPT: usize = 16;
/// A longer hole is not kept, which bounds the memory.
const MAX_LEN: usize = 50_000;

/// A path depends on nothing but the bases and the mapper's parameters, so this changes no result.
#[derive(Default)]
pub(super) struct RecentHoles(VecDeque<([Vec<u8>; 2], Cigar)>);

impl RecentHoles {
    pub(super) fn path(&self, hole: Sequences<'_>) -> Option<&[Op]> {
        self.0.iter().find(|([query, target], _)| query == hole.query && target == hole.target).map(|it| it.1.ops())
    }

    pub(super) fn keep(&mut self, hole: Sequences<'_>, path: Cigar) {
        if hole.query.len().max(hole.target.len()) <= MAX_LEN {
            self.0.truncate(KEPT - 1);
            self.0.push_front(([hole.query.to_vec(), hole.target.to_vec()], path));
        }
    }
}
