//! Passes over a read's bytes, a vector at a time. The last vector overlaps the one before, since for a short read the
//! few bytes left over would take as long as all the others.

use overchain_chain::internal::InstructionSet;

/// The highest `value` of any byte, or 0.
#[inline(always)]
pub(crate) fn highest(bytes: &[u8], value: impl Fn(u8) -> u8) -> u8 {
    let Some(last) = bytes.last_chunk::<16>() else { return bytes.iter().fold(0, |most, &byte| most.max(value(byte))) };
    let whole = &bytes[..bytes.len() / 32 * 32];
    let before_last = bytes[bytes.len().saturating_sub(32)..].first_chunk::<16>().unwrap_or(last);
    let of = |bytes: &[u8]| bytes.iter().fold(0, |most, &byte| most.max(value(byte)));
    of(whole).max(of(before_last)).max(of(last))
}

/// Appends `image` of each byte, from the last to the first.
#[inline(always)]
pub(crate) fn append_reversed(out: &mut Vec<u8>, bytes: &[u8], image: impl Fn(u8) -> u8) {
    const VECTOR: usize = 32;
    let Some(first) = bytes.first_chunk() else { return out.extend(bytes.iter().rev().map(|&byte| image(byte))) };
    out.reserve(bytes.len());
    InstructionSet::best().run(
        #[inline(always)]
        || {
            let turned = |chunk: &[u8; VECTOR]| -> [u8; VECTOR] {
                let mut turned = [0; VECTOR];
                for at in 0..VECTOR {
                    turned[at] = image(chunk[VECTOR - 1 - at]);
                }
                turned
            };
            let end = out.len() + bytes.len();
            for chunk in bytes.as_rchunks().1.iter().rev() {
                out.extend_from_slice(&turned(chunk));
            }
            out.truncate(end - VECTOR);
            out.extend_from_slice(&turned(first));
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_byte_is_left_out_or_taken_twice() {
        for len in 0..100 {
            let (bytes, mut out): (Vec<u8>, _) = ((1..=len).collect(), vec![0]);
            append_reversed(&mut out, &bytes, |byte| byte + 1);
            assert!(out.into_iter().eq([0].into_iter().chain((2..=len + 1).rev())), "{len}");
            assert!(
                (0..=len + 1).all(|own| (highest(&bytes, |byte| (byte == own).into()) == 1) == bytes.contains(&own))
            );
        }
    }
}
