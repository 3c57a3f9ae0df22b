//! Indexes a set of reads a part at a time, for overlapping more of them than fit in memory.

use std::path::Path;
use std::sync::Arc;

use overchain_io::internal::AlignmentWriter;
use overchain_io::{Alphabet, Input, SequenceReader};
use overchain_seed::internal::SeedCounter;
use overchain_seed::{Error, Reference, Source};

use super::{Job, OutputKind, Summary};
use crate::AlignerBuilder;
use crate::aligner::read_set::ReadSet;
use crate::aligner::within;
use crate::params::ReadLengths;

impl AlignerBuilder<'_> {
    /// Does `job` against the file of `targets`, of which about `part_len` bases are indexed at a time.
    ///
    /// That needs every locus to be kept, as under the `ava-*` presets. With several parts the output is PAF, and goes
    /// part by part.
    pub fn run_in_parts(&self, targets: impl AsRef<Path>, part_len: usize, mut job: Job<'_>) -> Result<Summary, Error> {
        let (parts, params) = (Parts { path: targets.as_ref(), part_len }, self.params()?);
        if !params.overlap.keeps_all {
            return Err(Error::Parameter("targets can be indexed in parts only if every locus is kept".into()));
        }
        job.prepare(&[parts.path.into()])?;
        if !job.reads.iter().map(AsRef::as_ref).chain([parts.path]).all(Path::is_file) {
            return Err(Error::Parameter("-I reads its inputs several times, so they must be files, not pipes".into()));
        }
        let Some(lengths) = parts.lengths()? else { return self.open(parts.path)?.run(job) };
        if !matches!(job.kind, OutputKind::Paf | OutputKind::Junctions)
            || job.is_one_to_one
            || self.save_index.is_some()
            || job.output_paths().len() > 1
            || job.has_details
        {
            return Err(Error::Parameter(
                "with more than one part (-I) the output is PAF, and nothing else is written".into(),
            ));
        }
        let (pool, (output, mut read_files)) = (self.options.pool()?, job.take_outputs(&[parts.path.into()])?);
        let count = || within(pool.as_ref(), || parts.count_seeds(self, lengths));
        let counter = params.counts_seeds().then(count).transpose()?;
        // A read with no overlap in one part may have some in the next.
        job.format.unmapped = false;
        let (mut writer, mut summary) = (AlignmentWriter::for_text(output), Summary::default());
        parts.for_each(|part| {
            let aligner = within(pool.as_ref(), || self.for_reads(part, parts.path, (lengths, counter.clone())))?;
            let reads = job.open_reads(&aligner)?;
            summary.add_part(&job.map(&aligner, pool.as_ref(), reads, (&mut writer, &mut read_files))?);
            Ok(())
        })?;
        writer.finish()?;
        summary.warnings = job.format.tag_warnings();
        Ok(summary)
    }
}

struct Parts<'a> {
    path: &'a Path,
    part_len: usize,
}

impl Parts<'_> {
    /// Those of all parts together. `None` if the file is one part, or a saved index.
    fn lengths(&self) -> Result<Option<ReadLengths>, Error> {
        let (mut count, mut lengths) = (0, ReadLengths::default());
        if !Source::is_index(&mut Input::open(self.path)?)? {
            self.for_each(|part| {
                (count, lengths) = (count + 1, lengths.and(&part));
                Ok(())
            })?;
        }
        Ok((count > 1).then_some(lengths))
    }

    fn for_each(&self, mut each: impl FnMut(Reference) -> Result<(), Error>) -> Result<(), Error> {
        let mut reader = SequenceReader::new(Input::open(self.path)?, Alphabet::Dna)?;
        while let Some(part) = Reference::read_part(&mut reader, Alphabet::Dna, self.part_len)? {
            each(part)?;
        }
        Ok(())
    }

    /// Counts the seeds of all parts together.
    fn count_seeds(&self, builder: &AlignerBuilder<'_>, lengths: ReadLengths) -> Result<Arc<SeedCounter>, Error> {
        let (searched, mut total_len) = (|part| ReadSet::new(part, builder.is_compressed()).map(|it| it.searched), 0);
        self.for_each(|part| searched(part).map(|part| total_len += part.total_len()))?;
        let mut counter = SeedCounter::new(builder.seeds_for_reads(lengths)?, total_len);
        self.for_each(|part| searched(part).map(|part| counter.add(&part)))?;
        Ok(Arc::new(counter))
    }
}
