//! CRAM's ways to store a number (section 2.3).

/// Bytes that are read from the front.
#[derive(Clone, Copy, Default)]
pub(super) struct Bytes<'a>(pub(super) &'a [u8]);

impl<'a> Bytes<'a> {
    #[inline]
    pub(super) fn take(&mut self, len: usize) -> Option<&'a [u8]> {
        self.0.split_off(..len)
    }

    #[inline]
    pub(super) fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.take(N)?.try_into().ok()
    }

    #[inline]
    pub(super) fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    /// The bytes before `stop`, which is skipped.
    #[inline]
    pub(super) fn until(&mut self, stop: u8) -> Option<&'a [u8]> {
        let bytes = self.take(memchr::memchr(stop, self.0)?);
        self.byte().and(bytes)
    }

    pub(super) fn u32(&mut self) -> Option<u32> {
        self.array().map(u32::from_le_bytes)
    }

    /// The first byte's leading ones count the bytes that follow.
    #[inline]
    pub(super) fn ltf8(&mut self) -> Option<i64> {
        let first = self.byte()?;
        let more = first.leading_ones();
        let high = i64::from(first) & 0x7f >> more;
        Some(self.take(more as usize)?.iter().fold(high, |value, &byte| value << 8 | i64::from(byte)))
    }

    /// The same, except that at most four follow, and of the fourth only the low half counts.
    #[inline]
    pub(super) fn itf8(&mut self) -> Option<i32> {
        if *self.0.first()? < 0xf0 {
            return self.ltf8().map(|value| value as i32);
        }
        let [high @ .., low] = self.array::<5>()?;
        Some(i32::from_be_bytes(high) << 4 | i32::from(low & 15))
    }

    /// An ITF-8 number that may not be negative.
    #[inline]
    pub(super) fn count(&mut self) -> Option<usize> {
        self.itf8()?.try_into().ok()
    }

    /// A length, and so many bytes.
    pub(super) fn counted(&mut self) -> Option<Self> {
        self.count().and_then(|len| self.take(len)).map(Self)
    }

    /// A length, and so many ITF-8 numbers.
    pub(super) fn numbers(&mut self) -> Option<Vec<i32>> {
        (0..self.count()?).map(|_| self.itf8()).collect()
    }

    /// Seven bits a byte, the highest first, as the codecs of CRAM 3.1 have it.
    #[inline]
    pub(super) fn uint7(&mut self) -> Option<usize> {
        let len = 1 + self.0.iter().take(5).position(|&byte| byte < 0x80)?;
        let value = self.take(len)?.iter().fold(0, |value, &byte| value << 7 | u64::from(byte & 0x7f));
        i32::try_from(value).ok()?.try_into().ok()
    }
}

#[inline]
pub(super) fn push_ltf8(out: &mut Vec<u8>, value: u64) {
    let more = (value | 1).ilog2().min(56) / 7;
    out.push((0xff00_u16 >> more) as u8 | value.unbounded_shr(8 * more) as u8);
    out.extend((0..more).rev().map(|byte| (value >> (8 * byte)) as u8));
}

#[inline]
pub(super) fn push_itf8(out: &mut Vec<u8>, value: i32) {
    match value.cast_unsigned() {
        short @ ..0x1000_0000 => push_ltf8(out, short.into()),
        long => out.extend((0xf000_0000 | long >> 4).to_be_bytes().into_iter().chain([long as u8 & 15])),
    }
}

/// The length of `bytes`, and then the bytes.
pub(super) fn push_counted(out: &mut Vec<u8>, bytes: &[u8]) {
    push_itf8(out, bytes.len() as i32);
    out.extend_from_slice(bytes);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_take_the_bytes_that_the_specification_gives() {
        for (value, bytes) in [(4_542_278, &[0xe0, 0x45, 0x4f, 0x46][..]), (-1, &[0xff, 0xff, 0xff, 0xff, 0x0f])] {
            let mut out = Vec::new();
            push_itf8(&mut out, value);
            assert_eq!((&out[..], Bytes(bytes).itf8()), (bytes, Some(value)));
        }
    }

    #[test]
    fn numbers_of_every_width_come_back() {
        for value in (0..64).flat_map(|bits| [1u64 << bits, (1 << bits) - 1]) {
            let mut out = Vec::new();
            push_itf8(&mut out, value as i32);
            push_ltf8(&mut out, value);
            let mut bytes = Bytes(&out);
            assert_eq!((bytes.itf8(), bytes.ltf8(), bytes.byte()), (Some(value as i32), Some(value as i64), None));
        }
    }
}
