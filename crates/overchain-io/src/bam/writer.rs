//! Encodes BAM records (SAM specification, section 4.2), straight from the alignments.

use std::io;

use crate::error::{Error, invalid};
use crate::record::{
    Alignment, Format, Record, Strand, TagSink, Targets, append_reverse_complement, is_plain_dna, parsed,
};
use crate::sam::Mate;
use crate::sam::fields::{ReadFields, RecordFields, op_code};

use super::frame::{BIN_AT, CIGAR_LEN_AT, MAGIC, NAME_AT, NAME_LEN_AT};

/// The start of a file, before compression. The `text` goes in unparsed, so that BAM takes every name that SAM does.
pub(crate) fn encode_header(text: &[u8], targets: &impl Targets) -> Vec<u8> {
    let length = |len: usize| (len as u32).to_le_bytes();
    let mut bytes = [MAGIC, &length(text.len()), text, &length(targets.count())].concat();
    for target in 0..targets.count() {
        let name = targets.name(target);
        bytes.extend([&length(name.len() + 1)[..], name, b"\0", &length(targets.len_of(target))].concat());
    }
    bytes
}

impl Format {
    /// Like [`Format::write_sam`], but uncompressed BAM. A CIGAR of over 65,535 operations moves to the `CG` tag.
    pub fn write_bam(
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
    let start = out.len();
    let place = |place: Option<&Alignment>| place.map_or([u32::MAX; 2], |it| [it.target as u32, it.ref_start]);
    let ([target, position], [mate_target, mate_position]) = (place(record.place), place(record.mate_place));
    let (mapq, flags) = (u32::from(record.alignment.map_or(0, |it| it.mapq)) << 8, u32::from(record.flags) << 16);
    // The zeros are filled in below.
    let fixed = [
        0,
        target,
        position,
        mapq,
        flags,
        record.shown.len() as u32,
        mate_target,
        mate_position,
        record.template_len as u32,
    ];
    out.extend_from_slice(fixed.map(u32::to_le_bytes).as_flattened());

    read.write_name(out)?;
    out.push(0);
    let (cigar_at, long_cigar) = (out.len(), read.long_cigar(record));
    let push_op = |len: u32, letter: u8| out.extend_from_slice(&op_code(len, letter).to_le_bytes());
    match long_cigar {
        Some(_) => read.for_each_placeholder_op(record, push_op)?,
        None => read.for_each_op(record, push_op),
    }
    let cigar_len = ((out.len() - cigar_at) / 4) as u16;
    write_bases(out, &read.read.bases[record.shown.clone()], read.qualities(record), record.strand);
    read.write_tags(&mut BinaryTags(out), record);
    if let Some(codes) = long_cigar {
        out.extend_from_slice(b"CGBI");
        out.extend([codes.len() as u32].iter().chain(&codes).flat_map(|code| code.to_le_bytes()));
    }

    let frame = &mut out[start..];
    let size = i32::try_from(frame.len() - 4).map_err(|_| read.error("its record is too large for BAM"))?;
    frame[..4].copy_from_slice(&size.to_le_bytes());
    frame[NAME_LEN_AT] = (cigar_at - start - NAME_AT) as u8;
    frame[BIN_AT..][..2].copy_from_slice(&bin_of(record).to_le_bytes());
    frame[CIGAR_LEN_AT..][..2].copy_from_slice(&cigar_len.to_le_bytes());
    Ok(())
}

/// The smallest bin of a BAI index that holds the record (section 5.3).
fn bin_of(record: &RecordFields<'_>) -> u16 {
    let first = record.place.map_or(-1, |it| i64::from(it.ref_start));
    let last = record.alignment.map_or(first, |it| i64::from(it.ref_end) - 1).max(first);
    let shift = (14..=26).step_by(3).find(|shift| first >> shift == last >> shift);
    shift.map_or(0, |shift| ((1 << (29 - shift)) - 1) / 7 + (first >> shift)) as u16
}

fn write_bases(out: &mut Vec<u8>, bases: &[u8], qualities: &[u8], strand: Strand) {
    // The letters go where the qualities will, and are packed from there.
    let (start, packed_len) = (out.len(), bases.len().div_ceil(2));
    out.resize(start + packed_len, 0);
    match strand {
        Strand::Forward => out.extend_from_slice(bases),
        Strand::Reverse => append_reverse_complement(out, bases),
    }
    let (packed, letters) = out[start..].split_at_mut(packed_len);
    pack(letters, packed);
    if qualities.is_empty() {
        return letters.fill(u8::MAX);
    }
    letters.iter_mut().zip(qualities).for_each(|(stored, quality)| *stored = quality.wrapping_sub(b'!'));
    if strand == Strand::Reverse {
        letters.reverse();
    }
}

/// Appends a record with no place, whose CIGAR only tells whether it is hard-clipped. The last two are in BAM's form.
pub(crate) fn push_unaligned(
    out: &mut Vec<u8>,
    (name, flags, is_hard_clipped): (&[u8], u16, bool),
    bases: &[u8],
    qualities: &[u8],
    tags: &[u8],
) -> io::Result<()> {
    let name_len = u8::try_from(name.len() + 1).map_err(|_| invalid("a name is longer than SAM allows"))?;
    let (start, none, ops) = (out.len(), u32::MAX, u32::from(is_hard_clipped));
    let fixed = [0, none, none, name_len.into(), u32::from(flags) << 16 | ops, bases.len() as u32, none, none, 0];
    out.extend_from_slice(fixed.map(u32::to_le_bytes).as_flattened());
    out.extend(name.iter().chain(b"\0"));
    out.extend(is_hard_clipped.then_some(op_code(1, b'H').to_le_bytes()).iter().flatten());
    let (bases_at, packed_len) = (out.len(), bases.len().div_ceil(2));
    out.resize(bases_at + packed_len, 0);
    out.extend(bases.iter().map(u8::to_ascii_uppercase));
    let (packed, letters) = out[bases_at..].split_at_mut(packed_len);
    pack(letters, packed);
    if qualities.is_empty() {
        letters.fill(u8::MAX)
    } else {
        letters.copy_from_slice(qualities)
    }
    out.extend_from_slice(tags);
    let size = u32::try_from(out.len() - start - 4).map_err(|_| invalid("a record is too large"))?;
    out[start..][..4].copy_from_slice(&size.to_le_bytes());
    Ok(())
}

/// Puts two `letters` into each byte, and spoils them.
#[inline]
fn pack(letters: &mut [u8], packed: &mut [u8]) {
    if is_plain_dna(letters) {
        let bit = |is_set: bool, place: u8| u8::from(is_set) << place;
        letters
            .iter_mut()
            .for_each(|it| *it = bit(*it == b'A', 0) | bit(*it == b'C', 1) | bit(*it == b'G', 2) | bit(*it == b'T', 3));
    } else {
        letters.iter_mut().for_each(|it| *it = memchr::memchr(*it, super::frame::BASE_LETTERS).unwrap_or(15) as u8);
    }
    let (pairs, odd) = letters.as_chunks();
    for (byte, &pair) in packed.iter_mut().zip(pairs) {
        let pair = u16::from_le_bytes(pair);
        *byte = (pair << 4 | pair >> 8) as u8;
    }
    if let ([code], [.., last]) = (odd, packed) {
        *last = code << 4;
    }
}

struct BinaryTags<'a>(&'a mut Vec<u8>);

