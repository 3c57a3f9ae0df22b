//! Decodes CRAM into lines of SAM, a container at a time.

use std::io::{self, BufReader};

use noodles_cram::io::reader::Container;
use noodles_fasta::Repository;
use noodles_sam::Header;
use noodles_sam::alignment::RecordBuf;
use noodles_sam::alignment::io::Write as _;

use super::reference::{SharedTargets, repository};
use crate::error::invalid;
use crate::stream::Input;

pub(crate) const MAGIC: &[u8] = b"CRAM";

pub(crate) struct CramLines {
    reader: noodles_cram::io::Reader<BufReader<Input>>,
    header: Header,
    reference: Repository,
    /// The current container's lines, and how many bytes of them have been taken.
    lines: Vec<u8>,
    taken: usize,
    has_ended: bool,
}

fn explained(cause: io::Error) -> io::Error {
    match cause.kind() {
        io::ErrorKind::UnexpectedEof => invalid("the CRAM data is cut short"),
        _ => cause,
    }
}

impl CramLines {
    /// Also returns the header as text.
    pub(crate) fn new(input: Input, targets: Option<SharedTargets>) -> io::Result<(Self, Vec<u8>)> {
        let (mut reader, mut text) = (noodles_cram::io::Reader::new(BufReader::new(input)), Vec::new());
        let header = reader.read_header().map_err(explained)?;
        noodles_sam::io::Writer::new(&mut text).write_header(&header)?;
        let reference = repository(targets, &header);
        Ok((Self { reader, header, reference, lines: Vec::new(), taken: 0, has_ended: false }, text))
    }

    /// Appends the next line, with its end. False at the end of the file.
    pub(crate) fn append_line(&mut self, out: &mut Vec<u8>) -> io::Result<bool> {
        while self.taken == self.lines.len() {
            if self.has_ended {
                return Ok(false);
            }
            self.decode_container().map_err(explained)?;
        }
        let rest = &self.lines[self.taken..];
        let len = memchr::memchr(b'\n', rest).map_or(rest.len(), |at| at + 1);
        out.extend_from_slice(&rest[..len]);
        self.taken += len;
        Ok(true)
    }

    fn decode_container(&mut self) -> io::Result<()> {
        let mut container = Container::default();
        self.lines.clear();
        self.taken = 0;
        self.has_ended = self.reader.read_container(&mut container)? == 0;
        if self.has_ended {
            return Ok(());
        }
        let (compression, mut writer) =
            (container.compression_header()?, noodles_sam::io::Writer::new(&mut self.lines));
        for slice in container.slices() {
            let slice = slice?;
            let (core, external) = slice.decode_blocks()?;
            for record in slice.records(self.reference.clone(), &self.header, &compression, &core, &external)? {
                let mut record = RecordBuf::try_from_alignment_record(&self.header, &record)?;
                if record.quality_scores().as_ref().contains(&u8::MAX) {
                    record.quality_scores_mut().as_mut().clear();
                }
                writer.write_alignment_record(&self.header, &record)?;
            }
        }
        Ok(())
    }
}
