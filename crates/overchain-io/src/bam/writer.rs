//! Turns SAM text into BAM. Each call gives whole BGZF blocks, so batches compress on any thread and concatenate.

use std::io::{self, Write};
use std::num::NonZero;

use noodles_sam::alignment::io::Write as _;
use noodles_sam::header::record::value::Map;
use noodles_sam::header::record::value::map::ReferenceSequence;

use crate::Targets;
use crate::bam::reader::BAM_MAGIC;
use crate::stream::BGZF_END;

/// Encodes records against one set of reference sequences.
pub struct BamEncoder {
    header: noodles_sam::Header,
}

fn compress(bytes: &[u8]) -> io::Result<Vec<u8>> {
    let mut writer = noodles_bgzf::io::Writer::new(Vec::new());
    writer.write_all(bytes)?;
    writer.flush()?;
    Ok(writer.into_inner())
}

impl BamEncoder {
    /// The block that ends the file.
    pub const END: &[u8] = &BGZF_END;

    /// An encoder for alignments to `targets`.
    pub fn new(targets: &impl Targets) -> Self {
        let mut header = noodles_sam::Header::default();
        header.reference_sequences_mut().extend((0..targets.count()).map(|target| {
            let len = NonZero::new(targets.bases(target).len()).unwrap_or(NonZero::<usize>::MIN);
            (targets.name(target).into(), Map::<ReferenceSequence>::new(len))
        }));
        Self { header }
    }

    /// The start of the file. The SAM header `text` goes in unparsed, so that BAM takes every name that SAM output does.
    pub fn header(&self, text: &[u8]) -> io::Result<Vec<u8>> {
        let length = |len: usize| u32::try_from(len).map(u32::to_le_bytes).map_err(io::Error::other);
        let mut bytes =
            [BAM_MAGIC, &length(text.len())?, text, &length(self.header.reference_sequences().len())?].concat();
        for (name, sequence) in self.header.reference_sequences() {
            bytes.extend([&length(name.len() + 1)?[..], name, b"\0", &length(sequence.length().get())?].concat());
        }
        compress(&bytes)
    }

    /// The records in `sam`. A CIGAR of over 65,535 operations moves to the `CG` tag.
    pub fn records(&self, sam: &[u8]) -> io::Result<Vec<u8>> {
        let (mut reader, mut record) = (noodles_sam::io::Reader::new(sam), noodles_sam::Record::default());
        let mut writer = noodles_bam::io::Writer::from(Vec::with_capacity(sam.len()));
        while reader.read_record(&mut record)? > 0 {
            writer.write_alignment_record(&self.header, &record)?;
        }
        compress(writer.get_ref())
    }
}
