//! The data series and tags of a slice, each in an external block of its own, and the header that says so (section 8.4).

use std::collections::BTreeMap;

use super::super::codecs::Content;
use super::super::numbers::{push_counted, push_itf8};
use super::super::series::{Series, TagKey, encoding_ids as ids, tag_number};
use crate::bam::frame::value_len;

/// Ends an array, and occurs in none.
const STOP: u8 = b'\t';
/// In every row of the matrix, the other bases have the codes 0 to 3 in their order.
const SUBSTITUTION_MATRIX: [u8; 5] = [0b00_01_10_11; 5];

#[derive(Default)]
pub(super) struct Columns {
    series: [Vec<u8>; Series::ALL.len()],
    tags: BTreeMap<TagKey, Vec<u8>>,
    /// The sets of tags that records have, each with its number.
    tag_lines: BTreeMap<Vec<TagKey>, i32>,
    line: Vec<TagKey>,
}

fn block_id(series: Series) -> i32 {
    series as i32 + 1
}

fn encoding(id: i32, parameters: &[u8]) -> Vec<u8> {
    let mut out = itf8(id);
    push_counted(&mut out, parameters);
    out
}

fn itf8(number: i32) -> Vec<u8> {
    let mut out = Vec::new();
    push_itf8(&mut out, number);
    out
}

fn external(block: i32) -> Vec<u8> {
    encoding(ids::EXTERNAL, &itf8(block))
}

fn terminated(block: i32) -> Vec<u8> {
    encoding(ids::BYTE_ARRAY_STOP, &[vec![STOP], itf8(block)].concat())
}

fn series_encoding(series: Series) -> Vec<u8> {
    match series {
        Series::Name | Series::Stretch | Series::Insertion | Series::SoftClip => terminated(block_id(series)),
        _ => external(block_id(series)),
    }
}

fn tag_encoding(key @ [.., kind]: TagKey) -> Vec<u8> {
    let block = tag_number(key);
    let lens = match value_len(kind) {
        // A code of one value takes no bits.
        Some(len) => encoding(ids::HUFFMAN, &[1, len as u8, 1, 0]),
        None if kind == b'B' => external(block),
        None => return terminated(block),
    };
    encoding(ids::BYTE_ARRAY_LEN, &[lens, external(block)].concat())
}

fn push_map(out: &mut Vec<u8>, entries: Vec<Vec<u8>>) {
    push_counted(out, &[itf8(entries.len() as i32), entries.concat()].concat());
}

impl Columns {
    #[inline]
    pub(super) fn integer(&mut self, series: Series, value: i32) {
        push_itf8(&mut self.series[series as usize], value);
    }

    #[inline]
    pub(super) fn bytes(&mut self, series: Series, bytes: &[u8]) {
        self.series[series as usize].extend_from_slice(bytes);
    }

    #[inline]
    pub(super) fn array(&mut self, series: Series, bytes: &[u8]) {
        self.bytes(series, bytes);
        self.bytes(series, &[STOP]);
    }

    /// Adds all the tags of a record.
    pub(super) fn tags<'a>(&mut self, tags: impl Iterator<Item = (TagKey, &'a [u8])>) {
        self.line.clear();
        for (key, value) in tags {
            let column = self.tags.entry(key).or_default();
            match key[2] {
                b'B' => push_counted(column, value),
                b'Z' | b'H' => column.extend(value.iter().chain(&[STOP])),
                _ => column.extend_from_slice(value),
            }
            self.line.push(key);
        }
        let next = self.tag_lines.len() as i32;
        let known = self.tag_lines.get(&self.line).copied();
        let number = known.unwrap_or_else(|| *self.tag_lines.entry(self.line.clone()).or_insert(next));
        self.integer(Series::TagLine, number);
    }

    /// Each block that holds anything, with its ID.
    pub(super) fn blocks(&self) -> impl Iterator<Item = (i32, &[u8], Content)> {
        let series = Series::ALL.iter().zip(&self.series).map(|(&(series, _), bytes)| {
            let content = match series {
                Series::Name => Content::Text,
                Series::Base | Series::Quality => Content::Letters,
                _ => Content::Numbers,
            };
            (block_id(series), &bytes[..], content)
        });
        let tags = self.tags.iter().map(|(&key, bytes)| (tag_number(key), &bytes[..], Content::Numbers));
        series.chain(tags).filter(|(_, bytes, _)| !bytes.is_empty())
    }

    /// With `has_relative_positions`, each position counts from the one before.
    pub(super) fn compression_header(&self, has_relative_positions: bool) -> Vec<u8> {
        let mut lines: Vec<_> = self.tag_lines.iter().collect();
        lines.sort_by_key(|&(_, number)| number);
        let mut dictionary = b"TD".to_vec();
        let lines: Vec<_> = lines.into_iter().flat_map(|(line, _)| [line.as_flattened(), b"\0"]).collect();
        push_counted(&mut dictionary, &lines.concat());
        let preserved = vec![
            b"RN\x01".to_vec(),
            vec![b'A', b'P', has_relative_positions.into()],
            b"RR\x01".to_vec(),
            [&b"SM"[..], &SUBSTITUTION_MATRIX].concat(),
            dictionary,
        ];
        // Picard wants to be told how qualities are stored even if there are none.
        let is_used = |series: Series| matches!(series, Series::Quality) || !self.series[series as usize].is_empty();
        let used = Series::ALL.iter().filter(|&&(series, _)| is_used(series));
        let series = used.map(|&(series, key)| [key.to_vec(), series_encoding(series)].concat()).collect();
        let tags = self.tags.keys().map(|&key| [itf8(tag_number(key)), tag_encoding(key)].concat()).collect();
        let mut out = Vec::new();
        [preserved, series, tags].into_iter().for_each(|map| push_map(&mut out, map));
        out
    }
}
