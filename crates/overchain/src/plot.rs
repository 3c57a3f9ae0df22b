//! `overchain plot`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use overchain_io::internal::Compression;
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
    /// Where to write the plot: as PNG if the name ends in .png, and else as SVG
    #[arg(short = 'o', long, value_name = "FILE")]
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
    /// Colour the alignments by their identity, in place of their strand
    #[arg(long)]
    identity: bool,
    /// Do not turn round the queries that align mostly in reverse
    #[arg(long)]
    keep_strands: bool,
}

pub(crate) fn run(args: &PlotArgs) -> Result<()> {
    let format = Compression::and_format_of(&args.output).1;
    if ["pdf", "jpg", "jpeg"].contains(&&*format) {
        exit::usage("plots are SVG or PNG: give -o a name that ends in .svg or .png");
    }
    let mut output = files::create_output(&args.output, args.anchors.iter().chain([&args.alignments]))?;
    let mut plot = DotPlot::read(AlignmentReader::new(Input::open(&args.alignments)?)?)?;
    if let Some(anchors) = &args.anchors {
        plot.read_anchors(AlignmentReader::new(Input::open(anchors)?)?)?;
    }
    args.identity.then(|| plot.colour_by_identity()).transpose()?;
    args.keep_strands.then(|| plot.keep_strands());
    let (region, query_region) = (args.region.as_ref(), args.query_region.as_ref());
    output.write(&if format == "png" {
        plot.to_png(region, query_region)?
    } else {
        plot.to_svg(region, query_region)?.into()
    })?;
    Ok(output.finish()?)
}
