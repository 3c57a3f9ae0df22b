//! Passes over a read's bytes, a vector at a time. The last vector overlaps the one before, since for a short read the
//! few bytes left over would take as long as all the others.

use overchain_chain::internal::InstructionSet;

/// The highest `value` of any byte, or 0.
#[inline(always)]
pub(crate) fn highest(bytes: &[u8], value: impl Fn(u8) -> u8) -> u8 {
    let Some(last) = bytes.last_chunk::<16>() else { return bytes.iter().fold(0, |most, &byte| most.max(value(byte))) };
    let mut lanes = last.map(&value);
    for chunk in bytes.as_chunks::<16>().0 {
        lanes.iter_mut().zip(chunk).for_each(|(most, &byte)| *most = value(byte).max(*most));
        // A chunk fills a vector. Across chunks the compiler would gather each lane's bytes.
        std::hint::black_box(());
    }
    lanes.into_iter().fold(0, u8::max)
}

const VECTOR: usize = 32;

/// Appends `image` of each byte, from the last to the first.
#[inline(always)]
pub(crate) fn append_reversed(out: &mut Vec<u8>, bytes: &[u8], image: impl Fn(u8) -> u8) {
    let Some(first) = bytes.first_chunk() else { return out.extend(bytes.iter().rev().map(|&byte| image(byte))) };
    out.reserve(bytes.len());
    InstructionSet::best().run(
        #[inline(always)]
        || {
            let end = out.len() + bytes.len();
            for chunk in bytes.as_rchunks().1.iter().rev() {
                out.extend_from_slice(&turned(chunk, &image));
            }
            out.truncate(end - VECTOR);
            out.extend_from_slice(&turned(first, &image));
        },
    );
}

#[inline(always)]
fn turned(chunk: &[u8; VECTOR], image: impl Fn(u8) -> u8) -> [u8; VECTOR] {
    let mut turned = [0; VECTOR];
    for at in 0..VECTOR {
        turned[at] = image(chunk[VECTOR - 1 - at]);
    }
    turned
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
