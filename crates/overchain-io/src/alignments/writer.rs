//! Writes a file of alignments: text as it comes, or BAM records compressed, converted or sorted.

use std::io;
use std::path::{Path, PathBuf};

use super::indexes::remove_stale;
use crate::bam::writer::encode_header;
use crate::cram::CramWriter;
use crate::error::{Error, guarded};
use crate::record::Targets;
use crate::sort::{Duplicates, IndexedBam, Marks, Sorter};
use crate::stream::bgzf::Deflater;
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
    duplicates: Option<Duplicates>,
    index: Option<Output>,
}

impl AlignmentWriter {
    /// Starts `output`, which is at `path`, with a SAM `header`. With `sort_memory`, BAM and CRAM are sorted, and
    /// may have their duplicates marked.
    pub fn new<T: Targets + Send + Sync + 'static>(
        (mut output, path): (Output, &Path),
        container: Container,
        header: &[u8],
        targets: std::sync::Arc<T>,
        (sort_memory, marks_duplicates): (Option<usize>, bool),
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
        // The ends of a short read take a quarter of what its record does.
        let for_ends = sort_memory.filter(|_| marks_duplicates).map(|bytes| bytes / 5);
        let sorter = sort_memory.map(|bytes| Sorter::new(bytes - for_ends.unwrap_or(0), folder.into()));
        let duplicates = for_ends.map(|bytes| Duplicates::new(header, bytes, folder.into()));
        Ok(Self { output, path: Some(path.into()), container, encoder, sorter, duplicates, index })
    }

    /// For text with no header.
    pub fn for_text(output: Output) -> Self {
        Self {
            output,
            path: None,
            container: Container::Text,
            encoder: Encoder::Text,
            sorter: None,
            duplicates: None,
            index: None,
        }
    }

    /// Takes a batch from [`Container::prepare`]. Text has been compressed as the output is to be.
    pub fn write(&mut self, batch: Vec<u8>) -> Result<(), Error> {
        let ready = guarded(|| match (&mut self.sorter, &mut self.encoder) {
            (Some(sorter), _) => {
                let numbered = self.duplicates.as_mut().map(|it| it.add(&batch)).transpose()?;
                sorter.add(numbered.unwrap_or(batch)).map(|()| Vec::new())
            }
            (None, Encoder::Cram(cram)) => cram.add(&batch),
            (None, _) => Ok(batch),
        });
        self.output.write_ready(&ready.map_err(|cause| Error::io(self.output.name(), cause))?)
    }

    /// Ends a file of text short of putting it in place, so that `finish` can no longer fail for lack of room.
    /// `None` for a stream, which is finished.
    pub fn seal(mut self) -> Result<Option<Self>, Error> {
        match self.output.destination() {
            Some(_) => self.output.seal().map(|()| Some(self)),
            None => self.finish().map(|_| None),
        }
    }

    /// Puts the files in place, and deletes the indexes of an earlier file of that name. Returns how many duplicates are marked.
    pub fn finish(self) -> Result<u64, Error> {
        let (Self { mut output, path, container, mut encoder, sorter, duplicates, mut index }, mut marks) =
            (self, None);
        let ends = guarded(|| {
            marks = duplicates.map(Duplicates::finish).transpose()?;
            sorter.map_or(Ok(()), |sorter| write_sorted(sorter, marks.as_mut(), &mut encoder, &mut output))?;
            encoder.finish()
        });
        let [rest, index_bytes] =
            ends.map_err(|cause| cause.downcast::<Error>().unwrap_or_else(|cause| Error::io(output.name(), cause)))?;
        output.write_ready(&rest)?;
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
        index.map_or(Ok(()), Output::finish).map(|()| marks.map_or(0, |it| it.marked))
    }
}

fn write_sorted(
    sorter: Sorter,
    mut marks: Option<&mut Marks>,
    encoder: &mut Encoder,
    output: &mut Output,
) -> io::Result<()> {
    sorter.finish(|record| {
        let record = marks.as_mut().map_or(record, |marks| marks.apply(record));
        let ready = match encoder {
            Encoder::IndexedBam(bam) => bam.add(record)?,
            Encoder::Cram(cram) => cram.add(record.0)?,
            Encoder::Text | Encoder::Bam => unreachable!("neither is sorted"),
        };
        output.write(&ready).map_err(io::Error::other)
    })
}
