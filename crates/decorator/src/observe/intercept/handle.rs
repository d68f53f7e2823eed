//! An open file whose every call passes an [`Interceptor`].

use std::fmt;
use std::path::Path;

use smallvec::SmallVec;
use twinfs_core::internal::os_bytes;
use twinfs_core::{File, FileDecorator, FileHandle, Operation, Result, Transfer};

use super::call::Opaque;
use super::{Answer, Call, Interceptor};

#[derive(Clone)]
pub(super) struct Intercepted<I> {
    interceptor: I,
    /// The bytes of the path, inline so that most opens cost one allocation and not two.
    path: SmallVec<[u8; 64]>,
}

impl<I: Interceptor> Intercepted<I> {
    #[inline]
    pub(super) fn new(interceptor: I, path: &Path) -> Self {
        Self { interceptor, path: SmallVec::from_slice(os_bytes::of(path)) }
    }

    #[inline]
    fn call<T: Answer>(&self, operation: Operation, run: impl FnOnce() -> Result<T>) -> Result<T> {
        if self.interceptor.is_idle() {
            return run();
        }
        self.interceptor.call(Call::at(operation, &os_bytes::to_path(&self.path)), run)
    }

    #[inline]
    fn transfer(
        &self,
        (operation, offset): (Operation, Option<u64>),
        len: usize,
        run: impl FnOnce(usize) -> Result<usize>,
    ) -> Result<usize> {
        if self.interceptor.is_idle() {
            return run(len);
        }
        let path = os_bytes::to_path(&self.path);
        self.interceptor.transfer(Call { offset, ..Call::at(operation, &path) }, len, run)
    }
}

impl<I: Interceptor> FileDecorator for Intercepted<I> {
    const PASSES_HOLES: bool = true;

    /// Reads and writes are left to their own hooks, which know the offset and the count.
    #[inline]
    fn around<T>(
        &self,
        inner: &dyn FileHandle,
        operation: Operation,
        call: impl FnOnce(&dyn FileHandle) -> Result<T>,
    ) -> Result<T> {
        match operation {
            Operation::Read | Operation::Write => call(inner),
            _ => Ok(self.call(operation, || call(inner).map(Opaque))?.0),
        }
    }

    #[inline]
    fn read(&self, from: Transfer<'_>, buffer: &mut [u8]) -> Result<usize> {
        let what = (Operation::Read, from.offset());
        self.transfer(what, buffer.len(), |len| from.read(&mut buffer[..len]))
    }

    #[inline]
    fn write(&self, to: Transfer<'_>, data: &[u8]) -> Result<usize> {
        self.transfer((Operation::Write, to.offset()), data.len(), |len| to.write(&data[..len]))
    }

    fn read_to_end(&self, inner: &dyn FileHandle, buffer: &mut Vec<u8>) -> Result<usize> {
        self.call(Operation::Read, || inner.read_to_end(buffer))
    }

    fn as_std<'a>(&self, inner: &'a dyn FileHandle) -> Option<&'a std::fs::File> {
        inner.as_std().filter(|_| I::ONLY_OBSERVES)
    }

    /// A close that is refused still lets go of the file, as `close(2)` does.
    fn close(&self, inner: File) -> Result<()> {
        self.call(Operation::Close, || inner.close())
    }

    fn dropped(&self, inner: File) {
        if !self.interceptor.is_idle() {
            let path = os_bytes::to_path(&self.path);
            self.interceptor.dropped(Call::at(Operation::Close, &path), || drop(inner));
        }
    }
}

impl<I> fmt::Debug for Intercepted<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Intercepted").field(&os_bytes::to_path(&self.path)).finish()
    }
}
