//! Writes what tells a mapped read from the reference (section 10.6).

use super::super::series::{SUBSTITUTABLE, Series};
use super::columns::Columns;

struct Features<'a> {
    columns: &'a mut Columns,
    count: i32,
    /// The last one's, in the read and from 1.
    position: usize,
}

/// `ops` are lengths and letters, and `reference` runs from the alignment's start.
pub(super) fn write(columns: &mut Columns, ops: impl Iterator<Item = (u32, u8)>, bases: &[u8], reference: &[u8]) {
    let (mut features, mut at, mut passed) = (Features { columns, count: 0, position: 0 }, 0, 0);
    for (len, letter) in ops {
        let own = || &bases[at..][..len as usize];
        match letter {
            b'I' => features.start(letter, at).array(Series::Insertion, own()),
            b'S' => features.start(letter, at).array(Series::SoftClip, own()),
            b'D' => features.start(letter, at).integer(Series::DeletionLen, len as i32),
            b'N' => features.start(letter, at).integer(Series::SkipLen, len as i32),
            b'P' => features.start(letter, at).integer(Series::PaddingLen, len as i32),
            b'H' => features.start(letter, at).integer(Series::HardClipLen, len as i32),
            _ => features.differences(at, own(), &reference[passed..]),
        }
        at += if b"MIS=X".contains(&letter) { len as usize } else { 0 };
        passed += if b"MDN=X".contains(&letter) { len as usize } else { 0 };
    }
    features.columns.integer(Series::FeatureCount, features.count);
}

impl Features<'_> {
    /// Starts a feature at this base of the read. Its value has to follow.
    #[inline]
    fn start(&mut self, code: u8, at: usize) -> &mut Columns {
        self.columns.bytes(Series::FeatureCode, &[code]);
        self.columns.integer(Series::FeaturePosition, (at + 1 - self.position) as i32);
        (self.count, self.position) = (self.count + 1, at + 1);
        self.columns
    }

    fn differences(&mut self, start: usize, bases: &[u8], reference: &[u8]) {
        let number = |base: u8| SUBSTITUTABLE.iter().position(|&known| known == base);
        for (at, (&own, &other)) in (start..).zip(bases.iter().zip(reference)).filter(|(_, (own, other))| own != other)
        {
            match number(own).zip(number(other)) {
                Some((to, from)) => {
                    self.start(b'X', at).bytes(Series::Substitution, &[(to - usize::from(to > from)) as u8])
                }
                // The feature for a single base would bring a quality, which the read may lack.
                None => self.start(b'b', at).array(Series::Stretch, &[own]),
            }
        }
    }
}
