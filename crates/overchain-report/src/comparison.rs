//! The figures of a comparison. Their field names are those of its JSON.

use std::cmp::{Ordering, Reverse};

use overchain_io::{Error, Strand};
use serde::Serialize;

use crate::names::TargetNames;
use crate::primary::{Place, Primary, shared_bases};
use crate::split_reads::{Junctions, QueryBases, are_for_same_bases, whole_score};

/// Higher mapping qualities count as this, and so does 255, which means that there is none.
const MAX_MAPQ: u8 = 60;
/// The lowest mapping quality of each band.
pub(crate) const BANDS: [u8; 5] = [0, 1, 10, 30, MAX_MAPQ];
/// How many disagreements the page lists.
const WORST: usize = 50;
/// How many reads are listed for differing in the bases that they align.
const MOST_DIFFERENT: usize = 10;
/// Identity is binned in steps of 0.25%, and length in 20 steps a power of ten. Few reads are drawn coarser.
pub(crate) const IDENTITY_BINS: usize = 400;
pub(crate) const LENGTH_BINS_PER_DECADE: f64 = 20.0;

/// One read, or one mate, in both files.
pub(crate) struct Read<'a> {
    pub(crate) name: &'a [u8],
    pub(crate) mate: u8,
    pub(crate) len: u32,
    pub(crate) sides: [Option<&'a Primary>; 2],
    /// Each side's primary and supplementary records.
    pub(crate) parts: [Vec<&'a Primary>; 2],
    pub(crate) origin: Option<Place>,
}

impl Read<'_> {
    /// For a read whose `primary` records are both mapped.
    fn outcome(&self, primary: [&Primary; 2], min_overlap: f64) -> Outcome {
        let is_part_of_other = |side: usize| {
            let is_same = |it: &&Primary| {
                it.place.agrees_with(&primary[side].place, min_overlap)
                    && are_for_same_bases(it, primary[side], self.len, 50)
            };
            self.parts[1 - side].iter().any(is_same)
        };
        match primary[0].place.agrees_with(&primary[1].place, min_overlap) {
            true => Outcome::Concordant,
            false if is_part_of_other(0) && is_part_of_other(1) => Outcome::SameParts,
            false => Outcome::Discordant,
        }
    }

    fn full_name(&self) -> String {
        (String::from_utf8_lossy(self.name) + ["", "/1", "/2"][usize::from(self.mate)]).into_owned()
    }
}

/// Reads by how their primary alignments compare.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Counts {
    /// On the same target and strand, and overlapping.
    pub concordant: u64,
    /// Mapped in both files, to different places.
    pub discordant: u64,
    /// Mapped in the first file alone.
    pub only_a: u64,
    /// Mapped in the second file alone.
    pub only_b: u64,
    /// Split reads whose primary records differ, but are each a supplementary record in the other file.
    pub same_parts: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Concordant,
    Discordant,
    OnlyA,
    OnlyB,
    SameParts,
}

