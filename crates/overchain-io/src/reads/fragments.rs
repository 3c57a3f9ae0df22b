//! Groups reads into fragments, a read alone or two mates, from one file or several.

use std::collections::VecDeque;
use std::ops::Range;
use std::path::PathBuf;

use super::mates::{self, Orphans, are_mates, shared_name_len, starts_fragment};
use super::sequences::{Chunk, SequenceReader};
use super::shares::Share;
use crate::error::Error;
use crate::record::{Alphabet, Record};
use crate::sam::reference::SharedTargets;
use crate::stream::{BytesRead, Input};

/// A very short read is about as much work as an ordinary one. By bytes alone, batches of them would be few and slow.
const MAX_READS: usize = 2048;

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
    opener: Opener,
    /// Each file's name and SAM header.
    headers: Vec<(String, Vec<u8>)>,
    /// Those of the file at the front.
    orphans: Option<Orphans>,
    /// The path of each file, if that is regular and may be plain FASTQ.
    divisible: Vec<Option<PathBuf>>,
}

struct Opener {
    alphabet: Alphabet,
    reference: Option<SharedTargets>,
}

impl Opener {
    fn open(&self, input: Input) -> Result<Box<SequenceReader>, Error> {
        SequenceReader::with_reference(input, self.alphabet, self.reference.clone()).map(Box::new)
    }
}

enum File {
    Open(Box<SequenceReader>),
    Waiting(PathBuf, BytesRead),
    /// Only some of its bytes are read.
    Share(Box<Share>),
}

impl File {
    fn reader(&mut self, opener: &Opener) -> Result<&mut SequenceReader, Error> {
        match self {
            Self::Open(reader) => Ok(reader),
            Self::Waiting(path, bytes_read) => {
                *self = Self::Open(opener.open(Input::reopen(path, bytes_read)?)?);
                self.reader(opener)
            }
            Self::Share(share) => share.reader(opener.alphabet),
        }
    }
}

/// Fragments that have been framed but not parsed.
#[derive(Clone, Debug)]
pub struct Batch {
    reads: Chunk,
    mates: Option<Chunk>,
    pairing: Pairing,
    is_share: bool,
}

impl FragmentReader {
    /// Opens every file, and returns a handle on the progress through each. CRAM, and `=` in SEQ, is decoded against `reference`.
    ///
    /// # Panics
    /// If `pairing` is [`Pairing::TwoFiles`] and there are not two.
    pub fn open(
        paths: &[PathBuf],
        alphabet: Alphabet,
        pairing: Pairing,
        reference: Option<SharedTargets>,
    ) -> Result<(Self, Vec<BytesRead>), Error> {
        assert!(pairing != Pairing::TwoFiles || paths.len() == 2, "mates come in two files");
        let opener = Opener { alphabet, reference };
        let (mut files, mut headers, mut progress) = (VecDeque::new(), Vec::new(), Vec::new());
        let mut divisible = Vec::new();
        for (path, input) in paths.iter().zip(Input::open_each(paths)) {
            let input = input?;
            let (bytes_read, is_plain) = (input.bytes_read(), input.plain_file().is_some());
            let file = opener.open(input)?;
            divisible.push((pairing == Pairing::None && is_plain && file.is_fastx()).then(|| path.clone()));
            headers.push((file.name().to_owned(), file.header_text.clone()));
            // A sequencing run can be thousands of files, more than may be open at once.
            let can_wait = bytes_read.total().is_some() && files.len() >= 2;
            files.push_back(if can_wait { File::Waiting(path.clone(), bytes_read.clone()) } else { File::Open(file) });
            progress.push(bytes_read);
        }
        Ok((Self { files, pairing, opener, headers, orphans: None, divisible }, progress))
    }

    /// Before the first batch, has only one `share` read of each file that can be divided by its bytes, and mends
    /// `progress` to match. The share is counted from 0, and comes with the number of shares.
    pub fn keep_share(&mut self, share: (u64, u64), progress: &mut [BytesRead]) -> Result<(), Error> {
        for ((file, path), bytes_read) in self.files.iter_mut().zip(&self.divisible).zip(progress) {
            if let Some(path) = path
                && let Some(share) = Share::of(path, share)?
            {
                *bytes_read = share.bytes_read.clone();
                *file = File::Share(Box::new(share));
            }
        }
        Ok(())
    }

    /// Whether a fragment may be two reads.
    pub fn has_mates(&self) -> bool {
        self.pairing != Pairing::None
    }

    /// Each file's name and SAM header, which is empty for FASTA and FASTQ.
    pub fn headers(&self) -> &[(String, Vec<u8>)] {
        &self.headers
    }

