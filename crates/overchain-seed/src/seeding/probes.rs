//! Spares an accurate query most of its lookups.
//!
//! A few seeds, the *probes*, are looked up first. Where several in a row occur once each, and in line, every other place
//! differs from the query at all of them. The seeds between them then need no lookup: comparing the bases shows which
//! lie at this place. That proves nothing if the query differs from this place as often between the probes.

use crate::index::reference::Positions;
use std::ops::Range;

use crate::Index;
use crate::index::minimizer::Seed;
use crate::query::{Query, common_prefix, common_suffix};
use crate::seeding::hit::Hit;

/// So many unique probes are three differences from every other place, which is a full mapping quality.
const MIN_UNIQUE: usize = 3;
/// So many are enough whatever lies between them: no copy differs at them all and at hardly any other base.
const SURE_UNIQUE: usize = 12;
/// The bases from one probe to the next in a long query. A copy that is 4% diverged keeps most of its hits.
const SPACING: u32 = 96;
/// Two probes are in line if the indels between them add up to no more than this.
const MAX_SHIFT: u64 = 8;

/// So many bases on each side of a probe are fetched: all that a short read's alignment is given.
pub(super) const AROUND: u64 = 512;

/// A probe that occurs once.
#[derive(Clone, Copy)]
struct Unique {
    /// Its place among the probes.
    number: usize,
    hit: Hit,
    /// Whether it is in line with the one before, and no probe between them leads elsewhere.
    continues: bool,
}

#[derive(Default)]
pub(crate) struct Prober {
    probes: Vec<Seed>,
    found: Vec<Range<u32>>,
    firsts: Vec<(u64, bool)>,
    unique: Vec<Unique>,
    buffer: Vec<u8>,
}

impl Prober {
    /// Appends the hits among the `seeds` that some `probes` spare a lookup. The others move to the front, and are counted.
    ///
    /// A probe with more than `max_occurrences` places lies in an interspersed repeat, and tells of no copy of the query.
    #[inline(always)]
    pub(crate) fn settle(
        &mut self,
        (index, query): (&Index, &Query),
        (probes, max_occurrences): (Range<usize>, u32),
        seeds: &mut [Seed],
        hits: &mut Vec<Hit>,
    ) -> usize {
        self.find_unique(index, probes.clone(), max_occurrences);
        let (k, mut kept, mut done) = (u32::from(index.params.k()), 0, 0);
        for run in self.unique.chunk_by(|_, next| next.continues) {
            let (first, last) = (run[0], run[run.len() - 1]);
            // Where most probes are repetitive, the query may be one copy of a large family.
            if run.len() < MIN_UNIQUE || 2 * run.len() <= last.number - first.number {
                continue;
            }
            let end =
                if last.number + 1 == probes.end { seeds[seeds.len() - 1].offset + k } else { last.hit.query().end };
            let around = first.hit.query().start.saturating_sub(SPACING)
                ..query.len().min(end.max(last.hit.query().end + SPACING));
            let place = Place::of(index, query, run, around, &mut self.buffer);
            if run.len() < SURE_UNIQUE && place.differences(run) > run.len() - MIN_UNIQUE {
                continue;
            }
            let mut matched_to = None;
            for probe in run.iter().map(|it| it.hit) {
                if matched_to >= Some(probe.query().end) {
                    continue;
                }
                let bounds = seeds[done].offset.max(first.hit.query().start)..end;
                let Some(matched) = place.exact_match(probe, bounds) else { continue };
                let from = done + starting_before(&seeds[done..], matched.start);
                let to = from + starting_before(&seeds[from..], matched.end + 1 - k);
                // Between two matches that all but meet, every seed holds the difference.
                if matched_to.is_none_or(|end| end + k <= matched.start) {
                    seeds.copy_within(done..from, kept);
                    kept += from - done;
                }
                hits.extend(seeds[from..to].chunks(u8::MAX.into()).map(|seeds| probe.over(seeds, k)));
                (done, matched_to) = (to, Some(matched.end));
            }
        }
        seeds.copy_within(done.., kept);
        kept + seeds.len() - done
    }

    pub(crate) fn clear(&mut self) {
        self.probes.clear();
    }

    /// Adds the probes of one query, and says which they are. They lie too far apart for one difference to spoil two.
    #[inline(always)]
    pub(crate) fn choose(&mut self, index: &Index, query: &Query, seeds: &[Seed]) -> Range<usize> {
        let (k, w, first) = (u32::from(index.params.k()), u32::from(index.params.w()), self.probes.len());
        let (spacing, mut rest) = ((query.len() / 4).min(SPACING).max(k + w - 1), seeds);
        while let Some(&probe) = rest.first() {
            self.probes.push(probe);
            rest = &rest[starting_before(rest, probe.offset + spacing)..];
        }
        if self.probes.len() - first < MIN_UNIQUE {
            self.probes.truncate(first);
        }
        first..self.probes.len()
    }

