//! Aligns the bases between two exons, or beyond the last.
//!
//! Most junctions need no DP: the exons' MEMs overlap on the query, and a good signal lies within the overlap. The rest
//! go to the spliced kernel, with a window at each exon and one at each place where another exon may lie.

use std::ops::Range;

use overchain_chain::Anchor;
use overchain_io::{Cigar, Op, OpKind};

use super::hole::Hole;
use super::signals::{Signals, distance_cost};
use super::small_exons::{Edges, ExonFinder};
use super::tip::Tip;
use super::windows::{Window, lay_out};
use crate::dp::{Columns, Extension, LONG_GAP, Scoring, SplicedDp};
use crate::extend::Filler;
use crate::params::SpliceParams;
use crate::path::{Direction, Path, Point};

pub(super) const MATCH: i32 = SpliceParams::MATCH as i32;

#[derive(Default)]
pub(super) struct Joiner {
    dp: SplicedDp,
    windows: Vec<Window>,
    columns: Columns,
    finder: ExonFinder,
    edges: Edges,
    /// The best path through the hole, backwards.
    pub(super) best: Cigar,
    /// Whether a seed has led to one of the windows.
    has_seeded_window: bool,
}

impl Joiner {
    /// Grows `tip` to the end of `exon`. False if they are not colinear.
    pub(super) fn append(
        &mut self,
        signals: &Signals<'_>,
        tip: &mut Tip,
        exon: &Path,
        doubtful: &[Anchor],
        filler: &mut Filler,
    ) -> bool {
        let mut next = Tip::of(exon, Direction::Left);
        let is_joined = self.join(signals, tip, &mut next, doubtful, filler);
        if is_joined {
            next.cigar.reverse();
            tip.cigar.append(next.cigar.ops());
            tip.point = exon.end;
        }
        is_joined
    }

