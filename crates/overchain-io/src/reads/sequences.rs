//! Reads one file of sequences, a chunk or a record at a time.
//!
//! Reading comes in two steps, so that little of it is serial: one thread cuts chunks, and any thread parses them.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use needletail::parser::{FastaReader, FastqReader, FastxReader};

use super::repair::{self, Repairer};
use super::source::{Encoding, Opened, Source};
use crate::error::{Error, guarded, guarded_in, invalid};
use crate::record::{Alphabet, Origin, Record, highest};
use crate::sam::reference::{InputReference, SharedTargets};
use crate::stream::{Framed, Input, Lines};
use crate::{bam, sam};

/// The bytes of a chunk that is framed here while other threads frame too: no whole fraction of their pieces.
const CATCHING_UP: usize = 160 << 10;

/// Reads FASTA, FASTQ, SAM, BAM or CRAM.
pub struct SequenceReader {
    source: Source,
    /// Empty for FASTA and FASTQ.
    pub(super) header_text: Vec<u8>,
    /// A record that was read but given back, and the template of every chunk.
    held: Chunk,
    records_read: u64,
}

/// Whole records that have been framed but not parsed.
#[derive(Clone, Debug)]
pub(crate) struct Chunk {
    file: Arc<str>,
    alphabet: Alphabet,
    encoding: Encoding,
    reference: Arc<InputReference>,
    bytes: Vec<u8>,
    /// Where each record starts in `bytes`. What comes before the first is no part of the chunk.
    starts: Vec<usize>,
    records_before: u64,
}

impl SequenceReader {
    /// Detects the format of `input`. CRAM, and `=` in SEQ, is read only if it needs no reference.
    pub fn new(input: Input, alphabet: Alphabet) -> Result<Self, Error> {
        Self::with_reference(input, alphabet, None)
    }

    pub(crate) fn with_reference(
        input: Input,
        alphabet: Alphabet,
        reference: Option<SharedTargets>,
    ) -> Result<Self, Error> {
        let file: Arc<str> = input.name().into();
        let opened = guarded_in(&file, || Source::open(input, reference))?;
        Ok(Self::of(file, opened, alphabet))
    }

    /// For a share of a FASTQ file. Unless it is the last, it has an `end`.
    pub(super) fn of_share(input: Input, end: Option<u64>, alphabet: Alphabet) -> Self {
        let file = input.name().into();
        let source = Source::Fastx(Repairer::of_share(Lines::of_utf8(input), end));
        let reference = InputReference::new(None, b"", Vec::new());
        Self::of(file, Opened { source, header: Vec::new(), reference }, alphabet)
    }

    fn of(file: Arc<str>, Opened { source, header: header_text, reference }: Opened, alphabet: Alphabet) -> Self {
        let held = Chunk {
            file,
            alphabet,
            encoding: source.encoding(),
            reference: Arc::new(reference),
            bytes: Vec::new(),
            starts: Vec::new(),
            records_before: 0,
        };
        Self { source, header_text, held, records_read: 0 }
    }

    /// Whether it reads FASTA or FASTQ.
    pub(super) fn is_fastx(&self) -> bool {
        self.held.encoding == Encoding::Fastx
    }

    /// The file's name, as errors give it.
    pub fn name(&self) -> &str {
        &self.held.file
    }

    /// The next record, or `None` at the end of the file.
    pub fn next_record(&mut self) -> Result<Option<Record>, Error> {
        let (chunk, mut record) = (self.next_reads(1, 1)?, Record::default());
        Ok(chunk.parser().read(&mut record)?.then_some(record))
    }

    /// Hands `each` the next records, of about `bytes` bytes in all, which is faster than one by one. False if none is left.
    pub fn read_some(
        &mut self,
        bytes: usize,
        mut each: impl FnMut(&Record) -> Result<(), Error>,
    ) -> Result<bool, Error> {
        let (chunk, mut record) = (self.next_reads(bytes, usize::MAX)?, Record::default());
        let mut parser = chunk.parser();
        while parser.read(&mut record)? {
            each(&record)?;
        }
        Ok(!chunk.is_empty())
    }

    /// Up to `count` records that take at least `bytes` bytes, or all that are left. There are none at the end of the file.
    pub(crate) fn next_reads(&mut self, bytes: usize, count: usize) -> Result<Chunk, Error> {
        self.read_until((bytes, 1), |size, len| size >= bytes || len >= count)
    }

