//! Open files.

mod choices;
mod decorator;
mod handle;
pub(crate) mod host;
mod io_traits;
mod stream;
mod write_through;

use std::any::Any;
use std::ffi::{OsStr, OsString};
use std::fs::TryLockError;
use std::io::{self, Read, Seek, Write};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;
use std::time::SystemTime;

pub use choices::{Allocation, LockKind, LockWait, Region, XattrMode};
pub use decorator::{FileDecorator, Transfer};
pub use handle::FileHandle;
pub(crate) use handle::{Reader, reserve};
use host::StdHandle;
pub(crate) use io_traits::not_utf8;
use parking_lot::Mutex;
use stream::{ReaderHandle, SeekableHandle, WriterHandle};
pub(crate) use write_through::writing_through;

use crate::{Error, FileTimes, Metadata, OpenOptions, Operation, Permissions, Result, Update};

/// An open file of any filesystem, like [`std::fs::File`].
///
/// [`Read`], [`Write`] and [`Seek`] work on `File` and on `&File`. Dropping it closes it and
/// swallows any error, as in std. [`close`](Self::close) reports that error.
///
/// ```
/// use std::io::{self, Read};
/// use twinfs::File;
///
/// let mut file = File::from_reader(io::repeat(b'x').take(3));
/// assert_eq!(io::read_to_string(&mut file)?, "xxx");
/// file.close()?;
/// # Ok::<(), io::Error>(())
/// ```
///
/// # Errors
///
/// Each method fails as its namesake in std does, or with `Unsupported` if the filesystem lacks
/// the [`Capability`](crate::Capability).
#[derive(Debug)]
pub struct File(Box<dyn FileHandle>);

impl UnwindSafe for File {}
impl RefUnwindSafe for File {}

/// Making one, for back ends, decorators and mocks.
impl File {
    /// The file behind this handle.
    #[inline]
    pub fn new(handle: impl FileHandle) -> Self {
        Self(Box::new(handle))
    }

    /// A file of the host whose errors name `path`.
    pub fn from_std(file: std::fs::File, path: impl Into<PathBuf>) -> Self {
        Self::new(StdHandle::new(file, Some(path.into())))
    }

    /// A file that can only be read, from start to end.
    pub fn from_reader(reader: impl Read + Send + 'static) -> Self {
        Self::new(ReaderHandle(Mutex::new(reader)))
    }

    /// A file that can only be written, from start to end. Syncing or closing it flushes the
    /// writer, and makes nothing durable.
    pub fn from_writer(writer: impl Write + Send + 'static) -> Self {
        Self::new(WriterHandle(Mutex::new(writer)))
    }

    /// A file that can be read, written and moved in, such as a [`Cursor`](io::Cursor). Syncing
    /// or closing it flushes the stream, and makes nothing durable.
    pub fn from_stream(stream: impl Read + Write + Seek + Send + 'static) -> Self {
        Self::new(SeekableHandle(Mutex::new(stream)))
    }

    /// The handle, whose errors are not wrapped in [`io::Error`].
    #[must_use]
    #[inline]
    pub fn handle(&self) -> &dyn FileHandle {
        &*self.0
    }

    /// The handle, by value.
    #[must_use]
    pub fn into_handle(self) -> Box<dyn FileHandle> {
        self.0
    }

    /// Lends the file of the host that this is, for a memory map or a call that twinfs lacks.
    ///
    /// It is `None` for any other file, and under a decorator that does more than observe. One
    /// that observes does not see what is done with the file.
    #[must_use]
    pub fn as_std(&self) -> Option<&std::fs::File> {
        self.0.as_std()
    }

    /// The file of the host that this is.
    ///
    /// # Errors
    /// Gives `self` back if it is anything else, a decorated file of the host included.
    pub fn into_std(self) -> Result<std::fs::File, Self> {
        if !(self.handle() as &dyn Any).is::<StdHandle>() {
            return Err(self);
        }
        match (self.0 as Box<dyn Any>).downcast::<StdHandle>() {
            Ok(handle) => Ok(handle.file),
            Err(_) => unreachable!("the type was checked above"),
        }
    }
}

/// Using one.
#[expect(clippy::missing_errors_doc, reason = "said once on the type")]
impl File {
    /// [`OpenOptions::new`], under the name that it also has in std.
    #[must_use]
    pub const fn options() -> OpenOptions {
        OpenOptions::new()
    }

