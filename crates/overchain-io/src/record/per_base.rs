//! Tags with a value for each base, which have to follow the read when it is reversed or clipped.
//!
//! Those of the SAMtags specification, and Ultima's, run along SEQ. PacBio's stay in the order of sequencing on either strand, and
//! its reverse strand's kinetics in the opposite order. A tag whose length is not the read's is someone else's.

use std::ops::Range;

use super::alignment::Strand;
use super::alphabet::complement;
use super::text::{parse_number, push_field};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    LikeQual,
    LikeSeq,
    AsSequenced,
    Opposite,
    /// As sequenced, in pairs of a length and a value.
    RunLengths,
}

impl Order {
    pub(super) fn runs_along_seq(self) -> bool {
        matches!(self, Self::LikeQual | Self::LikeSeq)
    }
}

/// The order of `field`, if it has a value for each of `read_len` bases.
pub(super) fn order_of(field: &[u8], read_len: usize) -> Option<Order> {
    let order = match field.get(..5)? {
        b"OQ:Z:" | b"U2:Z:" | b"BD:Z:" | b"BI:Z:" | b"tp:B:" | b"t0:Z:" | b"ti:Z:" => Order::LikeQual,
        b"E2:Z:" => Order::LikeSeq,
        b"dq:Z:" | b"dt:Z:" | b"iq:Z:" | b"mq:Z:" | b"sq:Z:" | b"st:Z:" => Order::AsSequenced,
        b"ip:B:" | b"pw:B:" | b"fi:B:" | b"fp:B:" | b"sm:B:" | b"sx:B:" => Order::AsSequenced,
        b"ri:B:" | b"rp:B:" => Order::Opposite,
        b"sa:B:" => Order::RunLengths,
        _ => return None,
    };
    let len = match order {
        Order::RunLengths => runs(field).map(|(len, _)| len as usize).sum(),
        _ if field[3] == b'B' => memchr::memchr_iter(b',', field).count(),
        _ => field.len() - 5,
    };
    (len == read_len).then_some(order)
}

fn runs(field: &[u8]) -> impl Iterator<Item = (u32, &[u8])> {
    let mut items = field.split(|&byte| byte == b',').skip(1);
    std::iter::from_fn(move || Some((parse_number(items.next()?)?, items.next()?)))
}

/// Turns `field` round, if it runs along SEQ.
fn reverse(field: &mut [u8], order: Order) {
    match field {
        _ if !order.runs_along_seq() => {}
        [_, _, _, b'B', _, _, _, items @ ..] => {
            items.reverse();
            items.split_mut(|&byte| byte == b',').for_each(<[u8]>::reverse);
        }
        [_, _, _, b'Z', _, letters @ ..] => {
            letters.reverse();
            letters.iter_mut().filter(|_| order == Order::LikeSeq).for_each(|base| *base = complement(*base));
        }
        _ => {}
    }
}

/// Reverses, within tab-separated `tags`, those that run along SEQ.
pub(super) fn reverse_those_like_seq(tags: &mut [u8], read_len: usize) {
    for field in tags.split_mut(|&byte| byte == b'\t') {
        if let Some(order) = order_of(field, read_len) {
            reverse(field, order);
        }
    }
}

/// `field` for a record on `strand` that shows only these bases of the read.
pub(super) fn fitted(field: &[u8], order: Order, shown: Range<usize>, strand: Strand, read_len: usize) -> Vec<u8> {
    let kept = if order == Order::Opposite { read_len - shown.end..read_len - shown.start } else { shown };
    let mut out = field[..if field[3] == b'Z' { 5 } else { 6 }].to_vec();
    if field[3] == b'Z' {
        out.extend_from_slice(&field[5..][kept]);
    } else if order == Order::RunLengths {
        let mut end = 0;
        for (len, value) in runs(field) {
            end += len as usize;
            if let within @ 1.. = end.min(kept.end).saturating_sub((end - len as usize).max(kept.start)) {
                push_field(&mut out, b",", within);
                out.extend(b",".iter().chain(value));
            }
        }
    } else {
        let comma = |number: usize| memchr::memchr_iter(b',', field).nth(number).unwrap_or(field.len());
        out.extend_from_slice(&field[comma(kept.start)..comma(kept.end)]);
    }
    if strand == Strand::Reverse {
        reverse(&mut out, order);
    }
    out
}
