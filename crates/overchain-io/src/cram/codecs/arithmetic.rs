//! Decodes adaptive arithmetic coding (section 4).

use super::super::numbers::Bytes;

pub(super) struct RangeDecoder<'a> {
    input: Bytes<'a>,
    range: u32,
    code: u32,
}

/// The symbols with their frequencies, roughly the commonest first.
#[derive(Clone, Default)]
pub(super) struct Model {
    total: u32,
    entries: Vec<(u8, u16)>,
}

impl Model {
    /// What each sighting adds to a symbol's frequency.
    const STEP: u16 = 16;
    /// Beyond this total, all are halved.
    const MAX_TOTAL: u32 = (1 << 16) - 17;

    pub(super) fn new(symbols: usize) -> Self {
        Self { total: symbols as u32, entries: (0..symbols).map(|symbol| (symbol as u8, 1)).collect() }
    }

    /// The model, which starts now if it has not been used yet.
    #[inline]
    pub(super) fn started(&mut self, symbols: usize) -> &mut Self {
        if self.entries.is_empty() {
            *self = Self::new(symbols);
        }
        self
    }

    #[inline]
    fn count(&mut self, at: usize) {
        self.entries[at].1 += Self::STEP;
        self.total += u32::from(Self::STEP);
        if self.total > Self::MAX_TOTAL {
            self.entries.iter_mut().for_each(|(_, frequency)| *frequency -= *frequency / 2);
            self.total = self.entries.iter().map(|&(_, frequency)| u32::from(frequency)).sum();
        }
        if at > 0 && self.entries[at].1 > self.entries[at - 1].1 {
            self.entries.swap(at, at - 1);
        }
    }
}

impl<'a> RangeDecoder<'a> {
    pub(super) fn new(mut input: Bytes<'a>) -> Option<Self> {
        let [_, code @ ..] = input.array::<5>()?;
        Some(Self { input, range: u32::MAX, code: u32::from_be_bytes(code) })
    }

    #[inline]
    pub(super) fn next(&mut self, model: &mut Model) -> Option<u8> {
        self.range /= model.total;
        let (point, mut end) = (self.code / self.range, 0);
        let at = model.entries.iter().position(|&(_, frequency)| {
            end += u32::from(frequency);
            end > point
        })?;
        let (symbol, frequency) = model.entries[at];
        self.code -= (end - u32::from(frequency)) * self.range;
        self.range *= u32::from(frequency);
        while self.range < 1 << 24 {
            (self.range, self.code) = (self.range << 8, self.code << 8 | u32::from(self.input.byte()?));
        }
        model.count(at);
        Some(symbol)
    }
}

/// With `has_runs`, each symbol is followed by how often it repeats.
pub(super) fn decode(mut input: Bytes<'_>, is_order_1: bool, has_runs: bool, len: usize) -> Option<Vec<u8>> {
    /// A run comes in parts, of which this one says that another follows.
    const FULL_PART: u8 = 3;
    /// The first part's context is the symbol. The second and the later ones have these.
    const LATER_PARTS: [usize; 2] = [256, 257];
    let symbols = usize::from(input.byte()?.wrapping_sub(1)) + 1;
    let (mut literals, mut runs) = (vec![Model::default(); 256], vec![Model::default(); 258]);
    let (mut decoder, mut out) = (RangeDecoder::new(input)?, Vec::with_capacity(len));
    while out.len() < len {
        let last = out.last().filter(|_| is_order_1).map_or(0, |&last| usize::from(last));
        let symbol = decoder.next(literals[last].started(symbols))?;
        out.push(symbol);
        let mut context = has_runs.then_some(usize::from(symbol));
        while let Some(own) = context.filter(|_| out.len() <= len) {
            let part = decoder.next(runs[own].started(usize::from(FULL_PART) + 1))?;
            out.resize(out.len() + usize::from(part), symbol);
            context = (part == FULL_PART).then_some(LATER_PARTS[usize::from(own >= LATER_PARTS[0])]);
        }
    }
    Some(out)
}
