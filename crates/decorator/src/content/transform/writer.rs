//! The handle of a file that is written through a codec.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::path::PathBuf;

use parking_lot::Mutex;
use twinfs_core::{
    Error, ErrorCode, FileHandle, Flavor, LockKind, LockWait, Metadata, Operation, Result,
    ResultExt, Update, XattrMode,
};

use super::codec::Codec;
use super::encoding::Encoding;

pub(super) struct Writer<C: Codec> {
    pub(super) path: PathBuf,
    pub(super) flavor: Flavor,
    pub(super) is_atomic: bool,
    /// `None` once it is closed.
    pub(super) encoding: Mutex<Option<Encoding<C>>>,
}

impl<C: Codec> Writer<C> {
    fn run<T>(
        &self,
        operation: Operation,
        call: impl FnOnce(&mut Encoding<C>) -> Result<T>,
    ) -> Result<T> {
        let mut encoding = self.encoding.lock();
        call(encoding.as_mut().expect("closing consumes the handle")).at(operation, &self.path)
    }

    /// Stores what is held back, and then makes a call on the inner handle.
    fn settled(
        &self,
        operation: Operation,
        call: impl FnOnce(&dyn FileHandle) -> Result<()>,
    ) -> Result<()> {
        self.run(operation, |it| it.settle().and_then(|()| call(it.sink.file.handle())))
    }

    fn finish(&mut self) -> Result<()> {
        let Some(mut encoding) = self.encoding.get_mut().take() else { return Ok(()) };
        encoding.finish()?;
        encoding.sink.close()
    }
}

impl<C: Codec> FileHandle for Writer<C> {
    fn read(&self, _: &mut [u8]) -> Result<usize> {
        self.run(Operation::Read, |_| Err(Error::from_code(ErrorCode::BadHandle, self.flavor)))
    }

    fn write(&self, data: &[u8]) -> Result<usize> {
        self.run(Operation::Write, |encoding| encoding.write(data))
    }

    fn metadata(&self) -> Result<Metadata> {
        self.run(Operation::Metadata, |encoding| {
            let stored = encoding.sink.file.metadata()?;
            let len = encoding.len(&stored).unwrap_or(stored.len());
            Ok(stored.with_len(len))
        })
    }

    /// A late write would spoil the times and set-id bits that are being set.
    fn update(&self, update: &Update) -> Result<()> {
        self.settled(update.operation(), |file| file.update(update))
    }

    fn get_xattr(&self, name: &OsStr) -> Result<Option<Vec<u8>>> {
        self.run(Operation::GetXattr, |it| it.sink.file.get_xattr(name))
    }

    fn list_xattrs(&self) -> Result<Vec<OsString>> {
        self.run(Operation::ListXattrs, |it| it.sink.file.list_xattrs())
    }

    fn set_xattr(&self, name: &OsStr, value: &[u8], mode: XattrMode) -> Result<()> {
        self.settled(Operation::SetXattr, |file| file.set_xattr(name, value, mode))
    }

    fn remove_xattr(&self, name: &OsStr) -> Result<()> {
        self.run(Operation::RemoveXattr, |it| it.sink.file.remove_xattr(name))
    }

    fn flush(&self) -> Result<()> {
        self.run(Operation::Flush, |it| it.flush().and_then(|()| it.sink.file.handle().flush()))
    }

    fn sync_all(&self) -> Result<()> {
        self.run(Operation::Sync, Encoding::sync)
    }

    fn lock(&self, kind: LockKind, wait: LockWait) -> Result<()> {
        self.run(Operation::Lock, |it| it.sink.file.handle().lock(kind, wait))
    }

    /// Whoever takes the lock next must see what was written under it.
    fn unlock(&self) -> Result<()> {
        self.settled(Operation::Unlock, |file| file.unlock())
    }

    fn close(mut self: Box<Self>) -> Result<()> {
        self.finish().at(Operation::Close, &self.path)
    }
}

impl<C: Codec> Drop for Writer<C> {
    fn drop(&mut self) {
        if !self.is_atomic {
            let _ = self.finish();
        }
    }
}

impl<C: Codec> fmt::Debug for Writer<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer").field("path", &self.path).finish_non_exhaustive()
    }
}
