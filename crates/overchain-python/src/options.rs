//! Mappy's `scoring` and `extra_flags`, as parameters.

use overchain_align::{Params, Preset, Strand};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::convert::ranged;

// The bits of minimap2's `flag` that change what is reported. The others concern its own output and search.
const NO_DIAGONAL: u64 = 0x1;
const NO_DUAL: u64 = 0x2;
const SPLICE: u64 = 0x80;
const SPLICE_FORWARD: u64 = 0x100;
const SPLICE_REVERSE: u64 = 0x200;
const NO_LONG_JOIN: u64 = 0x400;
const FORWARD_ONLY: u64 = 0x10_0000;
const REVERSE_ONLY: u64 = 0x20_0000;
const ALL_CHAINS: u64 = 0x80_0000;
pub(crate) const EQX: u64 = 0x400_0000;
const QUERY_STRAND: u64 = 0x1_0000_0000;

pub(crate) fn apply_flags(params: &mut Params, flags: u64) -> PyResult<()> {
    let has = |bit: u64| flags & bit != 0;
    let strand = |forward: u64, reverse: u64| {
        (has(forward) != has(reverse)).then_some(if has(forward) { Strand::Forward } else { Strand::Reverse })
    };
    if has(QUERY_STRAND) || (has(FORWARD_ONLY) && has(REVERSE_ONLY)) {
        return Err(PyValueError::new_err(format!("extra_flags {flags:#x} is not supported")));
    }
    params.overlap.skips_diagonal |= has(NO_DIAGONAL);
    params.overlap.skips_dual |= has(NO_DUAL);
    params.overlap.keeps_all |= has(ALL_CHAINS);
    params.seeding.only_strand = strand(FORWARD_ONLY, REVERSE_ONLY);
    params.splice.read_strand = strand(SPLICE_FORWARD, SPLICE_REVERSE);
    if has(SPLICE) && !params.is_spliced() {
        params.loci.max_intron = Preset::Splice.params().loci.max_intron;
    }
    if has(NO_LONG_JOIN) {
        params.loci.max_indel = params.loci.band;
    }
    Ok(())
}

/// Match, mismatch, gap open and gap extension; then perhaps the second piece of the gap cost, and the cost of N.
pub(crate) fn apply_scoring(params: &mut Params, values: &[i128]) -> PyResult<()> {
    let values: Vec<u8> =
        values.iter().flat_map(|&value| ranged("a score", Some(value)).transpose()).collect::<PyResult<_>>()?;
    let (scoring, &[matched, mismatch, open, extend, ref rest @ ..]) = (&mut params.align.scoring, &values[..]) else {
        return Err(PyValueError::new_err("scoring has 4, 6 or 7 numbers"));
    };
    let [long_open, long_extend] = rest.first_chunk().copied().unwrap_or([open, extend]);
    (scoring.matched, scoring.mismatch) = (matched, mismatch);
    (scoring.gap_open, scoring.gap_extend) = ([open, long_open], [extend, long_extend]);
    scoring.ambiguous = rest.get(2).copied().unwrap_or(scoring.ambiguous);
    Ok(())
}
