//! Turns one locus into alignments: anchors → optimal chain → guides → bases → cuts.

use std::cmp::Reverse;
use std::ops::Range;

use overchain_chain::{Anchor, Chainer, Precedence, lcs_segments};
use overchain_io::{Alignment, Cigar, Strand, Targets};
use overchain_seed::internal::{Query, common_prefix, common_suffix};

use crate::fill::Filler;
use crate::guide::{Guides, Waypoint};
use crate::indels::IndelTidier;
use crate::lcs::lcs_path;
use crate::loci::{Loci, Locus};
use crate::nearby::NearbyMatcher;
use crate::path::{Direction, Path, Point, Sequences, overlap};
use crate::scoring::LONG_GAP;
use crate::valleys::{Landscape, Mark, Valley};
use crate::{Index, Params, circular};

/// Beyond a long gap, a flank of up to this many query bases has to beat a plain extension.
const MAX_DOUBTFUL_FLANK: u32 = 1500;
/// An inversion is looked for this far past its valley, since its ends may align forwards by chance.
const INVERSION_MARGIN: u32 = 40;
/// Longer inversions have seeds, and become loci of their own.
const MAX_INVERSION: u32 = 2000;
/// The least score of an inversion, in matches. It is what 50 bases keep at the error rate of noisy reads.
const MIN_INVERSION_MATCHES: u32 = 25;
/// A search without the index gives up if its chain covers less.
const MIN_NEARBY_COVERAGE: u32 = 16;
/// The most places within one tandem repeat at which a rescued mate is aligned.
const MAX_TANDEM_PLACES: usize = 8;

/// An alignment, and what ranking needs to know of it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Piece {
    pub(crate) alignment: Alignment,
    /// See [`Scoring::score_and_merit`](crate::Scoring::score_and_merit).
    pub(crate) merit: i64,
    /// The weight of its locus; 0 for a mate that was found without seeds.
    pub(crate) weight: u32,
    /// See [`Loci::sure_weight`].
    pub(crate) sure_weight: u32,
    /// The weight of the heaviest competing locus that was not aligned.
    pub(crate) unaligned_weight: u32,
    /// The merit of the best competing alignment.
    pub(crate) rival_merit: i64,
}

/// One query, against one index.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub(crate) index: &'a Index,
    pub(crate) params: &'a Params,
    pub(crate) query: &'a Query,
}

/// Where the bases under a path come from.
#[derive(Clone, Copy)]
struct Site<'a> {
    task: Task<'a>,
    target: usize,
    strand: Strand,
    bases: &'a [u8],
    /// The place of `bases` in the target.
    offset: i64,
    weight: u32,
    sure_weight: u32,
}

impl<'a> Site<'a> {
    fn sequences(&self) -> Sequences<'a> {
        Sequences { target: self.bases, query: self.task.query.strand(self.strand) }
    }

    /// `chain` is the one that led to `path`.
    fn piece(&self, path: Path, chain: &[Anchor]) -> Piece {
        let (params, query) = (&self.task.params.align, path.query());
        let first = chain.partition_point(|anchor| anchor.query_start <= query.start).saturating_sub(1);
        let segments = lcs_segments(chain[first..].iter().copied()).take_while(|it| it.query_start < query.end);
        let coverage = segments.map(|it| overlap(&(it.query_start..it.query_end), &query)).sum();
        let (score, merit) = match params.lcs {
            true => (i64::from(coverage), params.scoring.matches(coverage)),
            false => params.scoring.score_and_merit(path.cigar.ops(), 2 * params.end_bonus),
        };
        let mut alignment = path.into_alignment(self.target, self.strand, self.task.query.len());
        let mut start = i64::from(alignment.ref_start) + self.offset;
        if self.task.params.is_circular(self.target) {
            start = start.rem_euclid(self.task.index.reference().bases(self.target).len() as i64);
        }
        (alignment.ref_start, alignment.ref_end) =
            (start as u32, start as u32 + (alignment.ref_end - alignment.ref_start));
        (alignment.score, alignment.coverage) = (score, coverage);
        Piece { alignment, merit, weight: self.weight, sure_weight: self.sure_weight, ..Piece::default() }
    }
}

