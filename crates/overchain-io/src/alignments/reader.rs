//! Reads any aligner's SAM, BAM or PAF into [`Alignment`]s.

use std::collections::HashMap;
use std::io;

use noodles_sam::alignment::record::data::field::Tag;

use crate::bam::frame::{self, Frame};
use crate::bam::reader::{self as bam, BamFrames};
use crate::error::{Error, guarded, invalid};
use crate::paf::{PafLine, is_comment};
use crate::record::{Alignment, Cigar, OpKind, Rank, Strand, flags, parse_number, parsed};
use crate::sam::reader::{SamLine, cigar_ops};
use crate::stream::{Input, Lines};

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
        let source = if input.peek(frame::MAGIC.len())? == frame::MAGIC {
            let (frames, header) = BamFrames::new(input)?;
            dictionary.targets = header.targets;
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
                let result = guarded(|| frames.append_frame(frame)?.then(|| from_bam(frame, dictionary)).transpose());
                result.map_err(|cause| Error::io(file, cause).in_record(*number, Frame(frame).name()))
            }
            Source::Text { lines, is_sam } => guarded(|| next_from_text(lines, is_sam, dictionary))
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

/// The kind of operation that a letter stands for, unless it is a clip, padding or no operation.
fn kind_of(letter: u8) -> Option<OpKind> {
    use OpKind::{Aligned, Deletion, Insertion, Match, Mismatch, Skip};
    [Match, Mismatch, Aligned, Insertion, Deletion, Skip].into_iter().find(|&kind| kind as u8 == letter)
}

fn parse_cigar(text: &[u8]) -> Option<Cigar> {
    cigar_ops(text).try_fold(Cigar::default(), |mut cigar, op| {
        cigar.push(kind_of(op?.1)?, op?.0);
        Some(cigar)
    })
}

/// What SAM and BAM records have in common.
struct Fields<'a> {
    name: &'a [u8],
    flags: u16,
    /// From 0.
    position: Option<u32>,
    mapq: u8,
    /// Lengths and letters.
    ops: Vec<(u32, u8)>,
    /// The length of SEQ.
    bases: u32,
    edits: Option<i64>,
    score: Option<i64>,
    coverage: Option<i64>,
}

fn from_sam(line: &[u8], dictionary: &mut Dictionary) -> io::Result<ReadAlignment> {
    let sam = SamLine::parse(line)?;
    let ops = sam.ops()?;
    let [edits, score, coverage] = [b"NM:i:", b"AS:i:", b"lc:i:"].map(|prefix| sam.tag(prefix).and_then(parsed));
    let SamLine { name, flags, mapq, .. } = sam;
    let (position, bases) = (sam.position.checked_sub(1), sam.bases.len() as u32);
    let mut record = from_fields(&Fields { name, flags, position, mapq, ops, bases, edits, score, coverage })?;
    if let Some(alignment) = &mut record.alignment {
        if sam.target.is_empty() {
            return Err(invalid("a mapped record has no reference name"));
        }
        alignment.target = dictionary.index(sam.target, alignment.ref_end);
    }
    Ok(record)
}

fn from_bam(frame: &[u8], dictionary: &Dictionary) -> io::Result<ReadAlignment> {
    let bam = bam::decode(frame)?;
    let data = bam.data();
    let integer = |tag: &[u8; 2]| data.get(&Tag::from(*tag)).transpose().map(|value| value.and_then(|it| it.as_int()));
    let mut record = from_fields(&Fields {
        name: Frame(frame).name(),
        flags: Frame(frame).flags(),
        position: bam.alignment_start().transpose()?.map(|position| position.get() as u32 - 1),
        mapq: bam.mapping_quality().map_or(u8::MAX, |mapq| mapq.get()),
        ops: bam::ops_of(&bam)?,
        bases: bam.sequence().len() as u32,
        edits: integer(b"NM")?,
        score: integer(b"AS")?,
        coverage: integer(b"lc")?,
    })?;
    if let Some(alignment) = &mut record.alignment {
        let target = bam.reference_sequence_id().transpose()?.filter(|&target| target < dictionary.targets.len());
        alignment.target = target.ok_or_else(|| invalid("its reference sequence is not in the header"))?;
    }
    Ok(record)
}

/// Everything but the target.
fn from_fields(fields: &Fields<'_>) -> io::Result<ReadAlignment> {
    let (is, mut record) =
        (|flag: u16| fields.flags & flag != 0, ReadAlignment { read_len: fields.bases, ..named(fields.name) });
    if is(flags::PAIRED) {
        record.mate = if is(flags::LAST) { 2 } else { 1 };
    }
    if is(flags::UNMAPPED) {
        return Ok(record);
    }
    let too_long = || invalid("its CIGAR or position is out of range");
    let (mut cigar, mut clips, mut hard_clipped) = (Cigar::default(), [0u32; 2], 0u32);
    for &(len, letter) in &fields.ops {
        match (kind_of(letter), letter) {
            (Some(kind), _) => cigar.push(kind, len),
            (None, b'S' | b'H') => {
                let clip = &mut clips[usize::from(!cigar.ops().is_empty())];
                *clip = clip.checked_add(len).ok_or_else(too_long)?;
                hard_clipped = hard_clipped.saturating_add(if letter == b'H' { len } else { 0 });
            }
            (None, b'P') => {}
            _ => {
                return Err(invalid(format!(
                    "malformed SAM record: '{}' is no CIGAR operation",
                    letter.escape_ascii()
                )));
            }
        }
    }
    let ref_start = fields.position.ok_or_else(|| invalid("a mapped record has no position"))?;
    let ref_end = span(&cigar, crate::Op::ref_len).and_then(|len| len.checked_add(ref_start)).ok_or_else(too_long)?;
    let aligned_end =
        span(&cigar, crate::Op::query_len).and_then(|len| len.checked_add(clips[0])).ok_or_else(too_long)?;
    record.read_len = aligned_end.checked_add(clips[1]).ok_or_else(too_long)?;
    if fields.ops.is_empty() {
        record.read_len = fields.bases;
    } else if fields.bases > 0 && record.read_len - hard_clipped != fields.bases {
        return Err(invalid(format!(
            "its CIGAR takes {} bases, but SEQ has {}",
            record.read_len - hard_clipped,
            fields.bases
        )));
    }
    record.columns = span(&cigar, |op| if op.kind == OpKind::Skip { 0 } else { op.len }).ok_or_else(too_long)?;
    record.matches = if cigar.ops().iter().any(|op| op.kind == OpKind::Aligned) {
        fields.edits.and_then(|edits| u32::try_from(i64::from(record.columns).checked_sub(edits)?).ok())
    } else {
        Some(cigar.counts().matches as u32)
    };
    let coverage = fields.coverage.and_then(|it| u32::try_from(it).ok());
    record.has_coverage = coverage.is_some();
    let strand = if is(flags::REVERSE) { Strand::Reverse } else { Strand::Forward };
    let query = strand.flip(clips[0]..aligned_end, record.read_len);
    record.alignment = Some(Alignment {
        ref_start,
        ref_end,
        query_start: query.start,
        query_end: query.end,
        strand,
        cigar,
        score: fields.score.unwrap_or(0),
        coverage: coverage.unwrap_or(0),
        mapq: fields.mapq,
        rank: match (is(flags::SECONDARY), is(flags::SUPPLEMENTARY)) {
            (true, _) => Rank::Secondary,
            (_, true) => Rank::Supplementary,
            _ => Rank::Primary,
        },
        ..Alignment::default()
    });
    Ok(record)
}
