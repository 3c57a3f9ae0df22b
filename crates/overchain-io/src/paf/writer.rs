//! Writes PAF.

use crate::record::{Alignment, Format, Record, Strand, TagSink, Targets, push_field};

impl Format {
    /// Appends the PAF lines of one read. `suffix` goes behind its name, to tell mates apart.
    pub fn write_paf(
        &self,
        out: &mut Vec<u8>,
        targets: &impl Targets,
        read: &Record,
        suffix: &str,
        alignments: &[Alignment],
    ) {
        let tags = self.tags_of(read, alignments, false);
        let unmapped = (alignments.is_empty() && self.unmapped).then_some(None);
        for alignment in alignments.iter().map(Some).chain(unmapped) {
            if let Some(alignment) = alignment {
                let counts = alignment.cigar.counts();
                write_columns(out, targets, read, suffix, alignment, [counts.matches, counts.matches + counts.edits()]);
                self.write_scores(out, &tags, alignment, &counts);
                if self.paf_cigar && tags.lacks(b"cg") {
                    out.string(b"cg", |out| alignment.cigar.write(out, self.eqx));
                }
                self.write_differences(out, targets, (read, &tags), alignment);
            } else {
                write_query(out, read, suffix);
                out.extend_from_slice(b"\t0\t0\t*\t*\t0\t0\t0\t0\t0\t0");
            }
            tags.write(out, 0..read.bases.len(), Strand::Forward, alignment);
            out.push(b'\n');
        }
    }

    /// Appends an exact match as a PAF line without tags. Its CIGAR is not read.
    pub fn write_anchor(out: &mut Vec<u8>, targets: &impl Targets, read: &Record, anchor: &Alignment) {
        write_columns(out, targets, read, "", anchor, [u64::from(anchor.ref_end - anchor.ref_start); 2]);
        out.push(b'\n');
    }
}

fn write_query(out: &mut Vec<u8>, read: &Record, suffix: &str) {
    out.extend_from_slice(&read.name);
    out.extend_from_slice(suffix.as_bytes());
    push_field(out, b"\t", read.bases.len());
}

fn write_columns(
    out: &mut Vec<u8>,
    targets: &impl Targets,
    read: &Record,
    suffix: &str,
    alignment: &Alignment,
    [matches, columns]: [u64; 2],
) {
    write_query(out, read, suffix);
    push_field(out, b"\t", alignment.query_start);
    push_field(out, b"\t", alignment.query_end);
    out.extend_from_slice(&[b'\t', alignment.strand.symbol() as u8, b'\t']);
    out.extend_from_slice(targets.name(alignment.target));
    let target_len = targets.len_of(alignment.target) as u64;
    for number in
        [target_len, alignment.ref_start.into(), alignment.ref_end.into(), matches, columns, alignment.mapq.into()]
    {
        push_field(out, b"\t", number);
    }
}
