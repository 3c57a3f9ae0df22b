//! Inflates a regular file of plain gzip on many threads, once one has proved too slow for its reader.
//!
//! `rapidgzip-core` guesses where blocks start, and fills in later what they copy from earlier ones. That costs more in
//! all, so the serial decoder has the first try. It also has the last word: it takes over wherever the other stops, so
//! that the same files are accepted, and the same errors told.

use std::io::{self, BufReader, Read};
use std::time::{Duration, Instant};

use rapidgzip_core::{DecodeError, Decoder, DecoderPath, DecoderReader, GzipErrorKind, ReadAt};

use super::BytesRead;
use super::gzip::{self, COMPRESSED_BUFFER, Gzip, MAX_BLOCK_LEN};
use super::pieces::{Job, LONG_PIECE_LEN, Piece};
use super::ranges::FileRange;

/// Fewer threads gain little over one that need not guess.
pub(super) const MIN_THREADS: usize = 8;
/// The bytes that the serial decoder gives for each thread before it is judged, by the second half of them. The first
/// half fills the queues behind it.
const TRIAL_LEN: u64 = 8 << 20;
/// A decoder that works for this share of the time keeps its reader waiting. The rest goes into handing pieces over.
const BUSY_SHARE: f64 = 0.8;
/// The inflated stretches, of several megabytes each, that may wait for the reader.
const WAITING: usize = 4;

/// The other decoder times a few milliseconds of guessing, and on a busy machine often gives it up for the whole file.
const ATTEMPTS: usize = 8;

/// A file that tells how far it has been read.
#[derive(Clone)]
struct Watched(FileRange, BytesRead);

impl ReadAt for Watched {
    fn len(&self) -> io::Result<u64> {
        self.0.file.len()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.file.read_at(offset, buffer).inspect(|&len| self.1.reach(offset + len as u64))
    }
}

impl Read for Watched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|_| self.1.reach(self.0.range.start))
    }
}

impl Watched {
    fn serial_from(&self, offset: u64) -> Gzip {
        let source = Self(self.0.at(offset..u64::MAX), self.1.clone());
        Gzip::new(BufReader::with_capacity(COMPRESSED_BUFFER, Box::new(source)))
    }

    /// The serial decoder as it would be behind the member that ends at `offset`.
    fn serial_after_member(&self, offset: u64) -> io::Result<Gzip> {
        let before = self.0.at(offset.saturating_sub(MAX_BLOCK_LEN as u64)..offset).to_vec()?;
        Ok(self.serial_from(offset).lacking_end(gzip::ends_within_bgzf(&before)))
    }
}

/// How busy the serial decoder is.
struct Trial {
    len: u64,
    busy_share: f64,
    start: Option<Instant>,
    busy: Duration,
}

impl Trial {
    /// Notes work that has gone on `since` then, and ended at `position`. At the end, tells whether it was too slow.
    fn judge(&mut self, since: Instant, position: u64) -> Option<bool> {
        if position < self.len / 2 {
            return None;
        }
        self.busy += since.elapsed();
        let start = *self.start.get_or_insert(since);
        (position >= self.len).then(|| self.busy >= start.elapsed().mul_f64(self.busy_share))
    }
}

enum Stage {
    Serial(Gzip, Option<Trial>),
    Parallel(DecoderReader),
}

/// The jobs that inflate one file.
pub(super) struct Speculation {
    file: Watched,
    threads: usize,
    stage: Stage,
    /// The bytes that this stage has come to, and those that were given out. A new stage may have to catch up.
    position: u64,
    given: u64,
}

impl Speculation {
    pub(super) fn new(file: FileRange, bytes_read: BytesRead, threads: usize) -> Self {
        Self::with_trial(Watched(file, bytes_read), threads, TRIAL_LEN * threads as u64, BUSY_SHARE)
    }

