//! Alignments that are yet to be ranked.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;

use overchain_io::internal::Motif;
use overchain_io::{Alignment, Op, OpKind, Strand, Targets};

use crate::composition::Composition;
use crate::context::Context;
use crate::dp::LONG_GAP;
use crate::params::{RankParams, SpliceParams};
use crate::path::{Path, Point, Span, overlap};
use crate::tally::{PoorEnd, Tally};

/// What the seeds say of a place.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Support {
    /// The seeds that lead there and were followed to all their places; none for a mate that was rescued.
    pub(crate) seeds: u32,
    /// The query bases that they cover.
    pub(crate) weight: u32,
    /// The seeds over the same query bases that were not.
    pub(crate) skipped: u32,
    /// How often the rarest of those occurs; 0 if there is none.
    pub(crate) rarest_skipped: u32,
    /// Whether every place within one substitution of the query has been seen.
    pub(crate) is_exhaustive: bool,
    /// How many more such places a sample has shown there to be, if they were looked for.
    pub(crate) near_copies: Option<u32>,
}

impl Support {
    /// That of a part which has `part` of a `whole`'s matches.
    pub(crate) fn scaled(self, part: u32, whole: u32) -> Self {
        let share = |total: u32| (u64::from(total) * u64::from(part) / u64::from(whole.max(1))) as u32;
        if part == whole { self } else { Self { seeds: share(self.seeds), weight: share(self.weight), ..self } }
    }

    /// The share of its seeds that are rare.
    #[inline]
    pub(crate) fn rare_share(self) -> f64 {
        f64::from(self.seeds + 1) / f64::from(self.seeds + self.skipped + 1)
    }
}

/// An alignment, and what ranking needs to know of it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Candidate {
    pub(crate) alignment: Alignment,
    /// See `Scores::rank`. It is less by the end bonus for each end of the query that is clipped, and more by `excused`.
    pub(crate) rank_score: i64,
    /// What it is let off for poor base qualities: at its differences, and by its `poor_ends`.
    pub(crate) excused: u32,
    /// Before its query bases and after them, on the forward strand.
    pub(crate) poor_ends: [PoorEnd; 2],
    /// For a mate, the decibels that its best partner adds to its weight.
    pub(crate) pair_bonus: f64,
    /// For a mate, whether the other has been looked for beside it.
    pub(crate) is_searched_beside: bool,
    pub(crate) support: Support,
    /// Orders candidates of one score: as their loci are, so that it does not matter how many others were aligned.
    pub(crate) tie_break: u64,
    /// Whether it was found within another alignment, and matches clearly more of the bases there on the opposite strand.
    pub(crate) is_inversion: bool,
    /// Whether a new intron of it leads from one copy of a gene to another.
    pub(crate) crosses_copies: bool,
    /// The alignment of its whole chain, if it is a part of that and records are to span their chains.
    pub(crate) uncut: Option<Arc<Self>>,
}

/// A rival that was left unaligned, and the score that it is expected to have over `query`.
pub(crate) struct Unaligned {
    pub(crate) locus: Span,
    pub(crate) query: Range<u32>,
    pub(crate) rank_score: i64,
    /// The part of that which is for poor base qualities; `None` if it is known only by its window's weight, or by a bound.
    pub(crate) excused: Option<u32>,
    /// See [`Candidate::pair_bonus`].
    pub(crate) pair_bonus: f64,
    /// How many such rivals there are. The locus is the first one's.
    pub(crate) count: u32,
}

/// What a mate's partner says of its first candidate. For a read alone it says nothing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Paired {
    /// The odds of a place not seen: for the mate apart from its partner, or for the two as a pair elsewhere.
    pub(crate) unseen: Option<f64>,
    /// Whether looking harder for this mate could change nothing.
    pub(crate) is_settled: bool,
    /// The factor by which the lack of a partner speaks for a copy that the reference lacks.
    pub(crate) foreignness: f64,
    /// The chance that the partner could come from that copy too.
    pub(crate) repeat: f64,
    /// The places at which it would make a proper pair, if it does.
    pub(crate) places: Option<u32>,
}

