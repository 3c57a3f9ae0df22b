//! Converts between SAM and BAM with none of the product's code.

use noodles_sam::alignment::io::Write;

use super::text;

pub(crate) fn from_sam(sam: &str) -> Vec<u8> {
    let (mut reader, mut writer) =
        (noodles_sam::io::Reader::new(sam.as_bytes()), noodles_bam::io::Writer::new(Vec::new()));
    let header = reader.read_header().unwrap();
    writer.write_header(&header).unwrap();
    reader.record_bufs(&header).for_each(|record| writer.write_alignment_record(&header, &record.unwrap()).unwrap());
    writer.into_inner().finish().unwrap()
}

pub(crate) fn to_sam(bam: &[u8]) -> String {
    let (mut reader, mut writer) = (noodles_bam::io::Reader::new(bam), noodles_sam::io::Writer::new(Vec::new()));
    let header = reader.read_header().unwrap();
    writer.write_header(&header).unwrap();
    reader.record_bufs(&header).for_each(|record| writer.write_alignment_record(&header, &record.unwrap()).unwrap());
    text(writer.get_ref())
}

/// The SAM line of an unaligned read.
pub(crate) fn unaligned(name: &str, flag: u16, bases: &[u8], tags: &str) -> String {
    let tags = if tags.is_empty() { String::new() } else { format!("\t{tags}") };
    format!("{name}\t{flag}\t*\t0\t0\t*\t*\t0\t0\t{}\t{}{tags}\n", text(bases), "5".repeat(bases.len()))
}
