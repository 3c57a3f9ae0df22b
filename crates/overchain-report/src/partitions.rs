//! Brings each read's records together, from files in any order, in little memory.
//!
//! Records go to one of many partitions by the hash of their name. Those spill to temporary files, and are read back one
//! at a time.

use std::fs::File;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Read, Seek, Write};

use overchain_io::{Op, OpKind, Strand};

use crate::primary::{Place, Primary};

/// Below the smallest common limit on open files, 256.
const PARTITIONS: usize = 200;
const BUFFER: usize = 128 << 10;
const KINDS: [OpKind; 6] =
    [OpKind::Match, OpKind::Mismatch, OpKind::Aligned, OpKind::Insertion, OpKind::Deletion, OpKind::Skip];

/// One file's word on one read.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    /// 0 for A, 1 for B and 2 for the truth.
    pub(crate) side: u8,
    pub(crate) mate: u8,
    pub(crate) read_len: u32,
    pub(crate) primary: Option<Primary>,
}

#[derive(Default)]
struct Partition {
    buffer: Vec<u8>,
    file: Option<File>,
}

pub(crate) struct Partitions {
    partitions: Vec<Partition>,
    encoded: Vec<u8>,
}

/// Seven bits a byte, the lowest first.
fn put(out: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

fn take(bytes: &mut &[u8]) -> u64 {
    let (mut number, mut shift) = (0, 0);
    while let Some(&byte) = bytes.split_off_first() {
        number |= u64::from(byte & 0x7f) << shift;
        shift += 7;
        if byte < 0x80 {
            break;
        }
    }
    number
}

fn take_bytes<'a>(bytes: &mut &'a [u8]) -> &'a [u8] {
    let len = take(bytes) as usize;
    bytes.split_off(..len).unwrap_or_default()
}

impl Entry {
    fn encode(&self, out: &mut Vec<u8>) {
        [self.side.into(), self.mate.into(), self.read_len].into_iter().for_each(|field| put(out, field.into()));
        let Some(Primary { place, query_start, query_len, mapq, is_supplementary, matches, columns, ops }) =
            &self.primary
        else {
            return;
        };
        let is_reverse = u32::from(place.strand == Some(Strand::Reverse));
        for field in
            [place.target, is_reverse, place.start, place.end, *query_start, *query_len, (*mapq).into(), *columns]
        {
            put(out, field.into());
        }
        put(out, (*is_supplementary).into());
        put(out, matches.map_or(0, |matches| u64::from(matches) + 1));
        for op in ops {
            put(
                out,
                u64::from(op.len) << 3 | KINDS.iter().position(|&kind| kind == op.kind).unwrap_or_default() as u64,
            );
        }
    }

    fn decode(mut bytes: &[u8]) -> Self {
        let [side, mate, read_len] = [(); 3].map(|()| take(&mut bytes) as u32);
        let primary = (!bytes.is_empty()).then(|| {
            let [target, is_reverse, start, end, query_start, query_len, mapq, columns] =
                [(); 8].map(|()| take(&mut bytes) as u32);
            let (is_supplementary, matches) =
                (take(&mut bytes) == 1, take(&mut bytes).checked_sub(1).map(|it| it as u32));
            let codes = std::iter::from_fn(|| (!bytes.is_empty()).then(|| take(&mut bytes)));
            let ops = codes.map(|code| Op { kind: KINDS[code as usize & 7], len: (code >> 3) as u32 }).collect();
            let place = Place {
                target,
                strand: Some(if is_reverse == 1 { Strand::Reverse } else { Strand::Forward }),
                start,
                end,
            };
            Primary { place, query_start, query_len, mapq: mapq as u8, is_supplementary, matches, columns, ops }
        });
        Self { side: side as u8, mate: mate as u8, read_len, primary }
    }
}

/// A partition read back.
pub(crate) struct Loaded(Vec<u8>);

impl Loaded {
    /// Each name with its entries, which are in the order that they were added.
    pub(crate) fn reads(&self) -> impl Iterator<Item = (&[u8], Vec<Entry>)> {
        let (mut rest, mut records) = (&self.0[..], Vec::new());
        while !rest.is_empty() {
            records.push((take_bytes(&mut rest), take_bytes(&mut rest)));
        }
        records.sort_by_key(|&(name, _)| name);
        let mut records = records.into_iter().peekable();
        std::iter::from_fn(move || {
            let name = records.peek()?.0;
            let own = std::iter::from_fn(|| records.next_if(|record| record.0 == name));
            Some((name, own.map(|(_, bytes)| Entry::decode(bytes)).collect()))
        })
    }
}

impl Partitions {
    pub(crate) fn new() -> Self {
        Self { partitions: (0..PARTITIONS).map(|_| Partition::default()).collect(), encoded: Vec::new() }
    }

    pub(crate) fn add(&mut self, name: &[u8], entry: &Entry) -> io::Result<()> {
        let mut hasher = DefaultHasher::new();
        hasher.write(name);
        let Partition { buffer, file } = &mut self.partitions[hasher.finish() as usize % PARTITIONS];
        self.encoded.clear();
        entry.encode(&mut self.encoded);
        for part in [name, &self.encoded] {
            put(buffer, part.len() as u64);
            buffer.extend_from_slice(part);
        }
        if buffer.len() >= BUFFER {
            let spill = file.take().map_or_else(tempfile::tempfile, Ok)?;
            file.insert(spill).write_all(buffer)?;
            buffer.clear();
        }
        Ok(())
    }

    pub(crate) fn load(self) -> impl Iterator<Item = io::Result<Loaded>> {
        self.partitions.into_iter().map(|Partition { buffer, file }| {
            let mut bytes = Vec::new();
            if let Some(mut file) = file {
                file.rewind()?;
                file.read_to_end(&mut bytes)?;
            }
            bytes.extend(buffer);
            Ok(Loaded(bytes))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spilled_entries_come_back_together() {
        let (mut partitions, padding) = (Partitions::new(), "x".repeat(BUFFER / 3));
        for (side, number) in (0..2).flat_map(|side| (0..500).map(move |number| (side, number))) {
            let entry = Entry { side, mate: 0, read_len: number, primary: None };
            partitions.add(format!("{number} {padding}").as_bytes(), &entry).unwrap();
        }
        assert!(partitions.partitions.iter().any(|partition| partition.file.is_some()));
        let mut seen = Vec::new();
        for loaded in partitions.load() {
            for (name, entries) in loaded.unwrap().reads() {
                assert_eq!(entries.iter().map(|entry| entry.side).collect::<Vec<_>>(), [0, 1]);
                assert!(name.starts_with(format!("{} ", entries[1].read_len).as_bytes()));
                seen.push(entries[0].read_len);
            }
        }
        seen.sort_unstable();
        assert_eq!(seen, (0..500).collect::<Vec<_>>());
    }
}