/// Anchors in, optimal chain out.
#[derive(Default)]
struct Chaining {
    anchors: Vec<Anchor>,
    chainer: Chainer,
    chain: Vec<Anchor>,
    guides: Guides,
    guide: Vec<Waypoint>,
}

impl Chaining {
    /// Chains `anchors` and returns the coverage.
    fn run(&mut self) -> u32 {
        let best =
            self.chainer.chain(&self.anchors, Precedence::Weak).expect("exact matches, within the anchor budget");
        self.chain.clear();
        self.chain.extend(best.members().map(|at| self.anchors[at]));
        self.guides.start(&self.chain);
        best.coverage()
    }

    fn keep_longest(&mut self) {
        let longest = self.anchors.iter().copied().max_by_key(|anchor| anchor.len());
        self.anchors.clear();
        self.anchors.extend(longest);
    }

    /// Makes `anchor` a chain of its own.
    fn run_alone(&mut self, anchor: Anchor) {
        self.chain.clear();
        self.chain.push(anchor);
        self.guides.start(&self.chain);
    }

    /// Checks each hit against the bases and, if `extends`, grows it into its MEM. Each MEM is extended once.
    fn verify(&mut self, Sequences { target, query }: Sequences<'_>, k: u32, extends: bool) {
        self.anchors.sort_unstable_by_key(|it| {
            u64::from(it.ref_start.wrapping_sub(it.query_start)) << 32 | u64::from(it.query_start)
        });
        let mut last = Anchor::default();
        self.anchors.retain_mut(|hit| {
            let (ref_start, query_start) = (hit.ref_start as usize, hit.query_start as usize);
            if !extends {
                return target.get(ref_start..hit.ref_end as usize)
                    == Some(&query[query_start..hit.query_end as usize]);
            }
            if ref_start >= target.len() || (hit.diagonal() == last.diagonal() && hit.query_start < last.query_end) {
                return false;
            }
            let ahead = common_prefix(&target[ref_start..], &query[query_start..]) as u32;
            let behind = common_suffix(&target[..ref_start], &query[..query_start]) as u32;
            *hit = Anchor::new(hit.ref_start - behind, hit.query_start - behind, behind + ahead);
            last = *hit;
            ahead >= k
        });
    }

    fn next_guide(&mut self, params: &Params) -> Option<&[Waypoint]> {
        self.guides.next(&self.chain, &params.loci, &mut self.guide).then_some(&self.guide)
    }
}

/// Aligns loci, reusing its buffers.
#[derive(Default)]
pub(crate) struct Aligner {
    seeded: Chaining,
    unseeded: Chaining,
    nearby: NearbyMatcher,
    filler: Filler,
    tidier: IndelTidier,
    landscape: Landscape,
    unseeded_landscape: Landscape,
}

impl Aligner {
    /// Appends the alignments of `locus`: one, unless it has to be cut or holds an inversion.
    pub(crate) fn align(&mut self, task: Task<'_>, loci: &Loci, locus: &Locus, out: &mut Vec<Piece>) {
        let Task { index, params, query } = task;
        let whole = index.reference().bases(locus.target);
        let (bases, offset) = circular::unroll(task, locus.target, circular::reach(locus, query.len()));
        let (&Locus { target, strand, weight, .. }, sure_weight) = (locus, loci.sure_weight(locus));
        let site = Site { task, target, strand, bases: &bases, offset, weight, sure_weight };

        // Sampled hits lie in arbitrary copies of a repeat, and an alignment through several would be full of false
        // indels. The others are followed if there are enough of them, or else the longest match alone.
        let is_sampled = sure_weight < weight && !params.align.lcs;
        let has_sure_hits = sure_weight >= params.loci.min_weight;
        let hits = loci.hits(locus).filter(|(hit, _)| !(is_sampled && has_sure_hits && hit.is_sampled()));

        let origin = index.reference().start_of(locus.target) as i64 + offset;
        self.seeded.anchors.clear();
        self.seeded.anchors.extend(hits.filter_map(|(hit, laps)| {
            let ref_start =
                u32::try_from(hit.position() as i64 - origin + i64::from(laps) * whole.len() as i64).ok()?;
            Some(Anchor::new(ref_start, locus.strand.flip(hit.query(), query.len()).start, hit.query().len() as u32))
        }));
        self.seeded.verify(site.sequences(), index.params().k().into(), params.seeding.extends);
        if is_sampled && !has_sure_hits {
            self.seeded.keep_longest();
        }
        if self.seeded.run() > 0 && params.align.lcs {
            return out.push(site.piece(lcs_path(&self.seeded.chain), &self.seeded.chain));
        }

        let first = out.len();
        while let Some(guide) = self.seeded.next_guide(params) {
            let span =
                locus.strand.flip(guide[0].anchor.query_start..guide[guide.len() - 1].anchor.query_end, query.len());
            let is_inside = |it: &Piece| it.alignment.query_start <= span.start && span.end <= it.alignment.query_end;
            if !out[first..].iter().any(is_inside) {
                let path = self.filler.align(site.sequences(), params, guide);
                self.cut(site, path, out);
            }
        }
    }

