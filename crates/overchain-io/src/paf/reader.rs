//! Reads PAF.

use crate::error::Error;
use crate::record::{Alignment, Strand, parse_number};
use crate::stream::{Input, Lines};

/// One checked line of PAF.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PafLine<'a> {
    /// The whole line, without its end.
    pub text: &'a [u8],
    /// Its number in the file, from 1.
    pub number: u64,
    /// Column 1.
    pub query_name: &'a [u8],
    /// Column 2.
    pub query_len: u32,
    /// Column 6.
    pub target_name: &'a [u8],
    /// Column 7.
    pub target_len: u32,
    /// The intervals, strand and mapping quality; `None` on the line of an unmapped query.
    pub alignment: Option<Alignment>,
    pub(crate) matches: u32,
    pub(crate) columns: u32,
}

const COLUMN_NAMES: [&str; 12] = [
    "query name",
    "query length",
    "query start",
    "query end",
    "strand",
    "target name",
    "target length",
    "target start",
    "target end",
    "matches",
    "alignment length",
    "mapping quality",
];

impl<'a> PafLine<'a> {
    pub(crate) fn parse(text: &'a [u8], line_number: u64) -> Result<Self, String> {
        let text = text.trim_ascii_end();
        let mut columns = [&text[..0]; 12];
        let found =
            columns.iter_mut().zip(text.split(|&byte| byte == b'\t')).map(|(slot, column)| *slot = column).count();
        if found < columns.len() {
            return Err(format!("PAF has at least 12 tab-separated columns, and this line has {found}"));
        }
        let wrong = |at: usize, expected: &str| {
            let shown = columns[at][..columns[at].len().min(40)].escape_ascii();
            format!("column {} ({}) should be {expected}, not \"{shown}\"", at + 1, COLUMN_NAMES[at])
        };
        let number = |at: usize| parse_number(columns[at]).ok_or_else(|| wrong(at, "a whole number below 2^32"));
        let interval = |len_at: usize| match (number(len_at)?, number(len_at + 1)?, number(len_at + 2)?) {
            (_, start, end) if end < start => Err(wrong(len_at + 2, &format!("at least the start, {start}"))),
            (len, _, end) if end > len => Err(wrong(len_at + 2, &format!("at most the length, {len}"))),
            checked => Ok(checked),
        };
        if let Some(at) = [0, 5].into_iter().find(|&at| columns[at].is_empty()) {
            return Err(wrong(at, "a name"));
        }
        let strand = match columns[4] {
            b"+" => Some(Strand::Forward),
            b"-" => Some(Strand::Reverse),
            b"*" if columns[5] == b"*" => None,
            _ => return Err(wrong(4, "+ or -")),
        };
        let (query_name, target_name) = (columns[0], columns[5]);
        let mut line = Self {
            text,
            number: line_number,
            query_name,
            query_len: number(1)?,
            target_name,
            target_len: 0,
            alignment: None,
            matches: 0,
            columns: 0,
        };
        if let Some(strand) = strand {
            let ((_, query_start, query_end), (target_len, ref_start, ref_end)) = (interval(1)?, interval(6)?);
            (line.target_len, line.matches, line.columns) = (target_len, number(9)?, number(10)?);
            let mapq = u8::try_from(number(11)?).map_err(|_| wrong(11, "at most 255"))?;
            line.alignment =
                Some(Alignment { query_start, query_end, ref_start, ref_end, strand, mapq, ..Alignment::default() });
        }
        Ok(line)
    }

    /// The value of the tag that starts with `prefix`, such as `NM:i:`.
    pub(crate) fn tag(&self, prefix: &[u8]) -> Option<&'a [u8]> {
        self.text.split(|&byte| byte == b'\t').skip(12).find_map(|field| field.strip_prefix(prefix))
    }
}

/// Whether `line` is a `#` comment. A query's name may start with `#` too, but then columns follow.
pub(crate) fn is_comment(line: &[u8]) -> bool {
    line[0] == b'#' && line.split(|&byte| byte == b'\t').nth(1).and_then(parse_number).is_none()
}

/// Reads PAF from any tool, a line at a time. Blank lines and `#` comments are passed over.
pub struct PafReader {
    file: String,
    lines: Lines,
}

impl PafReader {
    /// Starts at the first line of `input`.
    pub fn new(input: Input) -> Result<Self, Error> {
        Ok(Self { file: input.name().to_owned(), lines: Lines::new(input, "PAF")? })
    }

    /// The next line, or `None` at the end of the file.
    pub fn next_line(&mut self) -> Result<Option<PafLine<'_>>, Error> {
        while self.lines.advance().map_err(|cause| Error::io(&self.file, cause).on_line(self.lines.number() + 1))? {
            if !is_comment(self.lines.line()) {
                let line = PafLine::parse(self.lines.line(), self.lines.number());
                return line.map(Some).map_err(|cause| Error::invalid(&self.file, cause).on_line(self.lines.number()));
            }
        }
        Ok(None)
    }
}