impl Counts {
    fn add(&mut self, outcome: Outcome) {
        *match outcome {
            Outcome::Concordant => &mut self.concordant,
            Outcome::Discordant => &mut self.discordant,
            Outcome::OnlyA => &mut self.only_a,
            Outcome::OnlyB => &mut self.only_b,
            Outcome::SameParts => &mut self.same_parts,
        } += 1;
    }
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Band {
    pub(crate) min_mapq: u8,
    pub(crate) max_mapq: u8,
    #[serde(flatten)]
    pub(crate) counts: Counts,
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Side {
    pub(crate) file: String,
    pub(crate) mapped: u64,
    pub(crate) aligned_bases: u64,
    /// The query bases in primary and supplementary records, each counted once.
    pub(crate) query_bases: u64,
    /// Those of them that the other side does not align.
    pub(crate) query_bases_alone: u64,
    /// Those of them that lie in more than one record.
    pub(crate) query_bases_twice: u64,
    /// Matches over columns, among the records that tell their matches.
    pub(crate) identity: Option<f64>,
    /// If the other side is LCS output: this side's matches, in the reads that both give a CIGAR for.
    pub(crate) matches_offered_to_lcs: Option<u64>,
    #[serde(skip)]
    pub(crate) is_lcs: bool,
    #[serde(skip)]
    matches_and_columns: (u64, u64),
    #[serde(skip)]
    pub(crate) identities: Vec<u64>,
    #[serde(skip)]
    pub(crate) lengths: Vec<u64>,
}

/// Over the reads that both files give a CIGAR for.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Bases {
    pub(crate) reads: u64,
    pub(crate) aligned_in_either: u64,
    pub(crate) same_reference_base: u64,
    pub(crate) a_scores_better: u64,
    pub(crate) b_scores_better: u64,
    pub(crate) equal_scores: u64,
}

/// The reads mapped with at least this quality.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Threshold {
    pub(crate) mapq: u8,
    pub(crate) right: u64,
    pub(crate) wrong: u64,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Accuracy {
    pub(crate) reads: u64,
    pub(crate) a: Vec<Threshold>,
    pub(crate) b: Vec<Threshold>,
}

#[derive(Clone, Debug)]
pub(crate) struct Placed {
    pub(crate) target: String,
    pub(crate) start: u32,
    pub(crate) end: u32,
    pub(crate) is_reverse: bool,
    pub(crate) mapq: u8,
    pub(crate) score: Option<i64>,
    pub(crate) is_right: Option<bool>,
}

/// A read that is not concordant, and that either file maps.
#[derive(Clone, Debug)]
pub struct Disagreement {
    pub(crate) read: String,
    pub(crate) len: u32,
    pub(crate) outcome: Outcome,
    /// The lower of the two mapping qualities, or the only one.
    pub(crate) confidence: u8,
    pub(crate) sides: [Option<Placed>; 2],
}

/// The result of a comparison.
#[derive(Clone, Debug, Serialize)]
pub struct Comparison {
    /// Every read that either file names; mates count apart.
    pub reads: u64,
    /// The reads that either file maps.
    #[serde(flatten)]
    pub counts: Counts,
    /// The reads that neither maps.
    pub neither: u64,
    /// Signs that the files do not belong together.
    pub warnings: Vec<String>,
    pub(crate) min_overlap: f64,
    pub(crate) by_mapq: Vec<Band>,
    pub(crate) a: Side,
    pub(crate) b: Side,
    pub(crate) bases: Bases,
    pub(crate) truth: Option<Accuracy>,
    pub(crate) junctions: Option<Junctions>,
    pub(crate) most_different: Vec<QueryBases>,
    /// Reads mapped in both files, and the discordant among them, by A's band and then B's.
    #[serde(skip)]
    pub(crate) grid: [[(u64, u64); BANDS.len()]; BANDS.len()],
    #[serde(skip)]
    pub(crate) worst: Vec<Disagreement>,
}

fn band_of(mapq: u8) -> usize {
    BANDS.partition_point(|&lowest| lowest <= mapq) - 1
}

fn count_in(bins: &mut Vec<u64>, bin: usize) {
    bins.resize(bins.len().max(bin + 1), 0);
    bins[bin] += 1;
}

impl Side {
    fn add(&mut self, primary: &Primary) {
        self.mapped += 1;
        self.aligned_bases += u64::from(primary.query_len);
        count_in(&mut self.lengths, (f64::from(primary.query_len.max(1)).log10() * LENGTH_BINS_PER_DECADE) as usize);
        if let (Some(matches), columns @ 1..) = (primary.matches.map(u64::from), u64::from(primary.columns)) {
            self.matches_and_columns = (self.matches_and_columns.0 + matches, self.matches_and_columns.1 + columns);
            count_in(
                &mut self.identities,
                ((matches * IDENTITY_BINS as u64 / columns) as usize).min(IDENTITY_BINS - 1),
            );
        }
    }
}

impl Comparison {
    pub(crate) fn new(files: [&str; 2], min_overlap: f64, has_truth: bool) -> Self {
        let [a, b] = files.map(|file| Side { file: file.to_owned(), ..Side::default() });
        let band = |at: usize| Band {
            min_mapq: BANDS[at],
            max_mapq: BANDS.get(at + 1).map_or(u8::MAX, |next| next - 1),
            counts: Counts::default(),
        };
        let thresholds: Vec<_> = (0..=MAX_MAPQ).map(|mapq| Threshold { mapq, ..Threshold::default() }).collect();
        Self {
            reads: 0,
            counts: Counts::default(),
            neither: 0,
            warnings: Vec::new(),
            min_overlap,
            by_mapq: (0..BANDS.len()).map(band).collect(),
            a,
            b,
            bases: Bases::default(),
            truth: has_truth.then(|| Accuracy { reads: 0, a: thresholds.clone(), b: thresholds }),
            junctions: None,
            most_different: Vec::new(),
            grid: Default::default(),
            worst: Vec::new(),
        }
    }

    pub(crate) fn warn(&mut self, warning: &str) {
        self.warnings.push(warning.into());
    }

    pub(crate) fn side_mut(&mut self, side: u8) -> Option<&mut Side> {
        [&mut self.a, &mut self.b].into_iter().nth(side.into())
    }

    pub(crate) fn reads_with_truth(&self) -> u64 {
        self.truth.as_ref().map_or(0, |truth| truth.reads)
    }

    pub(crate) fn add(
        &mut self,
        read: &Read<'_>,
        targets: &TargetNames,
        each: &mut impl FnMut(&Disagreement) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.reads += 1;
        self.add_to_sides(read);
        self.add_parts(read);
        let (outcome, confidence) = match read.sides {
            [None, None] => {
                self.neither += 1;
                return Ok(());
            }
            [Some(a), None] => (Outcome::OnlyA, a.mapq),
            [None, Some(b)] => (Outcome::OnlyB, b.mapq),
            [Some(a), Some(b)] => {
                let (outcome, cell) =
                    (read.outcome([a, b], self.min_overlap), &mut self.grid[band_of(a.mapq)][band_of(b.mapq)]);
                *cell = (cell.0 + 1, cell.1 + u64::from(outcome == Outcome::Discordant));
                self.add_bases(read);
                (outcome, a.mapq.min(b.mapq))
            }
        };
        self.counts.add(outcome);
        self.by_mapq[band_of(confidence)].counts.add(outcome);
        if outcome != Outcome::Concordant {
            let disagreement = self.describe(read, targets, outcome, confidence);
            each(&disagreement)?;
            self.worst.extend(Some(disagreement).filter(|_| outcome != Outcome::SameParts));
            if self.worst.len() >= 20 * WORST {
                self.keep_worst();
            }
        }
        Ok(())
    }

