//! Reads pipes ahead, which shows when one is idle. One program may be writing several, and would stall on any that is
//! left unread.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::pieces::Stream;

/// What one read of a pipe gives at most, on Linux.
pub(super) const PIECE_LEN: usize = 64 << 10;
/// How far each pipe is read ahead: several batches.
const USUAL_LEAD: usize = 2 << 20;
/// A pipe that is silent for this long may be waiting for another to be emptied.
const STALL: Duration = Duration::from_millis(50);
/// While one is, the others are read ahead by up to this much in all.
const MAX_LEAD: usize = 1 << 30;

/// A pipe that stays empty for this long is idle, and what it has given is not kept waiting for more.
const IDLE: Duration = Duration::from_millis(1);

#[derive(Default)]
struct Queue {
    /// An empty piece is the end.
    pieces: VecDeque<io::Result<Vec<u8>>>,
    len: usize,
    /// Whether a read would return at once, from the piece in hand.
    has_rest: bool,
    is_stalled: bool,
    is_abandoned: bool,
}

/// A group of pipes, each of which is opened and read by a thread of its own.
#[derive(Clone, Default)]
pub(crate) struct Pipes(Arc<(Mutex<Vec<Queue>>, Condvar)>);

struct Pipe {
    group: Pipes,
    number: usize,
    piece: io::Cursor<Vec<u8>>,
    has_ended: bool,
}

/// Tells whether a read of a pipe would have to wait.
pub(super) struct Watch(Pipes, usize);

impl Watch {
    pub(super) fn is_idle(&self) -> bool {
        let is_empty = |queues: &mut Vec<Queue>| queues[self.1].pieces.is_empty() && !queues[self.1].has_rest;
        self.0.0.1.wait_timeout_while(self.0.queues(), IDLE, is_empty).is_ok_and(|(_, wait)| wait.timed_out())
    }
}

impl Pipes {
    /// Starts on the pipe that `open` gives, which may block too.
    pub(super) fn add(
        &self,
        open: impl FnOnce() -> io::Result<Stream> + Send + 'static,
    ) -> io::Result<(Stream, Watch)> {
        let (group, mut queues) = (self.clone(), self.queues());
        let number = queues.len();
        queues.push(Queue::default());
        std::thread::Builder::new().name("pipe".into()).spawn(move || {
            let end = open().and_then(|source| group.drain(number, source));
            group.deliver(number, end.map(|()| Vec::new()));
        })?;
        let pipe = Pipe { group: self.clone(), number, piece: io::Cursor::default(), has_ended: false };
        Ok((Box::new(pipe), Watch(self.clone(), number)))
    }

    fn queues(&self) -> MutexGuard<'_, Vec<Queue>> {
        self.0.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn drain(&self, number: usize, mut source: Stream) -> io::Result<()> {
        let mut buffer = vec![0; PIECE_LEN];
        loop {
            match source.read(&mut buffer) {
                Ok(0) => return Ok(()),
                Ok(len) => self.deliver(number, Ok(buffer[..len].to_vec())),
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(cause),
            }
            let is_far_enough = |queues: &mut Vec<Queue>| {
                let is_wanted = queues.iter().any(|it| it.is_stalled && it.pieces.is_empty())
                    && queues.iter().map(|it| it.len).sum::<usize>() < MAX_LEAD;
                queues[number].len >= USUAL_LEAD && !is_wanted && !queues[number].is_abandoned
            };
            if self.0.1.wait_while(self.queues(), is_far_enough).map_or(true, |queues| queues[number].is_abandoned) {
                return Ok(());
            }
        }
    }

    fn deliver(&self, number: usize, piece: io::Result<Vec<u8>>) {
        let queue = &mut self.queues()[number];
        queue.len += piece.as_ref().map_or(0, Vec::len);
        queue.pieces.push_back(piece);
        self.0.1.notify_all();
    }

    fn take(&self, number: usize) -> io::Result<Vec<u8>> {
        let mut queues = self.queues();
        loop {
            let queue = &mut queues[number];
            if let Some(piece) = queue.pieces.pop_front() {
                (queue.len, queue.is_stalled) = (queue.len - piece.as_ref().map_or(0, Vec::len), false);
                self.0.1.notify_all();
                return piece;
            }
            let waiting = self.0.1.wait_timeout_while(queues, STALL, |queues| queues[number].pieces.is_empty());
            (queues, _) = waiting.unwrap_or_else(PoisonError::into_inner);
            queues[number].is_stalled = true;
            self.0.1.notify_all();
        }
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.piece.position() as usize == self.piece.get_ref().len() && !self.has_ended {
            let piece = self.group.take(self.number);
            self.has_ended = piece.as_ref().map_or(true, Vec::is_empty);
            self.piece = io::Cursor::new(piece?);
        }
        let len = self.piece.read(buffer)?;
        self.group.queues()[self.number].has_rest =
            self.has_ended || (self.piece.position() as usize) < self.piece.get_ref().len();
        Ok(len)
    }
}

impl Drop for Pipe {
    fn drop(&mut self) {
        self.group.queues()[self.number] = Queue { is_abandoned: true, ..Queue::default() };
        self.group.0.1.notify_all();
    }
}
