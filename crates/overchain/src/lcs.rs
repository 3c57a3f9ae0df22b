//! `overchain lcs`.

use std::cmp::Reverse;
use std::io::Write;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use anyhow::Result;
use clap::Args;
use overchain_align::{OutputKind, lcs_alignments};
use overchain_io::internal::{Container, append_reverse_complement};
use overchain_io::{Alignment, Format, OpKind, Rank, Record, SamHeader, Strand, Targets};
use overchain_seed::Reference;

use crate::seeds::{Letters, SearchArgs};
use crate::{exit, values};

/// Columns in a line of FASTA or of the text view.
const WIDTH: usize = 60;

#[derive(Args)]
#[command(after_help = "Examples:
  overchain lcs -l 20 genome.fa assembly.fa > lcs.paf
  overchain lcs -l 1 --alphabet any --all-pairs --text proteins.fa proteins.fa")]
pub(crate) struct LcsArgs {
    #[command(flatten)]
    search: SearchArgs,
    /// Refuse a query with more anchors; each takes about 130 bytes
    #[arg(long, value_name = "NUM", default_value = "20M", value_parser = values::size::<usize>)]
    max_anchors: usize,
    /// Report every target that a query has an anchor on, not only the best
    #[arg(long, help_heading = "Output")]
    all_pairs: bool,
    /// Write SAM in place of PAF
    #[arg(short = 'a', group = "form", help_heading = "Output")]
    sam: bool,
    /// Write the subsequence itself, as FASTA
    #[arg(long, group = "form", help_heading = "Output")]
    fasta: bool,
    /// Write a three-line view to read
    #[arg(long, group = "form", help_heading = "Output")]
    text: bool,
}

impl LcsArgs {
    pub(crate) fn with_format_by_name(self) -> Self {
        let is_named_sam = OutputKind::of(&self.search.output) == OutputKind::Sam && !(self.fasta || self.text);
        Self { sam: self.sam || is_named_sam, ..self }
    }
}

pub(crate) fn run(args: &LcsArgs, command_line: Vec<String>) -> Result<()> {
    if args.sam && args.search.alphabet == Letters::Any {
        exit::usage("SAM (-a) holds DNA only, so it cannot be used with --alphabet any");
    }
    if Container::of(&args.search.output) != Container::Text {
        exit::usage("`lcs` does not write BAM or CRAM: pipe SAM (-a) into samtools");
    }
    let (mut search, mut format) = (args.search.open(args.max_anchors)?, Format::default());
    (format.paf_cigar, format.eqx, format.unmapped) = (true, true, args.sam);
    if args.sam {
        let mut header = SamHeader::default();
        header.command_line = command_line;
        search.output.write(&header.text(&search.reference))?;
    }
    let (began, [queries, bases, matched]) = (Instant::now(), &[0; 3].map(AtomicU64::new));
    search.run(|out, reference, (file, query), matches| {
        let mut alignments = choose(lcs_alignments(matches, query.bases.len() as u32)?, args.all_pairs);
        alignments.iter_mut().for_each(|it| it.lcs_min_len = Some(args.search.min_len));
        queries.fetch_add(1, Relaxed);
        bases.fetch_add(query.bases.len() as u64, Relaxed);
        matched.fetch_add(alignments.first().map_or(0, |best| best.coverage.into()), Relaxed);
        if args.sam {
            format.write_sam(out, reference, (file, query), &alignments, None)?;
        } else if args.fasta || args.text {
            let write = if args.fasta { write_fasta } else { write_text };
            alignments.iter().try_for_each(|alignment| write(out, reference, query, alignment))?;
        } else {
            format.write_paf(out, reference, query, "", &alignments);
        }
        Ok(())
    })?;
    let [queries, bases, matched] = [queries, bases, matched].map(|count| count.load(Relaxed));
    let (share, seconds) = (100.0 * matched as f64 / bases.max(1) as f64, began.elapsed().as_secs_f64());
    let letters = if args.search.alphabet == Letters::Dna { "bases" } else { "letters" };
    exit::note(format_args!(
        "{queries} queries, {matched} of their {bases} {letters} matched ({share:.2}%), {seconds:.2} s"
    ));
    Ok(())
}

