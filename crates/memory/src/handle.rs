//! An open file of the twin.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::io::{ErrorKind, SeekFrom};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use twinfs_core::internal::os_bytes;
use twinfs_core::{
    Allocation, Capability, Error, ErrorCode, FileHandle, LockKind, LockWait, Metadata,
    OpenOptions, Operation, Region, Result, Update, WriteThrough, XattrMode,
};

use crate::boundary::Permit;
use crate::call::{Edit, Query};
use crate::flavor::{AppendAt, Sharing};
use crate::rules::WriteAt;
use crate::session::{Access, Descriptor, SyncScope};
use crate::store::Ino;
use crate::{Answer, MemoryFileSystem};

pub(crate) struct Handle {
    fs: MemoryFileSystem,
    descriptor: Descriptor,
    ino: Ino,
    access: Access,
    write_through: WriteThrough,
    era: u64,
    own_position: AtomicU64,
    /// Takes over from `own_position` once the handle is cloned, which most never are.
    shared_position: OnceLock<Arc<AtomicU64>>,
    _permit: Permit,
}

impl Handle {
    #[inline]
    pub(crate) fn open(fs: &MemoryFileSystem, path: &Path, options: &OpenOptions) -> Result<Self> {
        let access = Access::of(options, fs.shared.config.rules);
        // A handle for the metadata stands for calls that take a path, and so no descriptor.
        let permit =
            if access.has_content() { fs.permit_for(os_bytes::of(path))? } else { Permit::NONE };
        let (ino, descriptor, era) = fs.change(|edit| {
            let ino = edit.open(os_bytes::of(path), options)?;
            Ok((ino, edit.session.files.open(ino, access, path), fs.shared.era.load(Relaxed)))
        })?;
        Ok(Self {
            fs: fs.clone(),
            descriptor,
            ino,
            access,
            write_through: options.get_write_through(),
            era,
            own_position: AtomicU64::new(0),
            shared_position: OnceLock::new(),
            _permit: permit,
        })
    }

    /// Only to be used within a call.
    #[inline]
    fn position(&self) -> &AtomicU64 {
        self.shared_position.get().map_or(&self.own_position, |shared| shared)
    }

    /// Runs `step` from the position and moves that to where it says. Readers run side by side, so
    /// one that another has overtaken starts again.
    #[inline]
    fn advance<T>(&self, mut step: impl FnMut(u64) -> Answer<(u64, T)>) -> Answer<T> {
        let position = self.position();
        loop {
            let from = position.load(Relaxed);
            let (to, answer) = step(from)?;
            if position.compare_exchange(from, to, Relaxed, Relaxed).is_ok() {
                return Ok(answer);
            }
        }
    }

    #[inline]
    fn require_fresh(&self) -> Answer<()> {
        if self.era == self.fs.shared.era.load(Relaxed) {
            Ok(())
        } else {
            Err(ErrorCode::StaleHandle)
        }
    }

    fn sharing(&self) -> Sharing {
        self.fs.shared.config.rules.sharing
    }

    fn require_content(&self) -> Answer<()> {
        if self.access.has_content() { Ok(()) } else { Err(ErrorCode::BadHandle) }
    }

    /// `LockFileEx` wants the right to read or write, and std opens a file to append without either.
    fn require_may_lock(&self) -> Answer<()> {
        let only_appends = self.access.appends && !self.access.reads;
        let is_refused = only_appends && self.sharing() == Sharing::Mandatory;
        if is_refused { Err(ErrorCode::AccessDenied) } else { self.require_content() }
    }

    /// Windows syncs and updates only through a handle that was opened to write.
    fn require_may_update(&self) -> Answer<()> {
        if self.access.updates { Ok(()) } else { Err(ErrorCode::AccessDenied) }
    }

    fn require(&self, capability: Capability, operation: Operation) -> Result<()> {
        self.fs.require(capability).map_err(|error| self.failed(operation, error))
    }

    #[cold]
    fn failed(&self, operation: Operation, error: Error) -> Error {
        error.at(operation, self.fs.shared.lock().session.files.path(self.descriptor))
    }

