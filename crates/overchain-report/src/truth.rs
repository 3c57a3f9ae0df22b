//! Where simulated reads come from.

use overchain_io::{AlignmentReader, Strand};

/// What tells each read's true origin.
#[derive(Default)]
#[non_exhaustive]
pub enum Truth {
    /// Nothing.
    #[default]
    Unknown,
    /// Its name: `id!contig!start!end!strand`, 0-based and half-open, or wgsim's `contig_start_end_…`.
    Names,
    /// Its primary record in this file.
    File(Box<AlignmentReader>),
}

/// The contig, interval and strand in a read's name.
pub(crate) fn origin_in_name(name: &[u8]) -> Option<(&[u8], u32, u32, Option<Strand>)> {
    let name = std::str::from_utf8(name).ok()?;
    let (contig, start, end, strand) = if let [_, contig, start, end, strand] = name.split('!').collect::<Vec<_>>()[..]
    {
        let strand = match strand.get(..1)? {
            "+" => Some(Strand::Forward),
            "-" => Some(Strand::Reverse),
            "." => None,
            _ => return None,
        };
        (contig, start.parse().ok()?, end.parse().ok()?, strand)
    } else {
        // Wgsim gives the whole fragment, from 1, then each mate's error counts and a serial number.
        let [_, second, first, end, start, contig] = name.rsplitn(6, '_').collect::<Vec<_>>()[..] else { return None };
        let has_counts = [first, second].iter().all(|counts| counts.split(':').count() == 3);
        (contig, start.parse::<u32>().ok().filter(|_| has_counts)?.checked_sub(1)?, end.parse().ok()?, None)
    };
    (start <= end).then_some((contig.as_bytes(), start, end, strand))
}
