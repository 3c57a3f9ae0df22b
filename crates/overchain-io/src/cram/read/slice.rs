//! Decodes the records of a slice (sections 8.5 and 10).

use std::cell::OnceCell;
use std::collections::HashMap;
use std::io;

use md5::{Digest, Md5};

use super::super::block::{self, Block};
use super::super::container::{Extent, MANY_TARGETS, Tally};
use super::super::numbers::Bytes;
use super::super::series::{Series, TagKey, cram_flags};
use super::File;
use super::encoding::Streams;
use super::features::Sequence;
use super::layout::Layout;
use crate::bam::writer::push_unaligned;
use crate::error::invalid;
use crate::record::flags::{SECONDARY, SUPPLEMENTARY, UNMAPPED};
use crate::record::push_number;

/// A tag in which htslib notes things for its own decoder.
const PRIVATE_TAG: TagKey = *b"cFC";

struct Slice<'a> {
    extent: Extent,
    tally: Tally,
    blocks: Vec<Block<'a>>,
    /// The ID of the block that holds its stretch of the reference, if one does.
    embedded: i32,
    /// That stretch's, or zeros.
    checksum: [u8; 16],
    fits_reference: OnceCell<bool>,
}

impl<'a> Slice<'a> {
    fn read(file: &File, mut input: Bytes<'a>) -> Option<Self> {
        let header = Block::read_as(block::SLICE_HEADER, &mut input, file.has_checksums())?;
        let header = &mut Bytes(&header);
        let (extent, tally) = (Extent::read(header)?, Tally::read(header, file.major)?);
        let (block_count, _ids, embedded, checksum) =
            (header.count()?, header.numbers()?, header.itf8()?, header.array()?);
        let blocks = (0..block_count).map(|_| Block::read(&mut input, file.has_checksums())).collect::<Option<_>>()?;
        Some(Self { extent, tally, blocks, embedded, checksum, fits_reference: OnceCell::new() })
    }

    fn external(&self, id: i32) -> Option<&[u8]> {
        self.blocks.iter().find(|it| it.kind == block::EXTERNAL && it.id == id).map(|it| &it.bytes[..])
    }

    /// The bases of `target` from `position` on, which counts from 1.
    fn reference<'s>(&'s self, file: &'s File, target: i32, position: i32) -> io::Result<&'s [u8]> {
        let from = |bases: &'s [u8], first: i32, position: i32| {
            let offset = usize::try_from(i64::from(position) - i64::from(first));
            Ok(bases.get(offset.map_err(|_| invalid("a record lies before its reference"))?..).unwrap_or_default())
        };
        if let Some(bases) = self.external(self.embedded).filter(|_| self.embedded >= 0) {
            return from(bases, self.extent.start, position);
        }
        let listed = file.reference.listed(target)?;
        let bases = file.reference.bases(listed)?;
        if self.extent.target == target && !listed.has_checksum() && self.checksum != [0; 16] {
            let stretch: io::Result<_> = from(bases, 1, self.extent.start.max(1));
            let stretch = stretch.map(|rest| rest.get(..self.extent.span as usize).unwrap_or(rest))?;
            if !self.fits_reference.get_or_init(|| Md5::digest(stretch)[..] == self.checksum) {
                return Err(listed.fault("has other bases in the reference than the file was written against"));
            }
        }
        from(bases, 1, position)
    }
}

/// The fields of a record that matter to its read.
#[derive(Default)]
struct Record {
    flags: u16,
    target: i32,
    position: i32,
    name: Vec<u8>,
    /// In BAM's form.
    tags: Vec<u8>,
    sequence: Sequence,
}

struct Decoder<'a> {
    file: &'a File,
    layout: &'a Layout,
    slice: &'a Slice<'a>,
    streams: Streams<'a>,
    record: Record,
    /// The names of records that are still to come, by their numbers, where mates share one that has been made up.
    mates_names: HashMap<u64, Vec<u8>>,
}

