//! Indexes a set of reads a part at a time, for overlapping more of them than fit in memory.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use overchain_io::{Alphabet, Input, SequenceReader};
use overchain_seed::internal::SeedCounter;
use overchain_seed::{Reference, SeedParams};

pub(super) struct Parts<'a> {
    path: &'a Path,
    part_len: usize,
    total_len: u64,
}

impl<'a> Parts<'a> {
    /// `None` if the file at `path` is one part, or a saved index.
    pub(super) fn of(path: &'a Path, part_len: usize) -> Result<Option<Self>> {
        let (mut parts, mut count, mut total_len) = (Self { path, part_len, total_len: 0 }, 0, 0);
        if overchain_seed::Source::is_index(&mut Input::open(path)?)? {
            return Ok(None);
        }
        parts.for_each(|part| {
            (count, total_len) = (count + 1, total_len + part.total_len());
            Ok(())
        })?;
        parts.total_len = total_len;
        Ok((count > 1).then_some(parts))
    }

    pub(super) fn for_each(&self, mut each: impl FnMut(Reference) -> Result<()>) -> Result<()> {
        let mut reader = SequenceReader::new(Input::open(self.path)?, Alphabet::Dna)?;
        while let Some(part) = Reference::read_part(&mut reader, Alphabet::Dna, self.part_len)? {
            each(part)?;
        }
        Ok(())
    }

    /// Counts the seeds of all parts together.
    pub(super) fn count_seeds(&self, seeds: SeedParams) -> Result<Arc<SeedCounter>> {
        let mut counter = SeedCounter::new(seeds, self.total_len);
        self.for_each(|part| {
            counter.add(&part);
            Ok(())
        })?;
        Ok(Arc::new(counter))
    }
}
