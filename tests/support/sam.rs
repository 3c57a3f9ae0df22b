//! Reads SAM with none of the product's code, and checks records against the sequences that they align.

use std::collections::HashMap;
use std::ops::Range;

use overchain_bench::{Sequence, reverse_complement};

pub(crate) const PROPER_PAIR: u16 = 0x2;
pub(crate) const UNMAPPED: u16 = 0x4;
pub(crate) const REVERSE: u16 = 0x10;
pub(crate) const LAST: u16 = 0x80;
pub(crate) const SECONDARY: u16 = 0x100;
pub(crate) const SUPPLEMENTARY: u16 = 0x800;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Record {
    pub(crate) name: String,
    pub(crate) flag: u16,
    pub(crate) target: String,
    /// From 0.
    pub(crate) start: usize,
    pub(crate) mapq: u8,
    pub(crate) cigar: String,
    /// RNEXT, PNEXT and TLEN.
    pub(crate) mate: (String, usize, i64),
    pub(crate) bases: String,
    pub(crate) qualities: String,
    pub(crate) tags: Vec<String>,
}

pub(crate) fn parse(text: &str) -> Vec<Record> {
    let record = |row: &Vec<&str>| Record {
        name: row[0].into(),
        flag: row[1].parse().unwrap(),
        target: row[2].into(),
        start: row[3].parse::<usize>().unwrap().saturating_sub(1),
        mapq: row[4].parse().unwrap(),
        cigar: row[5].into(),
        mate: (row[6].into(), row[7].parse().unwrap(), row[8].parse().unwrap()),
        bases: row[9].into(),
        qualities: row[10].into(),
        tags: row[11..].iter().map(|&tag| tag.into()).collect(),
    };
    super::rows(text).iter().map(record).collect()
}

impl Record {
    pub(crate) fn is(&self, flags: u16) -> bool {
        self.flag & flags != 0
    }

    pub(crate) fn is_primary(&self) -> bool {
        !self.is(SECONDARY | SUPPLEMENTARY)
    }

    pub(crate) fn tag(&self, name: &str) -> Option<&str> {
        self.tags.iter().find(|tag| tag.starts_with(name)).map(|tag| &tag[5..])
    }

    pub(crate) fn number(&self, tag: &str) -> usize {
        self.tag(tag).unwrap().parse().unwrap()
    }

    pub(crate) fn ops(&self) -> impl DoubleEndedIterator<Item = (char, usize)> {
        let ops = self.cigar.split_inclusive(|it: char| !it.is_ascii_digit()).filter(|&op| op != "*");
        ops.map(|op| (op.chars().last().unwrap(), op[..op.len() - 1].parse().unwrap()))
    }

    /// The total length of the operations with one of `letters`.
    pub(crate) fn total(&self, letters: &str) -> usize {
        self.ops().filter(|op| letters.contains(op.0)).map(|op| op.1).sum()
    }

    pub(crate) fn reference(&self) -> Range<usize> {
        self.start..self.start + self.total("M=XDN")
    }

    /// On the read as it was given.
    pub(crate) fn query(&self) -> Range<usize> {
        let first = if self.is(REVERSE) { self.ops().next_back() } else { self.ops().next() };
        let clipped = first.filter(|op| "SH".contains(op.0)).map_or(0, |op| op.1);
        clipped..clipped + self.total("M=XI")
    }

    /// The insertions and deletions of at least `min_len` bases, as `(letter, reference position, length)`.
    pub(crate) fn gaps(&self, min_len: usize) -> Vec<(char, usize, usize)> {
        let (mut at, mut gaps) = (self.start, Vec::new());
        for (letter, len) in self.ops() {
            gaps.extend(("ID".contains(letter) && len >= min_len).then_some((letter, at, len)));
            at += if "M=XDN".contains(letter) { len } else { 0 };
        }
        gaps
    }

