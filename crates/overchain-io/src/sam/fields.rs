//! What a read's records hold, whether they are then written as SAM or as BAM.

use std::cell::OnceCell;
use std::ops::Range;

use super::mate::Mate;
use crate::error::Error;
use crate::record::flags::{PROPER_PAIR, QC_FAIL, REVERSE, SECONDARY, SUPPLEMENTARY, UNMAPPED};
use crate::record::{
    Alignment, Format, Rank, ReadTags, Record, Strand, TagSink, Targets, highest, push_field, push_op,
};

const MAX_NAME_LEN: usize = 254;
/// BAM keeps 16 bits for the number of operations, and 28 for the length of one. SAM's readers hold it to the latter.
const MAX_BAM_CIGAR_OPS: usize = 65_535;
const MAX_OP_LEN: u32 = (1 << 28) - 1;

/// Every part of a split read lists all the others. Past this many operations in those lists, which only whole
/// assemblies reach, each CIGAR there is condensed to its clips and spans.
const MAX_SA_OPS: usize = 200_000;

/// A read and all that is known of it.
pub(crate) struct ReadFields<'a, T> {
    pub(crate) format: &'a Format,
    pub(crate) targets: &'a T,
    pub(crate) read: &'a Record,
    file: &'a str,
    pub(super) alignments: &'a [Alignment],
    mate: Option<Mate<'a>>,
    pub(super) tags: ReadTags<'a>,
    /// What the `SA` tags of the others say of each part.
    part_entries: OnceCell<Vec<Vec<u8>>>,
}

/// One of its records.
pub(crate) struct RecordFields<'a> {
    pub(crate) flags: u16,
    /// `None` if it is unmapped.
    pub(crate) alignment: Option<&'a Alignment>,
    /// What gives its position: an unmapped read sits at its mate's.
    pub(crate) place: Option<&'a Alignment>,
    pub(crate) mate_place: Option<&'a Alignment>,
    pub(crate) template_len: i64,
    /// The bases of the read that SEQ holds.
    pub(crate) shown: Range<usize>,
    pub(crate) strand: Strand,
    clip: u8,
}

impl<'a, T: Targets> ReadFields<'a, T> {
    /// `alignments` has the primary first.
    pub(crate) fn new(
        format: &'a Format,
        targets: &'a T,
        (file, read): (&'a str, &'a Record),
        alignments: &'a [Alignment],
        mate: Option<Mate<'a>>,
    ) -> Self {
        Self {
            format,
            targets,
            read,
            file,
            alignments,
            mate,
            tags: format.tags_of(read, alignments, true),
            part_entries: OnceCell::new(),
        }
    }

    pub(crate) fn error(&self, cause: impl Into<String>) -> Error {
        Error::invalid(self.file, cause).in_record(self.read.number, &self.read.name)
    }

    fn read_len(&self) -> u32 {
        self.read.bases.len() as u32
    }

