//! The tags about a read's other places: `XS` and `XA` as bwa writes them, and `NH` and `HI` for read counters.

use super::fields::{ReadFields, for_each_clipped};
use crate::record::{Alignment, Rank, Strand, TagSink, Targets, push_field, push_op};

/// `XA` lists up to this many places, which have at least this per cent of the record's score.
const MAX_LISTED: usize = 5;
const MIN_LISTED_PERCENT: i64 = 80;

impl<T: Targets> ReadFields<'_, T> {
    pub(super) fn write_other_places(&self, out: &mut impl TagSink, own: &Alignment) {
        let (format, is_free) = (self.format, |name| self.tags.lacks(name));
        let secondary = || self.alignments.iter().filter(|it| it.rank == Rank::Secondary);
        if format.xs && is_free(b"XS") {
            match (format.is_rna, own.transcript_strand, own.rival_score) {
                (true, Some(strand), _) => out.character(b"XS", if strand == own.strand { b'+' } else { b'-' }),
                (false, _, Some(score)) => out.integer(b"XS", score.into()),
                _ => {}
            }
        }
        let is_listed = |it: &&Alignment| competes(it, own) && 100 * it.score >= MIN_LISTED_PERCENT * own.score;
        if format.xa && own.rank != Rank::Secondary && is_free(b"XA") && secondary().any(|it| is_listed(&it)) {
            out.string(b"XA", |out| secondary().filter(is_listed).take(MAX_LISTED).for_each(|it| self.list(out, it)));
        }
        if format.nh && is_free(b"NH") {
            // Places that get no record count only if they tie, since counters discard a read that has several.
            let primary = &self.alignments[0];
            let others = match format.no_secondary {
                false => secondary().count(),
                true if primary.mapq > 0 => 0,
                true => secondary().filter(|it| competes(it, primary) && it.score >= primary.score).count().max(1),
            };
            out.integer(b"NH", others as i64 + i64::from(primary.rank != Rank::Secondary));
        }
        if format.hi && is_free(b"HI") {
            let mut hits = self.alignments.iter().filter(|it| it.rank != Rank::Supplementary);
            out.integer(b"HI", 1 + hits.position(|it| std::ptr::eq(it, own)).unwrap_or(0) as i64);
        }
    }

    fn list(&self, out: &mut Vec<u8>, place: &Alignment) {
        out.extend_from_slice(self.targets.name(place.target));
        push_field(out, if place.strand == Strand::Forward { b",+" } else { b",-" }, place.ref_start + 1);
        out.push(b',');
        for_each_clipped(place, self.read.bases.len() as u32, b'S', false, |len, letter| push_op(out, len, letter));
        push_field(out, b",", place.cigar.counts().edits());
        out.push(b';');
    }
}

/// Whether most of `other` is for the same bases of the read as `own`.
fn competes(other: &Alignment, own: &Alignment) -> bool {
    let shared = other.query_end.min(own.query_end).saturating_sub(other.query_start.max(own.query_start));
    2 * u64::from(shared) > (other.query_end - other.query_start).into()
}
