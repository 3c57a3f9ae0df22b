//! Indexes a set of reads a part at a time, for overlapping more of them than fit in memory.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use overchain_align::ReadLengths;
use overchain_io::{Alphabet, Input, SequenceReader};
use overchain_seed::internal::SeedCounter;
use overchain_seed::{Reference, SeedParams, Source};

use super::read_set::ReadSet;

pub(super) struct Parts<'a> {
    path: &'a Path,
    part_len: usize,
    /// Of all parts together, if there are several.
    pub(super) lengths: Option<ReadLengths>,
}

impl<'a> Parts<'a> {
    /// One part, which may also be a pipe or a saved index.
    pub(super) fn whole(path: &'a Path) -> Self {
        Self { path, part_len: usize::MAX, lengths: None }
    }

    pub(super) fn is_whole(&self) -> bool {
        self.part_len == usize::MAX
    }

    /// `None` if the file at `path` is one part, or a saved index.
    pub(super) fn of(path: &'a Path, part_len: usize) -> Result<Option<Self>> {
        let (parts, mut count, mut lengths) = (Self { path, part_len, lengths: None }, 0, ReadLengths::default());
        if Source::is_index(&mut Input::open(path)?)? {
            return Ok(None);
        }
        parts.for_each(|part| {
            (count, lengths) = (count + 1, lengths.and(&part));
            Ok(())
        })?;
        Ok((count > 1).then_some(Self { lengths: Some(lengths), ..parts }))
    }

    pub(super) fn for_each(&self, mut each: impl FnMut(Reference) -> Result<()>) -> Result<()> {
        if self.is_whole() {
            return each(Source::open(self.path, Alphabet::Dna)?.into_reference());
        }
        let mut reader = SequenceReader::new(Input::open(self.path)?, Alphabet::Dna)?;
        while let Some(part) = Reference::read_part(&mut reader, Alphabet::Dna, self.part_len)? {
            each(part)?;
        }
        Ok(())
    }

    /// Counts the seeds of all parts together.
    pub(super) fn count_seeds(&self, seeds: SeedParams, compresses: bool) -> Result<Arc<SeedCounter>> {
        let (searched, mut total_len) = (|part| Ok::<_, anyhow::Error>(ReadSet::new(part, compresses)?.searched), 0);
        self.for_each(|part| searched(part).map(|part| total_len += part.total_len()))?;
        let mut counter = SeedCounter::new(seeds, total_len);
        self.for_each(|part| {
            counter.add(&searched(part)?);
            Ok(())
        })?;
        Ok(Arc::new(counter))
    }
}
