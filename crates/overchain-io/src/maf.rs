//! Writes MAF: a block of two rows for each record, the reference's first.

use crate::record::{Alignment, Op, Rank, Record, Strand, Targets, append_reverse_complement, push_field};

/// The start of a file.
pub const MAF_HEADER: &[u8] = b"##maf version=1 scoring=overchain\n\n";

/// Appends the blocks of one read. `suffix` goes behind its name. The format cannot mark a record as secondary.
pub fn write_maf(out: &mut Vec<u8>, targets: &impl Targets, read: &Record, suffix: &str, alignments: &[Alignment]) {
    let (name, mut reversed) = ([&read.name, suffix.as_bytes()].concat(), Vec::new());
    for alignment in alignments.iter().filter(|it| it.rank != Rank::Secondary) {
        let mut query = &read.bases[alignment.query_start as usize..alignment.query_end as usize];
        if alignment.strand == Strand::Reverse {
            reversed.clear();
            append_reverse_complement(&mut reversed, query);
            query = &reversed;
        }
        let row = |out: &mut Vec<u8>,
                   name: &[u8],
                   (start, strand, len): (u32, Strand, usize),
                   mut bases: &[u8],
                   taken: fn(Op) -> u32| {
            out.extend([b"\ns ", name].concat());
            push_field(out, b" ", start);
            push_field(out, b" ", bases.len());
            push_field(out, &[b' ', strand.symbol() as u8, b' '], len);
            out.push(b' ');
            for &op in alignment.cigar.ops() {
                out.extend_from_slice(bases.split_off(..taken(op) as usize).unwrap_or_default());
                out.resize(out.len() + (op.len - taken(op)) as usize, b'-');
            }
        };
        out.extend(format!("a score={}", alignment.score).bytes());
        row(
            out,
            targets.name(alignment.target),
            (alignment.ref_start, Strand::Forward, targets.len_of(alignment.target)),
            &alignment.bases_in(targets),
            Op::ref_len,
        );
        let start = alignment.query_on_strand(read.bases.len() as u32).start;
        row(out, &name, (start, alignment.strand, read.bases.len()), query, Op::query_len);
        out.extend_from_slice(b"\n\n");
    }
}
