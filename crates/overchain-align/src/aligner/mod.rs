//! Takes one locus through chaining, extension and splicing.
//!
//! In: a locus. Out: alignments with a CIGAR and a score: one, unless the score collapses or an inversion lies within it.

mod outline;
mod unseeded;
mod window;

use std::ops::Range;

use overchain_chain::Anchor;
use overchain_io::Cigar;

pub(crate) use self::outline::totals;
use self::window::{RefWindow, reach, unroll};
use crate::candidate::Candidate;
use crate::chain::{Chaining, Estimate, NearbyMatcher, lcs_path};
use crate::context::Context;
use crate::extend::{Filler, IndelTidier, ScoreProfile, replace_false_flank};
use crate::locate::{Loci, Locus};
use crate::path::{Direction, Path};
use crate::splice::Splicer;

/// Aligns loci, reusing its buffers.
#[derive(Default)]
pub(crate) struct Aligner {
    seeded: Chaining,
    unseeded: Chaining,
    nearby: NearbyMatcher,
    filler: Filler,
    splicer: Splicer,
    tidier: IndelTidier,
    profile: ScoreProfile,
    unseeded_profile: ScoreProfile,
    scratch: Cigar,
}

/// Hands `work` the bases of `locus`, and those of the query `within` bounds.
fn in_window<R>(context: Context<'_>, locus: &Locus, within: &Range<u32>, work: impl FnOnce(RefWindow<'_>) -> R) -> R {
    let &Locus { target, strand, .. } = locus;
    let (bases, offset) = unroll(context, target, reach(locus, context.query.len()));
    let (query, tie_break) = ((within.start, within.end), context.tie_break(target, locus.reference.start));
    work(RefWindow { context, target, strand, bases: &bases, offset, query, tie_break })
}

/// The path along a chain, which is not empty. A spliced one needs more than a poly-A tail to stand on.
fn path_along(
    window: RefWindow<'_>,
    chaining: &mut Chaining,
    filler: &mut Filler,
    splicer: &mut Splicer,
) -> Option<Path> {
    let (params, sequences) = (window.context.params, window.sequences());
    if params.is_spliced() {
        splicer.align(window.gene(), chaining.paying(params), filler)
    } else {
        Some(filler.align(sequences, params, chaining.filtered(sequences, params)))
    }
}

impl Aligner {
    /// What `locus` would score over the query bases `within` bounds, from its chain alone.
    pub(crate) fn estimate(
        &mut self,
        context: Context<'_>,
        loci: &Loci,
        locus: &Locus,
        within: &Range<u32>,
    ) -> Estimate {
        in_window(context, locus, within, |window| {
            let coverage = self.chain(window, loci, locus);
            if context.params.align.lcs {
                Estimate::exact(context.scoring().matches(coverage))
            } else {
                Estimate::of(window.sequences(), context.params, &self.seeded.chain)
            }
        })
    }

    /// Appends the alignments of `locus` to the query bases `within` bounds.
    pub(crate) fn align(
        &mut self,
        context: Context<'_>,
        loci: &Loci,
        locus: &Locus,
        within: &Range<u32>,
        out: &mut Vec<Candidate>,
    ) {
        let first = out.len();
        let coverage = in_window(context, locus, within, |window| {
            let coverage = self.chain(window, loci, locus);
            if coverage > 0 && context.params.align.lcs {
                out.push(window.candidate(lcs_path(&self.seeded.chain), &self.seeded.chain));
            } else if coverage > 0 && context.params.overlap.keeps_all && !context.params.overlap.aligns_bases {
                out.push(outline::outline(window, &self.seeded.chain, &mut self.filler, &mut self.scratch));
            } else if self.seeded.chain.len() == 1 && coverage == within.len() as u32 && !context.params.is_spliced() {
                // One exact match takes the whole query, as it does of most short reads.
                let candidate = window.candidate(lcs_path(&self.seeded.chain), &self.seeded.chain);
                out.extend(Some(candidate).filter(|it| it.is_reportable(context)));
            } else if coverage > 0
                && let Some(path) = path_along(window, &mut self.seeded, &mut self.filler, &mut self.splicer)
            {
                path.split_at_introns_over(context.params.loci.max_intron, |part| self.cut(window, part, out));
            }
            coverage
        });
        for candidate in &mut out[first..] {
            let own = candidate.alignment.coverage.min(coverage);
            candidate.support = loci.support(locus, &candidate.query()).scaled(own, coverage);
        }
    }

    /// Chains the MEMs of a locus's hits, and returns the coverage.
    fn chain(&mut self, window: RefWindow<'_>, loci: &Loci, locus: &Locus) -> u32 {
        let (context, bounds) = (window.context, window.query_on_strand());
        let origin = context.index.reference().start_of(locus.target) as i64 + window.offset;
        let lap = i64::from(context.target_len(locus.target));
        self.seeded.anchors.clear();
        self.seeded.anchors.extend(loci.hits(locus).filter_map(|(hit, laps)| {
            let query = locus.strand.flip(hit.query(), context.query.len());
            let (start, end) = (query.start.max(bounds.start), query.end.min(bounds.end));
            let ref_start = hit.position() as i64 - origin + i64::from(laps) * lap + i64::from(start - query.start);
            let ref_start = u32::try_from(ref_start).ok().filter(|_| start + context.k() <= end)?;
            Some(Anchor::new(ref_start, start - bounds.start, end - start))
        }));
        self.seeded.chain_hits(window.sequences(), context.k(), context.params.seeding.extends)
    }

    /// Cuts `path` at its inversions and collapses, and appends the parts that score enough.
    fn cut(&mut self, window: RefWindow<'_>, mut path: Path, out: &mut Vec<Candidate>) {
        let (sequences, params) = (window.sequences(), &window.context.params.align);
        let is_spliced = window.context.params.is_spliced();
        self.profile.scan(&path, &params.scoring);
        for direction in [Direction::Left, Direction::Right] {
            while !is_spliced
                && replace_false_flank(sequences, params, &self.profile, &mut self.filler, &mut path, direction)
            {
                self.profile.scan(&path, &params.scoring);
            }
        }
        for at in 0..self.profile.drops.len() {
            if let Some(inversion) = self.inversion(window, self.profile.drops[at]) {
                self.profile.drops[at].is_cut = true;
                out.push(inversion);
            }
        }
        self.profile.cut(params, sequences.end());
        self.profile.split(path, |mut part| {
            self.tidier.tidy(sequences, window.context.params, &mut self.filler, &mut part);
            out.extend(Some(window.candidate(part, &self.seeded.chain)).filter(|it| it.is_reportable(window.context)));
        });
    }
}
