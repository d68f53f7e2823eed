//! Where Linux differs from the other Unix systems.

use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};
use std::path::Path;

use rustix::fs::{AtFlags, Mode, OFlags, StatVfs};
use rustix::io::{Errno, Result};
use twinfs_core::{FileType, Metadata};

use super::at::{self, Updated, errno};

/// Opens a directory only to look up names in it, which needs no right to read it.
pub(super) const SEARCH: OFlags = OFlags::PATH.union(OFlags::DIRECTORY);

/// Goes through std, which knows when `statx` and so the time of creation can be had.
pub(super) fn metadata(dir: BorrowedFd<'_>, name: &Path) -> Result<Metadata> {
    let entry = File::from(at::open(dir, name, OFlags::PATH)?);
    entry.metadata().map(Metadata::from).map_err(|error| errno(&error))
}

pub(super) fn volume(dir: BorrowedFd<'_>, name: &Path) -> Result<StatVfs> {
    rustix::fs::fstatvfs(at::open(dir, name, OFlags::PATH)?)
}

/// `chmod` without following. `fchmodat(2)` always follows, so the entry is held by a descriptor
/// and changed through that, in the first way that this kernel and its sandbox allow.
pub(super) fn chmod(dir: BorrowedFd<'_>, name: &Path, mode: Mode) -> Result<Updated> {
    let entry = at::open(dir, name, OFlags::PATH)?;
    let file_type = at::type_of(&rustix::fs::fstat(&entry)?);
    if file_type.is_symlink() {
        return Ok(Updated::Unsupported);
    }
    let by_proc = || rustix::fs::chmod(format!("/proc/thread-self/fd/{}", entry.as_raw_fd()), mode);
    match fchmodat2(&entry, mode) {
        // A sandbox refuses a call that it does not know with either.
        Err(Errno::NOSYS | Errno::PERM) => match by_proc() {
            Err(Errno::NOENT | Errno::NOTDIR | Errno::ACCESS) => {
                chmod_without_proc(dir, name, file_type, mode)
            }
            answer => answer,
        },
        answer => answer,
    }
    .map(|()| Updated::Done)
}

/// Since Linux 6.6.
#[expect(unsafe_code, reason = "neither rustix nor libc wraps this call")]
fn fchmodat2(entry: &OwnedFd, mode: Mode) -> Result<()> {
    // libc names it for few architectures. Calls this new have the same order on all of them.
    const NUMBER: libc::c_long = libc::SYS_openat2 + 15;
    if cfg!(target_os = "android") {
        // Android kills a process for a call that it does not know.
        return Err(Errno::NOSYS);
    }
    let (fd, flags) = (entry.as_raw_fd(), libc::AT_EMPTY_PATH);
    // SAFETY: the call only reads the path, which is a static C string.
    match unsafe { libc::syscall(NUMBER, fd, c"".as_ptr(), mode.bits(), flags) } {
        0 => Ok(()),
        _ => Err(errno(&io::Error::last_os_error())),
    }
}

fn chmod_without_proc(
    dir: BorrowedFd<'_>,
    name: &Path,
    file_type: FileType,
    mode: Mode,
) -> Result<()> {
    // Opening anything else has effects of its own.
    if matches!(file_type, FileType::File | FileType::Dir) {
        for access in [OFlags::RDONLY, OFlags::WRONLY] {
            match at::open(dir, name, access | OFlags::NONBLOCK | OFlags::NOCTTY) {
                Err(Errno::ACCESS | Errno::ISDIR) => {}
                opened => return rustix::fs::fchmod(opened?, mode),
            }
        }
    }
    // Only the name is left. It was no link a moment ago, and `rooted` documents the gap.
    rustix::fs::chmodat(dir, name, mode, AtFlags::empty())
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::os::fd::AsFd;
    use std::os::unix::fs::{MetadataExt, symlink};

    use super::*;

    #[test]
    fn without_proc_every_mode_can_be_left_and_no_link_is_followed() {
        let scratch = tempfile::tempdir().unwrap();
        let dir = File::open(&scratch).unwrap();
        let on_host = |name| scratch.path().join(name);
        fs::write(on_host("file"), "").unwrap();
        fs::create_dir(on_host("dir")).unwrap();
        symlink("file", on_host("link")).unwrap();
        let chmod = |name: &str, file_type, bits| {
            chmod_without_proc(dir.as_fd(), name.as_ref(), file_type, at::mode(bits))
        };

        for (name, file_type) in [("file", FileType::File), ("dir", FileType::Dir)] {
            for bits in [0o200, 0, 0o400, 0o700] {
                chmod(name, file_type, bits).unwrap();
                assert_eq!(on_host(name).metadata().unwrap().mode() & 0o7777, bits);
            }
        }
        assert_eq!(chmod("link", FileType::File, 0), Err(Errno::LOOP));
    }
}