    pub(crate) fn records(&self) -> impl Iterator<Item = RecordFields<'a>> {
        let unmapped = (self.alignments.is_empty() && self.format.unmapped).then(|| self.unmapped());
        let written = self.alignments.iter().filter(|it| !(self.format.no_secondary && it.rank == Rank::Secondary));
        written.map(|alignment| self.mapped(alignment)).chain(unmapped)
    }

    fn shared_flags(&self) -> u16 {
        self.mate.map_or(0, |mate| mate.flags()) | (self.read.origin.flags & QC_FAIL)
    }

    fn unmapped(&self) -> RecordFields<'a> {
        let (flags, place) = (UNMAPPED | self.shared_flags(), self.mate.and_then(|mate| mate.primary));
        let (shown, strand) = (0..self.read.bases.len(), Strand::Forward);
        RecordFields { flags, alignment: None, place, mate_place: place, template_len: 0, shown, strand, clip: b'S' }
    }

    fn mapped(&self, alignment: &'a Alignment) -> RecordFields<'a> {
        let (format, shared) = (self.format, self.shared_flags());
        let (flags, has_bases) = match alignment.rank {
            Rank::Primary => (shared, true),
            Rank::Supplementary => (shared | SUPPLEMENTARY, true),
            Rank::Secondary => (shared & !PROPER_PAIR | SECONDARY, format.secondary_bases || format.soft_clip),
        };
        let is_hard_clipped = has_bases && alignment.rank != Rank::Primary && !format.soft_clip;
        RecordFields {
            flags: flags | if alignment.strand == Strand::Reverse { REVERSE } else { 0 },
            alignment: Some(alignment),
            place: Some(alignment),
            // An unmapped mate sits at this read's primary position.
            mate_place: self.mate.map(|mate| mate.primary.unwrap_or(&self.alignments[0])),
            template_len: self.mate.map_or(0, |mate| mate.template_len(alignment)),
            shown: match (has_bases, is_hard_clipped) {
                (false, _) => 0..0,
                (true, true) => alignment.query_start as usize..alignment.query_end as usize,
                (true, false) => 0..self.read.bases.len(),
            },
            strand: alignment.strand,
            clip: if is_hard_clipped { b'H' } else { b'S' },
        }
    }

    /// Appends the read's name.
    pub(crate) fn write_name(&self, out: &mut Vec<u8>) -> Result<(), Error> {
        let start = out.len();
        write_name(out, &self.read.name);
        if out.len() - start > MAX_NAME_LEN {
            return Err(self.error(format!("its name is longer than the {MAX_NAME_LEN} characters that SAM allows")));
        }
        Ok(())
    }

    /// The qualities that QUAL holds, on the read's own strand; empty if there are none.
    pub(crate) fn qualities(&self, record: &RecordFields<'_>) -> &'a [u8] {
        self.read.qualities.get(record.shown.clone()).filter(|_| !self.format.no_qualities).unwrap_or_default()
    }

    /// Hands `each` the length and letter of the record's operations, clips included.
    #[inline]
    pub(crate) fn for_each_op(&self, record: &RecordFields<'_>, each: impl FnMut(u32, u8)) {
        if let Some(alignment) = record.alignment {
            for_each_clipped(alignment, self.read_len(), record.clip, self.format.eqx, each);
        }
    }

    /// If the CIGAR is too long for BAM: all its operations in BAM's encoding, for the `CG` tag.
    pub(crate) fn long_cigar(&self, record: &RecordFields<'_>) -> Option<Vec<u32>> {
        // Clips, and operations that are written as several, add only a few.
        record.alignment.filter(|it| it.cigar.ops().len() > MAX_BAM_CIGAR_OPS / 2)?;
        let mut codes = Vec::new();
        self.for_each_op(record, |len, letter| codes.push(op_code(len, letter)));
        (codes.len() > MAX_BAM_CIGAR_OPS).then_some(codes)
    }

    /// Hands `each` the operations that stand in for a long CIGAR: SEQ's length as a clip, even if 0, and the span.
    pub(crate) fn for_each_placeholder_op(
        &self,
        record: &RecordFields<'_>,
        mut each: impl FnMut(u32, u8),
    ) -> Result<(), Error> {
        if record.shown.len() > MAX_OP_LEN as usize {
            return Err(self.error(
                "with 2^28 bases or more, its long CIGAR cannot go into a CG tag: write PAF, or SAM without -L",
            ));
        }
        each(record.shown.len() as u32, b'S');
        in_writable_parts(record.alignment.map_or(0, |it| it.ref_end - it.ref_start), b'N', &mut each);
        Ok(())
    }

    /// All tags but `CG`.
    pub(crate) fn write_tags(&self, out: &mut impl TagSink, record: &RecordFields<'_>) {
        let format = self.format;
        if let Some(alignment) = record.alignment {
            format.write_scores(out, &self.tags, alignment, &alignment.cigar.counts());
            format.write_differences(out, self.targets, (self.read, &self.tags), alignment);
            if alignment.rank != Rank::Secondary && self.parts().nth(1).is_some() {
                out.string(b"SA", |out| self.write_other_parts(out, alignment));
            }
            if format.xs | format.xa | format.nh | format.hi {
                self.write_other_places(out, alignment);
            }
        }
        if let Some(Mate { primary: Some(mate), len, .. }) = self.mate {
            out.string(b"MC", |out| {
                for_each_clipped(mate, len, b'S', format.eqx, |len, letter| push_op(out, len, letter))
            });
            out.integer(b"MQ", mate.mapq.into());
        }
        if let Some(mate) = self.mate.filter(|_| self.tags.lacks(b"ms")) {
            // To samtools, a missing quality is 255.
            let sum = mate.quality_sum.filter(|_| !format.no_qualities).unwrap_or(mate.len.saturating_mul(255));
            out.integer(b"ms", sum.min(i32::MAX as u32).into());
        }
        if let Some(group) = &format.read_group {
            out.string(b"RG", |out| out.extend_from_slice(group.id().as_bytes()));
        }
        self.tags.write(out, record.shown.clone(), record.strand, record.alignment);
    }

    fn parts(&self) -> impl Iterator<Item = &'a Alignment> {
        self.alignments.iter().filter(|part| part.rank != Rank::Secondary)
    }

    /// The value of the `SA` tag.
    fn write_other_parts(&self, out: &mut Vec<u8>, own: &Alignment) {
        let entries = self.parts().zip(self.part_entries.get_or_init(|| self.describe_parts()));
        entries.filter(|&(part, _)| !std::ptr::eq(part, own)).for_each(|(_, entry)| out.extend_from_slice(entry));
    }

    fn describe_parts(&self) -> Vec<Vec<u8>> {
        let all_ops: usize = self.parts().map(|part| part.cigar.ops().len()).sum();
        let is_condensed = (self.parts().count() - 1) * all_ops > MAX_SA_OPS;
        let mut entries = vec![Vec::new(); self.parts().count()];
        for (part, out) in self.parts().zip(&mut entries) {
            out.extend_from_slice(self.targets.name(part.target));
            push_field(out, b",", part.ref_start + 1);
            out.extend_from_slice(&[b',', part.strand.symbol() as u8, b',']);
            if is_condensed {
                let (aligned, ref_len) = (part.query_on_strand(self.read_len()), part.ref_end - part.ref_start);
                let query_len = aligned.len() as u32;
                push_op(out, aligned.start, b'S');
                push_op(out, query_len.min(ref_len), b'M');
                push_op(out, query_len.abs_diff(ref_len), if query_len > ref_len { b'I' } else { b'D' });
                push_op(out, self.read_len() - aligned.end, b'S');
            } else {
                for_each_clipped(part, self.read_len(), b'S', self.format.eqx, |len, letter| push_op(out, len, letter));
            }
            push_field(out, b",", part.mapq);
            push_field(out, b",", part.cigar.counts().edits());
            out.push(b';');
        }
        entries
    }
}