/// Appends the reads of the slice that `input` starts with.
pub(super) fn decode(file: &File, layout: &Layout, input: Bytes<'_>, out: &mut Vec<u8>) -> io::Result<()> {
    let slice = &Slice::read(file, input).ok_or_else(|| invalid("a block is unsound"))?;
    let streams = Streams {
        external: layout.blocks.iter().map(|&id| Bytes(slice.external(id).unwrap_or_default())).collect(),
        core: slice.blocks.iter().find(|it| it.kind == block::CORE).map_or(&[], |it| &it.bytes),
        taken: 0,
    };
    let record = Record { position: slice.extent.start, ..Record::default() };
    let mut decoder = Decoder { file, layout, slice, streams, record, mates_names: HashMap::new() };
    for at in 1..=slice.tally.records as u64 {
        decoder.read_record(slice.tally.before.wrapping_add(at)).ok_or_else(|| invalid("a record is unsound"))?;
        let Record { flags, target, position, ref name, ref tags, ref mut sequence } = decoder.record;
        if flags & (SECONDARY | SUPPLEMENTARY) == 0 {
            sequence.restore(layout, || slice.reference(file, target, position))?;
            push_unaligned(out, (name, flags, sequence.is_hard_clipped), &sequence.bases, &sequence.qualities, tags)?;
        }
    }
    Ok(())
}

impl Decoder<'_> {
    #[inline]
    fn integer(&mut self, series: Series) -> Option<i32> {
        self.layout.of(series).integer(&mut self.streams)
    }

    /// Series may share a block, so each field has to be taken in its turn, whether it matters or not.
    fn read_record(&mut self, number: u64) -> Option<()> {
        self.record.flags = self.integer(Series::Flags)?.try_into().ok()?;
        let cram_flags = self.integer(Series::CramFlags)?;
        self.record.target = match self.slice.extent.target {
            MANY_TARGETS => self.integer(Series::Target)?,
            target => target,
        };
        let len = self.integer(Series::ReadLen)?.try_into().ok()?;
        let origin = if self.layout.has_absolute_positions { 0 } else { self.record.position };
        self.record.position = origin.wrapping_add(self.integer(Series::Position)?);
        let read_group = self.integer(Series::ReadGroup)?;
        self.read_name_and_mate(cram_flags, number)?;
        self.read_tags(read_group)?;
        self.read_sequence(cram_flags, len)
    }

    fn read_name_and_mate(&mut self, cram_flags: i32, number: u64) -> Option<()> {
        let Self { file, layout, streams, record: Record { name, .. }, mates_names, .. } = self;
        name.clear();
        if !layout.drops_names {
            layout.of(Series::Name).array(streams, name)?;
        }
        let mut records_to_mate = None;
        if cram_flags & cram_flags::DETACHED != 0 {
            layout.of(Series::MateFlags).integer(streams)?;
            if layout.drops_names {
                layout.of(Series::Name).array(streams, name)?;
            }
            for series in [Series::MateTarget, Series::MatePosition, Series::TemplateLen] {
                layout.of(series).integer(streams)?;
            }
        } else if cram_flags & cram_flags::MATE_FOLLOWS != 0 {
            records_to_mate = Some(u64::try_from(layout.of(Series::RecordsToMate).integer(streams)?).ok()? + 1);
        }
        if name.is_empty() {
            *name = mates_names.remove(&number).unwrap_or_else(|| {
                let mut made_up = file.name_start.clone();
                push_number(&mut made_up, number);
                made_up
            });
        }
        if let Some(distance) = records_to_mate.filter(|_| layout.drops_names) {
            mates_names.insert(number.wrapping_add(distance), name.clone());
        }
        Some(())
    }

    fn read_tags(&mut self, read_group: i32) -> Option<()> {
        let line = self.layout.tag_lines.get(usize::try_from(self.integer(Series::TagLine)?).ok()?)?;
        let tags = &mut self.record.tags;
        tags.clear();
        for &key in line {
            let start = tags.len();
            tags.extend(key);
            self.layout.of_tag(key)?.array(&mut self.streams, tags)?;
            if key == PRIVATE_TAG {
                tags.truncate(start);
            }
        }
        if read_group >= 0 && !line.contains(b"RGZ") {
            tags.extend(b"RGZ".iter().chain(self.file.read_groups.get(read_group as usize)?).chain(b"\0"));
        }
        Some(())
    }

    fn read_sequence(&mut self, cram_flags: i32, len: usize) -> Option<()> {
        let Self { layout, streams, record: Record { flags, sequence, .. }, .. } = self;
        sequence.clear();
        if *flags & UNMAPPED == 0 {
            sequence.read_features(layout, streams, len)?;
            layout.of(Series::MappingQuality).integer(streams)?;
        } else {
            layout.of(Series::Base).bytes(streams, len, &mut sequence.bases)?;
        }
        if cram_flags & cram_flags::HAS_QUALITIES != 0 {
            sequence.qualities.clear();
            layout.of(Series::Quality).bytes(streams, len, &mut sequence.qualities)?;
        }
        if cram_flags & cram_flags::NO_BASES != 0 || len == 0 {
            sequence.clear();
            return Some(());
        }
        (sequence.bases.len() == len).then_some(())
    }
}
