//! `overchain chain`.

mod costs;

use std::collections::HashMap;
use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueEnum};
use overchain_chain::{Anchor, Chainer, GapCost, Precedence, lcs_segments};
use overchain_io::internal::BATCH_BYTES;
use overchain_io::internal::{PafLine, PafReader};
use overchain_io::{Error, Input, Strand};
use rayon::prelude::*;

use self::costs::CostArgs;
use crate::threads::Threads;
use crate::{exit, files};

#[derive(Args)]
#[command(
    after_help = "Each query, target and strand is one problem. Every printed line gains lc:i, the best coverage \
of a chain that ends in it. With a gap cost it also gains s1:i, the best score of such a chain, and lc:i is that chain's coverage.

Examples:
  overchain seeds ref.fa query.fa | overchain chain - > chain.paf
  overchain chain -x map-ont anchors.paf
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
    #[command(flatten)]
    costs: CostArgs,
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
    /// Whether lines are to gain `s1` as well as `lc`.
    has_cost: bool,
    /// Every line, without the tags of those names that it came with.
    text: Vec<u8>,
    line_ends: Vec<usize>,
    problems: Vec<Problem>,
    numbers: HashMap<(Vec<u8>, Vec<u8>, Strand), usize>,
    latest: usize,
}

impl Problems {
    fn add(&mut self, line: &PafLine<'_>) -> Result<(), String> {
        let is_replaced = |field: &[u8]| field.starts_with(b"lc:") || (self.has_cost && field.starts_with(b"s1:"));
        for (_, field) in
            line.text.split(|&byte| byte == b'\t').enumerate().filter(|(at, it)| *at < 12 || !is_replaced(it))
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

/// A line's index, its `lc` and its `s1`.
type Scored = (usize, u32, u32);

impl Problem {
    /// The lines of the optimal chain, or with `all` every line.
    fn solve(
        &self,
        chainer: &mut Chainer,
        precedence: Precedence,
        all: bool,
    ) -> Result<Vec<Scored>, overchain_chain::Error> {
        let chain = chainer.chain(&self.anchors, precedence)?;
        let scored = |at: usize| (self.lines[at], chain.scores()[at], 0);
        Ok(if all { (0..self.lines.len()).map(scored).collect() } else { chain.members().map(scored).collect() })
    }

    fn solve_with(
        &self,
        chainer: &mut Chainer,
        cost: &GapCost,
        all: bool,
    ) -> Result<Vec<Scored>, overchain_chain::Error> {
        let (anchors, chain) = (&self.anchors, chainer.chain_with(&self.anchors, cost)?);
        let mut wanted: Vec<_> = if all { (0..anchors.len()).collect() } else { chain.members().collect() };
        wanted.sort_by_key(|&at| anchors[at].query_start);
        let mut covered_before = vec![0; anchors.len()];
        let scored = |at: usize| {
            if let Some(earlier) = chain.predecessor(at) {
                let kept = lcs_segments([anchors[earlier], anchors[at]]).next().unwrap_or_default();
                covered_before[at] = covered_before[earlier] + kept.len();
            }
            (self.lines[at], covered_before[at] + anchors[at].len(), chain.scores()[at] as u32)
        };
        Ok(wanted.into_iter().map(scored).collect())
    }
}

pub(crate) fn run(args: &ChainArgs) -> Result<()> {
    let precedence = match args.precedence {
        Order::Weak => Precedence::Weak,
        Order::Strict => Precedence::Strict,
        Order::OneSided => Precedence::OneSided,
    };
    let cost = args.costs.cost();
    if cost.is_some() && precedence != Precedence::Weak {
        exit::usage("a gap cost needs --precedence weak");
    }
    args.threads.start()?;
    let mut output = files::create_output(&args.output, [&args.anchors])?;
    let input = Input::open(&args.anchors)?;
    let (file, mut reader) = (input.name().to_owned(), PafReader::new(input)?);
    let mut all = Problems { has_cost: cost.is_some(), ..Problems::default() };
    while let Some(line) = reader.next_line()? {
        all.add(&line).map_err(|cause| Error::invalid(&file, cause).on_line(line.number))?;
    }

    let solve = |chainer: &mut Chainer, problem: &Problem| {
        let solved = match &cost {
            Some(cost) => problem.solve_with(chainer, cost, args.scores),
            None => problem.solve(chainer, precedence, args.scores),
        };
        solved.map_err(|cause| {
            let (query, target, strand) =
                (problem.key.0.escape_ascii(), problem.key.1.escape_ascii(), problem.key.2.symbol());
            Error::invalid(&file, format!("query {query} on {target} ({strand}) has {cause}"))
                .on_line(problem.first_line_number)
        })
    };
    let mut printed =
        all.problems.par_iter().map_init(Chainer::default, solve).collect::<Result<Vec<_>, _>>()?.concat();
    if args.scores {
        let scored = std::mem::replace(&mut printed, (0..all.line_ends.len()).map(|line| (line, 0, 0)).collect());
        scored.into_iter().for_each(|own| printed[own.0] = own);
    }

    let mut buffer = Vec::new();
    for (line, coverage, score) in printed {
        buffer.extend_from_slice(all.line(line));
        write!(buffer, "lc:i:{coverage}")?;
        if all.has_cost {
            write!(buffer, "\ts1:i:{score}")?;
        }
        buffer.push(b'\n');
        if buffer.len() >= BATCH_BYTES {
            output.write(&std::mem::take(&mut buffer))?;
        }
    }
    output.write(&buffer)?;
    Ok(output.finish()?)
}
