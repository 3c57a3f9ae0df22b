//! Compares two sets of alignments, and draws dot plots. Both take SAM, BAM or PAF from any aligner.
//!
//! ```
//! use overchain_io::{AlignmentReader, Input};
//! use overchain_report::{CompareParams, Comparer};
//!
//! let paf = |line: &'static str| AlignmentReader::new(Input::new("example", line.as_bytes())?);
//! let a = paf("read\t100\t0\t100\t+\tchr1\t9000\t500\t600\t100\t100\t60")?;
//! let b = paf("read\t100\t0\t90\t+\tchr1\t9000\t500\t590\t90\t90\t60")?;
//! let comparison = Comparer::read(a, b, CompareParams::default(), || {})?.compare(|_| Ok(()))?;
//! assert_eq!((comparison.counts.concordant, comparison.counts.discordant), (1, 0));
//! # Ok::<(), overchain_io::Error>(())
//! ```

mod charts;
mod compare;
mod comparison;
mod html;
mod names;
mod partitions;
mod plot;
mod primary;
mod split_reads;
mod tables;
mod truth;

pub use compare::{CompareParams, Comparer};
pub use comparison::{Comparison, Counts, Disagreement};
pub use plot::{DotPlot, Region};
pub use truth::Truth;
