//! `overchain map`.

mod args;
mod chunk;
mod inserts;
mod job;
mod parts;
mod read_set;
mod summary;

use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use overchain_align::{Index, Mapper, Params, Preset, ReadLengths};
use overchain_io::{AlignmentWriter, Alphabet, Format, FragmentReader, Output, Pairing, SamHeader};
use overchain_seed::{Reference, Source};

pub(crate) use self::args::MapArgs;
use self::job::Job;
use self::parts::Parts;
use self::read_set::ReadSet;
use self::summary::Summary;
use crate::progress::Progress;
use crate::{exit, files};

pub(crate) fn run(args: &MapArgs, command_line: Vec<String>) -> Result<()> {
    let began = Instant::now();
    args.threads.start()?;
    // A misspelt name or a bad flag should not wait for a genome to be indexed. Pipes are left alone until their turn.
    let (preset, seeds) = args.choice.for_sequences()?;
    let part_len = args.mapping.part_len.filter(|_| args.params(preset, seeds).overlap.keeps_all);
    let unused = [
        ("-I", args.mapping.part_len.is_some() && part_len.is_none()),
        ("-H", args.mapping.compresses && !args.compresses(preset)),
    ];
    args.foreign.report(unused.into_iter().filter_map(|(flag, is_unused)| is_unused.then_some(flag)));
    args.output.sort_memory();
    files::require_distinct(args.save_index.iter().chain([&args.output.path]));
    let output = files::create_output(&args.output.path, args.inputs())?;
    let index_output = args.save_index.as_ref().map(|path| files::create_output(path, args.inputs())).transpose()?;
    for path in args.inputs().filter(|path| !files::is_standard_stream(path)) {
        std::fs::metadata(path).map_err(|cause| overchain_io::Error::io(path.display(), cause))?;
    }

    if part_len.is_some() && !args.inputs().all(|path| path.is_file()) {
        exit::usage("-I reads its inputs several times, so they must be files, not pipes");
    }
    let summary = match part_len.map(|len| Parts::of(&args.reference, len)).transpose()?.flatten() {
        Some(parts) => Some(map_in_parts(args, &parts, output)?),
        None if preset.is_all_against_all() && !args.output.is_sam() && args.save_index.is_none() => {
            Some(map_in_parts(args, &Parts::whole(&args.reference), output)?)
        }
        None => map_whole(args, command_line, output, index_output)?,
    };
    if let Some(summary) = summary {
        summary.print(began.elapsed());
    }
    Ok(())
}

/// `None` if there are no reads, only an index to save.
fn map_whole(
    args: &MapArgs,
    command_line: Vec<String>,
    output: Output,
    index_output: Option<Output>,
) -> Result<Option<Summary>> {
    let (index, preset) = args.choice.open(&args.reference)?;
    let mut params = args.params(preset, index.params());
    args.apply_to_targets(&mut params, index.reference())?;
    index_output.map(|output| index.save(output)).transpose()?;
    if args.reads.is_empty() {
        return Ok(None);
    }
    let (reference, format) = (Arc::new(index.reference().clone()), args.format(&params));
    let (reads, progress) = open_reads(args, preset, &reference)?;
    let header = if args.output.is_sam() {
        header(args, command_line, &params, &format, &reads, &reference)?
    } else {
        Vec::new()
    };
    let (output, container) = ((output, args.output.path.as_path()), args.output.container());
    let mut writer = AlignmentWriter::new(output, container, &header, reference, args.output.sort_memory())?;
    let summary = Job::new(args, (index.reference(), None), &format, Mapper::new(&index, params)?).run(
        reads,
        &progress,
        &mut writer,
    )?;
    finish(writer, &format).map(|()| Some(summary))
}

/// For overlaps as PAF, and for targets that come in several parts.
fn map_in_parts(args: &MapArgs, parts: &Parts<'_>, output: Output) -> Result<Summary> {
    if args.output.is_sam() || args.save_index.is_some() {
        exit::usage("with more than one part (-I) the output is PAF, and no index is saved");
    }
    let (preset, seeds) = args.choice.for_sequences()?;
    let compresses = args.compresses(preset);
    let seeds_for = |lengths| args.choice.seeds_over(preset.seeds_for(lengths, compresses));
    let params = args.params(preset, seeds);
    let counted = parts.lengths.filter(|_| params.counts_seeds());
    let counter = counted.map(|lengths| parts.count_seeds(seeds_for(lengths)?, compresses)).transpose()?;
    let mut format = args.format(&params);
    // A read with no overlap in one part may have some in the next.
    format.unmapped &= parts.is_whole();
    let (mut writer, mut summary) = (AlignmentWriter::for_text(output), Summary::default());
    parts.for_each(|part| {
        let seeds = seeds_for(parts.lengths.unwrap_or_else(|| ReadLengths::of(&part)))?;
        let (ReadSet { reads: targets, searched, runs }, mut params) =
            (ReadSet::new(part, compresses)?, args.params(preset, seeds));
        args.apply_to_targets(&mut params, &targets)?;
        let (reads, progress) = open_reads(args, preset, &Arc::new(targets.clone()))?;
        let index = Index::build(searched, seeds, preset.name())?;
        let mapper = if parts.is_whole() {
            Mapper::new(&index, params)
        } else {
            Mapper::for_part(&index, params, counter.clone())
        }?;
        summary.add_part(&Job::new(args, (&targets, runs.as_deref()), &format, mapper).run(
            reads,
            &progress,
            &mut writer,
        )?);
        Ok(())
    })?;
    finish(writer, &format).map(|()| summary)
}

fn open_reads(args: &MapArgs, preset: Preset, reference: &Arc<Reference>) -> Result<(FragmentReader, Progress)> {
    let pairing = match (args.pairs.has_mates(preset), args.reads.len()) {
        (false, _) => Pairing::None,
        (true, 1) => Pairing::Interleaved,
        (true, 2) => Pairing::TwoFiles,
        (true, count) => exit::usage(format!("pairs come in one read file or two mate files, not {count}")),
    };
    let for_cram = match &args.input_reference {
        Some(path) => Arc::new(Source::open(path, Alphabet::Dna)?.into_reference()),
        None => reference.clone(),
    };
    let (reads, bytes_read) = FragmentReader::open(&args.reads, Alphabet::Dna, pairing, Some(for_cram))?;
    Ok((reads, Progress::new("mapping", bytes_read)))
}

fn header(
    args: &MapArgs,
    command_line: Vec<String>,
    params: &Params,
    format: &Format,
    reads: &FragmentReader,
    reference: &Reference,
) -> Result<Vec<u8>> {
    let mut header = SamHeader::default();
    header.command_line = command_line;
    (header.read_group, header.circular) = (format.read_group.clone(), params.circular.clone());
    header.is_sorted = args.output.sort_memory().is_some();
    reads.headers().iter().try_for_each(|(file, text)| header.inherit(file, text))?;
    exit::warn(SamHeader::name_warning(reference));
    Ok(header.text(reference))
}

fn finish(writer: AlignmentWriter, format: &Format) -> Result<()> {
    writer.finish()?;
    exit::warn(format.tag_warnings());
    Ok(())
}
