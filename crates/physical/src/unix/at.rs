//! System calls on a name in an open directory. None follows the name if it is a link, unless
//! its flags say so.

use std::ffi::OsStr;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use rustix::fs::{AtFlags, Mode, OFlags, RawMode, Stat};
use rustix::io::{Errno, Result, retry_on_intr};
use twinfs_core::{DirEntry, Error, FileType, MoveMode};

pub(crate) const LIST: OFlags = OFlags::RDONLY.union(OFlags::DIRECTORY);

/// With the flags of a handle for the metadata only, it opens a link and not its target.
#[cfg(target_vendor = "apple")]
pub(super) const LINK_ITSELF: OFlags = OFlags::from_bits_retain(libc::O_SYMLINK as _);
#[cfg(not(target_vendor = "apple"))]
pub(super) const LINK_ITSELF: OFlags = OFlags::NOFOLLOW;

pub(crate) fn open(dir: impl AsFd, name: impl AsRef<Path>, flags: OFlags) -> Result<OwnedFd> {
    create(dir, name.as_ref(), flags, 0)
}

pub(super) fn create(dir: impl AsFd, name: &Path, flags: OFlags, bits: u32) -> Result<OwnedFd> {
    let flags = flags | OFlags::NOFOLLOW | OFlags::CLOEXEC;
    retry_on_intr(|| rustix::fs::openat(&dir, name, flags, mode(bits)))
}

pub(super) fn errno(error: &io::Error) -> Errno {
    Errno::from_io_error(error).unwrap_or(Errno::IO)
}

pub(super) fn mode(bits: u32) -> Mode {
    Mode::from_bits_retain((bits & 0o7777) as RawMode)
}

pub(crate) fn stat(dir: impl AsFd, name: impl AsRef<Path>) -> Result<Stat> {
    rustix::fs::statat(dir, name.as_ref(), AtFlags::SYMLINK_NOFOLLOW)
}

pub(crate) fn is_same(one: &Stat, other: &Stat) -> bool {
    (one.st_dev, one.st_ino) == (other.st_dev, other.st_ino)
}

/// Fails as looking up any name in `dir` would.
pub(super) fn require_searchable(dir: impl AsFd) -> Result<()> {
    stat(dir, ".").map(drop)
}

pub(super) fn read_link(dir: impl AsFd, name: &Path) -> Result<PathBuf> {
    let target = rustix::fs::readlinkat(dir, name, Vec::new())?;
    Ok(std::ffi::OsString::from_vec(target.into_bytes()).into())
}

pub(super) fn rename(
    from_dir: BorrowedFd<'_>,
    from: &Path,
    to_dir: BorrowedFd<'_>,
    to: &Path,
    mode: MoveMode,
) -> io::Result<()> {
    #[cfg(any(target_os = "linux", target_os = "android", target_vendor = "apple"))]
    use rustix::fs::{RenameFlags, renameat_with};

    Ok(match mode {
        MoveMode::Replace => rustix::fs::renameat(from_dir, from, to_dir, to),
        #[cfg(any(target_os = "linux", target_os = "android", target_vendor = "apple"))]
        MoveMode::NoReplace => renameat_with(from_dir, from, to_dir, to, RenameFlags::NOREPLACE),
        #[cfg(any(target_os = "linux", target_os = "android", target_vendor = "apple"))]
        MoveMode::Exchange => renameat_with(from_dir, from, to_dir, to, RenameFlags::EXCHANGE),
        _ => return Err(Error::unsupported().into()),
    }?)
}

/// What became of an update that the system did not refuse.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Updated {
    Done,
    /// This system has no such update, or none for a link.
    Unsupported,
}

impl Updated {
    pub(super) fn require_done(self) -> io::Result<()> {
        match self {
            Self::Done => Ok(()),
            Self::Unsupported => Err(Error::unsupported().into()),
        }
    }
}

/// The entry for a name in a listing, unless that is `.` or `..`, or turns out to be gone.
#[inline]
pub(super) fn describe(
    dir: BorrowedFd<'_>,
    name: &OsStr,
    listed: rustix::fs::FileType,
    ino: u64,
) -> Option<Result<DirEntry>> {
    let file_type = match (name.as_bytes(), file_type(listed)) {
        (b"." | b"..", _) => return None,
        // Some filesystems leave the type out of their listings.
        (_, FileType::Other) => match stat(dir, name) {
            Ok(found) => type_of(&found),
            Err(error) => return (error != Errno::NOENT).then_some(Err(error)),
        },
        (_, known) => known,
    };
    Some(Ok(DirEntry::new(name, file_type).with_ino(ino)))
}

pub(super) fn type_of(stat: &Stat) -> FileType {
    file_type(rustix::fs::FileType::from_raw_mode(stat.st_mode as RawMode))
}

fn file_type(raw: rustix::fs::FileType) -> FileType {
    use rustix::fs::FileType as Raw;
    match raw {
        Raw::RegularFile => FileType::File,
        Raw::Directory => FileType::Dir,
        Raw::Symlink => FileType::Symlink,
        Raw::Fifo => FileType::Fifo,
        Raw::Socket => FileType::Socket,
        Raw::CharacterDevice => FileType::CharDevice,
        Raw::BlockDevice => FileType::BlockDevice,
        Raw::Unknown => FileType::Other,
    }
}
