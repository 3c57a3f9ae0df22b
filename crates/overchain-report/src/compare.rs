//! Reads two alignment files and matches their records up, read by read.

use overchain_io::{AlignmentReader, Error, OpKind, Rank, ReadAlignment};

use crate::comparison::{Comparison, Disagreement, Read};
use crate::names::TargetNames;
use crate::partitions::{Entry, Partitions};
use crate::primary::{Place, Primary};
use crate::split_reads::are_for_same_bases;
use crate::truth::{Truth, origin_in_name};

const TRUTH_SIDE: u8 = 2;

/// How two files are compared.
#[non_exhaustive]
pub struct CompareParams {
    /// Two alignments agree if they share this much of their union on the reference. The default is a tenth.
    pub min_overlap: f64,
    /// The reads' origins.
    pub truth: Truth,
}

impl Default for CompareParams {
    fn default() -> Self {
        Self { min_overlap: 0.1, truth: Truth::Unknown }
    }
}

/// Two files that have been read, and are yet to be compared.
pub struct Comparer {
    partitions: Partitions,
    targets: TargetNames,
    names_tell_truth: bool,
    /// What to blame if no read has a known origin.
    truth_fault: Option<Error>,
    comparison: Comparison,
}

fn spill_error(cause: std::io::Error) -> Error {
    Error::io(format_args!("a temporary file in {}", std::env::temp_dir().display()), cause)
}

impl Comparer {
    /// Reads both files to their ends, calling `tick` now and then.
    pub fn read(
        a: AlignmentReader,
        b: AlignmentReader,
        params: CompareParams,
        mut tick: impl FnMut(),
    ) -> Result<Self, Error> {
        let truth_fault = match &params.truth {
            Truth::Unknown => None,
            Truth::Names => Some(Error::invalid(
                a.name(),
                "no read's name tells its origin, as id!contig!start!end!strand or in wgsim's form",
            )),
            Truth::File(truth) => Some(Error::invalid(truth.name(), "it places none of the compared reads")),
        };
        let mut comparer = Self {
            partitions: Partitions::new(),
            targets: TargetNames::default(),
            names_tell_truth: matches!(params.truth, Truth::Names),
            comparison: Comparison::new([a.name(), b.name()], params.min_overlap, truth_fault.is_some()),
            truth_fault,
        };
        let (of_a, of_b) = (comparer.read_side(0, a, &mut tick)?, comparer.read_side(1, b, &mut tick)?);
        if comparer.targets.names.len() == of_a + of_b && of_a.min(of_b) > 0 {
            comparer.comparison.warn("the files share no reference names: were they aligned to the same reference?");
        }
        if let Truth::File(truth) = params.truth {
            comparer.read_side(TRUTH_SIDE, *truth, &mut tick)?;
        }
        Ok(comparer)
    }

    /// Returns how many reference sequences the file names.
    fn read_side(&mut self, side: u8, mut reader: AlignmentReader, tick: &mut impl FnMut()) -> Result<usize, Error> {
        let (mut numbers, mut count, mut is_lcs) = (Vec::new(), 0u64, None);
        loop {
            let record = reader.next_record()?;
            numbers.extend(reader.targets()[numbers.len()..].iter().map(|(name, _)| self.targets.number(name)));
            let Some(record) = record else { break };
            if record.alignment.as_ref().is_none_or(|alignment| alignment.rank != Rank::Secondary) {
                is_lcs = record.alignment.as_ref().map(|_| is_lcs != Some(false) && looks_like_lcs(&record)).or(is_lcs);
                let entry = Entry {
                    side,
                    mate: record.mate,
                    read_len: record.read_len,
                    primary: primary_of(&record, &numbers),
                };
                self.partitions.add(&record.name, &entry).map_err(spill_error)?;
            }
            count += 1;
            if count % 1024 == 0 {
                tick();
            }
        }
        if let Some(summary) = self.comparison.side_mut(side) {
            summary.is_lcs = is_lcs == Some(true);
        }
        Ok(numbers.len())
    }