impl Default for Paired {
    fn default() -> Self {
        Self { unseen: None, is_settled: false, foreignness: 1.0, repeat: 1.0, places: None }
    }
}

/// All that is known of a query's places.
#[derive(Default)]
pub(crate) struct Found {
    pub(crate) candidates: Vec<Candidate>,
    pub(crate) unaligned: Vec<Unaligned>,
    /// How far the query as a whole seems foreign to the reference, from 0 to 1.
    pub(crate) foreign_share: f64,
    pub(crate) paired: Paired,
}

impl Candidate {
    /// Scores `alignment`, whose `coverage` is set, by its `tally`.
    #[inline]
    pub(crate) fn new(context: Context<'_>, mut alignment: Alignment, tally: Tally, poor_ends: [PoorEnd; 2]) -> Self {
        let (params, scores) = (&context.params.align, tally.scores);
        let rank_score = if params.lcs {
            alignment.score = alignment.coverage.into();
            params.scoring.matches(alignment.coverage)
        } else {
            alignment.score = scores.plain;
            let of_introns = if context.params.is_spliced() { weigh_introns(context, &mut alignment) } else { 0 };
            let len = (alignment.query_end - alignment.query_start).min(alignment.ref_end - alignment.ref_start);
            let rank = if context.params.has_poor_stretches() {
                params.as_poor_stretch(scores.rank, len)
            } else {
                scores.rank
            };
            rank + of_introns - clipping_cost(context, &alignment)
        };
        let drop = if context.params.is_alt(alignment.target) { context.params.rank.alt_drop } else { 0.0 };
        let rank_score = rank_score - (rank_score as f64 * drop) as i64;
        let excused = if params.lcs { 0 } else { tally.excused + poor_ends[0].gain + poor_ends[1].gain };
        Self { alignment, rank_score: rank_score + i64::from(excused), excused, poor_ends, ..Self::default() }
    }

    /// A new intron that leads from one copy of a gene to another has to gain what a split would.
    pub(crate) fn pay_for_crossing(&mut self, context: Context<'_>, is_crossing: impl Fn(&Range<u32>) -> bool) {
        let (params, target) = (context.params, self.alignment.target);
        let mut crossed = self.alignment.introns().filter(is_crossing);
        if crossed.any(|it| {
            params.splice.junctions.at(target, it.start..it.start + 1, false).iter().all(|known| known.end != it.end)
        }) {
            self.rank_score -= i64::from(params.align.usual_min_score / 2);
            self.crosses_copies = true;
        }
    }

    /// On the forward strand.
    #[inline]
    pub(crate) fn query(&self) -> Range<u32> {
        self.alignment.query_start..self.alignment.query_end
    }

    #[inline]
    pub(crate) fn span(&self) -> Span {
        let Alignment { target, strand, ref_start, ref_end, .. } = self.alignment;
        Span { target, strand, query: self.query(), reference: ref_start.into()..ref_end.into() }
    }

    /// Its query bases with its poor ends: the bases that its rank score is of.
    #[inline]
    pub(crate) fn judged(&self) -> Range<u32> {
        self.alignment.query_start - self.poor_ends[0].len..self.alignment.query_end + self.poor_ends[1].len
    }

    /// What its poor ends add to that score.
    #[inline]
    pub(crate) fn of_poor_ends(&self) -> u32 {
        self.poor_ends[0].gain + self.poor_ends[1].gain
    }

    /// How many ends of the query it stops short of.
    #[inline]
    pub(crate) fn clipped_ends(&self, context: Context<'_>) -> u32 {
        clipped_ends(context, &self.alignment)
    }

    /// What its rank score has lost by them.
    pub(crate) fn clipping_cost(&self, context: Context<'_>) -> i64 {
        clipping_cost(context, &self.alignment)
    }

