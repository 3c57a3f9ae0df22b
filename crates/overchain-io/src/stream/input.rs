//! Opens a file or pipe and decompresses it, by its contents and whatever its name.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::codec::Codec;
use super::framed::{Framed, Framer};
use super::pieces::{self, Jobs, Pieces, Stream};
use super::pipes::{PIECE_LEN, Pipes, Watch};
use super::ranges::FileRange;
use crate::Error;

/// How far an [`Input`] has got through its file, for another thread to watch.
#[derive(Clone, Debug, Default)]
pub struct BytesRead {
    done: Arc<AtomicU64>,
    total: Option<u64>,
}

impl BytesRead {
    /// Bytes taken so far, before decompression.
    pub fn done(&self) -> u64 {
        self.done.load(Ordering::Relaxed)
    }

    /// The file's size, or that of the share which is read; `None` for a pipe.
    pub fn total(&self) -> Option<u64> {
        self.total
    }

    /// For one who will read `len` bytes.
    pub(crate) fn of(len: u64) -> Self {
        Self { total: Some(len), ..Self::default() }
    }

    pub(super) fn reach(&self, offset: u64) {
        self.done.fetch_max(offset, Ordering::Relaxed);
    }

    pub(super) fn count(&self, len: usize) -> usize {
        self.done.fetch_add(len as u64, Ordering::Relaxed);
        len
    }
}

/// A named stream of decompressed bytes.
pub struct Input {
    name: String,
    /// `held.bytes[start..]` comes before the rest.
    held: Framed,
    start: usize,
    rest: Rest,
    bytes_read: BytesRead,
    /// If it is a pipe of reads that is not compressed.
    watch: Option<Watch>,
    /// If it is a regular file that is read as a plain stream.
    file: Option<FileRange>,
}

enum Rest {
    Plain(BufReader<Stream>),
    Pieces(Pieces),
}

fn name_of(path: &Path) -> String {
    if path == Path::new("-") { "standard input".into() } else { path.display().to_string() }
}

