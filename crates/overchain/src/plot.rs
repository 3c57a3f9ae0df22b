//! `overchain plot`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use overchain_io::{AlignmentReader, Input};
use overchain_report::{DotPlot, Region};

use crate::{exit, files};

#[derive(Args)]
#[command(after_help = "Examples:
  overchain plot assembly.paf -o genome.svg
  overchain plot --region chr2:1.2M-1.5M --anchors mems.paf chain.paf -o detail.svg")]
pub(crate) struct PlotArgs {
    /// PAF, SAM or BAM
    alignments: PathBuf,
    /// Where to write the plot
    #[arg(short = 'o', long, value_name = "FILE.svg")]
    output: PathBuf,
    /// Draw these in grey underneath, such as the anchors that a chain was chosen from
    #[arg(long, value_name = "FILE")]
    anchors: Option<PathBuf>,
    /// Zoom to a part of the reference, counted from 1
    #[arg(long, value_name = "NAME[:START-END]")]
    region: Option<Region>,
    /// Zoom to a part of one query
    #[arg(long, value_name = "NAME[:START-END]")]
    query_region: Option<Region>,
}

pub(crate) fn run(args: &PlotArgs) -> Result<()> {
    if args.output.extension().is_some_and(|extension| ["png", "pdf", "jpg"].iter().any(|other| extension == *other)) {
        exit::usage("plots are SVG: give -o a name that ends in .svg");
    }
    let mut output = files::create_output(&args.output, args.anchors.iter().chain([&args.alignments]))?;
    let mut plot = DotPlot::read(AlignmentReader::new(Input::open(&args.alignments)?)?)?;
    if let Some(anchors) = &args.anchors {
        plot.read_anchors(AlignmentReader::new(Input::open(anchors)?)?)?;
    }
    output.write(plot.to_svg(args.region.as_ref(), args.query_region.as_ref())?.as_bytes())?;
    Ok(output.finish()?)
}
