//! `overchain seeds`, and the exact search that it shares with `lcs`.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use clap::{Args, ValueEnum};
use overchain_io::internal::{BATCH_BYTES, Batch, FragmentReader, Pairing, in_order};
use overchain_io::{Alignment, Alphabet, Format, Output, Record};
use overchain_seed::{AnchorKind, ExactMatcher, Match, MatchParams, Reference, Source};

use crate::progress::Progress;
use crate::threads::Threads;
use crate::{files, values};

#[derive(Args)]
#[command(after_help = "Examples:
  overchain seeds -l 20 ref.fa query.fa > mems.paf
  overchain seeds --anchors mum --for-only ref.fa query.fa | overchain chain -")]
pub(crate) struct SeedsArgs {
    #[command(flatten)]
    search: SearchArgs,
    /// Refuse a query with more anchors; each takes about 100 bytes
    #[arg(long, value_name = "NUM", default_value = "100M", value_parser = values::size::<usize>)]
    max_anchors: usize,
}

#[derive(Clone, Copy, ValueEnum)]
enum Anchors {
    /// Maximal exact matches
    Mem,
    /// Maximal matches that are unique in the reference and in the query
    Mum,
    /// Every match of exactly -l bases
    Kmer,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Letters {
    /// A, C, G and T in either case, on both strands; other IUPAC codes match nothing
    Dna,
    /// Protein or any other text, as it is, on the forward strand
    Any,
}

#[derive(Args)]
pub(crate) struct SearchArgs {
    /// The targets: FASTA, FASTQ or a saved index
    #[arg(value_name = "REF")]
    reference: PathBuf,
    /// The queries: FASTA, FASTQ, SAM, BAM or CRAM
    #[arg(value_name = "QUERY")]
    query: PathBuf,
    /// The kind of match
    #[arg(long, value_name = "KIND", default_value = "mem")]
    anchors: Anchors,
    /// The least length of a match
    #[arg(short = 'l', long, value_name = "LEN", default_value = "20", value_parser = clap::value_parser!(u32).range(1..))]
    pub(crate) min_len: u32,
    /// Match the forward strand only
    #[arg(long)]
    for_only: bool,
    /// What the sequences are made of
    #[arg(long, value_name = "KIND", default_value = "dna")]
    pub(crate) alphabet: Letters,
    /// Write here
    #[arg(short = 'o', long, value_name = "FILE", default_value = "-")]
    pub(crate) output: PathBuf,
    #[command(flatten)]
    threads: Threads,
}

/// A search whose files are open.
pub(crate) struct Search {
    pub(crate) reference: Reference,
    pub(crate) output: Output,
    queries: FragmentReader,
    progress: Progress,
    params: MatchParams,
}

impl SearchArgs {
    pub(crate) fn open(&self, max_anchors: usize) -> Result<Search> {
        self.threads.start()?;
        let output = files::create_output(&self.output, [&self.reference, &self.query])?;
        let alphabet = if self.alphabet == Letters::Dna { Alphabet::Dna } else { Alphabet::Any };
        let reference = Source::open(&self.reference, alphabet)?.into_reference();
        let (paths, for_cram) = (std::slice::from_ref(&self.query), Arc::new(reference.clone()));
        let (queries, bytes_read) = FragmentReader::open(paths, alphabet, Pairing::None, Some(for_cram))?;
        let kind = match self.anchors {
            Anchors::Mem => AnchorKind::Mem,
            Anchors::Mum => AnchorKind::Mum,
            Anchors::Kmer => AnchorKind::Kmer,
        };
        let mut params = MatchParams::new(kind, self.min_len);
        (params.forward_only, params.max_anchors) = (self.for_only || self.alphabet == Letters::Any, max_anchors);
        Ok(Search { reference, output, queries, progress: Progress::new("matching", bytes_read), params })
    }
}

impl Search {
    /// Writes what `report` makes of each query, given with its file's name, and its matches.
    pub(crate) fn run(
        self,
        report: impl Fn(&mut Vec<u8>, &Reference, (&str, &Record), &[Match]) -> Result<()> + Sync,
    ) -> Result<()> {
        let Self { reference, mut output, mut queries, progress, params } = self;
        let matcher = ExactMatcher::new(&reference, params)?;
        let search = |out: &mut Vec<u8>, file: &str, query: &Record| {
            let matches = matcher.find(&query.bases).map_err(|cause| {
                let advice = format!("{cause} at -l {}: choose a larger -l, or raise --max-anchors", params.min_len);
                overchain_io::Error::invalid(file, advice).in_record(query.number, &query.name)
            })?;
            report(out, &reference, (file, query), &matches)
        };
        in_order(
            None,
            // Small batches, because a short query can have a great many matches.
            move || Ok(queries.next_batch(BATCH_BYTES / 16)?.map(with_size)),
            |batch| {
                let mut out = Vec::new();
                batch.for_each(|query| search(&mut out, batch.file(), &query[0])).map(|()| out)
            },
            |bytes| {
                progress.update();
                Ok(output.write(&bytes)?)
            },
        )?;
        Ok(overchain_io::internal::AlignmentWriter::for_text(output).finish().map(drop)?)
    }
}

fn with_size(batch: Batch) -> (Batch, usize) {
    let size = batch.size();
    (batch, size)
}

pub(crate) fn run(args: &SeedsArgs) -> Result<()> {
    args.search.open(args.max_anchors)?.run(|out, reference, (_, query), matches| {
        let mut line = Alignment::default();
        line.mapq = u8::MAX;
        for &Match { target, strand, anchor, .. } in matches {
            let forward = strand.flip(anchor.query_start..anchor.query_end, query.bases.len() as u32);
            (line.target, line.ref_start, line.ref_end) = (target as usize, anchor.ref_start, anchor.ref_end);
            (line.strand, line.query_start, line.query_end) = (strand, forward.start, forward.end);
            Format::write_anchor(out, reference, query, &line);
        }
        Ok(())
    })
}
