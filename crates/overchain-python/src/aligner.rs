//! `Aligner`.

use std::borrow::Cow;
use std::path::PathBuf;

use overchain_align::{Fragment, InsertSize, Params, Preset, Targets};
use overchain_io::Alphabet;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::alignment::{Alignment, Extras};
use crate::batch::Batches;
use crate::convert::{raised, ranged, sequence, text, warn, with_bytes};
use crate::engine::{Engine, hits, read};
use crate::options::{EQX, apply_flags, apply_scores, checked_flags, checked_scores};
use crate::work::{guarded, interruptible, thread_count};

/// A read of up to this many seeds' lengths is mapped on the caller's thread: it is soon done, and needs no other.
const MAX_SEEDS_IN_PLACE: usize = 2000;
/// One of up to this many bases gains nothing from a second thread.
const MAX_SERIAL_LEN: usize = 100_000;

/// Accepted for mappy's sake. An `Aligner` keeps a buffer for each thread by itself.
#[pyclass(frozen, subclass, module = "overchain")]
pub(crate) struct ThreadBuffer;

#[pymethods]
impl ThreadBuffer {
    #[new]
    #[pyo3(signature = (*_args, **_kwargs))]
    fn new(_args: &Bound<'_, PyAny>, _kwargs: Option<&Bound<'_, PyAny>>) -> Self {
        Self
    }
}

/// The alignments of one read or pair.
#[pyclass(module = "overchain._native")]
pub(crate) struct Hits(std::vec::IntoIter<Alignment>);

#[pymethods]
impl Hits {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self) -> Option<Alignment> {
        self.0.next()
    }

    /// Yield no more.
    fn close(&mut self) {
        self.0 = Default::default();
    }
}

/// A reference, indexed, and the options to map to it with. Any number of threads may share one.
///
/// Give a FASTA or FASTQ file or a saved index as `fn_idx_in`, or one sequence as `seq`. `preset` is that of `-x`, and
/// the other arguments override it as the command line's options do. `fn_idx_out` saves the index. A file that cannot
/// be read raises `OSError`, and one whose contents are wrong `ValueError`.
#[pyclass(frozen, subclass, module = "overchain")]
pub(crate) struct Aligner {
    engine: Engine,
    threads: usize,
}

fn set<T: Copy>(slot: &mut T, value: Option<T>) {
    *slot = value.unwrap_or(*slot);
}

fn preset_named(name: &str) -> PyResult<Preset> {
    let names: Vec<_> = Preset::ALL.iter().map(|preset| preset.name()).collect();
    Preset::named(name)
        .ok_or_else(|| PyValueError::new_err(format!("no preset is named {name:?}: choose from {}", names.join(", "))))
}

