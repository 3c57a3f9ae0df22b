//! Carries a read's own SAM tags over to its records, and nothing that would make a record invalid or untrue.

use std::ops::Range;
use std::str::FromStr;

use smallvec::SmallVec;

use super::alignment::{Alignment, Strand};
use super::per_base::{self, Order};
use super::read::Record;
use super::sink::TagSink;

/// Tags that describe an earlier alignment beyond doubt. With another type, a name is some instrument's own.
/// `cF` is htslib's note to itself, which its readers of CRAM would act on.
const STALE: [&[u8]; 27] = [
    b"NM:i", b"MD:Z", b"AS:i", b"XS:i", b"XS:A", b"SA:Z", b"cF:i", b"XA:i", b"MC:Z", b"MQ:i", b"CG:B", b"UQ:i",
    b"NH:i", b"tp:A", b"de:f", b"dv:f", b"lc:i", b"cs:Z", b"ll:i", b"cg:Z", b"cm:i", b"s1:i", b"s2:i", b"nn:i",
    b"rl:i", b"ts:A", b"ds:Z",
];

/// These too describe an earlier alignment, but whoever put them into a FASTQ comment meant them to be kept.
const STALE_IN_SAM: [&[u8]; 18] = [
    b"ms:i", b"zd:i", b"HI:i", b"IH:i", b"CC:Z", b"CP:i", b"AM:i", b"SM:i", b"PQ:i", b"mg:f", b"HP:i", b"PS:i",
    b"PC:i", b"BQ:Z", b"H0:i", b"H1:i", b"H2:i", b"mc:f",
];

/// Names that the specification reserves for what overchain writes, so that no read can bring them.
const RESERVED: [&[u8]; 7] = [b"NM", b"MD", b"AS", b"SA", b"MC", b"MQ", b"CG"];

/// Base modifications and nanopore moves count along the whole read, so they hold only where SEQ is all of it.
const OF_WHOLE_READ: [&[u8]; 6] = [b"MM", b"ML", b"MN", b"Mm", b"Ml", b"mv:B"];

fn is_among(field: &[u8], prefixes: &[&[u8]]) -> bool {
    prefixes.iter().any(|prefix| field.starts_with(prefix))
}

pub(crate) fn parsed<T: FromStr>(text: &[u8]) -> Option<T> {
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
    fields: SmallVec<[(&'a [u8], Option<Order>); 8]>,
    read_len: usize,
    /// Whether the read is still the one that its modifications were called on.
    is_whole: bool,
    /// The first field that SAM cannot hold.
    pub(crate) invalid: Option<&'a [u8]>,
    /// The first that counts bases which the input had clipped off already.
    pub(crate) of_lost_bases: Option<&'a [u8]>,
}

impl<'a> ReadTags<'a> {
    /// With `has_read_group`, the read's own `RG` gives way.
    pub(crate) fn of(read: &'a Record, has_read_group: bool) -> Self {
        let mut tags = Self { read_len: read.bases.len(), is_whole: !read.origin.is_hard_clipped, ..Self::default() };
        for field in read.comment.split(|&byte| byte == b'\t').filter(|field| !field.is_empty()) {
            let is_checked =
                read.origin.is_binary && matches!(field, [_, _, b':', b'B', b':', kind, ..] if *kind != b'f');
            let is_valid_field = is_valid(if is_checked { &field[..6] } else { field });
            // In a FASTQ comment a space may part two tags or lie within one.
            let words = || field.split(|&byte| byte == b' ').filter(|word| !word.is_empty());
            if read.origin.has_tags || (is_valid_field && (!field.contains(&b' ') || !words().all(is_valid))) {
                tags.add(field, is_valid_field, read, has_read_group);
            } else {
                words().for_each(|word| tags.add(word, is_valid(word), read, has_read_group));
            }
        }
        if !tags.is_whole {
            // Dorado's `qs` is a quality, and comes without `qe`.
            let has_wrong_ends = !tags.lacks(b"qe") && tags.query_start().is_none();
            let mut fields = std::mem::take(&mut tags.fields);
            let is_cut = |field: &[u8]| {
                is_among(field, &OF_WHOLE_READ) || (has_wrong_ends && is_among(field, &[b"qs:i", b"qe:i"]))
            };
            tags.of_lost_bases = fields.iter().map(|&(field, _)| field).find(|field| is_cut(field));
            fields.retain(|(field, _)| !is_cut(field));
            tags.fields = fields;
        }
        tags
    }

    fn add(&mut self, field: &'a [u8], is_valid: bool, read: &Record, has_read_group: bool) {
        if !is_valid || self.fields.iter().any(|(earlier, _)| earlier[..2] == field[..2]) {
            self.invalid.get_or_insert(field);
            return;
        }
        if field.starts_with(b"MN") {
            self.is_whole = parsed(&field[5..]) == Some(read.bases.len());
        }
        // A list of other places ends with a semicolon. Iso-Seq has an `XA` of its own.
        let lists_places = field.starts_with(b"XA:Z") && field.ends_with(b";");
        let is_stale =
            lists_places || is_among(field, &STALE) || (read.origin.has_tags && is_among(field, &STALE_IN_SAM));
        if !is_stale && is_among(field, &RESERVED) {
            self.invalid.get_or_insert(field);
        } else if !(is_stale || (has_read_group && field.starts_with(b"RG"))) {
            self.fields.push((field, per_base::order_of(field, self.read_len)));
        }
    }

    /// The read's own tag of this name.
    #[inline]
    pub(crate) fn get(&self, name: &[u8]) -> Option<&'a [u8]> {
        self.fields.iter().map(|&(field, _)| field).find(|field| field.starts_with(name))
    }

    #[inline]
    pub(crate) fn lacks(&self, name: &[u8; 2]) -> bool {
        self.get(name).is_none()
    }

    /// Where PacBio's `qs` says that the read starts in its polymerase read, if `qe` agrees with its length.
    fn query_start(&self) -> Option<usize> {
        let [start, end] =
            [b"qs:i:", b"qe:i:"].map(|name| self.get(name).and_then(|field| parsed::<usize>(&field[5..])));
        start.filter(|start| end == Some(start + self.read_len))
    }

    /// For a record on `strand` whose SEQ is the `shown` bases of the read. The `ts` of its `alignment` outranks theirs.
    pub(crate) fn write(
        &self,
        out: &mut impl TagSink,
        shown: Range<usize>,
        strand: Strand,
        alignment: Option<&Alignment>,
    ) {
        let has_strand = alignment.is_some_and(|it| it.transcript_strand.is_some());
        let shows_all = shown.len() == self.read_len;
        let query_start = (!shows_all && !shown.is_empty()).then(|| self.query_start()).flatten();
        for &(field, order) in self.fields.iter().filter(|(field, _)| !(has_strand && field.starts_with(b"ts"))) {
            match (order, query_start, field) {
                (_, Some(start), [b'q', b's', ..]) => out.integer(b"qs", (start + shown.start) as i64),
                (_, Some(start), [b'q', b'e', ..]) => out.integer(b"qe", (start + shown.end) as i64),
                (Some(_), ..) if shown.is_empty() => {}
                (Some(order), ..) if !shows_all || (strand == Strand::Reverse && order.runs_along_seq()) => {
                    out.field(&per_base::fitted(field, order, shown.clone(), strand, self.read_len));
                }
                _ if !shows_all && is_among(field, &OF_WHOLE_READ) => {}
                _ => out.field(field),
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
        ReadTags::of(&read, false).write(&mut out, 0..if has_whole_read { 4 } else { 3 }, Strand::Forward, None);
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
