//! Searches an intron for an exon that is too short or too noisy to have a seed.
//!
//! The flanking exons show at which query bases it could start and end. *Words* of 8 bases, with a splice signal in
//! those at its edges, are looked for in the intron, and each place found is rated along its diagonal.

use std::ops::Range;

use super::signals::{Signals, distance_cost};
use crate::dp::{WORD, WordScanner};
use crate::params::SpliceParams;
use crate::path::Direction;

/// A shorter exon cannot be told from chance without annotation.
const MIN_LEN: usize = 4;
/// The most starts, and ends, that are tried.
const MAX_EDGES: usize = 3;
/// The most words from between them.
const MAX_INNER_WORDS: usize = 48;
/// Words on diagonals this close are of one exon with gaps.
const DRIFT: i64 = 8;
/// What each further one adds.
const WORD_WORTH: i32 = 12 * SpliceParams::BIT as i32;
/// A word with more places than this is a repeat, and is given up.
const MAX_PLACES: u32 = 48;
/// At an end of the read, words are taken from this many bases of the exon. What lies beyond may be an adapter.
const MAX_END_WORDS_LEN: usize = 36;
/// What an edge without its signal costs in a rating, since the signal may lie behind a gap.
const MISSED_EDGE: i32 = 7 * SpliceParams::BIT as i32;
/// A match worth this, before its distance is paid for, is unlikely by chance.
const UNLIKELY: i32 = 15 * SpliceParams::BIT as i32;
const MATCH: i32 = SpliceParams::MATCH as i32;

/// Where in a hole an exon could lie.
#[derive(Default)]
pub(super) struct Edges {
    /// What is lost in front of an exon that starts at each query base, and behind one that ends there.
    pub(super) losses: [Vec<i32>; 2],
    /// The likeliest starts and ends, each behind the least loss that it could have.
    chosen: [Vec<(i32, usize)>; 2],
    open: Option<Direction>,
    allowed: i32,
    /// How much less than that the best of them could lose.
    spare: i32,
}

impl Edges {
    /// Chooses those that could lose less than `allowed`, and returns by how much at most.
    pub(super) fn choose(&mut self, allowed: i32, open: Option<Direction>) -> Option<i32> {
        let (len, [before, after]) = (self.losses[0].len(), &self.losses);
        (self.open, self.allowed) = (open, allowed);
        self.chosen.iter_mut().for_each(Vec::clear);
        let (mut least_before, mut least_after) = (i32::MAX / 2, i32::MAX / 2);
        for end in MIN_LEN..len {
            let start = len - 1 - end;
            least_before = least_before.min(before[end - MIN_LEN]);
            least_after = least_after.min(after[start + MIN_LEN]);
            self.chosen[0].extend(Some((before[start] + least_after, start)).filter(|it| it.0 < allowed));
            self.chosen[1].extend(Some((least_before + after[end], end)).filter(|it| it.0 < allowed));
        }
        for chosen in &mut self.chosen {
            if chosen.len() > MAX_EDGES {
                chosen.select_nth_unstable(MAX_EDGES);
                chosen.truncate(MAX_EDGES);
            }
            chosen.sort_unstable();
        }
        self.spare = allowed - self.chosen[0].first()?.0;
        Some(self.spare)
    }

    /// The chosen edges that have an intron in `direction`; none at the read's own end.
    fn towards(&self, direction: Direction) -> impl Iterator<Item = usize> + Clone {
        let chosen = &self.chosen[usize::from(direction == Direction::Right)];
        chosen.iter().map(|&(_, at)| at).filter(move |_| self.open != Some(direction))
    }
}

/// A place for a query base of the hole.
#[derive(Clone, Copy)]
pub(super) struct Guess {
    pub(super) query: u32,
    pub(super) position: u32,
    rating: i32,
}

struct Word {
    /// A query base in it, and how far into it that is.
    query: usize,
    inset: usize,
    places: u32,
}

#[derive(Default)]
pub(super) struct ExonFinder {
    scanner: WordScanner,
    words: Vec<Word>,
    places: Vec<(usize, usize)>,
    guesses: Vec<Guess>,
}

