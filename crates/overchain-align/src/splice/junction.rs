//! Aligns the bases between two exons, or beyond the last.
//!
//! Most junctions need no DP: the exons' MEMs overlap on the query, and a good signal lies within the overlap. The rest
//! go to the spliced kernel, with a window at each exon and one at each place where another exon may lie.

use std::ops::Range;

use overchain_chain::Anchor;
use overchain_io::{Cigar, Op, OpKind};

use super::signals::{Signals, distance_cost};
use super::small_exons::{Edges, ExonFinder};
use super::tip::{Tip, tail_start};
use super::windows::{Window, lay_out};
use crate::dp::{Columns, Extension, SplicedDp};
use crate::extend::Filler;
use crate::params::SpliceParams;
use crate::path::{Direction, Point, Reach, Sequences};

const MATCH: i32 = SpliceParams::MATCH as i32;

/// Query bases that are yet to be aligned, and the reference that they lie in.
struct Hole {
    start: Point,
    end: Point,
    /// At an end of the read, the way in which the path grows. Between two exons, `None`.
    open: Option<Direction>,
    /// How many of the bases the last exon may still take.
    flank_len: u32,
}

impl Hole {
    fn len(&self) -> u32 {
        self.end.query - self.start.query
    }

    fn query(&self) -> Range<usize> {
        self.start.query as usize..self.end.query as usize
    }

    fn direction(&self) -> Direction {
        self.open.unwrap_or(Direction::Right)
    }

    /// Where the exon may go on that lies behind `direction`.
    fn flank(&self, direction: Direction) -> Window {
        let len = (self.flank_len + self.flank_len / 8 + 6).min(self.end.reference - self.start.reference);
        let reference = match direction {
            Direction::Right => self.start.reference..self.start.reference + len,
            Direction::Left => self.end.reference - len..self.end.reference,
        };
        Window { reference, cost: 0 }
    }

    /// Where an exon may lie that has the query base `at` at `position`.
    fn around(&self, signals: &Signals<'_>, at: u32, position: u32) -> Window {
        const MAX_SIDE: u32 = 128;
        let side = |len: u32| len.min(MAX_SIDE) * 9 / 8 + 4;
        let within = |position: u32| position.clamp(self.start.reference, self.end.reference);
        let (before, after) = (at.saturating_sub(self.start.query), self.end.query.saturating_sub(at));
        let reference = within(position.saturating_sub(side(before)))..within(position + side(after));
        Window {
            reference,
            cost: distance_cost(self.distance(position))
                + (self.len() / SpliceParams::LUCKY_BASES) as i16
                + self.margin(signals),
        }
    }

    /// From the nearest exon.
    fn distance(&self, position: u32) -> u32 {
        let (from_start, from_end) = (position.abs_diff(self.start.reference), position.abs_diff(self.end.reference));
        match self.open {
            None => from_start.min(from_end),
            Some(Direction::Right) => from_start,
            Some(Direction::Left) => from_end,
        }
    }

    /// The least that an intron could cost here.
    fn cheapest_intron(&self, signals: &Signals<'_>) -> i16 {
        let has_known = signals.known(self.flank(self.direction()).reference, self.direction()).next().is_some();
        SpliceParams::INTRON - 2 * SpliceParams::BEST_SITE + if has_known { 0 } else { self.margin(signals) }
    }

    fn margin(&self, signals: &Signals<'_>) -> i16 {
        if self.open.is_some() { signals.gene.params.splice.end_exon_margin * SpliceParams::BIT } else { 0 }
    }
}

#[derive(Default)]
pub(super) struct Joiner {
    dp: SplicedDp,
    windows: Vec<Window>,
    columns: Columns,
    finder: ExonFinder,
    edges: Edges,
    /// The best path through the hole, backwards.
    best: Cigar,
}

