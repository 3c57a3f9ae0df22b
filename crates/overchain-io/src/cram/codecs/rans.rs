//! Decodes rANS: the 4×8 form of CRAM 3.0 (section 2), and the N×16 form of CRAM 3.1 (section 3).
//!
//! A few states take turns. The low bits of one are a *slot*, and each symbol has as many slots as its frequency. In
//! order 1 the frequencies depend on a *context*, the symbol before.

use super::super::numbers::Bytes;

pub(super) const FEW_STATES: usize = 4;
pub(super) const MANY_STATES: usize = 32;
/// The most bits in a slot's number.
pub(super) const SLOT_BITS: u32 = 12;
/// A state of the 4×8 form takes a byte while it is below this.
pub(super) const LOW_FOR_BYTES: u32 = 1 << 23;
/// One of the N×16 form takes two.
const LOW_FOR_WORDS: u32 = 1 << 15;

type Frequencies = [usize; 256];

struct Model {
    bits: u32,
    /// The symbol of each slot, by context.
    symbols: Vec<[u8; 1 << SLOT_BITS]>,
    /// The first slot of each symbol and its frequency, by context.
    spans: Vec<[[u16; 2]; 256]>,
}

impl Model {
    fn new(is_order_1: bool, bits: u32) -> Option<Self> {
        let contexts = if is_order_1 { 256 } else { 1 };
        (bits <= SLOT_BITS).then(|| Self { bits, symbols: vec![[0; _]; contexts], spans: vec![[[0; 2]; _]; contexts] })
    }

    fn set(&mut self, context: u8, frequencies: &Frequencies) -> Option<()> {
        let (context, mut first) = (usize::from(context), 0);
        for (symbol, &frequency) in frequencies.iter().enumerate() {
            self.symbols[context][..1 << self.bits].get_mut(first..first + frequency)?.fill(symbol as u8);
            self.spans[context][symbol] = [first as u16, frequency as u16];
            first += frequency;
        }
        Some(())
    }

    /// The same for frequencies that are to be doubled until they fill the slots.
    fn set_scaled(&mut self, context: u8, frequencies: &Frequencies) -> Option<()> {
        let total = frequencies.iter().sum::<usize>().next_power_of_two();
        self.set(context, &frequencies.map(|frequency| frequency * ((1 << self.bits) / total).max(1)))
    }

    /// Takes a symbol from `state`, and refills that.
    #[inline(always)]
    fn step<const TAKES_WORDS: bool>(&self, context: u8, state: &mut u32, input: &mut Bytes<'_>) -> Option<u8> {
        let slot = *state & ((1 << self.bits) - 1);
        let symbol = self.symbols[usize::from(context)][slot as usize % (1 << SLOT_BITS)];
        let [first, frequency] = self.spans[usize::from(context)][usize::from(symbol)].map(u32::from);
        *state = (frequency * (*state >> self.bits) + slot).wrapping_sub(first);
        if TAKES_WORDS && *state < LOW_FOR_WORDS {
            *state = *state << 16 | u32::from(u16::from_le_bytes(input.array()?));
        }
        while !TAKES_WORDS && *state < LOW_FOR_BYTES {
            *state = *state << 8 | u32::from(input.byte()?);
        }
        Some(symbol)
    }

    fn decode<const TAKES_WORDS: bool>(&self, mut input: Bytes<'_>, state_count: usize, len: usize) -> Option<Vec<u8>> {
        let mut states: Vec<(u32, u8)> = (0..state_count).map(|_| Some((input.u32()?, 0))).collect::<Option<_>>()?;
        let mut out = vec![0; len];
        if self.symbols.len() == 1 {
            for round in out.chunks_mut(state_count) {
                for (symbol, (state, _)) in round.iter_mut().zip(&mut states) {
                    *symbol = self.step::<TAKES_WORDS>(0, state, &mut input)?;
                }
            }
            return Some(out);
        }
        // Each state has a stretch of its own, and the last also what is left over.
        let stretch = len / state_count;
        for at in 0..stretch {
            for (number, (state, last)) in states.iter_mut().enumerate() {
                *last = self.step::<TAKES_WORDS>(*last, state, &mut input)?;
                out[number * stretch + at] = *last;
            }
        }
        let (state, last) = states.last_mut()?;
        for symbol in &mut out[stretch * state_count..] {
            *last = self.step::<TAKES_WORDS>(*last, state, &mut input)?;
            *symbol = *last;
        }
        Some(out)
    }
}

