//! Writes SAM records.

use super::fields::{ReadFields, RecordFields};
use super::mate::Mate;
use crate::error::Error;
use crate::record::{
    Alignment, Format, Record, Strand, Targets, append_reverse_complement, append_reversed, push_field, push_number,
    push_op,
};

impl Format {
    /// Appends the SAM records of one read from `file`. `alignments` has the primary first.
    pub fn write_sam(
        &self,
        out: &mut Vec<u8>,
        targets: &impl Targets,
        (file, read): (&str, &Record),
        alignments: &[Alignment],
        mate: Option<Mate<'_>>,
    ) -> Result<(), Error> {
        let read = ReadFields::new(self, targets, (file, read), alignments, mate);
        read.records().try_for_each(|record| write_record(out, &read, &record))
    }
}

fn write_record(
    out: &mut Vec<u8>,
    read: &ReadFields<'_, impl Targets>,
    record: &RecordFields<'_>,
) -> Result<(), Error> {
    read.write_name(out)?;
    push_field(out, b"\t", record.flags);
    write_place(out, read.targets, record.place, None);
    push_field(out, b"\t", record.alignment.map_or(0, |it| it.mapq));
    out.push(b'\t');
    let long_cigar = if read.format.long_cigar_tag { read.long_cigar(record) } else { None };
    if record.alignment.is_none() {
        out.push(b'*');
    } else if long_cigar.is_some() {
        read.for_each_placeholder_op(record, |len, letter| {
            push_number(out, len);
            out.push(letter);
        })?;
    } else {
        read.for_each_op(record, |len, letter| push_op(out, len, letter));
    }
    write_place(out, read.targets, record.mate_place, record.place);
    push_field(out, b"\t", record.template_len);
    write_bases(out, &read.read.bases[record.shown.clone()], read.qualities(record), record.strand);
    read.write_tags(out, record);
    if let Some(codes) = long_cigar {
        out.extend_from_slice(b"\tCG:B:I");
        codes.into_iter().for_each(|code| push_field(out, b",", code));
    }
    out.push(b'\n');
    Ok(())
}

/// Writes a name and a position; the name as `=` if `beside` has the same.
fn write_place(out: &mut Vec<u8>, targets: &impl Targets, place: Option<&Alignment>, beside: Option<&Alignment>) {
    let Some(place) = place else { return out.extend_from_slice(b"\t*\t0") };
    let is_same = beside.is_some_and(|beside| beside.target == place.target);
    out.push(b'\t');
    out.extend_from_slice(if is_same { b"=" } else { targets.name(place.target) });
    push_field(out, b"\t", place.ref_start + 1);
}

fn write_bases(out: &mut Vec<u8>, bases: &[u8], qualities: &[u8], strand: Strand) {
    out.push(b'\t');
    match strand {
        _ if bases.is_empty() => out.push(b'*'),
        Strand::Forward => out.extend_from_slice(bases),
        Strand::Reverse => append_reverse_complement(out, bases),
    }
    out.push(b'\t');
    match strand {
        _ if qualities.is_empty() => out.push(b'*'),
        Strand::Forward => out.extend_from_slice(qualities),
        Strand::Reverse => append_reversed(out, qualities, |quality| quality),
    }
}
