//! A handle for the metadata of an entry, where there is no `O_PATH`. The entry is opened to read,
//! which takes the right to do so.

use std::io;
use std::os::fd::{BorrowedFd, OwnedFd};
use std::path::{Path, PathBuf};

use rustix::fs::OFlags;
use twinfs_core::{Error, File, SpecialFile};

/// Opens an entry with as few effects as can be.
pub(super) const FLAGS: OFlags = OFlags::NONBLOCK.union(OFlags::NOCTTY);

/// macOS has had `mknodat(2)` only since version 13.
pub(super) fn make_special(_: BorrowedFd<'_>, _: &Path, _: SpecialFile, _: u32) -> io::Result<()> {
    Err(Error::unsupported().into())
}

pub(super) fn into_file(entry: OwnedFd, _: PathBuf, path: &Path) -> File {
    File::from_std(entry.into(), path)
}
