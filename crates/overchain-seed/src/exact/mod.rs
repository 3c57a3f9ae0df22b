//! Every exact match between a query and the reference: MEMs, and from them MUMs and k-mer matches.

mod sampled;
mod suffix;

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::index::reference::Positions;
use overchain_chain::Anchor;
use overchain_io::{Alphabet, Strand};
use rayon::prelude::*;

use self::sampled::Sampled;
use self::suffix::SuffixArrays;
use crate::query::Query;
use crate::{Error, Reference};

/// Which exact matches are anchors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum AnchorKind {
    /// Maximal exact matches: those that extend in neither direction.
    #[default]
    Mem,
    /// MEMs whose sequence occurs once in the whole reference and once in that strand of the query.
    Mum,
    /// Every match of exactly the minimum length.
    Kmer,
}

/// What to search for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct MatchParams {
    /// The kind of match.
    pub kind: AnchorKind,
    /// The least length of a match; at least 1.
    pub min_len: u32,
    /// Whether to leave out the query's reverse strand. Only DNA has one.
    pub forward_only: bool,
    /// A query with more matches is refused. For MUMs it is the MEMs that count.
    pub max_anchors: usize,
}

impl MatchParams {
    /// Both strands, and no limit.
    pub fn new(kind: AnchorKind, min_len: u32) -> Self {
        Self { kind, min_len, forward_only: false, max_anchors: usize::MAX }
    }
}

/// An exact match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Match {
    /// The reference sequence's index.
    pub target: u32,
    /// The query's strand.
    pub strand: Strand,
    /// Its query interval is on that strand.
    pub anchor: Anchor,
}

impl Match {
    pub(crate) fn at(reference: &Reference, position: usize, strand: Strand, query_start: usize, len: usize) -> Self {
        let target = reference.target_at(position as u64);
        let ref_start = (position as u64 - reference.start_of(target)) as u32;
        Self { target: target as u32, strand, anchor: Anchor::new(ref_start, query_start as u32, len as u32) }
    }
}

enum Method {
    Sampled(Sampled),
    Exhaustive(SuffixArrays),
}

/// A long query is searched in windows of this many bases, on all threads.
const WINDOW: usize = 1 << 15;

/// Finds all matches of one kind, never across sequences and, in DNA, never through an ambiguous base.
pub struct ExactMatcher<'a> {
    reference: &'a Reference,
    params: MatchParams,
    method: Method,
}

impl<'a> ExactMatcher<'a> {
    /// Indexes `reference`: by minimizers if the matches are long enough that none is missed, or else by suffix array.
    pub fn new(reference: &'a Reference, params: MatchParams) -> Result<Self, Error> {
        if params.min_len == 0 {
            return Err(Error::Parameter("a match has at least one base".into()));
        }
        let method = match Sampled::if_quicker(reference, params.min_len)? {
            Some(sampled) => Method::Sampled(sampled),
            None => Method::Exhaustive(SuffixArrays::new(reference, suffix_array::MAX_LENGTH)),
        };
        Ok(Self { reference, params, method })
    }

    /// The matches of `query`, ordered by target, strand and reference position.
    pub fn find(&self, query: &[u8]) -> Result<Vec<Match>, Error> {
        let mems = self.mems(query)?;
        match self.params.kind {
            AnchorKind::Mem => self.within_limit(mems.len()).map(|()| mems),
            AnchorKind::Mum => self.within_limit(mems.len()).map(|()| unique(mems)),
            AnchorKind::Kmer => {
                let k = self.params.min_len;
                self.within_limit(mems.iter().map(|mem| (mem.anchor.len() - k + 1) as usize).sum())?;
                let mut k_mers = Vec::new();
                for mem in mems {
                    let Anchor { ref_start, query_start, .. } = mem.anchor;
                    let k_mer = |step| Match { anchor: Anchor::new(ref_start + step, query_start + step, k), ..mem };
                    k_mers.extend((0..=mem.anchor.len() - k).map(k_mer));
                }
                k_mers.par_sort_unstable();
                Ok(k_mers)
            }
        }
    }

    fn within_limit(&self, count: usize) -> Result<(), Error> {
        if count > self.params.max_anchors { Err(Error::TooManyAnchors(self.params.max_anchors)) } else { Ok(()) }
    }

    fn mems(&self, text: &[u8]) -> Result<Vec<Match>, Error> {
        let (mut query, mut strands) = (Query::default(), vec![(Strand::Forward, text)]);
        if self.reference.alphabet == Alphabet::Dna {
            query.set(text);
            strands = [Strand::Forward, Strand::Reverse].map(|strand| (strand, query.strand(strand))).into();
            strands.truncate(if self.params.forward_only { 1 } else { 2 });
        }
        let (min_len, found) = (self.params.min_len as usize, AtomicUsize::new(0));
        let search = |start: usize| {
            let (window, mut mems) = (start..text.len().min(start + WINDOW), Vec::new());
            let mut counted = 0;
            let mut tally = |mems: &[Match]| {
                let new = mems.len() - std::mem::replace(&mut counted, mems.len());
                if new == 0 { Ok(()) } else { self.within_limit(found.fetch_add(new, Ordering::Relaxed) + new) }
            };
            match &self.method {
                Method::Sampled(sampled) => {
                    sampled.search(self.reference, &strands, window, min_len, &mut mems, tally)?
                }
                Method::Exhaustive(arrays) => {
                    for (at, &(strand, bases)) in window.flat_map(|at| strands.iter().map(move |strand| (at, strand))) {
                        arrays.search(self.reference, (strand, bases), at, min_len, &mut mems);
                        tally(&mems)?;
                    }
                }
            }
            Ok(mems)
        };
        let windows: Result<Vec<_>, Error> = (0..text.len()).into_par_iter().step_by(WINDOW).map(search).collect();
        let mut mems = windows?.concat();
        mems.par_sort_unstable();
        Ok(mems)
    }
}

