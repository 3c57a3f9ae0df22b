//! The letters of all sequences, end to end: one byte each as they are read, or packed once they are indexed.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use crate::index::bytes::{Bytes, zeroed};
use crate::index::packed::{BLOCK, Packed, SHARE};

/// It has its letters, their packed form, or both.
#[derive(Clone)]
pub(crate) struct Text {
    len: usize,
    letters: Arc<OnceLock<Bytes>>,
    packed: Option<Packed>,
}

impl Text {
    pub(crate) fn of_letters(letters: Bytes) -> Self {
        Self { len: letters.len(), letters: Arc::new(letters.into()), packed: None }
    }

    /// `None` unless `packed` holds `len` letters.
    pub(crate) fn of_packed(packed: Packed, len: usize) -> Option<Self> {
        packed.is_sound(len).then(|| Self { len, letters: Arc::default(), packed: Some(packed) })
    }

    /// The same DNA in a quarter of the memory, unless a clone would keep the letters there in any case.
    pub(crate) fn shrunk(self) -> Self {
        if Arc::strong_count(&self.letters) > 1 {
            return self;
        }
        Self { packed: Some(self.to_packed()), letters: Arc::default(), len: self.len }
    }

    pub(crate) fn to_packed(&self) -> Packed {
        self.packed.clone().unwrap_or_else(|| Packed::of(self.letters()))
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// All letters. If they are packed, the first call unpacks them for good, on this thread.
    #[inline]
    pub(crate) fn letters(&self) -> &[u8] {
        self.letters.get_or_init(|| {
            let mut letters = vec![0; self.len.next_multiple_of(BLOCK)];
            self.packed().unpack(0, &mut letters);
            letters.truncate(self.len);
            letters.into()
        })
    }

    /// Does that first call's work ahead, on all threads.
    pub(crate) fn unpack(&self) -> std::io::Result<()> {
        if self.letters.get().is_none() {
            let mut letters = zeroed(self.len.next_multiple_of(BLOCK))?;
            letters.par_chunks_mut(SHARE).enumerate().for_each(|(at, out)| self.packed().unpack(at * SHARE, out));
            // Another thread may have come first, with the same letters.
            let _ = self.letters.set(Bytes::freeze(letters, self.len)?);
        }
        Ok(())
    }

    /// The letters at some `positions`. If need be they are unpacked into `buffer`, which only ever grows.
    #[inline]
    pub(crate) fn stretch<'a>(&'a self, positions: Range<usize>, buffer: &'a mut Vec<u8>) -> &'a [u8] {
        if let Some(letters) = self.letters.get() {
            return &letters[positions];
        }
        let start = positions.start / BLOCK * BLOCK;
        let len = positions.end.next_multiple_of(BLOCK) - start;
        if buffer.len() < len {
            buffer.resize(len, 0);
        }
        self.packed().unpack(start, &mut buffer[..len]);
        &buffer[positions.start - start..positions.end - start]
    }

    /// The letters, if they need no unpacking.
    #[inline]
    pub(crate) fn if_unpacked(&self) -> Option<&[u8]> {
        self.letters.get().map(|letters| &letters[..])
    }

    /// Starts loading some `positions`, which may be out of range, into the cache.
    #[inline]
    pub(crate) fn prefetch(&self, positions: Range<usize>) {
        const LINE: usize = 64;
        match self.letters.get() {
            Some(letters) => (positions.start / LINE..positions.end.div_ceil(LINE))
                .for_each(|line| overchain_chain::internal::prefetch(letters, line * LINE)),
            None => self.packed().prefetch(positions),
        }
    }

    #[inline]
    fn packed(&self) -> &Packed {
        self.packed.as_ref().expect("a text without its letters is packed")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_stretch_comes_back_with_its_ambiguous_letters() {
        let random = &mut fastrand::Rng::with_seed(1);
        for total in [1, 127, 128, 129, 5000, 2 * SHARE + 77] {
            let mut letters = Vec::new();
            while letters.len() < total {
                let len = [1, 3, 200, 100_000][random.usize(..if total > SHARE { 4 } else { 3 })];
                match b"\0NNRYKMBVDHSW".get(random.usize(..26)) {
                    Some(&letter) => letters.resize(letters.len() + len, letter),
                    None => letters.extend((0..len).map(|_| b"ACGT"[random.usize(..4)])),
                }
            }
            letters.truncate(total);
            let packed = || Text::of_packed(Packed::of(&letters), total).unwrap();
            let (text, mut buffer) = (packed(), Vec::new());
            for _ in 0..300 {
                let start = random.usize(..=total);
                let positions = start..total.min(start + random.usize(..700));
                assert!(text.stretch(positions.clone(), &mut buffer) == &letters[positions]);
            }
            assert!(text.if_unpacked().is_none() && packed().letters() == letters);
            text.unpack().unwrap();
            assert!(text.if_unpacked() == Some(&letters));
        }
    }
}
