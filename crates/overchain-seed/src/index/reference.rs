//! The reference sequences, laid end to end in one array.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;

use overchain_io::{Alphabet, Error, Input, MAX_SEQUENCE_LEN, SequenceReader, Targets};

use crate::index::bytes::Bytes;
use crate::index::text::Text;

/// Follows every sequence. No query holds it, so no match runs from one sequence into the next.
const SEPARATOR: u8 = 0;
const EMPTY: &str = "the reference is empty";

/// Named sequences. A *position* counts through all of them, with one unused place after each.
///
/// An index holds its sequences at two bits a base. [`Targets::bases`] then unpacks them all, once, which takes a byte
/// a base more. [`Targets::stretch`] and [`Targets::len_of`] do not.
#[derive(Clone)]
pub struct Reference {
    /// Sequence `n` is named `names[name_starts[n]..name_starts[n + 1]]`.
    pub(crate) names: Bytes,
    pub(crate) name_starts: Vec<u64>,
    /// Sequence `n` and its separator are `text[starts[n]..starts[n + 1]]`.
    pub(crate) text: Text,
    pub(crate) starts: Vec<u64>,
    pub(crate) alphabet: Alphabet,
}

struct Builder<'a> {
    file: &'a str,
    names: Vec<u8>,
    name_starts: Vec<u64>,
    text: Vec<u8>,
    starts: Vec<u64>,
    numbers: HashMap<Vec<u8>, u64>,
}

impl<'a> Builder<'a> {
    fn new(file: &'a str) -> Self {
        Self {
            file,
            names: Vec::new(),
            name_starts: vec![0],
            text: Vec::new(),
            starts: vec![0],
            numbers: HashMap::new(),
        }
    }

    fn error(&self, number: u64, name: &[u8], cause: String) -> Error {
        Error::invalid(self.file, cause).in_record(number, name)
    }

    /// Names the bases that were just appended to `text`. A sequence without any is left out: SAM cannot list it.
    fn end_sequence(&mut self, number: u64, name: &[u8]) -> Result<(), Error> {
        let len = self.text.len() - self.starts[self.starts.len() - 1] as usize;
        if let Some(first) = self.numbers.insert(name.to_vec(), number) {
            return Err(self.error(number, name, format!("duplicate name: record {first} has it too")));
        }
        if matches!(name, b"" | b"*" | b"=") || name.iter().any(|&byte| byte <= b' ') {
            return Err(self.error(number, name, "SAM and PAF cannot hold this name".into()));
        }
        if len > MAX_SEQUENCE_LEN {
            return Err(self.error(number, name, format!("longer than {MAX_SEQUENCE_LEN} bases")));
        }
        if len > 0 {
            self.names.extend_from_slice(name);
            self.name_starts.push(self.names.len() as u64);
            self.text.push(SEPARATOR);
            self.starts.push(self.text.len() as u64);
        }
        Ok(())
    }

    fn finish(self, alphabet: Alphabet) -> Result<Reference, Error> {
        let Self { file, names, name_starts, mut text, starts, .. } = self;
        if text.is_empty() {
            return Err(Error::invalid(file, EMPTY));
        }
        text.shrink_to_fit();
        Ok(Reference { names: names.into(), name_starts, text: Text::of_letters(text.into()), starts, alphabet })
    }
}

impl Reference {
    /// Reads FASTA, FASTQ, SAM or BAM.
    pub fn read(input: Input, alphabet: Alphabet) -> Result<Self, Error> {
        let mut reader = SequenceReader::new(input, alphabet)?;
        let whole = Self::read_part(&mut reader, alphabet, usize::MAX)?;
        whole.ok_or_else(|| Error::invalid(reader.name(), EMPTY))
    }

