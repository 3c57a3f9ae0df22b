//! Stands in front of `needletail`, which parses all FASTA and FASTQ.
//!
//! It finds where each record ends, so that any thread can parse a chunk. A record that needletail takes goes through
//! untouched. The rest is rewritten with one line for each part: wrapped or spaced sequence, comments, blank lines and
//! other line ends. The lines of wrapped FASTA are joined too, since framing has to visit each anyway.

use std::io;
use std::ops::RangeInclusive;

use super::shares;
use crate::error::invalid;
use crate::record::{MAX_SEQUENCE_LEN, too_long};
use crate::stream::{Framed, Lines};

pub(crate) const EXPECTED: &str = "FASTA, FASTQ, SAM, BAM or CRAM";

/// The bytes that are read at a time: little beyond a chunk's end, and little enough to be framed within the cache.
const PIECE: RangeInclusive<usize> = 16 << 10..=256 << 10;

pub(crate) struct Repairer {
    lines: Lines,
    /// `>` or `@`, once the first record has shown which.
    marker: Option<u8>,
    /// Whether the last record was FASTQ that needed no repair, as the next ones then seldom do.
    was_sound: bool,
    /// Where in their file the lines end, if another run reads on from there.
    share_end: Option<u64>,
}

/// Splits a header line, without its marker, into name and comment.
pub(crate) fn split_header(header: &[u8]) -> (&[u8], &[u8]) {
    let header = header.trim_ascii();
    let (name, comment) = header.split_at(memchr::memchr2(b' ', b'\t', header).unwrap_or(header.len()));
    (name, comment.trim_ascii_start())
}

/// The name of the tidy record that `text` starts with; empty if there is none.
pub(crate) fn name_of(text: &[u8]) -> &[u8] {
    let header = &text[..memchr::memchr(b'\n', text).unwrap_or(text.len())];
    split_header(header.get(1..).unwrap_or_default()).0
}

#[inline]
fn append_without_spaces(out: &mut Vec<u8>, line: &[u8]) {
    match memchr::memchr2(b' ', b'\t', line) {
        None => out.extend_from_slice(line),
        Some(_) => out.extend(line.iter().filter(|byte| !matches!(byte, b' ' | b'\t'))),
    }
}

/// A header that was pasted from a web page may have no-break spaces, which would run name and comment together.
#[inline]
fn append_header(out: &mut Vec<u8>, header: &[u8]) {
    match (!header.is_ascii()).then(|| str::from_utf8(header)) {
        Some(Ok(text)) => out.extend(text.replace('\u{a0}', " ").bytes()),
        _ => out.extend_from_slice(header),
    }
}

/// The length of the FASTQ record that `text` starts with, if it is whole and needs no repair.
#[inline]
fn sound_fastq_len(text: &[u8]) -> Option<usize> {
    let line_end = |start: usize, blanks: bool| {
        let rest = text.get(start..)?;
        let len = if blanks { memchr::memchr2(b'\n', b'\r', rest) } else { memchr::memchr3(b'\n', b' ', b'\t', rest) }?;
        (rest[len] == b'\n' && len > 0 && rest[len - 1] != b'\r').then_some(start + len + 1)
    };
    let bases = line_end(0, true)?;
    let separator = line_end(bases, false)?;
    let qualities = line_end(separator, true)?;
    let end = line_end(qualities, false)?;
    let has_markers = text[0] == b'@' && text[bases].is_ascii_alphabetic() && text[separator] == b'+';
    (has_markers && text[..bases].is_ascii() && end - qualities == separator - bases).then_some(end)
}

/// The borders of the records that need no repair from `start` on, the first of which is `start`.
pub(super) fn sound_run(text: &[u8], start: usize) -> impl Iterator<Item = usize> {
    let len_at = |at: usize| text[at..].starts_with(b"@").then(|| sound_fastq_len(&text[at..]))?;
    std::iter::successors(Some(start), move |&at| Some(at + len_at(at)?))
}

/// The borders of what seems to be the first such run in `text`, which may start anywhere in a record.
fn first_sound_run(text: &[u8]) -> Vec<usize> {
    let starts = std::iter::once(0).chain(memchr::memchr_iter(b'\n', text).map(|at| at + 1));
    let mut runs = starts.filter(|&at| text[at..].starts_with(b"@")).map(|at| sound_run(text, at).collect::<Vec<_>>());
    runs.find(|borders| borders.len() > 1).unwrap_or_default()
}

impl Repairer {
    pub(crate) fn new(lines: Lines) -> Self {
        Self { lines, marker: None, was_sound: false, share_end: None }
    }

    /// For a share of a FASTQ file. Unless it is the last, it has an `end`.
    pub(super) fn of_share(lines: Lines, end: Option<u64>) -> Self {
        Self { marker: Some(b'@'), share_end: end, ..Self::new(lines) }
    }

    /// The next records, if other threads have framed them, and they are within the `most` bytes and records.
    pub(super) fn take_framed(&mut self, most: (usize, usize)) -> Option<Framed> {
        self.was_sound.then(|| self.lines.take_framed(4, most, first_sound_run))?
    }

