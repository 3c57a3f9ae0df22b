//! `Aligner`.

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::Arc;

use overchain_align::{Index, InsertSize, Junctions, Params, Preset, Targets};
use overchain_io::{Alphabet, Output};
use overchain_seed::{Reference, SeedParams, Source};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyIterator, PyList};

use crate::alignment::Extras;
use crate::batch::Batches;
use crate::convert::{raised, ranged, sequence, text, with_bytes};
use crate::engine::{Engine, Fragment, Request};
use crate::options::apply_scoring;
use crate::work::{guarded, interruptible, thread_count};

/// A read of up to this many seeds' lengths is mapped on the caller's thread: it is soon done, and needs no other.
const MAX_SEEDS_IN_PLACE: usize = 2000;
/// One of up to this many bases gains nothing from a second thread.
const MAX_SERIAL_LEN: usize = 100_000;

/// Accepted for mappy's sake. An `Aligner` keeps a buffer for each thread by itself.
#[pyclass(frozen, module = "overchain")]
pub(crate) struct ThreadBuffer;

#[pymethods]
impl ThreadBuffer {
    #[new]
    fn new() -> Self {
        Self
    }
}

/// A reference, indexed, and the options to map to it with. Any number of threads may share one.
///
/// Give a FASTA or FASTQ file or a saved index as `fn_idx_in`, or one sequence as `seq`. `preset` is that of `-x`, and
/// the other arguments override it as the command line's options do. `fn_idx_out` saves the index. A file that cannot
/// be read raises `OSError`, and one whose contents are wrong `ValueError`.
#[pyclass(frozen, module = "overchain")]
pub(crate) struct Aligner {
    engine: Arc<Engine>,
    threads: usize,
    flags: u64,
    inserts: InsertSize,
}

fn set<T: TryFrom<i128>>(slot: &mut T, name: &str, value: Option<i128>) -> PyResult<()> {
    ranged(name, value).map(|value| value.into_iter().for_each(|value| *slot = value))
}

fn preset_named(name: &str) -> PyResult<Preset> {
    let names: Vec<_> = Preset::ALL.iter().map(|preset| preset.name()).collect();
    Preset::named(name)
        .ok_or_else(|| PyValueError::new_err(format!("no preset is named {name:?}: choose from {}", names.join(", "))))
}

/// A saved index brings its own preset, and its seeds are rebuilt only if others are asked for.
fn open(source: Source, preset: Option<Preset>, [k, w]: [Option<u8>; 2]) -> PyResult<(Index, Preset)> {
    let preset = match (preset, &source) {
        (None, Source::Index(index)) => preset_named(index.preset())?,
        _ => preset.unwrap_or_default(),
    };
    let usual = preset.usual_seeds(&source);
    let seeds = SeedParams::new(k.unwrap_or(usual.k()), w.unwrap_or(usual.w())).map_err(raised)?;
    match source {
        Source::Index(index) if index.params() == seeds => Ok((index, preset)),
        source => Ok((Index::build(source.into_reference(), seeds, preset.name()).map_err(raised)?, preset)),
    }
}

