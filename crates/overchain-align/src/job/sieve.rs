//! Writes the reads themselves, sorted out into mapped and unmapped ones.

use std::path::{Path, PathBuf};

use overchain_io::internal::{Compression, write_read};
use overchain_io::{Alignment, Rank, Record};

use crate::aligner::Placed;
use crate::coverage::QueryCoverage;

/// Where the reads go, and what counts as mapped. A pair does if either mate does.
///
/// A file is FASTQ, or FASTA if its name says so, and is compressed by its name. Mates are interleaved, unless the name
/// has a `%`: that stands for 1 and 2, and for 0 if there are reads without a mate.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOutputs {
    /// For the mapped reads.
    pub mapped: Option<PathBuf>,
    /// For the others.
    pub unmapped: Option<PathBuf>,
    /// The least share of matches among the columns of a record that counts.
    pub min_identity: f64,
    /// The least share of a read's bases in such records.
    pub min_aligned: f64,
}

/// The bytes for each file: of unmapped and then of mapped reads, each of reads alone, first mates and second mates.
pub(super) type Pieces = [Vec<u8>; 6];

/// `path` with `number` in place of the `%` in its file's name, if that has one.
fn numbered(path: &Path, number: usize) -> Option<PathBuf> {
    let name = path.file_name()?.to_str().filter(|name| name.contains('%'))?;
    Some(path.with_file_name(name.replace('%', &number.to_string())))
}

impl ReadOutputs {
    /// The files that may be written, in the order of [`Pieces`].
    pub(super) fn paths(&self) -> [Option<PathBuf>; 6] {
        std::array::from_fn(|at| {
            let path = [&self.unmapped, &self.mapped][at / 3].as_ref()?;
            numbered(path, at % 3).or((at % 3 == 0).then(|| path.clone()))
        })
    }

    fn is_mapped(&self, read: &Record, alignments: &[Alignment]) -> bool {
        let (mut covered, len) = (QueryCoverage::default(), read.bases.len() as u32);
        for alignment in
            alignments.iter().filter(|it| it.rank != Rank::Secondary || alignments[0].rank == Rank::Secondary)
        {
            let counts = alignment.cigar.counts();
            if counts.matches as f64 >= self.min_identity * (counts.matches + counts.edits()) as f64 {
                covered.cover(alignment.query_start..alignment.query_end, 0);
            }
        }
        let aligned = len - covered.free(&(0..len));
        aligned > 0 && f64::from(aligned) >= self.min_aligned * f64::from(len)
    }
}

/// The part of that which any thread can do.
pub(super) struct Sieve {
    outputs: ReadOutputs,
    /// For each file, its compression and whether it is FASTA.
    forms: [Option<(Compression, bool)>; 6],
}

impl Sieve {
    /// `None` if no reads are to be written.
    pub(super) fn of(outputs: &ReadOutputs) -> Option<Self> {
        let form = |path: PathBuf| {
            let (compression, format) = Compression::and_format_of(&path);
            (compression, matches!(&*format, "fa" | "fasta" | "fna"))
        };
        let forms = outputs.paths().map(|path| path.map(form));
        forms.iter().any(Option::is_some).then(|| Self { outputs: outputs.clone(), forms })
    }

    /// Returns whether the fragment counts as mapped.
    pub(super) fn add(&self, Placed { reads, found, .. }: &Placed<'_>, pieces: &mut Pieces) -> bool {
        let is_mapped = reads.iter().zip(found.alignments).any(|(read, own)| self.outputs.is_mapped(read, own));
        let first = 3 * usize::from(is_mapped);
        for (read, number) in reads.iter().zip(1..) {
            let at = first + if reads.len() > 1 && self.forms[first + 1].is_some() { number } else { 0 };
            self.forms[at].inspect(|&(_, is_fasta)| write_read(&mut pieces[at], read, is_fasta));
        }
        is_mapped
    }

    pub(super) fn compress(&self, pieces: &mut Pieces) {
        for (piece, form) in pieces.iter_mut().zip(self.forms) {
            *piece = form.unwrap_or_default().0.apply(std::mem::take(piece));
        }
    }
}
