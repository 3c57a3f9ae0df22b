//! The part of a job that any thread can do: from a batch of reads to the bytes of its records.

use overchain_io::internal::{Compression, write_junctions};
use overchain_io::{Alignment, Error, Format, Mate, Record};

use super::sieve::{Pieces, Sieve};
use super::{Details, Job, OutputKind, Summary};
use crate::Aligner;
use crate::aligner::Placed;
use crate::aligner::blocks::Task;

pub(super) struct Records<'a> {
    aligner: &'a Aligner,
    kind: OutputKind,
    format: Format,
    is_sorted: bool,
    chunk: Option<(u64, u64)>,
    compression: Compression,
    sieve: Option<Sieve>,
    has_details: bool,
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
        }
    }

    /// Whether the writer has work for other threads.
    pub(super) fn is_written_in_parallel(&self) -> bool {
        self.is_sorted || self.kind == OutputKind::Cram
    }

    pub(super) fn of(&self, task: &Task) -> Result<(Vec<u8>, Pieces, Summary), Error> {
        let (file, size) = task.batch.origin();
        let (mut out, mut summary) =
            (Vec::with_capacity(if self.kind.is_sam() { size * 3 / 2 } else { 0 }), Summary::default());
        let mut pieces = Pieces::default();
        summary.details = self.has_details.then(Details::default);
        // Records are dealt out in turn, two at a time so that interleaved pairs reach every chunk.
        let is_wanted = |read: &Record| self.chunk.is_none_or(|(share, count)| (read.number - 1) / 2 % count == share);
        let over_budget = self.aligner.map_task(task, is_wanted, |placed| {
            summary.count(&placed);
            if let Some(sieve) = &self.sieve {
                *summary.counted_as_mapped.get_or_insert(0) +=
                    u64::from(sieve.add(&placed, &mut pieces)) * placed.reads.len() as u64;
            }
            let Placed { reads, found, .. } = placed;
            reads.iter().enumerate().try_for_each(|(own, read)| {
                let mate = reads
                    .get(1 - own)
                    .map(|mate| Mate::new(mate, found.alignments[1 - own], own == 1, found.is_proper));
                self.write(&mut out, (file, read), found.alignments[own], mate.map(|it| (it, ["/1", "/2"][own])))
            })
        })?;
        summary.over_budget = over_budget;
        self.sieve.iter().for_each(|sieve| sieve.compress(&mut pieces));
        Ok((self.compression.apply(self.kind.container().prepare(out, self.is_sorted)), pieces, summary))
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
            OutputKind::Paf => format.write_paf(out, reference, read, suffix.unwrap_or_default(), alignments),
        }
        Ok(())
    }
}
