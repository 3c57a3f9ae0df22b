//! Alignments from any format.
//!
//! In: any aligner's SAM, BAM or PAF. Out: [`Alignment`]s whose CIGARs span their intervals.

use std::collections::HashMap;
use std::io;

use noodles_sam::alignment::record::cigar::op::Kind;
use noodles_sam::alignment::record::data::field::Tag;

use crate::bam::reader::{self as bam, BAM_MAGIC, BamFrames};
use crate::error::invalid;
use crate::paf::is_comment;
use crate::record::parse_number;
use crate::stream::Lines;
use crate::{Alignment, Cigar, Error, Input, OpKind, PafLine, Rank, Strand};

/// One record of an alignment file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadAlignment {
    /// The read's name, without `/1` or `/2`.
    pub name: Vec<u8>,
    /// 1 or 2 for a mate, by its flags or its name; otherwise 0.
    pub mate: u8,
    /// The read's whole length.
    pub read_len: u32,
    /// `None` if unmapped. PAF does not mark supplementary lines, so they come as primary; its CIGAR may be empty.
    pub alignment: Option<Alignment>,
    /// Matching bases, if the record tells.
    pub matches: Option<u32>,
    /// Alignment columns, gaps included.
    pub columns: u32,
    /// Whether `coverage` came from an `lc` tag.
    pub has_coverage: bool,
}

enum Source {
    Bam { frames: BamFrames, frame: Vec<u8>, number: u64 },
    Text { lines: Lines, is_sam: Option<bool> },
}

/// The reference sequences named so far.
#[derive(Default)]
struct Dictionary {
    targets: Vec<(Vec<u8>, u32)>,
    indexes: HashMap<Vec<u8>, usize>,
}

impl Dictionary {
    /// Adds the name if it is new, and lengthens the sequence to `len`.
    fn index(&mut self, name: &[u8], len: u32) -> usize {
        let index = self.indexes.get(name).copied().unwrap_or_else(|| {
            self.indexes.insert(name.to_vec(), self.targets.len());
            self.targets.push((name.to_vec(), 0));
            self.targets.len() - 1
        });
        self.targets[index].1 = self.targets[index].1.max(len);
        index
    }
}

/// Reads SAM, BAM or PAF, told apart by their contents.
pub struct AlignmentReader {
    file: String,
    source: Source,
    dictionary: Dictionary,
}

impl AlignmentReader {
    /// Starts at the first record of `input`.
    pub fn new(mut input: Input) -> Result<Self, Error> {
        let (file, mut dictionary) = (input.name().to_owned(), Dictionary::default());
        let source = if input.peek(BAM_MAGIC.len())? == BAM_MAGIC {
            let mut frames = BamFrames::new(input)?;
            dictionary.targets = std::mem::take(&mut frames.targets);
            Source::Bam { frames, frame: Vec::new(), number: 0 }
        } else {
            Source::Text { lines: Lines::new(input, "SAM, BAM or PAF")?, is_sam: None }
        };
        Ok(Self { file, source, dictionary })
    }

    /// The file's name, as errors give it.
    pub fn name(&self) -> &str {
        &self.file
    }

    /// The name and length of each reference sequence met so far, indexed by [`Alignment::target`].
    pub fn targets(&self) -> &[(Vec<u8>, u32)] {
        &self.dictionary.targets
    }

    /// The next record, or `None` at the end of the file.
    pub fn next_record(&mut self) -> Result<Option<ReadAlignment>, Error> {
        let Self { file, source, dictionary } = self;
        match source {
            Source::Bam { frames, frame, number } => {
                *number += 1;
                frame.clear();
                let result =
                    frames.append_frame(frame).and_then(|found| found.then(|| from_bam(frame, dictionary)).transpose());
                result.map_err(|cause| Error::io(file, cause).in_record(*number, bam::name_of(frame)))
            }
            Source::Text { lines, is_sam } => next_from_text(lines, is_sam, dictionary)
                .map_err(|cause| Error::io(file, cause).on_line(lines.number().max(1))),
        }
    }
}

