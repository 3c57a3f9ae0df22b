//! Numbers in the text formats.

#[inline]
pub(crate) fn push_number(out: &mut Vec<u8>, number: impl itoa::Integer) {
    out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

/// Writes `prefix`, then `number`.
#[inline]
pub(crate) fn push_field(out: &mut Vec<u8>, prefix: &[u8], number: impl itoa::Integer) {
    out.extend_from_slice(prefix);
    push_number(out, number);
}

/// A whole number of plain digits.
pub(crate) fn parse_number(text: &[u8]) -> Option<u32> {
    let add_digit = |sum: u32, digit: &u8| sum.checked_mul(10)?.checked_add(char::from(*digit).to_digit(10)?);
    text.iter().try_fold(0, add_digit).filter(|_| !text.is_empty())
}
