//! Hands decompressed bytes to the reader in order, a piece at a time. Other threads may work ahead of it.

use std::io::{self, Read};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex, OnceLock};

use super::framed::{Framed, Framer, SPARE};
use crate::error::{guarded, invalid};

/// The most threads for one file. With none, the reader decompresses for itself.
pub(super) static THREADS: AtomicUsize = AtomicUsize::new(0);

/// Enough to be worth handing over, and little enough to stay in the cache.
pub(super) const PIECE_LEN: usize = 256 << 10;
/// Where the pieces come fastest, each is a whole batch of reads.
pub(crate) const LONG_PIECE_LEN: usize = 512 << 10;

pub(crate) type Stream = Box<dyn Read + Send>;

pub(crate) struct Piece {
    pub(crate) bytes: Vec<u8>,
    /// What is wrong with the file behind these bytes.
    pub(crate) failure: Option<io::Error>,
}

/// Makes one piece. Jobs are taken from a file one at a time, and may then run side by side.
pub(crate) type Job = Box<dyn FnOnce() -> Piece + Send>;
pub(crate) type Jobs = Box<dyn Iterator<Item = Job> + Send>;

impl Piece {
    /// The next `len` bytes of `stream`.
    pub(super) fn read_from(stream: impl Read, len: usize) -> Self {
        let mut bytes = Vec::with_capacity(len + SPARE);
        let failure = stream.take(len as u64).read_to_end(&mut bytes).err();
        Self { bytes, failure }
    }

    /// Whether the stream that was asked for [`PIECE_LEN`] bytes may hold more.
    pub(super) fn goes_on(&self) -> bool {
        self.bytes.len() == PIECE_LEN && self.failure.is_none()
    }

    pub(super) fn into_job(self) -> Job {
        Box::new(|| self)
    }
}

/// The jobs of a decoder that can only work serially.
pub(super) fn in_turn(mut decoder: impl Read + Send + 'static) -> Jobs {
    let mut goes_on = true;
    Box::new(std::iter::from_fn(move || {
        goes_on.then(|| {
            let piece = Piece::read_from(&mut decoder, PIECE_LEN);
            goes_on = piece.goes_on();
            piece.into_job()
        })
    }))
}

/// Where a piece will arrive, with the borders of its records. The end of the file is sent as `None`, so that a thread's
/// death cannot pass for it.
type Promise = Option<Receiver<(Piece, Vec<usize>)>>;

enum Supply {
    Own(Jobs),
    Ahead(Receiver<Promise>),
    Failed(io::Error),
    Ended,
}

pub(super) struct Pieces {
    codec: &'static str,
    supply: Supply,
    framer: Arc<OnceLock<Framer>>,
}

/// Runs jobs until there are no more, or the reader has gone.
fn work_ahead(jobs: &Mutex<Jobs>, promises: &SyncSender<Promise>, framer: &OnceLock<Framer>) -> Option<()> {
    loop {
        let (deliver, delivered) = mpsc::sync_channel(1);
        let job = {
            let mut jobs = jobs.lock().ok()?;
            let job = jobs.next();
            promises.send(job.is_some().then_some(delivered)).ok()?;
            job?
        };
        let framed = guarded(|| {
            let piece = job();
            let borders = framer.get().map_or_else(Vec::new, |framer| framer(&piece.bytes));
            Ok((piece, borders))
        });
        deliver.send(framed.ok()?).ok()?;
    }
}

impl Pieces {
    /// Runs `jobs` on `threads` threads, which stay at most two pieces each ahead.
    pub(super) fn new(codec: &'static str, jobs: Jobs, threads: usize) -> io::Result<Self> {
        Self::framed(codec, jobs, threads, None)
    }

    /// The same, with a `framer` for the threads to run from the start.
    pub(super) fn framed(codec: &'static str, jobs: Jobs, threads: usize, framer: Option<Framer>) -> io::Result<Self> {
        let framer = Arc::new(framer.map_or_else(OnceLock::new, OnceLock::from));
        if threads == 0 {
            return Ok(Self { codec, supply: Supply::Own(jobs), framer });
        }
        let (jobs, (promises, promised)) = (Arc::new(Mutex::new(jobs)), mpsc::sync_channel(2 * threads));
        for _ in 0..threads {
            let (jobs, promises, framer) = (jobs.clone(), promises.clone(), framer.clone());
            std::thread::Builder::new()
                .name("decompressor".into())
                .spawn(move || work_ahead(&jobs, &promises, &framer))?;
        }
        Ok(Self { codec, supply: Supply::Ahead(promised), framer })
    }

