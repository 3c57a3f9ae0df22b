//! Opens a file or pipe and decompresses it, by its contents and whatever its name.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::gzip::{self, Gzip};
use crate::Error;
use crate::error::invalid;

pub(super) type Stream = Box<dyn Read + Send>;

const COMPRESSED_BUFFER: usize = 128 << 10;

/// The empty block that ends every BGZF file (SAM specification, section 4.1.2).
pub(crate) const BGZF_END: [u8; 28] = *b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0\x1b\0\x03\0\0\0\0\0\0\0\0\0";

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

    /// The file's size; `None` for a pipe.
    pub fn total(&self) -> Option<u64> {
        self.total
    }
}

/// A named stream of decompressed bytes.
pub struct Input {
    name: String,
    stream: Stream,
    bytes_read: BytesRead,
    is_plain_file: bool,
}

impl Input {
    /// Opens `path`, or standard input for `-`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::reopen(path.as_ref(), &BytesRead::default())
    }

    /// Opens `path`, and counts from zero in a handle that is already being watched.
    pub(crate) fn reopen(path: &Path, watched: &BytesRead) -> Result<Self, Error> {
        if path == Path::new("-") {
            return Self::new("standard input", io::stdin());
        }
        let file = File::open(path).map_err(|cause| Error::io(path.display(), cause))?;
        let total = file.metadata().ok().filter(|it| it.is_file()).map(|it| it.len());
        watched.done.store(0, Ordering::Relaxed);
        Self::decompressing(path.display().to_string(), Box::new(file), BytesRead { total, ..watched.clone() })
    }

    /// Reads from any source. Errors call it `name`.
    pub fn new(name: &str, source: impl Read + Send + 'static) -> Result<Self, Error> {
        Self::decompressing(name.to_owned(), Box::new(source), BytesRead::default())
    }

    fn decompressing(name: String, source: Stream, bytes_read: BytesRead) -> Result<Self, Error> {
        let stream = Box::new(Counted { source, done: bytes_read.done.clone() });
        let mut input = Self { name, stream, is_plain_file: bytes_read.total.is_some(), bytes_read };
        // Files do get compressed twice. The bound stops one that inflates to itself.
        for _ in 0..3 {
            let start = input.peek(16)?;
            let Some(codec) = Codec::of(&start) else { break };
            input.stream = codec.decoder(input.stream).map_err(|cause| Error::io(&input.name, cause))?;
            input.is_plain_file = false;
        }
        Ok(input)
    }

    /// Sets how many threads inflate each BGZF file, for the whole process. It is 1 at first.
    #[doc(hidden)]
    pub fn set_inflating_threads(count: usize) {
        gzip::THREADS.store(count.max(1), Ordering::Relaxed);
    }

    /// The name that errors use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// A handle on this input's progress.
    #[doc(hidden)]
    pub fn bytes_read(&self) -> BytesRead {
        self.bytes_read.clone()
    }

    /// Whether this is an uncompressed regular file, which could be memory-mapped instead.
    #[doc(hidden)]
    pub fn is_plain_file(&self) -> bool {
        self.is_plain_file
    }

    /// The next `len` bytes, or all that are left. They will still be read.
    #[doc(hidden)]
    pub fn peek(&mut self, len: usize) -> Result<Vec<u8>, Error> {
        let mut start = Vec::with_capacity(len);
        self.stream.by_ref().take(len as u64).read_to_end(&mut start).map_err(|cause| Error::io(&self.name, cause))?;
        let rest = std::mem::replace(&mut self.stream, Box::new(io::empty()));
        self.stream = Box::new(Cursor::new(start.clone()).chain(rest));
        Ok(start)
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream.read(buffer)
    }
}

struct Counted {
    source: Stream,
    done: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.source.read(buffer)?;
        self.done.fetch_add(len as u64, Ordering::Relaxed);
        Ok(len)
    }
}

#[derive(Clone, Copy)]
enum Codec {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Codec {
    fn of(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, ..] | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, ..] => {
                Some(Self::Bzip2)
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            // The second form is a skippable frame, which parallel compressors put first.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    /// Each decoder goes on through concatenated streams.
    fn decoder(self, source: Stream) -> io::Result<Stream> {
        let source = BufReader::with_capacity(COMPRESSED_BUFFER, source);
        let (codec, decoder): (_, Stream) = match self {
            Self::Gzip => ("gzip", Box::new(Gzip::new(source))),
            Self::Bzip2 => ("bzip2", Box::new(bzip2::bufread::MultiBzDecoder::new(source))),
            Self::Xz => ("xz", Box::new(liblzma::bufread::XzDecoder::new_multi_decoder(source))),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(source)?;
                decoder.window_log_max(31)?; // what `zstd --long=31` writes
                ("zstd", Box::new(decoder))
            }
        };
        Ok(Box::new(Explained { codec, decoder }))
    }
}

/// Puts a decoder's terse errors into words.
struct Explained {
    codec: &'static str,
    decoder: Stream,
}

impl Read for Explained {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|cause| match cause.raw_os_error() {
            Some(_) => cause,
            None => invalid(format!("the {} data is cut short or damaged ({cause})", self.codec)),
        })
    }
}
