//! The seeds of a short query's *neighbours*: the sequences that differ from it by one substitution, and by way of
//! `gapped` those that differ by a gap of one base.
//!
//! A few differences may spoil every minimizer of such a query, and one that is shorter than a window may hold none of
//! the reference's. The neighbours' seeds lead to every place that has at most one substitution in a window that is searched.

use std::ops::Range;

use overchain_io::Strand;

use crate::index::minimizer::{Seed, ranked_len};
use crate::query::Query;
use crate::seeding::gapped::{GappedSeed, for_each_gapped};
use crate::seeding::hit::Hit;
use crate::seeding::near::for_each_near;
use crate::seeding::repeats::SeedLimits;
use crate::seeding::window::{MAX_K_MERS, Minimizers, Word};
use crate::{Index, SeedParams};

/// The most bases of a seed that may lie beyond the query's end. All their values are tried.
const MAX_OVERHANG: usize = 3;
/// The most places beyond the budget whose bases are compared with the query's.
const SAMPLE: usize = 64;

/// The windows of a query whose neighbours are looked up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NeighbourWindows {
    /// As few as lead to every place within one substitution of the whole query.
    Fewest,
    /// The first and the last.
    Outer,
    /// Those, and one at least every k bases between them.
    All,
}

/// The places of the neighbours' seeds that are beyond the budget.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LeftOut {
    /// All of them.
    pub places: usize,
    /// Those that have no hit, and differ from the query by one substitution at most, to judge by an even sample.
    pub near: usize,
}

#[derive(Default)]
pub(crate) struct Substituter {
    /// Their offsets are counted from [`MAX_OVERHANG`] bases before the query.
    seeds: Vec<Seed>,
    /// The longest part of each that is the query's own.
    exact: Vec<Range<u32>>,
    /// Those of them that lead to the exact places of a query that is shorter than a window.
    usual: Range<usize>,
    found: Vec<Range<u32>>,
    firsts: Vec<(u64, bool)>,
    order: Vec<u64>,
    sample: Vec<Hit>,
    letters: Vec<u8>,
    /// For each base and each change to it, one more than the offset of the last seed that it has needed.
    added: Vec<[u16; 4]>,
}

/// Which of a window's neighbours get a seed, of those whose minimizer is not the query's own.
#[derive(Clone, Copy)]
enum Wanted {
    All,
    None,
    /// Those of which the same is true in the window before. For the others, that one leads to the place.
    Twice,
}

impl Substituter {
    /// Whether a query of `len` bases is long enough to fix a window's minimizer, and shorter than so many `windows`.
    pub(crate) fn serves(params: SeedParams, len: usize, windows: usize) -> bool {
        let (k, w) = (usize::from(params.k()), usize::from(params.w()));
        // The ends of a seed have no say in its rank.
        let overhang = ((k - ranked_len(k)) / 2).min(MAX_OVERHANG);
        w <= MAX_K_MERS && ((k + w - 1 - 2 * overhang).max(k)..windows * (k + w - 1)).contains(&len)
    }

    /// Appends the hits of as many places as the `limits` allow, the rarest seeds' first.
    #[inline(always)]
    pub(crate) fn find(&mut self, index: &Index, query: &Query, limits: &SeedLimits, hits: &mut Vec<Hit>) -> LeftOut {
        let (params, bases) = (index.params, query.strand(Strand::Forward));
        let spare = bases.len() as isize + 1 - isize::from(params.k()) - isize::from(params.w());
        self.seeds.clear();
        self.exact.clear();
        self.usual = 0..0;
        self.added.clear();
        self.added.resize(bases.len(), [0; 4]);
        if spare <= 0 {
            self.add_window(params, bases, spare / 2, Wanted::All);
        } else {
            let (steps, [first, later]) = match limits.neighbour_windows {
                NeighbourWindows::Fewest => (1, [Wanted::None, Wanted::Twice]),
                NeighbourWindows::Outer => (1, [Wanted::All; 2]),
                NeighbourWindows::All => (spare.unsigned_abs().div_ceil(params.k().into()) as isize, [Wanted::All; 2]),
            };
            for step in 0..=steps {
                self.add_window(params, bases, spare * step / steps, if step == 0 { first } else { later });
            }
        }
        if limits.neighbour_windows != NeighbourWindows::Fewest && !bases.iter().any(u8::is_ascii_lowercase) {
            for_each_gapped(params, bases, |GappedSeed { word, exact, start }| {
                let seed = word.at((start + MAX_OVERHANG as isize) as u32);
                if self.seeds.last() != Some(&seed) {
                    self.seeds.push(seed);
                    self.exact.push(exact);
                }
            });
        }
        let (Self { seeds, exact, usual, found, firsts, order, sample, .. }, table) = (&mut *self, index.table.view());
        table.look_up(seeds, found, firsts);
        let hit = |at: usize, entry: u32| {
            Hit::of(seeds[at], params.k().into(), table.place(entry)).part(MAX_OVERHANG as u32, exact[at].clone())
        };
        // They stand for a longer query's rarest seed.
        let places: usize = found[usual.clone()].iter().map(Range::len).sum();
        for at in usual.clone().filter(|_| places <= limits.max_rarest_occurrences as usize) {
            hits.extend(std::mem::take(&mut found[at]).map(|entry| hit(at, entry)));
        }
        order.clear();
        order.extend(
            found.iter().zip(0..).filter(|(it, _)| !it.is_empty()).map(|(it, at)| (it.len() as u64) << 32 | at),
        );
        let key = |&it: &u64| (it >> 32, found[it as u32 as usize].start, seeds[it as u32 as usize].offset);
        order.sort_unstable_by_key(key);
        order.dedup_by_key(|it| key(it));
        let (mut rest, mut budget) = (order.iter().map(|&it| it as u32 as usize).peekable(), limits.neighbour_budget);
        while let Some(at) = rest.next_if(|&at| found[at].len() <= budget) {
            budget -= found[at].len();
            hits.extend(found[at].clone().map(|entry| hit(at, entry)));
        }
        let places: usize = rest.clone().map(|at| found[at].len()).sum();
        if places == 0 {
            return LeftOut::default();
        }
        let stride = places.div_ceil(SAMPLE);
        let mut ahead = stride / 2;
        sample.clear();
        for at in rest {
            sample.extend(found[at].clone().skip(ahead).step_by(stride).map(|entry| hit(at, entry)));
            ahead = (ahead + stride - found[at].len() % stride) % stride;
        }
        LeftOut { places, near: (stride - 1) * self.add_near(index, query, hits) }
    }

