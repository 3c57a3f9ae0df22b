//! The passes over a read or a pair: its rare seeds first, and more of them for as long as a place not seen matters.

mod mates;
mod read;

pub(crate) use self::mates::Fragment;
pub(crate) use self::read::Read;
