//! `overchain compare`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use overchain_io::internal::BATCH_BYTES;
use overchain_io::{AlignmentReader, Input};
use overchain_report::{CompareParams, Comparer, Disagreement, Truth};

use crate::progress::Progress;
use crate::{exit, files, values};

#[derive(Args)]
#[command(after_help = "Examples:
  overchain compare ours.sam minimap2.bam
  overchain compare --truth --html report.html --tsv disagreements.tsv ours.paf minimap2.paf")]
pub(crate) struct CompareArgs {
    /// SAM, BAM or PAF from any aligner, compressed or not, in any order
    a: PathBuf,
    /// The same reads from another
    b: PathBuf,
    /// Two alignments agree if they share this much of their union on the reference
    #[arg(long, value_name = "FLOAT", default_value = "0.1", value_parser = values::share)]
    min_overlap: f64,
    /// Judge both sides by the origins in the read names, or with =FILE by a SAM, BAM or PAF of true alignments
    #[arg(long, value_name = "FILE", require_equals = true)]
    truth: Option<Option<PathBuf>>,
    /// Print JSON in place of the tables
    #[arg(long, help_heading = "Output")]
    json: bool,
    /// Also write a self-contained page with plots
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    html: Option<PathBuf>,
    /// Also write the reads that disagree
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    tsv: Option<PathBuf>,
}

pub(crate) fn run(args: &CompareArgs) -> Result<()> {
    let (truth_path, standard_output) = (args.truth.as_ref().and_then(Option::as_ref), PathBuf::from("-"));
    files::require_distinct(args.html.iter().chain(&args.tsv).chain([&standard_output]));
    let create = |path: &PathBuf| files::create_output(path, [&args.a, &args.b].into_iter().chain(truth_path));
    let (mut output, html, mut tsv) = (
        create(&standard_output)?,
        args.html.as_ref().map(create).transpose()?,
        args.tsv.as_ref().map(create).transpose()?,
    );

    let mut bytes_read = Vec::new();
    let mut open =
        |path: &PathBuf| AlignmentReader::new(Input::open(path).inspect(|input| bytes_read.push(input.bytes_read()))?);
    let (a, b, mut params) = (open(&args.a)?, open(&args.b)?, CompareParams::default());
    params.min_overlap = args.min_overlap;
    params.truth = match &args.truth {
        None => Truth::Unknown,
        Some(None) => Truth::Names,
        Some(Some(path)) => Truth::File(Box::new(open(path)?)),
    };
    let (progress, mut lines) = (Progress::new("comparing", bytes_read), String::from(Disagreement::TSV_HEADER));
    let comparison = Comparer::read(a, b, params, || progress.update())?.compare(|disagreement| {
        let Some(tsv) = &mut tsv else { return Ok(()) };
        lines += &disagreement.to_tsv();
        if lines.len() >= BATCH_BYTES { tsv.write(std::mem::take(&mut lines).as_bytes()) } else { Ok(()) }
    })?;
    progress.clear();

    exit::warn(&comparison.warnings);
    for (mut file, text) in tsv.map(|tsv| (tsv, lines)).into_iter().chain(html.map(|html| (html, comparison.to_html())))
    {
        file.write(text.as_bytes())?;
        file.finish()?;
    }
    output.write(if args.json { comparison.to_json() } else { comparison.to_string() }.as_bytes())?;
    Ok(output.finish()?)
}