    /// Has the threads frame the pieces that they make from now on.
    pub(super) fn frame_with(&self, framer: Framer) {
        self.framer.get_or_init(|| framer);
    }

    /// The threads for a file whose jobs do, or do not, run side by side.
    pub(super) fn threads(is_parallel: bool) -> usize {
        THREADS.load(Ordering::Relaxed).min(if is_parallel { usize::MAX } else { 1 })
    }

    /// The next bytes, which are none only at the end of the file. A failure is told after all that came before it.
    pub(super) fn next_piece(&mut self) -> io::Result<Framed> {
        loop {
            let piece = match &mut self.supply {
                Supply::Own(jobs) => jobs.next().map(|job| (job(), Vec::new())),
                Supply::Ahead(promised) => promised
                    .recv()
                    .and_then(|promise| promise.map(|piece| piece.recv()).transpose())
                    .unwrap_or_else(|_| {
                        Some((Piece { bytes: Vec::new(), failure: Some(invalid("its decoder failed")) }, Vec::new()))
                    }),
                Supply::Failed(cause) => return Err(explained(self.codec, cause)),
                Supply::Ended => return Ok(Framed::default()),
            };
            let Some((Piece { bytes, failure }, borders)) = piece else {
                self.supply = Supply::Ended;
                continue;
            };
            if let Some(cause) = failure {
                self.supply = Supply::Failed(cause);
            }
            if !bytes.is_empty() {
                return Ok(Framed { bytes, borders });
            }
        }
    }
}

/// Puts a decoder's terse errors into words.
fn explained(codec: &str, cause: &io::Error) -> io::Error {
    match cause.raw_os_error() {
        Some(code) => io::Error::from_raw_os_error(code),
        // What the data refers to is missing, and the data itself may be sound.
        None if cause.kind() == io::ErrorKind::NotFound => invalid(cause.to_string()),
        None => invalid(format!("the {codec} data is cut short or damaged ({cause})")),
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    /// Jobs that give one byte each and finish out of order. Every third is empty, and `last` ends them.
    fn jobs(count: u8, last: impl Fn() -> Option<Job> + Send + 'static) -> Jobs {
        let job = |number: u8| -> Job {
            Box::new(move || {
                std::thread::sleep(Duration::from_micros(u64::from(number % 4) * 200));
                Piece { bytes: vec![number; usize::from(!number.is_multiple_of(3))], failure: None }
            })
        };
        Box::new((0..count).map(job).chain(std::iter::once_with(last).flatten()))
    }

    /// All bytes, and the error that ends them, which has to be told again when asked again.
    fn drain(jobs: Jobs, threads: usize) -> (Vec<u8>, Option<String>) {
        let (mut pieces, mut all) = (Pieces::new("test", jobs, threads).unwrap(), Vec::new());
        loop {
            match pieces.next_piece() {
                Ok(Framed { bytes, .. }) if !bytes.is_empty() => all.extend(bytes),
                last => {
                    assert_eq!(pieces.next_piece().is_err(), last.is_err());
                    return (all, last.err().map(|it| it.to_string()));
                }
            }
        }
    }

    fn bytes_of(count: u8) -> Vec<u8> {
        (0..count).filter(|it| !it.is_multiple_of(3)).collect()
    }

    #[test]
    fn pieces_keep_their_order_and_a_failure_comes_last() {
        for threads in [0, 1, 5] {
            assert_eq!(drain(jobs(50, || None), threads), (bytes_of(50), None));
            let damaged = || Some(Piece { bytes: vec![50], failure: Some(invalid("a bad block")) }.into_job());
            let message = "the test data is cut short or damaged (a bad block)".to_owned();
            assert_eq!(drain(jobs(50, damaged), threads), (bytes_of(51), Some(message)));
        }
    }

    #[test]
    fn a_thread_that_dies_is_no_end_of_file() {
        for threads in [1, 5] {
            let in_a_job = jobs(20, || Some(Box::new(|| panic!("in a job"))));
            for dying in [in_a_job, jobs(20, || panic!("between jobs"))] {
                let (bytes, error) = drain(dying, threads);
                assert_eq!(bytes, bytes_of(20));
                assert!(error.unwrap().contains("its decoder failed"));
            }
        }
    }

    #[test]
    fn threads_end_when_the_reader_has_gone() {
        let (alive, all_ended) = mpsc::channel::<()>();
        let endless = std::iter::repeat_with(move || {
            let _held = &alive;
            Piece { bytes: vec![1], failure: None }.into_job()
        });
        let mut pieces = Pieces::new("test", Box::new(endless), 3).unwrap();
        assert_eq!(pieces.next_piece().unwrap().bytes, [1]);
        drop(pieces);
        assert!(all_ended.recv().is_err());
    }
}