    /// Like [`next_reads`](Self::next_reads), but there may be fewer: those that another thread has framed.
    pub(super) fn next_framed(&mut self, bytes: usize, count: usize) -> Result<Chunk, Error> {
        if let Source::Fastx(repairer) = &mut self.source
            && self.held.is_empty()
            && let Some(Framed { bytes, borders: mut starts }) = repairer.take_framed((bytes, count))
        {
            starts.pop();
            let chunk = Chunk { bytes, starts, records_before: self.records_read, ..self.held.clone() };
            self.records_read += chunk.len() as u64;
            return Ok(chunk);
        }
        // Steps as long as the pieces could end between two of them every time, where none can be taken over.
        let is_near = matches!(&self.source, Source::Fastx(repairer) if repairer.is_framed());
        self.next_reads(if is_near { bytes.min(CATCHING_UP) } else { bytes }, count)
    }

    /// `bytes` is a guess at the chunk's size, and `is_full` is given its size and its number of records. Once it
    /// has the `least` number, it does not wait for an idle pipe.
    pub(crate) fn read_until(
        &mut self,
        (bytes, least): (usize, usize),
        is_full: impl Fn(usize, usize) -> bool,
    ) -> Result<Chunk, Error> {
        let mut chunk = self.held.clone();
        chunk.records_before = self.records_read - chunk.len() as u64;
        chunk.bytes.reserve(bytes + bytes / 4);
        self.held.bytes.clear();
        self.held.starts.clear();
        if let Source::Fastx(repairer) = &mut self.source {
            guarded_in(&chunk.file, || {
                repairer.append_sound_records((&mut chunk.bytes, &mut chunk.starts), bytes, &is_full);
                Ok(())
            })?;
            self.records_read = chunk.records_before + chunk.len() as u64;
        }
        while !is_full(chunk.size(), chunk.len())
            && (chunk.len() < least || !self.source.is_idle())
            && self.extend(&mut chunk)?
        {}
        Ok(chunk)
    }

    /// Adds one record to the latest chunk. False at the end of the file.
    pub(crate) fn extend(&mut self, chunk: &mut Chunk) -> Result<bool, Error> {
        let start = chunk.bytes.len();
        let result = guarded(|| self.source.append_record(&mut chunk.bytes));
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
    pub(crate) fn len(&self) -> usize {
        self.starts.len()
    }

    /// Whether there are no records.
    pub(crate) fn is_empty(&self) -> bool {
        self.starts.is_empty()
    }

    pub(crate) fn file(&self) -> &str {
        &self.file
    }

    pub(crate) fn size(&self) -> usize {
        self.bytes.len()
    }

    /// A record's name and SAM flags, without parsing it.
    pub(crate) fn name_and_flags(&self, record: usize) -> (&[u8], u16) {
        self.encoding.name_and_flags(&self.bytes[self.starts[record]..])
    }

    pub(crate) fn has_flags(&self) -> bool {
        self.encoding != Encoding::Fastx
    }

    /// An error about one of its records.
    pub(crate) fn error_in(&self, record: usize, cause: io::Error) -> Error {
        self.error(self.records_before + record as u64 + 1, self.starts[record], cause)
    }

    fn error(&self, number: u64, start: usize, cause: io::Error) -> Error {
        Error::io(&self.file, cause).in_record(number, self.encoding.name_and_flags(&self.bytes[start..]).0)
    }

    pub(crate) fn parser(&self) -> Parser<'_> {
        self.parser_of(0..self.len())
    }

    /// For some of its `records`, as far as it has them.
    pub(crate) fn parser_of(&self, records: Range<usize>) -> Parser<'_> {
        let records = records.start.min(self.len())..records.end.min(self.len());
        let start_of = |record: usize| self.starts.get(record).copied().unwrap_or(self.bytes.len());
        let bytes = &self.bytes[start_of(records.start)..start_of(records.end)];
        // Room for any one record, so that needletail never has to grow its buffer.
        let capacity = records.clone().map(|at| start_of(at + 1) - start_of(at) + 2).fold(64 << 10, usize::max);
        let text: Option<Box<dyn FastxReader>> = match bytes.first() {
            _ if self.encoding != Encoding::Fastx => None,
            Some(b'>') => Some(Box::new(FastaReader::with_capacity(bytes, capacity))),
            _ => Some(Box::new(FastqReader::with_capacity(bytes, capacity))),
        };
        Parser { chunk: self, text, records }
    }
}

