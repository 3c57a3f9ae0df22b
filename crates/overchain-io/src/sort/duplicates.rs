//! Marks duplicates while sorting, by the rules of `samtools markdup`.
//!
//! Fragments of one library are duplicates if their reads have the same strands and unclipped 5′ ends. The one with the
//! highest sum of qualities stays, and a read without a mapped mate gives way to any pair that shares its end.
//!
//! Mates are still together when they come in. So each fragment gets a number, which its records carry through the sort,
//! and a few bytes about its ends go through a sort of their own. That leaves one bit for each fragment in memory.

use std::collections::HashMap;
use std::io;
use std::path::PathBuf;

use super::Sorter;
use crate::bam::frame::Frame;
use crate::record::flags::{DUPLICATE, LAST, QC_FAIL, REVERSE, SECONDARY, SUPPLEMENTARY, UNMAPPED};
use crate::record::{header_field, quality_sum};

const NUMBER_LEN: usize = size_of::<u64>();
/// Stands for a pair, at an end that a read alone may share.
const PAIR_HERE: (u32, u64) = (u32::MAX, u64::MAX);

/// A read's unclipped 5′ end: its target, position and whether it is reversed.
type End = (i32, i32, bool);

/// What duplicates share, laid out so that it sorts as a BAM record does by its first end.
type Key = [u32; 6];

fn key_of(library: u32, (target, position, is_reverse): End, other: Option<(End, bool)>) -> Key {
    let flags = u32::from(if is_reverse { REVERSE } else { 0 }) << 16;
    let [kind, other_target, other_position] = other.map_or([0; 3], |((target, position, is_reverse), is_turned)| {
        [1 | u32::from(is_reverse) << 1 | u32::from(is_turned) << 2, target as u32, position as u32]
    });
    [target as u32, position as u32, library, flags | kind, other_target, other_position]
}

/// Where a read lies with its clipped bases.
#[derive(Clone, Copy)]
struct Unclipped {
    target: i32,
    span: [i32; 2],
    is_reverse: bool,
}

impl Unclipped {
    fn of(record: Frame<'_>) -> Option<Self> {
        let (target, span, _) = record.place()?;
        let (mut clips, mut is_aligned) = ([0; 2], false);
        for (len, letter) in record.ops() {
            is_aligned |= !b"SH".contains(&letter);
            clips[usize::from(is_aligned)] += if b"SH".contains(&letter) { len } else { 0 };
        }
        let span = [span.start.wrapping_sub(clips[0]) as i32, span.end.wrapping_add(clips[1]) as i32];
        Some(Self { target: target as i32, span, is_reverse: record.flags() & REVERSE != 0 })
    }

    fn end(self) -> End {
        (self.target, self.span[usize::from(self.is_reverse)], self.is_reverse)
    }

    /// The key of a first mate and the `second`. Mates on one strand are a template that may be read from either end.
    fn key_with(self, second: Self, library: u32) -> Key {
        let [left, right] = if self.end() <= second.end() { [self, second] } else { [second, self] };
        if left.is_reverse != right.is_reverse {
            return key_of(library, left.end(), Some((right.end(), false)));
        }
        let is_turned = self.end() != second.end() && (self.end() < second.end()) == self.is_reverse;
        key_of(library, (left.target, left.span[0], false), Some(((right.target, right.span[1], false), is_turned)))
    }
}

fn counts(record: Frame<'_>) -> bool {
    record.flags() & (UNMAPPED | SECONDARY | SUPPLEMENTARY | QC_FAIL) == 0
}

pub(crate) struct Duplicates {
    /// Each read group's library. Those that name none share one.
    libraries: HashMap<Vec<u8>, u32>,
    ends: Sorter,
    fragments: u64,
}

impl Duplicates {
    /// For a file with this SAM `header`. Beyond `max_bytes`, the ends spill into `folder`.
    pub(crate) fn new(header: &[u8], max_bytes: usize, folder: PathBuf) -> Self {
        let (mut names, mut libraries) = (HashMap::new(), HashMap::new());
        for line in header.split(|&byte| byte == b'\n').filter(|line| line.starts_with(b"@RG\t")) {
            if let Some((id, name)) = header_field(line, b"ID:").zip(header_field(line, b"LB:")) {
                let next = names.len() as u32 + 1;
                libraries.insert([id, b"\0"].concat(), *names.entry(name).or_insert(next));
            }
        }
        Self { libraries, ends: Sorter::new(max_bytes, folder), fragments: 0 }
    }

