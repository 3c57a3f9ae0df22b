//! One record, with mappy's fields.

use std::fmt::Write;

use overchain_io::{CsForm, Op, Rank, Targets, write_cs, write_md};
use pyo3::prelude::*;

use crate::convert::{sign, text};

/// BAM's numbers for the operations are their places here.
const OPERATIONS: &[u8] = b"MIDNSHP=X";

/// The strings that are made only on request.
#[derive(Clone, Copy)]
pub(crate) struct Extras {
    pub(crate) cs: bool,
    pub(crate) ds: bool,
    pub(crate) md: bool,
}

/// One alignment of a read. Intervals are 0-based and half-open; `str()` gives PAF without its first two columns.
#[pyclass(frozen, eq, module = "overchain")]
#[derive(PartialEq)]
pub(crate) struct Alignment {
    /// The reference sequence's name.
    #[pyo3(get)]
    ctg: String,
    /// The reference sequence's length.
    #[pyo3(get)]
    ctg_len: usize,
    /// The start on the reference.
    #[pyo3(get)]
    r_st: u32,
    /// The end on the reference.
    #[pyo3(get)]
    r_en: u32,
    /// The start on the read, as it was given.
    #[pyo3(get)]
    q_st: u32,
    /// The end on the read, as it was given.
    #[pyo3(get)]
    q_en: u32,
    /// +1, or -1 for the reverse strand.
    #[pyo3(get)]
    strand: i8,
    /// +1 if the read has its transcript's orientation, -1 if it has the other, and 0 if that is not known.
    #[pyo3(get)]
    trans_strand: i8,
    /// The mapping quality, 0 to 60.
    #[pyo3(get)]
    mapq: u8,
    /// The columns, with gaps and without introns.
    #[pyo3(get)]
    blen: u64,
    /// The matching bases.
    #[pyo3(get)]
    mlen: u64,
    /// The mismatched, inserted and deleted bases.
    #[pyo3(get, name = "NM")]
    edits: u64,
    /// The alignment score: `AS`.
    #[pyo3(get)]
    score: i64,
    /// The score of its locus's chain: `s1`.
    #[pyo3(get)]
    chain_score: u32,
    /// Whether it is primary or supplementary, rather than secondary.
    #[pyo3(get)]
    is_primary: bool,
    /// 1, or 2 for the second mate.
    #[pyo3(get)]
    read_num: u8,
    /// The `cs` tag, if it was asked for.
    #[pyo3(get)]
    cs: String,
    /// The `ds` tag, if it was asked for.
    #[pyo3(get)]
    ds: String,
    /// The `MD` tag, if it was asked for.
    #[pyo3(get, name = "MD")]
    md: String,
    ops: Vec<Op>,
}

impl Alignment {
    pub(crate) fn new(
        targets: &impl Targets,
        read: &[u8],
        own: &overchain_io::Alignment,
        read_num: u8,
        eqx: bool,
        extras: Extras,
    ) -> Self {
        let (target, counts, mut ops) = (targets.bases(own.target), own.cigar.counts(), Vec::new());
        own.cigar.for_each_written(eqx, |op| ops.push(op));
        let written = |is_wanted: bool, write: &dyn Fn(&mut Vec<u8>)| {
            let mut bytes = Vec::new();
            if is_wanted {
                write(&mut bytes);
            }
            text(&bytes).into_owned()
        };
        Self {
            ctg: text(targets.name(own.target)).into_owned(),
            ctg_len: target.len(),
            r_st: own.ref_start,
            r_en: own.ref_end,
            q_st: own.query_start,
            q_en: own.query_end,
            strand: sign(own.strand),
            trans_strand: own.transcript_strand.map_or(0, sign),
            mapq: own.mapq,
            blen: counts.matches + counts.edits(),
            mlen: counts.matches,
            edits: counts.edits(),
            score: own.score,
            chain_score: own.chain_score.unwrap_or(0),
            is_primary: own.rank != Rank::Secondary,
            read_num,
            cs: written(extras.cs, &|out| write_cs(out, CsForm::Short, false, target, read, own)),
            ds: written(extras.ds, &|out| write_cs(out, CsForm::Short, true, target, read, own)),
            md: written(extras.md, &|out| write_md(out, target, own)),
            ops,
        }
    }
}

#[pymethods]
impl Alignment {
    /// The CIGAR without clips, as `[length, operation]` with BAM's numbers.
    #[getter]
    fn cigar(&self) -> Vec<[u32; 2]> {
        let number = |op: &Op| OPERATIONS.iter().position(|&letter| letter == op.kind as u8).unwrap_or(0) as u32;
        self.ops.iter().map(|op| [op.len, number(op)]).collect()
    }

    /// The CIGAR without clips, as text.
    #[getter]
    fn cigar_str(&self) -> String {
        self.ops.iter().fold(String::new(), |mut text, op| {
            let _ = write!(text, "{}{}", op.len, char::from(op.kind as u8));
            text
        })
    }

    fn __str__(&self) -> String {
        let Self { q_st, q_en, ctg, ctg_len, r_st, r_en, mlen, blen, mapq, .. } = self;
        let [strand, ts] = [self.strand, self.trans_strand].map(|sign| ['-', '.', '+'][(sign + 1) as usize]);
        let (tp, cigar) = (if self.is_primary { 'P' } else { 'S' }, self.cigar_str());
        let line = format!(
            "{q_st}\t{q_en}\t{strand}\t{ctg}\t{ctg_len}\t{r_st}\t{r_en}\t{mlen}\t{blen}\t{mapq}\ttp:A:{tp}\tts:A:{ts}\tcg:Z:{cigar}"
        );
        let tags =
            [("cs", &self.cs), ("ds", &self.ds), ("MD", &self.md)].into_iter().filter(|(_, value)| !value.is_empty());
        tags.fold(line, |line, (tag, value)| format!("{line}\t{tag}:Z:{value}"))
    }

    fn __repr__(&self) -> String {
        let Self { q_st, q_en, ctg, r_st, r_en, strand, mapq, .. } = self;
        format!("<Alignment {q_st}-{q_en} to {ctg}:{r_st}-{r_en}, strand {strand:+}, mapq {mapq}>")
    }

    fn __hash__(&self) -> u64 {
        u64::from(self.r_st) << 32 | u64::from(self.q_st)
    }
}
