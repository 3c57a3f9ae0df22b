//! How the values of a data series lie in a slice's blocks (section 13).

use super::super::numbers::Bytes;
use super::super::series::encoding_ids as ids;

#[derive(Default)]
pub(super) enum Encoding {
    /// There is none, or one that no known program writes. That is a fault only if the series is used.
    #[default]
    Unusable,
    /// In the block with this place among [`Streams::external`].
    External(usize),
    /// The lengths of the canonical codes and their values, in ascending order.
    Huffman(Vec<(i32, i32)>),
    /// An array's length, and then its bytes.
    Counted(Box<[Encoding; 2]>),
    Terminated {
        stop: u8,
        block: usize,
    },
    Beta {
        offset: i32,
        bits: usize,
    },
    Subexponential {
        offset: i32,
        bits: usize,
    },
    Gamma {
        offset: i32,
    },
}

/// What is left of a slice's blocks.
pub(super) struct Streams<'a> {
    pub(super) external: Vec<Bytes<'a>>,
    pub(super) core: &'a [u8],
    /// The bits that have been taken from the core.
    pub(super) taken: usize,
}

impl Streams<'_> {
    #[inline]
    fn bit(&mut self) -> Option<u32> {
        let bit = self.core.get(self.taken / 8)? >> (7 - self.taken % 8) & 1;
        self.taken += 1;
        Some(bit.into())
    }

    /// `high`, followed by so many more bits.
    fn bits(&mut self, high: u32, count: usize) -> Option<i32> {
        (0..count).try_fold(high, |value, _| Some(value << 1 | self.bit()?)).map(u32::cast_signed)
    }

    /// The length of a run of `bit`. The bit that ends it is taken too.
    fn run_of(&mut self, bit: u32) -> Option<usize> {
        let start = self.taken;
        while self.bit()? == bit {}
        Some(self.taken - start - 1)
    }

    fn huffman(&mut self, codes: &[(i32, i32)]) -> Option<i32> {
        // Codes of one length count up, and the next length goes on from there.
        let (mut beyond, mut len) = (0usize, 0);
        for group in codes.chunk_by(|one, other| one.0 == other.0) {
            while len < group[0].0 {
                (beyond, len) = (beyond.checked_mul(2)? | self.bit()? as usize, len + 1);
            }
            match group.get(beyond) {
                Some(&(_, value)) => return Some(value),
                None => beyond -= group.len(),
            }
        }
        None
    }
}

impl Encoding {
    /// `blocks` lists the IDs of the external blocks that have been named so far.
    pub(super) fn read(input: &mut Bytes<'_>, blocks: &mut Vec<i32>) -> Option<Self> {
        let (id, mut own) = (input.itf8()?, input.counted()?);
        if id != ids::BYTE_ARRAY_LEN {
            return Self::read_plain(id, own, blocks);
        }
        let mut part = || Self::read_plain(own.itf8()?, own.counted()?, blocks);
        Some(Self::Counted(Box::new([part()?, part()?])))
    }

    fn read_plain(id: i32, mut own: Bytes<'_>, blocks: &mut Vec<i32>) -> Option<Self> {
        let mut place_of = |block: i32| {
            blocks.iter().position(|&known| known == block).unwrap_or_else(|| {
                blocks.push(block);
                blocks.len() - 1
            })
        };
        Some(match id {
            ids::EXTERNAL => Self::External(place_of(own.itf8()?)),
            ids::HUFFMAN => {
                let (values, lens) = (own.numbers()?, own.numbers()?);
                let mut codes: Vec<_> = lens.into_iter().zip(values).collect();
                codes.sort_unstable();
                Self::Huffman(codes)
            }
            ids::BYTE_ARRAY_STOP => Self::Terminated { stop: own.byte()?, block: place_of(own.itf8()?) },
            ids::BETA => Self::Beta { offset: own.itf8()?, bits: own.count()? },
            ids::SUBEXPONENTIAL => Self::Subexponential { offset: own.itf8()?, bits: own.count()? },
            ids::GAMMA => Self::Gamma { offset: own.itf8()? },
            _ => Self::Unusable,
        })
    }

    #[inline]
    pub(super) fn integer(&self, streams: &mut Streams<'_>) -> Option<i32> {
        let (value, offset) = match *self {
            Self::External(block) => (streams.external[block].itf8()?, 0),
            Self::Huffman(ref codes) => (streams.huffman(codes)?, 0),
            Self::Beta { offset, bits } => (streams.bits(0, bits)?, offset),
            Self::Subexponential { offset, bits } => match streams.run_of(1)? {
                0 => (streams.bits(0, bits)?, offset),
                ones => (streams.bits(1, ones + bits - 1)?, offset),
            },
            Self::Gamma { offset } => (streams.run_of(0).and_then(|zeros| streams.bits(1, zeros))?, offset),
            Self::Unusable | Self::Counted(_) | Self::Terminated { .. } => return None,
        };
        Some(value.wrapping_sub(offset))
    }

    #[inline]
    pub(super) fn byte(&self, streams: &mut Streams<'_>) -> Option<u8> {
        match *self {
            Self::External(block) => streams.external[block].byte(),
            _ => self.integer(streams).map(|value| value as u8),
        }
    }

    /// Appends `len` values of a series of bytes.
    #[inline]
    pub(super) fn bytes(&self, streams: &mut Streams<'_>, len: usize, out: &mut Vec<u8>) -> Option<()> {
        match *self {
            Self::External(block) => streams.external[block].take(len).map(|bytes| out.extend_from_slice(bytes)),
            _ => (0..len).try_for_each(|_| self.byte(streams).map(|byte| out.push(byte))),
        }
    }

    /// Appends one value of a series of arrays.
    #[inline]
    pub(super) fn array(&self, streams: &mut Streams<'_>, out: &mut Vec<u8>) -> Option<()> {
        match self {
            Self::Counted(parts) => {
                let len = parts[0].integer(streams)?.try_into().ok()?;
                parts[1].bytes(streams, len, out)
            }
            &Self::Terminated { stop, block } => {
                streams.external[block].until(stop).map(|bytes| out.extend_from_slice(bytes))
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(encoding: &Encoding, bits: &str, count: usize) -> Option<Vec<i32>> {
        let bits = format!("{:0<32}", bits.replace(' ', ""));
        let core = &u32::from_str_radix(&bits, 2).unwrap().to_be_bytes();
        let streams = &mut Streams { external: Vec::new(), core, taken: 0 };
        (0..count).map(|_| encoding.integer(streams)).collect()
    }

    #[test]
    fn bits_are_read_as_in_the_specifications_examples() {
        let huffman = Encoding::Huffman(vec![(1, 1), (3, 2), (3, 3), (3, 4), (4, 5), (4, 6)]);
        assert_eq!(decoded(&huffman, "1111 0 101 1110 100", 5), Some(vec![6, 1, 3, 5, 2]));
        assert_eq!(decoded(&Encoding::Beta { offset: -10, bits: 3 }, "101 000", 2), Some(vec![15, 10]));
        let subexponential = Encoding::Subexponential { offset: 0, bits: 1 };
        assert_eq!(decoded(&subexponential, "01 101 1110010", 3), Some(vec![1, 3, 10]));
        assert_eq!(decoded(&Encoding::Gamma { offset: 1 }, "1 011 00100", 3), Some(vec![0, 2, 3]));
        assert_eq!(decoded(&Encoding::Gamma { offset: 1 }, "0", 1), None);
    }
}
