//! Groups reads into fragments, a read alone or two mates, from one file or several.

use std::collections::VecDeque;
use std::path::PathBuf;

use crate::{Alphabet, BytesRead, Chunk, Error, Input, Record, SequenceReader};

/// Where a read's mate is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pairing {
    /// Nowhere: the files are read one after another.
    None,
    /// In the next record, if that has the same name.
    Interleaved,
    /// At the same place in the second of two files.
    TwoFiles,
}

/// Reads batches of whole fragments.
pub struct FragmentReader {
    files: VecDeque<File>,
    pairing: Pairing,
    alphabet: Alphabet,
    header_text: Vec<u8>,
}

enum File {
    Open(Box<SequenceReader>),
    Waiting(PathBuf, BytesRead),
}

impl File {
    fn reader(&mut self, alphabet: Alphabet) -> Result<&mut SequenceReader, Error> {
        match self {
            Self::Open(reader) => Ok(reader),
            Self::Waiting(path, bytes_read) => {
                *self = Self::Open(Box::new(SequenceReader::new(Input::reopen(path, bytes_read)?, alphabet)?));
                self.reader(alphabet)
            }
        }
    }
}

/// Fragments that have been framed but not parsed.
#[derive(Clone, Debug)]
pub struct Batch {
    reads: Chunk,
    mates: Option<Chunk>,
    pairing: Pairing,
}

/// A name without its `/1` or `/2`.
fn stem(name: &[u8]) -> &[u8] {
    match name {
        [stem @ .., b'/', b'1' | b'2'] if !stem.is_empty() => stem,
        _ => name,
    }
}

impl FragmentReader {
    /// Opens every file, and returns a handle on the progress through each.
    ///
    /// # Panics
    /// If `pairing` is [`Pairing::TwoFiles`] and there are not two.
    pub fn open(paths: &[PathBuf], alphabet: Alphabet, pairing: Pairing) -> Result<(Self, Vec<BytesRead>), Error> {
        assert!(pairing != Pairing::TwoFiles || paths.len() == 2, "mates come in two files");
        let (mut reader, mut progress) =
            (Self { files: VecDeque::new(), pairing, alphabet, header_text: Vec::new() }, Vec::new());
        for path in paths {
            let input = Input::open(path)?;
            let bytes_read = input.bytes_read();
            let file = SequenceReader::new(input, alphabet)?;
            reader.header_text.extend(file.header_text().iter().chain(b"\n"));
            // A sequencing run can be thousands of files, more than may be open at once.
            let can_wait = bytes_read.total().is_some() && reader.files.len() >= 2;
            reader.files.push_back(if can_wait {
                File::Waiting(path.clone(), bytes_read.clone())
            } else {
                File::Open(Box::new(file))
            });
            progress.push(bytes_read);
        }
        Ok((reader, progress))
    }

    /// The header lines of the BAM files.
    pub(crate) fn header_lines(&self) -> impl Iterator<Item = &[u8]> {
        self.header_text.split(|byte| matches!(byte, b'\n' | b'\r'))
    }

    /// About `bytes` bytes of input, or `None` after the last file.
    pub fn next_batch(&mut self, bytes: usize) -> Result<Option<Batch>, Error> {
        let pairing = self.pairing;
        if pairing == Pairing::TwoFiles {
            let reads = self.files[0].reader(self.alphabet)?.next_chunk(bytes.div_ceil(2))?;
            let mates = self.files[1]
                .reader(self.alphabet)?
                .read_until(reads.size(), |mates| mates.len() >= reads.len().max(1))?;
            return Ok((!reads.is_empty() || !mates.is_empty()).then_some(Batch {
                reads,
                mates: Some(mates),
                pairing,
            }));
        }
        while let Some(file) = self.files.front_mut() {
            let file = file.reader(self.alphabet)?;
            let mut reads = file.next_chunk(bytes)?;
            if reads.is_empty() {
                self.files.pop_front();
                continue;
            }
            if pairing == Pairing::Interleaved && file.extend(&mut reads)? {
                let last = stem(reads.name(reads.len() - 1));
                let namesakes = (0..reads.len()).rev().take_while(|&at| stem(reads.name(at)) == last).count();
                if namesakes % 2 == 1 {
                    file.give_back_last(&mut reads);
                }
            }
            return Ok(Some(Batch { reads, mates: None, pairing }));
        }
        Ok(None)
    }
}

impl Batch {
    /// The file that the reads, or the first mates, come from.
    pub fn file(&self) -> &str {
        self.reads.file()
    }

    /// The bytes that it holds.
    pub fn size(&self) -> usize {
        self.reads.size() + self.mates.as_ref().map_or(0, Chunk::size)
    }

    /// Parses the fragments in turn and hands each to `each`: one record, or two mates without `/1` and `/2`.
    pub fn for_each<E: From<Error>>(&self, mut each: impl FnMut(&[Record]) -> Result<(), E>) -> Result<(), E> {
        let mut records = [Record::default(), Record::default()];
        let (mut reads, mut mates) = (self.reads.parser(), self.mates.as_ref().map(Chunk::parser));
        let mut parsed = 0;
        loop {
            let [first, second] = &mut records;
            let has_first = reads.read(first)?;
            parsed += 1;
            let has_second = match &mut mates {
                Some(mates) => {
                    let has_second = mates.read(second)?;
                    self.check_in_step(has_first.then_some(first), has_second.then_some(second))?;
                    has_second
                }
                None if self.pairing == Pairing::Interleaved && parsed < self.reads.len() => {
                    stem(self.reads.name(parsed)) == stem(&first.name) && reads.read(second)?
                }
                None => false,
            };
            if !has_first {
                return Ok(());
            }
            if has_second {
                parsed += 1;
                records.iter_mut().for_each(|record| record.name.truncate(stem(&record.name).len()));
            }
            each(&records[..1 + usize::from(has_second)])?;
        }
    }

    fn check_in_step(&self, first: Option<&Record>, second: Option<&Record>) -> Result<(), Error> {
        let (first_file, second_file) = (self.reads.file(), self.mates.as_ref().map_or("", Chunk::file));
        let (file, record, cause) = match (first, second) {
            (Some(first), Some(second)) if stem(&first.name) != stem(&second.name) => {
                let name = first.name.escape_ascii();
                (second_file, second, format!("names are out of step: its mate in {first_file} is {name}"))
            }
            (Some(first), None) => (first_file, first, format!("it has no mate: {second_file} ends before it")),
            (None, Some(second)) => (second_file, second, format!("it has no mate: {first_file} ends before it")),
            _ => return Ok(()),
        };
        Err(Error::invalid(file, cause).in_record(record.number, &record.name))
    }
}
