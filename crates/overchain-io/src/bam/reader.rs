//! BAM as a source of reads: frames its records, and turns one into a [`Record`] with its tags.

use std::io::{self, Read, Write};

use noodles_sam::alignment::record::cigar::op::Kind;
use noodles_sam::alignment::record::data::field::Value;
use noodles_sam::alignment::record::data::field::value::Array;
use noodles_sam::alignment::record::data::field::value::array::Values;

use super::frame::{BASE_LETTERS, Frame, NAME_AT};
use crate::error::{Error, invalid};
use crate::record::{Alphabet, Origin, Record, push_field};
use crate::stream::Input;

/// A BAM file past its header.
pub(crate) struct BamFrames {
    source: Input,
    header_text: Vec<u8>,
    /// The name and length of each reference sequence.
    pub(crate) targets: Vec<(Vec<u8>, u32)>,
}

/// Appends exactly `len` bytes. Memory grows only as they arrive, whatever a damaged length claims.
fn append_exactly(source: &mut Input, len: u32, out: &mut Vec<u8>) -> io::Result<()> {
    if source.append(out, len as usize)? < len as usize {
        return Err(invalid("the BAM data is cut short"));
    }
    Ok(())
}

fn read_u32(source: &mut Input) -> io::Result<u32> {
    let mut bytes = [0; 4];
    source.read_exact(&mut bytes).map_err(|cause| match cause.kind() {
        io::ErrorKind::UnexpectedEof => invalid("the BAM data is cut short"),
        _ => cause,
    })?;
    Ok(u32::from_le_bytes(bytes))
}

/// A length, then that many bytes, of which those from the first NUL on are padding.
fn read_text(source: &mut Input) -> io::Result<Vec<u8>> {
    let (len, mut text) = (read_u32(source)?, Vec::new());
    append_exactly(source, len, &mut text)?;
    text.truncate(memchr::memchr(0, &text).unwrap_or(text.len()));
    Ok(text)
}

impl BamFrames {
    pub(crate) fn new(input: Input) -> Result<Self, Error> {
        let file = input.name().to_owned();
        Self::read_header(input).map_err(|cause| Error::io(file, cause))
    }

    fn read_header(mut source: Input) -> io::Result<Self> {
        read_u32(&mut source)?;
        let header_text = read_text(&mut source)?;
        let count = read_u32(&mut source)?;
        let targets =
            (0..count).map(|_| Ok((read_text(&mut source)?, read_u32(&mut source)?))).collect::<io::Result<_>>()?;
        Ok(Self { source, header_text, targets })
    }

    pub(crate) fn header_text(&self) -> &[u8] {
        &self.header_text
    }

    /// Appends the next record's bytes to `out`. False at the end of the file.
    pub(crate) fn append_frame(&mut self, out: &mut Vec<u8>) -> io::Result<bool> {
        let start = out.len();
        if self.source.append(out, 1)? == 0 {
            return Ok(false);
        }
        append_exactly(&mut self.source, 3, out)?;
        let size = Frame(&out[start..]).size();
        if size < NAME_AT {
            return Err(invalid("the BAM record is damaged"));
        }
        append_exactly(&mut self.source, (size - 4) as u32, out).map(|()| true)
    }
}

/// Decodes the frame that `bytes` starts with.
pub(crate) fn decode(bytes: &[u8]) -> io::Result<noodles_bam::Record> {
    let mut record = noodles_bam::Record::default();
    let result = noodles_bam::io::Reader::from(bytes).read_record(&mut record);
    result.map(|_| record).map_err(|cause| invalid(format!("the BAM record is damaged ({cause})")))
}

/// Fills an empty `record` with the read as it was sequenced.
pub(crate) fn parse_read(bytes: &[u8], alphabet: Alphabet, record: &mut Record) -> io::Result<()> {
    let bam = decode(bytes)?;
    record.name.extend_from_slice(Frame(bytes).name());
    let (sequence, mut letters) = (bam.sequence(), Vec::new());
    letters.extend(
        sequence.as_bytes().iter().flat_map(|pair| [pair >> 4, pair & 15].map(|code| BASE_LETTERS[usize::from(code)])),
    );
    letters.truncate(sequence.len());
    alphabet.append(&mut record.bases, &letters).map_err(invalid)?;
    let qualities = bam.quality_scores();
    if qualities.as_ref().first().is_some_and(|&first| first != u8::MAX) {
        record.qualities.extend(qualities.as_ref().iter().map(|&quality| quality.min(b'~' - b'!') + b'!'));
    }
    for field in bam.data().iter() {
        let (tag, value) = field.map_err(|cause| invalid(format!("a BAM tag is damaged ({cause})")))?;
        record.comment.extend_from_slice(tag.as_ref());
        write_value(&mut record.comment, &value)?;
        record.comment.push(b'\t');
    }
    record.comment.pop();
    let is_hard_clipped = bam.cigar().iter().any(|op| op.is_ok_and(|op| op.kind() == Kind::HardClip));
    record.origin = Origin { has_tags: true, is_binary: true, flags: bam.flags().bits(), is_hard_clipped };
    record.restore_orientation();
    Ok(())
}

/// Writes `:TYPE:VALUE`.
fn write_value(out: &mut Vec<u8>, value: &Value<'_>) -> io::Result<()> {
    fn array<T: itoa::Integer + TryInto<u32>>(
        out: &mut Vec<u8>,
        kind: char,
        values: &dyn Values<'_, T>,
    ) -> io::Result<()> {
        write!(out, ":B:{kind}")?;
        values.iter().try_for_each(|value| value.map(|value| push_field(out, b",", value)))
    }
    let mut text = |kind: &[u8], text: &[u8]| {
        out.extend_from_slice(kind);
        out.extend(text.iter().map(|&byte| if byte.is_ascii_control() { b' ' } else { byte }));
        Ok(())
    };
    match value {
        Value::Character(letter) => text(b":A:", &[*letter]),
        Value::String(string) => text(b":Z:", string),
        Value::Hex(digits) => text(b":H:", digits),
        Value::Float(number) => write!(out, ":f:{number}"),
        Value::Array(Array::Int8(values)) => array(out, 'c', values.as_ref()),
        Value::Array(Array::UInt8(values)) => array(out, 'C', values.as_ref()),
        Value::Array(Array::Int16(values)) => array(out, 's', values.as_ref()),
        Value::Array(Array::UInt16(values)) => array(out, 'S', values.as_ref()),
        Value::Array(Array::Int32(values)) => array(out, 'i', values.as_ref()),
        Value::Array(Array::UInt32(values)) => array(out, 'I', values.as_ref()),
        Value::Array(Array::Float(values)) => {
            out.extend_from_slice(b":B:f");
            values.iter().try_for_each(|value| write!(out, ",{}", value?))
        }
        integer => write!(out, ":i:{}", integer.as_int().unwrap_or_default()),
    }
}