    /// Reads at an offset, and leaves the position where it is.
    #[inline]
    pub fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        self.0.read_at(buffer, offset)
    }

    /// Writes at an offset, and leaves the position where it is. On Linux a file that was opened
    /// to append is written at its end all the same.
    #[inline]
    pub fn write_at(&self, data: &[u8], offset: u64) -> Result<usize> {
        self.0.write_at(data, offset)
    }

    /// Fills the buffer from an offset, or fails with `UnexpectedEof`.
    pub fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> Result<()> {
        let at_end = || Error::new(io::ErrorKind::UnexpectedEof, "failed to fill whole buffer");
        repeat_at(buffer.len(), offset, |done, at| self.read_at(&mut buffer[done..], at))?
            .ok_or_else(|| at_end().during(Operation::Read))
    }

    /// Writes all of the data at an offset.
    pub fn write_all_at(&self, data: &[u8], offset: u64) -> Result<()> {
        let stuck = || Error::new(io::ErrorKind::WriteZero, "failed to write whole buffer");
        repeat_at(data.len(), offset, |done, at| self.write_at(&data[done..], at))?
            .ok_or_else(|| stuck().during(Operation::Write))
    }

    /// Cuts the file, or extends it with zeros. The position stays.
    pub fn set_len(&self, len: u64) -> Result<()> {
        self.0.set_len(len)
    }

    /// Moves to the first data at or after `offset`, if there is any.
    ///
    /// ```
    /// use twinfs::{MemoryFileSystem, prelude::*};
    ///
    /// let file = MemoryFileSystem::linux().create("image")?;
    /// file.write_all_at(b"boot", 1 << 20)?;
    /// assert_eq!(file.seek_data(0)?, Some(1 << 20));
    /// assert_eq!(file.metadata()?.allocated(), Some(4096));
    /// # Ok::<(), twinfs::Error>(())
    /// ```
    pub fn seek_data(&self, offset: u64) -> Result<Option<u64>> {
        self.0.seek_region(Region::Data, offset)
    }

    /// Moves to the first hole at or after `offset`, or else to the end of the file. It is `None`
    /// if `offset` is not inside the file.
    pub fn seek_hole(&self, offset: u64) -> Result<Option<u64>> {
        self.0.seek_region(Region::Hole, offset)
    }

    /// Reserves room for `len` bytes from `offset`, so that writing them cannot find the disk full.
    /// A shorter file is extended with zeros.
    pub fn allocate(&self, offset: u64, len: u64) -> Result<()> {
        self.0.allocate(Allocation::Extend, offset, len)
    }

    /// Frees the room of `len` bytes from `offset`, which then read as zeros. The length stays.
    pub fn punch_hole(&self, offset: u64, len: u64) -> Result<()> {
        self.0.allocate(Allocation::PunchHole, offset, len)
    }

    /// Reads an extended attribute, if there is one of this name.
    pub fn get_xattr(&self, name: impl AsRef<OsStr>) -> Result<Option<Vec<u8>>> {
        self.0.get_xattr(name.as_ref())
    }

    /// Names the extended attributes, in no promised order.
    pub fn list_xattrs(&self) -> Result<Vec<OsString>> {
        self.0.list_xattrs()
    }

    /// Adds or replaces an extended attribute.
    pub fn set_xattr(&self, name: impl AsRef<OsStr>, value: impl AsRef<[u8]>) -> Result<()> {
        self.0.set_xattr(name.as_ref(), value.as_ref(), XattrMode::Upsert)
    }

    /// Removes an extended attribute, which must exist.
    pub fn remove_xattr(&self, name: impl AsRef<OsStr>) -> Result<()> {
        self.0.remove_xattr(name.as_ref())
    }

    /// Describes the file.
    pub fn metadata(&self) -> Result<Metadata> {
        self.0.metadata()
    }

    /// Makes the content and the metadata durable.
    pub fn sync_all(&self) -> Result<()> {
        self.0.sync_all()
    }

    /// Makes the content durable, and as much metadata as reading it back needs.
    pub fn sync_data(&self) -> Result<()> {
        self.0.sync_data()
    }

    /// A second handle that shares this one's position and lock.
    pub fn try_clone(&self) -> Result<Self> {
        self.0.try_clone().map(Self)
    }

    /// Changes the permissions.
    pub fn set_permissions(&self, permissions: Permissions) -> Result<()> {
        self.0.update(&Update::Permissions(permissions))
    }

    /// Changes the user, the group or both, like `std::os::unix::fs::fchown`.
    pub fn chown(&self, uid: Option<u32>, gid: Option<u32>) -> Result<()> {
        self.0.update(&Update::Owner { uid, gid })
    }

    /// Changes the times.
    pub fn set_times(&self, times: FileTimes) -> Result<()> {
        self.0.update(&Update::Times(times))
    }

    /// Changes the time of the last modification.
    pub fn set_modified(&self, time: SystemTime) -> Result<()> {
        self.set_times(FileTimes::new().set_modified(time))
    }

    /// Waits for an exclusive lock.
    pub fn lock(&self) -> Result<()> {
        self.0.lock(LockKind::Exclusive, LockWait::Block)
    }

    /// Waits for a shared lock.
    pub fn lock_shared(&self) -> Result<()> {
        self.0.lock(LockKind::Shared, LockWait::Block)
    }

    /// Takes an exclusive lock if that needs no wait.
    pub fn try_lock(&self) -> Result<(), TryLockError> {
        self.try_lock_as(LockKind::Exclusive)
    }

    /// Takes a shared lock if that needs no wait.
    pub fn try_lock_shared(&self) -> Result<(), TryLockError> {
        self.try_lock_as(LockKind::Shared)
    }

    fn try_lock_as(&self, kind: LockKind) -> Result<(), TryLockError> {
        self.0.lock(kind, LockWait::Fail).map_err(|error| match error.kind() {
            io::ErrorKind::WouldBlock => TryLockError::WouldBlock,
            _ => TryLockError::Error(error.into()),
        })
    }

    /// Gives up the lock.
    pub fn unlock(&self) -> Result<()> {
        self.0.unlock()
    }

    /// Closes the file, and reports what a drop would swallow.
    #[inline]
    pub fn close(self) -> Result<()> {
        self.0.close()
    }
}

/// Calls `step` with the bytes done and the offset until `len` are done. `None` if it stalls.
fn repeat_at(
    len: usize,
    offset: u64,
    mut step: impl FnMut(usize, u64) -> Result<usize>,
) -> Result<Option<()>> {
    let mut done = 0;
    while done < len {
        match step(done, offset.saturating_add(done as u64)) {
            Ok(0) => return Ok(None),
            Ok(count) => done += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(Some(()))
}

impl From<std::fs::File> for File {
    fn from(file: std::fs::File) -> Self {
        Self::new(StdHandle::new(file, None))
    }
}

impl From<Box<dyn FileHandle>> for File {
    fn from(handle: Box<dyn FileHandle>) -> Self {
        Self(handle)
    }
}
