//! Reads a regular file at any place, and so on many threads at once.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

use rapidgzip_core::ReadAt;

use super::BytesRead;
use super::framed::SPARE;
use super::pieces::{Job, Jobs, LONG_PIECE_LEN, Piece, in_turn};
use crate::error::invalid;

/// Some of a file's bytes. Reading them moves no other reader of the file.
#[derive(Clone)]
pub(crate) struct FileRange {
    pub(super) file: Arc<File>,
    /// What is left. It may reach beyond the file.
    pub(super) range: Range<u64>,
}

impl FileRange {
    pub(super) fn whole(file: Arc<File>) -> Self {
        Self { file, range: 0..u64::MAX }
    }

    /// Another `range` of the same file.
    pub(crate) fn at(&self, range: Range<u64>) -> Self {
        Self { file: self.file.clone(), range }
    }

    /// All of its bytes. It is a failure if the file ends before them.
    fn piece(mut self) -> Piece {
        let len = (self.range.end - self.range.start) as usize;
        let (mut bytes, mut done) = (Vec::with_capacity(len + SPARE), 0);
        bytes.resize(len, 0);
        let failure = loop {
            match self.read(&mut bytes[done..]) {
                Ok(0) => break (done < len).then(|| invalid("the file has shrunk while being read")),
                Ok(more) => done += more,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => break Some(cause),
            }
        };
        bytes.truncate(done);
        Piece { bytes, failure }
    }

    pub(crate) fn to_vec(&self) -> io::Result<Vec<u8>> {
        let Piece { bytes, failure } = self.clone().piece();
        failure.map_or(Ok(bytes), Err)
    }

    /// The jobs that read it, and count what they have read.
    pub(super) fn jobs(self, bytes_read: BytesRead) -> io::Result<Jobs> {
        let (Range { start, end }, step) = (self.range.clone(), LONG_PIECE_LEN as u64);
        let count = end.min(self.file.metadata()?.len()).saturating_sub(start) / step;
        // The end is read as a stream, since the file may still be growing.
        let rest = in_turn(self.at(start + count * step..end));
        let whole = (0..count).map(move |number| -> Job {
            let range = self.at(start + number * step..start + (number + 1) * step);
            Box::new(|| range.piece())
        });
        Ok(Box::new(whole.chain(rest).map(move |job| -> Job {
            let bytes_read = bytes_read.clone();
            Box::new(move || {
                let piece = job();
                bytes_read.count(piece.bytes.len());
                piece
            })
        })))
    }
}

impl Read for FileRange {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = self.range.end.saturating_sub(self.range.start).min(buffer.len() as u64) as usize;
        let len = self.file.read_at(self.range.start, &mut buffer[..most])?;
        self.range.start += len as u64;
        Ok(len)
    }
}