/// A MEM's sequence occurs again in the reference exactly if another MEM covers its query interval, and again in the
/// query exactly if another covers its reference interval.
fn unique(mems: Vec<Match>) -> Vec<Match> {
    let mut is_repeated = vec![false; mems.len()];
    /// The sequence that a match lies in on one side, and its interval there.
    type Side = ((Strand, u32), Range<u32>);
    let mut mark_covered = |axis: fn(&Match) -> Side| {
        let mut order: Vec<_> =
            mems.iter().map(axis).map(|(group, span)| (group, span.start, Reverse(span.end))).zip(0..).collect();
        order.sort_unstable();
        for group in order.chunk_by(|one, other| one.0.0 == other.0.0) {
            let mut reach = 0;
            for (rank, &(key @ (_, _, Reverse(end)), at)) in group.iter().enumerate() {
                let has_twin = group.get(rank + 1).is_some_and(|next| next.0 == key);
                is_repeated[at as usize] |= end <= reach || has_twin;
                reach = reach.max(end);
            }
        }
    };
    mark_covered(|mem| ((mem.strand, 0), mem.anchor.query_start..mem.anchor.query_end));
    mark_covered(|mem| ((mem.strand, mem.target), mem.anchor.ref_start..mem.anchor.ref_end));
    mems.into_iter().zip(is_repeated).filter(|(_, is_repeated)| !is_repeated).map(|(mem, _)| mem).collect()
}

#[cfg(test)]
mod tests {
    use overchain_io::Targets;
    use overchain_io::internal::append_reverse_complement;
    use proptest::prelude::*;

    use super::*;

    fn occurrences(text: &[u8], pattern: &[u8]) -> usize {
        text.windows(pattern.len()).filter(|&window| window == pattern).count()
    }

    fn brute_force(reference: &Reference, query: &[u8], kind: AnchorKind, min_len: usize) -> Vec<Match> {
        let (mut reverse, mut found) = (Vec::new(), Vec::new());
        append_reverse_complement(&mut reverse, query);
        let targets = || (0..reference.count()).map(|target| reference.bases(target));
        for (target, bases) in targets().enumerate() {
            for (strand, query) in [(Strand::Forward, query), (Strand::Reverse, &reverse)] {
                let same = |r: usize, q: usize| r < bases.len() && query.get(q) == Some(&bases[r]) && bases[r] != b'N';
                for (r, q) in (0..bases.len()).flat_map(|r| (0..query.len()).map(move |q| (r, q))) {
                    let len = (0..).take_while(|step| same(r + step, q + step)).count();
                    let is_maximal = r == 0 || q == 0 || !same(r - 1, q - 1);
                    let counts = |text| occurrences(text, &bases[r..r + len]);
                    let (is_wanted, len) = match kind {
                        _ if len < min_len => continue,
                        AnchorKind::Mem => (is_maximal, len),
                        AnchorKind::Mum => {
                            (is_maximal && counts(query) == 1 && targets().map(counts).sum::<usize>() == 1, len)
                        }
                        AnchorKind::Kmer => (true, min_len),
                    };
                    let anchor = Anchor::new(r as u32, q as u32, len as u32);
                    found.extend(is_wanted.then_some(Match { target: target as u32, strand, anchor }));
                }
            }
        }
        found
    }

    /// Sequences put together from a few shared words, on either strand.
    fn related_sequences() -> impl Strategy<Value = Vec<Vec<u8>>> {
        let words = prop::collection::vec("[ACGT]{1,30}|[ACGT]{1,30}|A{1,40}|(AC){1,12}|N", 6);
        let recipes = prop::collection::vec(prop::collection::vec((0..6usize, any::<bool>()), 1..7), 2..5);
        (words, recipes).prop_map(|(words, recipes)| {
            let append = |mut sequence: Vec<u8>, &(word, is_reversed): &(usize, bool)| {
                match is_reversed {
                    true => append_reverse_complement(&mut sequence, words[word].as_bytes()),
                    false => sequence.extend(words[word].bytes()),
                }
                sequence
            };
            recipes.iter().map(|recipe| recipe.iter().fold(Vec::new(), append)).collect()
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn every_method_finds_what_brute_force_does(sequences in related_sequences(), min_len in 1..22u32) {
            let named = sequences[1..].iter().enumerate().map(|(at, bases)| (at.to_string(), bases));
            let reference = Reference::from_sequences(named, Alphabet::Dna).unwrap();
            for kind in [AnchorKind::Mem, AnchorKind::Mum, AnchorKind::Kmer] {
                let expected = brute_force(&reference, &sequences[0], kind, min_len as usize);
                let mut methods: Vec<_> = [1 << 20, 100].map(|part| Method::Exhaustive(SuffixArrays::new(&reference, part))).into();
                methods.extend(Sampled::new(&reference, min_len).unwrap().map(Method::Sampled));
                for method in methods {
                    let params = MatchParams { max_anchors: expected.len(), ..MatchParams::new(kind, min_len) };
                    let params = if kind == AnchorKind::Mum { MatchParams::new(kind, min_len) } else { params };
                    let matcher = ExactMatcher { reference: &reference, params, method };
                    prop_assert_eq!(&matcher.find(&sequences[0]).unwrap(), &expected);
                }
            }
        }
    }
}
