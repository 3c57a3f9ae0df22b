//! Bytes in and out.
//!
//! In: a path or a pipe. Out: its decompressed bytes or lines; or a file that appears whole or not at all.

pub(crate) mod bgzf;
mod codec;
mod compression;
mod framed;
mod gzip;
mod input;
mod lines;
mod output;
mod pieces;
mod pipes;
mod ranges;
mod speculation;

pub use compression::Compression;
pub(crate) use framed::{Framed, Framer};
pub(crate) use gzip::BGZF_END;
pub use input::{BytesRead, Input, set_inflating_threads};
pub(crate) use lines::Lines;
pub use output::Output;
pub(crate) use pieces::{Job, LONG_PIECE_LEN, Piece};
pub(crate) use ranges::FileRange;
