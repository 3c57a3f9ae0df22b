//! Keeps each base of the reference in one record. The records choose in the order of their scores.
//!
//! A record takes no base that lies in a long deletion of its own, since that may have moved elsewhere in the query.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use overchain_io::{Alignment, Cigar, Op, OpKind, Rank, Record};

use crate::Params;
use crate::coverage::QueryCoverage;
use crate::dp::LONG_GAP;
use crate::path::{Path, Point};

/// A CIGAR waits in a quarter of its size: the kind's place in this list, under the bits of the length.
const KINDS: [OpKind; 8] = [
    OpKind::Match,
    OpKind::Mismatch,
    OpKind::Transition,
    OpKind::Ambiguous,
    OpKind::Insertion,
    OpKind::Deletion,
    OpKind::Skip,
    OpKind::Aligned,
];
const MAX_PACKED_LEN: u32 = u16::MAX as u32 / KINDS.len() as u32;

/// A query with its primary and supplementary records.
pub(super) struct Held {
    pub(super) file: String,
    pub(super) read: Record,
    records: Vec<HeldRecord>,
}

struct HeldRecord {
    /// Without its CIGAR.
    alignment: Alignment,
    packed: Vec<u16>,
    /// The stretches of the reference that it aligns, in order; and later, those that it keeps.
    stretches: Vec<Range<u32>>,
}

/// For each target and start of a stretch that has been taken, its end.
type Taken = BTreeMap<(usize, u32), u32>;

impl Held {
    pub(super) fn new(file: &str, read: &Record, alignments: &[Alignment]) -> Self {
        let records = alignments.iter().filter(|it| it.rank != Rank::Secondary).map(HeldRecord::new).collect();
        Self { file: file.into(), read: read.clone(), records }
    }

    /// Settles what each record of all the `queries` keeps. Of equals, the first has the choice.
    pub(super) fn share_out(mut queries: Vec<Self>) -> Vec<Self> {
        let (mut records, mut taken): (Vec<_>, _) =
            (queries.iter_mut().flat_map(|it| &mut it.records).collect(), Taken::new());
        records.sort_by_key(|it| Reverse(it.alignment.score));
        records.iter_mut().for_each(|record| record.take_free(&mut taken));
        for HeldRecord { alignment, stretches, .. } in records {
            // A record stays whole across a deletion that no other has a part of.
            stretches.dedup_by(|next, last| {
                let is_whole =
                    taken.range((alignment.target, last.end)..(alignment.target, next.start)).next().is_none();
                last.end = if is_whole { next.end } else { last.end };
                is_whole
            });
        }
        queries
    }

    /// What is left of its records, the best first.
    pub(super) fn alignments(&self, params: &Params) -> Vec<Alignment> {
        let mut all: Vec<_> =
            self.records.iter().flat_map(|it| it.parts(params, self.read.bases.len() as u32)).collect();
        all.sort_by_key(|it| Reverse(it.score));
        // Neighbours may share a few query bases too.
        let (mut covered, len) = (QueryCoverage::default(), self.read.bases.len() as u32);
        all.retain_mut(|own| {
            let free = covered.gaps(own.query_start..own.query_end).max_by_key(Range::len).unwrap_or_default();
            covered.cover(free.clone(), 0);
            let start = Point { reference: own.ref_start, query: own.query_on_strand(len).start };
            free == (own.query_start..own.query_end) || {
                let path = Path::within(start, own.cigar.ops(), own.strand.flip(free, len));
                path.and_then(|path| part_of(own, params, len, path)).map(|part| *own = part).is_some()
            }
        });
        all.iter_mut()
            .enumerate()
            .for_each(|(at, it)| it.rank = if at == 0 { Rank::Primary } else { Rank::Supplementary });
        all
    }
}