impl Input {
    /// Opens `path`, or standard input for `-`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::reopen(path.as_ref(), &BytesRead::default())
    }

    /// Opens each of `paths` in its turn. All pipes among them are read from now on.
    pub(crate) fn open_each(paths: &[PathBuf]) -> impl Iterator<Item = Result<Self, Error>> {
        let is_pipe = |path: &Path| path == Path::new("-") || path.metadata().is_ok_and(|it| !it.is_file());
        let pipes = Pipes::default();
        let start = |path: PathBuf| {
            pipes.add(move || {
                Ok(if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(path)?) })
            })
        };
        let started: Vec<_> = paths.iter().map(|path| is_pipe(path).then(|| start(path.clone()))).collect();
        paths.iter().zip(started).map(|(path, pipe)| match pipe {
            Some(pipe) => {
                let (stream, watch) = pipe.map_err(|cause| Error::io(name_of(path), cause))?;
                let input = Self::plain(name_of(path), stream, BytesRead::default()).decompressing()?;
                Ok(Self { watch: matches!(input.rest, Rest::Plain(_)).then_some(watch), ..input })
            }
            None => Self::open(path),
        })
    }

    /// Opens `path`, and counts from zero in a handle that is already being watched.
    pub(crate) fn reopen(path: &Path, watched: &BytesRead) -> Result<Self, Error> {
        if path == Path::new("-") {
            return Self::new(&name_of(path), io::stdin());
        }
        let mut file = Arc::new(File::open(path).map_err(|cause| Error::io(path.display(), cause))?);
        let total = file.metadata().ok().filter(|it| it.is_file()).map(|it| it.len());
        watched.done.store(0, Ordering::Relaxed);
        // On some systems `/dev/stdin` goes on where its last reader has stopped.
        let is_at_start = total.is_some() && file.stream_position().is_ok_and(|it| it == 0);
        let whole = is_at_start.then(|| FileRange::whole(file.clone()));
        Self { file: whole, ..Self::plain(name_of(path), Box::new(file), BytesRead { total, ..watched.clone() }) }
            .decompressing()
    }

    /// Opens a `range` of a regular file that is not compressed. Its name says where that starts, if not at the start.
    pub(crate) fn open_range(path: &Path, range: Range<u64>, watched: &BytesRead) -> Result<Self, Error> {
        let named = |cause| Error::io(path.display(), cause);
        let mut file = Arc::new(File::open(path).map_err(named)?);
        file.seek(SeekFrom::Start(range.start)).map_err(named)?;
        let name = match range.start {
            0 => name_of(path),
            start => format!("{}, counting from byte {start}", name_of(path)),
        };
        let stream = Box::new(file.clone().take(range.end - range.start));
        Ok(Self { file: Some(FileRange { file, range }), ..Self::plain(name, stream, watched.clone()) })
    }

    /// Reads from any source. Errors call it `name`.
    pub fn new(name: &str, source: impl Read + Send + 'static) -> Result<Self, Error> {
        Self::plain(name.to_owned(), Box::new(source), BytesRead::default()).decompressing()
    }

    /// The same for a source that is known not to be compressed.
    pub(super) fn plain(name: String, source: Stream, bytes_read: BytesRead) -> Self {
        Self::with_rest(name, Rest::Plain(BufReader::new(source)), bytes_read)
    }

    fn with_rest(name: String, rest: Rest, bytes_read: BytesRead) -> Self {
        Self { name, held: Framed::default(), start: 0, rest, bytes_read, watch: None, file: None }
    }

    fn decompressing(self) -> Result<Self, Error> {
        let mut input = self;
        // Files do get compressed twice. The bound stops one that inflates to itself.
        for _ in 0..3 {
            let Some(codec) = Codec::of(&input.peek(Codec::TELLING_LEN)?) else { break };
            let name = input.name.clone();
            input = input.through(|input| codec.decompress(input)).map_err(|cause| Error::io(name, cause))?;
        }
        Ok(input)
    }

    fn through(self, decoder: impl FnOnce(Self) -> io::Result<Pieces>) -> io::Result<Self> {
        let (name, bytes_read) = (self.name.clone(), self.bytes_read());
        Ok(Self::with_rest(name, Rest::Pieces(decoder(self)?), bytes_read))
    }

    /// The bytes that some `jobs` make of the rest of this, which is in `format`. They may run side by side.
    pub(crate) fn decoded(self, format: &'static str, jobs: impl FnOnce(Self) -> Jobs) -> io::Result<Self> {
        self.through(|input| Pieces::new(format, jobs(input), Pieces::threads(true)))
    }

    /// The name that errors use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// A handle on this input's progress.
    pub fn bytes_read(&self) -> BytesRead {
        self.bytes_read.clone()
    }

    /// Whether this is an uncompressed regular file, which could be memory-mapped instead.
    pub fn is_plain_file(&self) -> bool {
        matches!(self.rest, Rest::Plain(_)) && self.bytes_read.total.is_some()
    }

    /// Its file, if other threads could read that in its stead.
    pub(crate) fn plain_file(&self) -> Option<&FileRange> {
        self.file.as_ref()
    }

    /// The records from `back` bytes ago to the end of their piece, if another thread has framed them, and they are
    /// within the `most` bytes and records. From the first call on, threads run `framer` on the pieces ahead.
    pub(super) fn take_framed(&mut self, back: usize, most: (usize, usize), framer: Framer) -> Option<Framed> {
        // Failing that, the stream is still good.
        if let Some(pieces) = self.file.take().and_then(|file| self.in_ranges(file, framer)) {
            self.rest = Rest::Pieces(pieces);
        }
        let Rest::Pieces(pieces) = &mut self.rest else { return None };
        pieces.frame_with(framer);
        let border = self.held.border_at(self.start.checked_sub(back)?, most)?;
        // A failure is told again, when the record that it cuts is read.
        let taken;
        (taken, self.start) = self.held.split_off(border, pieces.next_piece().unwrap_or_default(), framer);
        Some(taken)
    }

    /// Whether the piece in hand has records that another thread has framed.
    pub(super) fn is_framed(&self) -> bool {
        !self.held.borders.is_empty()
    }

    /// What the plain stream has yet to give of `file`, if there are threads to read that, and enough for them to do.
    fn in_ranges(&self, mut file: FileRange, framer: Framer) -> Option<Pieces> {
        let (Rest::Plain(stream), threads @ 1..) = (&self.rest, Pieces::threads(true)) else { return None };
        let threads = threads.min((self.bytes_read.total? / pieces::LONG_PIECE_LEN as u64).try_into().ok()?);
        file.range.start = file.file.stream_position().ok()?.checked_sub(stream.buffer().len() as u64)?;
        (threads > 1).then(|| Pieces::framed("plain", file.jobs(self.bytes_read())?, threads, Some(framer)))?.ok()
    }

    /// The next `len` bytes, or all that are left. They will still be read.
    pub fn peek(&mut self, len: usize) -> Result<Vec<u8>, Error> {
        let mut next = Vec::with_capacity(len);
        self.append(&mut next, len).map_err(|cause| Error::io(&self.name, cause))?;
        self.put_back(&next);
        Ok(next)
    }

    /// Has `bytes` read before the rest.
    pub(crate) fn put_back(&mut self, bytes: &[u8]) {
        self.held.borders.clear();
        self.held.bytes.splice(..std::mem::take(&mut self.start), bytes.iter().copied());
    }

    /// Appends the next `len` bytes, or all that are left, and returns their number. `out` grows only as they arrive.
    ///
    /// Unlike with [`Read`], its new bytes need not be cleared first.
    pub(crate) fn append(&mut self, out: &mut Vec<u8>, len: usize) -> io::Result<usize> {
        let mut wanted = len;
        while wanted > 0 {
            let held = self.take_held(wanted)?;
            if held.is_empty() {
                break;
            }
            out.extend_from_slice(held);
            wanted -= held.len();
        }
        if let Rest::Plain(stream) = &mut self.rest {
            wanted -= self.bytes_read.count(stream.take(wanted as u64).read_to_end(out)?);
        }
        Ok(len - wanted)
    }

    /// Whether it can tell when it [is idle](Self::is_idle).
    pub(super) fn is_watched(&self) -> bool {
        self.watch.is_some()
    }

    /// Whether it is a pipe that has nothing to give for now.
    pub(super) fn is_idle(&self) -> bool {
        let is_used_up = matches!(&self.rest, Rest::Plain(stream) if stream.buffer().is_empty())
            && self.start == self.held.bytes.len();
        is_used_up && self.watch.as_ref().is_some_and(Watch::is_idle)
    }

    /// Like `append`, but it does not wait for an idle pipe.
    pub(super) fn append_ready(&mut self, out: &mut Vec<u8>, len: usize) -> io::Result<usize> {
        if !self.is_watched() || len == 0 {
            return self.append(out, len);
        }
        let (start, len) = (out.len(), if self.is_idle() { 0 } else { len.min(PIECE_LEN) });
        out.resize(start + len, 0);
        let result = if len == 0 { Ok(0) } else { self.read(&mut out[start..]) };
        out.truncate(start + *result.as_ref().unwrap_or(&0));
        result
    }

    /// Up to `most` of the next bytes. There are none at the end of the file, or if they are in the plain stream.
    fn take_held(&mut self, most: usize) -> io::Result<&[u8]> {
        if self.start == self.held.bytes.len()
            && let Rest::Pieces(pieces) = &mut self.rest
        {
            (self.held, self.start) = (pieces.next_piece()?, 0);
        }
        let len = most.min(self.held.bytes.len() - self.start);
        self.start += len;
        Ok(&self.held.bytes[self.start - len..self.start])
    }
}

/// Lets so many threads work ahead of the reader of each file of BGZF, CRAM or plain FASTQ, in the whole process. Plain
/// gzip gets twice as many if it needs them, and any other compression one.
///
/// At first none does, since threads would not survive a fork.
pub fn set_inflating_threads(count: usize) {
    pieces::THREADS.store(count, Ordering::Relaxed);
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match (self.take_held(buffer.len())?.read(buffer)?, &mut self.rest) {
            (0, Rest::Plain(stream)) => Ok(self.bytes_read.count(stream.read(buffer)?)),
            (len, _) => Ok(len),
        }
    }
}
