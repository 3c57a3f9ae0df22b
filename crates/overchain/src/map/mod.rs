//! `overchain map`: its options become an `Aligner` and a `Job`.

mod args;
pub(crate) mod bwa;
mod chunk;
mod stats;
mod summary;

use std::io::ErrorKind;
use std::time::Instant;

use anyhow::{Result, bail};
use overchain_align::Error;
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
    let has_named_outputs = args.output.stats.is_some() || args.job().output_paths().len() > 1;
    match map(args, command_line, began) {
        Err(Error::Parameter(fault)) => exit::usage(fault),
        // A closed pipe is no success while other files were asked for.
        Err(Error::File(error)) if has_named_outputs && error.kind() == ErrorKind::BrokenPipe => {
            bail!("{error}; the other outputs have not been written")
        }
        result => Ok(result?),
    }
}

fn map(args: &MapArgs, command_line: Vec<String>, began: Instant) -> Result<(), Error> {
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
    files::require_distinct(
        args.save_index.iter().chain(&args.output.stats).chain(&job.output_paths()).chain(&job.index_paths()),
    );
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
        return builder
            .run_in_parts(&args.reference, part_len, job)
            .map(|it| summary::print(&it, None, began.elapsed()));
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
    let is_ignored = keeps_all && summary.as_ref().is_some_and(|it| it.pairs > 0);
    exit::warn(is_ignored.then_some("-P has no effect on pairs; for bwa's -P, use --pairing no"));
    summary.inspect(|it| summary::print(it, Some(aligner.preset()), began.elapsed()));
    Ok(())
}
