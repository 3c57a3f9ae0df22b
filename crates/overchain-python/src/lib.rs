//! `overchain._native`. The package around it is in `python/overchain`, and its manual is `docs/python.md`.

#![cfg(feature = "python")]

mod aligner;
mod alignment;
mod batch;
mod convert;
mod engine;
mod exact;
mod fastx;
mod options;
mod work;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        aligner::{Aligner, Hits, ThreadBuffer},
        alignment::Alignment,
        batch::Batches,
        exact::{chain, chain_with, gap_cost, lcs, seeds},
        fastx::FastxReader,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Run the command line as the whole of this process.
    #[pyfunction]
    fn run(py: Python<'_>, words: Vec<OsString>) -> PyResult<()> {
        let launcher = [py.import("sys")?.getattr("executable")?.extract()?, "-m".into(), "overchain".into()];
        py.detach(|| overchain::run(words, &launcher));
        Ok(())
    }
}
