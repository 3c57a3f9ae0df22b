//! Large byte arrays: on the heap, in anonymous huge pages, or mapped from a file.

use std::fs::File;
use std::io;
use std::ops::{Deref, Range};
use std::sync::Arc;

use memmap2::{Mmap, MmapMut};

enum Backing {
    Heap(Vec<u8>),
    Mapped(Mmap),
}

/// A shared, read-only stretch of bytes.
#[derive(Clone)]
pub(crate) struct Bytes {
    backing: Arc<Backing>,
    range: Range<usize>,
}

impl Bytes {
    pub(crate) fn map(file: &File) -> io::Result<Self> {
        // SAFETY: the map is sound while nobody writes to the file. Indexes are replaced by renaming, never in place.
        let map = unsafe { Mmap::map(file)? };
        // Only a hint, which holds for what is read from the disk now.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Ok(Self { range: 0..map.len(), backing: Arc::new(Backing::Mapped(map)) })
    }

    /// Keeps the first `len` bytes of `memory`, and gives the rest back to the system.
    pub(crate) fn freeze(memory: MmapMut, len: usize) -> io::Result<Self> {
        #[cfg(unix)]
        if len.next_multiple_of(HUGE_PAGE) < memory.len() {
            let kept = len.next_multiple_of(HUGE_PAGE);
            // SAFETY: we own `memory`, so nothing borrows the pages that are dropped, and `range` leaves them out.
            unsafe { memory.unchecked_advise_range(memmap2::UncheckedAdvice::DontNeed, kept, memory.len() - kept)? };
        }
        Ok(Self { range: 0..len, backing: Arc::new(Backing::Mapped(memory.make_read_only()?)) })
    }

    /// A part of these bytes, if they reach that far.
    pub(crate) fn slice(&self, start: usize, len: usize) -> Option<Self> {
        let end = start.checked_add(len).filter(|&end| end <= self.len())?;
        Some(Self { backing: self.backing.clone(), range: self.range.start + start..self.range.start + end })
    }
}

impl From<Vec<u8>> for Bytes {
    fn from(bytes: Vec<u8>) -> Self {
        Self { range: 0..bytes.len(), backing: Arc::new(Backing::Heap(bytes)) }
    }
}

impl Deref for Bytes {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match &*self.backing {
            Backing::Heap(bytes) => &bytes[self.range.clone()],
            Backing::Mapped(map) => &map[self.range.clone()],
        }
    }
}

const HUGE_PAGE: usize = 2 << 20;

/// Zeroed memory, in huge pages where the system has them: random lookups then miss the TLB far less.
pub(crate) fn zeroed(len: usize) -> io::Result<MmapMut> {
    let memory = MmapMut::map_anon(len.max(1))?;
    #[cfg(target_os = "linux")]
    if len >= HUGE_PAGE {
        // Only a hint.
        let _ = memory.advise(memmap2::Advice::HugePage);
    }
    Ok(memory)
}