    /// Cuts `path` at its inversions and collapses, and appends the parts that score enough.
    fn cut(&mut self, site: Site<'_>, mut path: Path, out: &mut Vec<Piece>) {
        let (sequences, params) = (site.sequences(), &site.task.params.align);
        self.landscape.survey(&path, &params.scoring);
        for direction in [Direction::Left, Direction::Right] {
            if self.replace_false_flank(site, &mut path, direction) {
                self.landscape.survey(&path, &params.scoring);
            }
        }
        for at in 0..self.landscape.valleys.len() {
            if let Some(inversion) = self.inversion(site, self.landscape.valleys[at]) {
                self.landscape.valleys[at].is_cut = true;
                out.push(inversion);
            }
        }
        self.landscape.cut(params);
        self.landscape.split(path, |mut part| {
            self.tidier.tidy(sequences, params, &mut self.filler, &mut part);
            out.extend(Some(site.piece(part, &self.seeded.chain)).filter(|it| it.merit >= params.min_score.into()));
        });
    }

    /// A read's end may have no seed where it belongs and a few in a nearby repeat, which fakes a long indel.
    /// If extending from before that gap does as well, the extension replaces the gap and the flank.
    fn replace_false_flank(&mut self, site: Site<'_>, path: &mut Path, direction: Direction) -> bool {
        let (Landscape { valleys, start, end }, params) = (&self.landscape, &site.task.params.align);
        let edges = |valley: &Valley| -> (Mark, i64, u32) {
            match direction {
                Direction::Left => {
                    (valley.bottom, valley.peak.score - start.score, valley.peak.point.query - start.point.query)
                }
                Direction::Right => {
                    (valley.peak, end.score - valley.bottom.score, end.point.query - valley.bottom.point.query)
                }
            }
        };
        let mut doubtful = valleys.iter().filter(|it| it.shift() >= LONG_GAP && edges(it).2 <= MAX_DOUBTFUL_FLANK);
        let Some(valley) = (if direction == Direction::Left { doubtful.next() } else { doubtful.next_back() }) else {
            return false;
        };
        let ((inner, flank_score, _), mut outward) = (edges(valley), Cigar::default());
        let reach =
            self.filler.extend(site.sequences().beyond(inner.point, direction), direction, params, &mut outward);
        if reach.score < flank_score - valley.cost(&params.scoring) || reach.query_len == 0 {
            return false;
        }
        if direction == Direction::Left {
            outward.reverse();
            outward.append(&path.cigar.ops()[inner.ops..]);
            (path.start, path.cigar) = (inner.point.moved(reach, direction), outward);
        } else {
            path.cigar.truncate(inner.ops);
            path.cigar.append(outward.ops());
            path.end = inner.point.moved(reach, direction);
        }
        true
    }

