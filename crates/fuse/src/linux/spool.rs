//! Taking the writes of this process's own memory maps without allocating.
//!
//! `munmap` waits until the changed pages are written, and meanwhile holds the lock on the address
//! space. If the filesystem then needs memory for them, the process is stuck for good. So such
//! writes go into a file in memory, which needs no address space, are answered at once, and reach
//! the filesystem before any later request does.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
// parking_lot allocates when a thread first has to wait.
use std::sync::{Mutex, MutexGuard, PoisonError};

use fuser::{FileHandle, Request};
use rustix::fs::{MemfdFlags, memfd_create};

/// The most that one request writes.
pub(super) const MAX_WRITE: u32 = 1 << 20;

/// The handle, the offset and the length, which come before the data of each write.
type Head = [[u8; 8]; 3];

pub(super) struct Spool {
    file: File,
    /// Where the next write goes.
    end: Mutex<u64>,
    /// Where the next to be applied is. It is held while they are, to keep them in order.
    start: Mutex<u64>,
    has_writes: AtomicBool,
}

fn lock(position: &Mutex<u64>) -> MutexGuard<'_, u64> {
    position.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Spool {
    pub(super) fn new() -> io::Result<Self> {
        let file = memfd_create(c"twinfs-spool", MemfdFlags::CLOEXEC)?.into();
        Ok(Self { file, end: 0.into(), start: 0.into(), has_writes: false.into() })
    }

    pub(super) fn has_writes(&self) -> bool {
        self.has_writes.load(SeqCst)
    }

    pub(super) fn push(&self, handle: FileHandle, offset: u64, data: &[u8]) -> io::Result<()> {
        let head: Head = [handle.0, offset, data.len() as u64].map(u64::to_ne_bytes);
        let mut end = lock(&self.end);
        self.file.write_all_at(head.as_flattened(), *end)?;
        self.file.write_all_at(data, *end + size_of::<Head>() as u64)?;
        *end += (size_of::<Head>() + data.len()) as u64;
        self.has_writes.store(true, SeqCst);
        Ok(())
    }

    /// Hands each write to `apply`, and returns when all so far have been applied by some thread.
    pub(super) fn drain(&self, apply: impl Fn(FileHandle, u64, &[u8])) {
        if !self.has_writes() {
            return;
        }
        let mut start = lock(&self.start);
        loop {
            let mut end = lock(&self.end);
            if *start == *end {
                (*start, *end) = (0, 0);
                _ = self.file.set_len(0);
                return self.has_writes.store(false, SeqCst);
            }
            drop(end);
            let mut take = |buffer: &mut [u8]| {
                self.file.read_exact_at(buffer, *start).expect("what was written to memory");
                *start += buffer.len() as u64;
            };
            let mut head = Head::default();
            take(head.as_flattened_mut());
            let [handle, offset, len] = head.map(u64::from_ne_bytes);
            let mut data = vec![0; len as usize];
            take(&mut data);
            apply(FileHandle(handle), offset, &data);
        }
    }
}

/// The addresses of the buffers into which fuser's threads read. The kernel needs that same lock
/// to copy a request into a page that is not present, so they are made present beforehand.
pub(super) struct ReadBuffers<const N: usize>([AtomicUsize; N]);

impl<const N: usize> ReadBuffers<N> {
    pub(super) const fn new() -> Self {
        Self([const { AtomicUsize::new(0) }; N])
    }

    /// A request lies at the start of its buffer.
    pub(super) fn note(&self, request: &Request) {
        let address = std::ptr::from_ref(request).addr();
        let is_its_place = |place: &AtomicUsize| match place.load(SeqCst) {
            0 => place.compare_exchange(0, address, SeqCst, SeqCst).is_ok(),
            known => known == address,
        };
        _ = self.0.iter().any(is_its_place);
    }

    #[expect(
        unsafe_code,
        reason = "the buffers are fuser's, and other threads are reading into them"
    )]
    pub(super) fn make_present(&self) {
        let page = rustix::param::page_size();
        for address in self.0.iter().map(|it| it.load(SeqCst)).filter(|address| *address != 0) {
            let start = std::ptr::without_provenance_mut(address & !(page - 1));
            // SAFETY: This advice changes no byte and no mapping, wherever it points.
            unsafe {
                libc::madvise(start, MAX_WRITE as usize + 2 * page, libc::MADV_POPULATE_WRITE)
            };
        }
    }
}
