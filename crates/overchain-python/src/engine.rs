//! The aligners behind one of Python's: mappy lets each call bring flags of its own.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use overchain_align::{Aligner, MappedPair, Record, Targets};
use overchain_io::Alphabet;
use pyo3::prelude::*;

use crate::alignment::{Alignment, Extras};
use crate::convert::{raised, sequence, with_bytes};
use crate::options::apply_flags;

pub(crate) struct Engine {
    /// With the flags that it was made with.
    pub(crate) usual: (u64, Aligner),
    others: Mutex<HashMap<u64, Aligner>>,
    pub(crate) numbers: HashMap<Vec<u8>, usize>,
}

impl Engine {
    pub(crate) fn new(flags: u64, aligner: Aligner) -> Self {
        let reference = aligner.reference();
        let numbers = (0..reference.count()).map(|target| (reference.name(target).to_vec(), target)).collect();
        Self { usual: (flags, aligner), others: Mutex::default(), numbers }
    }

    /// With these `flags`, which include the usual ones.
    pub(crate) fn with(&self, flags: u64) -> PyResult<Aligner> {
        let ((own, usual), others) = (&self.usual, || self.others.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some(known) = if flags == *own { Some(usual.clone()) } else { others().get(&flags).cloned() } {
            return Ok(known);
        }
        let aligner = usual.reconfigured(|params| apply_flags(params, flags)).map_err(raised)?;
        Ok(others().entry(flags).or_insert(aligner).clone())
    }
}

/// `name` and `qualities` may be `None`.
pub(crate) fn read(
    name: Option<&Bound<'_, PyAny>>,
    bases: &Bound<'_, PyAny>,
    qualities: Option<&Bound<'_, PyAny>>,
) -> PyResult<Record> {
    let bytes = |text: Option<&Bound<'_, PyAny>>| {
        text.filter(|it| !it.is_none()).map_or(Ok(Vec::new()), |it| with_bytes(it, |bytes| Ok(bytes.to_vec())))
    };
    let mut read = Record::default();
    (read.name, read.bases) = (bytes(name)?, sequence(bases, Alphabet::Dna)?);
    // What is not one quality for each base is passed over, since the third place of a tuple has always taken anything.
    read.qualities = bytes(qualities).unwrap_or_default();
    Ok(read)
}

/// A fragment's alignments: the first mate's, then the second's.
pub(crate) fn hits(targets: &impl Targets, reads: &[Record], found: MappedPair<'_>, extras: Extras) -> Vec<Alignment> {
    let each = reads.iter().zip(found.alignments).zip(1..);
    each.flat_map(|((read, own), number)| {
        own.iter().map(move |it| Alignment::new(targets, &read.bases, it, number, extras))
    })
    .collect()
}
