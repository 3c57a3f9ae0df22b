//! Numbers in the text formats.

#[inline(always)]
pub(crate) fn push_number(out: &mut Vec<u8>, number: impl itoa::Integer + TryInto<u32>) {
    let Ok(small @ ..10_000) = number.try_into() else { return push_long_number(out, number) };
    // All four digits at once, halving the groups, with no branch on their number and no call to copy them.
    let twos = (small / 100) | (small % 100) << 16;
    let tens = (twos * 103) >> 10 & 0x000f_000f;
    let digits = tens | (twos - 10 * tens) << 8;
    let zeros = (digits | 1 << 24).trailing_zeros() / 8;
    out.extend_from_slice(&((digits | u32::from_le_bytes([b'0'; 4])) >> (8 * zeros)).to_le_bytes());
    out.truncate(out.len() - zeros as usize);
}

#[inline(never)]
fn push_long_number(out: &mut Vec<u8>, number: impl itoa::Integer + TryInto<u32>) {
    let Ok(small @ ..100_000_000) = number.try_into() else {
        return out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
    };
    // The same with eight.
    let fours = u64::from(small / 10_000) | u64::from(small % 10_000) << 32;
    let hundreds = (fours * 10_486) >> 20 & 0x7f_0000_007f;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = (twos * 103) >> 10 & 0x000f_000f_000f_000f;
    let digits = tens | (twos - 10 * tens) << 8;
    let zeros = (digits | 1 << 56).trailing_zeros() / 8;
    out.extend_from_slice(&((digits | u64::from_le_bytes([b'0'; 8])) >> (8 * zeros)).to_le_bytes());
    out.truncate(out.len() - zeros as usize);
}

/// Writes `prefix`, then `number`.
#[inline]
pub(crate) fn push_field(out: &mut Vec<u8>, prefix: &[u8], number: impl itoa::Integer + TryInto<u32>) {
    out.extend_from_slice(prefix);
    push_number(out, number);
}

/// A whole number of plain digits.
pub(crate) fn parse_number(text: &[u8]) -> Option<u32> {
    let add_digit = |sum: u32, digit: &u8| sum.checked_mul(10)?.checked_add(char::from(*digit).to_digit(10)?);
    text.iter().try_fold(0, add_digit).filter(|_| !text.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_written_as_the_standard_library_writes_them() {
        for number in (-2..20_000).chain((0..10_002).flat_map(|it| [it * 10_000, it * 10_000 - 1])).chain([i64::MAX]) {
            let mut text = Vec::new();
            push_number(&mut text, number);
            assert_eq!(text, number.to_string().as_bytes());
        }
    }
}
