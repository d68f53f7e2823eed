//! An open file whose every call passes an [`Interceptor`].

use std::borrow::Cow;
use std::fmt;
use std::io::SeekFrom;
use std::path::Path;

use smallvec::SmallVec;
use twinfs_core::internal::os_bytes;
use twinfs_core::{File, FileHandle, LockKind, LockWait, Metadata, Operation, Result, Update};

use super::call::Position;
use super::{Answer, Call, Interceptor};

pub(super) struct InterceptedHandle<I: Interceptor> {
    interceptor: I,
    /// Taken only by `close` and `drop`.
    file: Option<File>,
    /// The bytes of the path, inline so that most opens cost one allocation and not two.
    path: SmallVec<[u8; 64]>,
}

impl<I: Interceptor> InterceptedHandle<I> {
    #[inline]
    pub(super) fn wrap(interceptor: I, file: File, path: &Path) -> Box<dyn FileHandle> {
        Box::new(Self {
            interceptor,
            file: Some(file),
            path: SmallVec::from_slice(os_bytes::of(path)),
        })
    }

    fn inner(&self) -> &dyn FileHandle {
        self.file.as_ref().expect("a file is open until it is closed").handle()
    }

    #[inline]
    fn path(&self) -> Cow<'_, Path> {
        os_bytes::to_path(&self.path)
    }

    #[inline]
    fn call<T: Answer>(
        &self,
        operation: Operation,
        run: impl FnOnce(&dyn FileHandle) -> Result<T>,
    ) -> Result<T> {
        if self.interceptor.is_idle() {
            return run(self.inner());
        }
        self.interceptor.call(Call::at(operation, &self.path()), || run(self.inner()))
    }

    #[inline]
    fn transfer(
        &self,
        operation: Operation,
        offset: Option<u64>,
        len: usize,
        run: impl FnOnce(usize) -> Result<usize>,
    ) -> Result<usize> {
        if self.interceptor.is_idle() {
            return run(len);
        }
        self.interceptor.transfer(Call { offset, ..Call::at(operation, &self.path()) }, len, run)
    }
}

#[deny(clippy::missing_trait_methods)]
impl<I: Interceptor> FileHandle for InterceptedHandle<I> {
    fn read(&self, buffer: &mut [u8]) -> Result<usize> {
        self.transfer(Operation::Read, None, buffer.len(), |len| {
            self.inner().read(&mut buffer[..len])
        })
    }

    fn write(&self, data: &[u8]) -> Result<usize> {
        self.transfer(Operation::Write, None, data.len(), |len| self.inner().write(&data[..len]))
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        self.transfer(Operation::Read, Some(offset), buffer.len(), |len| {
            self.inner().read_at(&mut buffer[..len], offset)
        })
    }

    fn write_at(&self, data: &[u8], offset: u64) -> Result<usize> {
        self.transfer(Operation::Write, Some(offset), data.len(), |len| {
            self.inner().write_at(&data[..len], offset)
        })
    }

    fn read_to_end(&self, buffer: &mut Vec<u8>) -> Result<usize> {
        self.call(Operation::Read, |file| file.read_to_end(buffer))
    }

    fn seek(&self, to: SeekFrom) -> Result<u64> {
        Ok(self.call(Operation::Seek, |file| file.seek(to).map(Position))?.0)
    }

    fn set_len(&self, len: u64) -> Result<()> {
        self.call(Operation::SetLen, |file| file.set_len(len))
    }

    fn metadata(&self) -> Result<Metadata> {
        self.call(Operation::Metadata, |file| file.metadata())
    }

    fn update(&self, update: &Update) -> Result<()> {
        self.call(update.operation(), |file| file.update(update))
    }

    fn flush(&self) -> Result<()> {
        self.call(Operation::Flush, |file| file.flush())
    }

    fn sync_all(&self) -> Result<()> {
        self.call(Operation::Sync, |file| file.sync_all())
    }

    fn sync_data(&self) -> Result<()> {
        self.call(Operation::Sync, |file| file.sync_data())
    }

    fn lock(&self, kind: LockKind, wait: LockWait) -> Result<()> {
        self.call(Operation::Lock, |file| file.lock(kind, wait))
    }

    fn unlock(&self) -> Result<()> {
        self.call(Operation::Unlock, |file| file.unlock())
    }

    fn try_clone(&self) -> Result<Box<dyn FileHandle>> {
        let clone = self.call(Operation::TryClone, |file| file.try_clone())?;
        Ok(Self::wrap(self.interceptor.clone(), clone.into(), &self.path()))
    }

    /// A close that is refused still lets go of the file, as `close(2)` does.
    fn close(mut self: Box<Self>) -> Result<()> {
        let file = self.file.take();
        let close = || file.map_or(Ok(()), File::close);
        if self.interceptor.is_idle() {
            return close();
        }
        self.interceptor.call(Call::at(Operation::Close, &self.path()), close)
    }
}

/// The inner file is dropped and not closed, since closing would commit an atomic write.
impl<I: Interceptor> Drop for InterceptedHandle<I> {
    fn drop(&mut self) {
        if !self.interceptor.is_idle()
            && let Some(file) = self.file.take()
        {
            self.interceptor.dropped(Call::at(Operation::Close, &self.path()), || drop(file));
        }
    }
}

impl<I: Interceptor> fmt::Debug for InterceptedHandle<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("InterceptedHandle").field(&self.path()).field(&self.file).finish()
    }
}
