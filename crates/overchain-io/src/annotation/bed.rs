//! BED: transcripts or introns in, and introns out.

use std::ops::Range;

use bio::io::bed::{Reader, Record};

use super::lines::KeptLines;
use super::{Listed, strand_of};
use crate::error::Error;
use crate::record::{Alignment, Rank, Strand, Targets, push_field};
use crate::stream::Input;

const FORMAT: &str = "BED";
const COLUMNS: usize = 12;
/// The introns of less certain records are not written.
const MIN_MAPQ: u8 = 10;

/// Lines with a score under `min_score` are passed over.
pub(super) fn read(
    input: Input,
    min_score: f64,
    each: &mut dyn FnMut(Listed<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    let lines = KeptLines::read(input, FORMAT, |fields, out| {
        if fields.len() < 3 {
            return Err("it has fewer than 3 columns".into());
        }
        let padded: Vec<_> =
            (0..COLUMNS).map(|at| fields.get(at).filter(|_| at != 3).map_or(&b""[..], |it| it)).collect();
        out.extend(padded.join(&b'\t'));
        Ok(())
    })?;
    for (record, &line) in Reader::new(&lines.text[..]).records().zip(&lines.numbers) {
        let record = record.map_err(|cause| lines.fault(line, FORMAT, cause))?;
        if record.score().and_then(|it| it.parse().ok()).is_some_and(|score: f64| score < min_score) {
            continue;
        }
        let strand = strand_of(record.aux(5).unwrap_or_default()).map_err(|cause| lines.fault(line, FORMAT, cause))?;
        for span in introns(&record).map_err(|cause| lines.fault(line, FORMAT, cause))? {
            each(Listed { line, sequence: record.chrom(), span, strand })?;
        }
    }
    Ok(())
}

fn introns(record: &Record) -> Result<Vec<Range<u64>>, &'static str> {
    let whole = record.start()..record.end();
    if whole.end < whole.start {
        return Err("its end is before its start");
    }
    if whole.is_empty() {
        return Ok(Vec::new());
    }
    if matches!(record.aux(11), None | Some("" | ".")) {
        return Ok(vec![whole]);
    }
    let numbers = |column: usize| -> Result<Vec<u32>, _> {
        let words = record.aux(column).unwrap_or_default().trim_end_matches(',').split(',');
        words.map(str::parse).collect::<Result<_, _>>().map_err(|_| "its blocks are not given as numbers")
    };
    let (count, lens, starts) = (numbers(9)?, numbers(10)?, numbers(11)?);
    if count != [lens.len() as u32] || lens.len() != starts.len() {
        return Err("its counts of blocks, sizes and starts differ");
    }
    let at = |offset: u64| whole.start.saturating_add(offset);
    let exons: Vec<_> =
        starts.iter().zip(lens).map(|(&start, len)| at(start.into())..at(u64::from(start) + u64::from(len))).collect();
    if exons.windows(2).any(|two| two[0].end > two[1].start) || exons.iter().any(|exon| exon.end > whole.end) {
        return Err("its blocks overlap, or lie beyond its end");
    }
    Ok(exons.windows(2).map(|two| two[0].end..two[1].start).filter(|gap| !gap.is_empty()).collect())
}

/// Appends a line of BED6 for each intron of a read's confident records.
///
/// The score is minimap2's: 3, 2 or 1 for a donor GT, GC or AT, plus 3 or 1 for an acceptor AG or AC.
pub fn write_junctions(out: &mut Vec<u8>, targets: &impl Targets, name: &[u8], alignments: &[Alignment]) {
    for alignment in alignments.iter().filter(|it| it.rank != Rank::Secondary && it.mapq >= MIN_MAPQ) {
        let is_forward = |own: Strand| own == alignment.strand;
        let strand =
            alignment.transcript_strand.map(|own| if is_forward(own) { Strand::Forward } else { Strand::Reverse });
        for intron in alignment.introns() {
            let motif = super::Motif::of(targets.bases(alignment.target), intron.clone(), strand.unwrap_or_default());
            out.extend_from_slice(targets.name(alignment.target));
            push_field(out, b"\t", intron.start);
            push_field(out, b"\t", intron.end);
            out.extend(b"\t".iter().chain(name));
            push_field(out, b"\t", motif.score());
            out.extend([b'\t', strand.map_or('.', Strand::symbol) as u8, b'\n']);
        }
    }
}
