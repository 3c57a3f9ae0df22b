//! The one read record.

use std::io;

use super::alphabet::{Alphabet, append_reverse_complement};
use super::{flags, per_base};
use crate::error::{Error, invalid};

/// The longest sequence: SAM's limit for a position.
pub const MAX_SEQUENCE_LEN: usize = i32::MAX as usize;

pub(crate) fn too_long() -> io::Error {
    invalid(format!("longer than {MAX_SEQUENCE_LEN} bases, the most that SAM allows"))
}

/// The sum of the qualities of 15 or more, by which duplicates are judged. Each is stored plus `offset`.
#[inline]
pub(crate) fn quality_sum(qualities: &[u8], offset: u8) -> u32 {
    let counted = |&quality: &u8| if quality >= offset + 15 { quality - offset } else { 0 };
    // The sum of a vector's bytes is one instruction.
    let of_chunk = |chunk: &[u8; 16]| chunk.iter().map(|it| u32::from(counted(it))).sum::<u32>();
    let (chunks, rest) = qualities.as_chunks();
    let of_rest = rest.iter().map(|it| u32::from(counted(it))).sum();
    chunks.iter().map(|it| std::hint::black_box(of_chunk(it))).fold(of_rest, u32::wrapping_add)
}

/// One sequence from a file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// The header up to its first blank.
    pub name: Vec<u8>,
    /// The rest of the header; from SAM, BAM or CRAM, the tags as SAM text.
    pub comment: Vec<u8>,
    /// The sequence, in its alphabet's normal form.
    pub bases: Vec<u8>,
    /// Phred + 33; empty if there are none.
    pub qualities: Vec<u8>,
    /// Its place in the file, from 1.
    pub number: u64,
    pub(crate) origin: Origin,
}

/// What a record's format tells beyond the read itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Origin {
    /// Whether it comes from SAM, BAM or CRAM, so that its comment is tags.
    pub(crate) has_tags: bool,
    /// Whether those were binary, so that their integers need no checking.
    pub(crate) is_binary: bool,
    /// Its SAM flags.
    pub(crate) flags: u16,
    pub(crate) is_hard_clipped: bool,
    /// The `/1` or the like that was taken off a mate's name.
    pub(crate) suffix: Option<[u8; 2]>,
}

impl Record {
    /// A read of DNA or RNA. `qualities` are Phred + 33: one for each base, or none.
    pub fn new(name: impl AsRef<[u8]>, bases: impl AsRef<[u8]>, qualities: impl AsRef<[u8]>) -> Result<Self, Error> {
        let mut read = Self { name: name.as_ref().into(), qualities: qualities.as_ref().into(), ..Self::default() };
        let fault = |cause: String| Error::invalid(format_args!("read \"{}\"", name.as_ref().escape_ascii()), cause);
        Alphabet::Dna.append(&mut read.bases, bases.as_ref()).map_err(fault)?;
        if read.bases.len() > MAX_SEQUENCE_LEN {
            return Err(fault(too_long().to_string()));
        }
        if ![0, read.bases.len()].contains(&read.qualities.len()) {
            return Err(fault(format!("{} bases but {} qualities", read.bases.len(), read.qualities.len())));
        }
        Ok(read)
    }

    /// Whether its flags say that it has a mate.
    pub fn is_flagged_as_mate(&self) -> bool {
        self.origin.flags & flags::PAIRED != 0
    }

    /// Turns a record of SAM, BAM or CRAM back into the read as it was sequenced.
    pub(crate) fn restore_orientation(&mut self) {
        if self.origin.flags & flags::REVERSE != 0 {
            let aligned = std::mem::take(&mut self.bases);
            append_reverse_complement(&mut self.bases, &aligned);
            self.qualities.reverse();
            per_base::reverse_those_like_seq(&mut self.comment, self.bases.len());
        }
    }
}
