//! Splits text into lines, whatever its line ends and encoding.

use std::io::{self, Read};

use super::{Framed, Framer};
use crate::record::{MAX_SEQUENCE_LEN, too_long};
use crate::{BytesRead, Error, Input};

/// Small enough to stay in the cache between the kernel's copy and ours.
const BUFFER: usize = 256 << 10;
const UTF8_BOM: &[u8] = b"\xef\xbb\xbf";

/// Lines ended by LF, CRLF, CR or the end of the file. UTF-16 becomes UTF-8, and byte-order marks are dropped.
pub(crate) struct Lines {
    source: Input,
    buffer: Vec<u8>,
    /// The unread bytes are `buffer[start..end]`.
    start: usize,
    end: usize,
    /// The current line is `buffer[line_start..line_end]`.
    line_start: usize,
    line_end: usize,
    after_cr: bool,
    repeat: bool,
    number: u64,
    has_ended: bool,
    /// What went wrong in reading past the unread bytes, to be told once they are used up.
    failure: Option<io::Error>,
}

impl Lines {
    /// `expected` names the format, for the error that a binary file gets.
    pub(crate) fn new(mut input: Input, expected: &str) -> Result<Self, Error> {
        let start = input.peek(64)?;
        let utf16 = |mark: &'static [u8], input: Input| {
            let name = input.name().to_owned();
            Input::plain(
                name,
                Box::new(encoding_rs_io::DecodeReaderBytes::new(mark.chain(input))),
                BytesRead::default(),
            )
        };
        let source = match start[..] {
            [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => utf16(b"", input),
            [1..0x80, 0, 1..0x80, 0, ..] => utf16(b"\xff\xfe", input),
            [0, 1..0x80, 0, 1..0x80, ..] => utf16(b"\xfe\xff", input),
            _ if start.contains(&0) => {
                return Err(Error::invalid(input.name(), format!("not {expected}: it holds binary data")));
            }
            _ => input,
        };
        Ok(Self::of_utf8(source))
    }

    /// For input that is known to be text, and not UTF-16.
    pub(crate) fn of_utf8(source: Input) -> Self {
        let buffer = vec![0; BUFFER];
        Self {
            source,
            buffer,
            start: 0,
            end: 0,
            line_start: 0,
            line_end: 0,
            after_cr: false,
            repeat: false,
            number: 0,
            has_ended: false,
            failure: None,
        }
    }

