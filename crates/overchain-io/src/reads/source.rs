//! Tells a file's format by its contents, and finds where each of its reads ends.

use std::io;

use super::repair::{self, EXPECTED, Repairer};
use crate::bam::frame::{self, Frame};
use crate::bam::reader::BamFrames;
use crate::cram::{self, CramLines, SharedTargets};
use crate::error::Error;
use crate::record::flags::{SECONDARY, SUPPLEMENTARY};
use crate::sam::reader as sam;
use crate::stream::{Input, Lines};

/// How framed records are held until they are parsed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Encoding {
    Fastx,
    Sam,
    Bam,
}

impl Encoding {
    /// Of the record that `bytes` starts with. FASTA and FASTQ have no flags.
    #[inline]
    pub(super) fn name_and_flags(self, bytes: &[u8]) -> (&[u8], u16) {
        match self {
            Self::Fastx => (repair::name_of(bytes), 0),
            Self::Sam => sam::name_and_flags(bytes),
            Self::Bam => (Frame(bytes).name(), Frame(bytes).flags()),
        }
    }
}

pub(super) enum Source {
    Fastx(Repairer),
    Sam(Lines),
    Bam(BamFrames),
    Cram(Box<CramLines>),
}

impl Source {
    /// Also returns the file's SAM header.
    pub(super) fn open(mut input: Input, reference: Option<SharedTargets>) -> Result<(Self, Vec<u8>), Error> {
        let (file, start) = (input.name().to_owned(), input.peek(5)?);
        let named = |cause: io::Error| Error::io(&file, cause);
        if start.starts_with(frame::MAGIC) {
            let frames = BamFrames::new(input)?;
            let header = frames.header_text().to_vec();
            return Ok((Self::Bam(frames), header));
        }
        // A version number follows, which no SAM name could.
        if start.starts_with(cram::MAGIC) && start.last().is_some_and(|&major| major < b'\t') {
            let (lines, header) = CramLines::new(input, reference).map_err(named)?;
            return Ok((Self::Cram(Box::new(lines)), header));
        }
        let mut lines = Lines::new(input, EXPECTED)?;
        let has_line = lines.advance().map_err(|cause| named(cause).in_record(1, repair::name_of(lines.unread())))?;
        if has_line {
            lines.put_back();
        }
        if has_line && sam::is_sam(lines.line()) {
            let header = sam::read_header(&mut lines).map_err(named)?;
            return Ok((Self::Sam(lines), header));
        }
        Ok((Self::Fastx(Repairer::new(lines)), Vec::new()))
    }

    pub(super) fn encoding(&self) -> Encoding {
        match self {
            Self::Fastx(_) => Encoding::Fastx,
            Self::Sam(_) | Self::Cram(_) => Encoding::Sam,
            Self::Bam(_) => Encoding::Bam,
        }
    }

    /// Appends the next read. Secondary and supplementary records only repeat one. False at the end of the file.
    #[inline]
    pub(super) fn append_record(&mut self, out: &mut Vec<u8>) -> io::Result<bool> {
        let start = out.len();
        loop {
            let is_found = match self {
                Self::Fastx(repairer) => return repairer.append_record(out),
                Self::Sam(lines) => lines.advance()?.then(|| out.extend(lines.line().iter().chain(b"\n"))).is_some(),
                Self::Bam(frames) => frames.append_frame(out)?,
                Self::Cram(lines) => lines.append_line(out)?,
            };
            if !is_found || self.encoding().name_and_flags(&out[start..]).1 & (SECONDARY | SUPPLEMENTARY) == 0 {
                return Ok(is_found);
            }
            out.truncate(start);
        }
    }
}
