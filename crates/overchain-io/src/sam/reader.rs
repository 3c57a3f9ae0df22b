//! Reads SAM, a line at a time.

use std::io;

use super::fields::op_of;
use super::reference::{InputReference, fill_in_along};
use crate::error::invalid;
use crate::record::flags::UNMAPPED;
use crate::record::{Alphabet, Origin, Record, parse_number};
use crate::stream::Lines;

/// A record, split into its columns.
pub(crate) struct SamLine<'a> {
    pub(crate) name: &'a [u8],
    pub(crate) flags: u16,
    pub(crate) target: &'a [u8],
    /// From 1.
    pub(crate) position: u32,
    pub(crate) mapq: u8,
    cigar: &'a [u8],
    /// Empty if there are none; likewise the next two.
    pub(crate) bases: &'a [u8],
    qualities: &'a [u8],
    tags: &'a [u8],
}

impl<'a> SamLine<'a> {
    pub(crate) fn parse(line: &'a [u8]) -> io::Result<Self> {
        let (mut columns, mut rest) = ([&line[..0]; 11], Some(line));
        for (found, column) in columns.iter_mut().enumerate() {
            let text = rest.ok_or_else(|| {
                invalid(format!("SAM has at least 11 tab-separated columns, and this line has {found}"))
            })?;
            (*column, rest) =
                memchr::memchr(b'\t', text).map_or((text, None), |at| (&text[..at], Some(&text[at + 1..])));
        }
        let number = |at: usize, name: &str, most: u32| {
            let fault = || invalid(format!("malformed SAM record: {name} should be a whole number up to {most}"));
            parse_number(columns[at]).filter(|&number| number <= most).ok_or_else(fault)
        };
        let unless_missing = |at: usize| if columns[at] == b"*" { &line[..0] } else { columns[at] };
        Ok(Self {
            name: columns[0],
            flags: number(1, "FLAG", u16::MAX.into())? as u16,
            target: unless_missing(2),
            position: number(3, "POS", i32::MAX as u32)?,
            mapq: number(4, "MAPQ", u8::MAX.into())? as u8,
            cigar: unless_missing(5),
            bases: unless_missing(9),
            qualities: unless_missing(10),
            tags: rest.unwrap_or_default(),
        })
    }

    /// The length and letter of each operation of its CIGAR, which may be in the `CG` tag.
    pub(crate) fn ops(&self) -> io::Result<Vec<(u32, u8)>> {
        let is_placeholder = cigar_ops(self.cigar).next() == Some(Some((self.bases.len() as u32, b'S')));
        let ops: Option<_> = match self.tag(b"CG:B:I,").filter(|_| is_placeholder) {
            Some(codes) => codes.split(|&byte| byte == b',').map(|code| parse_number(code).and_then(op_of)).collect(),
            None => cigar_ops(self.cigar).collect(),
        };
        ops.ok_or_else(|| invalid("malformed SAM record: its CIGAR is none"))
    }

    /// The value of the tag that starts with `prefix`, such as `NM:i:`.
    pub(crate) fn tag(&self, prefix: &[u8]) -> Option<&'a [u8]> {
        self.tags.split(|&byte| byte == b'\t').find_map(|field| field.strip_prefix(prefix))
    }
}

/// The length and letter of each operation in the text of a CIGAR; `None` for what is not one.
pub(crate) fn cigar_ops(text: &[u8]) -> impl Iterator<Item = Option<(u32, u8)>> {
    text.split_inclusive(|byte| !byte.is_ascii_digit()).map(|op| {
        let (&letter, digits) = op.split_last()?;
        Some((parse_number(digits)?, letter))
    })
}

/// Whether a file that starts with `line` is SAM, and not FASTQ.
pub(crate) fn is_sam(line: &[u8]) -> bool {
    match line {
        [b'@', first, second, b'\t', rest @ ..] if first.is_ascii_uppercase() && second.is_ascii_uppercase() => {
            [&b"HDVN"[..], b"SQSN", b"RGID", b"PGID"].iter().any(|known| {
                known[..2] == [*first, *second]
                    && rest.split(|&byte| byte == b'\t').any(|field| field.starts_with(&known[2..]))
            }) || [*first, *second] == *b"CO"
        }
        [b'@' | b'>' | b';', ..] => false,
        _ => SamLine::parse(line).is_ok(),
    }
}

/// Reads the header lines.
pub(crate) fn read_header(lines: &mut Lines) -> io::Result<Vec<u8>> {
    let mut header = Vec::new();
    while lines.advance()? {
        if lines.line()[0] != b'@' {
            lines.put_back();
            break;
        }
        header.extend(lines.line().iter().chain(b"\n"));
    }
    Ok(header)
}

fn first_line(text: &[u8]) -> &[u8] {
    &text[..memchr::memchr(b'\n', text).unwrap_or(text.len())]
}

/// The name and flags of the record that `text` starts with; 0 for flags that are malformed.
pub(crate) fn name_and_flags(text: &[u8]) -> (&[u8], u16) {
    let mut columns = text.split(|byte| matches!(byte, b'\t' | b'\n'));
    (columns.next().unwrap_or_default(), columns.next().and_then(parse_number).unwrap_or(0) as u16)
}

/// SEQ with the reference's base for each `=`, and N for each letter that is no base, as in BAM (section 4.2.3).
fn spelt_out(line: &SamLine<'_>, reference: &InputReference) -> io::Result<Vec<u8>> {
    let known = |&letter: &u8| if b"EFIJLOPQZ".contains(&letter.to_ascii_uppercase()) { b'N' } else { letter };
    let mut letters: Vec<_> = line.bases.iter().map(known).collect();
    let is_aligned = line.flags & UNMAPPED == 0 && line.position > 0 && !line.target.is_empty();
    let ops = if is_aligned { line.ops()? } else { Vec::new() };
    let bases = || Ok(reference.bases_named(line.target)?.get(line.position as usize - 1..).unwrap_or_default());
    fill_in_along(&mut letters, ops.into_iter(), bases).map(|()| letters)
}

/// Fills an empty `record` with the read, as it was sequenced, of the line that `text` starts with.
pub(crate) fn parse_read(
    text: &[u8],
    alphabet: Alphabet,
    reference: &InputReference,
    record: &mut Record,
) -> io::Result<()> {
    let line = SamLine::parse(first_line(text))?;
    if !line.qualities.is_empty() && line.qualities.len() != line.bases.len() {
        return Err(invalid(format!("{} bases but {} qualities", line.bases.len(), line.qualities.len())));
    }
    record.name.extend_from_slice(line.name);
    if let Err(cause) = alphabet.append(&mut record.bases, line.bases) {
        record.bases.clear();
        alphabet.append(&mut record.bases, &spelt_out(&line, reference)?).map_err(|_| invalid(cause))?;
    }
    record.qualities.extend_from_slice(line.qualities);
    record.comment.extend_from_slice(line.tags);
    record.origin = Origin {
        has_tags: true,
        is_binary: false,
        flags: line.flags,
        is_hard_clipped: line.cigar.contains(&b'H'),
        suffix: None,
    };
    record.restore_orientation();
    Ok(())
}
