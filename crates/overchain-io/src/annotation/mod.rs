//! Introns in and out.
//!
//! In: gene models or introns, as BED, GTF or GFF3. Out: the known introns of each reference sequence, by either end;
//! and the introns of alignments, as BED.

mod alt;
mod bed;
mod gff;
mod lines;
mod motif;

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

pub use self::alt::alt_beside;
pub use self::bed::write_junctions;
pub use self::motif::Motif;
use crate::error::Error;
use crate::record::{Strand, Targets};
use crate::stream::Input;

/// An intron of a reference sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Intron {
    /// Its first base.
    pub start: u32,
    /// One past its last.
    pub end: u32,
    /// Its gene's strand, if that is known.
    pub strand: Option<Strand>,
}

/// An intron as a file gives it.
struct Listed<'a> {
    line: u64,
    sequence: &'a str,
    span: Range<u64>,
    strand: Option<Strand>,
}

/// The known introns of a reference.
#[derive(Clone, Debug, Default)]
pub struct Junctions {
    /// Each target's, by their starts and by their ends.
    sorted: Vec<[Vec<Intron>; 2]>,
}

impl Junctions {
    /// Adds those of a BED file, which may be compressed: a line of 12 columns is a transcript, and any other an intron.
    pub fn read_bed(&mut self, path: impl AsRef<Path>, targets: &impl Targets) -> Result<(), Error> {
        self.add(Input::open(path.as_ref())?, targets, |input, each| bed::read(input, f64::MIN, each))
    }

    /// The same for the introns that a first pass has written, without those that score under 5: all but GT-AG and GC-AG.
    pub fn read_first_pass(&mut self, path: impl AsRef<Path>, targets: &impl Targets) -> Result<(), Error> {
        self.add(Input::open(path.as_ref())?, targets, |input, each| bed::read(input, 5.0, each))
    }

    /// Adds those between the exons of a GTF or GFF3 file, which may be compressed.
    pub fn read_gff(&mut self, path: impl AsRef<Path>, targets: &impl Targets) -> Result<(), Error> {
        self.add(Input::open(path.as_ref())?, targets, gff::read)
    }

    fn add(
        &mut self,
        input: Input,
        targets: &impl Targets,
        read: impl FnOnce(Input, &mut dyn FnMut(Listed<'_>) -> Result<(), Error>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let numbers: HashMap<_, _> = (0..targets.count()).map(|target| (targets.name(target), target)).collect();
        let (file, mut has_any, mut unknown) = (input.name().to_owned(), false, None);
        self.sorted.resize(targets.count(), Default::default());
        read(input, &mut |Listed { line, sequence, span, strand }| {
            let number_of = |name: &[u8]| numbers.get(name).copied();
            let Some(target) = number_of(sequence.as_bytes()).or_else(|| number_of(&unescaped(sequence))) else {
                unknown.get_or_insert_with(|| sequence.to_owned());
                return Ok(());
            };
            let len = targets.len_of(target);
            if span.end > len as u64 {
                let cause = format!("it lies past the end of {sequence}, which has {len} bases in the reference");
                return Err(Error::invalid(&file, cause).on_line(line));
            }
            has_any = true;
            self.sorted[target][0].push(Intron { start: span.start as u32, end: span.end as u32, strand });
            Ok(())
        })?;
        if let Some(name) = unknown.filter(|_| !has_any) {
            let own = if targets.count() > 0 { targets.name(0) } else { b"" }.escape_ascii();
            let cause =
                format!("none of its sequences is in the reference: it has \"{name}\", and the reference \"{own}\"");
            return Err(Error::invalid(file, cause));
        }
        for [by_start, by_end] in &mut self.sorted {
            by_start.sort_unstable();
            by_start.dedup();
            by_end.clone_from(by_start);
            by_end.sort_by_key(|intron| intron.end);
        }
        Ok(())
    }

    /// How many distinct introns there are.
    pub fn count(&self) -> usize {
        self.sorted.iter().map(|[introns, _]| introns.len()).sum()
    }

    /// Those of `target` that start within `positions`, or with `are_ends` that end there.
    pub fn at(&self, target: usize, positions: Range<u32>, are_ends: bool) -> &[Intron] {
        let Some(introns) = self.sorted.get(target).map(|both| &both[usize::from(are_ends)]) else { return &[] };
        let position = |intron: &Intron| if are_ends { intron.end } else { intron.start };
        let rest = &introns[introns.partition_point(|it| position(it) < positions.start)..];
        &rest[..rest.iter().take_while(|it| position(it) < positions.end).count()]
    }
}

fn strand_of(symbol: &str) -> Result<Option<Strand>, String> {
    match symbol {
        "+" => Ok(Some(Strand::Forward)),
        "-" => Ok(Some(Strand::Reverse)),
        // `*` is how Bioconductor says it.
        "." | "?" | "*" | "" => Ok(None),
        _ => Err(format!("the strand is \"{symbol}\", not +, - or .")),
    }
}

/// Undoes GFF3's percent-encoding.
fn unescaped(name: &str) -> Vec<u8> {
    let mut parts = name.split('%');
    let mut out = Vec::from(parts.next().unwrap_or_default());
    for part in parts {
        match part.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => out.extend([byte].into_iter().chain(part.bytes().skip(2))),
            None => out.extend("%".bytes().chain(part.bytes())),
        }
    }
    out
}
