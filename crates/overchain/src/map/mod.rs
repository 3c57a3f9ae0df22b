//! `overchain map`.

mod args;
mod chunk;
mod inserts;
mod summary;

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use anyhow::{Context, Result};
use overchain_align::{InsertSize, Mapper, Preset};
use overchain_io::{Alignment, Alphabet, BamEncoder, Batch, Format, FragmentReader, Mate, Pairing, Record, SamHeader};
use overchain_seed::Reference;

pub(crate) use self::args::MapArgs;
use self::chunk::Chunk;
use self::summary::Summary;
use crate::pipeline::{self, BATCH_BYTES};
use crate::progress::Progress;
use crate::{exit, files};

pub(crate) fn run(args: &MapArgs) -> Result<()> {
    let began = Instant::now();
    args.threads.start()?;
    if args.output.path.extension().is_some_and(|extension| extension == "cram") {
        exit::usage("CRAM output is not supported: pipe SAM (-a) into samtools");
    }
    let inputs = || args.reads.iter().chain([&args.reference]);
    files::require_distinct(args.save_index.iter().chain([&args.output.path]));
    let mut output = files::create_output(&args.output.path, inputs())?;
    let index_output = args.save_index.as_ref().map(|path| files::create_output(path, inputs())).transpose()?;
    // A misspelt name should not wait for a genome to be indexed. Pipes are left alone until their turn.
    for path in args.reads.iter().filter(|path| !files::is_standard_stream(path)) {
        std::fs::metadata(path).map_err(|cause| overchain_io::Error::io(path.display(), cause))?;
    }

    let (index, preset) = args.choice.open(&args.reference)?;
    let mut params = args.params(preset);
    params.circular = args.circular(index.reference())?;
    index_output.map(|output| index.save(output)).transpose()?;
    if args.reads.is_empty() {
        return Ok(());
    }
    let (mut reads, progress) = open_reads(args, preset)?;

    let (reference, format) = (index.reference(), args.format());
    let bam = args.is_bam().then(|| BamEncoder::new(reference));
    let is_sam = args.output.sam || bam.is_some();
    if is_sam {
        let mut header = SamHeader::default();
        header.command_line = std::env::args_os().map(|word| word.to_string_lossy().into_owned()).collect();
        (header.read_group, header.circular) = (format.read_group.clone(), params.circular.clone());
        header.inherit(&reads);
        let text = header.text(reference);
        output.write(&bam.as_ref().map(|bam| bam.header(&text)).transpose()?.unwrap_or(text))?;
    }

    let (mapper, mut read_ahead) = (Mapper::new(&index, params)?, VecDeque::new());
    let inserts = match args.mapping.insert_size {
        None if preset == Preset::Sr => inserts::estimate(&mapper, &mut reads, &mut read_ahead)?,
        given => given.unwrap_or_default(),
    };
    let job = Job { chunk: args.chunk, reference, format, is_sam, bam, inserts, idle: Mutex::default(), mapper };
    let (batch_bytes, mut summary) = (args.batch.unwrap_or(BATCH_BYTES).clamp(1, BATCH_BYTES), Summary::default());
    pipeline::run(
        &progress,
        || Ok(if read_ahead.is_empty() { reads.next_batch(batch_bytes)? } else { read_ahead.pop_front() }),
        |batch| job.map_batch(batch),
        |(bytes, of_batch)| {
            summary.add(&of_batch);
            Ok(output.write(&bytes)?)
        },
    );
    if job.bam.is_some() {
        output.write(BamEncoder::END)?;
    }
    output.finish()?;
    summary.print(&inserts, began.elapsed());
    Ok(())
}

fn open_reads(args: &MapArgs, preset: Preset) -> Result<(FragmentReader, Progress)> {
    let pairing = match (preset, args.reads.len()) {
        (Preset::Sr, 1) => Pairing::Interleaved,
        (Preset::Sr, 2) => Pairing::TwoFiles,
        (Preset::Sr, count) => exit::usage(format!("-x sr takes one read file or two mate files, not {count}")),
        _ => Pairing::None,
    };
    let (reads, bytes_read) = FragmentReader::open(&args.reads, Alphabet::Dna, pairing)?;
    Ok((reads, Progress::new("mapping", bytes_read)))
}

/// What the workers share.
struct Job<'a> {
    chunk: Option<Chunk>,
    reference: &'a Reference,
    format: Format,
    is_sam: bool,
    bam: Option<BamEncoder>,
    inserts: InsertSize,
    mapper: Mapper<'a>,
    /// Mappers with warm buffers. They belong to no thread, since one that waits on a long query takes other batches.
    idle: Mutex<Vec<Mapper<'a>>>,
}

impl Job<'_> {
    fn map_batch(&self, batch: &Batch) -> Result<(Vec<u8>, Summary)> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let warm = idle().pop();
        let mut mapper = warm.unwrap_or_else(|| self.mapper.clone());
        let (mut out, mut summary) =
            (Vec::with_capacity(if self.is_sam { batch.size() * 3 / 2 } else { 0 }), Summary::default());
        batch.for_each(|fragment| -> Result<()> {
            if self.chunk.is_some_and(|chunk| !chunk.holds(fragment[0].number)) {
                return Ok(());
            }
            if let [first, second] = fragment {
                let pair = mapper.map_pair([&first.bases, &second.bases], &self.inserts);
                summary.count_pair(pair.is_proper);
                for (own, suffix) in ["/1", "/2"].into_iter().enumerate() {
                    let mate = Mate::new(&fragment[1 - own], pair.alignments[1 - own], own == 1, pair.is_proper);
                    self.write(&mut out, batch, &fragment[own], pair.alignments[own], Some((mate, suffix)))?;
                    summary.count_read(pair.alignments[own]);
                }
            } else {
                let alignments = mapper.map(&fragment[0].bases);
                self.write(&mut out, batch, &fragment[0], alignments, None)?;
                summary.count_read(alignments);
            }
            summary.over_budget += mapper.reads_over_budget() as u64;
            Ok(())
        })?;
        idle().push(mapper);
        if let Some(bam) = &self.bam {
            out =
                bam.records(&out).with_context(|| format!("{}: a record does not fit the BAM format", batch.file()))?;
        }
        Ok((out, summary))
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
        if self.is_sam {
            self.format.write_sam(out, self.reference, (batch.file(), read), alignments, mate)?;
        } else {
            self.format.write_paf(out, self.reference, read, suffix.unwrap_or_default(), alignments);
        }
        Ok(())
    }
}