    /// Takes the records of whole fragments, and gives them back with their fragments' numbers.
    pub(crate) fn add(&mut self, records: &[u8]) -> io::Result<Vec<u8>> {
        let (all, mut ends): (Vec<_>, _) = (Frame::all(records).collect(), Vec::new());
        let mut numbered = Vec::with_capacity(records.len() + NUMBER_LEN * all.len());
        let goes_on = |last: &Frame<'_>, next: &Frame<'_>| {
            next.flags() & (SECONDARY | SUPPLEMENTARY) != 0
                || (next.flags() & !last.flags() & LAST != 0 && next.name() == last.name())
        };
        for fragment in all.chunk_by(goes_on) {
            for record in fragment {
                numbered.extend(((record.size() - 4 + NUMBER_LEN) as u32).to_le_bytes());
                numbered.extend_from_slice(&record.0[4..]);
                numbered.extend(self.fragments.to_le_bytes());
            }
            self.list_ends(fragment, &mut ends);
            self.fragments += 1;
        }
        self.ends.add(ends).map(|()| numbered)
    }

    fn list_ends(&self, fragment: &[Frame<'_>], out: &mut Vec<u8>) {
        let group = || fragment[0].tags().find(|(key, _)| key == b"RGZ").and_then(|(_, id)| self.libraries.get(id));
        let library = if self.libraries.is_empty() { 0 } else { group().copied().unwrap_or(0) };
        let mut push = |key: Key, (score, number): (u32, u64)| {
            out.extend(((size_of::<Key>() + 4 + NUMBER_LEN) as u32).to_le_bytes());
            key.iter().chain([&score]).for_each(|field| out.extend(field.to_le_bytes()));
            out.extend(number.to_le_bytes());
        };
        let placed = fragment.iter().filter(|&&it| counts(it));
        let mut reads = placed.filter_map(|&it| Some((Unclipped::of(it)?, quality_sum(it.qualities(), 0))));
        match (reads.next(), reads.next()) {
            (Some((first, one)), Some((second, other))) => {
                push(first.key_with(second, library), (one.saturating_add(other), self.fragments));
                [first, second].into_iter().for_each(|read| push(key_of(library, read.end(), None), PAIR_HERE));
            }
            (Some((only, score)), None) => {
                push(key_of(library, only.end(), None), (score.min(PAIR_HERE.0 - 1), self.fragments))
            }
            _ => {}
        }
    }

    /// Settles which fragments are duplicates. Of equals, the first stays.
    pub(crate) fn finish(self) -> io::Result<Marks> {
        let (mut bits, mut place) = (vec![0; self.fragments.div_ceil(64) as usize], 0);
        let mut best: HashMap<[u8; size_of::<Key>()], (u32, u64)> = HashMap::new();
        self.ends.finish(|end| {
            if std::mem::replace(&mut place, end.sort_key()) != place {
                best.clear();
                best.shrink_to(16);
            }
            let (&key, rest) = end.0[4..].split_first_chunk().expect("it has a key");
            let (&score, number) = rest.split_first_chunk().expect("it has a score");
            let own = (u32::from_le_bytes(score), u64::from_le_bytes(number.try_into().expect("it has a number")));
            let known = best.entry(key).or_insert(own);
            let loser = if own.0 > known.0 { std::mem::replace(known, own) } else { own };
            if loser != *known && loser != PAIR_HERE {
                bits[loser.1 as usize / 64] |= 1u64 << (loser.1 % 64);
            }
            Ok(())
        })?;
        Ok(Marks { bits, record: Vec::new(), marked: 0 })
    }
}

/// For each fragment, whether it is a duplicate.
pub(crate) struct Marks {
    bits: Vec<u64>,
    record: Vec<u8>,
    /// The records so far.
    pub(crate) marked: u64,
}

impl Marks {
    /// A record without its fragment's number, and with its flag.
    pub(crate) fn apply(&mut self, numbered: Frame<'_>) -> Frame<'_> {
        let (bytes, &number) = numbered.0.split_last_chunk().expect("it has a number");
        let number = u64::from_le_bytes(number);
        self.record.clear();
        self.record.extend(((bytes.len() - 4) as u32).to_le_bytes());
        self.record.extend_from_slice(&bytes[4..]);
        if counts(numbered) && self.bits[number as usize / 64] >> (number % 64) & 1 != 0 {
            Frame::set_flags(&mut self.record, numbered.flags() | DUPLICATE);
            self.marked += 1;
        }
        Frame(&self.record)
    }
}