fn next_from_text(
    lines: &mut Lines,
    is_sam: &mut Option<bool>,
    dictionary: &mut Dictionary,
) -> io::Result<Option<ReadAlignment>> {
    while lines.advance()? {
        let line = lines.line().trim_ascii_end();
        let fields = || line.split(|&byte| byte == b'\t');
        if matches!(line, [b'@', b'A'..=b'Z', b'A'..=b'Z'] | [b'@', b'A'..=b'Z', b'A'..=b'Z', b'\t', ..])
            && *is_sam != Some(false)
        {
            *is_sam = Some(true);
            let value = |tag: &[u8]| fields().find_map(|field| field.strip_prefix(tag));
            if let (true, Some(name)) = (line.starts_with(b"@SQ"), value(b"SN:")) {
                dictionary.index(name, value(b"LN:").and_then(parse_number).unwrap_or(0));
            }
        } else if !is_comment(line) {
            if is_sam.is_none() && fields().count() < 11 {
                return Err(invalid("not SAM, BAM or PAF: too few tab-separated columns"));
            }
            // Column 5 is a mapping quality in SAM and a strand in PAF.
            return if *is_sam.get_or_insert_with(|| fields().nth(4).and_then(parse_number).is_some()) {
                from_sam(line, dictionary).map(Some)
            } else {
                PafLine::parse(line, lines.number())
                    .and_then(|line| from_paf(line, dictionary))
                    .map(Some)
                    .map_err(invalid)
            };
        }
    }
    Ok(None)
}

fn named(name: &[u8]) -> ReadAlignment {
    let (name, mate) = match name {
        [stem @ .., b'/', digit @ (b'1' | b'2')] => (stem, digit - b'0'),
        _ => (name, 0),
    };
    ReadAlignment { name: name.to_vec(), mate, ..ReadAlignment::default() }
}

/// The total of `part` over a CIGAR, if it fits a coordinate.
fn span(cigar: &Cigar, part: impl Fn(crate::Op) -> u32) -> Option<u32> {
    cigar.ops().iter().try_fold(0, |sum: u32, &op| sum.checked_add(part(op)))
}

fn from_paf(mut line: PafLine<'_>, dictionary: &mut Dictionary) -> Result<ReadAlignment, String> {
    let mut record = ReadAlignment { read_len: line.query_len, columns: line.columns, ..named(line.query_name) };
    let Some(mut alignment) = line.alignment.take() else { return Ok(record) };
    alignment.target = dictionary.index(line.target_name, line.target_len);
    if matches!(line.tag(b"tp:A:"), Some(b"S" | b"i")) {
        alignment.rank = Rank::Secondary;
    }
    let coverage = line.tag(b"lc:i:").and_then(parse_number);
    (alignment.coverage, record.has_coverage) = (coverage.unwrap_or(0), coverage.is_some());
    alignment.score = line.tag(b"AS:i:").and_then(|text| std::str::from_utf8(text).ok()?.parse().ok()).unwrap_or(0);
    if let Some(text) = line.tag(b"cg:Z:") {
        alignment.cigar = parse_cigar(text).ok_or("the cg tag is not a CIGAR")?;
        let spans = (span(&alignment.cigar, crate::Op::query_len), span(&alignment.cigar, crate::Op::ref_len));
        if spans != (Some(alignment.query_end - alignment.query_start), Some(alignment.ref_end - alignment.ref_start)) {
            return Err("the CIGAR does not span the line's intervals".into());
        }
    }
    Ok(ReadAlignment { alignment: Some(alignment), matches: Some(line.matches), ..record })
}

fn parse_cigar(text: &[u8]) -> Option<Cigar> {
    use OpKind::{Aligned, Deletion, Insertion, Match, Mismatch, Skip};
    let mut cigar = Cigar::default();
    for op in text.split_inclusive(|byte| !byte.is_ascii_digit()) {
        let (&letter, digits) = op.split_last()?;
        let kind =
            [Match, Mismatch, Aligned, Insertion, Deletion, Skip].into_iter().find(|&kind| kind as u8 == letter)?;
        cigar.push(kind, parse_number(digits)?);
    }
    Some(cigar)
}

fn from_sam(line: &[u8], dictionary: &mut Dictionary) -> io::Result<ReadAlignment> {
    let columns = memchr::memchr_iter(b'\t', line).count() + 1;
    if columns < 11 {
        return Err(invalid(format!("SAM has at least 11 tab-separated columns, and this line has {columns}")));
    }
    let mut sam = noodles_sam::Record::default();
    let mut record = noodles_sam::io::Reader::new(line)
        .read_record(&mut sam)
        .and_then(|_| from_noodles(&sam))
        .map_err(|cause| invalid(format!("malformed SAM record: {cause}")))?;
    if let Some(alignment) = &mut record.alignment {
        let name = sam.reference_sequence_name().ok_or_else(|| invalid("a mapped record has no reference name"))?;
        alignment.target = dictionary.index(name, alignment.ref_end);
    }
    Ok(record)
}

