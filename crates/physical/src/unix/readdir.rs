//! Listing an open directory, through the C library.

use std::ffi::OsStr;
use std::os::fd::{BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;

use rustix::fs::Dir;
use rustix::io::Result;
use twinfs_core::DirEntry;

use super::at;

/// The entries of an open directory, without `.` and `..`.
pub(crate) struct Listing(Dir);

impl Listing {
    pub(crate) fn new(dir: OwnedFd) -> Result<Self> {
        Dir::new(dir).map(Self)
    }

    pub(super) fn dir(&self) -> Result<BorrowedFd<'_>> {
        self.0.fd()
    }
}

impl Iterator for Listing {
    type Item = Result<DirEntry>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let described = self.0.read()?.and_then(|entry| {
                let name = OsStr::from_bytes(entry.file_name().to_bytes());
                at::describe(self.dir()?, name, entry.file_type(), entry.ino()).transpose()
            });
            if let Some(entry) = described.transpose() {
                return Some(entry);
            }
        }
    }
}
