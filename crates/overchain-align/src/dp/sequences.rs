//! The two sequences as the kernels read them: masked, padded, and compared by a table.

use overchain_io::OpKind;

use super::lanes::{LANES, Table, grow};
use super::scoring::Scoring;

/// Each stands for its sequence's ambiguous bases.
///
/// The low four bits of A, C, G and T are 1, 3, 7 and 4. Those of these two are 15 and 14, so the exclusive or of a
/// column's bytes tells its kind.
pub(super) const QUERY_UNKNOWN: u8 = b'o';
pub(super) const TARGET_UNKNOWN: u8 = b'N';

/// What lies past the ends. With low bits 0 and 2 these match nothing, and count as mismatches for most bases, so that
/// the scores out there fall fast.
pub(super) const QUERY_PADDING: u8 = b'0';
pub(super) const TARGET_PADDING: u8 = b'2';

/// A column's score, by the exclusive or of its bytes.
#[inline(always)]
pub(super) fn column_scores(scoring: &Scoring) -> Table {
    let kinds = [OpKind::Match, OpKind::Mismatch, OpKind::Transition, OpKind::Ambiguous];
    let half = by_exclusive_or(kinds.map(|kind| scoring.column(kind) as i8));
    std::array::from_fn(|lane| half[lane % half.len()])
}

/// A column's kind, likewise.
#[inline(always)]
pub(super) fn column_kinds(scoring: &Scoring) -> [OpKind; 16] {
    let t = if scoring.transition.is_some() { OpKind::Transition } else { OpKind::Mismatch };
    by_exclusive_or([OpKind::Match, OpKind::Mismatch, t, OpKind::Ambiguous])
}

#[inline(always)]
fn by_exclusive_or<T: Copy>([m, x, t, n]: [T; 4]) -> [T; 16] {
    [m, n, x, x, x, x, t, t, n, n, n, n, n, n, n, n]
}

/// Replaces all but `ACGT` among the first `len` bases by `unknown`, and pads them with `width` of `padding`.
#[inline(always)]
pub(super) fn mask_and_pad(bases: &mut [u8], len: usize, width: usize, unknown: u8, padding: u8) {
    bases[len..][..width].as_chunks_mut().0.fill([padding; LANES]);
    for chunk in bases[..len.next_multiple_of(LANES)].as_chunks_mut::<LANES>().0 {
        *chunk = masked(*chunk, unknown);
    }
}

#[inline(always)]
pub(super) fn masked<const N: usize>(mut bases: [u8; N], unknown: u8) -> [u8; N] {
    for base in &mut bases {
        let is_plain = (*base ^ b'A').min(*base ^ b'T').min((*base | 4) ^ b'G') == 0;
        *base = if is_plain { *base } else { unknown };
    }
    bases
}

/// Sets `copy` to `bases` with a `margin` of `padding` on each side, in reverse if `turns`.
#[inline(always)]
pub(super) fn copy_padded(copy: &mut Vec<u8>, bases: &[u8], turns: bool, margin: usize, [unknown, padding]: [u8; 2]) {
    grow(copy, bases.len() + 2 * margin);
    let (before, rest) = copy.split_at_mut(margin);
    let (copy, after) = rest.split_at_mut(bases.len());
    for side in [before, &mut after[..margin]] {
        side.as_chunks_mut().0.fill([padding; LANES]);
    }
    match bases.len() {
        LANES.. => copy_in_chunks::<LANES>(copy, bases, turns, unknown),
        16.. => copy_in_chunks::<16>(copy, bases, turns, unknown),
        4.. => copy_in_chunks::<4>(copy, bases, turns, unknown),
        _ => copy_in_chunks::<1>(copy, bases, turns, unknown),
    }
}

/// The last chunk overlaps the one before, so that no base is left to be copied alone.
#[inline(always)]
fn copy_in_chunks<const N: usize>(copy: &mut [u8], bases: &[u8], turns: bool, unknown: u8) {
    for at in (0..bases.len()).step_by(N).map(|at| at.min(bases.len() - N)) {
        let mut chunk = masked(*bases[at..].first_chunk::<N>().expect("there are N bases or more"), unknown);
        if turns {
            chunk.reverse();
        }
        copy[if turns { bases.len() - N - at } else { at }..][..N].copy_from_slice(&chunk);
    }
}
