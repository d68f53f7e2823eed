//! The handle that is a [`std::fs::File`].

#[cfg(windows)]
mod access_list;
#[cfg(any(target_os = "linux", target_os = "android", target_vendor = "apple"))]
mod holes;
#[cfg(not(any(unix, windows)))]
mod other;
#[cfg(not(unix))]
mod position;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;
#[cfg(any(target_os = "linux", target_os = "android", target_vendor = "apple"))]
mod xattrs;

use std::fmt;
use std::fs::{self, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

#[cfg(windows)]
use access_list::HostXattrs;
#[cfg(any(target_os = "linux", target_os = "android", target_vendor = "apple"))]
pub use xattrs::HostXattrs;

#[cfg(not(any(unix, windows)))]
use self::other as system;
#[cfg(unix)]
use self::unix as system;
#[cfg(windows)]
use self::windows as system;
use super::{FileHandle, LockKind, LockWait};
use crate::{Metadata, Operation, Result, ResultExt, Update};

pub(super) struct StdHandle {
    pub(super) file: fs::File,
    /// For errors only.
    path: Option<PathBuf>,
    position: system::Position,
}

/// std would print the file's path on the host, which a rooted filesystem keeps to itself.
impl fmt::Debug for StdHandle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.path {
            Some(path) => f.debug_struct("StdHandle").field("path", path).finish_non_exhaustive(),
            None => self.file.fmt(f),
        }
    }
}

#[inline]
fn named<T>(result: io::Result<T>, operation: Operation, path: Option<&Path>) -> Result<T> {
    match path {
        Some(path) => result.at(operation, path),
        None => result.during(operation),
    }
}

impl StdHandle {
    #[inline]
    pub(super) fn new(file: fs::File, path: Option<PathBuf>) -> Self {
        Self { file, path, position: system::Position::default() }
    }

    /// Runs a call that uses or moves the position.
    #[inline]
    fn run_io<T>(
        &self,
        operation: Operation,
        call: impl FnOnce(&fs::File) -> io::Result<T>,
    ) -> Result<T> {
        self.position.with(|| self.run(operation, call))
    }

    #[inline]
    fn run<T>(
        &self,
        operation: Operation,
        call: impl FnOnce(&fs::File) -> io::Result<T>,
    ) -> Result<T> {
        named(call(&self.file), operation, self.path.as_deref())
    }
}

#[cfg_attr(target_os = "linux", deny(clippy::missing_trait_methods))]
impl FileHandle for StdHandle {
    fn read(&self, buffer: &mut [u8]) -> Result<usize> {
        self.run_io(Operation::Read, |mut file| file.read(buffer))
    }

    fn write(&self, data: &[u8]) -> Result<usize> {
        self.run_io(Operation::Write, |mut file| file.write(data))
    }

    fn seek(&self, to: SeekFrom) -> Result<u64> {
        self.run_io(Operation::Seek, |mut file| file.seek(to))
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        self.run_io(Operation::Read, |file| system::read_at(file, buffer, offset))
    }

    fn write_at(&self, data: &[u8], offset: u64) -> Result<usize> {
        self.run_io(Operation::Write, |file| system::write_at(file, data, offset))
    }

    fn set_len(&self, len: u64) -> Result<()> {
        self.run(Operation::SetLen, |file| file.set_len(len))
    }

    fn metadata(&self) -> Result<Metadata> {
        self.run(Operation::Metadata, system::metadata)
    }

    fn update(&self, update: &Update) -> Result<()> {
        self.run(update.operation(), |file| system::update(file, update))
    }

    fn as_std(&self) -> Option<&fs::File> {
        Some(&self.file)
    }

    #[cfg(any(target_os = "linux", target_os = "android", target_vendor = "apple"))]
    fn seek_region(&self, region: crate::Region, offset: u64) -> Result<Option<u64>> {
        self.run_io(Operation::Seek, |file| holes::seek_region(file, region, offset))
    }

    #[cfg(any(target_os = "linux", target_os = "android", target_vendor = "apple"))]
    fn allocate(&self, how: crate::Allocation, offset: u64, len: u64) -> Result<()> {
        self.run(Operation::Allocate, |file| holes::allocate(file, how, offset, len))
    }

    #[cfg(any(windows, target_os = "linux", target_os = "android", target_vendor = "apple"))]
    fn get_xattr(&self, name: &std::ffi::OsStr) -> Result<Option<Vec<u8>>> {
        self.run(Operation::GetXattr, |file| HostXattrs::File(file).get(name))
    }

    #[cfg(any(windows, target_os = "linux", target_os = "android", target_vendor = "apple"))]
    fn list_xattrs(&self) -> Result<Vec<std::ffi::OsString>> {
        self.run(Operation::ListXattrs, |file| HostXattrs::File(file).list())
    }

    #[cfg(any(windows, target_os = "linux", target_os = "android", target_vendor = "apple"))]
    fn set_xattr(
        &self,
        name: &std::ffi::OsStr,
        value: &[u8],
        mode: crate::XattrMode,
    ) -> Result<()> {
        self.run(Operation::SetXattr, |it| HostXattrs::File(it).set(name, value, mode))
    }

    #[cfg(any(windows, target_os = "linux", target_os = "android", target_vendor = "apple"))]
    fn remove_xattr(&self, name: &std::ffi::OsStr) -> Result<()> {
        self.run(Operation::RemoveXattr, |file| HostXattrs::File(file).remove(name))
    }

    fn flush(&self) -> Result<()> {
        self.run(Operation::Flush, |mut file| file.flush())
    }

    fn sync_all(&self) -> Result<()> {
        self.run(Operation::Sync, fs::File::sync_all)
    }

    fn sync_data(&self) -> Result<()> {
        self.run(Operation::Sync, fs::File::sync_data)
    }

    fn lock(&self, kind: LockKind, wait: LockWait) -> Result<()> {
        self.run(Operation::Lock, |file| match (kind, wait) {
            (LockKind::Exclusive, LockWait::Block) => file.lock(),
            (LockKind::Shared, LockWait::Block) => file.lock_shared(),
            (LockKind::Exclusive, LockWait::Fail) => file.try_lock().map_err(TryLockError::into),
            (LockKind::Shared, LockWait::Fail) => {
                file.try_lock_shared().map_err(TryLockError::into)
            }
        })
    }

    fn unlock(&self) -> Result<()> {
        self.run(Operation::Unlock, fs::File::unlock)
    }

    fn try_clone(&self) -> Result<Box<dyn FileHandle>> {
        let file = self.run(Operation::TryClone, fs::File::try_clone)?;
        Ok(Box::new(Self { file, path: self.path.clone(), position: self.position.clone() }))
    }

    fn read_to_end(&self, buffer: &mut Vec<u8>) -> Result<usize> {
        self.run_io(Operation::Read, |mut file| file.read_to_end(buffer))
    }

    fn close(self: Box<Self>) -> Result<()> {
        named(system::close(self.file), Operation::Close, self.path.as_deref())
    }
}
