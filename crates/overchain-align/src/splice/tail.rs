//! Where a poly-A tail may start. A tail explains its bases as well as an exon would, so they are no evidence for one.

use std::ops::Range;

use crate::params::SpliceParams;
use crate::path::Direction;

/// The runs of A within reach of an end exon, counted outwards from the aligned part of the read.
#[derive(Default)]
pub(super) struct Tail {
    /// The start of one that is too long for an exon, or has too little behind it to show that it lies in one.
    pub(super) sure: Option<u32>,
    /// The first of those before it.
    pub(super) possible: Option<Range<u32>>,
}

impl Tail {
    /// That of the `rest` of the read in `direction`, past so many bases that are `aligned`. Leftwards, a tail reads as T.
    pub(super) fn within(rest: &[u8], direction: Direction, aligned: u32) -> Self {
        let (mut tail, mut run, mut score, mut peak) = (Self::default(), aligned..aligned, 0, 0);
        for passed in aligned as usize..rest.len().min((SpliceParams::MAX_SEEDED_END + SpliceParams::MAX_END) as usize)
        {
            let is_tail = if direction == Direction::Right {
                rest[passed] == b'A'
            } else {
                rest[rest.len() - 1 - passed] == b'T'
            };
            let next = passed as u32 + 1;
            score += if is_tail { 1 } else { -2 };
            if score <= 0 {
                (run, score, peak) = (next..next, 0, 0);
            } else if score > peak {
                (run.end, peak) = (next, score);
                let is_last = rest.len() as u32 - next < SpliceParams::MIN_BEHIND_RUN;
                if score >= if is_last { SpliceParams::MIN_TAIL } else { SpliceParams::SURE_TAIL } {
                    return Self { sure: Some(run.start), possible: tail.possible.filter(|it| it.start < run.start) };
                }
                if score >= SpliceParams::MIN_TAIL && tail.possible.as_ref().is_none_or(|it| it.start == run.start) {
                    tail.possible = Some(run.clone());
                }
            }
        }
        tail
    }

    /// This one, found behind a `run` that a seed has taken. If the run goes on there, it is the tail however short it is.
    pub(super) fn after(self, run: Range<u32>) -> Self {
        let rest = self.possible.as_ref().map(|it| it.start).filter(|&start| start == run.end);
        Self { sure: rest.or(self.sure), possible: self.possible.filter(|_| rest.is_none()) }
    }

    pub(super) fn exists(&self) -> bool {
        self.sure.is_some() || self.possible.is_some()
    }
}
