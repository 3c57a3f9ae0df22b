//! Passes on the records of a piece that another thread has framed, without copying or scanning them again.
//!
//! That thread could only guess where a record starts. Its borders count once the reader has arrived at one of them.

/// Finds a run of whole records in bytes that may start anywhere, and gives its [borders](Framed::borders).
pub(crate) type Framer = fn(&[u8]) -> Vec<usize>;

/// The room to leave behind a piece, so that its last record can be completed in place.
pub(super) const SPARE: usize = 64 << 10;

#[derive(Default)]
pub(crate) struct Framed {
    pub(crate) bytes: Vec<u8>,
    /// Where each record starts, and where the last one ends. Empty if none is known.
    pub(crate) borders: Vec<usize>,
}

impl Framed {
    /// Which border `at` is, if whole records follow it, and no more of them than `bytes` and `count` allow.
    pub(super) fn border_at(&self, at: usize, (bytes, count): (usize, usize)) -> Option<usize> {
        let border = self.borders.binary_search(&at).ok()?;
        (self.bytes.len() - at <= bytes && (2..=count).contains(&(self.borders.len() - border))).then_some(border)
    }

    /// Returns the records from a `border` on, with the one that reaches into `next` if that is whole. What follows them
    /// stays here, from the place that is returned too.
    pub(super) fn split_off(&mut self, border: usize, next: Self, framer: Framer) -> (Self, usize) {
        let mut taken = std::mem::replace(self, next);
        taken.borders.drain(..border);
        let (end, len) = (*taken.borders.last().expect("there is that border"), taken.bytes.len());
        if let Some(&guess) = self.borders.first() {
            taken.bytes.extend_from_slice(&self.bytes[..guess]);
            let between = &taken.bytes[end..];
            if between.is_empty() {
                return (taken, guess);
            }
            if framer(between) == [0, between.len()] {
                taken.borders.push(taken.bytes.len());
                return (taken, guess);
            }
        }
        self.bytes.splice(..0, taken.bytes[end..len].iter().copied());
        self.borders.iter_mut().for_each(|at| *at += len - end);
        taken.bytes.truncate(end);
        (taken, 0)
    }
}
