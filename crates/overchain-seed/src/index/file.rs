//! The index file. `docs/index-format.md` gives its layout.
//!
//! From version 2 on, the header and the first five sections, which hold the reference, stay the same. An index whose
//! table is of a later version is therefore still opened, by building the table again.

use overchain_io::{Alphabet, MAX_SEQUENCE_LEN, Output};
use rayon::prelude::*;

use crate::index::bytes::Bytes;
use crate::index::packed::Packed;
use crate::index::table::{Layout, PADDING, Table};
use crate::index::text::Text;
use crate::{Error, Index, Reference, SeedParams};

pub(crate) const MAGIC: &[u8; 8] = b"\x89OVCHIDX";
pub(crate) const PRESET_LEN: usize = 16;

/// Goes up with any change to the table's layout, or to how minimizers are ranked or hashed.
const VERSION: u32 = 2;
/// This version has a byte for each base, and a table that is read like today's.
const UNPACKED_VERSION: u32 = 1;
const SECTION_ALIGNMENT: usize = 64;

const VERSION_AT: usize = 8;
const K_AT: usize = 12;
const W_AT: usize = 13;
const PRESET_AT: usize = 16;
const HEADER_LEN: usize = 32;
/// A section starts with its length and its checksum.
const SECTION_HEADER_LEN: usize = 12;

/// CRC-32, on all threads: a whole human index is checked in a fraction of a second.
fn checksum(bytes: &[u8]) -> u32 {
    let of_part = |part| {
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(part);
        hasher
    };
    let joined = bytes.par_chunks(4 << 20).map(of_part).reduce(crc32fast::Hasher::new, |mut first, second| {
        first.combine(&second);
        first
    });
    joined.finalize()
}

fn to_bytes(numbers: &[u64]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

fn to_numbers(bytes: &[u8]) -> Vec<u64> {
    bytes.as_chunks().0.iter().map(|&number| u64::from_le_bytes(number)).collect()
}

/// Where the contents of a section start, if the one before it ends at `end`.
fn contents_start(end: usize) -> usize {
    (end + SECTION_HEADER_LEN).next_multiple_of(SECTION_ALIGNMENT)
}

/// A section's header and padding. Each checksum takes in the file's header too.
fn section_header(file_header: &[u8], end: usize, contents: &[u8]) -> Vec<u8> {
    let mut header = (contents.len() as u64).to_le_bytes().to_vec();
    header.extend((checksum(contents) ^ crc32fast::hash(file_header)).to_le_bytes());
    header.resize(contents_start(end) - end, 0);
    header
}

pub(crate) fn write(index: &Index, output: &mut Output) -> Result<(), overchain_io::Error> {
    write_version(index, VERSION, output)
}

fn write_version(index: &Index, version: u32, output: &mut Output) -> Result<(), overchain_io::Error> {
    let Index { reference, params, preset, table } = index;
    let mut header = [&MAGIC[..], &version.to_le_bytes(), &[params.k(), params.w(), 0, 0], preset.as_bytes()].concat();
    header.resize(HEADER_LEN, 0);
    output.write(&header)?;

    let (name_starts, starts) = (to_bytes(&reference.name_starts), to_bytes(&reference.starts));
    let layout =
        [table.layout.bucket_bits, table.layout.fingerprint_bits, table.layout.place_bits].map(|bits| bits as u8);
    let (mut end, Packed { blocks, runs, .. }) = (HEADER_LEN, reference.text.to_packed());
    for contents in
        [&name_starts[..], &reference.names, &starts, &blocks, &runs, &layout, &table.bucket_starts, &table.entries]
    {
        output.write(&section_header(&header, end, contents))?;
        output.write(contents)?;
        end = contents_start(end) + contents.len();
    }
    Ok(())
}

const CUT: &str = "the index is cut short";
const DAMAGED: &str = "the index is damaged";

struct Sections<'a> {
    file: &'a Bytes,
    end: usize,
}