    /// Appends the records that need no repair, and where they start, until `is_full` of the bytes and records so far.
    ///
    /// `bytes` is a guess at how long `out` then is. It may stop early.
    pub(crate) fn append_sound_records(
        &mut self,
        (out, starts): (&mut Vec<u8>, &mut Vec<usize>),
        bytes: usize,
        is_full: impl Fn(usize, usize) -> bool,
    ) {
        if !self.was_sound || bytes < *PIECE.start() {
            return;
        }
        self.lines.read_into(out, |text, start| {
            let (mut end, before) = (start, starts.len());
            while !is_full(end, starts.len())
                && let Some(len) = sound_fastq_len(&text[end..])
            {
                starts.push(end);
                end += len;
            }
            let is_unsound = memchr::memchr_iter(b'\n', &text[end..]).nth(3).is_some() || text.len() - end > bytes;
            let wanted =
                bytes.saturating_sub(text.len()).clamp(*PIECE.start(), *PIECE.end()).max((text.len() - end) / 2);
            let wanted = if is_full(end, starts.len()) || is_unsound { 0 } else { wanted };
            (end - start, 4 * (starts.len() - before) as u64, wanted)
        });
    }

    /// Whether records that other threads have framed are close at hand.
    pub(super) fn is_framed(&self) -> bool {
        self.lines.is_framed()
    }

    pub(crate) fn is_idle(&mut self) -> bool {
        self.lines.is_idle(4)
    }

    /// Appends the next record to `out`. False at the end of the file.
    pub(crate) fn append_record(&mut self, out: &mut Vec<u8>) -> io::Result<bool> {
        let sound_len = self.marker.filter(|&it| it == b'@').and_then(|_| sound_fastq_len(self.lines.unread()));
        self.was_sound = sound_len.is_some();
        if let Some(len) = sound_len {
            out.extend_from_slice(&self.lines.unread()[..len]);
            self.lines.skip(len, 4);
            return Ok(true);
        }
        if !self.advance_past_comments()? {
            return Ok(false);
        }
        let header = self.lines.line().trim_ascii_start();
        let marker = header[0];
        if !matches!(marker, b'>' | b'@') || *self.marker.get_or_insert(marker) != marker {
            let (line, found) = (self.lines.number(), header[..header.len().min(20)].escape_ascii());
            return Err(invalid(match self.marker {
                None => format!("not {EXPECTED}: line {line} starts with \"{found}\""),
                Some(_) => format!("line {line} should start a FASTQ record with '@', but starts with \"{found}\""),
            }));
        }
        append_header(out, header);
        out.push(b'\n');
        if marker == b'>' {
            self.append_fasta_body(out)?;
        } else {
            self.append_fastq_body(out).map_err(|cause| match self.share_end {
                Some(end) if self.lines.has_ended() => invalid(shares::overrun(end)),
                _ => cause,
            })?;
        }
        out.push(b'\n');
        Ok(true)
    }

    #[inline]
    fn advance_past_comments(&mut self) -> io::Result<bool> {
        while self.lines.advance()? {
            if self.lines.line()[0] != b';' {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    fn append_bases(&self, out: &mut Vec<u8>, start: usize) -> io::Result<()> {
        append_without_spaces(out, self.lines.line());
        if out.len() - start > MAX_SEQUENCE_LEN {
            return Err(too_long());
        }
        Ok(())
    }

    fn append_fasta_body(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        let start = out.len();
        while self.advance_past_comments()? {
            if self.lines.line().trim_ascii_start()[0] == b'>' {
                self.lines.put_back();
                break;
            }
            self.append_bases(out, start)?;
        }
        Ok(())
    }

    fn append_fastq_body(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        let start = out.len();
        loop {
            if !self.advance_past_comments()? {
                return Err(invalid("the file is cut short before this record's '+' line"));
            }
            match self.lines.line()[0] {
                b'+' => break,
                b'@' => return Err(invalid(format!("no '+' line before the header on line {}", self.lines.number()))),
                _ => self.append_bases(out, start)?,
            }
        }
        let bases = out.len() - start;
        out.extend_from_slice(b"\n+\n");

        // Qualities may start with any marker, so only their count tells where they end.
        let start = out.len();
        while out.len() - start < bases {
            let so_far = out.len() - start;
            if !self.lines.advance()? {
                return Err(invalid(format!("{bases} bases but {so_far} qualities: the file may be cut short")));
            }
            // But a header must not make up for missing ones: a line that starts with '@' has to fit, and be no longer
            // than the line before it.
            let line = self.lines.line().trim_ascii_end();
            if so_far > 0 && line[0] == b'@' && (so_far + line.len() > bases || line.len() > so_far) {
                break;
            }
            append_without_spaces(out, self.lines.line());
        }
        match out.len() - start {
            qualities if qualities == bases => Ok(()),
            qualities => Err(invalid(format!("{bases} bases but {qualities} qualities"))),
        }
    }
}
