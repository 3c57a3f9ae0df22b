//! Maps every read to one index, on all threads, and writes the records in input order.

use std::borrow::Cow;
use std::sync::{Mutex, PoisonError};

use anyhow::Result;
use overchain_align::{InsertSize, Mapper, Runs};
use overchain_io::{
    Alignment, AlignmentWriter, Batch, Container, Format, FragmentReader, Mate, Record, write_junctions,
};
use overchain_seed::Reference;

use super::args::MapArgs;
use super::inserts::{Blocks, Task};
use super::summary::Summary;
use crate::pipeline::{self, BATCH_BYTES};
use crate::progress::Progress;

/// What the workers share.
pub(super) struct Job<'a> {
    args: &'a MapArgs,
    reference: &'a Reference,
    /// Those of each target, if the index has its homopolymers compressed.
    runs: Option<&'a [Runs]>,
    format: &'a Format,
    container: Container,
    /// Unless they are learnt from the reads.
    inserts: Option<InsertSize>,
    mapper: Mapper<'a>,
    /// Mappers with warm buffers. They belong to no thread, since one that waits on a long query takes other batches.
    idle: Mutex<Vec<Mapper<'a>>>,
}

impl<'a> Job<'a> {
    pub(super) fn new(
        args: &'a MapArgs,
        (reference, runs): (&'a Reference, Option<&'a [Runs]>),
        format: &'a Format,
        mapper: Mapper<'a>,
    ) -> Self {
        let of_rna = mapper.params().is_spliced().then(InsertSize::of_rna);
        let (container, inserts) = (args.output.container(), args.pairs.insert_size.or(of_rna));
        Self { args, reference, runs, format, container, inserts, mapper, idle: Mutex::default() }
    }

    pub(super) fn run(
        self,
        reads: FragmentReader,
        progress: &Progress,
        writer: &mut AlignmentWriter,
    ) -> Result<Summary> {
        let args = self.args;
        let batch_bytes = args.batch.unwrap_or(BATCH_BYTES).clamp(1, BATCH_BYTES);
        let mut blocks = Blocks::new(reads, batch_bytes, self.inserts.is_none());
        let (is_sorted, mut summary) = (args.output.sort_memory().is_some(), Summary::default());
        pipeline::run(
            progress,
            || blocks.next(),
            |task| self.map_batch(task).map(|(records, summary)| (self.container.prepare(records, is_sorted), summary)),
            |(bytes, of_batch)| {
                summary.add(&of_batch);
                Ok(writer.write(bytes)?)
            },
        );
        Ok(summary)
    }

    fn map_batch(&self, task: &Task) -> Result<(Vec<u8>, Summary)> {
        let (batch, mut reads_before) = (&*task.batch, 0);
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let warm = idle().pop();
        let mut mapper = warm.unwrap_or_else(|| self.mapper.clone());
        let capacity = if self.args.output.is_sam() { batch.size() * 3 / 2 } else { 0 };
        let (mut out, mut summary) = (Vec::with_capacity(capacity), Summary::default());
        batch.for_each(|fragment| -> Result<()> {
            let block = task.block_of(reads_before);
            reads_before += fragment.len() as u64;
            if self.args.chunk.is_some_and(|chunk| !chunk.holds(fragment[0].number)) {
                return Ok(());
            }
            if let [first, second] = fragment {
                let (bases, qualities) =
                    ([first, second].map(|it| self.bases_to_map(it)), [first, second].map(|it| &it.qualities[..]));
                let learnt = block.map(|block| block.inserts(&mut mapper));
                let inserts = self.args.pairs.applied_to(self.inserts.or(learnt).unwrap_or_default());
                let pair = mapper.map_pair_with_qualities(bases, qualities, &inserts);
                summary.count_pair(pair.is_proper, inserts);
                for (own, suffix) in ["/1", "/2"].into_iter().enumerate() {
                    let mate = Mate::new(&fragment[1 - own], pair.alignments[1 - own], own == 1, pair.is_proper);
                    self.write(&mut out, batch, &fragment[own], pair.alignments[own], Some((mate, suffix)))?;
                    summary.count_read(pair.alignments[own]);
                }
            } else {
                let alignments = &self.map_read(&mut mapper, &fragment[0]);
                self.write(&mut out, batch, &fragment[0], alignments, None)?;
                summary.count_read(alignments);
                summary.lone_mates += u64::from(fragment[0].is_flagged_as_mate());
            }
            summary.over_budget += mapper.reads_over_budget() as u64;
            Ok(())
        })?;
        idle().push(mapper);
        Ok((out, summary))
    }

    fn map_read<'m>(&self, mapper: &'m mut Mapper<'a>, read: &Record) -> Cow<'m, [Alignment]> {
        let Some(targets) = self.runs else {
            return mapper.map_with_qualities(Some(&read.name), self.bases_to_map(read), &read.qualities).into();
        };
        let mut compressed = Vec::new();
        let runs = Runs::compress(self.bases_to_map(read), &mut compressed);
        let mut overlaps = mapper.map_named(Some(&read.name), &compressed).to_vec();
        runs.expand(&mut overlaps, targets);
        overlaps.into()
    }

    fn bases_to_map<'r>(&self, read: &'r Record) -> &'r [u8] {
        let is_too_long = self.args.mapping.max_query_len.is_some_and(|most| most > 0 && read.bases.len() > most);
        if is_too_long { &[] } else { &read.bases }
    }

    fn write(
        &self,
        out: &mut Vec<u8>,
        batch: &Batch,
        read: &Record,
        alignments: &[Alignment],
        mate: Option<(Mate<'_>, &str)>,
    ) -> Result<()> {
        let (mate, suffix) = mate.unzip();
        let (format, reference) = (self.format, self.reference);
        if self.container != Container::Text {
            format.write_bam(out, reference, (batch.file(), read), alignments, mate)?;
        } else if self.args.output.is_sam() {
            format.write_sam(out, reference, (batch.file(), read), alignments, mate)?;
        } else if self.args.output.writes_junctions {
            write_junctions(out, reference, &read.name, alignments);
        } else {
            format.write_paf(out, reference, read, suffix.unwrap_or_default(), alignments);
        }
        Ok(())
    }
}
