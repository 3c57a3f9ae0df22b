//! Reads one file of sequences, a chunk or a record at a time.
//!
//! Reading comes in two steps, so that little of it is serial: one thread cuts chunks, and any thread parses them.

use std::io;
use std::sync::Arc;

use needletail::parser::{FastaReader, FastqReader, FastxReader};

use super::repair::{self, Repairer};
use crate::bam::reader::{self as bam, BAM_MAGIC, BamFrames};
use crate::error::invalid;
use crate::stream::Lines;
use crate::{Alphabet, Error, Input, Record};

enum Source {
    Text(Repairer),
    Bam(BamFrames),
}

/// Reads FASTA, FASTQ or BAM.
pub struct SequenceReader {
    source: Source,
    /// A record that was read but given back, and the template of every chunk.
    held: Chunk,
    records_read: u64,
}

/// Whole records that have been framed but not parsed.
#[derive(Clone, Debug)]
pub struct Chunk {
    file: Arc<str>,
    alphabet: Alphabet,
    is_bam: bool,
    bytes: Vec<u8>,
    /// Where each record starts in `bytes`.
    starts: Vec<usize>,
    records_before: u64,
}

impl SequenceReader {
    /// Detects the format of `input`.
    pub fn new(mut input: Input, alphabet: Alphabet) -> Result<Self, Error> {
        let file: Arc<str> = input.name().into();
        let is_bam = input.peek(BAM_MAGIC.len())? == BAM_MAGIC;
        let source = if is_bam {
            Source::Bam(BamFrames::new(input)?)
        } else {
            Source::Text(Repairer::new(Lines::new(input, repair::EXPECTED)?))
        };
        let held = Chunk { file, alphabet, is_bam, bytes: Vec::new(), starts: Vec::new(), records_before: 0 };
        Ok(Self { source, held, records_read: 0 })
    }

    /// The file's name, as errors give it.
    pub fn name(&self) -> &str {
        &self.held.file
    }

    /// The SAM header of a BAM file; otherwise empty.
    pub(crate) fn header_text(&self) -> &[u8] {
        match &self.source {
            Source::Text(_) => &[],
            Source::Bam(frames) => frames.header_text(),
        }
    }

    /// The next record, or `None` at the end of the file.
    pub fn next_record(&mut self) -> Result<Option<Record>, Error> {
        let (chunk, mut record) = (self.next_chunk(1)?, Record::default());
        Ok(chunk.parser().read(&mut record)?.then_some(record))
    }

    /// Records that take at least `bytes` bytes, or all that are left. The chunk is empty at the end of the file.
    #[doc(hidden)]
    pub fn next_chunk(&mut self, bytes: usize) -> Result<Chunk, Error> {
        self.read_until(bytes, |chunk| chunk.bytes.len() >= bytes)
    }

    /// `bytes` is a guess at the chunk's size.
    pub(crate) fn read_until(&mut self, bytes: usize, is_full: impl Fn(&Chunk) -> bool) -> Result<Chunk, Error> {
        let mut chunk = self.held.clone();
        chunk.records_before = self.records_read - chunk.len() as u64;
        chunk.bytes.reserve(bytes + bytes / 4);
        self.held.bytes.clear();
        self.held.starts.clear();
        while !is_full(&chunk) && self.extend(&mut chunk)? {}
        Ok(chunk)
    }

    /// Adds one record to the latest chunk. False at the end of the file.
    pub(crate) fn extend(&mut self, chunk: &mut Chunk) -> Result<bool, Error> {
        let start = chunk.bytes.len();
        let result = match &mut self.source {
            Source::Text(repairer) => repairer.append_record(&mut chunk.bytes),
            Source::Bam(frames) => frames.append_record(&mut chunk.bytes),
        };
        let found = result.map_err(|cause| chunk.error(self.records_read + 1, start, cause))?;
        if found {
            self.records_read += 1;
            chunk.starts.push(start);
        }
        Ok(found)
    }

    /// Moves the latest chunk's last record to the start of the next chunk.
    pub(crate) fn give_back_last(&mut self, chunk: &mut Chunk) {
        if let Some(start) = chunk.starts.pop() {
            self.held.starts.push(0);
            self.held.bytes.extend(chunk.bytes.drain(start..));
        }
    }
}