impl Sections<'_> {
    fn next(&mut self) -> Result<Bytes, &'static str> {
        let start = contents_start(self.end);
        let header = self.file.get(self.end..start).ok_or(CUT)?;
        let contents = self.file.slice(start, to_numbers(header)[0] as usize).ok_or(CUT)?;
        if header != section_header(&self.file[..HEADER_LEN], self.end, &contents) {
            return Err(DAMAGED);
        }
        self.end = start + contents.len();
        Ok(contents)
    }

    fn reference(&mut self, version: u32) -> Result<Reference, &'static str> {
        let (name_starts, names, starts) = (to_numbers(&self.next()?), self.next()?, to_numbers(&self.next()?));
        let text = if version == UNPACKED_VERSION {
            Text::of_letters(self.next()?)
        } else {
            let packed = Packed::new(self.next()?, self.next()?);
            starts.last().and_then(|&len| Text::of_packed(packed, len as usize)).ok_or(DAMAGED)?
        };
        let divides = |starts: &[u64], len: usize| {
            let fits = |pair: &[u64]| pair[0] < pair[1] && pair[1] - pair[0] - 1 <= MAX_SEQUENCE_LEN as u64;
            starts.first() == Some(&0) && starts.last() == Some(&(len as u64)) && starts.windows(2).all(fits)
        };
        let is_sound = starts.len() > 1
            && starts.len() == name_starts.len()
            && divides(&starts, text.len())
            && divides(&name_starts, names.len());
        is_sound.then_some(Reference { names, name_starts, text, starts, alphabet: Alphabet::Dna }).ok_or(DAMAGED)
    }

    fn table(&mut self) -> Result<Table, &'static str> {
        let [bucket_bits @ 1..32, fingerprint_bits @ 1..24, place_bits @ 2..41] = self.next()?[..] else {
            return Err(DAMAGED);
        };
        let layout = Layout {
            bucket_bits: bucket_bits.into(),
            fingerprint_bits: fingerprint_bits.into(),
            place_bits: place_bits.into(),
        };
        let (bucket_starts, entries) = (self.next()?, self.next()?);
        let count = bucket_starts.last_chunk().map_or(0, |&last| u32::from_le_bytes(last) as usize);
        let is_sound = bucket_starts.len() == 4 * ((1 << bucket_bits) + 1)
            && entries.len() == count * layout.entry_bytes() + PADDING
            && self.end == self.file.len();
        is_sound.then_some(Table { layout, bucket_starts, entries }).ok_or(DAMAGED)
    }
}

/// Checks every byte of `file`, which starts with the magic number or a part of it.
pub(crate) fn parse(name: &str, file: &Bytes) -> Result<Index, Error> {
    let fault =
        |cause: &str| overchain_io::Error::invalid(name, format!("{cause}: build it again with `overchain index`"));
    let header = file.get(..HEADER_LEN).ok_or_else(|| fault(CUT))?;
    let mut sections = Sections { file, end: HEADER_LEN };
    let version = u32::from_le_bytes(*header[VERSION_AT..].first_chunk().expect("the header is longer"));
    let reference = sections.reference(version).map_err(fault)?;
    let params = SeedParams::new(header[K_AT], header[W_AT]).map_err(|_| fault(DAMAGED))?;
    let preset = std::str::from_utf8(&header[PRESET_AT..]).map_err(|_| fault(DAMAGED))?.trim_end_matches('\0');
    if !(UNPACKED_VERSION..=VERSION).contains(&version) {
        return Index::build(reference, params, preset);
    }
    Ok(Index { reference, params, preset: preset.to_owned(), table: sections.table().map_err(fault)? })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample() -> Index {
        let mut random = fastrand::Rng::with_seed(1);
        let mut bases = |len| (0..len).map(|_| b"ACGT"[random.usize(..4)]).collect::<Vec<_>>();
        let reference = Reference::from_sequences([("one", bases(700)), ("two", bases(300))], Alphabet::Dna).unwrap();
        Index::build(reference, SeedParams::new(15, 10).unwrap(), "map-ont").unwrap()
    }

    fn saved(index: &Index, version: u32) -> Vec<u8> {
        let folder = tempfile::tempdir().unwrap();
        let mut output = Output::create(folder.path().join("index")).unwrap();
        write_version(index, version, &mut output).unwrap();
        output.finish().unwrap();
        std::fs::read(folder.path().join("index")).unwrap()
    }

    #[test]
    fn an_index_of_any_version_opens_whole() {
        for version in [VERSION, VERSION + 1] {
            let opened = parse("index", &saved(&sample(), version).into()).unwrap();
            assert_eq!(saved(&opened, VERSION), saved(&sample(), VERSION));
        }
    }

    #[test]
    fn every_cut_and_every_changed_byte_is_an_error() {
        let whole = saved(&sample(), VERSION);
        for at in 0..whole.len() {
            let cut = parse("index", &whole[..at].to_vec().into()).err().unwrap();
            assert!(cut.to_string().starts_with("index: the index is cut short"), "{cut}");
            let mut changed = whole.clone();
            changed[at] ^= 1 << (at % 8);
            assert!(parse("index", &changed.into()).is_err(), "byte {at}");
        }
    }
}