    /// About `bytes` bytes of input, or `None` after the last file.
    pub fn next_batch(&mut self, bytes: usize) -> Result<Option<Batch>, Error> {
        let pairing = self.pairing;
        if pairing == Pairing::TwoFiles {
            let reads = self.files[0].reader(&self.opener)?.next_reads(bytes.div_ceil(2), MAX_READS / 2)?;
            let mates = self.files[1]
                .reader(&self.opener)?
                .read_until((reads.size(), usize::MAX), |_, mates| mates >= reads.len().max(1))?;
            return Ok((!reads.is_empty() || !mates.is_empty()).then_some(Batch {
                reads,
                mates: Some(mates),
                pairing,
                is_share: false,
            }));
        }
        while let Some(file) = self.files.front_mut() {
            let is_share = matches!(file, File::Share(_));
            let file = file.reader(&self.opener)?;
            let mut reads = match pairing {
                Pairing::None => file.next_framed(bytes, MAX_READS)?,
                _ => file.next_reads(bytes, MAX_READS)?,
            };
            if reads.is_empty() {
                self.files.pop_front();
                self.orphans = None;
                continue;
            }
            if pairing == Pairing::Interleaved {
                // One more record shows whether the batch would end between two mates.
                if starts_fragment(&reads, reads.len() - 1)
                    && file.extend(&mut reads)?
                    && starts_fragment(&reads, reads.len() - 1)
                {
                    file.give_back_last(&mut reads);
                }
                if reads.has_flags() {
                    self.orphans.get_or_insert_with(|| Orphans::new(&file.header_text)).check(&reads)?;
                }
            }
            return Ok(Some(Batch { reads, mates: None, pairing, is_share }));
        }
        Ok(None)
    }
}

impl Batch {
    /// The file that the reads, or the first mates, come from.
    pub fn file(&self) -> &str {
        self.reads.file()
    }

    /// Whether all of its reads belong to the [share](FragmentReader::keep_share). If not, they have yet to be dealt out.
    pub fn is_share(&self) -> bool {
        self.is_share
    }

    /// The bytes that it holds.
    pub fn size(&self) -> usize {
        self.reads.size() + self.mates.as_ref().map_or(0, Chunk::size)
    }

    /// Parses the fragments in turn and hands each to `each`: one record, or two mates under one name.
    pub fn for_each<E: From<Error>>(&self, mut each: impl FnMut(&[Record]) -> Result<(), E>) -> Result<(), E> {
        self.for_each_in(0..usize::MAX, |fragment| each(fragment))
    }

    /// How many reads it holds, each mate counted.
    pub fn reads(&self) -> usize {
        self.reads.len() + self.mates.as_ref().map_or(0, Chunk::len)
    }

    /// Whether any of its fragments is a pair.
    pub fn has_mates(&self) -> bool {
        self.mates.is_some()
            || (self.pairing == Pairing::Interleaved && (0..self.reads.len()).any(|at| are_mates(&self.reads, at)))
    }

    /// Like [`for_each`](Self::for_each), for the fragments that start within some of its [`reads`](Self::reads).
    ///
    /// `each` may take the records, and leave others for their buffers.
    pub fn for_each_in<E: From<Error>>(
        &self,
        reads: Range<usize>,
        mut each: impl FnMut(&mut [Record]) -> Result<(), E>,
    ) -> Result<(), E> {
        let [start, end] = [reads.start, reads.end].map(|at| match self.pairing {
            Pairing::None => at,
            Pairing::Interleaved => at + usize::from(at < self.reads.len() && !starts_fragment(&self.reads, at)),
            Pairing::TwoFiles => at.div_ceil(2),
        });
        let mut records = [Record::default(), Record::default()];
        let (mut reads, mut mates) =
            (self.reads.parser_of(start..end), self.mates.as_ref().map(|it| it.parser_of(start..end)));
        let mut parsed = start;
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
                None => {
                    self.pairing == Pairing::Interleaved && are_mates(&self.reads, parsed - 1) && reads.read(second)?
                }
            };
            if !has_first {
                return Ok(());
            }
            if has_second {
                parsed += 1;
                mates::settle(&mut records, self.pairing == Pairing::Interleaved);
            }
            each(&mut records[..1 + usize::from(has_second)])?;
        }
    }

    fn check_in_step(&self, first: Option<&Record>, second: Option<&Record>) -> Result<(), Error> {
        let (first_file, second_file) = (self.reads.file(), self.mates.as_ref().map_or("", Chunk::file));
        let (file, record, cause) = match (first, second) {
            (Some(first), Some(second)) if shared_name_len(&first.name, &second.name).is_none() => {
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