    /// Grows `left` up to `right`, which gives way or grows as need be.
    fn join(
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
            self.align_ends(signals, &hole);
        } else {
            self.align(signals, &hole, doubtful);
            self.weigh_insertion(signals, &hole);
        }
        self.best.ops().iter().rev().for_each(|&op| left.push(op));
        true
    }

    /// Sets `best` for a hole that is too long for the DP: its two ends are aligned, and its middle is inserted.
    fn align_ends(&mut self, signals: &Signals<'_>, hole: &Hole) {
        let (bases, side) = (&signals.gene.sequences.query[hole.query()], 2 * SpliceParams::MAX_BACK_OFF);
        let ends = [&bases[..side as usize], &bases[bases.len() - side as usize..]].concat();
        self.windows.clear();
        self.windows.extend([Direction::Right, Direction::Left].map(|it| Hole { flank_len: side, ..*hole }.flank(it)));
        self.solve(signals, hole, &ends);
        let short = std::mem::take(&mut self.best);
        for (at, op) in Point::default().along(short.ops()) {
            let before = if (at.query..at.query + op.query_len()).contains(&side) { side - at.query } else { op.len };
            self.best.push(op.kind, before);
            if before < op.len {
                self.best.push(OpKind::Insertion, hole.len() - 2 * side);
                self.best.push(op.kind, op.len - before);
            }
        }
    }

    /// Sets `best`, and returns its score.
    pub(super) fn align(&mut self, signals: &Signals<'_>, hole: &Hole, doubtful: &[Anchor]) -> i32 {
        self.windows.clear();
        let directions =
            if hole.open.is_none() { &[Direction::Right, Direction::Left][..] } else { &[hole.direction()] };
        for &direction in directions {
            let flank = hole.flank(direction);
            let origin = if direction == Direction::Right { hole.start } else { hole.end };
            self.windows.push(Window { cost: flank.cost + hole.margin(signals), ..flank.clone() });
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
        self.has_seeded_window = doubtful.iter().any(|it| is_near(&it));
        self.windows
            .extend(doubtful.iter().filter(is_near).map(|it| hole.around(signals, it.query_start, it.ref_start)));

        let query = &signals.gene.sequences.query[hole.query()];
        let score = self.solve(signals, hole, query);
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
            return score;
        }
        let known = self.windows.len();
        self.look_for_exons(signals, hole, score);
        if self.windows.len() > known { self.solve(signals, hole, query) } else { score }
    }

    /// Sets `best` to the best path of `query` through the windows, and returns its score.
    fn solve(&mut self, signals: &Signals<'_>, hole: &Hole, query: &[u8]) -> i32 {
        let direction = hole.direction();
        lay_out(signals, &mut self.windows, direction, &mut self.columns);
        if hole.open.is_some() {
            // A known intron has no distance to pay for, but an overhang of a base or two still proves nothing.
            let most = SpliceParams::BEST_SITE - 4 * SpliceParams::BIT;
            self.columns.enters.iter_mut().for_each(|enter| *enter = most.min(*enter));
        }
        self.fill(query, direction, (&signals.scoring, signals.long_insertion()));
        let end = if hole.open.is_some() { self.dp.peak() } else { (query.len(), self.columns.len() - 1) };
        self.best.truncate(0);
        self.dp.trace_back(&self.columns, &signals.scoring, end, &mut self.best);
        let score = self.dp.score(end.0, end.1);
        if hole.open.is_some() && self.has_seeded_window && !self.has_intron() {
            return self.jump(signals, hole, score).unwrap_or(score);
        }
        score
    }

    pub(super) fn has_intron(&self) -> bool {
        self.best.ops().iter().any(|op| op.kind == OpKind::Skip)
    }

    /// Makes `best` the path to a further window if its bases alone beat a clip, which has this `score`, by more than
    /// chance could. A leader needs no splice signal then. Returns its score in that case.
    fn jump(&mut self, signals: &Signals<'_>, hole: &Hole, score: i32) -> Option<i32> {
        let (end, mut path) = (self.dp.peak_from(hole.flank(hole.direction()).reference.len() + 1)?, Cigar::default());
        self.dp.trace_back(&self.columns, &signals.scoring, end, &mut path);
        let worth = |op: &Op| match op.kind {
            OpKind::Skip => -i64::from(SpliceParams::BARE_JUMP + distance_cost(op.len) + hole.margin(signals)),
            _ => signals.scoring.op(*op),
        };
        let own = path.ops().iter().map(worth).sum::<i64>() as i32;
        (own > score).then(|| {
            self.best = path;
            own
        })
    }

    fn fill(&mut self, query: &[u8], direction: Direction, (scoring, long_insertion): (&Scoring, i16)) {
        // The matches that the exons have given back are no insertion.
        let longest = (query.len() as u32).saturating_sub(2 * SpliceParams::BACK_OFF);
        let costs = (scoring, Some(long_insertion).filter(|&it| scoring.gap(longest) > it.into()));
        match direction {
            Direction::Right => self.dp.fill(query.iter().copied(), &self.columns, costs),
            Direction::Left => self.dp.fill(query.iter().rev().copied(), &self.columns, costs),
        }
    }

    /// The bases of a long insertion in `best` may be a poor stretch of the read, which the usual scores make lose too.
    fn weigh_insertion(&mut self, signals: &Signals<'_>, hole: &Hole) {
        if inserted(&self.best) == 0 {
            return;
        }
        let (query, mut path) = (&signals.gene.sequences.query[hole.query()], Cigar::default());
        let poor = &SpliceParams::POOR_STRETCH;
        lay_out(signals, &mut self.windows, Direction::Right, &mut self.columns);
        self.fill(query, Direction::Right, (poor, signals.long_insertion() - SpliceParams::POOR_STRETCH_COST));
        self.dp.trace_back(&self.columns, poor, (query.len(), self.columns.len() - 1), &mut path);
        let lost = poor.matches(2 * SpliceParams::BACK_OFF) - poor.score(path.ops());
        if 2 * inserted(&path) <= inserted(&self.best)
            && signals.most_lost_in_poor_stretch().is_none_or(|most| lost <= most)
        {
            self.best = path;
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
                self.fill(query, direction, (&signals.scoring, signals.long_insertion()));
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

/// The bases in its long insertions.
fn inserted(path: &Cigar) -> u32 {
    path.ops().iter().filter(|op| op.kind == OpKind::Insertion && op.len >= LONG_GAP).map(|op| op.len).sum()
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
