//! Mappy's `scoring` and `extra_flags`, as parameters.

use overchain_align::{Params, Preset, Strand};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::convert::{ranged, warn};

// The bits of minimap2's `flag` that change what is reported. The others concern its own output and search.
const NO_DIAGONAL: u64 = 0x1;
const NO_DUAL: u64 = 0x2;
const CIGAR: u64 = 0x4;
const SPLICE: u64 = 0x80;
const SPLICE_FORWARD: u64 = 0x100;
const SPLICE_REVERSE: u64 = 0x200;
const NO_LONG_JOIN: u64 = 0x400;
const FORWARD_ONLY: u64 = 0x10_0000;
const REVERSE_ONLY: u64 = 0x20_0000;
const ALL_CHAINS: u64 = 0x80_0000;
pub(crate) const EQX: u64 = 0x400_0000;
const QUERY_STRAND: u64 = 0x1_0000_0000;

/// Those that change nothing here, and ask for more than the base alignment that every hit has.
const WITHOUT_EFFECT: u64 = !(NO_DIAGONAL
    | NO_DUAL
    | SPLICE
    | SPLICE_FORWARD
    | SPLICE_REVERSE
    | NO_LONG_JOIN
    | FORWARD_ONLY
    | REVERSE_ONLY
    | ALL_CHAINS
    | EQX
    | CIGAR);

/// `extra_flags`, if they are supported. It warns of the bits that have no effect.
pub(crate) fn checked_flags(py: Python<'_>, flags: Option<i128>) -> PyResult<u64> {
    let flags: u64 = ranged("extra_flags", flags)?.unwrap_or(0);
    if flags & QUERY_STRAND != 0 || flags & (FORWARD_ONLY | REVERSE_ONLY) == FORWARD_ONLY | REVERSE_ONLY {
        return Err(PyValueError::new_err(format!("extra_flags {flags:#x} is not supported")));
    }
    if flags & WITHOUT_EFFECT != 0 {
        warn(py, &format!("the bits {:#x} of extra_flags have no effect", flags & WITHOUT_EFFECT))?;
    }
    Ok(flags)
}

pub(crate) fn apply_flags(params: &mut Params, flags: u64) {
    let has = |bit: u64| flags & bit != 0;
    let strand = |forward: u64, reverse: u64| {
        (has(forward) != has(reverse)).then_some(if has(forward) { Strand::Forward } else { Strand::Reverse })
    };
    params.overlap.skips_diagonal |= has(NO_DIAGONAL);
    params.overlap.skips_dual |= has(NO_DUAL);
    params.overlap.keeps_all |= has(ALL_CHAINS);
    params.seeding.only_strand = strand(FORWARD_ONLY, REVERSE_ONLY);
    params.splice.read_strand = strand(SPLICE_FORWARD, SPLICE_REVERSE);
    if has(SPLICE | SPLICE_FORWARD | SPLICE_REVERSE) && !params.is_spliced() {
        params.loci.max_intron = Preset::Splice.params().loci.max_intron;
    }
    if has(NO_LONG_JOIN) {
        params.loci.max_indel = params.loci.band;
    }
}

/// Match, mismatch, gap open and gap extension; then perhaps the second piece of the gap cost, and the cost of N.
pub(crate) fn checked_scores(py: Python<'_>, values: Option<Vec<i128>>) -> PyResult<Vec<u8>> {
    if values.as_ref().is_some_and(|it| it.len() < 4) {
        return Err(PyValueError::new_err("scoring has 4, 6 or 7 numbers"));
    }
    if values.as_ref().is_some_and(|it| ![4, 6, 7].contains(&it.len())) {
        warn(py, "scoring has 4, 6 or 7 numbers: further ones have no effect")?;
    }
    values.into_iter().flatten().flat_map(|value| ranged("a score", Some(value)).transpose()).collect()
}

pub(crate) fn apply_scores(params: &mut Params, values: &[u8]) {
    let (scoring, &[matched, mismatch, open, extend, ref rest @ ..]) = (&mut params.align.scoring, values) else {
        return;
    };
    let [long_open, long_extend] = rest.first_chunk().copied().unwrap_or([open, extend]);
    (scoring.matched, scoring.mismatch) = (matched, mismatch);
    (scoring.gap_open, scoring.gap_extend) = ([open, long_open], [extend, long_extend]);
    scoring.ambiguous = rest.get(2).copied().unwrap_or(scoring.ambiguous);
}