fn from_bam(frame: &[u8], dictionary: &Dictionary) -> io::Result<ReadAlignment> {
    let bam = bam::decode(frame)?;
    let mut record = from_noodles(&bam)?;
    if let Some(alignment) = &mut record.alignment {
        let target = bam.reference_sequence_id().transpose()?.filter(|&target| target < dictionary.targets.len());
        alignment.target = target.ok_or_else(|| invalid("its reference sequence is not in the header"))?;
    }
    Ok(record)
}

/// Everything but the target.
fn from_noodles(source: &impl noodles_sam::alignment::Record) -> io::Result<ReadAlignment> {
    let (flags, mut record) = (source.flags()?, named(source.name().map_or(b"*", |name| name)));
    if flags.is_segmented() {
        record.mate = if flags.is_last_segment() { 2 } else { 1 };
    }
    record.read_len = source.sequence().len() as u32;
    if flags.is_unmapped() {
        return Ok(record);
    }
    let too_long = || invalid("its CIGAR or position is out of range");
    let (mut cigar, mut clips) = (Cigar::default(), [0u32; 2]);
    for op in source.cigar().iter() {
        let op = op?;
        let len = u32::try_from(op.len()).map_err(|_| too_long())?;
        match op.kind() {
            Kind::Match => cigar.push(OpKind::Aligned, len),
            Kind::SequenceMatch => cigar.push(OpKind::Match, len),
            Kind::SequenceMismatch => cigar.push(OpKind::Mismatch, len),
            Kind::Insertion => cigar.push(OpKind::Insertion, len),
            Kind::Deletion => cigar.push(OpKind::Deletion, len),
            Kind::Skip => cigar.push(OpKind::Skip, len),
            Kind::SoftClip | Kind::HardClip => {
                let clip = &mut clips[usize::from(!cigar.ops().is_empty())];
                *clip = clip.checked_add(len).ok_or_else(too_long)?;
            }
            Kind::Pad => {}
        }
    }
    let position = source.alignment_start().ok_or_else(|| invalid("a mapped record has no position"))??;
    let ref_start = u32::try_from(position.get() - 1).map_err(|_| too_long())?;
    let ref_end = span(&cigar, crate::Op::ref_len).and_then(|len| len.checked_add(ref_start)).ok_or_else(too_long)?;
    let aligned_end =
        span(&cigar, crate::Op::query_len).and_then(|len| len.checked_add(clips[0])).ok_or_else(too_long)?;
    record.read_len = aligned_end.checked_add(clips[1]).ok_or_else(too_long)?;
    record.columns = span(&cigar, |op| if op.kind == OpKind::Skip { 0 } else { op.len }).ok_or_else(too_long)?;

    let data = source.data();
    let integer = |tag: &[u8; 2]| data.get(&Tag::from(*tag)).transpose().map(|value| value.and_then(|it| it.as_int()));
    record.matches = if cigar.ops().iter().any(|op| op.kind == OpKind::Aligned) {
        integer(b"NM")?.and_then(|edits| u32::try_from(i64::from(record.columns) - edits).ok())
    } else {
        Some(cigar.counts().matches as u32)
    };
    let coverage = integer(b"lc")?.and_then(|it| u32::try_from(it).ok());
    record.has_coverage = coverage.is_some();
    let strand = if flags.is_reverse_complemented() { Strand::Reverse } else { Strand::Forward };
    let query = strand.flip(clips[0]..aligned_end, record.read_len);
    record.alignment = Some(Alignment {
        target: 0,
        ref_start,
        ref_end,
        query_start: query.start,
        query_end: query.end,
        strand,
        cigar,
        score: integer(b"AS")?.unwrap_or(0),
        coverage: coverage.unwrap_or(0),
        mapq: source.mapping_quality().transpose()?.map_or(u8::MAX, |mapq| mapq.get()),
        rank: match (flags.is_secondary(), flags.is_supplementary()) {
            (true, _) => Rank::Secondary,
            (_, true) => Rank::Supplementary,
            _ => Rank::Primary,
        },
    });
    Ok(record)
}
