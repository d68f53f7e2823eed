//! Memory for a long run of a large file.

use std::ops::{Deref, DerefMut};

use parking_lot::Mutex;

/// That of a huge page.
pub(super) const EXTENT_LEN: usize = 2 << 20;

/// Extents that no file uses any more, kept for the next. The kernel must clear a new huge page,
/// and may first have to compact memory, or in a virtual machine to get it back from the host. That
/// takes up to ten times as long as filling it.
static SPARE: Mutex<Vec<Memory>> = Mutex::new(Vec::new());
/// 64 MiB, which is also the most that glibc's `free` keeps back at the top of the heap.
const MOST_SPARE: usize = 32;

/// At first it holds anything. It is `None` only while it is dropped.
#[derive(Debug)]
pub(super) struct Extent(Option<Memory>);

impl Extent {
    /// Without one, the content goes into ordinary pages.
    pub(super) fn allocate() -> Option<Self> {
        let spare = SPARE.lock().pop();
        Some(Self(Some(spare.or_else(new_memory)?)))
    }
}

impl Deref for Extent {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        self.0.as_deref().unwrap_or_default()
    }
}

impl DerefMut for Extent {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        self.0.as_deref_mut().unwrap_or_default()
    }
}

impl Drop for Extent {
    fn drop(&mut self) {
        let mut spare = SPARE.lock();
        if spare.len() < MOST_SPARE
            && let Some(memory) = self.0.take()
        {
            spare.push(memory);
        }
    }
}

/// Linux can back a mapping with one huge page. That spares 511 of 512 page faults, which are
/// otherwise most of what it costs to write a large file.
#[cfg(all(target_os = "linux", not(miri)))]
type Memory = memmap2::MmapMut;

#[cfg(not(all(target_os = "linux", not(miri))))]
type Memory = Box<[u8]>;

#[cfg(all(target_os = "linux", not(miri)))]
fn new_memory() -> Option<Memory> {
    let memory = Memory::map_anon(EXTENT_LEN).ok()?;
    // Where the advice is refused, the extent is only slower.
    _ = memory.advise(memmap2::Advice::HugePage);
    Some(memory)
}

#[cfg(not(all(target_os = "linux", not(miri))))]
fn new_memory() -> Option<Memory> {
    Some(vec![0; EXTENT_LEN].into())
}
