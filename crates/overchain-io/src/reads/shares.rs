//! Divides a plain file of FASTQ by its bytes, among runs that know nothing of each other.
//!
//! Every run guesses all the borders from the same bytes, so all agree on them, or on there being none. The first share
//! starts where the file does, and a share that ends with a whole record proves that the next starts with one. A run
//! whose share does not end so fails: no read is lost or doubled in silence.

use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::repair::sound_run;
use super::sequences::SequenceReader;
use crate::stream::{BytesRead, FileRange, Input};
use crate::{Alphabet, Error};

/// Smaller shares would save nothing, and be less even than records that are dealt out.
const MIN_LEN: u64 = 1 << 20;
/// The records in a row that make a border. The qualities of wrapped FASTQ could look like one by chance.
const WITNESSES: usize = 3;
/// How far they are looked for: a little at first, and at last far enough for the longest reads.
const REACHES: [u64; 6] = [16 << 10, 64 << 10, 256 << 10, 1 << 20, 4 << 20, 32 << 20];

/// The first place behind `offset`, and up to `limit`, at which a line starts a run of records that need no repair.
fn border_behind(file: &FileRange, offset: u64, limit: u64) -> io::Result<Option<u64>> {
    for end in REACHES.map(|reach| limit.min(offset + reach)) {
        let text = file.at(offset..end).to_vec()?;
        let mut starts = memchr::memchr_iter(b'\n', &text).map(|at| at + 1);
        let border = starts.find(|&start| sound_run(&text, start).nth(WITNESSES).is_some());
        if border.is_some() || end == limit {
            return Ok(border.map(|at| offset + at as u64));
        }
    }
    Ok(None)
}

/// The bytes of one `share` out of `count`, in a FASTQ file of `len` bytes. `None` for all shares or for none.
fn range_of(file: &FileRange, len: u64, (share, count): (u64, u64)) -> io::Result<Option<Range<u64>>> {
    if count < 2 || len / count < MIN_LEN || file.at(0..1).to_vec()? != b"@" {
        return Ok(None);
    }
    let (step, mut range) = (len / count, 0..len);
    for number in 1..count {
        let Some(border) = border_behind(file, number * step, (number + 1) * step)? else { return Ok(None) };
        if number == share {
            range.start = border;
        } else if number == share + 1 {
            range.end = border;
        }
    }
    Ok(Some(range))
}

/// One run's bytes of a file, which is opened only in its turn.
pub(super) struct Share {
    path: PathBuf,
    range: Range<u64>,
    is_last: bool,
    pub(super) bytes_read: BytesRead,
    reader: Option<SequenceReader>,
}

impl Share {
    /// One `share` out of `count` of a file of FASTA or FASTQ, if that can be divided.
    pub(super) fn of(path: &Path, (share, count): (u64, u64)) -> Result<Option<Self>, Error> {
        let input = Input::open(path)?;
        let Some((file, len)) = input.plain_file().zip(input.bytes_read().total()) else { return Ok(None) };
        let range = range_of(file, len, (share, count)).map_err(|cause| Error::io(input.name(), cause))?;
        Ok(range.map(|range| Self {
            path: path.to_owned(),
            is_last: range.end == len,
            bytes_read: BytesRead::of(range.end - range.start),
            range,
            reader: None,
        }))
    }

    pub(super) fn reader(&mut self, alphabet: Alphabet) -> Result<&mut SequenceReader, Error> {
        match &mut self.reader {
            Some(reader) => Ok(reader),
            none => {
                let input = Input::open_range(&self.path, self.range.clone(), &self.bytes_read)?;
                Ok(none.insert(SequenceReader::of_share(input, (!self.is_last).then_some(self.range.end), alphabet)))
            }
        }
    }
}

/// Why a share that ends at byte `end` has failed in its last record.
pub(super) fn overrun(end: u64) -> String {
    format!(
        "it does not end at byte {end}, where the next chunk starts: the file is damaged there, or is wrapped FASTQ \
         that must be compressed or piped to be mapped in chunks"
    )
}
