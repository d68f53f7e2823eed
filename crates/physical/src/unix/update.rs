//! Changing the mode, the owner or the times of a name in an open directory.

use std::os::fd::BorrowedFd;
use std::path::Path;

use rustix::fs::{AtFlags, Gid, OFlags, Timespec, Timestamps, Uid};
use rustix::io::Result;
use twinfs_core::{FileTimes, Timestamp, Update};

use super::at::{LINK_ITSELF, Updated, errno, mode};
use super::{entry, kernel};

/// A link is not followed.
pub(super) fn apply(dir: BorrowedFd<'_>, name: &Path, update: &Update) -> Result<Updated> {
    let flags = AtFlags::SYMLINK_NOFOLLOW;
    // To the system, the highest number means "no change".
    let id = |id: Option<u32>| id.filter(|id| *id != u32::MAX);
    match *update {
        Update::Permissions(permissions) => {
            return kernel::chmod(dir, name, mode(permissions.bits()));
        }
        Update::Owner { uid, gid } => {
            let (uid, gid) = (id(uid).map(Uid::from_raw), id(gid).map(Gid::from_raw));
            rustix::fs::chownat(dir, name, uid, gid, flags)?;
        }
        Update::Times(times) => return set_times(dir, name, times, flags),
        _ => return Ok(Updated::Unsupported),
    }
    Ok(Updated::Done)
}

pub(super) fn set_times(
    dir: BorrowedFd<'_>,
    name: &Path,
    times: FileTimes,
    flags: AtFlags,
) -> Result<Updated> {
    if times.created().is_some() && !cfg!(target_vendor = "apple") {
        return Ok(Updated::Unsupported);
    }
    let timespec = |time: Option<_>| match time.map(Timestamp::from) {
        Some(time) => Timespec { tv_sec: time.seconds(), tv_nsec: time.nanos() as _ },
        None => Timespec { tv_sec: 0, tv_nsec: rustix::fs::UTIME_OMIT },
    };
    let stamps = Timestamps {
        last_access: timespec(times.accessed()),
        last_modification: timespec(times.modified()),
    };
    rustix::fs::utimensat(dir, name, &stamps, flags)?;
    // Last, since an earlier modification time takes the time of creation with it.
    if let Some(created) = times.created() {
        let follows = !flags.contains(AtFlags::SYMLINK_NOFOLLOW);
        let flags =
            entry::FLAGS | OFlags::CLOEXEC | if follows { OFlags::empty() } else { LINK_ITSELF };
        let entry = std::fs::File::from(rustix::fs::openat(dir, name, flags, mode(0))?);
        entry.set_times(FileTimes::new().set_created(created).into()).map_err(|it| errno(&it))?;
    }
    Ok(Updated::Done)
}
