//! Compresses output as its name says. Each piece is a stream of its own, so any thread can make it.

use std::io::Write;
use std::path::Path;

use super::BGZF_END;
use super::bgzf::Deflater;

/// How a file of text is compressed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Compression {
    /// It is not.
    #[default]
    None,
    /// As BGZF, which every reader of gzip takes.
    Gzip,
    /// As bzip2.
    Bzip2,
    /// As xz.
    Xz,
    /// As zstd.
    Zstd,
}

impl Compression {
    /// By the ending of a file's name, and the ending before that one, in lower case.
    pub fn and_format_of(path: &Path) -> (Self, String) {
        let ending = |path: &Path| path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let compression = match &*ending(path) {
            "gz" | "bgz" => Self::Gzip,
            "bz2" => Self::Bzip2,
            "xz" => Self::Xz,
            "zst" | "zstd" => Self::Zstd,
            _ => return (Self::None, ending(path)),
        };
        (compression, ending(&path.with_extension("")))
    }

    /// One piece of a file.
    pub fn apply(self, bytes: Vec<u8>) -> Vec<u8> {
        if self == Self::None || bytes.is_empty() { bytes } else { self.stream_of(&bytes) }
    }

    pub(super) fn stream_of(self, bytes: &[u8]) -> Vec<u8> {
        let stream = match self {
            Self::None => Ok(bytes.to_vec()),
            Self::Gzip => Ok(Deflater::default().compress(bytes)),
            Self::Zstd => zstd::bulk::compress(bytes, 0),
            Self::Xz => liblzma::encode_all(bytes, 1),
            Self::Bzip2 => {
                let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::default());
                encoder.write_all(bytes).and_then(|()| encoder.finish())
            }
        };
        stream.expect("compressing into memory cannot fail")
    }

    /// What a file ends with. It makes even one without contents valid.
    pub(super) fn end(self) -> Vec<u8> {
        if self == Self::Gzip { BGZF_END.to_vec() } else { self.stream_of(&[]) }
    }
}
