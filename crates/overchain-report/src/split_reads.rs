//! Compares all of a read's primary and supplementary records: the query bases that they align, and their introns.

use std::ops::Range;

use overchain_io::{OpKind, Strand};
use serde::Serialize;

use crate::primary::{Primary, SPLIT_COST};

/// How the two sides differ in the bases of one read that they align.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct QueryBases {
    pub(crate) read: String,
    pub(crate) length: u32,
    #[serde(skip)]
    pub(crate) aligned: [u64; 2],
    /// The bases that each side alone aligns.
    pub(crate) alone: [u64; 2],
    /// The bases that each side has in more than one record.
    pub(crate) twice: [u64; 2],
}

impl QueryBases {
    /// The name is left empty.
    pub(crate) fn of(parts: &[Vec<&Primary>; 2], length: u32) -> Self {
        let mut edges = Vec::new();
        for (side, parts) in parts.iter().enumerate() {
            edges.extend(
                parts
                    .iter()
                    .map(|part| part.forward_query(length))
                    .flat_map(|it| [(it.start, side, 1), (it.end, side, -1)]),
            );
        }
        edges.sort_unstable();
        let mut bases = Self { read: String::new(), length, aligned: [0; 2], alone: [0; 2], twice: [0; 2] };
        let (mut depths, mut last) = ([0i64; 2], 0);
        for (at, changed, change) in edges {
            for side in 0..2 {
                let len_if = |condition: bool| if condition { u64::from(at - last) } else { 0 };
                bases.aligned[side] += len_if(depths[side] > 0);
                bases.alone[side] += len_if(depths[side] > 0 && depths[1 - side] == 0);
                bases.twice[side] += len_if(depths[side] > 1);
            }
            depths[changed] += change;
            last = at;
        }
        bases
    }

    pub(crate) fn difference(&self) -> u64 {
        self.alone[0] + self.alone[1] + self.twice[0].abs_diff(self.twice[1])
    }
}

/// Introns, each counted once for every read that has it.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Junctions {
    pub(crate) shared: u64,
    pub(crate) only_a: u64,
    pub(crate) only_b: u64,
}

impl Junctions {
    /// Adds those of one read to `total`, which stays `None` until there is any.
    pub(crate) fn add(total: &mut Option<Self>, parts: &[Vec<&Primary>; 2]) {
        let [a, b] = parts.each_ref().map(|parts| {
            let mut introns: Vec<_> = parts.iter().flat_map(|part| part.introns()).collect();
            introns.sort_unstable();
            introns.dedup();
            introns
        });
        if !a.is_empty() || !b.is_empty() {
            let (total, shared) =
                (total.get_or_insert_default(), a.iter().filter(|it| b.binary_search(it).is_ok()).count());
            total.shared += shared as u64;
            total.only_a += (a.len() - shared) as u64;
            total.only_b += (b.len() - shared) as u64;
        }
    }
}

/// The score of a whole read: that of its `parts`, where bases that a better one has already count for nothing.
pub(crate) fn whole_score(parts: &[&Primary], read_len: u32) -> Option<i64> {
    let scored = parts.iter().map(|part| Some((part.common_score()?, part.forward_query(read_len))));
    let (mut scored, mut taken): (Vec<_>, Vec<Range<u32>>) = (scored.collect::<Option<_>>()?, Vec::new());
    scored.sort_by_key(|(score, _)| std::cmp::Reverse(*score));
    let own_share = |(score, query): (i64, Range<u32>)| {
        let shared: u32 = taken.iter().map(|it| it.end.min(query.end).saturating_sub(it.start.max(query.start))).sum();
        let own = score - score.max(0) * i64::from(shared).min(query.len() as i64) / query.len().max(1) as i64;
        taken.push(query);
        if taken.len() == 1 { own } else { (own - SPLIT_COST).max(0) }
    };
    scored.into_iter().map(own_share).reduce(|one, other| one + other)
}

/// Whether two records are for the same bases of the read, for over `percent` of the shorter one.
pub(crate) fn are_for_same_bases(one: &Primary, other: &Primary, read_len: u32, percent: u64) -> bool {
    let [one, other] = [one, other].map(|it| it.forward_query(read_len));
    let shared = one.end.min(other.end).saturating_sub(one.start.max(other.start));
    100 * u64::from(shared) > percent * one.len().min(other.len()) as u64
}

impl Primary {
    fn forward_query(&self, read_len: u32) -> Range<u32> {
        let on_strand = self.query_start..self.query_start + self.query_len;
        self.place.strand.unwrap_or(Strand::Forward).flip(on_strand.clone(), read_len.max(on_strand.end))
    }

    /// Each as its target, start and length.
    fn introns(&self) -> impl Iterator<Item = (u32, u32, u32)> {
        let mut end = self.place.start;
        self.ops.iter().filter_map(move |op| {
            end += op.ref_len();
            (op.kind == OpKind::Skip).then_some((self.place.target, end - op.ref_len(), op.len))
        })
    }
}
