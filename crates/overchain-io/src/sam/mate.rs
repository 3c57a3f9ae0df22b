//! The fields of a record that are about its mate.

use crate::record::flags::{FIRST, LAST, MATE_REVERSE, MATE_UNMAPPED, PAIRED, PROPER_PAIR};
use crate::record::{Alignment, Record, Strand, quality_sum};

/// What a read's records say about its mate.
#[derive(Clone, Copy, Debug)]
pub struct Mate<'a> {
    is_first: bool,
    is_proper: bool,
    pub(super) len: u32,
    /// `ms`, unless it has no qualities.
    pub(super) quality_sum: Option<u32>,
    pub(super) primary: Option<&'a Alignment>,
}

impl<'a> Mate<'a> {
    /// `is_first` is about the mate; `alignments` are the mate's, its primary first.
    pub fn new(mate: &Record, alignments: &'a [Alignment], is_first: bool, is_proper: bool) -> Self {
        let quality_sum = (!mate.qualities.is_empty()).then(|| quality_sum(&mate.qualities, b'!'));
        Self { is_first, is_proper, len: mate.bases.len() as u32, quality_sum, primary: alignments.first() }
    }

    pub(super) fn flags(&self) -> u16 {
        let placed =
            self.primary.map_or(MATE_UNMAPPED, |it| if it.strand == Strand::Reverse { MATE_REVERSE } else { 0 });
        PAIRED | placed | if self.is_first { LAST } else { FIRST } | if self.is_proper { PROPER_PAIR } else { 0 }
    }

    /// From the leftmost mapped base of the two to the rightmost; negative for the read on the right.
    pub(super) fn template_len(&self, own: &Alignment) -> i64 {
        let Some(mate) = self.primary.filter(|mate| mate.target == own.target) else { return 0 };
        let len = i64::from(own.ref_end.max(mate.ref_end) - own.ref_start.min(mate.ref_start));
        if (own.ref_start, own.strand, self.is_first) < (mate.ref_start, mate.strand, !self.is_first) {
            len
        } else {
            -len
        }
    }
}