#[pymethods]
impl Aligner {
    #[new]
    #[pyo3(signature = (
        fn_idx_in=None, preset=None, k=None, w=None, min_cnt=None, min_chain_score=None, min_dp_score=None, bw=None,
        bw_long=None, best_n=None, n_threads=3, fn_idx_out=None, max_frag_len=None, extra_flags=None, seq=None,
        scoring=None, sc_ambi=None, max_chain_skip=None, *, insert_size=None, max_intron_len=None, junc_bed=None,
        annotation=None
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
    ) -> PyResult<Self> {
        // It tunes minimap2's own search.
        let _ = max_chain_skip;
        let (threads, flags) = (thread_count(Some(n_threads))?, ranged("extra_flags", extra_flags)?.unwrap_or(0));
        let (preset, seeds) = (preset.map(preset_named).transpose()?, [ranged("k", k)?, ranged("w", w)?]);
        let bases = seq.map(|seq| sequence(seq, Alphabet::Dna)).transpose()?;
        let apply = move |params: &mut Params| {
            set(&mut params.loci.min_seeds, "min_cnt", min_cnt)?;
            set(&mut params.loci.min_weight, "min_chain_score", min_chain_score)?;
            set(&mut params.align.min_score, "min_dp_score", min_dp_score)?;
            set(&mut params.loci.band, "bw", bw)?;
            set(&mut params.loci.max_indel, "bw_long", bw_long)?;
            set(&mut params.loci.max_intron, "max_intron_len", max_intron_len)?;
            set(&mut params.rank.max_secondary, "best_n", best_n)?;
            scoring.as_ref().map(|values| apply_scoring(params, values)).transpose()?;
            set(&mut params.align.scoring.ambiguous, "sc_ambi", sc_ambi)?;
            params.check().map_err(raised)
        };
        // A bad value should not wait for a genome to be indexed.
        apply(&mut preset.unwrap_or_default().params())?;
        let [mean, deviation] = [0, 1].map(|at| ranged("insert_size", insert_size.map(|both| both[at])));
        let (inserts, max_len) = (mean?.zip(deviation?), ranged("max_frag_len", max_frag_len)?);

        interruptible(py, threads, move || {
            let source = match (bases, fn_idx_in) {
                (Some(bases), _) => {
                    Source::Sequences(Reference::from_sequences([("N/A", bases)], Alphabet::Dna).map_err(raised)?)
                }
                (None, Some(path)) => Source::open(path, Alphabet::Dna).map_err(raised)?,
                (None, None) => return Err(PyValueError::new_err("give a reference, as fn_idx_in or as seq")),
            };
            let (index, preset) = open(source, preset, seeds)?;
            let (mut params, mut junctions) = (preset.params(), Junctions::default());
            apply(&mut params)?;
            junc_bed.map(|path| junctions.read_bed(path, index.reference())).transpose().map_err(raised)?;
            annotation.map(|path| junctions.read_gff(path, index.reference())).transpose().map_err(raised)?;
            params.splice.junctions = Arc::new(junctions);
            if let Some(path) = fn_idx_out {
                index.save(Output::create(path).map_err(raised)?).map_err(raised)?;
            }
            let usual = if params.is_spliced() { InsertSize::of_rna() } else { InsertSize::default() };
            let mut inserts = inserts.map_or(usual, |(mean, deviation)| InsertSize::new(mean, deviation));
            inserts.max_len = max_len;
            Ok(Self { engine: Arc::new(Engine::new(index, params, flags)?), threads, flags, inserts })
        })
    }

    /// Iterate over the alignments of `seq`, the primary one first; with `seq2`, over those of two mates.
    ///
    /// `cs`, `ds` and `MD` fill those fields. `name` keeps a read off itself under an overlap preset. The GIL is released.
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
    ) -> PyResult<Bound<'py, PyIterator>> {
        let _ = buf;
        let mut request = self.request(Extras { cs, ds, md: MD });
        request.flags |= ranged("extra_flags", extra_flags)?.unwrap_or(0);
        request.inserts.max_len = ranged("max_frag_len", max_frag_len)?.or(request.inserts.max_len);
        let (fragment, engine) = (Fragment::new(name, seq, seq2)?, self.engine.clone());
        let len = fragment.len();
        let work = move || engine.map(&[fragment], request);
        let mut found = if len <= MAX_SEEDS_IN_PLACE * usize::from(self.k()) {
            py.detach(|| guarded(work))?
        } else {
            interruptible(py, if len <= MAX_SERIAL_LEN { 1 } else { self.threads }, work)?
        };
        PyList::new(py, found.pop().unwrap_or_default())?.try_iter()
    }

    /// Map `reads` on `threads` threads, all cores by default, and yield each one's list of alignments in order.
    ///
    /// A read is a sequence, a tuple of two mates, or a tuple from `fastx_read`. Reads are taken only a few megabases
    /// ahead of the results.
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
        Batches::new(reads, self.engine.clone(), self.request(Extras { cs, ds, md: MD }), thread_count(threads)?)
    }

    /// A stretch of a reference sequence, in upper case; `None` if there is no such sequence, or the stretch is empty.
    #[pyo3(signature = (name, start=0, end=2147483647))]
    fn seq(&self, name: &Bound<'_, PyAny>, start: i128, end: i128) -> PyResult<Option<Cow<'_, str>>> {
        let target = with_bytes(name, |name| Ok(self.engine.numbers.get(name)))?;
        let stretch = target.and_then(|&target| {
            let bases = self.engine.index().reference().bases(target);
            bases.get(usize::try_from(start).ok()?..usize::try_from(end.min(bases.len() as i128)).ok()?)
        });
        Ok(stretch.filter(|bases| !bases.is_empty()).map(text))
    }

    /// The reference sequences' names, in order.
    #[getter]
    fn seq_names(&self) -> Vec<Cow<'_, str>> {
        (0..self.n_seq()).map(|target| text(self.engine.index().reference().name(target))).collect()
    }

    /// The number of reference sequences.
    #[getter]
    fn n_seq(&self) -> usize {
        self.engine.index().reference().count()
    }

    /// The length of a seed.
    #[getter]
    fn k(&self) -> u8 {
        self.engine.index().params().k()
    }

    /// The minimizer window.
    #[getter]
    fn w(&self) -> u8 {
        self.engine.index().params().w()
    }
}

impl Aligner {
    fn request(&self, extras: Extras) -> Request {
        Request { flags: self.flags, inserts: self.inserts, extras }
    }
}
