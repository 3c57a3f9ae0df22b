//! Where tags are written: as text for SAM and PAF, or in BAM's encoding.

use super::text::push_number;

pub(crate) trait TagSink {
    fn integer(&mut self, tag: &[u8; 2], value: i64);
    fn character(&mut self, tag: &[u8; 2], value: u8);
    /// A number from 0 to 1, in ten-thousandths.
    fn fraction(&mut self, tag: &[u8; 2], parts: u32);
    /// A string, which `write` appends.
    fn string(&mut self, tag: &[u8; 2], write: impl FnOnce(&mut Vec<u8>));
    /// A valid `TAG:TYPE:VALUE`.
    fn field(&mut self, text: &[u8]);
}

#[inline]
fn start(out: &mut Vec<u8>, tag: &[u8; 2], kind: u8) {
    out.extend_from_slice(&[b'\t', tag[0], tag[1], b':', kind, b':']);
}

impl TagSink for Vec<u8> {
    #[inline]
    fn integer(&mut self, tag: &[u8; 2], value: i64) {
        start(self, tag, b'i');
        push_number(self, value);
    }

    #[inline]
    fn character(&mut self, tag: &[u8; 2], value: u8) {
        start(self, tag, b'A');
        self.push(value);
    }

    #[inline]
    fn fraction(&mut self, tag: &[u8; 2], parts: u32) {
        let digit = |place: u32| b'0' + (parts / place % 10) as u8;
        start(self, tag, b'f');
        self.extend_from_slice(&[digit(10_000), b'.', digit(1000), digit(100), digit(10), digit(1)]);
    }

    #[inline]
    fn string(&mut self, tag: &[u8; 2], write: impl FnOnce(&mut Vec<u8>)) {
        start(self, tag, b'Z');
        write(self);
    }

    fn field(&mut self, text: &[u8]) {
        self.push(b'\t');
        self.extend_from_slice(text);
    }
}