    fn add_to_sides(&mut self, read: &Read<'_>) {
        for (side, primary) in [&mut self.a, &mut self.b].into_iter().zip(read.sides) {
            primary.into_iter().for_each(|primary| side.add(primary));
        }
        let (Some(truth), Some(origin)) = (&mut self.truth, read.origin) else { return };
        truth.reads += 1;
        for (thresholds, parts) in [&mut truth.a, &mut truth.b].into_iter().zip(&read.parts) {
            // Which part an aligner calls primary is no matter of right or wrong.
            if let Some(primary) = parts.iter().max_by_key(|it| (it.columns, it.place.target, it.place.start)) {
                let own = &mut thresholds[usize::from(primary.mapq.min(MAX_MAPQ))];
                *if primary.place.agrees_with(&origin, self.min_overlap) { &mut own.right } else { &mut own.wrong } +=
                    1;
            }
        }
    }

    fn add_parts(&mut self, read: &Read<'_>) {
        Junctions::add(&mut self.junctions, &read.parts);
        let bases = QueryBases::of(&read.parts, read.len);
        for (at, side) in [&mut self.a, &mut self.b].into_iter().enumerate() {
            side.query_bases += bases.aligned[at];
            side.query_bases_alone += bases.alone[at];
            side.query_bases_twice += bases.twice[at];
        }
        let place = self.most_different.partition_point(|it| it.difference() >= bases.difference());
        if place < MOST_DIFFERENT && bases.difference() > 0 {
            self.most_different.insert(place, QueryBases { read: read.full_name(), ..bases });
            self.most_different.truncate(MOST_DIFFERENT);
        }
    }

    fn add_bases(&mut self, Read { parts, len, .. }: &Read<'_>) {
        if parts.iter().flatten().any(|part| part.ops.is_empty()) {
            return;
        }
        let (bases, (same, either)) = (&mut self.bases, shared_bases(parts, *len));
        bases.reads += 1;
        bases.same_reference_base += same;
        bases.aligned_in_either += either;
        match whole_score(&parts[0], *len).zip(whole_score(&parts[1], *len)).map(|(a, b)| a.cmp(&b)) {
            Some(Ordering::Greater) => bases.a_scores_better += 1,
            Some(Ordering::Less) => bases.b_scores_better += 1,
            Some(Ordering::Equal) => bases.equal_scores += 1,
            None => {}
        }
        let is_lcs = [self.b.is_lcs, self.a.is_lcs];
        for ((side, parts), other_is_lcs) in [&mut self.a, &mut self.b].into_iter().zip(parts).zip(is_lcs) {
            for matches in parts.iter().filter_map(|part| part.matches).filter(|_| other_is_lcs) {
                *side.matches_offered_to_lcs.get_or_insert(0) += u64::from(matches);
            }
        }
    }

    fn describe(&self, read: &Read<'_>, targets: &TargetNames, outcome: Outcome, confidence: u8) -> Disagreement {
        let placed = |side: usize, primary: &Primary| Placed {
            target: String::from_utf8_lossy(&targets.names[primary.place.target as usize]).into_owned(),
            start: primary.place.start,
            end: primary.place.end,
            is_reverse: primary.place.strand == Some(Strand::Reverse),
            mapq: primary.mapq,
            score: whole_score(&read.parts[side], read.len),
            is_right: read.origin.map(|origin| primary.place.agrees_with(&origin, self.min_overlap)),
        };
        Disagreement {
            read: read.full_name(),
            len: read.len,
            outcome,
            confidence,
            sides: [0, 1].map(|side| read.sides[side].map(|it| placed(side, it))),
        }
    }

    /// The most confident first; then those that both files map; then the longest.
    fn keep_worst(&mut self) {
        self.worst.sort_by_key(|it| Reverse((it.confidence.min(MAX_MAPQ), it.outcome == Outcome::Discordant, it.len)));
        self.worst.truncate(WORST);
    }

    pub(crate) fn finish(&mut self) {
        self.keep_worst();
        for side in [&mut self.a, &mut self.b] {
            let (matches, columns) = side.matches_and_columns;
            side.identity = (columns > 0).then(|| matches as f64 / columns as f64);
        }
        for thresholds in self.truth.iter_mut().flat_map(|truth| [&mut truth.a, &mut truth.b]) {
            for at in (1..thresholds.len()).rev() {
                thresholds[at - 1].right += thresholds[at].right;
                thresholds[at - 1].wrong += thresholds[at].wrong;
            }
        }
    }
}
