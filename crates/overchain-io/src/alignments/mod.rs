//! Files of alignments, in any format.
//!
//! In: any aligner's SAM, BAM or PAF, or batches of encoded records. Out: [`Alignment`](crate::Alignment)s whose CIGARs
//! span their intervals, or a file that appears only once it is whole.

mod indexes;
mod reader;
mod writer;

pub use reader::{AlignmentReader, ReadAlignment};
pub use writer::{AlignmentWriter, Container};
