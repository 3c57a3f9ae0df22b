//! GTF and GFF3: the introns between the exons of each transcript.

use std::collections::BTreeMap;
use std::ops::Range;

use bio::io::gff::{GffType, Reader};

use super::lines::KeptLines;
use super::{Listed, strand_of};
use crate::error::Error;
use crate::record::Strand;
use crate::stream::Input;

const FORMAT: &str = "GTF or GFF3";

struct Part {
    is_coding: bool,
    span: Range<u64>,
    line: u64,
}

/// Keeps an exon or a CDS, with only the attribute that names its transcripts: the rest is most of the file.
fn keep(fields: &[&[u8]], out: &mut Vec<u8>) -> Result<(), String> {
    let [_, _, kind, _, _, _, strand, _, attributes, ..] = fields else {
        return if fields.len() == 8 && fields[2] != b"exon" {
            Ok(())
        } else {
            Err("it has fewer than 9 columns".into())
        };
    };
    if !matches!(*kind, b"exon" | b"CDS") {
        return Ok(());
    }
    strand_of(&String::from_utf8_lossy(strand))?;
    let value_of = |key: &[u8]| attributes.split(|&byte| byte == b';').find_map(|it| it.trim_ascii().strip_prefix(key));
    match value_of(b"Parent=").or_else(|| value_of(b"transcript_id ")) {
        Some(parents) => out.extend([&fields[..8].join(&b'\t'), &b"\tParent="[..], parents.trim_ascii()].concat()),
        None if *kind == b"exon" => return Err("an exon has neither a Parent nor a transcript_id".into()),
        None => {}
    }
    Ok(())
}

pub(super) fn read(input: Input, each: &mut dyn FnMut(Listed<'_>) -> Result<(), Error>) -> Result<(), Error> {
    let lines = KeptLines::read(input, FORMAT, keep)?;
    let mut transcripts: BTreeMap<(String, String, Option<Strand>), Vec<Part>> = BTreeMap::new();
    for (record, &line) in Reader::new(&lines.text[..], GffType::GFF3).records().zip(&lines.numbers) {
        let mut record = record.map_err(|cause| lines.fault(line, FORMAT, cause))?;
        let (first, last, strand) =
            (*record.start(), *record.end(), strand_of(record.strand_mut()).unwrap_or_default());
        if first == 0 || last < first {
            return Err(lines.fault(line, FORMAT, "its start is 0, or past its end"));
        }
        for parent in record.attributes().get_vec("Parent").into_iter().flatten() {
            let part = Part { is_coding: record.feature_type() == "CDS", span: first - 1..last, line };
            transcripts.entry((record.seqname().into(), parent.clone(), strand)).or_default().push(part);
        }
    }
    for ((sequence, _, strand), mut parts) in transcripts {
        // Gene finders often give the coding parts alone.
        if parts.iter().any(|part| !part.is_coding) {
            parts.retain(|part| !part.is_coding);
        }
        parts.sort_by_key(|part| part.span.start);
        for two in parts.windows(2).filter(|two| two[0].span.end < two[1].span.start) {
            each(Listed { line: two[1].line, sequence: &sequence, span: two[0].span.end..two[1].span.start, strand })?;
        }
    }
    Ok(())
}
