//! Writes a file of alignments: text as it comes, or BAM records compressed, converted or sorted.

use std::io;
use std::path::{Path, PathBuf};

use crate::bam::bgzf::Deflater;
use crate::bam::writer::encode_header;
use crate::cram::{CramWriter, SharedTargets};
use crate::error::Error;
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
    IndexedBam(Box<IndexedBam>, Output),
    Cram(Box<CramWriter>),
}

/// A file of alignments, with its index if it is sorted BAM. Neither appears before both are complete.
pub struct AlignmentWriter {
    output: Output,
    encoder: Encoder,
    sorter: Option<Sorter>,
    /// An index of the other kind, which would no longer fit.
    stale_index: Option<PathBuf>,
}

fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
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
        let mut stale_index = None;
        let encoder = match container {
            Container::Text => output.write(header).map(|()| Encoder::Text)?,
            Container::Cram => {
                let writer = CramWriter::new(header, targets as SharedTargets);
                Encoder::Cram(Box::new(writer.map_err(|cause| Error::io(output.name(), cause))?))
            }
            Container::Bam => {
                let header = Deflater::default().compress(&encode_header(header, &*targets));
                output.write(&header)?;
                if sort_memory.is_some() {
                    let bam = IndexedBam::new(&*targets, header.len());
                    let [own, other] = bam.extensions().map(|suffix| with_suffix(path, suffix));
                    stale_index = Some(other);
                    Encoder::IndexedBam(Box::new(bam), Output::create(own)?)
                } else {
                    Encoder::Bam
                }
            }
        };
        let folder = path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
        Ok(Self { output, encoder, sorter: sort_memory.map(|bytes| Sorter::new(bytes, folder.into())), stale_index })
    }

    /// For text with no header.
    pub fn for_text(output: Output) -> Self {
        Self { output, encoder: Encoder::Text, sorter: None, stale_index: None }
    }

    /// Takes a batch from [`Container::prepare`].
    pub fn write(&mut self, batch: Vec<u8>) -> Result<(), Error> {
        let ready = match (&mut self.sorter, &mut self.encoder) {
            (Some(sorter), _) => sorter.add(batch).map(|()| Vec::new()),
            (None, Encoder::Cram(cram)) => cram.add(&batch),
            (None, _) => Ok(batch),
        };
        self.output.write(&ready.map_err(|cause| Error::io(self.output.name(), cause))?)
    }

    /// Puts the files in place.
    pub fn finish(self) -> Result<(), Error> {
        let Self { mut output, mut encoder, sorter, stale_index } = self;
        let name = output.name().to_owned();
        let named = |cause: io::Error| cause.downcast::<Error>().unwrap_or_else(|cause| Error::io(&name, cause));
        if let Some(sorter) = sorter {
            let sorting = sorter.finish(|record| {
                let ready = match &mut encoder {
                    Encoder::IndexedBam(bam, _) => bam.add(record)?,
                    Encoder::Cram(cram) => cram.add(record.0)?,
                    Encoder::Text | Encoder::Bam => unreachable!("neither is sorted"),
                };
                output.write(&ready).map_err(io::Error::other)
            });
            sorting.map_err(named)?;
        }
        match encoder {
            Encoder::Text => output.finish(),
            Encoder::Bam => output.write(&BGZF_END).and_then(|()| output.finish()),
            Encoder::Cram(cram) => output.write(&cram.finish().map_err(named)?).and_then(|()| output.finish()),
            Encoder::IndexedBam(mut bam, mut index) => {
                output.write(&bam.flush().map_err(named)?)?;
                output.write(&BGZF_END)?;
                index.write(&bam.into_index().map_err(named)?)?;
                index.sync()?;
                output.finish()?;
                // There is seldom one.
                let _ = stale_index.map(std::fs::remove_file);
                index.finish()
            }
        }
    }
}