    /// What it has to score.
    pub(crate) fn min_score(&self, context: Context<'_>) -> i64 {
        let params = &context.params.align;
        if self.is_inversion { params.min_inversion_score() } else { params.min_score }.into()
    }

    /// Whether it scores enough, and is not the query on itself.
    pub(crate) fn is_reportable(&self, context: Context<'_>) -> bool {
        let (params, Alignment { target, strand, ref_start, ref_end, score, .. }) =
            (&context.params.align, &self.alignment);
        let is_itself =
            context.partners.is_some_and(|it| it.is_diagonal(*target, *strand, *ref_start..*ref_end, self.query()));
        !(is_itself || (context.params.seeding.is_diverged && self.is_owed_to_composition(context)))
            && (params.lcs
                || (self.rank_score - i64::from(self.excused) + clipping_cost(context, &self.alignment)).max(*score)
                    >= self.min_score(context))
    }

    /// Whether it is only so good because its bases are richer in A and T, or in C and G, than the scores allow for.
    /// Such a tract aligns to any other.
    fn is_owed_to_composition(&self, context: Context<'_>) -> bool {
        let (own, usual) = (self.query(), context.params.seeding.composition.chance_of_match());
        let bases = &context.query.strand(Strand::Forward)[own.start as usize..own.end as usize];
        // The scores are log-odds in half bits.
        let per_match = 2.0 * (Composition::of(bases).chance_of_match() / usual).log2();
        per_match * self.alignment.cigar.counts().matches as f64 > self.rank_score.max(self.alignment.score) as f64
    }

    /// Each operation with the query bases that it takes, on the forward strand.
    pub(crate) fn ops(&self) -> impl Iterator<Item = (Op, Range<u32>)> {
        let (Range { start, end }, strand, mut taken) = (self.query(), self.alignment.strand, 0);
        self.alignment.cigar.ops().iter().map(move |&op| {
            let own = strand.flip(taken..taken + op.query_len(), end - start);
            taken += op.query_len();
            (op, start + own.start..start + own.end)
        })
    }

    /// The reference positions of the query bases `at` some places, which ascend and which it spans.
    pub(crate) fn positions_of<const N: usize>(&self, at: [u32; N]) -> [u32; N] {
        let (&Alignment { strand, query_start, query_end, ref_start, .. }, mut positions) = (&self.alignment, [0; N]);
        let (mut ops, mut passed, mut position) = (self.alignment.cigar.ops().iter().peekable(), 0, ref_start);
        for rank in 0..N {
            let own = if strand == Strand::Forward { rank } else { N - 1 - rank };
            let offset = if strand == Strand::Forward { at[own] - query_start } else { query_end - 1 - at[own] };
            while let Some(op) = ops.next_if(|op| passed + op.query_len() <= offset) {
                (passed, position) = (passed + op.query_len(), position + op.ref_len());
            }
            positions[own] = position + ops.peek().map_or(0, |op| op.ref_len().min(offset - passed));
        }
        positions
    }

    /// Whether it passes through both ends of `span`.
    #[inline]
    pub(crate) fn passes_through(&self, span: &Span) -> bool {
        let (own, Range { start, end }, reference) = (&self.alignment, span.query.clone(), &span.reference);
        let (first, last) = (reference.start, reference.end - 1);
        let ends = if span.strand == Strand::Forward { [first, last] } else { [last, first] };
        (i64::from(own.ref_start) <= reference.start) & (reference.end <= own.ref_end.into())
            && (own.target, own.strand) == (span.target, span.strand)
            && (own.query_start <= start && end <= own.query_end)
            && self.positions_of([start, end - 1]).map(i64::from) == ends
    }

    /// The query bases in front of each of its introns, on the forward strand.
    pub(crate) fn junctions(&self) -> impl Iterator<Item = u32> {
        self.ops().filter(|(op, _)| op.kind == OpKind::Skip).map(|(_, query)| query.start)
    }