/// The better strand of each target, the longest first, or that one alone. Ties go to the earlier target, then to `+`.
fn choose(mut alignments: Vec<Alignment>, all_pairs: bool) -> Vec<Alignment> {
    alignments.sort_by_key(|it| (it.target, Reverse(it.coverage)));
    alignments.dedup_by_key(|it| it.target);
    alignments.sort_by_key(|it| Reverse(it.coverage));
    alignments.truncate(if all_pairs { usize::MAX } else { 1 });
    for (at, alignment) in alignments.iter_mut().enumerate() {
        // 255 says that there is no mapping quality.
        (alignment.rank, alignment.mapq) = (if at == 0 { Rank::Primary } else { Rank::Secondary }, u8::MAX);
    }
    alignments
}

fn write_title(out: &mut Vec<u8>, reference: &Reference, query: &Record, alignment: &Alignment) -> std::io::Result<()> {
    out.extend([&query.name, &b" target="[..], reference.name(alignment.target)].concat());
    writeln!(out, " strand={} length={}", alignment.strand.symbol(), alignment.coverage)
}

/// The alignment as three rows: the target, a bar at each match, and the query's aligned strand.
fn rows(reference: &Reference, query: &Record, alignment: &Alignment) -> [Vec<u8>; 3] {
    let (forward, mut reverse) =
        (&query.bases[alignment.query_start as usize..alignment.query_end as usize], Vec::new());
    if alignment.strand == Strand::Reverse {
        append_reverse_complement(&mut reverse, forward);
    }
    let mut query = if alignment.strand == Strand::Forward { forward } else { &reverse }.iter().copied();
    let mut target = reference.bases(alignment.target)[alignment.ref_start as usize..].iter().copied();
    let [mut top, mut bars, mut bottom] = [Vec::new(), Vec::new(), Vec::new()];
    for op in alignment.cigar.ops() {
        bars.resize(bars.len() + op.len as usize, if op.kind == OpKind::Match { b'|' } else { b' ' });
        for (row, letters, len) in [(&mut top, &mut target, op.ref_len()), (&mut bottom, &mut query, op.query_len())] {
            row.extend(letters.take(len as usize));
            row.resize(bars.len(), b' ');
        }
    }
    [top, bars, bottom]
}

fn write_fasta(out: &mut Vec<u8>, reference: &Reference, query: &Record, alignment: &Alignment) -> std::io::Result<()> {
    out.push(b'>');
    write_title(out, reference, query, alignment)?;
    let [top, bars, _] = rows(reference, query, alignment);
    let matched: Vec<u8> =
        top.into_iter().zip(bars).filter(|&(_, bar)| bar == b'|').map(|(letter, _)| letter).collect();
    matched.chunks(WIDTH).for_each(|line| out.extend(line.iter().chain(b"\n")));
    Ok(())
}

/// Each row starts with the position of its first letter, from 1. On the reverse strand the query's count down.
fn write_text(out: &mut Vec<u8>, reference: &Reference, query: &Record, alignment: &Alignment) -> std::io::Result<()> {
    write_title(out, reference, query, alignment)?;
    let [top, bars, bottom] = rows(reference, query, alignment);
    let mut target_at = (i64::from(alignment.ref_start) + 1, 1);
    let mut query_at = match alignment.strand {
        Strand::Forward => (i64::from(alignment.query_start) + 1, 1),
        Strand::Reverse => (i64::from(alignment.query_end), -1),
    };
    // No sequence holds a blank, so in `rows` it marks a gap.
    let write_row = |out: &mut Vec<u8>, label: &str, (position, step): &mut (i64, i64), row: &[u8]| {
        write!(out, "{label:<6} {position:>10} ")?;
        *position += *step * row.iter().filter(|&&letter| letter != b' ').count() as i64;
        out.extend(row.iter().map(|&letter| if letter == b' ' { b'-' } else { letter }));
        writeln!(out)
    };
    for ((top, bars), bottom) in top.chunks(WIDTH).zip(bars.chunks(WIDTH)).zip(bottom.chunks(WIDTH)) {
        write_row(out, "target", &mut target_at, top)?;
        out.extend([&[b' '; 18], bars, b"\n"].concat());
        write_row(out, "query", &mut query_at, bottom)?;
        writeln!(out)?;
    }
    Ok(())
}