impl Joiner {
    /// Grows `left` up to `right`, which gives way or grows as need be. False if they are not colinear.
    pub(super) fn join(
        &mut self,
        signals: &Signals<'_>,
        left: &mut Tip,
        right: &mut Tip,
        doubtful: &[Anchor],
        filler: &mut Filler,
    ) -> bool {
        if join_exactly(signals, left, right) {
            return true;
        }
        let (sequences, params) = (signals.gene.sequences, &signals.gene.params.align);
        if right.point.query > left.point.query + SpliceParams::MAX_PLAIN_HOLE
            && right.point.reference > left.point.reference
        {
            let extension =
                Extension { z_drop: signals.strict.matches(2 * SpliceParams::BACK_OFF) as u32, ..params.extension(0) };
            left.extend(sequences.between(left.point, right.point), &signals.strict, extension, filler);
            right.extend(sequences.between(left.point, right.point), &signals.strict, extension, filler);
        }
        let overlap = |left: &Tip, right: &Tip| {
            left.point
                .query
                .saturating_sub(right.point.query)
                .max(left.point.reference.saturating_sub(right.point.reference))
        };
        let shared = overlap(left, right);
        let removed = left.back_off(shared, SpliceParams::BACK_OFF, &signals.strict);
        right.back_off(shared, SpliceParams::BACK_OFF, &signals.strict);
        if overlap(left, right) > 0 {
            removed.ops().iter().rev().for_each(|&op| left.push(op));
            return false;
        }
        let hole =
            Hole { start: left.point, end: right.point, open: None, flank_len: right.point.query - left.point.query };
        if hole.len() > SpliceParams::MAX_HOLE {
            left.push(Op { kind: OpKind::Insertion, len: hole.len() });
            left.push(Op { kind: OpKind::Skip, len: hole.end.reference - hole.start.reference });
        } else {
            self.align(signals, &hole, doubtful);
            self.best.ops().iter().rev().for_each(|&op| left.push(op));
        }
        true
    }

    /// Grows `tip` towards the end of the read, through any further exons.
    pub(super) fn extend(&mut self, signals: &Signals<'_>, tip: &mut Tip, doubtful: &[Anchor], filler: &mut Filler) {
        let (sequences, params, direction) = (signals.gene.sequences, signals.gene.params, tip.direction);
        loop {
            let extension =
                Extension { credit: params.align.z_drop / 4, ..params.align.extension(params.align.end_bonus) };
            tip.extend(sequences.beyond(tip.point, direction), &params.align.scoring, extension, filler);
            let peak = tip.point;
            let removed = tip.back_off(0, SpliceParams::BACK_OFF, &signals.strict);
            let taken_back = peak.query.abs_diff(tip.point.query);
            let hole = end_hole(sequences, tip, taken_back, doubtful, params.loci.max_intron);
            let at_stake = i64::from(MATCH) * i64::from(hole.len()) - signals.scoring.score(removed.ops());
            let has_room = hole.len() >= taken_back && at_stake > hole.cheapest_intron(signals).into();
            if has_room {
                self.align(signals, &hole, doubtful);
            }
            let has_exon = has_room && self.best.ops().iter().any(|op| op.kind == OpKind::Skip);
            if has_exon { &self.best } else { &removed }.ops().iter().rev().for_each(|&op| tip.push(op));
            if !has_exon {
                return;
            }
        }
    }

    /// Sets `best`.
    fn align(&mut self, signals: &Signals<'_>, hole: &Hole, doubtful: &[Anchor]) {
        self.windows.clear();
        let directions =
            if hole.open.is_none() { &[Direction::Right, Direction::Left][..] } else { &[hole.direction()] };
        for &direction in directions {
            let flank = hole.flank(direction);
            let origin = if direction == Direction::Right { hole.start } else { hole.end };
            self.windows.push(Window { cost: hole.margin(signals), ..flank.clone() });
            for (site, far) in signals.known(flank.reference.start..flank.reference.end + 1, direction) {
                let passed = site.abs_diff(origin.reference).min(hole.len());
                let at = if direction == Direction::Right { origin.query + passed } else { origin.query - passed };
                if (hole.start.reference..=hole.end.reference).contains(&far)
                    && (hole.open.is_some() || hole.distance(far) > hole.len())
                {
                    self.windows.push(hole.around(signals, at, far));
                }
            }
        }
        let is_near = |anchor: &&Anchor| {
            (hole.start.reference..hole.end.reference).contains(&anchor.ref_start)
                && anchor.query_end > hole.start.query
                && anchor.query_start < hole.end.query
        };
        self.windows
            .extend(doubtful.iter().filter(is_near).map(|it| hole.around(signals, it.query_start, it.ref_start)));

        let score = self.solve(signals, hole);
        // An exon that is long and fits as the rest of the read does leaves no room for another.
        let introns = self.best.ops().iter().filter(|op| op.kind == OpKind::Skip).count() as i32;
        let inner_bases = hole
            .len()
            .saturating_sub(2 * SpliceParams::BACK_OFF + 5)
            .min(self.best.ops().iter().map(|op| op.query_len()).sum()) as i32;
        let from_errors = MATCH * inner_bases * signals.loss_percent / 80;
        let far_exons = introns - i32::from(hole.open.is_none() && introns > 0);
        let from_introns = introns * i32::from(SpliceParams::MIN_HIDDEN_LOSS)
            + far_exons * i32::from(hole.margin(signals) + distance_cost(1 << 16));
        let unaligned = hole.len() - self.best.ops().iter().map(|op| op.query_len()).sum::<u32>();
        if MATCH * hole.len() as i32 - score <= from_introns + from_errors
            || unaligned > signals.gene.params.splice.max_unseeded_end
        {
            return;
        }
        let known = self.windows.len();
        self.look_for_exons(signals, hole, score);
        if self.windows.len() > known {
            self.solve(signals, hole);
        }
    }

