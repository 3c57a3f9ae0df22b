//! Encodes rANS 4×8 of order 1 (section 2), which suits qualities far better than gzip does.

use super::super::numbers::push_itf8;
use super::rans::{FEW_STATES, LOW_FOR_BYTES, SLOT_BITS};

/// The first slot of each symbol, and its frequency.
type Spans = [[u32; 2]; 256];

/// `bytes` has to have a byte for each state.
pub(super) fn encode(bytes: &[u8]) -> Vec<u8> {
    let stretch = bytes.len() / FEW_STATES;
    let mut counts = vec![[0u32; 256]; 256];
    bytes.windows(2).for_each(|two| counts[usize::from(two[0])][usize::from(two[1])] += 1);
    (0..FEW_STATES).for_each(|state| counts[0][usize::from(bytes[state * stretch])] += 1);
    let spans: Vec<_> = counts.iter().map(spans_of).collect();

    // The decoder undoes these steps, so they run from the last symbol to the first.
    let (mut states, mut backwards) = ([LOW_FOR_BYTES; FEW_STATES], Vec::with_capacity(bytes.len() / 2));
    let mut put = |state: &mut u32, context: u8, symbol: u8| {
        let [first, frequency] = spans[usize::from(context)][usize::from(symbol)];
        while *state >= (LOW_FOR_BYTES >> SLOT_BITS << 8) * frequency {
            backwards.push(*state as u8);
            *state >>= 8;
        }
        *state = ((*state / frequency) << SLOT_BITS) + *state % frequency + first;
    };
    for at in (FEW_STATES * stretch..bytes.len()).rev() {
        put(&mut states[FEW_STATES - 1], bytes[at - 1], bytes[at]);
    }
    for offset in (0..stretch).rev() {
        for (number, state) in states.iter_mut().enumerate().rev() {
            let at = number * stretch + offset;
            put(state, if offset == 0 { 0 } else { bytes[at - 1] }, bytes[at]);
        }
    }

    let mut table = Vec::new();
    push_symbols(
        &mut table,
        |context| spans[context].iter().any(|span| span[1] > 0),
        |out, context| {
            let frequency = |symbol: usize| spans[context][symbol][1];
            push_symbols(out, |symbol| frequency(symbol) > 0, |out, symbol| push_itf8(out, frequency(symbol) as i32));
        },
    );
    table.extend(states.iter().flat_map(|state| state.to_le_bytes()));
    backwards.reverse();
    let lens = [table.len() + backwards.len(), bytes.len()].map(|len| (len as u32).to_le_bytes());
    [&[1], lens.as_flattened(), &table, &backwards].concat()
}

/// Each symbol that occurs gets one slot and its share of the others. The commonest gets what rounding leaves.
fn spans_of(counts: &[u32; 256]) -> Spans {
    const SLOTS: u32 = (1 << SLOT_BITS) - 1;
    let total: u64 = counts.iter().copied().map(u64::from).sum();
    if total == 0 {
        return [[0; 2]; 256];
    }
    let shared = u64::from(SLOTS) - counts.iter().filter(|&&count| count > 0).count() as u64;
    let mut frequencies = counts.map(|count| u32::from(count > 0) + (u64::from(count) * shared / total) as u32);
    let commonest = (0..256).max_by_key(|&symbol| counts[symbol]).unwrap_or(0);
    frequencies[commonest] += SLOTS - frequencies.iter().sum::<u32>();
    let mut end = 0;
    frequencies.map(|frequency| {
        end += frequency;
        [end - frequency, frequency]
    })
}

/// Lists the symbols that occur, each with its `entry`. The second of a run is followed by the length of the rest.
fn push_symbols(out: &mut Vec<u8>, occurs: impl Fn(usize) -> bool, entry: impl Fn(&mut Vec<u8>, usize)) {
    let symbols: Vec<_> = (0..256).filter(|&symbol| occurs(symbol)).collect();
    for run in symbols.chunk_by(|&symbol, &next| symbol + 1 == next) {
        for (at, &symbol) in run.iter().enumerate() {
            match at {
                0 => out.push(symbol as u8),
                1 => out.extend([symbol as u8, (run.len() - 2) as u8]),
                _ => {}
            }
            entry(out, symbol);
        }
    }
    out.push(0);
}

#[cfg(test)]
mod tests {
    use super::super::rans::decode_4x8;
    use super::*;
    use crate::cram::numbers::Bytes;

    #[test]
    fn any_length_and_alphabet_comes_back() {
        let random = &mut fastrand::Rng::with_seed(1);
        for len in (FEW_STATES..40).chain([5000, 100_001]) {
            for letters in [0..=0, 255..=255, 0..=255, 33..=40] {
                let bytes: Vec<_> = (0..len).map(|_| random.u8(letters.clone())).collect();
                assert!(decode_4x8(Bytes(&encode(&bytes)), len) == Some(bytes), "{len} {letters:?}");
            }
        }
    }
}
