//! Alignments that are found without the index: an inversion within a valley, and a mate near its partner.

use std::cmp::Reverse;
use std::ops::Range;

use overchain_chain::Anchor;
use overchain_io::Strand;

use super::{Aligner, Piece, Site, Task};
use crate::circular;
use crate::lcs::lcs_path;
use crate::path::{Point, overlap};
use crate::valleys::Valley;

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

impl Aligner {
    /// The valley's bases aligned on the other strand, if they do well there.
    pub(super) fn inversion(&mut self, site: Site<'_>, valley: Valley) -> Option<Piece> {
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