    #[inline]
    fn look<T>(
        &self,
        operation: Operation,
        rule: impl FnOnce(&mut Query<'_>) -> Answer<T>,
    ) -> Result<T> {
        let answer = self.fs.look(|query| self.require_fresh().and_then(|()| rule(query)));
        answer.map_err(|error| self.failed(operation, error))
    }

    #[inline]
    fn change<T>(
        &self,
        operation: Operation,
        rule: impl FnOnce(&mut Edit<'_>) -> Answer<T>,
    ) -> Result<T> {
        let answer = self.fs.change(|edit| self.require_fresh().and_then(|()| rule(edit)));
        answer.map_err(|error| self.failed(operation, error))
    }

    #[inline]
    fn reading<T>(&self, rule: impl FnOnce(&mut Query<'_>) -> Answer<T>) -> Result<T> {
        match self.sharing() {
            Sharing::Mandatory if self.access.reads => self.change(Operation::Read, |edit| {
                edit.session.files.require_readable(self.descriptor)?;
                rule(&mut edit.query())
            }),
            _ => self.look(Operation::Read, rule),
        }
    }

    #[inline]
    fn write_to(
        &self,
        edit: &mut Edit<'_>,
        at: WriteAt,
        data: &[u8],
    ) -> Answer<std::ops::Range<u64>> {
        if self.sharing() == Sharing::Mandatory && self.access.writes && !data.is_empty() {
            edit.session.files.require_writable(self.descriptor)?;
        }
        let written = edit.write(self.ino, self.access, at, data)?;
        match self.write_through {
            WriteThrough::Off => {}
            _ if written.is_empty() => {}
            WriteThrough::Data => edit.sync(self.ino, SyncScope::Data)?,
            _ => edit.sync(self.ino, SyncScope::All)?,
        }
        Ok(written)
    }

    fn sync(&self, scope: SyncScope) -> Result<()> {
        self.change(Operation::Sync, |edit| {
            self.require_content()?;
            self.require_may_update()?;
            edit.sync(self.ino, scope)
        })
    }

    /// Says whether the lock was taken.
    fn take_lock(&self, kind: LockKind, wait: LockWait) -> Answer<bool> {
        let shared = &self.fs.shared;
        self.require_may_lock()?;
        let mut state = shared.lock();
        loop {
            self.require_fresh()?;
            let files = &mut state.session.files;
            let before = files.lock_of(self.descriptor);
            let is_taken =
                files.try_lock(self.descriptor, kind, wait, shared.config.rules.relocking);
            if before.is_some() && before != files.lock_of(self.descriptor) {
                shared.unlocked.notify_all();
            }
            if is_taken || wait == LockWait::Fail {
                return Ok(is_taken);
            }
            shared.unlocked.wait(&mut state);
        }
    }
}

#[deny(clippy::missing_trait_methods)]
impl FileHandle for Handle {
    fn read(&self, buffer: &mut [u8]) -> Result<usize> {
        self.reading(|query| {
            self.advance(|from| {
                let len = query.read(self.ino, self.access, from, buffer)?;
                Ok((from + len as u64, len))
            })
        })
    }

    fn write(&self, data: &[u8]) -> Result<usize> {
        self.change(Operation::Write, |edit| {
            let from = self.position().load(Relaxed);
            let at = if self.access.appends { WriteAt::End(from) } else { WriteAt::Offset(from) };
            let written = self.write_to(edit, at, data)?;
            self.position().store(written.end, Relaxed);
            Ok((written.end - written.start) as usize)
        })
    }

    fn seek(&self, to: SeekFrom) -> Result<u64> {
        self.look(Operation::Seek, |query| {
            self.require_content()?;
            self.advance(|from| query.seek(self.ino, from, to).map(|target| (target, target)))
        })
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        self.reading(|query| query.read(self.ino, self.access, offset, buffer))
    }

    fn write_at(&self, data: &[u8], offset: u64) -> Result<usize> {
        let appends = self.access.appends && self.fs.shared.config.rules.append_at == AppendAt::End;
        let at = if appends { WriteAt::End(offset) } else { WriteAt::Offset(offset) };
        let written = self.change(Operation::Write, |edit| self.write_to(edit, at, data))?;
        Ok((written.end - written.start) as usize)
    }

    fn set_len(&self, len: u64) -> Result<()> {
        if let Err(error) = i64::try_from(len) {
            return Err(self.failed(Operation::SetLen, Error::new(ErrorKind::InvalidInput, error)));
        }
        self.change(Operation::SetLen, |edit| {
            self.require_content().and_then(|()| edit.set_len(self.ino, self.access, len))
        })
    }

    fn seek_region(&self, region: Region, offset: u64) -> Result<Option<u64>> {
        self.require(Capability::Holes, Operation::Seek)?;
        self.look(Operation::Seek, |query| {
            self.require_content()?;
            let found = query.seek_region(self.ino, region, offset)?;
            Ok(found.inspect(|start| self.position().store(*start, Relaxed)))
        })
    }

    fn allocate(&self, allocation: Allocation, offset: u64, len: u64) -> Result<()> {
        self.require(Capability::Holes, Operation::Allocate)?;
        self.change(Operation::Allocate, |edit| {
            self.require_content()?;
            edit.fallocate(self.ino, self.access, allocation, (offset, len))
        })
    }

    fn get_xattr(&self, name: &OsStr) -> Result<Option<Vec<u8>>> {
        self.require(Capability::Xattrs, Operation::GetXattr)?;
        self.look(Operation::GetXattr, |query| query.get_xattr(self.ino, name.as_encoded_bytes()))
    }

    fn list_xattrs(&self) -> Result<Vec<OsString>> {
        self.require(Capability::Xattrs, Operation::ListXattrs)?;
        self.look(Operation::ListXattrs, |query| query.list_xattrs(self.ino))
    }

    fn set_xattr(&self, name: &OsStr, value: &[u8], mode: XattrMode) -> Result<()> {
        self.require(Capability::Xattrs, Operation::SetXattr)?;
        let name = name.as_encoded_bytes();
        self.change(Operation::SetXattr, |edit| edit.set_xattr(self.ino, name, value, mode))
    }

    fn remove_xattr(&self, name: &OsStr) -> Result<()> {
        self.require(Capability::Xattrs, Operation::RemoveXattr)?;
        let name = name.as_encoded_bytes();
        self.change(Operation::RemoveXattr, |edit| edit.remove_xattr(self.ino, name))
    }

    fn as_std(&self) -> Option<&std::fs::File> {
        None
    }

    fn metadata(&self) -> Result<Metadata> {
        let device = self.fs.shared.device;
        self.look(Operation::Metadata, |query| Ok(query.metadata(device, self.ino)))
    }

    fn update(&self, update: &Update) -> Result<()> {
        let operation = update.operation();
        if !self.fs.needs_update(update).map_err(|error| self.failed(operation, error))? {
            return Ok(());
        }
        self.change(operation, |edit| {
            self.require_may_update()?;
            edit.update(self.ino, update)
        })
    }

    fn flush(&self) -> Result<()> {
        Ok(())
    }

    fn sync_all(&self) -> Result<()> {
        self.sync(SyncScope::All)
    }

    fn sync_data(&self) -> Result<()> {
        self.sync(SyncScope::Data)
    }

    fn lock(&self, kind: LockKind, wait: LockWait) -> Result<()> {
        let error = match self.take_lock(kind, wait) {
            Ok(true) => return Ok(()),
            Ok(false) => ErrorKind::WouldBlock.into(),
            Err(code) => self.fs.error(code),
        };
        Err(self.failed(Operation::Lock, error))
    }

    fn unlock(&self) -> Result<()> {
        self.change(Operation::Unlock, |edit| {
            self.require_may_lock()?;
            if edit.session.files.unlock(self.descriptor) {
                self.fs.shared.unlocked.notify_all();
            } else if self.sharing() == Sharing::Mandatory {
                return Err(ErrorCode::NotLocked);
            }
            Ok(())
        })
    }

    fn try_clone(&self) -> Result<Box<dyn FileHandle>> {
        let permit = self.fs.permit().map_err(|error| self.failed(Operation::TryClone, error))?;
        self.change(Operation::TryClone, |edit| {
            edit.session.files.duplicate(self.descriptor);
            self.shared_position.get_or_init(|| Arc::new(self.own_position.load(Relaxed).into()));
            Ok(())
        })?;
        Ok(Box::new(Self {
            fs: self.fs.clone(),
            own_position: AtomicU64::new(0),
            shared_position: self.shared_position.clone(),
            _permit: permit,
            ..*self
        }))
    }

    fn read_to_end(&self, buffer: &mut Vec<u8>) -> Result<usize> {
        let start = buffer.len();
        let read = self.reading(|query| {
            self.advance(|from| {
                buffer.truncate(start);
                let read = query.read_to_end(self.ino, self.access, from, buffer)?;
                Ok((from + (buffer.len() - start) as u64, read))
            })
        })?;
        read.into_len(&self.fs).map_err(|error| self.failed(Operation::Read, error))
    }

    /// Nothing is buffered, so dropping it is all there is to do.
    fn close(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        let shared = &self.fs.shared;
        let mut state = shared.lock();
        if state.session.files.close(self.descriptor) {
            shared.unlocked.notify_all();
        }
        if self.require_fresh().is_ok() && state.tree.inode(self.ino).nlink == 0 {
            shared.edit(&mut state, &self.fs.user, |edit| edit.release(self.ino));
        }
    }
}

impl fmt::Debug for Handle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let path = self.fs.shared.lock().session.files.path(self.descriptor).to_owned();
        f.debug_struct("MemoryFile").field("path", &path).field("access", &self.access).finish()
    }
}
