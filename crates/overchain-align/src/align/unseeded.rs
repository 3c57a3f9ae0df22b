//! Alignments that are found without the index: an inversion within a drop, and a mate near its partner.

use std::cmp::Reverse;
use std::mem::take;
use std::ops::Range;

use overchain_chain::Anchor;
use overchain_io::{Alignment, Intron, OpKind, Strand};

use super::LocusAligner;
use super::scope::bases_at;
use super::window::RefWindow;
use crate::candidate::Candidate;
use crate::chain::Estimate;
use crate::context::Context;
use crate::extend::{ScoreDrop, Survey};
use crate::odds::Fit;
use crate::params::{AlignParams, PlaceParams};
use crate::path::{Path, Point, coverage, overlap};
use crate::splice::Gene;

impl LocusAligner {
    /// The drop's bases aligned on the other strand, if they do clearly better there.
    pub(super) fn inversion(&mut self, window: RefWindow<'_>, path: &Path, drop: ScoreDrop) -> Option<Candidate> {
        let (context, query_len) = (window.context, window.sequences().end().query);
        let (scoring, from, to) = (context.scoring(), drop.peak.point, drop.bottom.point);
        if !drop.may_be_inverted(scoring)
            || drop.unexplained(scoring) < context.params.align.inversion_drop.into()
            || drop.shorter_side() + drop.shift() > AlignParams::MAX_INVERSION
            || context.only_strand.is_some()
            || context.params.is_spliced()
        {
            return None;
        }
        let margin = AlignParams::INVERSION_MARGIN;
        let widened = |start: u32, end: u32, len: u32| start.saturating_sub(margin)..len.min(end + margin);
        let query = Strand::Reverse.flip(widened(from.query, to.query, query_len), query_len);
        let other = RefWindow { strand: window.strand.opposite(), ..window };
        let reference = widened(from.reference, to.reference, window.bases.len() as u32);
        let inverted = self.search(other, reference, query).then(|| self.align_unseeded(other))??;

        // Bases outside the drop already match on this strand, so they are no evidence for the other.
        let offset = window.query_on_strand().start;
        let in_drop = inverted
            .clipped(context, &window.strand.flip(offset + from.query..offset + to.query, context.query.len()))?;
        let is_clear = in_drop.rank_score >= scoring.matches(AlignParams::MIN_INVERSION_LEAD);
        // A tandem repeat that is its own reverse complement matches nearly as many bases forwards.
        let forwards = path.cigar.ops()[drop.peak.ops..drop.bottom.ops].iter().filter(|op| op.kind == OpKind::Match);
        let due = forwards.map(|op| u64::from(op.len)).sum::<u64>() + u64::from(AlignParams::MIN_DROP);
        let inverted = Candidate { is_inversion: in_drop.alignment.cigar.counts().matches >= due, ..inverted };
        (is_clear && inverted.is_reportable(context)).then_some(inverted)
    }

    /// Adds alignments of the whole query within a stretch of a target to the `known` ones, without the index.
    /// In a tandem repeat, those that start nearest to `expected` come first.
    pub(crate) fn rescue(
        &mut self,
        context: Context<'_>,
        (target, strand): (usize, Strand),
        stretch: Range<i64>,
        expected: i64,
        known: &mut Vec<Candidate>,
    ) {
        let (room, mut buffer) =
            (i64::from(context.query.len() + AlignParams::MAX_SEEDLESS_END as u32), take(&mut self.bases));
        let (bases, offset) = bases_at(context, target, stretch.start - room..stretch.end + room, &mut buffer);
        let (query, tie_break) = ((0, context.query.len()), context.tie_break(target, stretch.start) | 1 << 32);
        self.rescue_in(
            RefWindow { context, target, strand, bases, offset, query, tie_break },
            stretch,
            expected,
            known,
        );
        self.bases = buffer;
    }

    fn rescue_in(&mut self, window: RefWindow<'_>, stretch: Range<i64>, expected: i64, known: &mut Vec<Candidate>) {
        let RefWindow { context, target, strand, bases, offset, .. } = window;
        let room = i64::from(context.query.len());
        let within = |at: i64| (at - offset).clamp(0, bases.len() as i64) as u32;
        if !self.search(window, within(stretch.start)..within(stretch.end), 0..context.query.len()) {
            return;
        }
        let is_enough = |candidate: &Candidate| candidate.is_reportable(context);
        let span = window.span_of(&self.unseeded.chain);
        if context.params.align.lcs || !known.iter().any(|it| it.passes_through(&span)) {
            let Some(best) = self.align_unseeded(window) else { return };
            known.extend(Some(best).filter(is_enough));
        }

        // In a tandem repeat the query fits in several places, and one chain speaks for only one of them.
        let mut anchors = take(&mut self.unseeded.anchors);
        anchors.sort_unstable_by_key(|anchor| {
            (Reverse(anchor.len()), (anchor.diagonal() + offset).abs_diff(expected), *anchor)
        });
        let is_long = |anchor: &&Anchor| 3 * anchor.len() >= anchors[0].len();
        let has_rival = |anchor: &&Anchor| {
            let query = |it: &Anchor| it.query_start..it.query_end;
            anchors.iter().any(|other| other != *anchor && 2 * overlap(&query(anchor), &query(other)) > anchor.len())
        };
        let within_reach =
            known.last().map_or(0, |it| (PlaceParams::MAX_MAPQ / Fit::of(context, it).per_point()).ceil() as i64);
        for &anchor in anchors.iter().take(PlaceParams::MAX_TANDEM_PLACES).take_while(is_long).filter(has_rival) {
            // No alignment passes through one place twice, and one that is far behind changes nothing.
            let (span, estimate) = (
                window.span_of(&[anchor]),
                Estimate::of((window.sequences(), Default::default()), context.params, &[anchor], i64::MIN)
                    .expect("no base is withheld"),
            );
            let ceiling = estimate.rank_score + estimate.slack(context.scoring()) + within_reach;
            let is_near = |it: &&Candidate| {
                (it.alignment.target, it.alignment.strand) == (target, strand)
                    && (stretch.start - room..stretch.end).contains(&it.alignment.ref_start.into())
            };
            if context.params.prunes
                && known.iter().filter(is_near).any(|it| it.rank_score > ceiling || it.passes_through(&span))
            {
                continue;
            }
            self.unseeded.run_alone(anchor);
            known.extend(self.align_unseeded(window).filter(is_enough));
        }
        self.unseeded.anchors = anchors;
    }