    /// Reads on until there are `max_len` bases or a few more. `None` at the end of the file.
    pub fn read_part(reader: &mut SequenceReader, alphabet: Alphabet, max_len: usize) -> Result<Option<Self>, Error> {
        let file = reader.name().to_owned();
        let mut builder = Builder::new(&file);
        while builder.text.len() < max_len.max(1) {
            let has_more = reader.read_some((max_len - builder.text.len()).clamp(1, 1 << 20), |record| {
                builder.text.extend_from_slice(&record.bases);
                builder.end_sequence(record.number, &record.name)
            })?;
            if !has_more {
                break;
            }
        }
        (!builder.text.is_empty()).then(|| builder.finish(alphabet)).transpose()
    }

    /// Takes `(name, bases)` pairs from memory.
    pub fn from_sequences(
        sequences: impl IntoIterator<Item = (impl AsRef<[u8]>, impl AsRef<[u8]>)>,
        alphabet: Alphabet,
    ) -> Result<Self, Error> {
        let mut builder = Builder::new("reference");
        for (number, (name, bases)) in (1..).zip(sequences) {
            let name = name.as_ref();
            alphabet.append(&mut builder.text, bases.as_ref()).map_err(|cause| builder.error(number, name, cause))?;
            builder.end_sequence(number, name)?;
        }
        builder.finish(alphabet)
    }

    /// The number of bases in all sequences.
    pub fn total_len(&self) -> u64 {
        (self.text.len() - self.count()) as u64
    }
}

/// Positions among all sequences, which are what seeds lead to.
pub trait Positions {
    /// The sequence that a position lies in.
    fn target_at(&self, position: u64) -> usize;
    /// The position of a sequence's first base.
    fn start_of(&self, target: usize) -> u64;
    /// Starts loading `len` bases from a position on, which may be out of range, into the cache.
    fn prefetch(&self, position: u64, len: usize);
    /// The letters at some `positions`, as far as there are any. They may be unpacked into `buffer`.
    fn letters_at<'a>(&'a self, positions: Range<u64>, buffer: &'a mut Vec<u8>) -> &'a [u8];
    /// Unpacks all bases on all threads, for a caller who is about to ask for whole sequences.
    fn unpack(&self) -> std::io::Result<()>;
}

impl Positions for Reference {
    #[inline]
    fn target_at(&self, position: u64) -> usize {
        self.starts[1..self.count()].partition_point(|&start| start <= position)
    }

    #[inline]
    fn start_of(&self, target: usize) -> u64 {
        self.starts[target]
    }

    #[inline]
    fn prefetch(&self, position: u64, len: usize) {
        self.text.prefetch(position as usize..(position as usize).saturating_add(len));
    }

    #[inline]
    fn letters_at<'a>(&'a self, positions: Range<u64>, buffer: &'a mut Vec<u8>) -> &'a [u8] {
        let end = self.text.len().min(positions.end as usize);
        self.text.stretch(end.min(positions.start as usize)..end, buffer)
    }

    fn unpack(&self) -> std::io::Result<()> {
        self.text.unpack()
    }
}

impl Targets for Reference {
    #[inline]
    fn count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    fn name(&self, target: usize) -> &[u8] {
        &self.names[self.name_starts[target] as usize..self.name_starts[target + 1] as usize]
    }

    #[inline]
    fn bases(&self, target: usize) -> &[u8] {
        &self.text.letters()[self.starts[target] as usize..self.starts[target + 1] as usize - 1]
    }

    #[inline]
    fn len_of(&self, target: usize) -> usize {
        (self.starts[target + 1] - self.starts[target]) as usize - 1
    }

    fn stretch(&self, target: usize, range: Range<usize>) -> Cow<'_, [u8]> {
        assert!(range.start <= range.end && range.end <= self.len_of(target), "the range is within the sequence");
        let positions = self.starts[target] as usize + range.start..self.starts[target] as usize + range.end;
        match self.text.if_unpacked() {
            Some(letters) => letters[positions].into(),
            None => self.text.stretch(positions, &mut Vec::new()).to_vec().into(),
        }
    }
}
