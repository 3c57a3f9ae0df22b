//! What CRAM 3.1 may do to bytes before either entropy coder: deal them out to stripes, pack several into one, and
//! shorten their runs (sections 3.4 to 3.7, and 4.3).

use super::super::numbers::Bytes;
use super::{arithmetic, inflated, rans};

const ORDER_1: u8 = 1;
/// For rANS, 32 states. For the arithmetic coder, bzip2 in its place.
const VARIANT: u8 = 4;
const STRIPED: u8 = 8;
const NO_LEN: u8 = 16;
const UNCODED: u8 = 32;
const RUNS: u8 = 64;
const PACKED: u8 = 128;

/// Encoders stripe once. The bound keeps a damaged block from filling the stack.
const MAX_STRIPINGS: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Coder {
    Rans,
    Arithmetic,
}

impl Coder {
    /// `len` counts only if the data does not have its own.
    pub(super) fn decode(self, input: Bytes<'_>, len: usize) -> Option<Vec<u8>> {
        self.decode_within(input, len, MAX_STRIPINGS)
    }

    fn decode_within(self, mut input: Bytes<'_>, len: usize, stripings_left: usize) -> Option<Vec<u8>> {
        let flags = input.byte()?;
        let len = if flags & NO_LEN == 0 { input.uint7()? } else { len };
        let out = if len == 0 {
            Vec::new()
        } else if flags & STRIPED != 0 {
            self.decode_stripes(input, len, stripings_left.checked_sub(1)?)?
        } else if flags & PACKED != 0 {
            let symbols = input.byte().and_then(|count| input.take(count.into()))?;
            let packed_len = input.uint7()?;
            unpack(&self.decode_runs(input, flags, packed_len)?, symbols, len)?
        } else {
            self.decode_runs(input, flags, len)?
        };
        (out.len() == len).then_some(out)
    }

    /// Of n stripes, each has every nth byte.
    fn decode_stripes(self, mut input: Bytes<'_>, len: usize, stripings_left: usize) -> Option<Vec<u8>> {
        let count = usize::from(input.byte().filter(|&count| count > 0)?);
        let (stored_lens, mut out) = ((0..count).map(|_| input.uint7()).collect::<Option<Vec<_>>>()?, vec![0; len]);
        for (number, stored_len) in stored_lens.into_iter().enumerate() {
            let places = out.iter_mut().skip(number).step_by(count);
            let stripe = self.decode_within(Bytes(input.take(stored_len)?), places.len(), stripings_left)?;
            (stripe.len() == places.len()).then(|| places.zip(stripe).for_each(|(place, byte)| *place = byte))?;
        }
        Some(out)
    }

    /// For rANS, the lengths of the runs are stored apart from their symbols.
    fn decode_runs(self, mut input: Bytes<'_>, flags: u8, len: usize) -> Option<Vec<u8>> {
        if self == Self::Arithmetic || flags & RUNS == 0 {
            return self.decode_symbols(input, flags, len);
        }
        let (form, symbol_count) = (input.uint7()?, input.uint7()?);
        let runs = if form & 1 == 1 {
            input.take(form / 2)?.to_vec()
        } else {
            let stored = input.uint7().and_then(|stored_len| input.take(stored_len))?;
            rans::decode_nx16_order_0(Bytes(stored), state_count(flags), form / 2)?
        };
        expand_runs(&self.decode_symbols(input, flags, symbol_count)?, Bytes(&runs), len)
    }

    fn decode_symbols(self, mut input: Bytes<'_>, flags: u8, len: usize) -> Option<Vec<u8>> {
        let is = |flag: u8| flags & flag != 0;
        match self {
            _ if is(UNCODED) || len == 0 => input.take(len).map(<[u8]>::to_vec),
            Self::Rans if is(ORDER_1) => rans::decode_nx16_order_1(input, state_count(flags), len),
            Self::Rans => rans::decode_nx16_order_0(input, state_count(flags), len),
            Self::Arithmetic if is(VARIANT) => inflated(bzip2::bufread::BzDecoder::new(input.0), len),
            Self::Arithmetic => arithmetic::decode(input, is(ORDER_1), is(RUNS), len),
        }
    }
}

fn state_count(flags: u8) -> usize {
    if flags & VARIANT == 0 { rans::FEW_STATES } else { rans::MANY_STATES }
}

/// `runs` lists the symbols that have any, and then how often each occurrence of one repeats.
fn expand_runs(symbols: &[u8], mut runs: Bytes<'_>, len: usize) -> Option<Vec<u8>> {
    let (count, mut has_runs) = (usize::from(runs.byte()?.wrapping_sub(1)) + 1, [false; 256]);
    runs.take(count)?.iter().for_each(|&symbol| has_runs[usize::from(symbol)] = true);
    let mut out = Vec::with_capacity(len);
    for &symbol in symbols {
        let end = out.len() + 1 + if has_runs[usize::from(symbol)] { runs.uint7()? } else { 0 };
        (end <= len).then(|| out.resize(end, symbol))?;
    }
    Some(out)
}

/// Each byte of `packed` holds the numbers of several `symbols`, from its low bits up.
fn unpack(packed: &[u8], symbols: &[u8], len: usize) -> Option<Vec<u8>> {
    let bits = match symbols.len() {
        1 => return Some(vec![symbols[0]; len]),
        2 => 1,
        3..=4 => 2,
        5..=16 => 4,
        _ => return None,
    };
    let symbol =
        |byte: usize, at: usize| symbols.get(byte >> (at * bits % 8) & ((1 << bits) - 1)).copied().unwrap_or(0);
    let unpacked: [[u8; 8]; 256] = std::array::from_fn(|byte| std::array::from_fn(|at| symbol(byte, at)));
    let mut out = Vec::with_capacity(packed.len() * (8 / bits) + 8);
    for &byte in packed {
        out.extend_from_slice(&unpacked[usize::from(byte)]);
        out.truncate(out.len() - (8 - 8 / bits));
    }
    out.truncate(len);
    Some(out)
}
