//! Writes SAM records.

use std::ops::Range;

use crate::record::ReadTags;
use crate::record::push_op;
use crate::record::{push_field, push_number};
use crate::{Alignment, Error, Format, Rank, Record, Strand, Targets, append_reverse_complement};

const PAIRED: u16 = 0x1;
const PROPER_PAIR: u16 = 0x2;
const UNMAPPED: u16 = 0x4;
const MATE_UNMAPPED: u16 = 0x8;
const REVERSE: u16 = 0x10;
const MATE_REVERSE: u16 = 0x20;
const FIRST: u16 = 0x40;
const LAST: u16 = 0x80;
const SECONDARY: u16 = 0x100;
const SUPPLEMENTARY: u16 = 0x800;

const MAX_NAME_LEN: usize = 254;
const MAX_BAM_CIGAR_OPS: usize = 65_535;

/// Every part of a split read lists all the others. Past this many operations in those lists, which only whole
/// assemblies reach, each CIGAR there is condensed to its clips and spans.
const MAX_SA_OPS: usize = 200_000;

/// What a read's records say about its mate.
#[derive(Clone, Copy, Debug)]
pub struct Mate<'a> {
    is_first: bool,
    is_proper: bool,
    len: u32,
    primary: Option<&'a Alignment>,
}

impl<'a> Mate<'a> {
    /// `is_first` is about the mate; `alignments` are the mate's, its primary first.
    pub fn new(mate: &Record, alignments: &'a [Alignment], is_first: bool, is_proper: bool) -> Self {
        Self { is_first, is_proper, len: mate.bases.len() as u32, primary: alignments.first() }
    }

    fn flags(&self) -> u16 {
        let placed =
            self.primary.map_or(MATE_UNMAPPED, |it| if it.strand == Strand::Reverse { MATE_REVERSE } else { 0 });
        PAIRED | placed | if self.is_first { LAST } else { FIRST } | if self.is_proper { PROPER_PAIR } else { 0 }
    }

    /// From the leftmost mapped base of the two to the rightmost; negative for the read on the right.
    fn template_len(&self, own: &Alignment) -> i64 {
        let Some(mate) = self.primary.filter(|mate| mate.target == own.target) else { return 0 };
        let len = i64::from(own.ref_end.max(mate.ref_end) - own.ref_start.min(mate.ref_start));
        if (own.ref_start, own.strand, self.is_first) < (mate.ref_start, mate.strand, !self.is_first) {
            len
        } else {
            -len
        }
    }
}

impl Format {
    /// Appends the SAM records of one read from `file`. `alignments` has the primary first.
    pub fn write_sam(
        &self,
        out: &mut Vec<u8>,
        targets: &impl Targets,
        (file, read): (&str, &Record),
        alignments: &[Alignment],
        mate: Option<Mate<'_>>,
    ) -> Result<(), Error> {
        let is_tagged = (self.copy_comments || read.from_bam) && !read.comment.is_empty();
        let tags = if is_tagged { ReadTags::of(read, self.read_group.is_some()) } else { ReadTags::default() };
        let writer = ReadWriter { format: self, targets, read, alignments, mate, tags };
        let unmapped = (alignments.is_empty() && self.unmapped).then_some(None);
        for at in (0..alignments.len()).map(Some).chain(unmapped) {
            let start = out.len();
            write_name(out, &read.name);
            if out.len() - start > MAX_NAME_LEN {
                let cause = format!("its name is longer than the {MAX_NAME_LEN} characters that SAM allows");
                return Err(Error::invalid(file, cause).in_record(read.number, &read.name));
            }
            match at {
                Some(at) => writer.write_mapped(out, at),
                None => writer.write_unmapped(out),
            }
        }
        Ok(())
    }
}

/// Percent-encodes the bytes that a SAM name may not hold, which keeps different names different.
fn write_name(out: &mut Vec<u8>, name: &[u8]) {
    let is_allowed = |byte: u8| byte.is_ascii_graphic() & (byte != b'@');
    if name.iter().fold(true, |all, &byte| all & is_allowed(byte)) && name != b"*" {
        return out.extend_from_slice(name);
    }
    for &byte in name {
        if is_allowed(byte) && name != b"*" {
            out.push(byte);
        } else {
            out.extend_from_slice(format!("%{byte:02X}").as_bytes());
        }
    }
}