    /// Sets `best` to the best path through the windows, and returns its score.
    fn solve(&mut self, signals: &Signals<'_>, hole: &Hole) -> i32 {
        let (query, direction) = (&signals.gene.sequences.query[hole.query()], hole.direction());
        lay_out(signals, &mut self.windows, direction, &mut self.columns);
        if hole.open.is_some() {
            // A known intron has no distance to pay for, but an overhang of a base or two still proves nothing.
            let most = SpliceParams::BEST_SITE - 4 * SpliceParams::BIT;
            self.columns.enters.iter_mut().for_each(|enter| *enter = most.min(*enter));
        }
        self.fill(signals, query, direction);
        let end = if hole.open.is_some() { self.dp.peak() } else { (query.len(), self.columns.len() - 1) };
        self.best.truncate(0);
        self.dp.trace_back(&self.columns, &signals.scoring, end, &mut self.best);
        self.dp.score(end.0, end.1)
    }

    fn fill(&mut self, signals: &Signals<'_>, query: &[u8], direction: Direction) {
        match direction {
            Direction::Right => self.dp.fill(query.iter().copied(), &self.columns, &signals.scoring),
            Direction::Left => self.dp.fill(query.iter().rev().copied(), &self.columns, &signals.scoring),
        }
    }

    /// Adds a window wherever an exon without seeds could beat `score`.
    fn look_for_exons(&mut self, signals: &Signals<'_>, hole: &Hole, score: i32) {
        let (query, len) = (&signals.gene.sequences.query[hole.query()], hole.len() as usize);
        for direction in [Direction::Right, Direction::Left] {
            let is_open = hole.open == Some(direction.opposite());
            if hole.open.is_none() && direction == Direction::Right {
                // The windows that were just solved start with this flank.
                self.dp.keep_exits_within(hole.flank(direction).reference.len() + 1);
            } else if !is_open && (hole.open.is_none() || self.windows.len() > 1) {
                lay_out(signals, &mut [hole.flank(direction)], direction, &mut self.columns);
                self.fill(signals, query, direction);
            }
            let (dp, losses) = (&self.dp, &mut self.edges.losses[usize::from(direction == Direction::Left)]);
            losses.clear();
            losses.extend((0..=len).map(|at| {
                let taken = if direction == Direction::Right { at } else { len - at };
                MATCH * taken as i32 - if is_open { 0 } else { dp.exit(taken) }
            }));
        }
        // The exon's own sites are taken to be good ones.
        let sites = if hole.open.is_some() { 1 } else { 2 } * i32::from(SpliceParams::BEST_SITE) * 3 / 4;
        let allowed = MATCH * len as i32 - score + sites - i32::from(hole.margin(signals));
        // However well an exon would fit, the last one has to end at a passable site.
        let exits = self.edges.losses[usize::from(hole.open == Some(Direction::Left))].iter().enumerate();
        let taken = |at: usize| if hole.open == Some(Direction::Left) { len - at } else { at };
        let best_exit = exits.map(|(at, loss)| MATCH * taken(at) as i32 - loss).max().unwrap_or(0);
        if hole.open.is_some()
            && self.windows.len() == 1
            && score - best_exit
                > i32::from(SpliceParams::INTRON + SpliceParams::MAX_SITE_LOSS) + signals.loss_percent / 2
        {
            return;
        }
        let Some(spare) = self.edges.choose(allowed, hole.open) else { return };
        let reach = (256.0 * (f64::from(spare) / 2.0).exp2()) as u32;
        let reach = reach.min(signals.gene.params.splice.max_search);
        let (start, end) = (hole.start.reference, hole.end.reference);
        let (after_start, before_end) =
            (start..end.min(start.saturating_add(reach)), start.max(end.saturating_sub(reach))..end);
        let stretches = match hole.open {
            Some(Direction::Right) => [after_start, 0..0],
            Some(Direction::Left) => [before_end, 0..0],
            None if after_start.end < before_end.start => [after_start, before_end],
            None => [start..end, 0..0],
        };
        let guesses = self.finder.find(signals, query, &self.edges, stretches, |position| hole.distance(position));
        self.windows
            .extend(guesses.iter().map(|guess| hole.around(signals, hole.start.query + guess.query, guess.position)));
    }
}