    /// Compares the reads, and hands `each` those that are discordant or mapped on one side only.
    pub fn compare(self, mut each: impl FnMut(&Disagreement) -> Result<(), Error>) -> Result<Comparison, Error> {
        let Self { partitions, mut targets, names_tell_truth, truth_fault, mut comparison } = self;
        let (mut is_named, mut is_shared, mut repeated) = ([false; 2], false, None);
        for loaded in partitions.load() {
            for (name, mut entries) in loaded.map_err(spill_error)?.reads() {
                let names_it = [0, 1].map(|side| entries.iter().any(|entry| entry.side == side));
                (is_named, is_shared) =
                    ([0, 1].map(|side| is_named[side] || names_it[side]), is_shared || names_it == [true; 2]);
                let origin = origin_in_name(name).filter(|_| names_tell_truth);
                let origin = origin.map(|(contig, start, end, strand)| Place {
                    target: targets.number(contig),
                    strand,
                    start,
                    end,
                });

                number_mates(&mut entries, comparison.min_overlap);
                if drop_namesakes(&mut entries) {
                    repeated.get_or_insert_with(|| (0u64, name.escape_ascii().to_string())).0 += 1;
                }
                for mate in 0..=2 {
                    let of_mate = || entries.iter().filter(|entry| entry.mate == mate);
                    let Some(len) =
                        of_mate().filter(|entry| entry.side != TRUTH_SIDE).map(|entry| entry.read_len).max()
                    else {
                        continue;
                    };
                    let parts =
                        |side: u8| of_mate().filter(move |it| it.side == side).filter_map(|it| it.primary.as_ref());
                    let primary = |side: u8| parts(side).find(|part| !part.is_supplementary);
                    let read = Read {
                        name,
                        mate,
                        len,
                        sides: [primary(0), primary(1)],
                        parts: [0, 1].map(|side| parts(side).collect()),
                        origin: origin.or(primary(TRUTH_SIDE).map(|it| it.place)),
                    };
                    comparison.add(&read, &targets, &mut each)?;
                }
            }
        }
        if is_named == [true; 2] && !is_shared {
            comparison.warn("the files share no read names: are they alignments of the same reads?");
        }
        if let Some((count, name)) = repeated {
            comparison.warn(&format!(
                "{count} name(s), such as {name}, belong to several reads: only the first of each is compared"
            ));
        }
        comparison.finish();
        match truth_fault {
            Some(fault) if comparison.reads > 0 && comparison.reads_with_truth() == 0 => Err(fault),
            _ => Ok(comparison),
        }
    }
}

fn looks_like_lcs(record: &ReadAlignment) -> bool {
    record.alignment.as_ref().is_some_and(|alignment| {
        let ops = alignment.cigar.ops();
        record.has_coverage
            && record.matches == Some(alignment.coverage)
            && !ops.is_empty()
            && ops.iter().all(|op| op.kind == OpKind::Match || op.is_gap())
    })
}

fn primary_of(record: &ReadAlignment, target_numbers: &[u32]) -> Option<Primary> {
    let alignment = record.alignment.as_ref()?;
    let query = alignment.query_on_strand(record.read_len);
    Some(Primary {
        place: Place {
            target: target_numbers[alignment.target],
            strand: Some(alignment.strand),
            start: alignment.ref_start,
            end: alignment.ref_end,
        },
        query_start: query.start,
        query_len: query.len() as u32,
        mapq: alignment.mapq,
        is_supplementary: alignment.rank == Rank::Supplementary,
        matches: record.matches,
        columns: record.columns,
        ops: alignment.cigar.ops().to_vec(),
    })
}

/// Keeps each file's first read of a name and mate, and says whether there were more.
///
/// In PAF every part is primary, so a further read shows by its length, or by the bases that it aligns again.
fn drop_namesakes(entries: &mut Vec<Entry>) -> bool {
    let (before, mut firsts) = (entries.len(), Vec::<(Entry, bool)>::new());
    entries.retain(|entry| {
        let is_primary = entry.primary.as_ref().is_none_or(|it| !it.is_supplementary);
        let Some((first, has_ended)) = firsts.iter_mut().find(|(it, _)| (it.side, it.mate) == (entry.side, entry.mate))
        else {
            firsts.extend((is_primary && entry.mate <= 2).then(|| (entry.clone(), false)));
            return true;
        };
        let is_part = first.primary.as_ref().zip(entry.primary.as_ref()).is_some_and(|(one, other)| {
            first.read_len == entry.read_len && !are_for_same_bases(one, other, entry.read_len, 90)
        });
        *has_ended |= is_primary && !is_part;
        !*has_ended
    });
    entries.len() < before
}

/// PAF may give both mates one name. If another file tells them apart, such lines take the number of the mate that they
/// agree with, and otherwise the free numbers in the order of the lines.
fn number_mates(entries: &mut [Entry], min_overlap: f64) {
    if entries.iter().all(|entry| entry.mate == 0) || entries.iter().all(|entry| entry.mate != 0) {
        return;
    }
    for needs_agreement in [true, false] {
        for at in 0..entries.len() {
            let own = &entries[at];
            let agrees = |other: &Entry| {
                own.primary
                    .as_ref()
                    .zip(other.primary.as_ref())
                    .is_some_and(|(one, other)| one.place.agrees_with(&other.place, min_overlap))
            };
            let fits = |&mate: &u8| {
                let holders = || entries.iter().filter(|other| other.mate == mate);
                holders().all(|other| other.side != own.side)
                    && holders().any(|other| !needs_agreement || agrees(other))
            };
            if let (0, Some(mate)) = (own.mate, (1..=2).find(fits)) {
                entries[at].mate = mate;
            }
        }
    }
    // A further line is a part of a split mate. With no side of its own it counts for nothing.
    entries.iter_mut().filter(|entry| entry.mate == 0).for_each(|entry| entry.mate = u8::MAX);
}