    /// Whether the two put some of the same query bases at the same place.
    pub(crate) fn shares_a_path_with(&self, other: &Self) -> bool {
        let (one, two) = (&self.alignment, &other.alignment);
        let (start, end) = (one.query_start.max(two.query_start), one.query_end.min(two.query_end));
        let agreeing = |at| {
            self.positions_of::<3>(at).into_iter().zip(other.positions_of(at)).filter(|(one, two)| one == two).count()
        };
        (one.target, one.strand) == (two.target, two.strand)
            && start < end
            && overlap(&(one.ref_start..one.ref_end), &(two.ref_start..two.ref_end)) > 0
            && match agreeing([start, start.midpoint(end - 1), end - 1]) {
                1 | 2 if self.crosses_copies && !other.crosses_copies => false,
                // Neighbouring copies of a gene may borrow each other's first exon.
                1 => other.crosses_copies || one.introns().chain(two.introns()).next().is_none(),
                shared => shared > 0,
            }
    }

    /// Whether `stretch` of the query is, for the most part, a long insertion in it.
    pub(crate) fn inserts(&self, stretch: &Range<u32>) -> bool {
        let insertions = self.ops().filter(|(op, _)| op.kind == OpKind::Insertion && op.len >= LONG_GAP);
        4 * insertions.map(|(_, query)| overlap(&query, stretch) as usize).sum::<usize>() >= 3 * stretch.len()
    }

    /// The part of it within `stretch` of the query, from a match to a match; `None` if there is no such part.
    pub(crate) fn clipped(&self, context: Context<'_>, stretch: &Range<u32>) -> Option<Self> {
        let (whole, query_len) = (&self.alignment, context.query.len());
        let start = Point { reference: whole.ref_start, query: whole.query_on_strand(query_len).start };
        let path = Path::within(start, whole.cigar.ops(), whole.strand.flip(stretch.clone(), query_len))?;
        let mut part = path.into_alignment(whole.target, whole.strand, query_len);
        let (matches, all_matches) = (part.cigar.counts().matches, whole.cigar.counts().matches.max(1));
        part.coverage = (u64::from(whole.coverage) * matches / all_matches).min(matches) as u32;
        part.chain_score = whole.chain_score;
        let support = self.support.scaled(matches as u32, all_matches as u32);
        let beyond = [whole.query_start.saturating_sub(stretch.start), stretch.end.saturating_sub(whole.query_end)];
        let (tally, poor_ends) =
            (Tally::of(context, &part), [0, 1].map(|side| self.poor_ends[side].up_to(beyond[side])));
        Some(Self {
            support,
            tie_break: self.tie_break,
            is_inversion: self.is_inversion,
            pair_bonus: self.pair_bonus,
            uncut: self.uncut.clone(),
            ..Self::new(context, part, tally, poor_ends)
        })
    }
}

/// Sets the transcript's strand to the one that the introns' signals show, and returns what they add to the rank score.
fn weigh_introns(context: Context<'_>, alignment: &mut Alignment) -> i64 {
    let (params, bases) = (&context.params.splice, context.index.reference().bases(alignment.target));
    let on_target = |own: Strand| if own == alignment.strand { Strand::Forward } else { Strand::Reverse };
    let (mut count, mut canonical, mut scores, mut for_lengths) = (0, [0; 2], [0; 2], 0);
    let lap = bases.len() as u32;
    for intron in alignment.introns().filter(|_| params.uses_signals) {
        let known = params.junctions.at(alignment.target, intron.start..intron.start + 1, false);
        for own in [Strand::Forward, Strand::Reverse] {
            let motif = Motif::of(bases, intron.start % lap..(intron.end - 1) % lap + 1, on_target(own));
            let is_known = known.iter().any(|it| it.end == intron.end && it.strand != Some(on_target(own.opposite())));
            canonical[own as usize] += u32::from(is_known || motif.is_canonical());
            scores[own as usize] += motif.score();
        }
        count += 1;
        for_lengths += intron.len().max(1).ilog2().saturating_sub(SpliceParams::FREE_DOUBLINGS).div_ceil(2);
    }
    let evidence = |own: Strand| (canonical[own as usize], scores[own as usize]);
    let shown = [Strand::Forward, Strand::Reverse].into_iter().find(|&own| evidence(own) > evidence(own.opposite()));
    alignment.transcript_strand = context.transcript_strand.or(shown).filter(|_| count > 0);
    let canonical = canonical[alignment.transcript_strand.unwrap_or_default() as usize];
    context.scoring().matches(canonical * params.canonical_bonus)
        - context.scoring().matches(for_lengths + (count - canonical) * u32::from(params.non_canonical_cost))
}

