//! The bases beyond a path's last exon are more of that exon, another exon, a tail, or nothing that is aligned.

use overchain_chain::Anchor;

use super::hole::Hole;
use super::junction::{Joiner, MATCH};
use super::signals::Signals;
use super::tail::Tail;
use super::tip::Tip;
use crate::complexity::informative_len;
use crate::dp::Extension;
use crate::extend::Filler;
use crate::params::SpliceParams;
use crate::path::{Direction, Reach, overlap};

impl Joiner {
    /// Grows `tip` towards the end of the read, through any further exons.
    pub(super) fn extend(&mut self, signals: &Signals<'_>, tip: &mut Tip, doubtful: &[Anchor], filler: &mut Filler) {
        let (sequences, params, direction) = (signals.gene.sequences, &signals.gene.params.align, tip.direction);
        loop {
            let extension = Extension { credit: params.z_drop / 4, ..params.extension(params.end_bonus) };
            tip.extend(sequences.beyond(tip.point, direction), &params.scoring, extension, filler);
            let removed = tip.back_off(0, SpliceParams::BACK_OFF, &signals.strict);
            let taken_back = removed.ops().iter().map(|op| op.query_len()).sum();
            let end = End { signals, tip, doubtful, taken_back, score: signals.scoring.score(removed.ops()) as i32 };
            let has_exon = self.find_exon(&end);
            if has_exon { &self.best } else { &removed }.ops().iter().rev().for_each(|&op| tip.push(op));
            if !has_exon {
                return;
            }
        }
    }

    /// Whether there is one. `best` is then the path into it.
    fn find_exon(&mut self, end: &End<'_>) -> bool {
        let tail = end.tail();
        let Some(score) = self.exon_within(end, tail.sure.unwrap_or(u32::MAX)) else { return false };
        let aligned = end.taken_back..self.best.ops().iter().map(|op| op.query_len()).sum();
        let Some(run) = tail.possible.filter(|run| overlap(run, &aligned) > 0) else { return true };
        let (through_run, lead) = (std::mem::take(&mut self.best), score - MATCH * overlap(&run, &aligned) as i32);
        let before_run = self.exon_within(end, run.start);
        if lead > before_run.unwrap_or(end.score) {
            self.best = through_run;
            return true;
        }
        before_run.is_some()
    }

    /// The score of the best path of up to `len` bases, if that has a further exon.
    fn exon_within(&mut self, end: &End<'_>, len: u32) -> Option<i32> {
        let hole = end.hole(len);
        let at_stake = MATCH * hole.len() as i32 - end.score;
        let has_room = hole.len() >= end.taken_back && at_stake > hole.cheapest_intron(end.signals).into();
        has_room.then(|| self.align(end.signals, &hole, end.doubtful)).filter(|_| self.has_intron())
    }
}

/// A tip that has been extended as far as it goes, and has given some bases back.
struct End<'a> {
    signals: &'a Signals<'a>,
    tip: &'a Tip,
    doubtful: &'a [Anchor],
    taken_back: u32,
    /// What they scored.
    score: i32,
}

impl End<'_> {
    /// How far beyond the tip an anchor ends, if it does.
    fn distance(&self, anchor: &Anchor) -> Option<u32> {
        match self.tip.direction {
            Direction::Right => anchor.query_end.checked_sub(self.tip.point.query),
            Direction::Left => self.tip.point.query.checked_sub(anchor.query_start),
        }
    }

    /// A run of A is no tail as far as a seed with enough other bases reaches into it, or past it.
    fn tail(&self) -> Tail {
        let (&Tip { point, direction, .. }, sequences) = (self.tip, self.signals.gene.sequences);
        let past = |aligned: u32| Tail::within(sequences.beyond(point, direction).query, direction, aligned);
        let is_exon = |anchor: &&Anchor| {
            informative_len(&sequences.query[anchor.query_start as usize..anchor.query_end as usize])
                >= SpliceParams::BEYOND_TAIL
        };
        let (tail, seeded) =
            (past(self.taken_back), self.doubtful.iter().filter(is_exon).filter_map(|it| self.distance(it)).max());
        match tail.sure.zip(seeded) {
            Some((start, seeded)) if seeded > start => past(seeded).after(start..seeded),
            _ => tail,
        }
    }

    /// The bases, up to `most`, that may be one more exon.
    fn hole(&self, most: u32) -> Hole {
        let (&Tip { point, direction, .. }, gene) = (self.tip, self.signals.gene);
        let rest = gene.sequences.beyond(point, direction);
        let to_anchors =
            self.doubtful.iter().filter_map(|it| self.distance(it)).filter(|&len| len <= SpliceParams::MAX_SEEDED_END);
        let wanted = to_anchors.max().map_or(0, |len| len + SpliceParams::MAX_END / 2);
        let query_len = wanted.max(self.taken_back + SpliceParams::MAX_END).min(most).min(rest.query.len() as u32);
        let flank_len = query_len.min(self.taken_back + 2 * SpliceParams::BACK_OFF);

        // A known intron may be of any length.
        let near = point.reference.saturating_sub(2 * flank_len)..point.reference + 2 * flank_len;
        let known = self.signals.known(near, direction).map(|(_, far)| far.abs_diff(point.reference));
        let ref_len = known.fold(gene.params.loci.max_intron, u32::max) + 2 * query_len;
        let far = point.moved(Reach { query_len, ref_len: ref_len.min(rest.target.len() as u32), score: 0 }, direction);
        let (start, end) = if direction == Direction::Right { (point, far) } else { (far, point) };
        Hole { start, end, open: Some(direction), flank_len }
    }
}
