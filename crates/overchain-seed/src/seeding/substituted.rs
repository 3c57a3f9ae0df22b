//! The seeds of a very short query's *neighbours*: the sequences that differ from it by one substitution.
//!
//! One error may spoil every minimizer of such a query, and one that is shorter than a window may hold none of the
//! reference's. The neighbours' seeds lead to every place that has at most one substitution in the query's first window,
//! or in its last.

use std::ops::Range;

use overchain_io::Strand;

use crate::index::minimizer::{Seed, hash, rank, ranked_len};
use crate::query::Query;
use crate::seeding::hit::Hit;
use crate::seeding::repeats::SeedLimits;
use crate::{Index, SeedParams};

/// The most bases of a seed that may lie beyond the query's end. All their values are tried.
const MAX_OVERHANG: usize = 3;
/// The most k-mers in a window, which are ranked side by side.
const LANES: usize = 16;

#[derive(Default)]
pub(crate) struct Substituter {
    /// Their offsets are counted from [`MAX_OVERHANG`] bases before the query.
    seeds: Vec<Seed>,
    /// The longest part of each that is the query's own.
    exact: Vec<Range<u32>>,
    found: Vec<Range<u32>>,
    firsts: Vec<(u64, bool)>,
    order: Vec<u64>,
    /// For each base and each change to it, one more than the offset of the last seed that it has needed.
    added: Vec<[u8; 4]>,
}

/// Which of a window's neighbours get a seed, of those whose minimizer is not the query's own.
#[derive(Clone, Copy)]
enum Wanted {
    All,
    None,
    /// Those of which the same is true in the window before. For the others, that one leads to the place.
    Twice,
}

/// Bases of two bits each, and their reverse complement.
#[derive(Clone, Copy, Default)]
struct Word {
    forward: u64,
    reverse: u64,
}

impl Word {
    /// With `change` applied to base `at` of its `len`, by exclusive or.
    #[inline(always)]
    fn changed(self, at: usize, len: usize, change: u64) -> Self {
        Self { forward: self.forward ^ change << (2 * (len - 1 - at)), reverse: self.reverse ^ change << (2 * at) }
    }
}

impl Substituter {
    /// Whether a query of `len` bases is long enough to fix a window's minimizer, and shorter than so many `windows`.
    pub(crate) fn serves(params: SeedParams, len: usize, windows: usize) -> bool {
        let (k, w) = (usize::from(params.k()), usize::from(params.w()));
        // The ends of a seed have no say in its rank.
        let overhang = ((k - ranked_len(k)) / 2).min(MAX_OVERHANG);
        w <= LANES && (k + w - 1 - 2 * overhang..windows * (k + w - 1)).contains(&len)
    }

    /// Appends the hits of as many places as the `limits` allow, the rarest seeds' first. Returns how many places are left out.
    #[inline(always)]
    pub(crate) fn find(&mut self, index: &Index, query: &Query, limits: &SeedLimits, hits: &mut Vec<Hit>) -> usize {
        let (params, bases) = (index.params, query.strand(Strand::Forward));
        let spare = bases.len() as isize + 1 - isize::from(params.k()) - isize::from(params.w());
        self.seeds.clear();
        self.exact.clear();
        self.added.clear();
        self.added.resize(bases.len(), [0; 4]);
        if spare <= 0 {
            self.add_window(params, bases, spare / 2, Wanted::All);
        } else {
            let wanted = if limits.has_exact_place { [Wanted::None, Wanted::Twice] } else { [Wanted::All; 2] };
            for (start, wanted) in [0, spare].into_iter().zip(wanted) {
                self.add_window(params, bases, start, wanted);
            }
        }
        let (Self { seeds, exact, found, firsts, order, .. }, table) = (self, index.table.view());
        table.look_up(seeds, found, firsts);
        order.clear();
        order.extend(
            found.iter().zip(0..).filter(|(it, _)| !it.is_empty()).map(|(it, at)| (it.len() as u64) << 32 | at),
        );
        let key = |&it: &u64| (it >> 32, found[it as u32 as usize].start, seeds[it as u32 as usize].offset);
        order.sort_unstable_by_key(key);
        order.dedup_by_key(|it| key(it));
        let (mut spent, mut left_out) = (0, 0);
        for at in order.iter().map(|&it| it as u32 as usize) {
            spent += found[at].len();
            if spent > limits.neighbour_budget {
                left_out += found[at].len();
                continue;
            }
            let whole = found[at].clone().map(|entry| Hit::of(seeds[at], params.k().into(), table.place(entry)));
            hits.extend(whole.map(|it| it.part(MAX_OVERHANG as u32, exact[at].clone())));
        }
        left_out
    }

