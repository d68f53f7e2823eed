//! Wrapping an open file, with everything passed on that is not overridden.

use std::ffi::{OsStr, OsString};
use std::fmt::Debug;
use std::io::{Read, SeekFrom};

use super::{Allocation, File, FileHandle, LockKind, LockWait, Reader, Region, XattrMode, reserve};
use crate::{Error, Metadata, Operation, Result, Update};

/// A layer over an open file, for [`File::decorate`]. What it does not override is passed on.
///
/// [`read`](Self::read) sees every read and [`write`](Self::write) every write, whether at the
/// position or at an offset. A clone of the file gets a clone of the decorator.
///
/// ```
/// use twinfs::{FileDecorator, MemoryFileSystem, Result, Transfer, prelude::*};
///
/// #[derive(Debug, Clone)]
/// struct Shouting;
///
/// impl FileDecorator for Shouting {
///     fn write(&self, to: Transfer<'_>, data: &[u8]) -> Result<usize> {
///         to.write(&data.to_ascii_uppercase())
///     }
/// }
///
/// let fs = MemoryFileSystem::new();
/// let file = fs.create("note")?.decorate(Shouting);
/// file.write_all_at(b"hey", 0)?;
/// file.sync_all()?;
/// assert_eq!(fs.read("note")?, b"HEY");
/// # Ok::<(), twinfs::Error>(())
/// ```
///
/// # Errors
///
/// Each method fails as its namesake in [`FileHandle`] does.
#[expect(clippy::missing_errors_doc, reason = "said once for all methods")]
pub trait FileDecorator: Clone + Debug + Send + Sync + 'static {
    /// Whether finding, punching and allocating holes are passed on. By default they answer
    /// `Unsupported`, since they read and write zeros that the hooks would not see.
    const PASSES_HOLES: bool = false;

    /// Stands around every call but [`close`](Self::close), and around the other hooks.
    #[inline]
    fn around<T>(
        &self,
        inner: &dyn FileHandle,
        operation: Operation,
        call: impl FnOnce(&dyn FileHandle) -> Result<T>,
    ) -> Result<T> {
        let _ = operation;
        call(inner)
    }

    /// Decorates [`FileHandle::read`] and [`FileHandle::read_at`].
    #[inline]
    fn read(&self, from: Transfer<'_>, buffer: &mut [u8]) -> Result<usize> {
        from.read(buffer)
    }

    /// Decorates [`FileHandle::write`] and [`FileHandle::write_at`].
    #[inline]
    fn write(&self, to: Transfer<'_>, data: &[u8]) -> Result<usize> {
        to.write(data)
    }

    /// Decorates [`FileHandle::read_to_end`]. By default it goes through [`read`](Self::read).
    fn read_to_end(&self, inner: &dyn FileHandle, buffer: &mut Vec<u8>) -> Result<usize> {
        if let (Ok(metadata), Ok(position)) =
            (self.metadata(inner), inner.seek(SeekFrom::Current(0)))
        {
            reserve(buffer, metadata.len().saturating_sub(position))?;
        }
        let read = |buffer: &mut [u8]| self.read(Transfer { file: inner, offset: None }, buffer);
        Ok(Reader(read).read_to_end(buffer)?)
    }

    /// Decorates [`FileHandle::set_len`].
    #[inline]
    fn set_len(&self, inner: &dyn FileHandle, len: u64) -> Result<()> {
        inner.set_len(len)
    }

    /// Decorates [`FileHandle::metadata`].
    #[inline]
    fn metadata(&self, inner: &dyn FileHandle) -> Result<Metadata> {
        inner.metadata()
    }

    /// Decorates [`FileHandle::update`].
    #[inline]
    fn update(&self, inner: &dyn FileHandle, update: &Update) -> Result<()> {
        inner.update(update)
    }

    /// Decorates [`FileHandle::as_std`]. By default nothing is lent, since it would bypass the hooks.
    #[inline]
    fn as_std<'a>(&self, inner: &'a dyn FileHandle) -> Option<&'a std::fs::File> {
        let _ = inner;
        None
    }

    /// Decorates [`File::close`].
    #[inline]
    fn close(&self, inner: File) -> Result<()> {
        inner.close()
    }

    /// Is called in place of [`close`](Self::close) when the file is dropped. It must drop `inner`
    /// and not close it, because closing commits an atomic write.
    #[inline]
    fn dropped(&self, inner: File) {
        drop(inner);
    }
}

/// One read or write that a [`FileDecorator`] is asked for, which it can pass on.
#[derive(Debug, Clone, Copy)]
pub struct Transfer<'a> {
    file: &'a dyn FileHandle,
    offset: Option<u64>,
}

#[expect(clippy::missing_errors_doc, reason = "each fails as the file underneath does")]
impl<'a> Transfer<'a> {
    /// The file underneath.
    #[must_use]
    pub const fn file(&self) -> &'a dyn FileHandle {
        self.file
    }

    /// The offset that the caller named, or `None` for the file's own position.
    #[must_use]
    pub const fn offset(&self) -> Option<u64> {
        self.offset
    }

    /// Reads from the file underneath, where the caller asked.
    #[inline]
    pub fn read(&self, buffer: &mut [u8]) -> Result<usize> {
        match self.offset {
            Some(offset) => self.file.read_at(buffer, offset),
            None => self.file.read(buffer),
        }
    }

    /// Writes to the file underneath, where the caller asked.
    #[inline]
    pub fn write(&self, data: &[u8]) -> Result<usize> {
        match self.offset {
            Some(offset) => self.file.write_at(data, offset),
            None => self.file.write(data),
        }
    }
}