/// Goes through an ascending list of symbols, in which the second of a run is followed by the length of the rest.
fn for_each_symbol<'a>(input: &mut Bytes<'a>, mut each: impl FnMut(u8, &mut Bytes<'a>) -> Option<()>) -> Option<()> {
    let (mut symbol, mut run) = (input.byte()?, 0);
    loop {
        each(symbol, input)?;
        let next = symbol.checked_add(1);
        if run > 0 {
            (symbol, run) = (next?, run - 1);
            continue;
        }
        symbol = input.byte()?;
        if symbol == 0 {
            return Some(());
        }
        if Some(symbol) == next {
            run = input.byte()?;
        }
    }
}

pub(super) fn decode_4x8(mut input: Bytes<'_>, len: usize) -> Option<Vec<u8>> {
    let (is_order_1, _stored_len, own_len) = (input.byte()? != 0, input.u32()?, input.u32()?);
    let mut model = Model::new(is_order_1, SLOT_BITS).filter(|_| own_len as usize == len)?;
    let mut read_context = |context: u8, input: &mut Bytes<'_>| {
        let mut frequencies = [0; 256];
        for_each_symbol(input, |symbol, input| {
            // Early encoders wrote 0 for a context's only symbol.
            let frequency = input.count()?;
            frequencies[usize::from(symbol)] = if frequency == 0 && is_order_1 { 1 << SLOT_BITS } else { frequency };
            Some(())
        })?;
        model.set(context, &frequencies)
    };
    if is_order_1 { for_each_symbol(&mut input, read_context) } else { read_context(0, &mut input) }?;
    model.decode::<false>(input, FEW_STATES, len)
}

fn read_alphabet(input: &mut Bytes<'_>) -> Option<Vec<u8>> {
    let mut alphabet = Vec::new();
    for_each_symbol(input, |symbol, _| {
        alphabet.push(symbol);
        (alphabet.len() <= 256).then_some(())
    })?;
    Some(alphabet)
}

pub(super) fn decode_nx16_order_0(mut input: Bytes<'_>, state_count: usize, len: usize) -> Option<Vec<u8>> {
    let (mut model, mut frequencies) = (Model::new(false, SLOT_BITS)?, [0; 256]);
    for symbol in read_alphabet(&mut input)? {
        frequencies[usize::from(symbol)] = input.uint7()?;
    }
    model.set_scaled(0, &frequencies)?;
    model.decode::<true>(input, state_count, len)
}

pub(super) fn decode_nx16_order_1(mut input: Bytes<'_>, state_count: usize, len: usize) -> Option<Vec<u8>> {
    let form = input.byte()?;
    let mut model = Model::new(true, u32::from(form >> 4))?;
    if form & 1 == 0 {
        read_order_1(&mut input, &mut model)?;
    } else {
        let (table_len, stored_len) = (input.uint7()?, input.uint7()?);
        let table = decode_nx16_order_0(Bytes(input.take(stored_len)?), FEW_STATES, table_len)?;
        read_order_1(&mut Bytes(&table), &mut model)?;
    }
    model.decode::<true>(input, state_count, len)
}

/// A frequency of 0 is followed by the number of further ones.
fn read_order_1(input: &mut Bytes<'_>, model: &mut Model) -> Option<()> {
    let alphabet = read_alphabet(input)?;
    for &context in &alphabet {
        let (mut frequencies, mut at) = ([0; 256], 0);
        while let Some(&symbol) = alphabet.get(at) {
            let frequency = input.uint7()?;
            frequencies[usize::from(symbol)] = frequency;
            at += 1 + usize::from(if frequency == 0 { input.byte()? } else { 0 });
        }
        model.set_scaled(context, &frequencies)?;
    }
    Some(())
}