    /// Adds those of the sample to `hits` that are new places within one substitution, and says how many they are.
    fn add_near(&mut self, index: &Index, query: &Query, hits: &mut Vec<Hit>) -> usize {
        let known = hits.len();
        for_each_near(index.reference(), query, &self.sample, &mut self.letters, |hit, _| {
            if hits.iter().all(|it| it.key != hit.key) {
                hits.push(hit);
            }
        });
        hits.len() - known
    }

    /// Adds the k-mers of the window from `start` on, and the minimizer of each of its neighbours.
    #[inline(always)]
    fn add_window(&mut self, params: SeedParams, bases: &[u8], start: isize, wanted: Wanted) {
        let (k, w) = (usize::from(params.k()), usize::from(params.w()));
        let known = start.min(0).unsigned_abs()..(k + w - 1).min(bases.len().wrapping_add_signed(-start));
        let in_query = |at: usize| at.wrapping_add_signed(start);
        let (mut k_mers, mut word) = ([Word::default(); MAX_K_MERS], Word::default());
        for at in 0..k + w - 1 {
            let code = u64::from(bases.get(in_query(at)).map_or(0, |base| base >> 1 & 3));
            word.forward = (word.forward << 2 | code) & u64::MAX >> (64 - 2 * k);
            word.reverse = word.reverse >> 2 | (code ^ 2) << (2 * k - 2);
            k_mers[(at + 1).saturating_sub(k)] = word;
        }
        let minimizers = Minimizers::of(params, &k_mers[..w]);
        let mut add = |at: usize, changed: usize, change: u32| {
            let (mut word, mut exact) = (k_mers[at], at.max(known.start)..(at + k).min(known.end));
            let (left, right) = (exact.start - at, at + k - exact.end);
            if exact.contains(&changed) {
                word = word.changed(changed - at, k, change.into());
                exact = std::cmp::max_by_key(exact.start..changed, changed + 1..exact.end, Range::len);
            }
            let mut push = |word: Word| {
                self.seeds.push(word.at(in_query(at + MAX_OVERHANG) as u32));
                self.exact.push(in_query(exact.start) as u32..in_query(exact.end) as u32);
            };
            push(word);
            for codes in 1..1u64 << (2 * (left + right)) {
                let beyond = (0..left).chain(k - right..k).zip(0..);
                push(beyond.fold(word, |it, (at, n)| it.changed(at, k, codes >> (2 * n) & 3)));
            }
            self.seeds.len() - (1 << (2 * (left + right)))..self.seeds.len()
        };
        // An indel, or a second error, may still spare one of the reference's minimizers.
        let (usual, is_plain) = (minimizers.usual(), !bases.iter().any(u8::is_ascii_lowercase));
        for at in (0..w).filter(|&at| at == usual || (known.start <= at && at + k <= known.end)) {
            // One with an ambiguous base is among the neighbours' seeds.
            if is_plain
                || !(at.max(known.start)..(at + k).min(known.end)).any(|at| bases[in_query(at)].is_ascii_lowercase())
            {
                let added = add(at, usize::MAX, 0);
                if at == usual && known.len() < k + w - 1 {
                    self.usual = added;
                }
            }
        }
        for changed in known.clone() {
            for change in u32::from(bases[in_query(changed)].is_ascii_uppercase())..4 {
                let at = minimizers.after(changed, change);
                if !(at..at + k).contains(&changed) && (at == usual || known.len() == k + w - 1) {
                    continue;
                }
                let own = in_query(at + MAX_OVERHANG + 1) as u16;
                let before = std::mem::replace(&mut self.added[in_query(changed)][change as usize], own);
                let is_wanted = match wanted {
                    Wanted::All => before != own,
                    Wanted::None => false,
                    Wanted::Twice => before != 0,
                };
                if is_wanted {
                    add(at, changed, change);
                }
            }
        }
    }
}
