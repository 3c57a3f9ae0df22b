//! BAM as a source of reads: frames its records, and turns one into a [`Record`] with its tags.

use std::io::{self, Read, Write};

use noodles_sam::alignment::record::cigar::op::Kind;
use noodles_sam::alignment::record::data::field::Value;
use noodles_sam::alignment::record::data::field::value::Array;
use noodles_sam::alignment::record::data::field::value::array::Values;

use super::frame::{Frame, NAME_AT};
use crate::error::{Error, invalid};
use crate::record::flags::UNMAPPED;
use crate::record::{Alphabet, Origin, Record, push_field};
use crate::sam::fields::OP_LETTERS;
use crate::sam::reference::{InputReference, fill_in_along};
use crate::stream::Input;

/// A BAM file past its header.
pub(crate) struct BamFrames(pub(crate) Input);

pub(crate) struct BamHeader {
    pub(crate) text: Vec<u8>,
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
    pub(crate) fn new(mut input: Input) -> Result<(Self, BamHeader), Error> {
        let header = Self::read_header(&mut input).map_err(|cause| Error::io(input.name(), cause))?;
        Ok((Self(input), header))
    }

    fn read_header(source: &mut Input) -> io::Result<BamHeader> {
        let (_magic, text, count) = (read_u32(source)?, read_text(source)?, read_u32(source)?);
        let targets = (0..count).map(|_| Ok((read_text(source)?, read_u32(source)?))).collect::<io::Result<_>>()?;
        Ok(BamHeader { text, targets })
    }

    /// Appends the next record's bytes to `out`. False at the end of the file.
    pub(crate) fn append_frame(&mut self, out: &mut Vec<u8>) -> io::Result<bool> {
        let start = out.len();
        if self.0.append(out, 1)? == 0 {
            return Ok(false);
        }
        append_exactly(&mut self.0, 3, out)?;
        let size = Frame(&out[start..]).size();
        if size < NAME_AT {
            return Err(invalid("the BAM record is damaged"));
        }
        append_exactly(&mut self.0, (size - 4) as u32, out).map(|()| true)
    }
}

/// Decodes the frame that `bytes` starts with.
pub(crate) fn decode(bytes: &[u8]) -> io::Result<noodles_bam::Record> {
    let mut record = noodles_bam::Record::default();
    let result = noodles_bam::io::Reader::from(bytes).read_record(&mut record);
    result.map(|_| record).map_err(|cause| invalid(format!("the BAM record is damaged ({cause})")))
}

/// The length and letter of each operation of its CIGAR, which may be in the `CG` tag.
pub(crate) fn ops_of(bam: &noodles_bam::Record) -> io::Result<Vec<(u32, u8)>> {
    // Noodles numbers the kinds as BAM does.
    bam.cigar().iter().map(|op| op.map(|op| (op.len() as u32, OP_LETTERS[op.kind() as usize]))).collect()
}

/// Fills an empty `record` with the read as it was sequenced.
pub(crate) fn parse_read(
    bytes: &[u8],
    alphabet: Alphabet,
    reference: &InputReference,
    record: &mut Record,
) -> io::Result<()> {
    let (bam, frame, mut letters) = (decode(bytes)?, Frame(bytes), Vec::new());
    record.name.extend_from_slice(frame.name());
    frame.unpack_bases(&mut letters);
    if alphabet == Alphabet::Dna && letters.contains(&b'=') {
        let is_aligned = frame.flags() & UNMAPPED == 0 && frame.target() >= 0 && frame.position() >= 0;
        let ops = if is_aligned { ops_of(&bam)? } else { Vec::new() };
        let bases = || reference.bases(reference.listed(frame.target())?);
        fill_in_along(&mut letters, ops.into_iter(), || {
            Ok(bases()?.get(frame.position() as usize..).unwrap_or_default())
        })?;
    }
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
    record.origin =
        Origin { has_tags: true, is_binary: true, flags: bam.flags().bits(), is_hard_clipped, suffix: None };
    record.restore_orientation();
    Ok(())
}

/// In the fewest digits that give it back, and with an exponent in place of many zeros.
fn write_float(out: &mut Vec<u8>, prefix: &str, number: f32) -> io::Result<()> {
    let is_plain = number == 0.0 || (1e-6..1e10).contains(&number.abs());
    if is_plain { write!(out, "{prefix}{number}") } else { write!(out, "{prefix}{number:e}") }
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
        &Value::Float(number) => write_float(out, ":f:", number),
        Value::Array(Array::Int8(values)) => array(out, 'c', values.as_ref()),
        Value::Array(Array::UInt8(values)) => array(out, 'C', values.as_ref()),
        Value::Array(Array::Int16(values)) => array(out, 's', values.as_ref()),
        Value::Array(Array::UInt16(values)) => array(out, 'S', values.as_ref()),
        Value::Array(Array::Int32(values)) => array(out, 'i', values.as_ref()),
        Value::Array(Array::UInt32(values)) => array(out, 'I', values.as_ref()),
        Value::Array(Array::Float(values)) => {
            out.extend_from_slice(b":B:f");
            values.iter().try_for_each(|value| write_float(out, ",", value?))
        }
        integer => write!(out, ":i:{}", integer.as_int().unwrap_or_default()),
    }
}
