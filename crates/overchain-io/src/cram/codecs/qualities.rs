//! Decodes FQZComp (section 6): arithmetic coding of each quality, in a context of the qualities before it, its place
//! in the read, how often the quality has changed, and a *selector* that the read comes with.

use super::super::numbers::Bytes;
use super::arithmetic::{Model, RangeDecoder};

const VERSION: u8 = 5;
const CONTEXTS: usize = 1 << 16;

/// The flags of a block.
const MANY_PARAMETERS: u8 = 1;
const SELECTOR_TABLE: u8 = 2;
const REVERSES: u8 = 4;

/// Those of a set of parameters.
const DUPLICATES: u8 = 2;
const FIXED_LEN: u8 = 4;
const USES_SELECTOR: u8 = 8;
const QUALITY_MAP: u8 = 16;
const POSITION_TABLE: u8 = 32;
const CHANGES_TABLE: u8 = 64;
const QUALITY_TABLE: u8 = 128;

/// One part of a context: a table, and the bit at which its values go.
struct Part {
    table: Vec<usize>,
    shift: u8,
}

impl Part {
    /// Beyond the table, its last value holds.
    #[inline]
    fn of(&self, value: usize) -> usize {
        self.table.get(value).or(self.table.last()).map_or(0, |value| value << self.shift)
    }
}

struct Parameters {
    flags: u8,
    first_context: usize,
    max_symbol: u8,
    /// Each symbol's quality.
    qualities: Vec<u8>,
    /// Each symbol moves the history up by its step. So many bits of that count, from this bit of the context on.
    history: Part,
    history_step: u8,
    history_bits: u8,
    position: Part,
    changes: Part,
    selector_shift: u8,
}

/// An ascending table, from the run lengths of its values. Those are in parts of up to 255, and a part that repeats the
/// one before is followed by the number of further repeats.
fn read_table(input: &mut Bytes<'_>, len: usize) -> Option<Vec<usize>> {
    let (mut table, mut value, mut last) = (Vec::new(), 0, None);
    while table.len() < len {
        let part = input.byte()?;
        for _ in 0..=if last.replace(part) == Some(part) { input.byte()? } else { 0 } {
            table.resize(table.len() + usize::from(part), value);
            value += usize::from(part < u8::MAX);
        }
    }
    table.truncate(len);
    Some(table)
}

impl Parameters {
    fn read(input: &mut Bytes<'_>) -> Option<Self> {
        let (first_context, [flags, max_symbol]) = (u16::from_le_bytes(input.array()?).into(), input.array()?);
        let [[history_bits, history_step], [history_shift, selector_shift], [position_shift, changes_shift]] =
            input.array()?.map(|byte| [byte >> 4, byte & 15]);
        let has = |flag: u8| flags & flag != 0;
        let qualities = if has(QUALITY_MAP) { input.take(max_symbol.into())?.to_vec() } else { (0..=255).collect() };
        let mut part = |is_stored: bool, len: usize, otherwise: Vec<usize>, shift: u8| {
            Some(Part { table: if is_stored { read_table(input, len)? } else { otherwise }, shift })
        };
        Some(Self {
            history: part(has(QUALITY_TABLE) && history_bits > 0, 256, (0..256).collect(), history_shift)?,
            position: part(has(POSITION_TABLE), 1024, Vec::new(), position_shift)?,
            changes: part(has(CHANGES_TABLE), 256, Vec::new(), changes_shift)?,
            flags,
            first_context,
            max_symbol,
            qualities,
            history_step,
            history_bits,
            selector_shift,
        })
    }

    /// Fills in the qualities of one read. A model that is new starts with so many `symbols`.
    fn decode(
        &self,
        decoder: &mut RangeDecoder<'_>,
        (models, symbols): (&mut [Model], usize),
        selector: u8,
        read: &mut [u8],
    ) -> Option<()> {
        let (mut context, mut history, mut changes, mut last) = (self.first_context, 0usize, 0, 0);
        let (selector, len) = (usize::from(selector) << self.selector_shift, read.len());
        for (at, quality) in read.iter_mut().enumerate() {
            let symbol = decoder.next(models[context % CONTEXTS].started(symbols))?;
            *quality = *self.qualities.get(usize::from(symbol))?;
            history =
                ((history << self.history_step) + self.history.table[usize::from(symbol)]) % (1 << self.history_bits);
            context =
                (history << self.history.shift) + self.position.of(len - at) + self.changes.of(changes) + selector;
            changes += usize::from(std::mem::replace(&mut last, symbol) != symbol);
        }
        Some(())
    }
}

pub(super) fn decode(mut input: Bytes<'_>, len: usize) -> Option<Vec<u8>> {
    let (own_len, [version, flags]) = (input.uint7()?, input.array()?);
    (own_len == len && version == VERSION).then_some(())?;
    let count = if flags & MANY_PARAMETERS != 0 { input.byte()? } else { 1 };
    let (max_selector, chosen) = match flags & SELECTOR_TABLE {
        0 => (if count > 1 { count } else { 0 }, (0..256).collect()),
        _ => (input.byte()?, read_table(&mut input, 256)?),
    };
    let sets: Vec<_> = (0..count).map(|_| Parameters::read(&mut input)).collect::<Option<_>>()?;
    let symbols = 1 + usize::from(sets.iter().map(|set| set.max_symbol).max()?);

    let mut decoder = RangeDecoder::new(input)?;
    let (mut qualities, mut len_bytes) = (vec![Model::default(); CONTEXTS], [256; 4].map(Model::new));
    let [mut selectors, mut reversals, mut duplicates] = [usize::from(max_selector) + 1, 2, 2].map(Model::new);
    let (mut out, mut start, mut read_len, mut reversed) = (vec![0; len], 0, 0, Vec::new());
    while start < len {
        let selector = if sets[0].flags & USES_SELECTOR != 0 { decoder.next(&mut selectors)? } else { 0 };
        let set = sets.get(chosen[usize::from(selector)])?;
        if set.flags & FIXED_LEN == 0 || start == 0 {
            let add_byte = |sum, (model, at)| Some(sum | usize::from(decoder.next(model)?) << (8 * at));
            read_len = len_bytes.iter_mut().zip(0..).try_fold(0, add_byte).filter(|&len| len > 0)?;
        }
        let (earlier, rest) = out.split_at_mut(start);
        let read = rest.get_mut(..read_len)?;
        if flags & REVERSES != 0 && decoder.next(&mut reversals)? != 0 {
            reversed.push(start..start + read_len);
        }
        if set.flags & DUPLICATES != 0 && decoder.next(&mut duplicates)? != 0 {
            read.copy_from_slice(&earlier[start.checked_sub(read_len)?..]);
        } else {
            set.decode(&mut decoder, (&mut qualities, symbols), selector, read)?;
        }
        start += read_len;
    }
    reversed.into_iter().for_each(|read| out[read].reverse());
    Some(out)
}
