//! Reads CRAM as if it were one more compression of BAM: each container is a job that gives BAM records.
//!
//! Those are the file's reads, not its alignments. Secondary and supplementary records are left out, none has a
//! position, and a CIGAR only tells whether the read was hard-clipped.

mod encoding;
mod features;
mod layout;
mod slice;

use std::io;
use std::path::Path;
use std::sync::Arc;

use self::layout::Layout;
use super::block::{self, Block};
use super::container::{Container, Extent, cut_short};
use super::numbers::Bytes;
use crate::error::invalid;
use crate::record::header_field;
use crate::sam::reference::{InputReference, SharedTargets};
use crate::stream::{Input, Job, Piece};

/// The magic number, the version, and a name that nobody reads (section 6).
const DEFINITION_LEN: usize = 26;

/// What all containers of a file share.
struct File {
    major: u8,
    reference: Arc<InputReference>,
    read_groups: Vec<Vec<u8>>,
    /// What a name that has been left out starts with, before the record's number.
    name_start: Vec<u8>,
}

impl File {
    fn has_checksums(&self) -> bool {
        self.major >= 3
    }

    /// Appends the reads of a container that has any slice.
    fn decode(&self, container: &Container, out: &mut Vec<u8>) -> io::Result<()> {
        let header = Block::read_as(block::COMPRESSION_HEADER, &mut Bytes(&container.blocks), self.has_checksums());
        let layout = header.and_then(|header| Layout::read(Bytes(&header)));
        let layout = layout.ok_or_else(|| invalid("a compression header is unsound"))?;
        container.landmarks.iter().try_for_each(|&start| {
            slice::decode(self, &layout, Bytes(container.blocks.get(start as usize..).unwrap_or_default()), out)
        })
    }
}

/// Returns the BAM records, with no header before them, and the file's SAM header.
pub(crate) fn open(mut input: Input, targets: Option<SharedTargets>) -> io::Result<(Input, Vec<u8>)> {
    let mut definition = Vec::new();
    input.append(&mut definition, DEFINITION_LEN)?;
    let version = match definition[super::MAGIC.len()..] {
        [major @ (2 | 3), minor, ..] => (major, minor),
        [major, minor, ..] => return Err(invalid(format!("it is CRAM {major}.{minor}, and only 2 and 3 are read"))),
        _ => (0, 0),
    };
    let header = read_header(&mut input, version.0);
    let header = header.map_err(|cause| invalid(format!("the CRAM data is cut short or damaged ({cause})")))?;

    let groups = header.split(|byte| matches!(byte, b'\n' | b'\r')).filter(|line| line.starts_with(b"@RG\t"));
    let name = Path::new(input.name()).file_name().unwrap_or_default().to_string_lossy().replace(' ', "_");
    let file = Arc::new(File {
        major: version.0,
        reference: Arc::new(InputReference::new(targets, &header, Vec::new())),
        read_groups: groups.map(|line| header_field(line, b"ID:").unwrap_or_default().to_vec()).collect(),
        name_start: format!("{name:.200}:").into(),
    });
    // Before 2.1, nothing marks the end of a file.
    let records = input.decoded("CRAM", |input| Box::new(jobs(input, file, version > (2, 0))))?;
    Ok((records, header))
}

fn read_header(input: &mut Input, major: u8) -> io::Result<Vec<u8>> {
    let mut container = Container::read(input, major)?.ok_or_else(cut_short)?;
    // In CRAM 2, htslib leaves a few bytes of a short header out of its container's length.
    let shortfall = block::shortfall(Bytes(&container.blocks));
    input.append(&mut container.blocks, shortfall)?;
    let text = Block::read_as(block::FILE_HEADER, &mut Bytes(&container.blocks), major >= 3).and_then(|bytes| {
        let mut bytes = Bytes(&bytes);
        let text = bytes.u32().and_then(|len| bytes.take(len as usize))?;
        Some(text[..memchr::memchr(0, text).unwrap_or(text.len())].to_vec())
    });
    text.ok_or_else(|| invalid("its header is unsound"))
}

fn jobs(mut input: Input, file: Arc<File>, has_end_mark: bool) -> impl Iterator<Item = Job> + Send {
    let (mut may_end, mut has_failed) = (!has_end_mark, false);
    std::iter::from_fn(move || {
        let next = (!has_failed).then(|| Container::read(&mut input, file.major))?.transpose();
        let container = next.or_else(|| (!may_end).then(|| Err(cut_short())))?;
        may_end = !has_end_mark || container.as_ref().is_ok_and(|it| it.extent == Extent::END);
        has_failed = container.is_err();
        let (file, mut bytes) = (file.clone(), Vec::new());
        Some(Box::new(move || {
            let decode = |it: Container| if it.tally.records == 0 { Ok(()) } else { file.decode(&it, &mut bytes) };
            Piece { failure: container.and_then(decode).err(), bytes }
        }) as Job)
    })
}