impl ExonFinder {
    /// The best places within `stretches` of the target. `distance` is a place's from the nearest exon.
    pub(super) fn find(
        &mut self,
        signals: &Signals<'_>,
        query: &[u8],
        edges: &Edges,
        stretches: [Range<u32>; 2],
        distance: impl Fn(u32) -> u32,
    ) -> &[Guess] {
        self.list_words(signals, query, edges);
        self.places.clear();
        let Self { scanner, words, places, guesses } = self;
        for Range { start, end } in stretches.map(|it| it.start as usize..it.end as usize) {
            scanner.scan(
                &signals.gene.sequences.target[start..end],
                edges.open == Some(Direction::Left),
                |word, at| {
                    let word = &mut words[word];
                    places.push((word.query, start + at + word.inset));
                    word.places += 1;
                    word.places < MAX_PLACES
                },
            );
        }
        let diagonal = |&(at, position): &(usize, usize)| position as i64 - at as i64;
        places.sort_unstable_by_key(|place| (diagonal(place), place.0));
        places.dedup_by_key(|place| diagonal(place));
        guesses.clear();
        // A noisy exon has gaps, and a large hole may hold several. There a place counts that is unlikely by chance.
        let is_noisy = signals.loss_percent > SpliceParams::ACCURATE_LOSS || query.len() > 4 * WORD;
        let bar = if edges.open.is_some() { UNLIKELY + 4 * i32::from(SpliceParams::BIT) } else { UNLIKELY };
        let bar = bar - signals.loss_percent / 5;
        for (rank, &(at, position)) in places.iter().enumerate().filter(|(_, place)| {
            distance(place.1 as u32) > SpliceParams::MIN_INTRON + place.0.min(query.len() - place.0) as u32
        }) {
            let own = diagonal(&(at, position));
            let beside = places[rank + 1..].iter().take_while(|place| diagonal(place) - own <= DRIFT);
            let support = beside.filter(|place| place.0.abs_diff(at) >= WORD).count().min(3) as i32 * WORD_WORTH;
            let (loss, evidence) = rate(signals, query, edges, own);
            let alone = if is_noisy { (evidence + support - bar).min(edges.spare - UNLIKELY) } else { 0 };
            let rating = alone.max(edges.allowed - loss) - i32::from(distance_cost(distance(position as u32)));
            guesses.extend((rating > 0).then_some(Guess { query: at as u32, position: position as u32, rating }));
        }
        guesses.sort_by_key(|guess| -guess.rating);
        guesses.truncate(SpliceParams::MAX_GUESSES + query.len() / 32);
        guesses
    }

    fn list_words(&mut self, signals: &Signals<'_>, query: &[u8], edges: &Edges) {
        let [before, after] = [Direction::Left, Direction::Right].map(|side| signals.usual_bases(side));
        let (starts, ends) = (edges.towards(Direction::Left), edges.towards(Direction::Right));
        self.words.clear();
        self.scanner.clear();
        let mut add = |front: &[u8], own: Range<usize>, back: &[u8]| {
            let mut bases = front.iter().chain(query.get(own.clone()).unwrap_or_default()).chain(back).copied();
            let word: [_; WORD] = std::array::from_fn(|_| bases.next());
            if word[WORD - 1].is_some() {
                self.scanner.add(word.map(Option::unwrap_or_default));
                self.words.push(Word { query: own.start, inset: front.len(), places: 0 });
            }
        };
        for start in starts.clone() {
            add(&before, start..start + WORD - 2, &[]);
            ends.clone()
                .filter(|end| (start + MIN_LEN..start + WORD - 2).contains(end))
                .for_each(|end| add(&before, start..end, &after));
        }
        ends.clone().for_each(|end| add(&[], end.saturating_sub(WORD - 2)..end, &after));
        let (first, last) = (starts.min(), ends.max());
        let first = first.unwrap_or(last.unwrap_or(0).saturating_sub(MAX_END_WORDS_LEN));
        let last = last.unwrap_or(query.len().min(first + MAX_END_WORDS_LEN));
        let step = (last.saturating_sub(first) / MAX_INNER_WORDS)
            .max(if signals.loss_percent > SpliceParams::NOISY_LOSS { 2 } else { 4 });
        (first..(last + 1).saturating_sub(WORD)).step_by(step).for_each(|start| add(&[], start..start + WORD, &[]));
    }
}

/// The least that is lost with an exon on `diagonal` that has no gaps, if its sites are good ones; and the most that
/// any stretch of the diagonal scores by itself.
fn rate(signals: &Signals<'_>, query: &[u8], edges: &Edges, diagonal: i64) -> (i32, i32) {
    let target = signals.gene.sequences.target;
    let first = (2 - diagonal).max(0) as usize;
    let (bases, mismatch) = (
        target.get((diagonal + first as i64 - 2) as usize..).unwrap_or_default(),
        MATCH + i32::from(signals.scoring.mismatch),
    );
    let [before, after] = [Direction::Left, Direction::Right]
        .map(|side| (signals.usual_bases(side), if edges.open == Some(side) { 0 } else { MISSED_EDGE }));
    let edge = |two: &[u8], (usual, missed): ([u8; 2], i32)| if two == usual { 0 } else { missed };
    let (mut running, mut least, mut alone, mut most) = (i32::MAX / 2, i32::MAX / 2, 0, 0);
    for (at, around) in (first..query.len()).zip(bases.windows(5)) {
        running = running.min(edges.losses[0][at] + edge(&around[..2], before));
        let loss = if around[2] == query[at] { 0 } else { mismatch };
        alone = alone.max(if around[..2] == before.0 { 2 * MATCH } else { 0 }) + MATCH - loss;
        most = most.max(alone + if around[3..] == after.0 { 2 * MATCH } else { 0 });
        running += loss;
        least = least.min(running + edges.losses[1][at + 1] + edge(&around[3..], after));
    }
    (least, most)
}
