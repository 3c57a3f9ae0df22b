//! Takes the sequences out of a minimap2 index. Its seeds are of no use here.
//!
//! Each part of the file is its magic; w, k, the bits of a bucket's number, the number of sequences and flags; each
//! sequence's name and length; the buckets; and all the bases, at four bits each.

use std::io::{self, BufReader, Read};

use overchain_io::{Alphabet, Error, Input};

use crate::Reference;

pub(super) const MAGIC: &[u8] = b"MMI\x02";
const WITHOUT_SEQUENCES: u32 = 0x2;

#[derive(Default)]
struct Part {
    /// Each name, and where its bases lie in the part.
    sequences: Vec<(Vec<u8>, std::ops::Range<usize>)>,
    packed: Vec<u8>,
}

pub(super) fn read(input: Input, alphabet: Alphabet) -> Result<Reference, Error> {
    let (name, mut source, mut parts) = (input.name().to_owned(), BufReader::new(input), Vec::new());
    while let Some(part) = read_part(&mut source).map_err(|cause| Error::io(&name, cause))? {
        parts.push(part);
    }
    let sequences = parts.iter().flat_map(|Part { sequences, packed }| {
        let base = |at: usize| *b"ACGT".get(usize::from(packed[at / 2] >> (at % 2 * 4) & 15)).unwrap_or(&b'N');
        sequences.iter().map(move |(name, span)| (name, span.clone().map(base).collect::<Vec<_>>()))
    });
    Reference::from_sequences(sequences, alphabet).map_err(|fault| Error::invalid(name, fault.to_string()))
}

fn damaged(cause: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, format!("the minimap2 index {cause}"))
}

/// Copies exactly `len` bytes.
fn copy<W: io::Write>(source: &mut impl Read, len: u64, mut out: W) -> io::Result<W> {
    let is_whole = io::copy(&mut source.take(len), &mut out)? == len;
    if is_whole { Ok(out) } else { Err(damaged("is cut short")) }
}

fn number(source: &mut impl Read) -> io::Result<u32> {
    let mut bytes = [0; 4];
    copy(source, 4, &mut bytes[..])?;
    Ok(u32::from_le_bytes(bytes))
}

fn read_part(source: &mut impl Read) -> io::Result<Option<Part>> {
    let (mut magic, mut part, mut total) = (Vec::new(), Part::default(), 0);
    if source.take(4).read_to_end(&mut magic)? == 0 {
        return Ok(None);
    }
    let [_, _, bucket_bits, count, flags] =
        [number(source)?, number(source)?, number(source)?, number(source)?, number(source)?];
    if magic != MAGIC || bucket_bits > 31 {
        return Err(damaged("is damaged"));
    }
    if flags & WITHOUT_SEQUENCES != 0 {
        return Err(damaged("was made with --idx-no-seq, and has no bases: give the FASTA file"));
    }
    for _ in 0..count {
        let len = copy(source, 1, Vec::new())?[0];
        let (name, start) = (copy(source, len.into(), Vec::new())?, total);
        total += number(source)? as usize;
        part.sequences.push((name, start..total));
    }
    for entry_len in (0..1u32 << bucket_bits).flat_map(|_| [8, 16]) {
        let entries = u64::from(number(source)?);
        copy(source, entries * entry_len, io::sink())?;
    }
    part.packed = copy(source, 4 * total.div_ceil(8) as u64, Vec::new())?;
    Ok(Some(part))
}
