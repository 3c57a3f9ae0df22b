//! Writes a file whole or not at all: under a hidden temporary name, renamed when it is complete.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use same_file::Handle;
use tempfile::NamedTempFile;

use super::Compression;
use crate::Error;

/// Linux caches a larger write in huge pages, which a virtual machine may be ten times slower to supply.
const MAX_WRITE: usize = 1 << 20;
/// Little but the parts of an index are this large. For those it pays, since lookups then miss the TLB far less.
const MIN_WHOLE_WRITE: usize = 8 << 20;

/// The temporary files that exist now.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

enum Sink {
    /// Standard output, a pipe or a device, where there is nothing to rename.
    Stream(Box<dyn Write + Send>),
    File {
        temporary: NamedTempFile,
        destination: PathBuf,
    },
}

/// A destination for results. Dropped without [`Output::finish`], it leaves no file and spares an earlier one.
pub struct Output {
    name: String,
    sink: Sink,
    compression: Compression,
}

/// Where a chain of symbolic links ends, whether or not a file is there. `None` if it leads through a descriptor's
/// alias such as `/dev/stdout`: whoever opened that descriptor expects the bytes in it.
fn resolve(path: &Path) -> Option<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..40 {
        if path.starts_with("/proc") || path.starts_with("/dev/fd") {
            return None;
        }
        let Ok(next) = fs::read_link(&path) else { break };
        path.set_file_name(next);
    }
    Some(path)
}

/// The identity of a regular file, whatever its name. Anything else is not opened: that could block on a pipe.
fn identity(path: &Path, standard: fn() -> io::Result<Handle>) -> Option<Handle> {
    if path == Path::new("-") {
        return standard().ok().filter(|handle| handle.as_file().metadata().is_ok_and(|it| it.is_file()));
    }
    path.is_file().then(|| Handle::from_path(path).ok()).flatten()
}

impl Output {
    /// Starts a file at `path`, or standard output for `-`.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        if path == Path::new("-") {
            return Ok(Self {
                name: "standard output".into(),
                sink: Sink::Stream(Box::new(io::stdout())),
                compression: Compression::None,
            });
        }
        let sink = Self::open(path).map_err(|cause| Error::io(path.display(), cause))?;
        Ok(Self { name: path.display().to_string(), sink, compression: Compression::None })
    }

    /// The same, unless that would overwrite one of `inputs`, under whatever name.
    pub fn create_apart(
        path: impl AsRef<Path>,
        inputs: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> Result<Self, Error> {
        let path = path.as_ref();
        if let Some(output) = identity(path, Handle::stdout)
            && let Some(input) =
                inputs.into_iter().find(|it| identity(it.as_ref(), Handle::stdin).as_ref() == Some(&output))
        {
            let cause = format!("the output is the same file as the input {}", input.as_ref().display());
            return Err(Error::invalid(path.display(), cause));
        }
        Self::create(path)
    }

    /// One of `paths` that names the same file as an earlier one, if any does. Devices may be named twice.
    pub fn given_twice(paths: &[PathBuf]) -> Option<&PathBuf> {
        let place = |path: &PathBuf| {
            if [Path::new("-"), Path::new("/dev/stdout")].contains(&&**path) {
                return Some("-".into());
            }
            let whole = std::path::absolute(path).ok().filter(|_| path.is_file() || !path.exists())?;
            path.canonicalize().ok().or(Some(whole.parent()?.canonicalize().ok()?.join(whole.file_name()?)))
        };
        let mut places = std::collections::HashSet::new();
        paths.iter().find(|&path| place(path).is_some_and(|it| !places.insert(it)))
    }

    fn open(path: &Path) -> io::Result<Sink> {
        let earlier = fs::metadata(path).ok();
        let Some(destination) = resolve(path).filter(|_| earlier.as_ref().is_none_or(|it| it.is_file())) else {
            return Ok(Sink::Stream(Box::new(File::options().append(true).open(path)?)));
        };
        let folder = destination.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
        fs::metadata(folder)?;
        let mut registry = unfinished();
        let temporary = tempfile::Builder::new()
            .prefix(".overchain-")
            .suffix(".partial")
            .make_in(folder, |path| File::create_new(path))?;
        if let Some(earlier) = earlier {
            // A rename would get round a write protection.
            File::options().append(true).open(path)?;
            temporary.as_file().set_permissions(earlier.permissions())?;
        }
        registry.push(temporary.path().to_owned());
        Ok(Sink::File { temporary, destination })
    }

    /// The name that errors use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file that it will replace or become, unless it is a stream.
    pub(crate) fn destination(&self) -> Option<&Path> {
        if let Sink::File { destination, .. } = &self.sink { Some(destination) } else { None }
    }

    /// Has what is written compressed, if the name ends in `.gz`, `.bgz`, `.bz2`, `.xz` or `.zst`.
    #[must_use]
    pub fn compressed_by_name(self) -> Self {
        Self { compression: Compression::and_format_of(Path::new(&self.name)).0, ..self }
    }

    /// Writes all of `bytes`, unbuffered.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        match self.compression {
            Compression::None => self.write_ready(bytes),
            compression => self.write_ready(&compression.stream_of(bytes)),
        }
    }

    /// The same for bytes that have been compressed already.
    pub(crate) fn write_ready(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let result = match &mut self.sink {
            Sink::Stream(stream) => stream.write_all(bytes),
            Sink::File { temporary, .. } => bytes
                .chunks(if bytes.len() < MIN_WHOLE_WRITE { MAX_WRITE } else { usize::MAX })
                .try_for_each(|part| temporary.as_file_mut().write_all(part)),
        };
        result.map_err(|cause| Error::io(&self.name, cause))
    }

    /// Makes sure that the disk has room for what has been written.
    pub(crate) fn sync(&self) -> Result<(), Error> {
        let Sink::File { temporary, .. } = &self.sink else { return Ok(()) };
        temporary.as_file().sync_data().map_err(|cause| Error::io(&self.name, cause))
    }

    /// Ends the compressed stream, and makes sure of its room.
    pub(crate) fn seal(&mut self) -> Result<(), Error> {
        let end = std::mem::take(&mut self.compression).end();
        self.write_ready(&end).and_then(|()| self.sync())
    }

    /// Puts the file in place.
    pub fn finish(mut self) -> Result<(), Error> {
        self.write_ready(&self.compression.end())?;
        let result = match self.sink {
            Sink::Stream(mut stream) => stream.flush(),
            // Network file systems report a full disk only when the data is synced.
            Sink::File { temporary, destination } => temporary.as_file().sync_data().and_then(|()| {
                unfinished().retain(|path| path != temporary.path());
                temporary.persist(destination).map(drop).map_err(|failure| failure.error)
            }),
        };
        result.map_err(|cause| Error::io(&self.name, cause))
    }

    /// Deletes every unfinished file, for a process that is about to exit without unwinding.
    pub fn discard_unfinished() {
        for path in unfinished().drain(..) {
            // It is already gone if its `Output` was dropped.
            let _ = fs::remove_file(path);
        }
    }
}
