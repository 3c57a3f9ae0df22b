//! Large byte arrays: on the heap, in anonymous huge pages, or mapped from a file.

use std::fs::File;
use std::io;
use std::ops::Deref;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use memmap2::{Mmap, MmapMut};

/// A shared, read-only stretch of bytes.
#[derive(Clone)]
pub(crate) struct Bytes {
    /// They last only as long as `owner`, so they are lent out for no longer than `self`.
    bytes: &'static [u8],
    owner: Arc<dyn Send + Sync + RefUnwindSafe>,
}

impl Bytes {
    /// The first `len` bytes of a `Vec` or a map.
    fn of(owner: impl Deref<Target = [u8]> + Send + Sync + RefUnwindSafe + 'static, len: usize) -> Self {
        let owner = Arc::new(owner);
        // SAFETY: nothing can move, change or free them while a clone of this `Arc` lives.
        Self { bytes: unsafe { &*std::ptr::from_ref(&owner[..len]) }, owner }
    }

    pub(crate) fn map(file: &File) -> io::Result<Self> {
        // SAFETY: the map is sound while nobody writes to the file. Indexes are replaced by renaming, never in place.
        let map = unsafe { Mmap::map(file)? };
        // Only a hint, which holds for what is read from the disk now.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        let len = map.len();
        Ok(Self::of(map, len))
    }

    /// Keeps the first `len` bytes of `memory`, and gives the rest back to the system.
    pub(crate) fn freeze(memory: MmapMut, len: usize) -> io::Result<Self> {
        #[cfg(unix)]
        if len.next_multiple_of(HUGE_PAGE) < memory.len() {
            let kept = len.next_multiple_of(HUGE_PAGE);
            // SAFETY: we own `memory`, so nothing borrows the pages that are dropped, and they lie beyond `len`.
            unsafe { memory.unchecked_advise_range(memmap2::UncheckedAdvice::DontNeed, kept, memory.len() - kept)? };
        }
        Ok(Self::of(memory.make_read_only()?, len))
    }

    /// A part of these bytes, if they reach that far.
    pub(crate) fn slice(&self, start: usize, len: usize) -> Option<Self> {
        Some(Self { bytes: self.bytes.get(start..)?.get(..len)?, owner: self.owner.clone() })
    }
}

impl From<Vec<u8>> for Bytes {
    fn from(bytes: Vec<u8>) -> Self {
        let len = bytes.len();
        Self::of(bytes, len)
    }
}

impl Deref for Bytes {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        self.bytes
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
