//! `overchain map`: its options become an `Aligner` and a `Job`.

mod args;
pub(crate) mod bwa;
mod chunk;
mod stats;
mod summary;

use std::time::Instant;

use anyhow::Result;
use overchain_align::{Error, Summary};
use overchain_io::Output;

pub(crate) use self::args::MapArgs;
use crate::progress::Progress;
use crate::{exit, files};

pub(crate) fn run(args: &MapArgs, command_line: Vec<String>) -> Result<()> {
    let began = Instant::now();
    if args.has_bwa_hic_flags() {
        exit::usage(bwa::FOR_HIC);
    }
    args.threads.start()?;
    match map(args, command_line) {
        Ok(summary) => summary.iter().for_each(|it| summary::print(it, began.elapsed())),
        Err(Error::Parameter(fault)) => exit::usage(fault),
        Err(error) => return Err(error.into()),
    }
    Ok(())
}

/// `None` if there are no reads, only an index to save.
fn map(args: &MapArgs, command_line: Vec<String>) -> Result<Option<Summary>, Error> {
    let (builder, inputs) = (args.builder(), args.inputs());
    let keeps_all = builder.params()?.overlap.keeps_all;
    let unused = [
        ("-I", args.mapping.part_len.is_some() && !keeps_all),
        ("-H", args.mapping.compresses && !builder.is_compressed()),
    ];
    args.foreign.report(unused.into_iter().filter_map(|(flag, is_unused)| is_unused.then_some(flag)));

    // A misspelt name should not wait for a genome to be indexed. Pipes are left alone until their turn.
    let mut progress = None;
    let mut job = args
        .job()
        .on_progress(move |read| progress.get_or_insert_with(|| Progress::new("mapping", read.to_vec())).show(read));
    job.command_line = command_line;
    files::require_distinct(args.save_index.iter().chain(&args.output.stats).chain(&job.output_paths()));
    files::require_one_standard_input(&inputs);
    job.prepare(&inputs)?;
    let create = |path| Output::create_apart(path, inputs.iter().chain(&job.reads));
    args.save_index.iter().try_for_each(|path| create(path).map(drop))?;
    let stats =
        args.output.stats.as_ref().map(|path| create(path).map(|it| (path, it.compressed_by_name()))).transpose()?;
    for path in inputs.iter().filter(|path| !files::is_standard_stream(path)) {
        std::fs::metadata(path).map_err(|cause| overchain_io::Error::io(path.display(), cause))?;
    }

    if let Some(part_len) = args.mapping.part_len.filter(|_| keeps_all && !args.reads.is_empty()) {
        return builder.run_in_parts(&args.reference, part_len, job).map(Some);
    }
    let aligner = builder.open(&args.reference)?;
    aligner.notes().iter().for_each(|note| exit::note(format_args!("note: {note}")));
    exit::warn(aligner.warnings());
    exit::warn(args.splicing.warning(aligner.params()));
    let marks_duplicates = job.marks_duplicates;
    let summary = (!args.reads.is_empty()).then(|| aligner.run(job)).transpose()?;
    if let Some(((path, mut output), summary)) = stats.zip(summary.as_ref()) {
        output.write(stats::report(path, summary, aligner.reference(), marks_duplicates).as_bytes())?;
        output.finish()?;
    }
    Ok(summary)
}