impl BinaryTags<'_> {
    #[inline]
    fn push(&mut self, tag: &[u8], kind: u8, value: &[u8]) {
        self.0.extend_from_slice(&[tag[0], tag[1], kind]);
        self.0.extend_from_slice(value);
    }

    fn array(&mut self, tag: &[u8], kind: u8, items: &[u8]) {
        self.push(tag, b'B', &[kind]);
        self.0.extend((memchr::memchr_iter(b',', items).count() as u32).to_le_bytes());
        for item in items.split(|&byte| byte == b',').skip(1) {
            let magnitude = || {
                item.iter().filter(|it| it.is_ascii_digit()).fold(0u32, |sum, digit| sum * 10 + u32::from(digit - b'0'))
            };
            let integer = || if item[0] == b'-' { magnitude().wrapping_neg() } else { magnitude() };
            match kind {
                b'c' | b'C' => self.0.push(integer() as u8),
                b's' | b'S' => self.0.extend((integer() as u16).to_le_bytes()),
                b'i' | b'I' => self.0.extend(integer().to_le_bytes()),
                _ => self.0.extend(parsed(item).unwrap_or(0f32).to_le_bytes()),
            }
        }
    }
}

impl TagSink for BinaryTags<'_> {
    /// In the smallest type that holds it.
    #[inline]
    fn integer(&mut self, tag: &[u8; 2], value: i64) {
        let (kind, len) = match value {
            0..0x100 => (b'C', 1),
            0x100..0x1_0000 => (b'S', 2),
            0x1_0000.. => (b'I', 4),
            -0x80..0 => (b'c', 1),
            -0x8000..-0x80 => (b's', 2),
            _ => (b'i', 4),
        };
        self.push(tag, kind, &value.to_le_bytes()[..len]);
    }

    fn character(&mut self, tag: &[u8; 2], value: u8) {
        self.push(tag, b'A', &[value]);
    }

    fn fraction(&mut self, tag: &[u8; 2], parts: u32) {
        self.push(tag, b'f', &((f64::from(parts) / 1e4) as f32).to_le_bytes());
    }

    fn string(&mut self, tag: &[u8; 2], write: impl FnOnce(&mut Vec<u8>)) {
        self.push(tag, b'Z', &[]);
        write(self.0);
        self.0.push(0);
    }

    fn field(&mut self, text: &[u8]) {
        let (tag, value) = (&[text[0], text[1]], &text[5..]);
        match text[3] {
            b'i' => self.integer(tag, parsed(value).unwrap_or(0)),
            b'f' => self.push(tag, b'f', &parsed(value).unwrap_or(0f32).to_le_bytes()),
            b'B' => self.array(tag, value[0], &value[1..]),
            b'A' => self.push(tag, b'A', value),
            kind => {
                self.push(tag, kind, value);
                self.0.push(0);
            }
        }
    }
}
