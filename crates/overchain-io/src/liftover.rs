//! Writes UCSC's chain format: a line of intervals for each record, then its gapless blocks and the gaps between them.

use crate::record::{Alignment, Rank, Record, Targets, push_field};

/// Appends the chains of one read, as yet without their numbers. `suffix` goes behind its name.
pub fn write_chains(out: &mut Vec<u8>, targets: &impl Targets, read: &Record, suffix: &str, alignments: &[Alignment]) {
    for alignment in alignments.iter().filter(|it| it.rank != Rank::Secondary) {
        let query = alignment.query_on_strand(read.bases.len() as u32);
        out.extend(format!("chain {} ", alignment.score).bytes());
        out.extend_from_slice(targets.name(alignment.target));
        out.extend(
            format!(" {} + {} {} ", targets.len_of(alignment.target), alignment.ref_start, alignment.ref_end).bytes(),
        );
        out.extend_from_slice(&read.name);
        out.extend(
            format!("{suffix} {} {} {} {}", read.bases.len(), alignment.strand.symbol(), query.start, query.end)
                .bytes(),
        );
        let (mut block, mut gaps) = (0, [0, 0]);
        for &op in alignment.cigar.ops() {
            if op.ref_len() != op.query_len() {
                gaps = [gaps[0] + op.ref_len(), gaps[1] + op.query_len()];
                continue;
            }
            if gaps != [0, 0] {
                push_field(out, b"\n", std::mem::take(&mut block));
                std::mem::take(&mut gaps).into_iter().for_each(|gap| push_field(out, b"\t", gap));
            }
            block += op.len;
        }
        push_field(out, b"\n", block);
        out.extend_from_slice(b"\n\n");
    }
}

/// Such `chains` with their numbers, which go on from the `last`.
pub fn number_chains(chains: &[u8], last: &mut u64) -> Vec<u8> {
    let mut out = Vec::with_capacity(chains.len());
    for line in chains.split_inclusive(|&byte| byte == b'\n') {
        out.extend_from_slice(&line[..line.len() - 1]);
        if line.starts_with(b"chain") {
            *last += 1;
            push_field(&mut out, b" ", *last);
        }
        out.push(b'\n');
    }
    out
}
