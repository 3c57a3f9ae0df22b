//! Turns BAM records into CRAM.

use std::collections::HashMap;
use std::io;

use noodles_cram::io::Writer;
use noodles_sam::Header;
use noodles_sam::alignment::RecordBuf;
use noodles_sam::alignment::io::Write as _;
use noodles_sam::header::record::value::map::reference_sequence::tag::MD5_CHECKSUM;
use rayon::prelude::*;

use super::reference::{SharedTargets, checksum, repository};
use crate::bam::frame::Frame;
use crate::bam::reader::decode;
use crate::error::invalid;

/// A container is closed once it holds this many bytes of records. By count alone, long reads would take gigabytes.
const MAX_CONTAINER_LEN: usize = 16 << 20;
/// The length of the container that ends a file (CRAM specification, section 9).
const END_LEN: usize = 38;

pub(crate) struct CramWriter {
    writer: Writer<Vec<u8>>,
    header: Header,
    container_len: usize,
    /// The names of the open container's mates, and whether each has a supplementary record there.
    mates: HashMap<Vec<u8>, bool>,
}

impl CramWriter {
    pub(crate) fn new(header_text: &[u8], targets: SharedTargets) -> io::Result<Self> {
        let header = noodles_sam::io::Reader::new(header_text).read_header();
        let mut header = header.map_err(|cause| invalid(format!("CRAM cannot hold the header ({cause})")))?;
        let builder = noodles_cram::io::writer::Builder::default();
        let mut writer = builder
            .set_reference_sequence_repository(repository(Some(targets.clone()), &header))
            .build_from_writer(Vec::new());
        let checksums: Vec<_> = (0..targets.count()).into_par_iter().map(|at| checksum(targets.bases(at))).collect();
        for (sequence, checksum) in header.reference_sequences_mut().values_mut().zip(checksums) {
            sequence.other_fields_mut().insert(MD5_CHECKSUM, checksum.into());
        }
        writer.write_header(&header)?;
        Ok(Self { writer, header, container_len: 0, mates: HashMap::new() })
    }

    /// Takes uncompressed BAM records, and returns the bytes of the file that are ready.
    pub(crate) fn add(&mut self, records: &[u8]) -> io::Result<Vec<u8>> {
        for frame in Frame::all(records) {
            let mut record = RecordBuf::try_from_alignment_record(&self.header, &decode(frame.0)?)?;
            if record.sequence().is_empty() && !record.flags().is_unmapped() {
                return Err(invalid("CRAM takes no aligned record without its bases"));
            }
            // Missing qualities are stored as in BAM.
            let len = record.sequence().len();
            record.quality_scores_mut().as_mut().resize(len, u8::MAX);
            if self.container_len >= MAX_CONTAINER_LEN || self.note_mate(&record) {
                self.close_container()?;
                self.note_mate(&record);
            }
            self.writer.write_alignment_record(&self.header, &record)?;
            self.container_len += frame.size();
        }
        Ok(std::mem::take(self.writer.get_mut()))
    }

    /// Whether `record` has to start a new container. Noodles links all records of one name as each other's mates,
    /// supplementary ones too, and a reader would then work out wrong mate fields for them.
    fn note_mate(&mut self, record: &RecordBuf) -> bool {
        let flags = record.flags();
        if !flags.is_segmented() || flags.is_secondary() {
            return false;
        }
        let name = record.name().map_or_else(Vec::new, |name| name.to_vec());
        self.mates.insert(name, flags.is_supplementary()).is_some_and(|earlier| earlier || flags.is_supplementary())
    }

    /// Noodles closes one early only together with the file.
    fn close_container(&mut self) -> io::Result<()> {
        self.writer.try_finish(&self.header)?;
        let bytes = self.writer.get_mut();
        bytes.truncate(bytes.len() - END_LEN);
        self.container_len = 0;
        self.mates.clear();
        Ok(())
    }

    /// The rest of the file.
    pub(crate) fn finish(mut self) -> io::Result<Vec<u8>> {
        self.writer.try_finish(&self.header)?;
        Ok(self.writer.into_inner())
    }
}