    /// A mate's alignment again, with its partner's `introns` as known ones; `None` unless it gains some, and no other.
    pub(crate) fn resplice(&mut self, context: Context<'_>, old: &Candidate, introns: &[Intron]) -> Option<Candidate> {
        let (&Alignment { target, strand, ref_start, ref_end, .. }, len) = (&old.alignment, context.query.len());
        let (start, end) = (ref_start.min(introns.first()?.start), ref_end.max(introns.last()?.end));
        let (bases, offset) =
            bases_at(context, target, i64::from(start) - i64::from(len)..i64::from(end + len), &mut self.bases);
        let window = RefWindow { context, target, strand, bases, offset, query: (0, len), tie_break: 0 };
        let reference = (i64::from(ref_start) - offset) as u32;
        let start = Point { reference, query: old.alignment.query_on_strand(len).start };
        let seeds =
            start.along(old.alignment.cigar.ops()).filter(|(_, op)| op.kind == OpKind::Match && op.len >= context.k());
        let chain: Vec<_> = seeds.map(|(at, op)| Anchor::new(at.reference, at.query, op.len)).collect();
        let mut path =
            self.splicer.align(Gene { partner_introns: introns, ..window.gene() }, &chain, &mut self.filler)?;
        let tally = self.tidier.tidy((window.ground(), None), context.params, &mut self.filler, &mut path);
        let Candidate { mut alignment, rank_score, excused, poor_ends, .. } = window.candidate(path, tally, &chain);

        let mut gained = alignment.introns().filter(|new| old.alignment.introns().all(|it| it != *new)).peekable();
        let is_shared = gained.peek().is_some() && gained.all(|new| introns.iter().any(|it| new == (it.start..it.end)));
        drop(gained);
        (alignment.coverage, alignment.chain_score) = (old.alignment.coverage, old.alignment.chain_score);
        let rank_score = rank_score.max(old.rank_score);
        is_shared.then(|| Candidate { alignment, rank_score, excused, poor_ends, uncut: None, ..*old })
    }

    /// Chains the matches between two stretches of the window. False if they cover no more than chance would.
    fn search(&mut self, window: RefWindow<'_>, reference: Range<u32>, query: Range<u32>) -> bool {
        let (sequences, corner) = (window.sequences(), Point { reference: reference.start, query: query.start });
        self.nearby.find(
            sequences.between(corner, Point { reference: reference.end, query: query.end }),
            &mut self.unseeded.anchors,
        );
        for anchor in &mut self.unseeded.anchors {
            *anchor = Anchor::new(anchor.ref_start + corner.reference, anchor.query_start + corner.query, anchor.len());
        }
        self.unseeded.run(&window.context.params.loci);
        coverage(&self.unseeded.chain) >= AlignParams::MIN_NEARBY_COVERAGE
    }

    /// The best part of the alignment along the chain that was found without the index.
    fn align_unseeded(&mut self, window: RefWindow<'_>) -> Option<Candidate> {
        let chain = take(&mut self.unseeded.chain);
        let mut best =
            if window.context.params.align.lcs { window.lcs(&chain) } else { self.best_part(window, &chain) };
        best.iter_mut().for_each(|it| it.alignment.chain_score = Some(self.unseeded.score));
        self.unseeded.chain = chain;
        best
    }

    fn best_part(&mut self, window: RefWindow<'_>, chain: &[Anchor]) -> Option<Candidate> {
        let (params, ground, mut path) = (window.context.params, window.ground(), self.path_along(window, chain)?);
        let Self { unseeded_survey: survey, tidier, filler, .. } = self;
        survey.take(ground, &mut path);
        survey.profile.cut(&params.align, ground.sequences.end());
        let mut finish = |mut path: Path, surveyed: Option<&Survey>| {
            let tally = tidier.tidy((ground, surveyed), params, filler, &mut path);
            window.candidate(path, tally, chain)
        };
        if !survey.profile.is_cut() {
            return Some(finish(path, Some(survey)));
        }
        let mut best: Option<Candidate> = None;
        survey.profile.split(&path, |part| {
            let candidate = finish(part, None);
            best = best.take().filter(|best| best.rank_score >= candidate.rank_score).or(Some(candidate));
        });
        best
    }
}
