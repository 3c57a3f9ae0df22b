//! The lines of an annotation that matter, made regular for `bio`'s readers, and with their numbers for errors.

use crate::error::Error;
use crate::stream::{Input, Lines};

#[derive(Default)]
pub(super) struct KeptLines {
    pub(super) file: String,
    pub(super) text: Vec<u8>,
    pub(super) numbers: Vec<u64>,
}

impl KeptLines {
    /// `keep` is given each line's fields, and appends those that it wants. Comments and a GFF3's FASTA are left out.
    pub(super) fn read(
        input: Input,
        format: &str,
        mut keep: impl FnMut(&[&[u8]], &mut Vec<u8>) -> Result<(), String>,
    ) -> Result<Self, Error> {
        let mut kept = Self { file: input.name().into(), ..Self::default() };
        let mut lines = Lines::new(input, format)?;
        while lines.advance().map_err(|cause| Error::io(&kept.file, cause))? {
            let (line, before) = (lines.line().trim_ascii(), kept.text.len());
            // A file that starts with a sequence is no annotation at all.
            if line.starts_with(b"##FASTA") || (line.starts_with(b">") && lines.number() > 1) {
                break;
            }
            let first_word = line.split(u8::is_ascii_whitespace).next().unwrap_or_default();
            if line.starts_with(b"#") || matches!(first_word, b"track" | b"browser") {
                continue;
            }
            let fields: Vec<_> = match line.contains(&b'\t') {
                true => line.split(|&byte| byte == b'\t').collect(),
                false => line.split(|&byte| byte == b' ').filter(|field| !field.is_empty()).collect(),
            };
            keep(&fields, &mut kept.text).map_err(|cause| kept.fault(lines.number(), format, cause))?;
            if kept.text.len() > before {
                kept.text.push(b'\n');
                kept.numbers.push(lines.number());
            }
        }
        Ok(kept)
    }

    pub(super) fn fault(&self, line: u64, format: &str, cause: impl ToString) -> Error {
        // The readers count their own lines, which are not the file's, and their fields from 0.
        let cause = cause.to_string();
        let cause = cause.rsplit_once("): ").map_or(cause.as_str(), |(_, cause)| cause);
        let in_field = cause.strip_prefix("field ").and_then(|rest| rest.split_once(": "));
        let in_column =
            in_field.and_then(|(at, rest)| Some(format!("column {}: {rest}", at.parse::<usize>().ok()? + 1)));
        let cause = in_column.as_deref().unwrap_or(cause);
        Error::invalid(&self.file, format!("not {format}: {cause}")).on_line(line)
    }
}
