//! The tags that spell out an alignment's differences: `MD` and `cs`.

use super::alphabet::complement;
use super::text::{push_field, push_number};
use crate::{Alignment, OpKind, Strand};

pub(crate) fn write_md(out: &mut Vec<u8>, target: &[u8], alignment: &Alignment) {
    out.extend_from_slice(b"\tMD:Z:");
    let (mut rest, mut matched) = (&target[alignment.ref_start as usize..], 0);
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

pub(crate) fn write_cs(out: &mut Vec<u8>, form: CsForm, target: &[u8], query: &[u8], alignment: &Alignment) {
    out.extend_from_slice(b"\tcs:Z:");
    let query_letter = |at: u32| match alignment.strand {
        Strand::Forward => cs_letter(query[(alignment.query_start + at) as usize]),
        Strand::Reverse => cs_letter(complement(query[(alignment.query_end - 1 - at) as usize])),
    };
    let (mut rest, mut query_at) = (&target[alignment.ref_start as usize..], 0);
    for op in alignment.cigar.ops() {
        let bases;
        (bases, rest) = rest.split_at(op.ref_len() as usize);
        let query_letters = (query_at..query_at + op.query_len()).map(query_letter);
        query_at += op.query_len();
        match op.kind {
            OpKind::Match | OpKind::Aligned if form == CsForm::Short => push_field(out, b":", op.len),
            OpKind::Match | OpKind::Aligned => out.extend(b"=".iter().chain(bases)),
            OpKind::Mismatch | OpKind::Ambiguous | OpKind::Transition => {
                out.extend(bases.iter().zip(query_letters).flat_map(|(&base, letter)| [b'*', cs_letter(base), letter]));
            }
            OpKind::Insertion => out.extend([b'+'].into_iter().chain(query_letters)),
            OpKind::Deletion | OpKind::Skip => {
                out.extend([b'-'].into_iter().chain(bases.iter().copied().map(cs_letter)))
            }
        }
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
