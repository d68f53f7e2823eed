//! `fdopendir(3)` and `readdir(3)` on Linux, by the system calls of the C library. std makes two
//! allocations for each name, which cost a sixth of a listing.

use std::collections::VecDeque;
use std::ffi::OsStr;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;

use rustix::fs::RawDir;
use rustix::io::{Errno, Result};
use twinfs_core::DirEntry;

use super::at;

/// The entries of an open directory, without `.` and `..`.
pub(crate) struct Listing {
    dir: OwnedFd,
    /// Only its spare room is used.
    buffer: Vec<u8>,
    batch: VecDeque<Result<DirEntry>>,
    has_ended: bool,
}

impl Listing {
    pub(crate) fn new(dir: OwnedFd) -> Result<Self> {
        // Network filesystems ask for large reads.
        let room = (rustix::fs::fstat(&dir)?.st_blksize as usize).clamp(32 << 10, 1 << 20);
        Ok(Self { dir, buffer: Vec::with_capacity(room), batch: VecDeque::new(), has_ended: false })
    }

    /// It can fail only on other systems.
    pub(super) fn dir(&self) -> Result<BorrowedFd<'_>> {
        Ok(self.dir.as_fd())
    }

    /// One `getdents64(2)`. As in std, an error is the last item.
    fn refill(&mut self) {
        let mut raw = RawDir::new(&self.dir, self.buffer.spare_capacity_mut());
        loop {
            match raw.next() {
                Some(Ok(entry)) => {
                    let name = OsStr::from_bytes(entry.file_name().to_bytes());
                    if let Some(entry) =
                        at::describe(self.dir.as_fd(), name, entry.file_type(), entry.ino())
                    {
                        self.batch.push_back(entry);
                    }
                }
                // A directory that has been removed is at its end.
                None | Some(Err(Errno::NOENT)) => break,
                Some(Err(error)) => {
                    self.batch.push_back(Err(error));
                    break;
                }
            }
            if raw.is_buffer_empty() {
                return;
            }
        }
        self.has_ended = true;
    }
}

impl Iterator for Listing {
    type Item = Result<DirEntry>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        while self.batch.is_empty() && !self.has_ended {
            self.refill();
        }
        self.batch.pop_front()
    }
}