#[inline]
fn clipped_ends(context: Context<'_>, alignment: &Alignment) -> u32 {
    u32::from(alignment.query_start > 0) + u32::from(alignment.query_end < context.query.len())
}

fn clipping_cost(context: Context<'_>, alignment: &Alignment) -> i64 {
    (clipped_ends(context, alignment) * context.params.align.end_bonus).into()
}

impl Found {
    pub(crate) fn clear(&mut self) {
        self.candidates.clear();
        self.unaligned.clear();
        (self.foreign_share, self.paired) = (0.0, Paired::default());
    }

    /// The highest rank score; 0 if there is no candidate.
    #[inline]
    pub(crate) fn best_score(&self) -> i64 {
        self.candidates.iter().map(|it| it.rank_score).max().unwrap_or(0)
    }

    pub(crate) fn append(&mut self, other: &mut Self) {
        self.candidates.append(&mut other.candidates);
        self.unaligned.append(&mut other.unaligned);
    }

    /// Sorts the candidates from the best down, and drops those that repeat a better one.
    pub(crate) fn sort_distinct(&mut self) {
        let candidates = &mut self.candidates;
        if candidates.len() < 2 {
            return;
        }
        candidates.sort_by_key(|it| (Reverse(it.rank_score), it.tie_break));
        let mut kept = 0;
        for at in 0..candidates.len() {
            let own = &candidates[at];
            let best = 0..kept.min(RankParams::DUPLICATE_LOOK_BACK);
            let nearest = (best.end..kept).rev().take(RankParams::DUPLICATE_LOOK_BACK);
            let is_repeated_by = |better: &Candidate| {
                own.query().len() as u32 - overlap(&own.query(), &better.query()) < RankParams::MIN_OWN_BASES
                    && better.shares_a_path_with(own)
            };
            match best.chain(nearest).find(|&better| is_repeated_by(&candidates[better])) {
                // Two loci have led to one place, for which the heavier speaks.
                Some(better) => {
                    // Base qualities choose between places, and not between paths.
                    let plain = |it: &Candidate| it.rank_score - i64::from(it.excused);
                    if plain(own) > plain(&candidates[better]) {
                        candidates.swap(better, at);
                    }
                    let own = &candidates[at];
                    let (support, chain_score, is_searched) =
                        (own.support, own.alignment.chain_score, own.is_searched_beside);
                    let coverage = if own.alignment.cigar == candidates[better].alignment.cigar {
                        own.alignment.coverage
                    } else {
                        0
                    };
                    let better = &mut candidates[better];
                    let near_copies = support.near_copies.max(better.support.near_copies);
                    better.alignment.coverage = better.alignment.coverage.max(coverage);
                    let strength = |it: Support| (it.is_exhaustive, it.weight, Reverse(it.skipped));
                    if strength(support) > strength(better.support) {
                        better.support = support;
                    }
                    better.support.near_copies = near_copies;
                    better.is_searched_beside |= is_searched;
                    better.alignment.chain_score = better.alignment.chain_score.max(chain_score);
                }
                None => {
                    candidates.swap(kept, at);
                    kept += 1;
                }
            }
        }
        candidates.truncate(kept);
    }
}
