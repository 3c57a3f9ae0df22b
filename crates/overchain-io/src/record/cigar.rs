//! The one CIGAR type. Clips are not part of it: they follow from an alignment's query interval.

use std::fmt;

use smallvec::SmallVec;

use super::text::push_number;

/// What a run of alignment columns holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u8)]
pub enum OpKind {
    /// `=`: equal bases.
    Match = b'=',
    /// `X`: different bases.
    Mismatch = b'X',
    /// `M`: either. Only in alignments read from files.
    Aligned = b'M',
    /// `I`: bases of the query alone.
    Insertion = b'I',
    /// `D`: bases of the reference alone.
    Deletion = b'D',
    /// `N`: an intron.
    Skip = b'N',
    /// A mismatch with an ambiguous base. It exists only within the mapper, which scores it apart.
    #[doc(hidden)]
    Ambiguous = b'?',
    /// A mismatch of two purines or two pyrimidines; likewise.
    #[doc(hidden)]
    Transition = b'~',
}

/// A run of columns of one kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Op {
    /// What the columns hold.
    pub kind: OpKind,
    /// How many there are.
    pub len: u32,
}

impl Op {
    /// The query bases that it takes.
    #[inline]
    pub fn query_len(self) -> u32 {
        if matches!(self.kind, OpKind::Deletion | OpKind::Skip) { 0 } else { self.len }
    }

    /// The reference bases that it takes.
    #[inline]
    pub fn ref_len(self) -> u32 {
        if self.kind == OpKind::Insertion { 0 } else { self.len }
    }

    /// Whether it is an insertion or a deletion.
    #[inline]
    pub fn is_gap(self) -> bool {
        matches!(self.kind, OpKind::Insertion | OpKind::Deletion)
    }
}

/// Totals over a CIGAR.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// `=` columns.
    pub matches: u64,
    /// `X` columns.
    pub mismatches: u64,
    /// `I` and `D` columns.
    pub gap_bases: u64,
    /// `I` and `D` operations.
    pub gaps: u64,
}

impl Counts {
    /// SAM's NM.
    pub fn edits(&self) -> u64 {
        self.mismatches + self.gap_bases
    }

    /// The share of differences, with a gap of any length counted as one.
    pub fn divergence(&self) -> f64 {
        (self.mismatches + self.gaps) as f64 / (self.matches + self.mismatches + self.gaps).max(1) as f64
    }
}

/// Operations in reference order. None is empty and neighbours differ in kind. A short one needs no allocation.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cigar(SmallVec<[Op; 8]>);

impl Cigar {
    /// Appends `len` columns.
    #[inline]
    pub fn push(&mut self, kind: OpKind, len: u32) {
        match self.0.last_mut() {
            _ if len == 0 => {}
            Some(last) if last.kind == kind => last.len = last.len.saturating_add(len),
            _ => self.0.push(Op { kind, len }),
        }
    }

    /// Appends a stretch of another CIGAR.
    pub fn append(&mut self, ops: &[Op]) {
        if let [first, rest @ ..] = ops {
            self.push(first.kind, first.len);
            self.0.extend_from_slice(rest);
        }
    }

    /// Removes the last operation.
    #[inline]
    pub fn pop(&mut self) -> Option<Op> {
        self.0.pop()
    }

    /// Keeps the first `len` operations.
    pub fn truncate(&mut self, len: usize) {
        self.0.truncate(len);
    }

    /// Turns it back to front.
    pub fn reverse(&mut self) {
        self.0.reverse();
    }

    /// The operations.
    #[inline]
    pub fn ops(&self) -> &[Op] {
        &self.0
    }

    /// Adds up the columns by kind.
    pub fn counts(&self) -> Counts {
        // Each kind that counts has a slot to itself, since a branch on the kind could not be predicted.
        let (slot, mut sums) = (|kind: OpKind| ((kind as usize * 11) >> 5) % 8, [(0, 0); 8]);
        for op in self.ops() {
            let (columns, ops) = &mut sums[slot(op.kind)];
            (*columns, *ops) = (*columns + u64::from(op.len), *ops + 1);
        }
        let [matches, mismatches, inserted, deleted] =
            [OpKind::Match, OpKind::Mismatch, OpKind::Insertion, OpKind::Deletion].map(|kind| sums[slot(kind)]);
        Counts {
            matches: matches.0,
            mismatches: mismatches.0,
            gap_bases: inserted.0 + deleted.0,
            gaps: inserted.1 + deleted.1,
        }
    }

    /// Hands each operation to `each`; unless `eqx`, with runs of `=` and `X` merged into `M`.
    #[inline]
    pub fn for_each_written(&self, eqx: bool, mut each: impl FnMut(Op)) {
        if eqx {
            return self.ops().iter().copied().for_each(each);
        }
        let merges = |op: Op| (op.kind == OpKind::Match) | (op.kind == OpKind::Mismatch);
        // Most short reads have nothing else.
        let ungapped = self.ops().iter().take_while(|&&op| merges(op));
        let (passed, mut aligned) = ungapped.fold((0, 0), |(count, sum), op| (count + 1, op.len.wrapping_add(sum)));
        for ops in self.ops()[passed..].chunks(16) {
            // The others are listed first, each with the columns before it, since their order cannot be predicted.
            let (mut others, mut count) = ([(0, ops[0]); 16], 0);
            for &op in ops {
                others[count % 16] = (aligned, op);
                aligned = std::hint::select_unpredictable(merges(op), op.len.wrapping_add(aligned), 0);
                count += usize::from(!merges(op));
            }
            for &(len, op) in &others[..count] {
                if len > 0 {
                    each(Op { kind: OpKind::Aligned, len });
                }
                each(op);
            }
        }
        if aligned > 0 {
            each(Op { kind: OpKind::Aligned, len: aligned });
        }
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>, eqx: bool) {
        self.for_each_written(eqx, |op| push_op(out, op.len, op.kind as u8));
    }
}

/// Writes one operation, unless it is empty.
#[inline]
pub(crate) fn push_op(out: &mut Vec<u8>, len: u32, letter: u8) {
    match len {
        0 => {}
        // Most lengths have one digit or two, unpredictably: write three bytes and keep as many as are needed.
        1..100 => {
            let (text, unused) =
                (u32::from_le_bytes([b'0' + (len / 10) as u8, b'0' + (len % 10) as u8, letter, 0]), len < 10);
            out.extend_from_slice(&(text >> (8 * u32::from(unused))).to_le_bytes());
            out.truncate(out.len() - 1 - usize::from(unused));
        }
        _ => {
            push_number(out, len);
            out.push(letter);
        }
    }
}

impl fmt::Display for Cigar {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.ops().iter().try_for_each(|op| write!(out, "{}{}", op.len, char::from(op.kind as u8)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_is_counted_as_itself() {
        use OpKind::*;
        let mut cigar = Cigar::default();
        for (kind, bit) in
            [Match, Mismatch, Insertion, Deletion, Aligned, Skip, Ambiguous, Transition].into_iter().zip(0..)
        {
            cigar.push(kind, 1 << bit);
        }
        assert_eq!(cigar.counts(), Counts { matches: 1, mismatches: 2, gap_bases: 12, gaps: 2 });
    }
}
