//! A handle for the metadata of an entry, on Linux.
//!
//! An `O_PATH` descriptor holds any entry without opening it, but few calls take one. They get its
//! name under `/proc` instead.

use std::ffi::{OsStr, OsString};
use std::io::{self, SeekFrom};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::{fmt, fs};

use rustix::fs::{AtFlags, CWD, FileType, OFlags};
use rustix::io::Errno;
use twinfs_core::internal::HostXattrs;
use twinfs_core::{
    Allocation, Error, File, FileHandle, LockKind, LockWait, Metadata, Operation, Region, Result,
    ResultExt, SpecialFile, Symlinks, Update, XattrMode,
};

use super::at;

/// Opens an entry and not its content.
pub(super) const FLAGS: OFlags = OFlags::PATH;

/// `mknodat(2)`.
pub(super) fn make_special(
    dir: BorrowedFd<'_>,
    name: &Path,
    special: SpecialFile,
    mode: u32,
) -> io::Result<()> {
    let file_type = match special {
        SpecialFile::Fifo => FileType::Fifo,
        SpecialFile::Socket => FileType::Socket,
        SpecialFile::CharDevice(_) => FileType::CharacterDevice,
        SpecialFile::BlockDevice(_) => FileType::BlockDevice,
        _ => return Err(Error::unsupported().into()),
    };
    // The kernel takes 32 bits, and would make a node for another device.
    let device =
        u32::try_from(special.device().unwrap_or_default().to_raw()).or(Err(Errno::INVAL))?;
    Ok(rustix::fs::mknodat(dir, name, file_type, at::mode(mode), device.into())?)
}

/// `on_host` is where the entry was found, and `path` what the caller wrote.
pub(super) fn into_file(entry: OwnedFd, on_host: PathBuf, path: &Path) -> File {
    File::new(EntryHandle { entry: entry.into(), on_host, path: path.to_owned() })
}

struct EntryHandle {
    entry: fs::File,
    /// Stands in where `/proc` is missing, for as long as it leads to the entry.
    on_host: PathBuf,
    /// For errors only.
    path: PathBuf,
}

impl fmt::Debug for EntryHandle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EntryHandle").field("path", &self.path).finish_non_exhaustive()
    }
}

impl EntryHandle {
    /// Calls `call` with a path that leads to the entry.
    fn by_path<T>(
        &self,
        operation: Operation,
        call: impl FnOnce(&Path, Symlinks) -> io::Result<T>,
    ) -> Result<T> {
        let by_proc = PathBuf::from(format!("/proc/thread-self/fd/{}", self.entry.as_raw_fd()));
        let ways = [
            (&by_proc, Symlinks::Follow, AtFlags::empty()),
            (&self.on_host, Symlinks::NoFollow, AtFlags::SYMLINK_NOFOLLOW),
            (&self.on_host, Symlinks::Follow, AtFlags::empty()),
        ];
        let run = || {
            let own = rustix::fs::fstat(self.entry.as_fd())?;
            let leads_here = |path: &Path, flags| {
                rustix::fs::statat(CWD, path, flags).is_ok_and(|found| at::is_same(&found, &own))
            };
            let way = ways.into_iter().find(|(path, _, flags)| leads_here(path, *flags));
            let (path, symlinks, _) = way.ok_or(Errno::STALE)?;
            call(path, symlinks)
        };
        run().at(operation, &self.path)
    }

    fn xattrs<T>(
        &self,
        operation: Operation,
        call: impl FnOnce(HostXattrs<'_>) -> io::Result<T>,
    ) -> Result<T> {
        self.by_path(operation, |path, symlinks| match symlinks {
            Symlinks::Follow => call(HostXattrs::Target(path)),
            Symlinks::NoFollow => call(HostXattrs::Entry(path)),
        })
    }
}

/// The kernel's answer to a call on the content of an `O_PATH` descriptor.
macro_rules! refused {
    ($($operation:ident: $method:ident($($type:ty),*) -> $output:ty;)*) => {$(
        fn $method(&self, $(_: $type),*) -> Result<$output> {
            Err(io::Error::from(Errno::BADF)).at(Operation::$operation, &self.path)
        }
    )*};
}

impl FileHandle for EntryHandle {
    refused! {
        Read: read(&mut [u8]) -> usize;
        Read: read_at(&mut [u8], u64) -> usize;
        Write: write(&[u8]) -> usize;
        Write: write_at(&[u8], u64) -> usize;
        Seek: seek(SeekFrom) -> u64;
        Seek: seek_region(Region, u64) -> Option<u64>;
        SetLen: set_len(u64) -> ();
        Allocate: allocate(Allocation, u64, u64) -> ();
        Sync: sync_all() -> ();
        Lock: lock(LockKind, LockWait) -> ();
        Unlock: unlock() -> ();
    }

    fn metadata(&self) -> Result<Metadata> {
        self.entry.metadata().map(Metadata::from).at(Operation::Metadata, &self.path)
    }

    fn update(&self, update: &Update) -> Result<()> {
        self.by_path(update.operation(), |path, symlinks| super::update(path, update, symlinks))
    }

    fn get_xattr(&self, name: &OsStr) -> Result<Option<Vec<u8>>> {
        self.xattrs(Operation::GetXattr, |xattrs| xattrs.get(name))
    }

    fn list_xattrs(&self) -> Result<Vec<OsString>> {
        self.xattrs(Operation::ListXattrs, |xattrs| xattrs.list())
    }

    fn set_xattr(&self, name: &OsStr, value: &[u8], mode: XattrMode) -> Result<()> {
        self.xattrs(Operation::SetXattr, |xattrs| xattrs.set(name, value, mode))
    }

    fn remove_xattr(&self, name: &OsStr) -> Result<()> {
        self.xattrs(Operation::RemoveXattr, |xattrs| xattrs.remove(name))
    }

    fn try_clone(&self) -> Result<Box<dyn FileHandle>> {
        let entry = self.entry.try_clone().at(Operation::TryClone, &self.path)?;
        Ok(into_file(entry.into(), self.on_host.clone(), &self.path).into_handle())
    }
}