    /// Looks all probes up, and starts loading the bases at their places.
    #[inline(always)]
    pub(crate) fn look_up(&mut self, index: &Index) {
        index.table.view().look_up(&self.probes, &mut self.found, &mut self.firsts);
        let mut last = u64::MAX;
        for (_, &(position, _)) in self.found.iter().zip(&self.firsts).filter(|(entries, _)| entries.len() == 1) {
            if position.abs_diff(last) > AROUND / 2 {
                index.reference.prefetch(position.saturating_sub(AROUND), 2 * AROUND as usize);
                last = position;
            }
        }
    }

    #[inline(always)]
    fn find_unique(&mut self, index: &Index, probes: Range<usize>, max_occurrences: u32) {
        self.unique.clear();
        let mut last_key = None;
        for number in probes {
            let (probe, entries, place) = (self.probes[number], &self.found[number], self.firsts[number]);
            if entries.len() == 1 {
                let hit = Hit::of(probe, index.params.k().into(), place);
                let continues = last_key.replace(hit.key()).is_some_and(|last| hit.key().abs_diff(last) <= MAX_SHIFT);
                self.unique.push(Unique { number, hit, continues });
            } else if (2..=max_occurrences as usize).contains(&entries.len()) {
                last_key = None;
            }
        }
    }
}

/// How many of `seeds` start before `offset`. That is seldom many, and they are counted with few branches to mispredict.
#[inline(always)]
fn starting_before(seeds: &[Seed], offset: u32) -> usize {
    let passed = 16 * seeds.as_chunks::<16>().0.iter().take_while(|chunk| chunk[15].offset < offset).count();
    passed + seeds[passed..seeds.len().min(passed + 16)].partition_point(|it| it.offset < offset)
}

/// The letters at the place of a run of probes.
struct Place<'a> {
    query: &'a Query,
    letters: &'a [u8],
    /// The position of the first.
    start: usize,
}

impl<'a> Place<'a> {
    /// Those that the query's bases `around` the `run` meet, on the diagonal of any of its probes.
    #[inline(always)]
    fn of(index: &'a Index, query: &'a Query, run: &[Unique], around: Range<u32>, buffer: &'a mut Vec<u8>) -> Self {
        let on_strand = |interval: Range<u32>| run[0].hit.strand().flip(interval, query.len());
        let diagonals = run.iter().map(|it| it.hit.position() as i64 - i64::from(on_strand(it.hit.query()).start));
        let (low, high) = diagonals.fold((i64::MAX, i64::MIN), |(low, high), it| (low.min(it), high.max(it)));
        let around = on_strand(around);
        let [start, end] = [low + i64::from(around.start), high + i64::from(around.end)].map(|it| it.max(0) as u64);
        Self { query, letters: index.reference.letters_at(start..end, buffer), start: start as usize }
    }

    /// At least the differences between the query and this place, up to a probe's spacing beyond the `run`.
    #[inline(always)]
    fn differences(&self, run: &[Unique]) -> usize {
        let (first, last, len) = (run[0].hit, run[run.len() - 1].hit, self.query.len());
        let on_strand = |interval: Range<u32>| first.strand().flip(interval, len);
        let own = on_strand(first.query().start.saturating_sub(SPACING)..len.min(last.query().end + SPACING));
        let before = self.start + on_strand(first.query()).start as usize;
        let start = (first.position() as usize + own.start as usize).wrapping_sub(before);
        let bases = &self.query.strand(first.strand())[own.start as usize..own.end as usize];
        let letters = self.letters.get(start..).and_then(|letters| letters.get(..bases.len()));
        letters.map_or(usize::MAX, |letters| {
            letters.iter().zip(bases).map(|(one, other)| u32::from(one != other)).sum::<u32>() as usize
        })
    }

    /// The query bases within `bounds` that match around `probe`; `None` if it does not match itself.
    #[inline(always)]
    fn exact_match(&self, probe: Hit, bounds: Range<u32>) -> Option<Range<u32>> {
        let on_strand = |interval: Range<u32>| probe.strand().flip(interval, self.query.len());
        let (own, bounds, bases) = (on_strand(probe.query()), on_strand(bounds), self.query.strand(probe.strand()));
        let (before, letters) = self.letters.split_at_checked(probe.position() as usize - self.start)?;
        let end = own.start + common_prefix(&bases[own.start as usize..bounds.end as usize], letters) as u32;
        let start = own.start - common_suffix(&bases[bounds.start as usize..own.start as usize], before) as u32;
        (end >= own.end).then(|| on_strand(start..end))
    }
}
