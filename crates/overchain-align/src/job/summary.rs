//! The counts of a run.

use overchain_io::Rank;

use super::Details;
use crate::InsertSize;
use crate::aligner::Placed;

/// What a [`Job`](crate::Job) came to.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// The reads, each mate counted.
    pub reads: u64,
    /// Those that have an alignment.
    pub mapped: u64,
    /// The bases of all reads.
    pub bases: u64,
    /// Those in primary and supplementary records.
    pub aligned_bases: u64,
    /// The matches in primary and supplementary records.
    pub matches: u64,
    /// All their columns but introns.
    pub columns: u64,
    /// The pairs.
    pub pairs: u64,
    /// Those that are proper.
    pub proper_pairs: u64,
    /// The reads that had more hits than the anchor budget, so that only some were followed.
    pub over_budget: u64,
    /// The reads that are flagged as mates, but were mapped alone.
    pub lone_mates: u64,
    /// The records of reads that have no primary one, as when every locus is kept.
    pub overlaps: u64,
    /// The fragment length that the first pair was mapped with.
    pub insert_size: Option<InsertSize>,
    /// Whether a later pair had another.
    pub insert_size_varies: bool,
    /// The reads that are marked as duplicates.
    pub duplicates: u64,
    /// The reads that count as mapped for [`ReadOutputs`](crate::ReadOutputs), if there are any.
    pub counted_as_mapped: Option<u64>,
    /// The distributions, if the job asks for them.
    pub details: Option<Details>,
    /// What could not be written as it was, such as invalid tags.
    pub warnings: Vec<String>,
}

impl Summary {
    pub(super) fn count(&mut self, placed @ Placed { reads, found, inserts }: &Placed<'_>) {
        self.details.iter_mut().for_each(|details| details.count(placed));
        for (read, alignments) in reads.iter().zip(found.alignments) {
            self.reads += 1;
            self.bases += read.bases.len() as u64;
            self.mapped += u64::from(!alignments.is_empty());
            if alignments.first().is_some_and(|it| it.rank == Rank::Secondary) {
                self.overlaps += alignments.len() as u64;
            }
            for alignment in alignments.iter().filter(|it| it.rank != Rank::Secondary) {
                let counts = alignment.cigar.counts();
                self.aligned_bases += u64::from(alignment.query_end - alignment.query_start);
                self.matches += counts.matches;
                self.columns += counts.matches + counts.edits();
            }
        }
        self.add_inserts(*inserts);
        self.pairs += u64::from(reads.len() > 1);
        self.proper_pairs += u64::from(found.is_proper);
        self.lone_mates += u64::from(reads.len() == 1 && reads[0].is_flagged_as_mate());
    }

    fn add_inserts(&mut self, later: Option<InsertSize>) {
        self.insert_size = self.insert_size.or(later);
        self.insert_size_varies |= later.is_some() && later != self.insert_size;
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.add_inserts(other.insert_size);
        self.insert_size_varies |= other.insert_size_varies;
        self.reads += other.reads;
        self.mapped += other.mapped;
        self.bases += other.bases;
        self.aligned_bases += other.aligned_bases;
        self.matches += other.matches;
        self.columns += other.columns;
        self.pairs += other.pairs;
        self.proper_pairs += other.proper_pairs;
        self.over_budget += other.over_budget;
        self.lone_mates += other.lone_mates;
        self.overlaps += other.overlaps;
        other.counted_as_mapped.inspect(|count| *self.counted_as_mapped.get_or_insert(0) += count);
        other.details.iter().for_each(|details| self.details.get_or_insert_default().add(details));
    }

    /// Adds a run of the same reads against another part of the targets.
    pub(super) fn add_part(&mut self, other: &Self) {
        (self.reads, self.overlaps) = (other.reads, self.overlaps + other.overlaps);
    }
}