impl Chunk {
    /// The number of records.
    pub fn len(&self) -> usize {
        self.starts.len()
    }

    /// Whether there are no records.
    pub fn is_empty(&self) -> bool {
        self.starts.is_empty()
    }

    /// Parses the records in turn and hands each to `each`.
    pub fn for_each<E: From<Error>>(&self, mut each: impl FnMut(&Record) -> Result<(), E>) -> Result<(), E> {
        let (mut parser, mut record) = (self.parser(), Record::default());
        while parser.read(&mut record)? {
            each(&record)?;
        }
        Ok(())
    }

    pub(crate) fn file(&self) -> &str {
        &self.file
    }

    pub(crate) fn size(&self) -> usize {
        self.bytes.len()
    }

    pub(crate) fn name(&self, record: usize) -> &[u8] {
        self.name_at(self.starts[record])
    }

    fn name_at(&self, start: usize) -> &[u8] {
        if self.is_bam { bam::name_of(&self.bytes[start..]) } else { repair::name_of(&self.bytes[start..]) }
    }

    fn error(&self, number: u64, start: usize, cause: io::Error) -> Error {
        Error::io(&self.file, cause).in_record(number, self.name_at(start))
    }

    pub(crate) fn parser(&self) -> Parser<'_> {
        // Room for any one record, so that needletail never has to grow its buffer.
        let ends = self.starts.iter().skip(1).copied().chain([self.bytes.len()]);
        let capacity = ends.zip(&self.starts).map(|(end, start)| end - start + 2).fold(64 << 10, usize::max);
        let text: Option<Box<dyn FastxReader>> = match self.bytes.first() {
            _ if self.is_bam => None,
            Some(b'>') => Some(Box::new(FastaReader::with_capacity(&self.bytes[..], capacity))),
            _ => Some(Box::new(FastqReader::with_capacity(&self.bytes[..], capacity))),
        };
        Parser { chunk: self, text, parsed: 0 }
    }
}

pub(crate) struct Parser<'a> {
    chunk: &'a Chunk,
    text: Option<Box<dyn FastxReader + 'a>>,
    parsed: usize,
}

impl Parser<'_> {
    /// Overwrites `record` with the next one. False when there is none.
    pub(crate) fn read(&mut self, record: &mut Record) -> Result<bool, Error> {
        let chunk = self.chunk;
        let Some(&start) = chunk.starts.get(self.parsed) else { return Ok(false) };
        self.parsed += 1;
        record.number = chunk.records_before + self.parsed as u64;
        record.from_bam = chunk.is_bam;
        for part in [&mut record.name, &mut record.comment, &mut record.bases, &mut record.qualities] {
            part.clear();
        }
        let result = match &mut self.text {
            Some(text) => parse_text(text.as_mut(), chunk.alphabet, record),
            None => bam::parse(&chunk.bytes[start..], chunk.alphabet, record),
        };
        result.and_then(|()| check(record)).map_err(|cause| chunk.error(record.number, start, cause))?;
        Ok(true)
    }
}

fn parse_text(text: &mut dyn FastxReader, alphabet: Alphabet, record: &mut Record) -> io::Result<()> {
    let parsed = text.next().ok_or_else(|| invalid("malformed record"))?.map_err(|cause| invalid(cause.msg))?;
    let (name, comment) = repair::split_header(parsed.id());
    record.name.extend_from_slice(name);
    record.comment.extend_from_slice(comment);
    record.qualities.extend_from_slice(parsed.qual().unwrap_or_default());
    alphabet.append(&mut record.bases, parsed.raw_seq()).map_err(invalid)
}

fn check(record: &Record) -> io::Result<()> {
    if record.name.is_empty() {
        return Err(invalid("it has no name"));
    }
    if record.name.iter().fold(false, |any, byte| any | byte.is_ascii_control()) {
        return Err(invalid("its name holds a control character"));
    }
    if record.qualities.iter().fold(0, |highest, quality| quality.wrapping_sub(b'!').max(highest)) > b'~' - b'!' {
        return Err(invalid("a quality lies outside '!' to '~'"));
    }
    Ok(())
}
