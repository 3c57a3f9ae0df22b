//! The files that reads are sorted out into.
//!
//! Each has a thread of its own. One program may be reading the two pipes of mates in step, and would stall on either
//! while the other is being opened or written.

use std::path::PathBuf;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::JoinHandle;

use overchain_io::internal::AlignmentWriter;
use overchain_io::{Error, Output};

use super::sieve::{Pieces, ReadOutputs};

/// The batches by which one file may be ahead of another.
const AHEAD: usize = 8;

struct ReadFile {
    pieces: SyncSender<Vec<u8>>,
    thread: JoinHandle<Result<AlignmentWriter, Error>>,
    /// Whether it is to be there in the end.
    is_kept: bool,
    is_pipe: bool,
}

impl ReadFile {
    fn close(self) -> Result<AlignmentWriter, Error> {
        drop(self.pieces);
        self.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

#[derive(Default)]
pub(super) struct ReadFiles([Option<ReadFile>; 6]);

impl ReadFiles {
    pub(super) fn create(outputs: &ReadOutputs, inputs: &[&PathBuf]) -> Result<Self, Error> {
        let (paths, mut files) = (outputs.paths(), Self::default());
        for (at, path) in paths.iter().enumerate().filter_map(|(at, path)| Some((at, path.clone()?))) {
            // One that is left from an earlier run has to go.
            let is_kept = at % 3 > 0 || paths[at + 1].is_none() || path.exists();
            let is_pipe = path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir());
            let output = (!is_pipe).then(|| Output::create_apart(&path, inputs)).transpose()?;
            let (pieces, queue) = sync_channel(AHEAD);
            let write = move || {
                let mut writer =
                    AlignmentWriter::for_text(output.map_or_else(|| Output::create(path), Ok)?.compressed_by_name());
                queue.iter().try_for_each(|piece| writer.write(piece))?;
                Ok(writer)
            };
            files.0[at] = Some(ReadFile { pieces, thread: std::thread::spawn(write), is_kept, is_pipe });
        }
        Ok(files)
    }

    pub(super) fn write(&mut self, pieces: Pieces) -> Result<(), Error> {
        for (slot, piece) in self.0.iter_mut().zip(pieces).filter(|(_, piece)| !piece.is_empty()) {
            let has_failed = |file: &mut ReadFile| {
                file.is_kept = true;
                file.pieces.send(piece).is_err()
            };
            slot.take_if(has_failed).map(ReadFile::close).transpose()?;
        }
        Ok(())
    }

    /// Ends the files, side by side too. Returns those that are yet to be put in place.
    pub(super) fn seal(mut self) -> Result<Vec<AlignmentWriter>, Error> {
        let seal = |file: ReadFile| if file.is_kept { file.close()?.seal() } else { file.close().map(|_| None) };
        std::thread::scope(|scope| {
            let threads: Vec<_> =
                self.0.iter_mut().filter_map(Option::take).map(|file| scope.spawn(move || seal(file))).collect();
            let results =
                threads.into_iter().map(|it| it.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            results.filter_map(Result::transpose).collect()
        })
    }
}

impl Drop for ReadFiles {
    /// After a failure the partial files are gone on return. A pipe may never be read, and is not waited for.
    fn drop(&mut self) {
        self.0.iter_mut().filter_map(Option::take).filter(|file| !file.is_pipe).for_each(|file| _ = file.close());
    }
}
