//! Writes a file of alignments: text as it comes, or BAM records compressed, converted or sorted.

use std::io;
use std::path::{Path, PathBuf};

use super::indexes::remove_stale;
use crate::bam::bgzf::Deflater;
use crate::bam::writer::encode_header;
use crate::cram::CramWriter;
use crate::error::{Error, guarded};
use crate::record::Targets;
use crate::sort::{IndexedBam, Sorter};
use crate::stream::{BGZF_END, Output};

/// How records are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Container {
    /// PAF, SAM or BED.
    Text,
    /// BAM.
    Bam,
    /// CRAM.
    Cram,
}

impl Container {
    /// By the ending of a file's name.
    pub fn of(path: &Path) -> Self {
        match path.extension().map(|it| it.to_ascii_lowercase()) {
            Some(extension) if extension == "bam" => Self::Bam,
            Some(extension) if extension == "cram" => Self::Cram,
            _ => Self::Text,
        }
    }

    /// Does the part of writing a batch of `records` that any thread can do.
    pub fn prepare(self, mut records: Vec<u8>, is_sorted: bool) -> Vec<u8> {
        if is_sorted {
            records.shrink_to_fit();
        }
        if self == Self::Bam && !is_sorted { Deflater::default().compress(&records) } else { records }
    }
}

enum Encoder {
    Text,
    Bam,
    IndexedBam(Box<IndexedBam>),
    Cram(Box<CramWriter>),
}

impl Encoder {
    /// The rest of the file, and its index.
    fn finish(self) -> io::Result<[Vec<u8>; 2]> {
        match self {
            Self::Text => Ok(Default::default()),
            Self::Bam => Ok([BGZF_END.to_vec(), Vec::new()]),
            Self::IndexedBam(bam) => bam.finish(),
            Self::Cram(cram) => cram.finish(),
        }
    }
}

/// A file of alignments, with its index if it is sorted. Neither appears before both are complete.
pub struct AlignmentWriter {
    output: Output,
    /// The name that it was given, which may be a link.
    path: Option<PathBuf>,
    container: Container,
    encoder: Encoder,
    sorter: Option<Sorter>,
    index: Option<Output>,
}

impl AlignmentWriter {
    /// Starts `output`, which is at `path`, with a SAM `header`. With `sort_memory`, BAM and CRAM are sorted.
    pub fn new<T: Targets + Send + Sync + 'static>(
        (mut output, path): (Output, &Path),
        container: Container,
        header: &[u8],
        targets: std::sync::Arc<T>,
        sort_memory: Option<usize>,
    ) -> Result<Self, Error> {
        let is_sorted = sort_memory.is_some();
        let encoder = match container {
            Container::Text => output.write(header).map(|()| Encoder::Text)?,
            Container::Cram => Encoder::Cram(Box::new(CramWriter::new(header, targets, is_sorted))),
            Container::Bam => {
                let header = Deflater::default().compress(&encode_header(header, &*targets));
                output.write(&header)?;
                if is_sorted {
                    Encoder::IndexedBam(Box::new(IndexedBam::new(&*targets, header.len())))
                } else {
                    Encoder::Bam
                }
            }
        };
        let extension = if let Encoder::IndexedBam(bam) = &encoder { bam.extension() } else { "crai" };
        let index = is_sorted.then(|| Output::create(path.with_added_extension(extension))).transpose()?;
        let folder = path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let sorter = sort_memory.map(|bytes| Sorter::new(bytes, folder.into()));
        Ok(Self { output, path: Some(path.into()), container, encoder, sorter, index })
    }

    /// For text with no header.
    pub fn for_text(output: Output) -> Self {
        Self { output, path: None, container: Container::Text, encoder: Encoder::Text, sorter: None, index: None }
    }

    /// Takes a batch from [`Container::prepare`].
    pub fn write(&mut self, batch: Vec<u8>) -> Result<(), Error> {
        let ready = guarded(|| match (&mut self.sorter, &mut self.encoder) {
            (Some(sorter), _) => sorter.add(batch).map(|()| Vec::new()),
            (None, Encoder::Cram(cram)) => cram.add(&batch),
            (None, _) => Ok(batch),
        });
        self.output.write(&ready.map_err(|cause| Error::io(self.output.name(), cause))?)
    }

    /// Puts the files in place, and deletes the indexes of an earlier file of that name.
    pub fn finish(self) -> Result<(), Error> {
        let Self { mut output, path, container, mut encoder, sorter, mut index } = self;
        let ends = guarded(|| {
            sorter.map_or(Ok(()), |sorter| write_sorted(sorter, &mut encoder, &mut output))?;
            encoder.finish()
        });
        let [rest, index_bytes] =
            ends.map_err(|cause| cause.downcast::<Error>().unwrap_or_else(|cause| Error::io(output.name(), cause)))?;
        output.write(&rest)?;
        output.sync()?;
        index.iter_mut().try_for_each(|index| index.write(&index_bytes).and_then(|()| index.sync()))?;
        if let Some(destination) = output.destination() {
            let replaced = index.as_ref().and_then(Output::destination);
            path.as_deref()
                .into_iter()
                .chain([destination])
                .try_for_each(|it| remove_stale(it, container, replaced))?;
        }
        output.finish()?;
        index.map_or(Ok(()), Output::finish)
    }
}

fn write_sorted(sorter: Sorter, encoder: &mut Encoder, output: &mut Output) -> io::Result<()> {
    sorter.finish(|record| {
        let ready = match encoder {
            Encoder::IndexedBam(bam) => bam.add(record)?,
            Encoder::Cram(cram) => cram.add(record.0)?,
            Encoder::Text | Encoder::Bam => unreachable!("neither is sorted"),
        };
        output.write(&ready).map_err(io::Error::other)
    })
}
