//! Stage 3: how do the bases align?
//!
//! In: a locus and its chain. Out: alignments with a CIGAR and a score: one, unless the score collapses or an inversion
//! lies within it. None starts or ends with a gap, and every gap is left-aligned.

mod fill;
mod indels;
mod unseeded;
mod window;
mod z_drop;

use overchain_chain::Anchor;
use overchain_io::{Cigar, Targets};

use self::fill::Filler;
use self::indels::IndelTidier;
use self::window::{RefWindow, reach, unroll};
use self::z_drop::{Mark, ScoreDrop, ScoreProfile};
use crate::chain::{Chaining, NearbyMatcher, lcs_path};
use crate::context::{Candidate, Context};
use crate::dp::LONG_GAP;
use crate::locate::{Loci, Locus};
use crate::params::AlignParams;
use crate::path::{Direction, Path};

/// Aligns loci, reusing its buffers.
#[derive(Default)]
pub(crate) struct Aligner {
    seeded: Chaining,
    unseeded: Chaining,
    nearby: NearbyMatcher,
    filler: Filler,
    tidier: IndelTidier,
    profile: ScoreProfile,
    unseeded_profile: ScoreProfile,
}

impl Aligner {
    /// Appends the alignments of `locus`: one, unless it has to be cut or holds an inversion.
    pub(crate) fn align(&mut self, context: Context<'_>, loci: &Loci, locus: &Locus, out: &mut Vec<Candidate>) {
        let Context { index, params, query } = context;
        let whole = index.reference().bases(locus.target);
        let (bases, offset) = unroll(context, locus.target, reach(locus, query.len()));
        let (&Locus { target, strand, weight, .. }, sure_weight) = (locus, loci.sure_weight(locus));
        let window = RefWindow { context, target, strand, bases: &bases, offset, weight, sure_weight };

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
        self.seeded.verify(window.sequences(), index.params().k().into(), params.seeding.extends);
        if is_sampled
            && !has_sure_hits
            && let Some(&longest) = self.seeded.anchors.iter().max_by_key(|anchor| anchor.len())
        {
            self.seeded.run_alone(longest);
        } else if self.seeded.run() > 0 && params.align.lcs {
            return out.push(window.candidate(lcs_path(&self.seeded.chain), &self.seeded.chain));
        }

        let first = out.len();
        while let Some(filtered) = self.seeded.next_filtered(params) {
            let span = locus
                .strand
                .flip(filtered[0].anchor.query_start..filtered[filtered.len() - 1].anchor.query_end, query.len());
            let is_inside =
                |it: &Candidate| it.alignment.query_start <= span.start && span.end <= it.alignment.query_end;
            if !out[first..].iter().any(is_inside) {
                let path = self.filler.align(window.sequences(), params, filtered);
                self.cut(window, path, out);
            }
        }
    }

    /// Cuts `path` at its inversions and collapses, and appends the parts that score enough.
    fn cut(&mut self, window: RefWindow<'_>, mut path: Path, out: &mut Vec<Candidate>) {
        let (sequences, params) = (window.sequences(), &window.context.params.align);
        self.profile.scan(&path, &params.scoring);
        for direction in [Direction::Left, Direction::Right] {
            if self.replace_false_flank(window, &mut path, direction) {
                self.profile.scan(&path, &params.scoring);
            }
        }
        for at in 0..self.profile.drops.len() {
            if let Some(inversion) = self.inversion(window, self.profile.drops[at]) {
                self.profile.drops[at].is_cut = true;
                out.push(inversion);
            }
        }
        self.profile.cut(params);
        self.profile.split(path, |mut part| {
            self.tidier.tidy(sequences, params, &mut self.filler, &mut part);
            out.extend(
                Some(window.candidate(part, &self.seeded.chain)).filter(|it| it.rank_score >= params.min_score.into()),
            );
        });
    }

    /// A read's end may have no seed where it belongs and a few in a nearby repeat, which fakes a long indel.
    /// If extending from before that gap does as well, the extension replaces the gap and the flank.
    fn replace_false_flank(&mut self, window: RefWindow<'_>, path: &mut Path, direction: Direction) -> bool {
        let (ScoreProfile { drops, start, end }, params) = (&self.profile, &window.context.params.align);
        let edges = |drop: &ScoreDrop| -> (Mark, i64, u32) {
            match direction {
                Direction::Left => {
                    (drop.bottom, drop.peak.score - start.score, drop.peak.point.query - start.point.query)
                }
                Direction::Right => {
                    (drop.peak, end.score - drop.bottom.score, end.point.query - drop.bottom.point.query)
                }
            }
        };
        let mut doubtful =
            drops.iter().filter(|it| it.shift() >= LONG_GAP && edges(it).2 <= AlignParams::MAX_DOUBTFUL_FLANK);
        let Some(drop) = (if direction == Direction::Left { doubtful.next() } else { doubtful.next_back() }) else {
            return false;
        };
        let ((inner, flank_score, _), mut outward) = (edges(drop), Cigar::default());
        let reach =
            self.filler.extend(window.sequences().beyond(inner.point, direction), direction, params, &mut outward);
        if reach.score < flank_score - drop.cost(&params.scoring) || reach.query_len == 0 {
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
