//! Encodes BAM records as a container of one slice (sections 8.5 and 10).
//!
//! Nothing is left for the reader to work out, since readers differ in that: every record has its mate's fields in full,
//! and its read group as a tag.

use std::collections::BTreeMap;
use std::io;

use md5::{Digest, Md5};

use super::super::block;
use super::super::codecs::Content;
use super::super::container::{Container, Extent, MANY_TARGETS, NO_TARGET, Tally};
use super::super::numbers::push_itf8;
use super::super::series::{Series, cram_flags};
use super::columns::Columns;
use super::features;
use crate::bam::frame::Frame;
use crate::error::invalid;
use crate::record::Targets;
use crate::record::flags::{MATE_REVERSE, MATE_UNMAPPED, UNMAPPED};

pub(super) struct Encoded {
    pub(super) container: Container,
    /// For each target that it has records on.
    pub(super) extents: Vec<Extent>,
}

/// By target, and with the unplaced records' last.
fn extents_of(records: &[u8]) -> Vec<Extent> {
    let mut spans = BTreeMap::new();
    for record in Frame::all(records) {
        let own = record.place().map_or([0; 2], |(_, span, _)| [span.start as i32 + 1, span.end as i32 + 1]);
        let [start, end] = spans.entry(record.target().cast_unsigned()).or_insert(own);
        (*start, *end) = (own[0].min(*start), own[1].max(*end));
    }
    spans.into_iter().map(|(target, [start, end])| Extent { target: target as i32, start, span: end - start }).collect()
}

pub(super) fn encode(records: &[u8], tally: Tally, targets: &(impl Targets + ?Sized)) -> io::Result<Encoded> {
    let extents = extents_of(records);
    let is_ascending = Frame::all(records).map(Frame::position).is_sorted();
    // A slice on one target has a checksum of all that it spans, which scattered records are not worth.
    let extent = match extents[..] {
        [only] if is_ascending || only.span as usize <= records.len() => only,
        _ => Extent::of(MANY_TARGETS),
    };
    let has_relative_positions = is_ascending && extent.target != MANY_TARGETS;

    let (mut columns, mut letters, mut bases, mut last) = (Columns::default(), Vec::new(), 0, extent.start);
    for record in Frame::all(records) {
        record.unpack_bases(&mut letters);
        bases += letters.len() as u64;
        if extent.target == MANY_TARGETS {
            columns.integer(Series::Target, record.target());
        }
        let position = record.position() + 1;
        columns.integer(Series::Position, position - if has_relative_positions { last } else { 0 });
        last = position;
        write_record(&mut columns, record, &letters, targets)?;
    }

    let mut blocks = Vec::new();
    let compression_header = columns.compression_header(has_relative_positions);
    block::write(&mut blocks, block::COMPRESSION_HEADER, 0, &compression_header, Content::Header);
    let (landmarks, ids) = (vec![blocks.len() as i32], columns.blocks().map(|(id, ..)| id).collect::<Vec<_>>());
    block::write(&mut blocks, block::SLICE_HEADER, 0, &slice_header(extent, tally, &ids, targets), Content::Header);
    block::write(&mut blocks, block::CORE, 0, &[], Content::Header);
    columns.blocks().for_each(|(id, bytes, content)| block::write(&mut blocks, block::EXTERNAL, id, bytes, content));
    Ok(Encoded {
        container: Container { extent, tally, bases, block_count: 3 + ids.len(), landmarks, blocks },
        extents,
    })
}

/// `ids` are those of the external blocks.
fn slice_header(extent: Extent, tally: Tally, ids: &[i32], targets: &(impl Targets + ?Sized)) -> Vec<u8> {
    const NO_EMBEDDED_REFERENCE: i32 = -1;
    let mut out = Vec::new();
    extent.write(&mut out);
    tally.write(&mut out);
    let counts = [1 + ids.len() as i32, ids.len() as i32];
    counts.iter().chain(ids).chain(&[NO_EMBEDDED_REFERENCE]).for_each(|&number| push_itf8(&mut out, number));
    match extent.target {
        NO_TARGET | MANY_TARGETS => out.extend([0; 16]),
        target => {
            let start = extent.start as usize - 1;
            out.extend(Md5::digest(targets.stretch(target as usize, start..start + extent.span as usize)));
        }
    }
    out
}

/// All but its place. `letters` are its bases.
fn write_record(
    columns: &mut Columns,
    record: Frame<'_>,
    letters: &[u8],
    targets: &(impl Targets + ?Sized),
) -> io::Result<()> {
    const NO_READ_GROUP: i32 = -1;
    let (flags, qualities) = (record.flags(), record.qualities());
    let has = |flag: u16| i32::from(flags & flag != 0);
    let has_qualities = qualities.first().is_some_and(|&first| first != u8::MAX);
    let [mate_target, mate_position, template_len] = record.mate();
    for (series, value) in [
        (Series::Flags, flags.into()),
        (Series::CramFlags, cram_flags::DETACHED | if has_qualities { cram_flags::HAS_QUALITIES } else { 0 }),
        (Series::ReadLen, letters.len() as i32),
        (Series::ReadGroup, NO_READ_GROUP),
        (Series::MateFlags, has(MATE_REVERSE) | has(MATE_UNMAPPED) << 1),
        (Series::MateTarget, mate_target),
        (Series::MatePosition, mate_position + 1),
        (Series::TemplateLen, template_len),
    ] {
        columns.integer(series, value);
    }
    columns.array(Series::Name, record.name());
    columns.tags(record.tags().filter(|(key, _)| key != Frame::LONG_CIGAR));
    if flags & UNMAPPED != 0 {
        columns.bytes(Series::Base, letters);
    } else if letters.is_empty() {
        return Err(invalid("CRAM takes no aligned record without its bases"));
    } else {
        let (start, span) = (record.position() as usize, record.ops().filter(|(_, letter)| b"MDN=X".contains(letter)));
        let reference =
            targets.stretch(record.target() as usize, start..start + span.map(|it| it.0 as usize).sum::<usize>());
        features::write(columns, record.ops(), letters, &reference);
        columns.integer(Series::MappingQuality, record.mapq().into());
    }
    if has_qualities {
        columns.bytes(Series::Quality, qualities);
    }
    Ok(())
}