#[pymethods]
impl Aligner {
    #[new]
    #[pyo3(signature = (
        fn_idx_in=None, preset=None, k=None, w=None, min_cnt=None, min_chain_score=None, min_dp_score=None, bw=None,
        bw_long=None, best_n=None, n_threads=3, fn_idx_out=None, max_frag_len=None, extra_flags=None, seq=None,
        scoring=None, sc_ambi=None, max_chain_skip=None, *, insert_size=None, max_intron_len=None, junc_bed=None,
        annotation=None, cigar=true
    ))]
    #[expect(clippy::too_many_arguments, reason = "they are mappy's")]
    fn new(
        py: Python<'_>,
        fn_idx_in: Option<PathBuf>,
        preset: Option<&str>,
        k: Option<i128>,
        w: Option<i128>,
        min_cnt: Option<i128>,
        min_chain_score: Option<i128>,
        min_dp_score: Option<i128>,
        bw: Option<i128>,
        bw_long: Option<i128>,
        best_n: Option<i128>,
        n_threads: i128,
        fn_idx_out: Option<PathBuf>,
        max_frag_len: Option<i128>,
        extra_flags: Option<i128>,
        seq: Option<&Bound<'_, PyAny>>,
        scoring: Option<Vec<i128>>,
        sc_ambi: Option<i128>,
        max_chain_skip: Option<i128>,
        insert_size: Option<[i128; 2]>,
        max_intron_len: Option<i128>,
        junc_bed: Option<PathBuf>,
        annotation: Option<PathBuf>,
        cigar: bool,
    ) -> PyResult<Self> {
        if max_chain_skip.is_some() {
            warn(py, "max_chain_skip has no effect: chains are optimal")?;
        }
        if seq.is_some() && fn_idx_in.is_some() {
            warn(py, "fn_idx_in has no effect beside seq")?;
        }
        if min_dp_score.is_some() && !cigar {
            warn(py, "min_dp_score has no effect without a CIGAR")?;
        }
        let (threads, flags) = (thread_count(Some(n_threads))?, checked_flags(py, extra_flags)?);
        let (preset, k, w) = (preset.map(preset_named).transpose()?, ranged("k", k)?, ranged("w", w)?);
        let bases = seq.map(|seq| sequence(seq, Alphabet::Dna)).transpose()?;
        let (min_seeds, min_weight) = (ranged("min_cnt", min_cnt)?, ranged("min_chain_score", min_chain_score)?);
        let (min_score, max_secondary) = (ranged("min_dp_score", min_dp_score)?, ranged("best_n", best_n)?);
        let (band, max_indel, max_intron) =
            (ranged("bw", bw)?, ranged("bw_long", bw_long)?, ranged("max_intron_len", max_intron_len)?);
        let (scores, ambiguous) = (checked_scores(py, scoring)?, ranged("sc_ambi", sc_ambi)?);
        let configure = move |params: &mut Params| {
            set(&mut params.loci.min_seeds, min_seeds);
            set(&mut params.loci.min_weight, min_weight);
            set(&mut params.align.min_score, min_score);
            set(&mut params.loci.band, band);
            set(&mut params.loci.max_indel, max_indel);
            set(&mut params.rank.max_secondary, max_secondary);
            apply_scores(params, &scores);
            set(&mut params.align.scoring.ambiguous, ambiguous);
            apply_flags(params, flags);
            let max_intron = max_intron.filter(|&len| len > 0 && params.is_spliced());
            set(&mut params.loci.max_intron, max_intron);
        };
        let [mean, deviation] = [0, 1].map(|at| ranged("insert_size", insert_size.map(|both| both[at])));
        let inserts = mean?.zip(deviation?).map(|(mean, deviation)| InsertSize::new(mean, deviation));
        let max_len = ranged("max_frag_len", max_frag_len)?;

        let aligner = interruptible(py, threads, move || {
            let mut builder = overchain_align::Aligner::builder().configure(configure);
            builder = preset.into_iter().fold(builder, |it, preset| it.preset(preset));
            builder = k.into_iter().fold(builder, |it, k| it.k(k));
            builder = w.into_iter().fold(builder, |it, w| it.w(w));
            builder = inserts.into_iter().fold(builder, |it, inserts| it.insert_size(inserts));
            builder = max_len.into_iter().fold(builder, |it, len| it.max_fragment_len(len));
            builder = junc_bed.into_iter().fold(builder, |it, path| it.junc_bed(path));
            builder = annotation.into_iter().fold(builder, |it, path| it.annotation(path));
            builder = fn_idx_out.into_iter().fold(builder, |it, path| it.save_index(path));
            builder = if cigar { builder } else { builder.without_cigar() };
            match (bases, fn_idx_in) {
                (Some(bases), _) => builder.with_sequences([("N/A", bases)]).map_err(raised),
                (None, Some(path)) => builder.open(path).map_err(raised),
                (None, None) => Err(PyValueError::new_err("give a reference, as fn_idx_in or as seq")),
            }
        })?;
        aligner.warnings().iter().try_for_each(|warning| warn(py, warning))?;
        if max_intron.is_some() && !aligner.params().is_spliced() {
            warn(py, "max_intron_len has no effect without splicing")?;
        }
        if max_secondary.is_some() && aligner.params().overlap.keeps_all {
            warn(py, "best_n has no effect where all chains are kept")?;
        }
        Ok(Self { engine: Engine::new(flags, aligner), threads })
    }

    /// Iterate over the alignments of `seq`, the primary one first; with `seq2`, over those of two mates.
    ///
    /// `cs`, `ds` and `MD` fill those fields. `name` spreads identical reads over equal places, and keeps a read off
    /// itself under an overlap preset. The GIL is released.
    #[pyo3(signature = (seq, seq2=None, name=None, buf=None, cs=false, ds=false, MD=false, max_frag_len=None, extra_flags=None))]
    #[expect(clippy::too_many_arguments, non_snake_case, reason = "they are mappy's")]
    fn map<'py>(
        &self,
        py: Python<'py>,
        seq: &Bound<'py, PyAny>,
        seq2: Option<&Bound<'py, PyAny>>,
        name: Option<&Bound<'py, PyAny>>,
        buf: Option<&Bound<'py, ThreadBuffer>>,
        #[pyo3(from_py_with = PyAnyMethods::is_truthy)] cs: bool,
        #[pyo3(from_py_with = PyAnyMethods::is_truthy)] ds: bool,
        #[pyo3(from_py_with = PyAnyMethods::is_truthy)] MD: bool,
        max_frag_len: Option<i128>,
        extra_flags: Option<i128>,
    ) -> PyResult<Hits> {
        let _ = buf;
        let flags = self.engine.usual.0 | checked_flags(py, extra_flags)?;
        let (mut aligner, extras) = (self.engine.with(flags)?, self.extras(py, [cs, ds, MD], flags)?);
        if let Some(len) = ranged("max_frag_len", max_frag_len)? {
            aligner = aligner.with_max_fragment_len(len);
        }
        let fragment: Fragment = match (read(name, seq, None)?, seq2) {
            (first, Some(second)) => [first, read(name, second, None)?].into(),
            (only, None) => only.into(),
        };
        let len: usize = fragment.reads().iter().map(|read| read.bases.len()).sum();
        let work =
            move || Ok(aligner.map_fragment(&fragment, |reads, found| hits(aligner.reference(), reads, found, extras)));
        let found = if len <= MAX_SEEDS_IN_PLACE * usize::from(self.k()) {
            py.detach(|| guarded(work))?
        } else {
            interruptible(py, if len <= MAX_SERIAL_LEN { 1 } else { self.threads }, work)?
        };
        Ok(Hits(found.into_iter()))
    }

    /// Map `reads` on `threads` threads, all cores by default, and yield each one's list of alignments in order.
    ///
    /// A read is a sequence or a tuple from `fastx_read`, and a pair is a tuple of two. Reads are taken only a few
    /// megabases ahead of the results, and pairs a block ahead, to learn their fragment length.
    #[pyo3(signature = (reads, threads=None, *, cs=false, ds=false, MD=false))]
    #[expect(non_snake_case, reason = "it is the tag's name")]
    fn map_batch(
        &self,
        reads: &Bound<'_, PyAny>,
        threads: Option<i128>,
        cs: bool,
        ds: bool,
        MD: bool,
    ) -> PyResult<Batches> {
        Batches::new(
            reads,
            &self.usual().with_threads(thread_count(threads)?),
            self.extras(reads.py(), [cs, ds, MD], self.engine.usual.0)?,
        )
    }

    /// A stretch of a reference sequence, in upper case; `None` if there is no such sequence, or the stretch is empty.
    #[pyo3(signature = (name, start=0, end=2147483647))]
    fn seq(&self, name: &Bound<'_, PyAny>, start: i128, end: i128) -> PyResult<Option<Cow<'_, str>>> {
        let target = with_bytes(name, |name| Ok(self.engine.numbers.get(name)))?;
        let stretch = target.and_then(|&target| {
            let reference = self.usual().reference();
            let range =
                usize::try_from(start).ok()?..usize::try_from(end.min(reference.len_of(target) as i128)).ok()?;
            (!range.is_empty()).then(|| reference.stretch(target, range))
        });
        Ok(stretch.map(|bases| text(&bases).into_owned().into()))
    }

    /// The reference sequences' names, in order.
    #[getter]
    fn seq_names(&self) -> Vec<Cow<'_, str>> {
        (0..self.n_seq()).map(|target| text(self.usual().reference().name(target))).collect()
    }

    /// The number of reference sequences.
    #[getter]
    fn n_seq(&self) -> usize {
        self.usual().reference().count()
    }

    /// The length of a seed.
    #[getter]
    fn k(&self) -> u8 {
        self.usual().index().params().k()
    }

    /// The minimizer window.
    #[getter]
    fn w(&self) -> u8 {
        self.usual().index().params().w()
    }
}

impl Aligner {
    fn usual(&self) -> &overchain_align::Aligner {
        &self.engine.usual.1
    }

    fn extras(&self, py: Python<'_>, [cs, ds, md]: [bool; 3], flags: u64) -> PyResult<Extras> {
        let (eqx, has_cigar) = (flags & EQX != 0, self.usual().params().overlap.aligns_bases);
        if !has_cigar && (cs || ds || md || eqx) {
            warn(py, "cs, ds, MD and the flag for = and X have no effect on overlaps without a CIGAR")?;
        }
        Ok(Extras { cs, ds, md, eqx, has_cigar })
    }
}
