//! The handle of a file that is written through a codec.

use std::fmt;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::Mutex;
use twinfs_core::{
    Error, FileHandle, LockKind, LockWait, Metadata, Operation, Result, ResultExt, Update,
};

use super::Codec;
use super::encoding::Encoding;
use super::lengths::Lengths;
use crate::ask::tolerate;

/// What the file held when it was opened.
#[derive(Debug, Clone, Copy)]
pub(super) struct Start {
    pub(super) stored_len: u64,
    /// `None` if it may not be read.
    pub(super) len: Option<u64>,
}

pub(super) struct Writer<C: Codec> {
    pub(super) path: PathBuf,
    pub(super) is_atomic: bool,
    pub(super) start: Start,
    pub(super) lengths: Arc<Lengths>,
    /// `None` once it is closed.
    pub(super) open: Mutex<Option<Open<C>>>,
}

pub(super) struct Open<C> {
    pub(super) encoding: Encoding<C>,
    /// A stream that has not ended cannot be synced whole, so closing syncs it once more.
    pub(super) owes_sync: bool,
}

impl<C: Codec> Writer<C> {
    fn run<T>(
        &self,
        operation: Operation,
        call: impl FnOnce(&mut Open<C>) -> Result<T>,
    ) -> Result<T> {
        let mut open = self.open.lock();
        call(open.as_mut().expect("closing consumes the handle")).at(operation, &self.path)
    }

    fn finish(&mut self) -> Result<()> {
        let Some(Open { mut encoding, owes_sync }) = self.open.get_mut().take() else {
            return Ok(());
        };
        encoding.finish(self.start.stored_len == 0)?;
        if owes_sync {
            tolerate(encoding.file.sync_all(), &[ErrorKind::Unsupported])?;
        }
        if let (Some(len), Ok(stored)) = (self.start.len, encoding.file.metadata())
            && stored.len() == self.start.stored_len + encoding.stored
        {
            self.lengths.record(stored, len + encoding.taken);
        }
        encoding.file.close()
    }
}

impl<C: Codec> FileHandle for Writer<C> {
    /// The inner handle cannot read either, and says so in the right words.
    fn read(&self, _: &mut [u8]) -> Result<usize> {
        self.run(Operation::Read, |open| {
            open.encoding.file.handle().read(&mut [0]).and(Err(Error::unsupported()))
        })
    }

    fn write(&self, data: &[u8]) -> Result<usize> {
        self.run(Operation::Write, |open| open.encoding.write(data))
    }

    fn metadata(&self) -> Result<Metadata> {
        self.run(Operation::Metadata, |Open { encoding, .. }| {
            let stored = encoding.file.metadata()?;
            let len = self.start.len.map_or(stored.len(), |len| len + encoding.taken);
            Ok(stored.with_len(len))
        })
    }

    /// Flushes first, or the late write would spoil the times and set-id bits that are being set.
    fn update(&self, update: &Update) -> Result<()> {
        self.run(update.operation(), |Open { encoding, .. }| {
            encoding.flush()?;
            encoding.file.handle().update(update)
        })
    }

    fn flush(&self) -> Result<()> {
        self.run(Operation::Flush, |Open { encoding, .. }| {
            encoding.flush()?;
            encoding.file.handle().flush()
        })
    }

    fn sync_all(&self) -> Result<()> {
        self.run(Operation::Sync, |open| {
            open.owes_sync = !C::CONCATENATES;
            open.encoding.flush()?;
            open.encoding.file.sync_all()
        })
    }

    fn lock(&self, kind: LockKind, wait: LockWait) -> Result<()> {
        self.run(Operation::Lock, |open| open.encoding.file.handle().lock(kind, wait))
    }

    /// Flushes first, so that whoever takes the lock next sees what was written under it.
    fn unlock(&self) -> Result<()> {
        self.run(Operation::Unlock, |Open { encoding, .. }| {
            encoding.flush()?;
            encoding.file.unlock()
        })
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