    /// Adds the k-mers of the window from `start` on, and the minimizer of each of its neighbours.
    #[inline(always)]
    fn add_window(&mut self, params: SeedParams, bases: &[u8], start: isize, wanted: Wanted) {
        let (k, w, ranked) = (usize::from(params.k()), usize::from(params.w()), ranked_len(params.k().into()));
        let known = start.min(0).unsigned_abs()..(k + w - 1).min(bases.len().wrapping_add_signed(-start));
        let in_query = |at: usize| at.wrapping_add_signed(start);
        let (mut k_mers, mut word) = ([Word::default(); LANES], Word::default());
        for at in 0..k + w - 1 {
            let code = u64::from(bases.get(in_query(at)).map_or(0, |base| base >> 1 & 3));
            word.forward = (word.forward << 2 | code) & u64::MAX >> (64 - 2 * k);
            word.reverse = word.reverse >> 2 | (code ^ 2) << (2 * k - 2);
            k_mers[(at + 1).saturating_sub(k)] = word;
        }
        let (before, mask) = ((k - ranked) / 2, u32::MAX >> (32 - 2 * ranked));
        let forward = k_mers.map(|it| (it.forward >> (2 * (k - before - ranked))) as u32 & mask);
        let reverse = k_mers.map(|it| (it.reverse >> (2 * before)) as u32 & mask);
        let minimizer = |changed: usize, change: u32| {
            let mut lowest = u32::MAX;
            for lane in 0..LANES as u32 {
                let at = (changed as u32).wrapping_sub(before as u32 + lane);
                let change = if at < ranked as u32 { change } else { 0 };
                let one =
                    forward[lane as usize] ^ change.wrapping_shl((ranked as u32 - 1).wrapping_sub(at).wrapping_mul(2));
                let other = reverse[lane as usize] ^ change.wrapping_shl(at.wrapping_mul(2));
                lowest =
                    lowest.min(if lane < w as u32 { u32::from(rank(one.min(other))) << 8 | lane } else { u32::MAX });
            }
            lowest as u8 as usize
        };
        let mut add = |at: usize, changed: usize, change: u32| {
            let (mut word, mut exact) = (k_mers[at], at.max(known.start)..(at + k).min(known.end));
            let (left, right) = (exact.start - at, at + k - exact.end);
            if exact.contains(&changed) {
                word = word.changed(changed - at, k, change.into());
                exact = std::cmp::max_by_key(exact.start..changed, changed + 1..exact.end, Range::len);
            }
            for codes in 0..1u64 << (2 * (left + right)) {
                let beyond = (0..left).chain(k - right..k).zip(0..);
                let Word { forward, reverse } =
                    beyond.fold(word, |it, (at, n)| it.changed(at, k, codes >> (2 * n) & 3));
                let offset = in_query(at + MAX_OVERHANG) as u32;
                self.seeds.push(Seed { hash: hash(forward.min(reverse)), offset, is_flipped: reverse < forward });
                self.exact.push(in_query(exact.start) as u32..in_query(exact.end) as u32);
            }
        };
        // An indel, or a second error, may still spare one of the reference's minimizers.
        let usual = minimizer(0, 0);
        for at in (0..w).filter(|&at| at == usual || (known.start <= at && at + k <= known.end)) {
            // One with an ambiguous base is among the neighbours' seeds.
            if !(at.max(known.start)..(at + k).min(known.end)).any(|at| bases[in_query(at)].is_ascii_lowercase()) {
                add(at, usize::MAX, 0);
            }
        }
        for changed in known.clone() {
            for change in u32::from(bases[in_query(changed)].is_ascii_uppercase())..4 {
                let at = minimizer(changed, change);
                if !(at..at + k).contains(&changed) && (at == usual || known.len() == k + w - 1) {
                    continue;
                }
                let own = in_query(at + MAX_OVERHANG + 1) as u8;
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
