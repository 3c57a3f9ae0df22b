//! PAF.
//!
//! In and out: a line for each alignment. A line that is read has been checked, column by column.

mod reader;
mod writer;

pub(crate) use reader::is_comment;
pub use reader::{PafLine, PafReader};