    fn with_trial(file: Watched, threads: usize, len: u64, busy_share: f64) -> Self {
        let stage =
            Stage::Serial(file.serial_from(0), Some(Trial { len, busy_share, start: None, busy: Duration::ZERO }));
        Self { file, threads, stage, position: 0, given: 0 }
    }

    /// The other decoder, and how far it has been read to learn what it will do.
    fn parallel(&self) -> Option<(DecoderReader, u64)> {
        let decoder = Decoder::builder().decoder_threads(self.threads).in_flight_chunks(WAITING).build().ok()?;
        (1..=ATTEMPTS).find_map(|attempt| {
            let mut reader = decoder.reader(self.file.clone()).ok()?;
            // A failure is told again.
            let len = reader.read(&mut [0]).unwrap_or(0);
            (attempt == ATTEMPTS || reader.stats().path != DecoderPath::Sequential).then_some((reader, len as u64))
        })
    }

    /// Goes back to the serial decoder: behind the sound members if they end at a known place, or else at the start.
    fn take_over(&mut self, members_end: Option<u64>) {
        // Stored members are all looked over before the first is given out, and their end may be met that early.
        let behind = members_end.filter(|_| self.position > 0).and_then(|it| self.file.serial_after_member(it).ok());
        if behind.is_none() {
            self.position = 0;
        }
        self.stage = Stage::Serial(behind.unwrap_or_else(|| self.file.serial_from(0)), None);
    }

    /// Moves past `bytes`, and leaves those that have not been given out before.
    fn advance(&mut self, bytes: &mut Vec<u8>) {
        let known = (self.given - self.position).min(bytes.len() as u64) as usize;
        self.position += bytes.len() as u64;
        self.given = self.given.max(self.position);
        bytes.drain(..known);
    }
}

/// Where the last member ends, if all that is wrong is that something else follows it.
fn garbage_start(failure: &io::Error) -> Option<u64> {
    match failure.get_ref()?.downcast_ref()? {
        DecodeError::InvalidGzip { offset, reason: GzipErrorKind::TrailingGarbage } => Some(*offset),
        _ => None,
    }
}

impl Iterator for Speculation {
    type Item = Job;