    /// On the reference.
    pub(crate) fn introns(&self) -> Vec<Range<usize>> {
        let (mut at, mut introns) = (self.start, Vec::new());
        for (letter, len) in self.ops() {
            introns.extend((letter == 'N').then_some(at..at + len));
            at += if "M=XDN".contains(letter) { len } else { 0 };
        }
        introns
    }

    /// Whether it overlaps the origin in a simulated read's name.
    pub(crate) fn is_at_origin(&self) -> bool {
        let [_, contig, start, end, _] = self.name.split('!').collect::<Vec<_>>()[..] else { panic!("{}", self.name) };
        self.target == contig && self.start < end.parse().unwrap() && self.reference().end > start.parse().unwrap()
    }

    /// As another part's SA tag lists it.
    fn as_part(&self) -> String {
        let (strand, cigar) = (if self.is(REVERSE) { '-' } else { '+' }, self.cigar.replace('H', "S"));
        format!("{},{},{strand},{cigar},{},{};", self.target, self.start + 1, self.mapq, self.number("NM"))
    }

    fn replay(&self, target: &[u8], read: &[u8]) {
        let context = format!("{} {} {}:{} {:.200}", self.name, self.flag, self.target, self.start, self.cigar);
        let query = if self.is(REVERSE) { reverse_complement(read) } else { read.to_vec() };
        let (mut r, mut q, mut edits, mut shown) = (self.start, 0, 0, Vec::<u8>::new());
        for (letter, len) in self.ops() {
            assert!(len > 0, "{context}");
            if "M=X".contains(letter) {
                let differing = (0..len).filter(|at| query[q + at] != target[r + at] || query[q + at] == b'N').count();
                assert!(letter == 'M' || differing == if letter == 'X' { len } else { 0 }, "{context}");
                edits += differing;
            }
            edits += if "ID".contains(letter) { len } else { 0 };
            shown.extend(if "M=XIS".contains(letter) { &query[q..q + len] } else { &[] });
            q += if "DN".contains(letter) { 0 } else { len };
            r += if "M=XDN".contains(letter) { len } else { 0 };
        }
        assert_eq!((q, edits), (read.len(), self.number("NM")), "{context}");
        assert!(self.bases.as_bytes() == shown || (self.is(SECONDARY) && self.bases == "*"), "{context}");
        let letters: String = self.ops().map(|op| op.0).filter(|&letter| !"SH".contains(letter)).collect();
        assert!(!letters.starts_with(['I', 'D', 'N']) && !letters.ends_with(['I', 'D', 'N']), "{context}");
        assert!(letters.as_bytes().windows(2).all(|two| two[0] != two[1]), "{context}");
        assert!(["AS", "tp", "de", "lc"].iter().all(|tag| self.tag(tag).is_some()), "{context}");
    }
}

/// Parses the SAM of `files`, which are one file of reads or two of mates, and checks all that holds of any output:
/// input order, one primary record a read, every CIGAR against both sequences, and every SA tag.
#[track_caller]
pub(crate) fn replayed(text: &str, genome: &[Sequence], files: &[&[Sequence]]) -> Vec<Record> {
    let (records, targets) = (parse(text), genome.iter().map(|(name, bases)| (name, bases)).collect::<HashMap<_, _>>());
    let mut groups = records.chunk_by(|_, next| !next.is_primary());
    for (name, read) in (0..files[0].len()).flat_map(|at| files.iter().map(move |file| &file[at])) {
        let group = groups.next().unwrap();
        assert!(group[0].is_primary() && group.iter().all(|record| &record.name == name), "{name}");
        for (at, record) in group.iter().enumerate().filter(|(_, record)| !record.is(UNMAPPED)) {
            record.replay(targets[&record.target], read);
            let others = group.iter().enumerate().filter(|(other, part)| *other != at && !part.is(SECONDARY));
            let parts: String = others.filter(|_| !record.is(SECONDARY)).map(|(_, part)| part.as_part()).collect();
            assert_eq!(record.tag("SA").unwrap_or_default(), parts, "{name}");
        }
    }
    assert!(groups.next().is_none());
    records
}