    /// The valley's bases aligned on the other strand, if they do well there.
    fn inversion(&mut self, site: Site<'_>, valley: Valley) -> Option<Piece> {
        let (params, query_len) = (site.task.params, site.task.query.len());
        let (scoring, from, to) = (&params.align.scoring, valley.peak.point, valley.bottom.point);
        if !valley.may_be_inverted(scoring)
            || valley.shorter_side() + valley.shift() > MAX_INVERSION
            || params.seeding.only_strand.is_some()
        {
            return None;
        }
        let widened =
            |start: u32, end: u32, len: u32| start.saturating_sub(INVERSION_MARGIN)..len.min(end + INVERSION_MARGIN);
        let query = Strand::Reverse.flip(widened(from.query, to.query, query_len), query_len);
        let other = Site { strand: site.strand.opposite(), ..site };
        let piece = self.search(other, widened(from.reference, to.reference, site.bases.len() as u32), query)?;

        // Bases outside the valley already match on this strand, so they are no evidence for the other.
        let aligned = site.strand.flip(piece.alignment.query_start..piece.alignment.query_end, query_len);
        let outside = aligned.len() as u32 - overlap(&aligned, &(from.query..to.query));
        let is_convincing =
            piece.merit >= scoring.matches(MIN_INVERSION_MATCHES.max(outside + MIN_INVERSION_MATCHES / 2));
        is_convincing.then_some(piece)
    }

    /// Appends alignments of the whole query within a stretch of a target, found without the index.
    pub(crate) fn rescue(
        &mut self,
        task: Task<'_>,
        target: usize,
        strand: Strand,
        stretch: Range<i64>,
        out: &mut Vec<Piece>,
    ) {
        let room = i64::from(task.query.len());
        let (bases, offset) = circular::unroll(task, target, stretch.start - room..stretch.end + room);
        let site = Site { task, target, strand, bases: &bases, offset, weight: 0, sure_weight: 0 };
        let within = |at: i64| (at - offset).clamp(0, bases.len() as i64) as u32;
        let stretch = within(stretch.start)..within(stretch.end);
        let is_enough = |piece: &Piece| piece.merit >= task.params.align.min_score.into();
        let Some(best) = self.search(site, stretch, 0..task.query.len()) else { return };
        out.extend(Some(best).filter(is_enough));

        // In a tandem repeat the query fits in several places, and one chain speaks for only one of them.
        let mut anchors = std::mem::take(&mut self.unseeded.anchors);
        anchors.sort_unstable_by_key(|anchor| (Reverse(anchor.len()), *anchor));
        let is_long = |anchor: &&Anchor| 3 * anchor.len() >= anchors[0].len();
        let has_rival = |anchor: &&Anchor| {
            let query = |it: &Anchor| it.query_start..it.query_end;
            anchors.iter().any(|other| other != *anchor && 2 * overlap(&query(anchor), &query(other)) > anchor.len())
        };
        for &anchor in anchors.iter().take(MAX_TANDEM_PLACES).take_while(is_long).filter(has_rival) {
            self.unseeded.run_alone(anchor);
            out.extend(self.align_unseeded(site).filter(is_enough));
        }
        self.unseeded.anchors = anchors;
    }

    fn search(&mut self, site: Site<'_>, reference: Range<u32>, query: Range<u32>) -> Option<Piece> {
        let (sequences, corner) = (site.sequences(), Point { reference: reference.start, query: query.start });
        self.nearby.find(
            sequences.between(corner, Point { reference: reference.end, query: query.end }),
            &mut self.unseeded.anchors,
        );
        for anchor in &mut self.unseeded.anchors {
            *anchor = Anchor::new(anchor.ref_start + corner.reference, anchor.query_start + corner.query, anchor.len());
        }
        if self.unseeded.anchors.is_empty() || self.unseeded.run() < MIN_NEARBY_COVERAGE {
            return None;
        }
        self.align_unseeded(site)
    }

    /// The best part of the alignment along the chain that was found without the index.
    fn align_unseeded(&mut self, site: Site<'_>) -> Option<Piece> {
        let (params, sequences) = (site.task.params, site.sequences());
        if params.align.lcs {
            return Some(site.piece(lcs_path(&self.unseeded.chain), &self.unseeded.chain));
        }
        let path = self.filler.align(sequences, params, self.unseeded.next_guide(params)?);
        self.unseeded_landscape.survey(&path, &params.align.scoring);
        self.unseeded_landscape.cut(&params.align);
        let mut best: Option<Piece> = None;
        self.unseeded_landscape.split(path, |mut part| {
            self.tidier.tidy(sequences, &params.align, &mut self.filler, &mut part);
            let piece = site.piece(part, &self.unseeded.chain);
            best = best.take().filter(|best| best.merit >= piece.merit).or(Some(piece));
        });
        best
    }
}
