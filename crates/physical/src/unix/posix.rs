//! Where macOS and the BSDs differ from Linux.

use std::os::fd::BorrowedFd;
use std::path::Path;

use rustix::fs::{AtFlags, Mode, OFlags, StatVfs};
use rustix::io::{Errno, Result};
use twinfs_core::{DeviceId, Metadata, Permissions, Timestamp};

use super::at::{self, Updated};

/// Opens a directory only to look up names in it, which needs no right to read it.
#[cfg(any(target_vendor = "apple", target_os = "freebsd"))]
pub(super) const SEARCH: OFlags =
    OFlags::from_bits_retain(libc::O_SEARCH as _).union(OFlags::DIRECTORY);
#[cfg(not(any(target_vendor = "apple", target_os = "freebsd")))]
pub(super) const SEARCH: OFlags = at::LIST;

#[allow(clippy::unnecessary_cast, reason = "each system has its own types for these fields")]
pub(super) fn metadata(dir: BorrowedFd<'_>, name: &Path) -> Result<Metadata> {
    let stat = at::stat(dir, name)?;
    let metadata = Metadata::new(at::type_of(&stat), stat.st_size as u64)
        .with_permissions(Permissions::from_mode(stat.st_mode as u32))
        .with_allocated((stat.st_blocks as u64).saturating_mul(512))
        .with_rdev(DeviceId::from_raw(stat.st_rdev as u64))
        .with_nlink(stat.st_nlink as u64)
        .with_owner(stat.st_uid, stat.st_gid)
        .with_identity(stat.st_dev as u64, stat.st_ino as u64)
        .with_accessed(Timestamp::from_timespec(stat.st_atime as i64, stat.st_atime_nsec as i64))
        .with_modified(Timestamp::from_timespec(stat.st_mtime as i64, stat.st_mtime_nsec as i64))
        .with_changed(Timestamp::from_timespec(stat.st_ctime as i64, stat.st_ctime_nsec as i64));
    #[cfg(any(target_vendor = "apple", target_os = "freebsd"))]
    let metadata = metadata.with_created(Timestamp::from_timespec(
        stat.st_birthtime as i64,
        stat.st_birthtime_nsec as i64,
    ));
    Ok(metadata)
}

/// Only a directory can be on another volume than the directory that holds it.
pub(super) fn volume(dir: BorrowedFd<'_>, name: &Path) -> Result<StatVfs> {
    match at::open(dir, name, SEARCH) {
        Ok(entry) => rustix::fs::fstatvfs(entry),
        Err(Errno::NOTDIR | Errno::ACCESS) => rustix::fs::fstatvfs(dir),
        Err(error) => Err(error),
    }
}

/// `chmod` without following. A link has a mode of its own here.
pub(super) fn chmod(dir: BorrowedFd<'_>, name: &Path, mode: Mode) -> Result<Updated> {
    rustix::fs::chmodat(dir, name, mode, AtFlags::SYMLINK_NOFOLLOW).map(|()| Updated::Done)
}