    /// Moves to the next line that is not blank. False at the end of the file.
    #[inline]
    pub(crate) fn advance(&mut self) -> io::Result<bool> {
        if std::mem::take(&mut self.repeat) {
            return Ok(true);
        }
        while self.split_off_line()? {
            self.number += 1;
            // Not only on the first line: files with marks get concatenated.
            if self.line().starts_with(UTF8_BOM) {
                self.line_start += UTF8_BOM.len();
            }
            if !self.line().trim_ascii_start().is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The bytes behind the current line, as far as they have been read.
    #[inline]
    pub(crate) fn unread(&self) -> &[u8] {
        if self.repeat || self.after_cr { &[] } else { &self.buffer[self.start..self.end] }
    }

    /// Passes over `len` unread bytes, which are `lines` whole lines.
    #[inline]
    pub(crate) fn skip(&mut self, len: usize, lines: u64) {
        self.start += len;
        self.number += lines;
    }

    /// Reads straight into `out`, which saves a copy, for as long as `frame` takes what has come.
    ///
    /// It is given `out` and where its new bytes start. It returns how many bytes and lines of them it takes, and how many
    /// more bytes it wants; with 0, the rest is left unread.
    pub(crate) fn read_into(&mut self, out: &mut Vec<u8>, mut frame: impl FnMut(&[u8], usize) -> (usize, u64, usize)) {
        if self.repeat || self.after_cr || self.failure.is_some() {
            return;
        }
        let mut start = out.len();
        out.extend_from_slice(self.unread());
        loop {
            let (len, lines, wanted) = frame(out, start);
            (start, self.number) = (start + len, self.number + lines);
            let before = out.len();
            self.failure = self.source.append_ready(out, wanted).err();
            if out.len() == before || self.failure.is_some() {
                break;
            }
        }
        (self.start, self.end, self.line_start, self.line_end) = (0, out.len() - start, 0, 0);
        self.buffer.resize(self.buffer.len().max(self.end), 0);
        self.buffer[..self.end].copy_from_slice(&out[start..]);
        out.truncate(start);
    }

    /// The next records, of so many `lines` each, if another thread has found them with `framer`, and they are within
    /// the `most` bytes and records.
    pub(crate) fn take_framed(&mut self, lines: u64, most: (usize, usize), framer: Framer) -> Option<Framed> {
        if self.repeat || self.after_cr || self.failure.is_some() {
            return None;
        }
        let framed = self.source.take_framed(self.end - self.start, most, framer)?;
        self.skip(self.end - self.start, lines * (framed.borders.len() as u64 - 1));
        Some(framed)
    }

    /// Whether such records are close at hand.
    pub(crate) fn is_framed(&self) -> bool {
        self.source.is_framed()
    }

    /// Whether a line has been looked for beyond the last.
    pub(crate) fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Whether the next record, of so many `lines`, would have to be waited for on an idle pipe.
    pub(crate) fn is_idle(&mut self, lines: usize) -> bool {
        while self.source.is_watched() && self.failure.is_none() && self.end - self.start < BUFFER {
            let unread = &self.buffer[self.start..self.end];
            // A line that was put back is the header of FASTA, whose record ends only at the next.
            if self.repeat {
                return !unread.contains(&b'>') && self.source.is_idle();
            }
            if memchr::memchr_iter(b'\n', unread).nth(lines - 1 + usize::from(self.after_cr)).is_some() {
                break;
            }
            if self.source.is_idle() {
                return true;
            }
            match self.refill() {
                Ok(true) => {}
                Ok(false) => break,
                Err(cause) => self.failure = Some(cause),
            }
        }
        false
    }

    /// Makes the next `advance` stay on this line.
    pub(crate) fn put_back(&mut self) {
        self.repeat = true;
    }

    /// The current line, without its end.
    #[inline]
    pub(crate) fn line(&self) -> &[u8] {
        &self.buffer[self.line_start..self.line_end]
    }

    /// The current line's number, from 1.
    pub(crate) fn number(&self) -> u64 {
        self.number
    }

    #[inline]
    fn split_off_line(&mut self) -> io::Result<bool> {
        let mut searched = 0;
        loop {
            if self.after_cr && self.start < self.end {
                self.after_cr = false;
                self.start += usize::from(self.buffer[self.start] == b'\n');
            }
            if let Some(at) = memchr::memchr2(b'\n', b'\r', &self.buffer[self.start + searched..self.end]) {
                (self.line_start, self.line_end) = (self.start, self.start + searched + at);
                self.after_cr = self.buffer[self.line_end] == b'\r';
                self.start = self.line_end + 1;
                return Ok(true);
            }
            searched = self.end - self.start;
            if searched > MAX_SEQUENCE_LEN {
                return Err(too_long());
            }
            if !self.refill()? {
                self.has_ended = true;
                (self.line_start, self.line_end, self.start) = (self.start, self.end, self.end);
                return Ok(searched > 0);
            }
        }
    }

    /// Reads more behind the unread bytes. False at the end of the file.
    fn refill(&mut self) -> io::Result<bool> {
        self.failure.take().map_or(Ok(()), Err)?;
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        if self.buffer.len() - self.end < BUFFER / 2 {
            self.buffer.resize(self.end + BUFFER, 0);
        }
        loop {
            match self.source.read(&mut self.buffer[self.end..]) {
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                result => return result.inspect(|len| self.end += len).map(|len| len > 0),
            }
        }
    }
}
