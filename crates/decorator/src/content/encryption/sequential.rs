//! Writing an encrypted file from start to end, where nothing can be rewritten.

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use parking_lot::Mutex;
use twinfs_core::internal::ask::tolerate;
use twinfs_core::{
    Error, File, FileHandle, LockKind, LockWait, Metadata, Operation, Result, ResultExt, Update,
    XattrMode,
};

use super::cipher::{body, count_seals};
use super::header::Header;
use super::layout::{CHUNK_LEN, OVERHEAD, STORED_CHUNK_LEN, locate};
use super::stored::Scratch;

/// Holds the last chunk back until it is closed, since only then is it known to be the last.
#[derive(Debug)]
pub(super) struct SequentialWriter {
    path: PathBuf,
    ending: Ending,
    /// `None` once it is closed.
    stream: Mutex<Option<Stream>>,
}

/// What gives the file its last chunk.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    /// Closing it, since dropping it abandons an atomic write.
    Close,
    /// Closing or dropping it. A sync makes nothing durable before then underneath either.
    Drop,
    /// Also a sync, which could not keep its promise otherwise.
    Sync,
}

#[derive(Debug)]
struct Stream {
    file: File,
    header: Header,
    len: u64,
    /// The chunk that is being filled, laid out as stored.
    chunk: Scratch,
    /// After a failed write the stored bytes have a gap, so the file must never get its end.
    failure: Option<Error>,
    /// A sync that came before the end is done when the file is closed.
    owes_sync: bool,
    has_ended: bool,
    /// What was set since the last write. The last chunk would spoil times and set-ID bits.
    updates: Vec<Update>,
}

impl SequentialWriter {
    pub(super) fn new(file: File, header: Header, path: &Path, ending: Ending) -> Self {
        let permissions = file.metadata().ok().map(|it| it.permissions());
        let set_id = permissions.filter(|it| it.bits() & 0o6000 != 0);
        let stream = Stream {
            file,
            header,
            len: 0,
            chunk: Scratch::default(),
            failure: None,
            owes_sync: false,
            has_ended: false,
            updates: set_id.map(Update::Permissions).into_iter().collect(),
        };
        Self { path: path.into(), ending, stream: Some(stream).into() }
    }

    fn run<T>(
        &self,
        operation: Operation,
        call: impl FnOnce(&mut Stream) -> Result<T>,
    ) -> Result<T> {
        let mut stream = self.stream.lock();
        call(stream.as_mut().expect("closing consumes the handle")).at(operation, &self.path)
    }
}

impl Stream {
    fn check(&self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    fn write(&mut self, data: &[u8]) -> Result<usize> {
        self.check()?;
        if self.has_ended && !data.is_empty() {
            let reason = "a sync has ended this encrypted file, which cannot be changed in place";
            return Err(Error::new(ErrorKind::Unsupported, reason));
        }
        let mut rest = data;
        while !rest.is_empty() {
            let (index, filled) = locate(self.len);
            let piece;
            (piece, rest) = rest.split_at(rest.len().min(CHUNK_LEN - filled));
            body(self.chunk.take(filled + piece.len() + OVERHEAD))[filled..].copy_from_slice(piece);
            if filled + piece.len() == CHUNK_LEN {
                self.emit(index, STORED_CHUNK_LEN)?;
            }
            self.len += piece.len() as u64;
            self.updates.clear();
        }
        Ok(data.len())
    }

    fn emit(&mut self, index: u64, stored_len: usize) -> Result<()> {
        let chunk = self.chunk.take(stored_len);
        let header = if index == 0 { &self.header.bytes[..] } else { &[] };
        let outcome = count_seals(index + 1)
            .and_then(|_| self.header.cipher.seal(index, chunk))
            .and_then(|_| write_all(&self.file, header))
            .and_then(|()| write_all(&self.file, chunk));
        outcome.inspect_err(|error| self.failure = Some(error.clone()))
    }

    fn end(&mut self) -> Result<()> {
        self.check()?;
        let (index, filled) = locate(self.len);
        if std::mem::replace(&mut self.has_ended, true) {
            return Ok(());
        }
        self.emit(index, filled + OVERHEAD)?;
        // What this user may not put back is lost, as it would be by any write.
        self.updates.drain(..).for_each(|update| drop(self.file.handle().update(&update)));
        Ok(())
    }

    fn finish(mut self) -> Result<()> {
        self.end()?;
        if self.owes_sync {
            tolerate(self.file.sync_all(), &[ErrorKind::Unsupported])?;
        }
        self.file.close()
    }
}

fn write_all(mut file: &File, data: &[u8]) -> Result<()> {
    Ok(std::io::Write::write_all(&mut file, data)?)
}

impl FileHandle for SequentialWriter {
    /// The inner handle cannot read either, and says so in the right words.
    fn read(&self, _: &mut [u8]) -> Result<usize> {
        self.run(Operation::Read, |stream| {
            stream.file.handle().read(&mut [0]).and(Err(Error::unsupported()))
        })
    }

    fn write(&self, data: &[u8]) -> Result<usize> {
        self.run(Operation::Write, |stream| stream.write(data))
    }

    fn metadata(&self) -> Result<Metadata> {
        self.run(Operation::Metadata, |stream| Ok(stream.file.metadata()?.with_len(stream.len)))
    }

    fn update(&self, update: &Update) -> Result<()> {
        self.run(update.operation(), |stream| {
            stream.file.handle().update(update).map(|()| stream.updates.push(*update))
        })
    }

    fn get_xattr(&self, name: &OsStr) -> Result<Option<Vec<u8>>> {
        self.run(Operation::GetXattr, |stream| stream.file.get_xattr(name))
    }

    fn list_xattrs(&self) -> Result<Vec<OsString>> {
        self.run(Operation::ListXattrs, |stream| stream.file.list_xattrs())
    }

    fn set_xattr(&self, name: &OsStr, value: &[u8], mode: XattrMode) -> Result<()> {
        self.run(Operation::SetXattr, |stream| stream.file.handle().set_xattr(name, value, mode))
    }

    fn remove_xattr(&self, name: &OsStr) -> Result<()> {
        self.run(Operation::RemoveXattr, |stream| stream.file.remove_xattr(name))
    }

    fn flush(&self) -> Result<()> {
        self.run(Operation::Flush, |stream| stream.check())
    }

    fn sync_all(&self) -> Result<()> {
        self.run(Operation::Sync, |stream| {
            if self.ending == Ending::Sync {
                return stream.end().and_then(|()| stream.file.sync_all());
            }
            stream.owes_sync = true;
            stream.check()
        })
    }

    fn lock(&self, kind: LockKind, wait: LockWait) -> Result<()> {
        self.run(Operation::Lock, |stream| stream.file.handle().lock(kind, wait))
    }

    fn unlock(&self) -> Result<()> {
        self.run(Operation::Unlock, |stream| stream.file.unlock())
    }

    fn close(mut self: Box<Self>) -> Result<()> {
        self.stream.get_mut().take().map_or(Ok(()), Stream::finish).at(Operation::Close, &self.path)
    }
}

impl Drop for SequentialWriter {
    fn drop(&mut self) {
        if let Some(stream) = self.stream.get_mut().take().filter(|_| self.ending != Ending::Close)
        {
            let _ = stream.finish();
        }
    }
}
