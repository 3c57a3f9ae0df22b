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
    let [sequence, _, kind, first, last, _, strand, _, attributes @ ..] = fields else {
        return Err("it has fewer than 8 columns".into());
    };
    // GFF3 may give a kind by its number in the Sequence Ontology.
    let kind: &[u8] = match *kind {
        b"exon" | b"SO:0000147" => b"exon",
        b"CDS" | b"SO:0000316" => b"CDS",
        _ => return Ok(()),
    };
    strand_of(&String::from_utf8_lossy(strand))?;
    let attributes = || attributes.first().into_iter().flat_map(|all| all.split(|&byte| byte == b';'));
    let value_of = |key: &[u8]| attributes().find_map(|it| it.trim_ascii().strip_prefix(key)).map(<[u8]>::trim_ascii);
    // A part that belongs to no transcript borders no intron.
    let parents = value_of(b"Parent=").or_else(|| value_of(b"transcript_id "));
    if let Some(parents) = parents.filter(|it| !matches!(*it, b"" | b"\"\"")) {
        out.extend(
            [*sequence, b".", kind, first, last, b".", strand, b".", &[b"Parent=", parents].concat()].join(&b'\t'),
        );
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
