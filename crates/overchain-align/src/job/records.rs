//! The part of a job that any thread can do: from a batch of reads to the bytes of its records.

use overchain_io::internal::{Compression, number_chains, write_chains, write_junctions, write_maf};
use overchain_io::{Alignment, Error, Format, Mate, Record};

use super::one_to_one::Held;
use super::sieve::{Pieces, Sieve};
use super::{Details, Job, OutputKind, Summary};
use crate::aligner::Placed;
use crate::aligner::batch::Reads;
use crate::aligner::blocks::Task;
use crate::{Aligner, MappedPair};

/// What a batch has come to.
pub(super) struct Written {
    pub(super) bytes: Vec<u8>,
    pub(super) pieces: Pieces,
    pub(super) summary: Summary,
    /// The queries that cannot be written until all have been mapped.
    pub(super) held: Vec<Held>,
}

pub(super) struct Records<'a> {
    aligner: &'a Aligner,
    kind: OutputKind,
    format: Format,
    is_sorted: bool,
    chunk: Option<(u64, u64)>,
    compression: Compression,
    sieve: Option<Sieve>,
    has_details: bool,
    is_one_to_one: bool,
}

impl<'a> Records<'a> {
    pub(super) fn new(job: &Job<'_>, aligner: &'a Aligner) -> Self {
        let (mut format, params) = (job.format.clone(), aligner.params());
        format.eqx |= params.align.lcs;
        format.no_base_tags = !params.overlap.aligns_bases && !params.align.lcs;
        format.is_rna = params.is_spliced();
        format.secondary_bases |= job.kind == OutputKind::Cram;
        Self {
            aligner,
            kind: job.kind,
            format,
            is_sorted: job.sort_memory.is_some(),
            chunk: job.chunk,
            compression: job.compression(),
            sieve: Sieve::of(&job.read_outputs),
            has_details: job.has_details,
            is_one_to_one: job.is_one_to_one,
        }
    }

    /// Whether the writer has work for other threads.
    pub(super) fn is_written_in_parallel(&self) -> bool {
        self.is_sorted || self.kind == OutputKind::Cram
    }

    pub(super) fn of(&self, task: &Task) -> Result<Written, Error> {
        let (file, size) = task.batch.origin();
        let mut written = self.start(size);
        let chunk = self.chunk.filter(|_| !matches!(&*task.batch, Reads::Framed(batch) if batch.is_share()));
        // Any other records are dealt out in turn, two at a time so that interleaved pairs reach every chunk.
        let is_wanted = |read: &Record| chunk.is_none_or(|(share, count)| (read.number - 1) / 2 % count == share);
        written.summary.over_budget = self.aligner.map_task(task, is_wanted, |placed| {
            if self.is_one_to_one {
                written.held.push(Held::new(file, &placed.reads[0], placed.found.alignments[0]));
                return Ok(());
            }
            self.add(file, &placed, &mut written)
        })?;
        Ok(self.finish(written))
    }

    /// The same for a query whose records have been given their shares of the reference.
    pub(super) fn of_held(&self, query: &Held) -> Result<Written, Error> {
        let (alignments, mut written) = (query.alignments(self.aligner.params()), self.start(0));
        let found = MappedPair { alignments: [&alignments, &[]], is_proper: false };
        self.add(
            &query.file,
            &Placed { reads: std::slice::from_ref(&query.read), found, inserts: None },
            &mut written,
        )?;
        Ok(self.finish(written))
    }

    fn start(&self, input_size: usize) -> Written {
        let bytes = Vec::with_capacity(if self.kind.is_sam() { input_size * 3 / 2 } else { 0 });
        let summary = Summary { details: self.has_details.then(Details::default), ..Summary::default() };
        Written { bytes, pieces: Pieces::default(), summary, held: Vec::new() }
    }

    #[inline]
    fn add(
        &self,
        file: &str,
        placed @ Placed { reads, found, .. }: &Placed<'_>,
        written: &mut Written,
    ) -> Result<(), Error> {
        written.summary.count(placed);
        if let Some(sieve) = &self.sieve {
            *written.summary.counted_as_mapped.get_or_insert(0) +=
                u64::from(sieve.add(placed, &mut written.pieces)) * reads.len() as u64;
        }
        reads.iter().enumerate().try_for_each(|(own, read)| {
            let mate =
                reads.get(1 - own).map(|mate| Mate::new(mate, found.alignments[1 - own], own == 1, found.is_proper));
            self.write(&mut written.bytes, (file, read), found.alignments[own], mate.map(|it| (it, ["/1", "/2"][own])))
        })
    }

    fn finish(&self, mut written: Written) -> Written {
        self.sieve.iter().for_each(|sieve| sieve.compress(&mut written.pieces));
        if self.kind != OutputKind::Chain {
            written.bytes = self.compression.apply(self.kind.container().prepare(written.bytes, self.is_sorted));
        }
        written
    }

    /// Chains get their numbers only in the order of the file, after so many `earlier` ones.
    pub(super) fn numbered(&self, bytes: Vec<u8>, earlier: &mut u64) -> Vec<u8> {
        if self.kind == OutputKind::Chain { self.compression.apply(number_chains(&bytes, earlier)) } else { bytes }
    }

    fn write(
        &self,
        out: &mut Vec<u8>,
        (file, read): (&str, &Record),
        alignments: &[Alignment],
        mate: Option<(Mate<'_>, &str)>,
    ) -> Result<(), Error> {
        let ((mate, suffix), format, reference) = (mate.unzip(), &self.format, self.aligner.reference());
        match self.kind {
            OutputKind::Bam | OutputKind::Cram => format.write_bam(out, reference, (file, read), alignments, mate)?,
            OutputKind::Sam => format.write_sam(out, reference, (file, read), alignments, mate)?,
            OutputKind::Junctions => write_junctions(out, reference, &read.name, alignments),
            OutputKind::Maf => write_maf(out, reference, read, suffix.unwrap_or_default(), alignments),
            OutputKind::Chain => write_chains(out, reference, read, suffix.unwrap_or_default(), alignments),
            OutputKind::Paf => format.write_paf(out, reference, read, suffix.unwrap_or_default(), alignments),
        }
        Ok(())
    }
}
