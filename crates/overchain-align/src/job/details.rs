//! The distributions of a run, for a report.

use std::collections::BTreeMap;

use overchain_io::{OpKind, Rank};

use crate::InsertSize;
use crate::aligner::Placed;

/// How many reads or pairs have each value, and how many bases each sequence has got.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Details {
    /// Reads by the mapping quality of their primary record.
    pub mapq: BTreeMap<u32, u64>,
    /// Reads by the identity of that record, in whole per cent rounded down.
    pub identity: BTreeMap<u32, u64>,
    /// Proper pairs by the distance between their outer ends.
    pub fragment_lens: BTreeMap<u32, u64>,
    /// For each reference sequence that has any, the read bases in its primary and supplementary records that meet one of its own.
    pub aligned_bases: BTreeMap<u32, u64>,
}

impl Details {
    pub(super) fn count(&mut self, Placed { found, inserts, .. }: &Placed<'_>) {
        for alignment in found.alignments.into_iter().flatten().filter(|it| it.rank != Rank::Secondary) {
            let ops = alignment.cigar.ops().iter().filter(|op| !op.is_gap() && op.kind != OpKind::Skip);
            *self.aligned_bases.entry(alignment.target as u32).or_default() +=
                ops.map(|op| u64::from(op.len)).sum::<u64>();
            if alignment.rank == Rank::Primary {
                let counts = alignment.cigar.counts();
                *self.mapq.entry(alignment.mapq.into()).or_default() += 1;
                *self
                    .identity
                    .entry((100 * counts.matches / (counts.matches + counts.edits()).max(1)) as u32)
                    .or_default() += 1;
            }
        }
        if let (true, [[one, ..], [other, ..]], Some(inserts)) = (found.is_proper, found.alignments, inserts)
            && let Some(len) = InsertSize::either_way(one, other)[usize::from(inserts.faces_outward)]
        {
            *self.fragment_lens.entry(len).or_default() += 1;
        }
    }

    pub(super) fn add(&mut self, other: &Self) {
        let own = [&mut self.mapq, &mut self.identity, &mut self.fragment_lens, &mut self.aligned_bases];
        for (own, other) in
            own.into_iter().zip([&other.mapq, &other.identity, &other.fragment_lens, &other.aligned_bases])
        {
            other.iter().for_each(|(&value, count)| *own.entry(value).or_default() += count);
        }
    }
}
