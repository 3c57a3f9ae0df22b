//! Writes reads again, as FASTQ or FASTA.

use crate::record::{ReadTags, Record, Strand};

/// What a read without qualities gets in FASTQ, as from samtools.
const NO_QUALITY: u8 = b'"';

/// Appends `read` under the name that it came with. Its comment or tags follow that.
pub fn write_read(out: &mut Vec<u8>, read: &Record, is_fasta: bool) {
    out.push(if is_fasta { b'>' } else { b'@' });
    out.extend(read.name.iter().chain(read.origin.suffix.iter().flatten()));
    if read.origin.has_tags {
        ReadTags::of(read, false).write(out, 0..read.bases.len(), Strand::Forward, None);
    } else if !read.comment.is_empty() {
        out.push(if read.comment.contains(&b'\t') { b'\t' } else { b' ' });
        out.extend_from_slice(&read.comment);
    }
    out.push(b'\n');
    out.extend_from_slice(&read.bases);
    if !is_fasta {
        out.extend_from_slice(b"\n+\n");
        out.extend_from_slice(&read.qualities);
        out.resize(out.len() + read.bases.len().saturating_sub(read.qualities.len()), NO_QUALITY);
    }
    out.push(b'\n');
}
