//! The paper's algorithms, on plain tuples. `python/overchain/_exact.py` names their fields.

use std::cmp::Reverse;

use overchain_align::{Preset, lcs_alignments};
use overchain_chain::{Anchor, Chainer, GapCost, Precedence};
use overchain_io::{Alphabet, OpKind, Strand};
use overchain_seed::{AnchorKind, ExactMatcher, Match, MatchParams, Reference};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::convert::{raised, ranged, sequence, sign};
use crate::work::{interruptible, thread_count};

/// Start and end on the reference, start and end on the query as given, and +1 or -1.
type Placed = (u32, u32, u32, u32, i8);

fn choice<T: Copy>(name: &str, given: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let names: Vec<_> = choices.iter().map(|(name, _)| *name).collect();
    let chosen = choices.iter().find(|(own, _)| *own == given).map(|(_, value)| *value);
    chosen.ok_or_else(|| PyValueError::new_err(format!("{name} is one of {}, not {given:?}", names.join(", "))))
}

/// The shortest match, the kind, whether to keep to the forward strand, the alphabet, and the most anchors.
type Options = (i128, String, bool, String, i128);

struct Search {
    target: Vec<u8>,
    query: Vec<u8>,
    alphabet: Alphabet,
    params: MatchParams,
}

impl Search {
    fn new(
        target: &Bound<'_, PyAny>,
        query: &Bound<'_, PyAny>,
        (min_len, kind, forward_only, alphabet, max_anchors): Options,
    ) -> PyResult<Self> {
        let kind = choice(
            "anchors",
            &kind,
            &[("mem", AnchorKind::Mem), ("mum", AnchorKind::Mum), ("kmer", AnchorKind::Kmer)],
        )?;
        let alphabet = choice("alphabet", &alphabet, &[("dna", Alphabet::Dna), ("any", Alphabet::Any)])?;
        let min_len = ranged("min_len", Some(min_len))?
            .filter(|&len| len > 0)
            .ok_or_else(|| PyValueError::new_err("min_len cannot be 0"))?;
        let mut params = MatchParams::new(kind, min_len);
        params.forward_only = forward_only || alphabet == Alphabet::Any;
        params.max_anchors = ranged("max_anchors", Some(max_anchors))?.unwrap_or_default();
        Ok(Self { target: sequence(target, alphabet)?, query: sequence(query, alphabet)?, alphabet, params })
    }

    fn matches(&self) -> PyResult<Vec<Match>> {
        if self.target.is_empty() {
            return Ok(Vec::new());
        }
        let reference = Reference::from_sequences([("reference", &self.target)], self.alphabet).map_err(raised)?;
        ExactMatcher::new(&reference, self.params).and_then(|matcher| matcher.find(&self.query)).map_err(raised)
    }

    /// Short sequences are not worth a second thread.
    fn threads(&self) -> PyResult<usize> {
        thread_count((self.target.len() + self.query.len() < 100_000).then_some(1))
    }
}

/// Every exact match.
#[pyfunction]
pub(crate) fn seeds(
    py: Python<'_>,
    reference: &Bound<'_, PyAny>,
    query: &Bound<'_, PyAny>,
    options: Options,
) -> PyResult<Vec<Placed>> {
    let search = Search::new(reference, query, options)?;
    interruptible(py, search.threads()?, move || {
        let placed = |&Match { strand, anchor, .. }: &Match| {
            let query = strand.flip(anchor.query_start..anchor.query_end, search.query.len() as u32);
            (anchor.ref_start, anchor.ref_end, query.start, query.end, sign(strand))
        };
        Ok(search.matches()?.iter().map(placed).collect())
    })
}

/// Each strand's anchors, and their places among those that were given.
fn by_strand(anchors: Vec<[i128; 5]>) -> PyResult<[(Vec<usize>, Vec<Anchor>); 2]> {
    let mut strands = [const { Vec::<(usize, Anchor)>::new() }; 2];
    for (at, [ref_start, ref_end, query_start, query_end, direction]) in anchors.into_iter().enumerate() {
        let most = i128::from(i32::MAX);
        if !([(ref_start, ref_end), (query_start, query_end)]
            .iter()
            .all(|&(start, end)| 0 <= start && start < end && end <= most)
            && direction.unsigned_abs() == 1)
        {
            return Err(PyValueError::new_err(format!(
                "anchor {at} needs 0 <= start < end < 2**31 on both sequences, and a strand of +1 or -1"
            )));
        }
        let strand = if direction > 0 { Strand::Forward } else { Strand::Reverse };
        let query = strand.flip(query_start as u32..query_end as u32, most as u32);
        strands[strand as usize].push((
            at,
            Anchor {
                ref_start: ref_start as u32,
                ref_end: ref_end as u32,
                query_start: query.start,
                query_end: query.end,
            },
        ));
    }
    Ok(strands.map(|strand| strand.into_iter().unzip()))
}