pub(crate) struct Parser<'a> {
    chunk: &'a Chunk,
    text: Option<Box<dyn FastxReader + 'a>>,
    /// Those that are left.
    records: Range<usize>,
}

impl Parser<'_> {
    /// Overwrites `record` with the next one. False when there is none.
    pub(crate) fn read(&mut self, record: &mut Record) -> Result<bool, Error> {
        let chunk = self.chunk;
        let Some(at) = self.records.next() else { return Ok(false) };
        let start = chunk.starts[at];
        record.number = chunk.records_before + at as u64 + 1;
        record.origin = Origin::default();
        for part in [&mut record.name, &mut record.comment, &mut record.bases, &mut record.qualities] {
            part.clear();
        }
        let (bytes, alphabet, reference) = (&chunk.bytes[start..], chunk.alphabet, &*chunk.reference);
        let result = guarded(|| match &mut self.text {
            Some(text) => parse_text(text.as_mut(), alphabet, record),
            None if chunk.encoding == Encoding::Bam => bam::reader::parse_read(bytes, alphabet, reference, record),
            None => sam::reader::parse_read(bytes, alphabet, reference, record),
        });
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
    if highest(&record.name, |byte| byte.is_ascii_control().into()) > 0 {
        return Err(invalid("its name holds a control character"));
    }
    if highest(&record.qualities, |quality| quality.wrapping_sub(b'!')) > b'~' - b'!' {
        return Err(invalid("a quality lies outside '!' to '~'"));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::io::{Cursor, Read};

    use super::*;

    /// Gives its error once, and would then seem to have ended.
    struct Failing(Option<io::Error>);

    impl Read for Failing {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            self.0.take().map_or(Ok(0), Err)
        }
    }

    /// The records, read `bytes` at a time, and the error that ends them.
    fn read_all(text: &str, fails: bool, bytes: usize) -> Result<Vec<Record>, String> {
        let source = Cursor::new(text.to_owned()).chain(Failing(fails.then(|| invalid("a bad disk"))));
        let mut reader = SequenceReader::new(Input::new("reads", source).unwrap(), Alphabet::Dna).unwrap();
        let mut records = Vec::new();
        let mut keep = |record: &Record| {
            records.push(record.clone());
            Ok(())
        };
        while reader.read_some(bytes, &mut keep).map_err(|it| it.to_string())? {}
        Ok(records)
    }

    #[test]
    fn a_panic_in_other_code_is_an_error_that_names_the_file() {
        struct Panicking;
        impl Read for Panicking {
            fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
                panic!("out of bounds")
            }
        }
        for count in [5, 100_000] {
            let input = Input::new("reads", Cursor::new("@r\nACGT\n+\nIIII\n".repeat(count)).chain(Panicking)).unwrap();
            let chunk =
                SequenceReader::new(input, Alphabet::Dna).and_then(|mut reader| reader.next_reads(1 << 24, usize::MAX));
            let error = chunk.unwrap_err().to_string();
            assert!(error.starts_with("reads: ") && error.contains("out of bounds"), "{error}");
        }
    }

    #[test]
    fn large_chunks_hold_the_records_and_errors_that_single_reads_give() {
        let random = &mut fastrand::Rng::with_seed(1);
        let record = |number: usize| {
            let len = if random.u16(..700) == 0 { random.usize(1..400_000) } else { random.usize(1..300) };
            let end = if random.u16(..500) == 0 { ["\r\n", " \n", "\n\n"][random.usize(..3)] } else { "\n" };
            format!("@r{number}{end}{}{end}+{end}{}{end}", "A".repeat(len), "@".repeat(len))
        };
        let text: String = (0..6000).map(record).collect();
        let (stray, cut) = (text.replace("@r5000", "stray\n@r5000"), &text[..text.len() - 3]);
        for (text, fails, is_sound) in [
            (&text[..], false, true),
            (text.trim_end(), false, true),
            (&stray, false, false),
            (cut, false, false),
            (cut, true, false),
        ] {
            let singly = read_all(text, fails, 1);
            assert_eq!(singly.as_ref().map(Vec::len).ok(), is_sound.then_some(6000));
            assert!([20_000, 70_000, 512_000].iter().all(|&bytes| read_all(text, fails, bytes) == singly));
        }
    }
}