/// The letters of the operations, in the order of BAM's numbers for them.
pub(crate) const OP_LETTERS: &[u8; 9] = b"MIDNSHP=X";

#[inline]
pub(crate) fn op_code(len: u32, letter: u8) -> u32 {
    const NUMBERS: [u8; 256] = {
        let (mut numbers, mut at) = ([0; 256], 0);
        while at < OP_LETTERS.len() {
            numbers[OP_LETTERS[at] as usize] = at as u8;
            at += 1;
        }
        numbers
    };
    len << 4 | u32::from(NUMBERS[usize::from(letter)])
}

/// The length and letter of an operation, from BAM's code for it.
#[inline]
pub(crate) fn op_of(code: u32) -> Option<(u32, u8)> {
    Some((code >> 4, *OP_LETTERS.get(code as usize & 15)?))
}

#[inline]
fn in_writable_parts(mut len: u32, letter: u8, each: &mut impl FnMut(u32, u8)) {
    while len > 0 {
        each(len.min(MAX_OP_LEN), letter);
        len = len.saturating_sub(MAX_OP_LEN);
    }
}

#[inline]
pub(super) fn for_each_clipped(
    alignment: &Alignment,
    read_len: u32,
    clip: u8,
    eqx: bool,
    mut each: impl FnMut(u32, u8),
) {
    let aligned = alignment.query_on_strand(read_len);
    in_writable_parts(aligned.start, clip, &mut each);
    alignment.cigar.for_each_written(eqx, |op| in_writable_parts(op.len, op.kind as u8, &mut each));
    in_writable_parts(read_len - aligned.end, clip, &mut each);
}

/// Percent-encodes the bytes that a SAM name may not hold, which keeps different names different.
fn write_name(out: &mut Vec<u8>, name: &[u8]) {
    let is_allowed = |byte: u8| byte.is_ascii_graphic() & (byte != b'@');
    if highest(name, |byte| (!is_allowed(byte)).into()) == 0 {
        return out.extend_from_slice(name);
    }
    for &byte in name {
        if is_allowed(byte) {
            out.push(byte);
        } else {
            out.extend_from_slice(format!("%{byte:02X}").as_bytes());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::OpKind;

    #[test]
    fn an_operation_too_long_for_28_bits_is_written_as_two() {
        let (mut alignment, mut ops) = (Alignment { query_end: 1 << 28, ..Alignment::default() }, Vec::new());
        alignment.cigar.push(OpKind::Match, 1 << 28);
        for_each_clipped(&alignment, 1 << 28, b'S', false, |len, letter| ops.push((len, letter)));
        assert_eq!(ops, [(MAX_OP_LEN, b'M'), (1, b'M')]);
    }
}
