//! One record, with mappy's fields.

use std::fmt::Write;

use overchain_io::internal::{write_cs, write_md};
use overchain_io::{CsForm, OpKind, Rank, Targets};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::convert::{sign, text};

/// BAM's numbers for the operations are their places here.
const OPERATIONS: &[u8] = b"MIDNSHP=X";

fn number_of(kind: OpKind) -> u32 {
    OPERATIONS.iter().position(|&letter| letter == kind as u8).unwrap_or(0) as u32
}

/// What is made only on request.
#[derive(Clone, Copy)]
pub(crate) struct Extras {
    pub(crate) cs: bool,
    pub(crate) ds: bool,
    pub(crate) md: bool,
    pub(crate) eqx: bool,
    /// Without it, the operations are only estimated totals, and are left out.
    pub(crate) has_cigar: bool,
}

/// One alignment of a read. Intervals are 0-based and half-open; `str()` gives PAF without its first two columns.
#[pyclass(frozen, eq, subclass, module = "overchain")]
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
    /// The CIGAR without clips, as `[length, operation]` with BAM's numbers.
    #[pyo3(get, name = "cigar")]
    ops: Vec<[u32; 2]>,
}

impl Alignment {
    pub(crate) fn new(
        targets: &impl Targets,
        read: &[u8],
        own: &overchain_io::Alignment,
        read_num: u8,
        extras: Extras,
    ) -> Self {
        let (counts, mut ops) = (own.cigar.counts(), Vec::new());
        let target = || targets.stretch(own.target, own.ref_start as usize..own.ref_end as usize);
        if extras.has_cigar {
            own.cigar.for_each_written(extras.eqx, |op| ops.push([op.len, number_of(op.kind)]));
        }
        let written = |is_wanted: bool, write: &dyn Fn(&mut Vec<u8>)| {
            let mut bytes = Vec::new();
            if is_wanted && extras.has_cigar {
                write(&mut bytes);
            }
            text(&bytes).into_owned()
        };
        Self {
            ctg: text(targets.name(own.target)).into_owned(),
            ctg_len: targets.len_of(own.target),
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
            cs: written(extras.cs, &|out| write_cs(out, CsForm::Short, false, &target(), read, own)),
            ds: written(extras.ds, &|out| write_cs(out, CsForm::Short, true, &target(), read, own)),
            md: written(extras.md, &|out| write_md(out, &target(), own)),
            ops,
        }
    }
}

#[pymethods]
impl Alignment {
    /// The arguments are mappy's, where `seg_id` counts the mates from 0.
    #[new]
    #[pyo3(signature = (
        ctg, cl, cs, ce, strand, qs, qe, mapq, cigar, is_primary, mlen, blen, NM, trans_strand, seg_id, cs_str, ds_str, MD_str,
        score=0, chain_score=0
    ))]
    #[expect(clippy::too_many_arguments, non_snake_case, reason = "they are mappy's")]
    fn from_fields(
        ctg: String,
        cl: usize,
        cs: u32,
        ce: u32,
        strand: i8,
        qs: u32,
        qe: u32,
        mapq: u8,
        cigar: Vec<[u32; 2]>,
        #[pyo3(from_py_with = PyAnyMethods::is_truthy)] is_primary: bool,
        mlen: u64,
        blen: u64,
        NM: u64,
        trans_strand: i8,
        seg_id: u8,
        cs_str: String,
        ds_str: String,
        MD_str: String,
        score: i64,
        chain_score: u32,
    ) -> PyResult<Self> {
        if cigar.iter().any(|&[_, number]| number as usize >= OPERATIONS.len()) {
            return Err(PyValueError::new_err("a CIGAR operation is a number from 0 to 8"));
        }
        Ok(Self {
            ctg,
            ctg_len: cl,
            r_st: cs,
            r_en: ce,
            q_st: qs,
            q_en: qe,
            strand: strand.signum(),
            trans_strand: trans_strand.signum(),
            mapq,
            blen,
            mlen,
            edits: NM,
            score,
            chain_score,
            is_primary,
            read_num: seg_id.saturating_add(1),
            cs: cs_str,
            ds: ds_str,
            md: MD_str,
            ops: cigar,
        })
    }

    fn __getnewargs__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let Self { ctg, ctg_len, r_st, r_en, strand, q_st, q_en, mapq, ops, is_primary, .. } = self;
        let Self { mlen, blen, edits, trans_strand, cs, ds, md, score, chain_score, .. } = self;
        // PyO3 converts tuples of up to twelve.
        let first = (ctg, ctg_len, r_st, r_en, strand, q_st, q_en, mapq, ops, is_primary).into_pyobject(py)?;
        let rest =
            (mlen, blen, edits, trans_strand, self.read_num - 1, cs, ds, md, score, chain_score).into_pyobject(py)?;
        PyTuple::new(py, first.iter().chain(&rest).collect::<Vec<_>>())
    }

    /// The CIGAR without clips, as text.
    #[getter]
    fn cigar_str(&self) -> String {
        self.ops.iter().fold(String::new(), |mut text, &[len, number]| {
            let _ = write!(text, "{len}{}", char::from(OPERATIONS[number as usize]));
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
