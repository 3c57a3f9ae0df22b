//! Tells mates by their names and flags.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use super::sequences::Chunk;
use crate::error::{Error, invalid};
use crate::record::flags::{FIRST, LAST, PAIRED};
use crate::record::{Record, header_field};

/// A name without its `/1` or `/2`.
fn stem(name: &[u8]) -> &[u8] {
    match name {
        [stem @ .., b'/', b'1' | b'2'] if !stem.is_empty() => stem,
        _ => name,
    }
}

/// If two names are those of mates, how much of them they share.
///
/// `fastq-dump -I` writes `SRR1.7.1` and `SRR1.7.2`. Without the spot's number, `SRR1.1` and `SRR1.2` are two spots.
pub fn shared_name_len(one: &[u8], other: &[u8]) -> Option<usize> {
    if stem(one) == stem(other) {
        return Some(stem(one).len());
    }
    let spot = one.strip_suffix(b".1").filter(|&spot| other.strip_suffix(b".2") == Some(spot))?;
    let run = &spot[..spot.iter().rposition(|byte| !byte.is_ascii_digit())? + 1];
    (run.len() < spot.len() && run.ends_with(b".")).then_some(spot.len())
}

/// Whether a record of `chunk` and the next are mates. Flags, if they have any, must say so too.
pub(super) fn are_mates(chunk: &Chunk, at: usize) -> bool {
    if at + 1 >= chunk.len() {
        return false;
    }
    let ((one, one_flags), (other, other_flags)) = (chunk.name_and_flags(at), chunk.name_and_flags(at + 1));
    let are_same_end = one_flags & (FIRST | LAST) != 0 && (one_flags ^ other_flags) & (FIRST | LAST) == 0;
    (one_flags ^ other_flags) & PAIRED == 0 && !are_same_end && shared_name_len(one, other).is_some()
}

/// Whether a record of `chunk` is not the second of two interleaved mates.
pub(super) fn starts_fragment(chunk: &Chunk, at: usize) -> bool {
    (0..at).rev().take_while(|&before| are_mates(chunk, before)).count() % 2 == 0
}

/// Puts two mates in order, and leaves them the name that they share.
pub(super) fn settle(mates: &mut [Record; 2], are_interleaved: bool) {
    let is_second =
        |it: &Record| it.origin.flags & (FIRST | LAST) == LAST || (are_interleaved && it.name.ends_with(b"/2"));
    let len = shared_name_len(&mates[0].name, &mates[1].name).unwrap_or(usize::MAX);
    if is_second(&mates[0]) && !is_second(&mates[1]) {
        mates.swap(0, 1);
    }
    for mate in mates {
        mate.origin.suffix = mate.name.get(len..).and_then(|rest| rest.try_into().ok());
        mate.name.truncate(len);
    }
}

/// The reads so far that are flagged as mates, but were not beside one. A mate that is missing is no fault.
pub(super) struct Orphans {
    is_sorted: bool,
    hashes: HashSet<u64>,
    hasher: RandomState,
}

impl Orphans {
    /// For a file with this SAM `header`.
    pub(super) fn new(header: &[u8]) -> Self {
        let first_line = header.split(|&byte| byte == b'\n').next().unwrap_or_default();
        let is_sorted = header_field(first_line, b"SO:") == Some(b"coordinate");
        Self { is_sorted, hashes: HashSet::new(), hasher: RandomState::new() }
    }

    /// Fails if a mate in `chunk` lies apart from its partner, or is likely to.
    pub(super) fn check(&mut self, chunk: &Chunk) -> Result<(), Error> {
        let mut at = 0;
        while at < chunk.len() {
            let (name, flags) = chunk.name_and_flags(at);
            if flags & PAIRED == 0 {
                at += 1;
            } else if are_mates(chunk, at) {
                at += 2;
            } else if self.is_sorted || !self.hashes.insert(self.hasher.hash_one(stem(name))) {
                let cause = "it is not next to its mate: group the file by name first, with `samtools collate`";
                return Err(chunk.error_in(at, invalid(cause)));
            } else {
                at += 1;
            }
        }
        Ok(())
    }
}