/// Joins two exons whose last and first matches meet on the query, if they do so at signals that no gap could better.
fn join_exactly(signals: &Signals<'_>, left: &mut Tip, right: &mut Tip) -> bool {
    let Some(shared) = left.point.query.checked_sub(right.point.query) else { return false };
    if shared >= left.last_matches().min(right.last_matches()) || left.point.reference >= right.point.reference {
        return false;
    }
    let intron_at = |back: u32| left.point.reference - back..right.point.reference + shared - back;
    let reach = shared + SpliceParams::BACK_OFF;
    let nearby = left.point.reference.saturating_sub(reach)..left.point.reference + reach;
    let known = signals.known(nearby, Direction::Right);
    let score = |back: u32| {
        let Range { start, end } = intron_at(back);
        match known.clone().any(|intron| intron == (start, end)) {
            true => 2 * SpliceParams::BEST_SITE + 1,
            false if known.clone().next().is_some() => i16::MIN,
            false => signals.site(start, Direction::Right) + signals.site(end, Direction::Left),
        }
    };
    let (score, back) = (0..=shared).map(|back| (score(back), back)).max().expect("0 is in the range");
    if i64::from(score) + signals.scoring.gap(1) < (3 * SpliceParams::BEST_SITE / 2).into() {
        return false;
    }
    let (intron, scoring) = (intron_at(back), &signals.scoring);
    left.back_off(back, 0, scoring);
    right.back_off(shared - back, 0, scoring);
    left.push(Op { kind: OpKind::Skip, len: intron.len() as u32 });
    true
}

/// The bases beyond `tip`, which has given `taken_back` back, that may be one more exon.
fn end_hole(sequences: Sequences<'_>, tip: &Tip, taken_back: u32, doubtful: &[Anchor], max_intron: u32) -> Hole {
    let rest = sequences.beyond(tip.point, tip.direction);
    let distance = |anchor: &Anchor| match tip.direction {
        Direction::Right => anchor.query_end.checked_sub(tip.point.query),
        Direction::Left => tip.point.query.checked_sub(anchor.query_start),
    };
    let to_anchors = doubtful.iter().filter_map(distance).filter(|&len| len <= SpliceParams::MAX_SEEDED_END);
    let wanted =
        (taken_back + SpliceParams::MAX_END).max(to_anchors.max().map_or(0, |len| len + SpliceParams::MAX_END / 2));
    let query_len = tail_start(rest.query, tip.direction).unwrap_or(rest.query.len() as u32).min(wanted);
    let reach = Reach { query_len, ref_len: (rest.target.len() as u32).min(max_intron), score: 0 };
    let far = tip.point.moved(reach, tip.direction);
    let (start, end) = if tip.direction == Direction::Right { (tip.point, far) } else { (far, tip.point) };
    Hole { start, end, open: Some(tip.direction), flank_len: query_len.min(taken_back + 2 * SpliceParams::BACK_OFF) }
}