impl HeldRecord {
    fn new(whole: &Alignment) -> Self {
        let (mut alignment, mut packed, mut stretches, mut start) =
            (whole.clone(), Vec::new(), Vec::new(), whole.ref_start);
        alignment.cigar = Cigar::default();
        for (at, op) in (Point { reference: start, query: 0 }).along(whole.cigar.ops()) {
            let kind = KINDS.iter().position(|&it| it == op.kind).expect("all kinds are listed") as u32;
            let lens = (0..op.len).step_by(MAX_PACKED_LEN as usize).map(|done| MAX_PACKED_LEN.min(op.len - done));
            packed.extend(lens.map(|len| (len * KINDS.len() as u32 + kind) as u16));
            if op.query_len() == 0 && op.len >= LONG_GAP {
                stretches.push(start..at.reference);
                start = at.reference + op.len;
            }
        }
        stretches.push(start..whole.ref_end);
        packed.shrink_to_fit();
        Self { alignment, packed, stretches }
    }

    fn take_free(&mut self, taken: &mut Taken) {
        let target = self.alignment.target;
        for Range { mut start, end } in std::mem::take(&mut self.stretches) {
            start = taken
                .range((target, 0)..=(target, start))
                .next_back()
                .map_or(start, |(_, &until)| until.clamp(start, end));
            for (from, until) in
                taken.range((target, start)..(target, end)).map(|(key, &until)| (key.1, until)).chain([(end, end)])
            {
                self.stretches.extend((start < from).then_some(start..from));
                start = until;
            }
        }
        taken.extend(self.stretches.iter().map(|it| ((target, it.start), it.end)));
    }

    /// Its parts within the stretches that it has kept, each from a match to a match, if they still score enough.
    fn parts(&self, params: &Params, query_len: u32) -> Vec<Alignment> {
        let (whole, mut paths) = (&self.alignment, vec![Path::default(); self.stretches.len()]);
        let (mut at, mut next) =
            (Point { reference: whole.ref_start, query: whole.query_on_strand(query_len).start }, 0);
        let mut cigar = Cigar::default();
        self.packed
            .iter()
            .for_each(|&op| cigar.push(KINDS[usize::from(op) % KINDS.len()], u32::from(op) / KINDS.len() as u32));
        if let [only] = &self.stretches[..]
            && *only == (whole.ref_start..whole.ref_end)
        {
            let mut alignment = whole.clone();
            alignment.cigar = cigar;
            return vec![alignment];
        }
        for &op in cigar.ops() {
            let end = at.after(op);
            next += self.stretches[next..].iter().take_while(|it| it.end <= at.reference).count();
            for (stretch, path) in
                self.stretches[next..].iter().zip(&mut paths[next..]).take_while(|(it, _)| it.start < end.reference)
            {
                let skipped = stretch.start.saturating_sub(at.reference);
                let len =
                    if op.ref_len() == 0 { op.len } else { stretch.end.min(end.reference) - at.reference - skipped };
                if path.cigar.ops().is_empty() {
                    path.start = at.after(Op { len: skipped, ..op });
                    path.end = path.start;
                }
                path.cigar.push(op.kind, len);
                path.end = path.end.after(Op { len, ..op });
            }
            at = end;
        }
        paths
            .into_iter()
            .filter_map(|it| part_of(whole, params, query_len, Path::within(it.start, it.cigar.ops(), it.query())?))
            .collect()
    }
}

/// The record of a `path` within `whole`, if it scores enough.
fn part_of(whole: &Alignment, params: &Params, query_len: u32, path: Path) -> Option<Alignment> {
    let (mut part, query) = (whole.clone(), whole.strand.flip(path.query(), query_len));
    let scores = params.align.scoring.scores(path.cigar.ops());
    (part.ref_start, part.ref_end) = (path.start.reference, path.end.reference);
    (part.query_start, part.query_end, part.score, part.cigar) = (query.start, query.end, scores.plain, path.cigar);
    part.coverage =
        (u64::from(whole.coverage) * query.len() as u64 / u64::from(whole.query_end - whole.query_start)) as u32;
    (scores.rank >= params.align.min_score.into()).then_some(part)
}
