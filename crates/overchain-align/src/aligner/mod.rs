//! Turns one locus into alignments: anchors → optimal chain → guides → bases → cuts.

mod chaining;
mod piece;
mod unseeded;

use overchain_chain::Anchor;
use overchain_io::{Cigar, Targets};

use self::chaining::Chaining;
use self::piece::Site;
pub(crate) use self::piece::{Piece, Task};
use crate::circular;
use crate::fill::Filler;
use crate::indels::IndelTidier;
use crate::lcs::lcs_path;
use crate::loci::{Loci, Locus};
use crate::nearby::NearbyMatcher;
use crate::path::{Direction, Path};
use crate::scoring::LONG_GAP;
use crate::valleys::{Landscape, Mark, Valley};

/// Beyond a long gap, a flank of up to this many query bases has to beat a plain extension.
const MAX_DOUBTFUL_FLANK: u32 = 1500;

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
        if is_sampled
            && !has_sure_hits
            && let Some(&longest) = self.seeded.anchors.iter().max_by_key(|anchor| anchor.len())
        {
            self.seeded.run_alone(longest);
        } else if self.seeded.run() > 0 && params.align.lcs {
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
}
