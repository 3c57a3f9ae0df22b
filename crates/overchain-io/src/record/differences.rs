//! The tags that spell out an alignment's differences: `MD`, `cs` and `ds`.

use std::ops::Range;

use super::alignment::{Alignment, Strand};
use super::alphabet::append_reverse_complement;
use super::cigar::OpKind;
use super::text::{push_field, push_number};

/// Appends the value of `MD`. `target` is the bases that `alignment` spans.
pub fn write_md(out: &mut Vec<u8>, target: &[u8], alignment: &Alignment) {
    let (mut rest, mut matched) = (target, 0);
    for op in alignment.cigar.ops() {
        let bases;
        (bases, rest) = rest.split_at(op.ref_len() as usize);
        match op.kind {
            OpKind::Insertion | OpKind::Skip => {}
            OpKind::Match | OpKind::Aligned => matched += op.len,
            OpKind::Mismatch | OpKind::Ambiguous | OpKind::Transition => {
                for &base in bases {
                    push_number(out, std::mem::take(&mut matched));
                    out.push(base);
                }
            }
            OpKind::Deletion => {
                push_number(out, std::mem::take(&mut matched));
                out.push(b'^');
                out.extend_from_slice(bases);
            }
        }
    }
    push_number(out, matched);
}

/// `cs` knows no ambiguity code but `n`.
fn cs_letter(base: u8) -> u8 {
    if matches!(base, b'A' | b'C' | b'G' | b'T') { base.to_ascii_lowercase() } else { b'n' }
}

/// Appends the value of `cs`; with `marks_repeats`, of `ds`. `target` is the bases that `alignment` spans.
pub fn write_cs(
    out: &mut Vec<u8>,
    form: CsForm,
    marks_repeats: bool,
    target: &[u8],
    read: &[u8],
    alignment: &Alignment,
) {
    let (forward, mut reverse) = (&read[alignment.query_start as usize..alignment.query_end as usize], Vec::new());
    if alignment.strand == Strand::Reverse {
        append_reverse_complement(&mut reverse, forward);
    }
    let query = if alignment.strand == Strand::Forward { forward } else { &reverse };
    let (mut in_target, mut in_query) = (0..0, 0..0);
    for op in alignment.cigar.ops() {
        in_target = in_target.end..in_target.end + op.ref_len() as usize;
        in_query = in_query.end..in_query.end + op.query_len() as usize;
        let bases = &target[in_target.clone()];
        match op.kind {
            OpKind::Match | OpKind::Aligned if form == CsForm::Short => push_field(out, b":", op.len),
            OpKind::Match | OpKind::Aligned => out.extend(b"=".iter().chain(bases)),
            OpKind::Mismatch | OpKind::Ambiguous | OpKind::Transition => {
                let columns = bases.iter().zip(&query[in_query.clone()]);
                out.extend(columns.flat_map(|(&from, &to)| [b'*', cs_letter(from), cs_letter(to)]));
            }
            OpKind::Insertion => write_indel(out, b'+', query, in_query.clone(), marks_repeats),
            OpKind::Deletion => write_indel(out, b'-', target, in_target.clone(), marks_repeats),
            OpKind::Skip => {
                let end = |at: usize| cs_letter(bases.get(at).copied().unwrap_or(b'N'));
                push_field(out, &[b'~', end(0), end(1)], op.len);
                out.extend([end(bases.len().wrapping_sub(2)), end(bases.len() - 1)]);
            }
        }
    }
}

/// With `marks_repeats`, brackets hold the first bases that recur behind it, and the last that recur in front.
fn write_indel(out: &mut Vec<u8>, sign: u8, bases: &[u8], span: Range<usize>, marks_repeats: bool) {
    let (own, before, after) = (&bases[span.clone()], &bases[..span.start], &bases[span.end..]);
    let is_shared = |(one, other): &(&u8, &u8)| marks_repeats && one == other;
    let first = own.iter().zip(after).take_while(is_shared).count();
    let last = own.iter().rev().zip(before.iter().rev()).take_while(is_shared).count();
    let (first, last) = if first + last >= own.len() { (own.len(), 0) } else { (first, last) };
    out.push(sign);
    for (part, is_marked) in
        [(&own[..first], true), (&own[first..own.len() - last], false), (&own[own.len() - last..], true)]
    {
        let bracket = |byte: u8| (is_marked && !part.is_empty()).then_some(byte);
        out.extend(bracket(b'[').into_iter().chain(part.iter().copied().map(cs_letter)).chain(bracket(b']')));
    }
}

/// The two forms of the `cs` tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CsForm {
    /// Matches as lengths.
    Short,
    /// Matches as bases.
    Long,
}
