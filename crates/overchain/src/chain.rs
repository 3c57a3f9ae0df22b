//! `overchain chain`.

use std::collections::HashMap;
use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueEnum};
use overchain_chain::{Anchor, Chainer, Precedence};
use overchain_io::{Error, Input, PafLine, PafReader, Strand};
use rayon::prelude::*;

use crate::files;
use crate::pipeline::BATCH_BYTES;
use crate::threads::Threads;

#[derive(Args)]
#[command(
    after_help = "Each query, target and strand is one problem. Every printed line gains lc:i, the best coverage \
of a chain that ends in it.

Examples:
  overchain seeds ref.fa query.fa | overchain chain - > chain.paf
  overchain chain --precedence strict --scores anchors.paf"
)]
pub(crate) struct ChainArgs {
    /// Anchors from any tool, one a line
    #[arg(value_name = "ANCHORS.paf")]
    anchors: PathBuf,
    /// When one anchor may come before another
    #[arg(long, value_name = "KIND", default_value = "weak")]
    precedence: Order,
    /// Print every line, in input order, and not only the optimal chains
    #[arg(long)]
    scores: bool,
    /// Write here
    #[arg(short = 'o', long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    #[command(flatten)]
    threads: Threads,
}

#[derive(Clone, Copy, ValueEnum)]
enum Order {
    /// It starts first in both sequences
    Weak,
    /// It starts first and ends first in both sequences
    Strict,
    /// Strict, with no overlap in the target
    OneSided,
}

/// The anchors of one query, target and strand.
struct Problem {
    key: (Vec<u8>, Vec<u8>, Strand),
    lengths: (u32, u32),
    first_line_number: u64,
    anchors: Vec<Anchor>,
    /// Each anchor's index among the lines.
    lines: Vec<usize>,
}

/// The input, whole, since a problem's lines may lie anywhere in it.
#[derive(Default)]
struct Problems {
    /// Every line, without any `lc` tag that it came with.
    text: Vec<u8>,
    line_ends: Vec<usize>,
    problems: Vec<Problem>,
    numbers: HashMap<(Vec<u8>, Vec<u8>, Strand), usize>,
    latest: usize,
}

impl Problems {
    fn add(&mut self, line: &PafLine<'_>) -> Result<(), String> {
        for (_, field) in
            line.text.split(|&byte| byte == b'\t').enumerate().filter(|(at, it)| *at < 12 || !it.starts_with(b"lc:"))
        {
            self.text.extend_from_slice(field);
            self.text.push(b'\t');
        }
        self.line_ends.push(self.text.len());
        let Some(alignment) = &line.alignment else { return Ok(()) };

        let (key, lengths) = ((line.query_name, line.target_name, alignment.strand), (line.query_len, line.target_len));
        if self.problems.get(self.latest).is_none_or(|it| (&it.key.0[..], &it.key.1[..], it.key.2) != key) {
            let key = (key.0.to_vec(), key.1.to_vec(), key.2);
            self.latest = *self.numbers.entry(key.clone()).or_insert_with(|| {
                self.problems.push(Problem {
                    key,
                    lengths,
                    first_line_number: line.number,
                    anchors: Vec::new(),
                    lines: Vec::new(),
                });
                self.problems.len() - 1
            });
        }
        let problem = &mut self.problems[self.latest];
        let query = alignment.strand.flip(alignment.query_start..alignment.query_end, line.query_len);
        let anchor = Anchor {
            ref_start: alignment.ref_start,
            ref_end: alignment.ref_end,
            query_start: query.start,
            query_end: query.end,
        };
        if anchor.is_empty() {
            return Err("an anchor covers at least one position of each sequence".into());
        }
        if lengths != problem.lengths {
            return Err(format!("line {} gives this query or target another length", problem.first_line_number));
        }
        problem.anchors.push(anchor);
        problem.lines.push(self.line_ends.len() - 1);
        Ok(())
    }

    /// Ends in a tab.
    fn line(&self, at: usize) -> &[u8] {
        &self.text[at.checked_sub(1).map_or(0, |before| self.line_ends[before])..self.line_ends[at]]
    }
}

pub(crate) fn run(args: &ChainArgs) -> Result<()> {
    args.threads.start()?;
    let mut output = files::create_output(&args.output, [&args.anchors])?;
    let input = Input::open(&args.anchors)?;
    let (file, mut reader, mut all) = (input.name().to_owned(), PafReader::new(input)?, Problems::default());
    while let Some(line) = reader.next_line()? {
        all.add(&line).map_err(|cause| Error::invalid(&file, cause).on_line(line.number))?;
    }

    let precedence = match args.precedence {
        Order::Weak => Precedence::Weak,
        Order::Strict => Precedence::Strict,
        Order::OneSided => Precedence::OneSided,
    };
    let solve = |chainer: &mut Chainer, problem: &Problem| -> Result<Vec<(usize, u32)>, Error> {
        let chain = chainer.chain(&problem.anchors, precedence).map_err(|cause| {
            let (query, target, strand) =
                (problem.key.0.escape_ascii(), problem.key.1.escape_ascii(), problem.key.2.symbol());
            Error::invalid(&file, format!("query {query} on {target} ({strand}) has {cause}"))
                .on_line(problem.first_line_number)
        })?;
        let scored = |at: usize| (problem.lines[at], chain.scores()[at]);
        Ok(if args.scores {
            (0..problem.lines.len()).map(scored).collect()
        } else {
            chain.members().map(scored).collect()
        })
    };
    let mut printed =
        all.problems.par_iter().map_init(Chainer::default, solve).collect::<Result<Vec<_>, _>>()?.concat();
    if args.scores {
        let scored = std::mem::replace(&mut printed, (0..all.line_ends.len()).map(|line| (line, 0)).collect());
        scored.into_iter().for_each(|(line, score)| printed[line].1 = score);
    }

    let mut buffer = Vec::new();
    for (line, score) in printed {
        buffer.extend_from_slice(all.line(line));
        writeln!(buffer, "lc:i:{score}")?;
        if buffer.len() >= BATCH_BYTES {
            output.write(&std::mem::take(&mut buffer))?;
        }
    }
    output.write(&buffer)?;
    Ok(output.finish()?)
}