struct ReadWriter<'a, T> {
    format: &'a Format,
    targets: &'a T,
    read: &'a Record,
    alignments: &'a [Alignment],
    mate: Option<Mate<'a>>,
    tags: ReadTags<'a>,
}

impl<T: Targets> ReadWriter<'_, T> {
    fn read_len(&self) -> u32 {
        self.read.bases.len() as u32
    }

    fn write_unmapped(&self, out: &mut Vec<u8>) {
        push_field(out, b"\t", UNMAPPED | self.mate.map_or(0, |mate| mate.flags()));
        let partner = self.mate.and_then(|mate| mate.primary);
        self.write_place(out, partner, None);
        out.extend_from_slice(b"\t0\t*");
        self.write_place(out, partner, partner);
        out.extend_from_slice(b"\t0");
        self.write_bases(out, 0..self.read_len(), Strand::Forward);
        self.finish(out, true);
    }

    fn write_mapped(&self, out: &mut Vec<u8>, at: usize) {
        let (format, alignment) = (self.format, &self.alignments[at]);
        let (rank_flag, has_bases) = match alignment.rank {
            Rank::Primary => (0, true),
            Rank::Supplementary => (SUPPLEMENTARY, true),
            Rank::Secondary => (SECONDARY, format.secondary_bases || format.soft_clip),
        };
        let is_hard_clipped = has_bases && alignment.rank != Rank::Primary && !format.soft_clip;
        let strand_flag = if alignment.strand == Strand::Reverse { REVERSE } else { 0 };
        let mate_flags =
            self.mate.map_or(0, |mate| mate.flags()) & if rank_flag == SECONDARY { !PROPER_PAIR } else { !0 };
        push_field(out, b"\t", rank_flag | strand_flag | mate_flags);
        self.write_place(out, Some(alignment), None);
        push_field(out, b"\t", alignment.mapq);
        out.push(b'\t');

        let shown = match (has_bases, is_hard_clipped) {
            (false, _) => 0..0,
            (true, true) => alignment.query_start..alignment.query_end,
            (true, false) => 0..self.read_len(),
        };
        let clip = if is_hard_clipped { b'H' } else { b'S' };
        let long_cigar = self.long_cigar(alignment, clip);
        if long_cigar.is_some() {
            push_op(out, shown.len() as u32, b'S');
            push_op(out, alignment.ref_end - alignment.ref_start, b'N');
        } else {
            write_clipped(out, alignment, self.read_len(), clip, |out| alignment.cigar.write(out, format.eqx));
        }

        // An unmapped mate sits at this read's primary position.
        self.write_place(out, self.mate.map(|mate| mate.primary.unwrap_or(&self.alignments[0])), Some(alignment));
        push_field(out, b"\t", self.mate.map_or(0, |mate| mate.template_len(alignment)));
        self.write_bases(out, shown.clone(), alignment.strand);
        format.write_alignment_tags(out, self.targets, self.read, alignment, &alignment.cigar.counts());
        if alignment.rank != Rank::Secondary {
            self.write_other_parts(out, at);
        }
        if let Some(codes) = long_cigar {
            out.extend_from_slice(b"\tCG:B:I");
            codes.into_iter().for_each(|code| push_field(out, b",", code));
        }
        self.finish(out, shown.len() == self.read.bases.len());
    }

    /// Writes a name and a position; the name as `=` if `beside` has the same.
    fn write_place(&self, out: &mut Vec<u8>, place: Option<&Alignment>, beside: Option<&Alignment>) {
        let Some(place) = place else { return out.extend_from_slice(b"\t*\t0") };
        let is_same = beside.is_some_and(|beside| beside.target == place.target);
        out.push(b'\t');
        out.extend_from_slice(if is_same { b"=" } else { self.targets.name(place.target) });
        push_field(out, b"\t", place.ref_start + 1);
    }

    fn write_bases(&self, out: &mut Vec<u8>, shown: Range<u32>, strand: Strand) {
        if shown.is_empty() {
            return out.extend_from_slice(b"\t*\t*");
        }
        let shown = shown.start as usize..shown.end as usize;
        out.push(b'\t');
        match strand {
            Strand::Forward => out.extend_from_slice(&self.read.bases[shown.clone()]),
            Strand::Reverse => append_reverse_complement(out, &self.read.bases[shown.clone()]),
        }
        out.push(b'\t');
        let start = out.len();
        out.extend_from_slice(self.read.qualities.get(shown).filter(|_| !self.format.no_qualities).unwrap_or(b"*"));
        if strand == Strand::Reverse {
            out[start..].reverse();
        }
    }

    /// The CIGAR in BAM's encoding, if it is to go into the `CG` tag.
    fn long_cigar(&self, alignment: &Alignment, clip: u8) -> Option<Vec<u32>> {
        if !self.format.long_cigar_tag || alignment.cigar.ops().len() + 2 <= MAX_BAM_CIGAR_OPS {
            return None;
        }
        let mut codes = Vec::new();
        let mut push = |len: u32, letter: u8| {
            codes.extend(memchr::memchr(letter, b"MIDNSHP=X").filter(|_| len > 0).map(|code| len << 4 | code as u32));
        };
        let aligned = alignment.query_on_strand(self.read_len());
        push(aligned.start, clip);
        alignment.cigar.for_each_written(self.format.eqx, |op| push(op.len, op.kind as u8));
        push(self.read_len() - aligned.end, clip);
        (codes.len() > MAX_BAM_CIGAR_OPS).then_some(codes)
    }

    /// The `SA` tag.
    fn write_other_parts(&self, out: &mut Vec<u8>, own: usize) {
        let parts = || self.alignments.iter().enumerate().filter(|(_, part)| part.rank != Rank::Secondary);
        let others = parts().count() - 1;
        if others == 0 {
            return;
        }
        let is_condensed = others * parts().map(|(_, part)| part.cigar.ops().len()).sum::<usize>() > MAX_SA_OPS;
        out.extend_from_slice(b"\tSA:Z:");
        for (_, part) in parts().filter(|&(at, _)| at != own) {
            out.extend_from_slice(self.targets.name(part.target));
            push_field(out, b",", part.ref_start + 1);
            out.extend_from_slice(&[b',', part.strand.symbol() as u8, b',']);
            write_clipped(out, part, self.read_len(), b'S', |out| {
                if !is_condensed {
                    return part.cigar.write(out, self.format.eqx);
                }
                let (query_len, ref_len) = (part.query_end - part.query_start, part.ref_end - part.ref_start);
                push_op(out, query_len.min(ref_len), b'M');
                push_op(out, query_len.abs_diff(ref_len), if query_len > ref_len { b'I' } else { b'D' });
            });
            push_field(out, b",", part.mapq);
            out.push(b',');
            push_number(out, part.cigar.counts().edits());
            out.push(b';');
        }
    }

    /// The tags about the read rather than its alignment, and the line's end.
    fn finish(&self, out: &mut Vec<u8>, has_whole_read: bool) {
        if let Some(Mate { primary: Some(mate), len, .. }) = self.mate {
            out.extend_from_slice(b"\tMC:Z:");
            write_clipped(out, mate, len, b'S', |out| mate.cigar.write(out, self.format.eqx));
            push_field(out, b"\tMQ:i:", mate.mapq);
        }
        if let Some(group) = &self.format.read_group {
            out.extend_from_slice(b"\tRG:Z:");
            out.extend_from_slice(group.id().as_bytes());
        }
        self.tags.write(out, has_whole_read);
        out.push(b'\n');
    }
}

fn write_clipped(out: &mut Vec<u8>, alignment: &Alignment, read_len: u32, clip: u8, body: impl FnOnce(&mut Vec<u8>)) {
    let aligned = alignment.query_on_strand(read_len);
    push_op(out, aligned.start, clip);
    body(out);
    push_op(out, read_len - aligned.end, clip);
}