impl File {
    /// Puts a layer over this file.
    #[must_use]
    #[inline]
    pub fn decorate(self, decorator: impl FileDecorator) -> Self {
        Self::new(DecoratedFile { file: Some(self), decorator })
    }
}

struct DecoratedFile<D: FileDecorator> {
    /// Taken only by `close` and `drop`.
    file: Option<File>,
    decorator: D,
}

impl<D: FileDecorator> DecoratedFile<D> {
    #[inline]
    fn inner(&self) -> &dyn FileHandle {
        self.file.as_ref().expect("a file is open until it is closed").handle()
    }
}

/// Each row is a method of [`FileHandle`], its [`Operation`], and what it does with the handle.
macro_rules! through_decorator {
    ($(
        $method:ident($($arg:ident: $type:ty),*) -> $output:ty
            = $operation:expr, |$decorator:pat_param, $file:ident| $call:expr;
    )*) => {$(
        #[inline]
        fn $method(&self, $($arg: $type),*) -> Result<$output> {
            use Operation::*;
            let $decorator = &self.decorator;
            self.decorator.around(self.inner(), $operation, |$file| $call)
        }
    )*};
}

#[deny(clippy::missing_trait_methods)]
impl<D: FileDecorator> FileHandle for DecoratedFile<D> {
    through_decorator! {
        read(buffer: &mut [u8]) -> usize
            = Read, |layer, file| layer.read(Transfer { file, offset: None }, buffer);
        read_at(buffer: &mut [u8], at: u64) -> usize
            = Read, |layer, file| layer.read(Transfer { file, offset: Some(at) }, buffer);
        read_to_end(buffer: &mut Vec<u8>) -> usize
            = Read, |layer, file| layer.read_to_end(file, buffer);
        write(data: &[u8]) -> usize
            = Write, |layer, file| layer.write(Transfer { file, offset: None }, data);
        write_at(data: &[u8], at: u64) -> usize
            = Write, |layer, file| layer.write(Transfer { file, offset: Some(at) }, data);
        seek(to: SeekFrom) -> u64 = Seek, |_, file| file.seek(to);
        seek_region(region: Region, at: u64) -> Option<u64>
            = Seek, |_, file| require_holes::<D>(Seek).and_then(|()| file.seek_region(region, at));
        allocate(how: Allocation, at: u64, len: u64) -> ()
            = Allocate, |_, file| require_holes::<D>(Allocate).and_then(|()| file.allocate(how, at, len));
        set_len(len: u64) -> () = SetLen, |layer, file| layer.set_len(file, len);
        metadata() -> crate::Metadata = Metadata, |layer, file| layer.metadata(file);
        get_xattr(name: &OsStr) -> Option<Vec<u8>> = GetXattr, |_, file| file.get_xattr(name);
        list_xattrs() -> Vec<OsString> = ListXattrs, |_, file| file.list_xattrs();
        set_xattr(name: &OsStr, value: &[u8], mode: XattrMode) -> ()
            = SetXattr, |_, file| file.set_xattr(name, value, mode);
        remove_xattr(name: &OsStr) -> () = RemoveXattr, |_, file| file.remove_xattr(name);
        flush() -> () = Flush, |_, file| file.flush();
        sync_all() -> () = Sync, |_, file| file.sync_all();
        sync_data() -> () = Sync, |_, file| file.sync_data();
        lock(kind: LockKind, wait: LockWait) -> () = Lock, |_, file| file.lock(kind, wait);
        unlock() -> () = Unlock, |_, file| file.unlock();
        try_clone() -> Box<dyn FileHandle> = TryClone, |layer, file| {
            Ok(File::from(file.try_clone()?).decorate(layer.clone()).into_handle())
        };
    }

    fn update(&self, update: &Update) -> Result<()> {
        let call = |file: &dyn FileHandle| self.decorator.update(file, update);
        self.decorator.around(self.inner(), update.operation(), call)
    }

    fn as_std(&self) -> Option<&std::fs::File> {
        self.decorator.as_std(self.inner())
    }

    fn close(mut self: Box<Self>) -> Result<()> {
        self.file.take().map_or(Ok(()), |file| self.decorator.close(file))
    }
}

fn require_holes<D: FileDecorator>(operation: Operation) -> Result<()> {
    if D::PASSES_HOLES { Ok(()) } else { Err(Error::unsupported().during(operation)) }
}

impl<D: FileDecorator> Drop for DecoratedFile<D> {
    fn drop(&mut self) {
        if let Some(file) = self.file.take() {
            self.decorator.dropped(file);
        }
    }
}

/// Leaves out the file underneath, whose path a layer may be hiding.
impl<D: FileDecorator> Debug for DecoratedFile<D> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.decorator.fmt(f)
    }
}
