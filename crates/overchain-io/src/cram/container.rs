//! A container: a row of blocks behind a header (section 7).

use std::io;

use super::numbers::{Bytes, push_itf8, push_ltf8};
use crate::error::invalid;
use crate::stream::Input;

/// In place of a target: every record is unplaced, or each has its own.
pub(super) const NO_TARGET: i32 = -1;
pub(super) const MANY_TARGETS: i32 = -2;

/// Where the records of a container or a slice lie.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Extent {
    pub(super) target: i32,
    /// From 1.
    pub(super) start: i32,
    pub(super) span: i32,
}

impl Extent {
    /// That of the empty container which ends a file (section 9).
    pub(super) const END: Self = Self { target: NO_TARGET, start: 4_542_278, span: 0 };

    pub(super) const fn of(target: i32) -> Self {
        Self { target, start: 0, span: 0 }
    }

    pub(super) fn read(input: &mut Bytes<'_>) -> Option<Self> {
        Some(Self { target: input.itf8()?, start: input.itf8()?, span: input.itf8()? })
    }

    pub(super) fn write(self, out: &mut Vec<u8>) {
        [self.target, self.start, self.span].into_iter().for_each(|number| push_itf8(out, number));
    }
}

/// How many records a container or a slice has, and how many come before it.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub(super) records: usize,
    pub(super) before: u64,
}

impl Tally {
    pub(super) fn read(input: &mut Bytes<'_>, major: u8) -> Option<Self> {
        let (records, before) = (input.count()?, if major < 3 { input.itf8()?.into() } else { input.ltf8()? });
        Some(Self { records, before: before as u64 })
    }

    pub(super) fn write(self, out: &mut Vec<u8>) {
        push_itf8(out, self.records as i32);
        push_ltf8(out, self.before);
    }
}

pub(super) struct Container {
    pub(super) extent: Extent,
    pub(super) tally: Tally,
    pub(super) bases: u64,
    pub(super) block_count: usize,
    /// Where each slice starts among the blocks' bytes.
    pub(super) landmarks: Vec<i32>,
    pub(super) blocks: Vec<u8>,
}

pub(super) fn cut_short() -> io::Error {
    invalid("the file ends too soon")
}

impl Container {
    /// The next one, in a file of this `major` version. `None` at its end.
    pub(super) fn read(input: &mut Input, major: u8) -> io::Result<Option<Self>> {
        /// A header has no length of its own, but even one with thousands of slices fits this.
        const MAX_HEADER_LEN: usize = 1 << 16;
        let mut bytes = Vec::new();
        if input.append(&mut bytes, MAX_HEADER_LEN)? == 0 {
            return Ok(None);
        }
        let mut rest = Bytes(&bytes);
        let (mut container, len) =
            Self::read_header(&mut rest, major).ok_or_else(|| invalid("a container's header is unsound"))?;
        input.put_back(rest.0);
        if input.append(&mut container.blocks, len)? < len {
            return Err(cut_short());
        }
        Ok(Some(container))
    }

    /// Also returns the length of its blocks.
    fn read_header(input: &mut Bytes<'_>, major: u8) -> Option<(Self, usize)> {
        let (whole, len) = (input.0, input.u32()? as usize);
        let container = Self {
            extent: Extent::read(input)?,
            tally: Tally::read(input, major)?,
            bases: input.ltf8()? as u64,
            block_count: input.count()?,
            landmarks: input.numbers()?,
            blocks: Vec::new(),
        };
        (major < 3 || libdeflater::crc32(&whole[..whole.len() - input.0.len()]) == input.u32()?)
            .then_some((container, len))
    }

    /// One of a single block, and no records.
    pub(super) fn of_block(extent: Extent, block: Vec<u8>) -> Self {
        Self { extent, tally: Tally::default(), bases: 0, block_count: 1, landmarks: Vec::new(), blocks: block }
    }

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        let start = out.len();
        out.extend((self.blocks.len() as u32).to_le_bytes());
        self.extent.write(out);
        self.tally.write(out);
        push_ltf8(out, self.bases);
        let counts = [self.block_count as i32, self.landmarks.len() as i32];
        counts.iter().chain(&self.landmarks).for_each(|&number| push_itf8(out, number));
        out.extend(libdeflater::crc32(&out[start..]).to_le_bytes());
        out.extend_from_slice(&self.blocks);
    }
}
