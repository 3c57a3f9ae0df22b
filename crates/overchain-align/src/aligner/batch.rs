//! Fragments in batches, from a file or from memory.

use std::ops::Range;

use overchain_io::internal::Batch;
use overchain_io::{Error, Record};

/// A read, or two mates.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Fragment {
    /// A read alone.
    Single(Record),
    /// The first mate and the second.
    Pair([Record; 2]),
}

impl Fragment {
    /// Its one read or two.
    pub fn reads(&self) -> &[Record] {
        match self {
            Self::Single(read) => std::slice::from_ref(read),
            Self::Pair(mates) => mates,
        }
    }
}

impl From<Record> for Fragment {
    fn from(read: Record) -> Self {
        Self::Single(read)
    }
}

impl From<[Record; 2]> for Fragment {
    fn from(mates: [Record; 2]) -> Self {
        Self::Pair(mates)
    }
}

/// What one task maps.
pub(crate) enum Reads {
    Framed(Batch),
    Parsed(Vec<Fragment>),
}

impl Reads {
    /// How many there are, each mate counted.
    pub(crate) fn count(&self) -> u64 {
        match self {
            Self::Framed(batch) => batch.reads() as u64,
            Self::Parsed(all) => all.iter().map(|it| it.reads().len() as u64).sum(),
        }
    }

    pub(crate) fn has_mates(&self) -> bool {
        match self {
            Self::Framed(batch) => batch.has_mates(),
            Self::Parsed(all) => all.iter().any(|it| it.reads().len() > 1),
        }
    }

    /// The file that they come from, and the bytes that they took there.
    pub(crate) fn origin(&self) -> (&str, usize) {
        match self {
            Self::Framed(batch) => (batch.file(), batch.size()),
            Self::Parsed(_) => ("", 0),
        }
    }

    /// Hands `each` the fragments that start within some of the `reads`.
    pub(crate) fn for_each_in(
        &self,
        reads: Range<usize>,
        mut each: impl FnMut(&[Record]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        match self {
            Self::Framed(batch) => batch.for_each_in(reads, each),
            Self::Parsed(all) => {
                let mut end = 0;
                all.iter().map(Fragment::reads).try_for_each(|own| {
                    end += own.len();
                    if reads.contains(&(end - own.len())) { each(own) } else { Ok(()) }
                })
            }
        }
    }
}