    fn next(&mut self) -> Option<Job> {
        match &mut self.stage {
            Stage::Serial(gzip, trial) => {
                let since = Instant::now();
                let mut piece = gzip.next()?();
                let position = self.position + piece.bytes.len() as u64;
                let is_too_slow = trial.as_mut().and_then(|it| it.judge(since, position));
                trial.take_if(|_| is_too_slow.is_some());
                self.advance(&mut piece.bytes);
                if is_too_slow == Some(true)
                    && piece.failure.is_none()
                    && let Some((reader, position)) = self.parallel()
                {
                    (self.stage, self.position) = (Stage::Parallel(reader), position);
                }
                Some(piece.into_job())
            }
            Stage::Parallel(reader) => {
                let Piece { mut bytes, failure } = Piece::read_from(&mut *reader, LONG_PIECE_LEN);
                let has_stopped = failure.is_some() || bytes.len() < LONG_PIECE_LEN;
                let members_end =
                    failure.map_or(reader.report().map(|it| it.compressed_bytes), |it| garbage_start(&it));
                self.advance(&mut bytes);
                if has_stopped {
                    self.take_over(members_end);
                }
                Some(Piece { bytes, failure: None }.into_job())
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::sync::Arc;

    use flate2::write::GzEncoder;

    use super::*;
    use crate::stream::{BGZF_END, Compression};

    fn text(len: usize) -> Vec<u8> {
        let mut random = fastrand::Rng::with_seed(1);
        (0..len).map(|_| random.u8(b'!'..=b'~')).collect()
    }

    fn gzip(bytes: &[u8], level: u32) -> Vec<u8> {
        let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::new(level));
        encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
    }

    fn watched(bytes: &[u8]) -> Watched {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(bytes).unwrap();
        Watched(FileRange::whole(Arc::new(file)), BytesRead::default())
    }

    fn drain(jobs: impl Iterator<Item = Job>) -> (Vec<u8>, Option<String>) {
        let mut all = Vec::new();
        for Piece { bytes, failure } in jobs.map(|job| job()) {
            all.extend(bytes);
            if let Some(cause) = failure {
                return (all, Some(cause.to_string()));
            }
        }
        (all, None)
    }

    fn assert_as_serial(what: &str, bytes: &[u8], is_sound: bool) {
        let (file, unwatched) = (watched(bytes), watched(bytes));
        let mut jobs = Speculation::with_trial(file.clone(), 4, 1, 0.0);
        let first: Vec<_> = jobs.by_ref().take(2).collect();
        assert!(matches!(jobs.stage, Stage::Parallel(_)), "{what}");
        let (found, expected) = (drain(first.into_iter().chain(jobs)), drain(unwatched.serial_from(0)));
        assert_eq!((found.0.len(), &found.1), (expected.0.len(), &expected.1), "{what}");
        assert!(found.0 == expected.0 && found.1.is_none() == is_sound, "{what}");
        assert!(!is_sound || file.1.done() == bytes.len() as u64, "{what}");
    }

    fn assert_all_endings_as_serial(kind: &str, file: &[u8]) {
        let (len, bgzf) = (file.len(), Compression::Gzip.apply(text(100_000)));
        let flipped = |at: usize| [&file[..at], &[!file[at]], &file[at + 1..]].concat();
        for (what, bytes, is_sound) in [
            ("whole", file.to_vec(), true),
            ("one zero", [file, &[0]].concat(), true),
            ("zeros", [file, &[0; 1000]].concat(), true),
            ("a member behind zeros", [file, &[0; 512], &gzip(b"more", 6)].concat(), true),
            ("BGZF", [file, &bgzf, &BGZF_END].concat(), true),
            ("BGZF without its end", [file, &bgzf].concat(), false),
            ("the same and zeros", [file, &bgzf, &[0; 9]].concat(), false),
            ("garbage", [file, b"no gzip at all, and long enough for a header"].concat(), false),
            ("cut", file[..len * 2 / 3].to_vec(), false),
            ("cut in the footer", file[..len - 3].to_vec(), false),
            ("a wrong byte", flipped(len * 2 / 3), false),
            ("a wrong checksum", flipped(len - 6), false),
            ("a wrong length", flipped(len - 2), false),
        ] {
            assert_as_serial(&format!("{kind}, {what}"), &bytes, is_sound);
        }
    }

    #[test]
    fn every_kind_of_file_gives_the_serial_bytes_and_errors() {
        let text = text(1_200_000);
        assert_all_endings_as_serial("one member", &gzip(&text, 6));
        assert_all_endings_as_serial("stored", &gzip(&text.repeat(5), 0));
        assert_all_endings_as_serial("members", &text.chunks(70_001).flat_map(|it| gzip(it, 6)).collect::<Vec<_>>());
    }

    /// The other decoder guesses only in files of over 16 MB.
    #[test]
    fn so_does_a_file_that_is_long_enough_for_guessing() {
        let member = gzip(&text(11 << 20), 2);
        let file = member.repeat(2);
        assert_as_serial("zeros", &[&file[..], &[0; 100]].concat(), true);
        assert_as_serial("cut", &file[..file.len() - 100_000], false);
    }

    #[test]
    fn a_decoder_that_keeps_up_stays_serial() {
        let text = text(1_000_000);
        let mut jobs = Speculation::with_trial(watched(&gzip(&text, 6)), 4, 1, 1e9);
        let first: Vec<_> = jobs.by_ref().take(2).collect();
        assert!(matches!(jobs.stage, Stage::Serial(_, None)));
        assert!(drain(first.into_iter().chain(jobs)) == (text, None));
    }
}
