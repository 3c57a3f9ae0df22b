//! Carries a read's own SAM tags over to its records, and nothing that would make a record invalid or untrue.

use std::str::FromStr;

use smallvec::SmallVec;

use crate::Record;

/// Tags about an earlier alignment of the read. The new one brings its own.
const STALE: [&[u8]; 22] = [
    b"NM", b"MD", b"AS", b"XS", b"SA", b"XA", b"MC", b"MQ", b"CG", b"UQ", b"NH", b"tp", b"de", b"dv", b"lc", b"cs",
    b"cg", b"cm", b"s1", b"s2", b"nn", b"rl",
];

/// Base modifications count along the whole read, so they hold only where SEQ is all of it.
const MODIFICATIONS: [&[u8]; 5] = [b"MM", b"ML", b"MN", b"Mm", b"Ml"];

fn parsed<T: FromStr>(text: &[u8]) -> Option<T> {
    std::str::from_utf8(text).ok()?.parse().ok()
}

fn is_number(kind: u8, text: &[u8]) -> bool {
    let within = |low: i64, high: i64| parsed(text).is_some_and(|value: i64| (low..=high).contains(&value));
    match kind {
        b'c' => within(i8::MIN.into(), i8::MAX.into()),
        b'C' => within(0, u8::MAX.into()),
        b's' => within(i16::MIN.into(), i16::MAX.into()),
        b'S' => within(0, u16::MAX.into()),
        b'i' => within(i32::MIN.into(), i32::MAX.into()),
        b'I' => within(0, u32::MAX.into()),
        b'f' => parsed(text).is_some_and(f32::is_finite) && text.last().is_some_and(u8::is_ascii_digit),
        _ => false,
    }
}

/// Whether `field` is `TAG:TYPE:VALUE` as section 1.5 of the SAM specification has it.
fn is_valid(field: &[u8]) -> bool {
    let [first, second, b':', kind, b':', value @ ..] = field else { return false };
    first.is_ascii_alphabetic()
        && second.is_ascii_alphanumeric()
        && match (kind, value) {
            (b'A', [letter]) => letter.is_ascii_graphic(),
            (b'i', _) => is_number(b'i', value) || is_number(b'I', value),
            (b'f', _) => is_number(b'f', value),
            (b'Z', _) => value.iter().all(|byte| matches!(byte, b' '..=b'~')),
            (b'H', _) => value.len() % 2 == 0 && value.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'A'..=b'F')),
            (b'B', [kind]) => is_number(*kind, b"0"),
            (b'B', [kind, b',', items @ ..]) => items.split(|&byte| byte == b',').all(|item| is_number(*kind, item)),
            _ => false,
        }
}

/// The tags of one read that may be copied.
#[derive(Default)]
pub(crate) struct ReadTags<'a> {
    fields: SmallVec<[&'a [u8]; 8]>,
    modifications_fit: bool,
}

impl<'a> ReadTags<'a> {
    /// With `has_read_group`, the read's own `RG` gives way.
    pub(crate) fn of(read: &'a Record, has_read_group: bool) -> Self {
        let mut tags = Self { modifications_fit: true, ..Self::default() };
        for field in read.comment.split(|&byte| byte == b'\t') {
            // In a FASTQ comment a space may part two tags or lie within one.
            let words = || field.split(|&byte| byte == b' ').filter(|word| !word.is_empty());
            let is_one_tag = is_valid(field) && (read.from_bam || !field.contains(&b' ') || !words().all(is_valid));
            if is_one_tag {
                tags.add(field, read, has_read_group);
            } else if !read.from_bam {
                words().filter(|word| is_valid(word)).for_each(|word| tags.add(word, read, has_read_group));
            }
        }
        tags
    }

    fn add(&mut self, field: &'a [u8], read: &Record, has_read_group: bool) {
        let tag = &field[..2];
        if tag == b"MN" {
            self.modifications_fit = parsed(&field[5..]) == Some(read.bases.len());
        }
        let is_taken = STALE.contains(&tag) || (has_read_group && tag == b"RG");
        if !is_taken && !self.fields.iter().any(|earlier| earlier.starts_with(tag)) {
            self.fields.push(field);
        }
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>, has_whole_read: bool) {
        for field in &self.fields {
            if (has_whole_read && self.modifications_fit) || !MODIFICATIONS.contains(&&field[..2]) {
                out.push(b'\t');
                out.extend_from_slice(field);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn copied(comment: &str, has_whole_read: bool) -> String {
        let read = Record { comment: comment.into(), bases: b"ACGT".into(), ..Record::default() };
        let mut out = Vec::new();
        ReadTags::of(&read, false).write(&mut out, has_whole_read);
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn only_valid_fresh_tags_are_copied_once() {
        assert_eq!(copied("1:N:0:ATCACG", true), "");
        assert_eq!(copied("runid=7 ch:i:3 BC:Z:AC", true), "\tch:i:3\tBC:Z:AC");
        assert_eq!(copied("CO:Z:two words\tNM:i:9\tCO:Z:again", true), "\tCO:Z:two words");
        assert_eq!(copied("xa:i:1.5\txb:B:C,256\txc:f:nan\txd:A:ab\txe:H:F\txf:B:c,-1,2", true), "\txf:B:c,-1,2");
    }

    #[test]
    fn modifications_need_the_whole_read() {
        let tags = "MM:Z:C+m,0;\tML:B:C,200\tMN:i:4\tqs:i:9";
        assert_eq!(copied(tags, true), format!("\t{tags}"));
        assert_eq!(copied(tags, false), "\tqs:i:9");
        assert_eq!(copied(&tags.replace("MN:i:4", "MN:i:5"), true), "\tqs:i:9");
    }
}