fn refused(cause: overchain_chain::Error) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

/// The coverage of the best chain on either strand, the indexes of its anchors, and every anchor's score.
#[pyfunction]
pub(crate) fn chain(
    py: Python<'_>,
    anchors: Vec<[i128; 5]>,
    precedence: &str,
) -> PyResult<(u32, Vec<usize>, Vec<u32>)> {
    let orders = [("weak", Precedence::Weak), ("strict", Precedence::Strict), ("one-sided", Precedence::OneSided)];
    let (precedence, count, strands) = (choice("precedence", precedence, &orders)?, anchors.len(), by_strand(anchors)?);
    interruptible(py, 1, move || {
        let (mut chainer, mut coverage, mut members, mut scores) = (Chainer::default(), 0, Vec::new(), vec![0; count]);
        for (places, anchors) in strands {
            let best = chainer.chain(&anchors, precedence).map_err(refused)?;
            places.iter().zip(best.scores()).for_each(|(&at, &score)| scores[at] = score);
            if best.coverage() > coverage {
                (coverage, members) = (best.coverage(), best.members().map(|at| places[at]).collect());
            }
        }
        Ok((coverage, members, scores))
    })
}

/// The `(open, extend)` pieces for deletions and for insertions, and the cost of a base in a hole.
type Costs = (Vec<(f64, f64)>, Vec<(f64, f64)>, f64);

/// The costs of a preset.
#[pyfunction]
pub(crate) fn gap_cost(preset: &str) -> PyResult<Costs> {
    let cost = Preset::named(preset)
        .ok_or_else(|| PyValueError::new_err(format!("no preset is named {preset:?}")))?
        .gap_cost();
    Ok((cost.deletion(), cost.insertion(), cost.hole()))
}

/// Like `chain`, by the score under a gap cost.
#[pyfunction]
pub(crate) fn chain_with(
    py: Python<'_>,
    anchors: Vec<[i128; 5]>,
    costs: Costs,
) -> PyResult<(f64, Vec<usize>, Vec<f64>)> {
    let cost = GapCost::new(&costs.0, &costs.1, costs.2).map_err(refused)?;
    let (count, strands) = (anchors.len(), by_strand(anchors)?);
    interruptible(py, 1, move || {
        let (mut chainer, mut score, mut members, mut scores) = (Chainer::default(), 0.0, Vec::new(), vec![0.0; count]);
        for (places, anchors) in strands {
            let best = chainer.chain_with(&anchors, &cost).map_err(refused)?;
            places.iter().zip(best.scores()).for_each(|(&at, &own)| scores[at] = own);
            if best.score() > score {
                (score, members) = (best.score(), best.members().map(|at| places[at]).collect());
            }
        }
        Ok((score, members, scores))
    })
}

/// The anchor-restricted LCS on the better strand: itself, its place and its CIGAR.
#[pyfunction]
pub(crate) fn lcs(
    py: Python<'_>,
    a: &Bound<'_, PyAny>,
    b: &Bound<'_, PyAny>,
    options: Options,
) -> PyResult<(String, Placed, String)> {
    let search = Search::new(a, b, options)?;
    interruptible(py, search.threads()?, move || {
        let strands = lcs_alignments(&search.matches()?, search.query.len() as u32).map_err(raised)?;
        let best = strands.into_iter().min_by_key(|it| Reverse(it.coverage)).unwrap_or_default();
        let (mut at, mut common) = (best.ref_start as usize, Vec::<u8>::new());
        for op in best.cigar.ops() {
            common.extend(if op.kind == OpKind::Match { &search.target[at..][..op.len as usize] } else { &[] });
            at += op.ref_len() as usize;
        }
        let place = (best.ref_start, best.ref_end, best.query_start, best.query_end, sign(best.strand));
        Ok((common.into_iter().map(char::from).collect(), place, best.cigar.to_string()))
    })
}
