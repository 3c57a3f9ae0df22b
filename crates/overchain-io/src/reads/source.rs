//! Tells a file's format by its contents, and finds where each of its reads ends.

use std::io;

use super::repair::{self, EXPECTED, Repairer};
use crate::bam::frame::{self, Frame};
use crate::bam::reader::{BamFrames, BamHeader};
use crate::cram;
use crate::error::Error;
use crate::record::flags::{SECONDARY, SUPPLEMENTARY};
use crate::sam::reader as sam;
use crate::sam::reference::{InputReference, SharedTargets};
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
    /// Or CRAM.
    Bam(BamFrames),
}

/// A file past its header.
pub(super) struct Opened {
    pub(super) source: Source,
    /// Empty for FASTA and FASTQ.
    pub(super) header: Vec<u8>,
    pub(super) reference: InputReference,
}

impl Source {
    /// `targets` are the sequences that its records may refer to.
    pub(super) fn open(mut input: Input, targets: Option<SharedTargets>) -> Result<Opened, Error> {
        let (file, start) = (input.name().to_owned(), input.peek(5)?);
        let named = |cause: io::Error| Error::io(&file, cause);
        let opened = |source: Self, header: Vec<u8>, listed: Vec<(Vec<u8>, u32)>| {
            Ok(Opened { reference: InputReference::new(targets.clone(), &header, listed), source, header })
        };
        if start.starts_with(frame::MAGIC) {
            let (frames, BamHeader { text, targets }) = BamFrames::new(input)?;
            return opened(Self::Bam(frames), text, targets);
        }
        // A version number follows, which no SAM name could.
        if start.starts_with(cram::MAGIC) && start.last().is_some_and(|&major| major < b'\t') {
            let (records, header) = cram::open(input, targets.clone()).map_err(named)?;
            return opened(Self::Bam(BamFrames(records)), header, Vec::new());
        }
        let mut lines = Lines::new(input, EXPECTED)?;
        let has_line = lines.advance().map_err(|cause| named(cause).in_record(1, repair::name_of(lines.unread())))?;
        if has_line {
            lines.put_back();
        }
        if has_line && sam::is_sam(lines.line()) {
            let header = sam::read_header(&mut lines).map_err(named)?;
            return opened(Self::Sam(lines), header, Vec::new());
        }
        opened(Self::Fastx(Repairer::new(lines)), Vec::new(), Vec::new())
    }

    pub(super) fn encoding(&self) -> Encoding {
        match self {
            Self::Fastx(_) => Encoding::Fastx,
            Self::Sam(_) => Encoding::Sam,
            Self::Bam(_) => Encoding::Bam,
        }
    }

    /// Whether the next record would have to be waited for on an idle pipe.
    #[inline]
    pub(super) fn is_idle(&mut self) -> bool {
        match self {
            Self::Fastx(repairer) => repairer.is_idle(),
            Self::Sam(lines) => lines.is_idle(1),
            Self::Bam(_) => false,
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
            };
            if !is_found || self.encoding().name_and_flags(&out[start..]).1 & (SECONDARY | SUPPLEMENTARY) == 0 {
                return Ok(is_found);
            }
            out.truncate(start);
        }
    }
}
