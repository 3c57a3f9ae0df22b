//! Tells a compressed file by its first bytes, and starts its decoder.

use std::io::{self, BufReader};

use super::Input;
use super::gzip::{self, COMPRESSED_BUFFER, Gzip};
use super::pieces::{Jobs, Pieces, Stream, in_turn};
use super::speculation::{self, Speculation};

/// While one thread takes a piece from the parallel decoder, the others frame theirs.
const FRAMING_THREADS: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Codec {
    Bgzf,
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Codec {
    /// So many bytes tell them all apart.
    pub(super) const TELLING_LEN: usize = gzip::HEADER_LEN;

    pub(super) fn of(start: &[u8]) -> Option<Self> {
        match start {
            _ if gzip::starts_bgzf_block(start) => Some(Self::Bgzf),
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
    pub(super) fn decompress(self, input: Input) -> io::Result<Pieces> {
        // Guessing is slower than inflating BGZF, and takes twice the threads.
        let guessing_threads = 2 * Pieces::threads(true);
        if self == Self::Gzip
            && guessing_threads >= speculation::MIN_THREADS
            && let Some(file) = input.plain_file()
        {
            let jobs = Speculation::new(file.clone(), input.bytes_read(), guessing_threads);
            return Pieces::new("gzip", Box::new(jobs), FRAMING_THREADS);
        }
        let source = BufReader::with_capacity(COMPRESSED_BUFFER, Box::new(input) as Stream);
        let (codec, jobs): (_, Jobs) = match self {
            Self::Bgzf | Self::Gzip => ("gzip", Box::new(Gzip::new(source))),
            Self::Bzip2 => ("bzip2", in_turn(bzip2::bufread::MultiBzDecoder::new(source))),
            Self::Xz => ("xz", in_turn(liblzma::bufread::XzDecoder::new_multi_decoder(source))),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(source)?;
                decoder.window_log_max(31)?; // what `zstd --long=31` writes
                ("zstd", in_turn(decoder))
            }
        };
        Pieces::new(codec, jobs, Pieces::threads(self == Self::Bgzf))
    }
}
