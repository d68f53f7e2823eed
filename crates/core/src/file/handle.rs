//! The trait behind an open file.

use std::any::Any;
use std::ffi::{OsStr, OsString};
use std::fmt::Debug;
use std::io::{self, Read, SeekFrom};

use super::{Allocation, LockKind, LockWait, Region, XattrMode};
use crate::{Error, Metadata, Operation, Result, Update};

fn unsupported<T>(operation: Operation) -> Result<T> {
    Err(Error::unsupported().during(operation))
}

/// An open file, as its implementor sees it. Callers use [`File`](crate::File).
///
/// What a handle does not implement answers `Unsupported`. To wrap a file that exists already,
/// write a [`FileDecorator`](crate::FileDecorator), which passes on all that it leaves out.
///
/// ```
/// use std::io::Read;
/// use twinfs::{File, FileHandle};
///
/// #[derive(Debug)]
/// struct Zeros;
///
/// impl FileHandle for Zeros {
///     fn read(&self, buffer: &mut [u8]) -> twinfs::Result<usize> {
///         buffer.fill(0);
///         Ok(buffer.len())
///     }
/// }
///
/// let mut bytes = [1; 3];
/// File::new(Zeros).read_exact(&mut bytes)?;
/// assert_eq!(bytes, [0; 3]);
/// # Ok::<(), std::io::Error>(())
/// ```
///
/// # Errors
///
/// Each method fails as the system call that it names does, and says which [`Operation`] failed
/// on the path that was opened.
#[expect(clippy::missing_errors_doc, reason = "said once for all methods")]
pub trait FileHandle: Any + Debug + Send + Sync {
    /// Reads at the position and moves it: `read(2)`.
    fn read(&self, buffer: &mut [u8]) -> Result<usize> {
        let _ = buffer;
        unsupported(Operation::Read)
    }

    /// Writes at the position and moves it: `write(2)`.
    fn write(&self, data: &[u8]) -> Result<usize> {
        let _ = data;
        unsupported(Operation::Write)
    }

    /// Moves the position: `lseek(2)`.
    fn seek(&self, to: SeekFrom) -> Result<u64> {
        let _ = to;
        unsupported(Operation::Seek)
    }

    /// Reads at an offset and leaves the position: `pread(2)`.
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        let _ = (buffer, offset);
        unsupported(Operation::Read)
    }

    /// Writes at an offset and leaves the position: `pwrite(2)`.
    fn write_at(&self, data: &[u8], offset: u64) -> Result<usize> {
        let _ = (data, offset);
        unsupported(Operation::Write)
    }

    /// Cuts the file or extends it with zeros: `ftruncate(2)`.
    fn set_len(&self, len: u64) -> Result<()> {
        let _ = len;
        unsupported(Operation::SetLen)
    }

    /// Moves the position to the first data or hole at or after `offset`: `lseek(2)` with
    /// `SEEK_DATA` or `SEEK_HOLE`. If there is none before the end, the position stays.
    fn seek_region(&self, region: Region, offset: u64) -> Result<Option<u64>> {
        let _ = (region, offset);
        unsupported(Operation::Seek)
    }

    /// Reserves or frees the storage for `len` bytes from `offset`: `fallocate(2)`.
    fn allocate(&self, allocation: Allocation, offset: u64, len: u64) -> Result<()> {
        let _ = (allocation, offset, len);
        unsupported(Operation::Allocate)
    }

    /// Describes the file: `fstat(2)`.
    fn metadata(&self) -> Result<Metadata> {
        unsupported(Operation::Metadata)
    }

    /// Changes permissions, owner, attributes or times: `fchmod(2)`, `fchown(2)` or `futimens(3)`.
    fn update(&self, update: &Update) -> Result<()> {
        unsupported(update.operation())
    }

    /// Reads an extended attribute, if there is one of this name: `fgetxattr(2)`.
    fn get_xattr(&self, name: &OsStr) -> Result<Option<Vec<u8>>> {
        let _ = name;
        unsupported(Operation::GetXattr)
    }

    /// Names the extended attributes, in no promised order: `flistxattr(2)`.
    fn list_xattrs(&self) -> Result<Vec<OsString>> {
        unsupported(Operation::ListXattrs)
    }

    /// Sets an extended attribute: `fsetxattr(2)`.
    fn set_xattr(&self, name: &OsStr, value: &[u8], mode: XattrMode) -> Result<()> {
        let _ = (name, value, mode);
        unsupported(Operation::SetXattr)
    }

    /// Removes an extended attribute: `fremovexattr(2)`.
    fn remove_xattr(&self, name: &OsStr) -> Result<()> {
        let _ = name;
        unsupported(Operation::RemoveXattr)
    }

    /// Lends the file of the host that this handle is. A wrapper passes the call on only if it
    /// does no more than observe, since what is done with that file bypasses it.
    fn as_std(&self) -> Option<&std::fs::File> {
        None
    }

    /// Passes on what the handle has buffered. By default there is nothing.
    fn flush(&self) -> Result<()> {
        Ok(())
    }

    /// Makes content and metadata durable: `fsync(2)`.
    fn sync_all(&self) -> Result<()> {
        unsupported(Operation::Sync)
    }

    /// Makes the content durable: `fdatasync(2)`. By default it is [`sync_all`](Self::sync_all).
    fn sync_data(&self) -> Result<()> {
        self.sync_all()
    }

    /// Locks the whole file: `flock(2)`.
    fn lock(&self, kind: LockKind, wait: LockWait) -> Result<()> {
        let _ = (kind, wait);
        unsupported(Operation::Lock)
    }

    /// Gives up the lock: `flock(2)`.
    fn unlock(&self) -> Result<()> {
        unsupported(Operation::Unlock)
    }

    /// Makes a second handle that shares this one's position and lock: `dup(2)`.
    fn try_clone(&self) -> Result<Box<dyn FileHandle>> {
        unsupported(Operation::TryClone)
    }

    /// Shortcut for [`Read::read_to_end`], by default built from [`read`](Self::read) and sized
    /// by [`metadata`](Self::metadata).
    fn read_to_end(&self, buffer: &mut Vec<u8>) -> Result<usize> {
        // Asking for all the room at once makes a huge file an error rather than an abort.
        if let (Ok(metadata), Ok(position)) = (self.metadata(), self.seek(SeekFrom::Current(0))) {
            reserve(buffer, metadata.len().saturating_sub(position))?;
        }
        Ok(Reader(|buffer: &mut [u8]| self.read(buffer)).read_to_end(buffer)?)
    }

    /// Closes the handle and reports what a drop would swallow: `close(2)`.
    ///
    /// [`File::close`](crate::File::close) calls it. A `File` that is dropped only drops its
    /// handle, so a handle with work to finish also does that in its own `Drop`.
    fn close(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}

/// Makes room for `len` more bytes, or fails with `OutOfMemory` as std does.
pub(crate) fn reserve(buffer: &mut Vec<u8>, len: u64) -> Result<()> {
    let len = usize::try_from(len).unwrap_or(usize::MAX);
    buffer.try_reserve_exact(len).map_err(|_| io::ErrorKind::OutOfMemory.into())
}

/// A function that reads, so that std's own loops can run over it.
pub(crate) struct Reader<R>(pub(crate) R);

impl<R: Fn(&mut [u8]) -> Result<usize>> Read for Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(self.0(buffer)?)
    }
}
