//! The rules that depend on how the machine is set up.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::thread;
use std::time::{Duration, SystemTime};

use rustix::fs::StatVfsMountFlags;
use twinfs::memory::{Protections, StickyFiles};

/// The kernel's `fs.protected_*` settings, to build the twin with.
pub(super) fn protections() -> Protections {
    let level = |name| {
        let text = fs::read_to_string(format!("/proc/sys/fs/protected_{name}")).ok()?;
        text.trim().parse::<u8>().ok()
    };
    let regular = match level("regular") {
        Some(1) => StickyFiles::WorldWritable,
        Some(2) => StickyFiles::GroupWritable,
        _ => StickyFiles::Unprotected,
    };
    Protections::new()
        .with_hard_links(level("hardlinks") != Some(0))
        .with_symlinks(level("symlinks") == Some(1))
        .with_sticky_files(regular)
}

/// What the filesystem that scripts are played on has in common with the twin.
#[derive(Debug, Clone, Copy)]
pub(super) struct Volume {
    /// Others have a lower limit on the length of a file.
    pub(super) is_tmpfs: bool,
    pub(super) counts_dir_links: bool,
    /// Whether it takes attributes of users, as tmpfs has since Linux 6.6, and access lists.
    pub(super) has_xattrs: bool,
    /// Whether opening a device looks for its driver, and is not refused at once.
    pub(super) has_devices: bool,
    /// Whether it has birth times, and moves access times as `relatime` does.
    pub(super) has_all_times: bool,
}

impl Volume {
    pub(super) fn of(dir: &Path) -> io::Result<Self> {
        const TMPFS_MAGIC: u64 = 0x0102_1994;
        const EXT4_MAGIC: u64 = 0xEF53;
        // rustix has the value of the mount flag under this name, which `statvfs` does not use.
        const ST_RELATIME: StatVfsMountFlags = StatVfsMountFlags::from_bits_retain(0x1000);
        let magic = rustix::fs::statfs(dir)?.f_type as u64;
        // A mounted twin is held to the answers of tmpfs.
        const FUSE_MAGIC: u64 = 0x6573_5546;
        let magic = if magic == FUSE_MAGIC { TMPFS_MAGIC } else { magic };
        let is_relatime = rustix::fs::statvfs(dir)?.f_flag.contains(ST_RELATIME);
        let knows =
            |name| rustix::fs::getxattr(dir, name, &mut [0u8; 0]) == Err(rustix::io::Errno::NODATA);
        Ok(Self {
            has_xattrs: knows("user.a") && knows("system.posix_acl_access"),
            has_devices: !rustix::fs::statvfs(dir)?.f_flag.contains(StatVfsMountFlags::NODEV),
            is_tmpfs: magic == TMPFS_MAGIC,
            counts_dir_links: [TMPFS_MAGIC, EXT4_MAGIC].contains(&magic),
            has_all_times: is_relatime && fs::metadata(dir)?.created().is_ok(),
        })
    }
}

/// The clock that the kernel stamps files with, which lags behind the system's.
#[derive(Debug)]
pub(super) struct StampClock(File);

impl StampClock {
    pub(super) fn in_dir(dir: &Path) -> io::Result<Self> {
        tempfile::tempfile_in(dir).map(Self)
    }

    /// A time after every stamp so far, and not after any to come. Since Linux 6.13, changing a
    /// file whose times were just asked for pushes the clock on. Before that it takes a jiffy.
    pub(super) fn tick(&self) -> io::Result<SystemTime> {
        let start = SystemTime::now();
        let mut attempts = 0;
        loop {
            self.0.write_at(b"x", 0)?;
            let stamp = self.0.metadata()?.modified()?;
            if stamp > start {
                return Ok(stamp);
            }
            attempts += 1;
            if attempts > 3 {
                thread::sleep(Duration::from_micros(250));
            }
        }
    }
}
