//! Fragments in batches, from a file or from memory.

use std::cell::Cell;
use std::ops::Range;

use overchain_io::internal::Batch;
use overchain_io::{Error, Record};

use crate::SeedingParams;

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

/// Fragments that are in hand at once, so that a stage can run over them all.
#[derive(Default)]
struct Group {
    /// Only the front of the list is in use. The rest keep their buffers.
    reads: Vec<Record>,
    /// Where each fragment ends among them.
    ends: Vec<usize>,
}

thread_local! {
    /// An empty group, for the buffers of its reads.
    static SPARE: Cell<Group> = Cell::default();
}

impl Group {
    /// Their seeds and the bases at those places then fit the second-level cache.
    const FRAGMENTS: usize = 64;

    fn push(&mut self, fragment: &mut [Record]) {
        let start = self.ends.last().copied().unwrap_or(0);
        self.reads.resize_with(self.reads.len().max(start + fragment.len()), Record::default);
        self.ends.push(start + fragment.len());
        self.reads[start..start + fragment.len()].swap_with_slice(fragment);
    }

    /// Hands the fragments to `each`, if there are any, and starts again.
    fn flush(&mut self, each: &mut impl FnMut(&[&[Record]]) -> Result<(), Error>) -> Result<(), Error> {
        let spans = self.ends.drain(..).scan(0, |start, end| Some(std::mem::replace(start, end)..end));
        let fragments: Vec<_> = spans.map(|span| &self.reads[span]).collect();
        if fragments.is_empty() { Ok(()) } else { each(&fragments) }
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

    /// Hands `each` all fragments in order, a group at a time. A damaged record is told of after those before it.
    pub(crate) fn for_each_group(&self, mut each: impl FnMut(&[&[Record]]) -> Result<(), Error>) -> Result<(), Error> {
        let batch = match self {
            Self::Framed(batch) => batch,
            Self::Parsed(all) => {
                return all
                    .chunks(Group::FRAGMENTS)
                    .try_for_each(|it| each(&Vec::from_iter(it.iter().map(Fragment::reads))));
            }
        };
        let mut group = SPARE.take();
        let parsed = batch.for_each_in(0..usize::MAX, |fragment| {
            if fragment[0].bases.len() > SeedingParams::MAX_SHORT_LEN {
                return group.flush(&mut each).and_then(|()| each(&[fragment]));
            }
            group.push(fragment);
            if group.ends.len() < Group::FRAGMENTS { Ok(()) } else { group.flush(&mut each) }
        });
        let flushed = group.flush(&mut each);
        SPARE.set(group);
        flushed.and(parsed)
    }

    /// Hands `each` the fragments that start within some of the `reads`.
    pub(crate) fn for_each_in(
        &self,
        reads: Range<usize>,
        mut each: impl FnMut(&[Record]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        match self {
            Self::Framed(batch) => batch.for_each_in(reads, |fragment| each(fragment)),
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
