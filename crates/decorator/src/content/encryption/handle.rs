//! An open encrypted file with a position, which answers as a plain one does.

use std::ffi::{OsStr, OsString};
use std::io::SeekFrom;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use twinfs_core::{
    Error, ErrorCode, File, FileHandle, Flavor, LockKind, LockWait, Metadata, OpenOptions,
    Operation, Result, ResultExt, Update, XattrMode,
};

use super::checkpoint::Edit;
use super::content::Content;
use super::layout::MAX_OFFSET;
use super::stored::Access;

#[derive(Debug)]
pub(super) struct Handle {
    /// May allow more than the caller asked for, as changing a chunk means reading it.
    file: File,
    open: Arc<Open>,
    is_closed: bool,
}

/// What clones of a handle share.
#[derive(Debug)]
struct Open {
    path: PathBuf,
    options: OpenOptions,
    seeks: bool,
    max_gap: u64,
    position: Mutex<u64>,
    content: Content,
}

impl Handle {
    pub(super) fn new(
        file: File,
        content: Content,
        path: &Path,
        options: &OpenOptions,
        seeks: bool,
        max_gap: u64,
    ) -> Self {
        let (path, options, position) = (path.into(), options.clone(), Mutex::new(0));
        let open = Arc::new(Open { path, options, seeks, max_gap, position, content });
        Self { file, open, is_closed: false }
    }

    /// Gives a file that was just emptied all of its content, unless somebody else was quicker.
    pub(super) fn fill(&self, data: &[u8]) -> Result<bool> {
        self.edit(|edit| {
            let is_untouched = edit.state.can_finish() && edit.state.journal.is_none();
            (is_untouched && edit.state.len == 0).then(|| edit.fill(data)).transpose()
        })
        .map(|filled| filled.is_some())
    }

    fn edit<T>(&self, work: impl FnOnce(&mut Edit) -> Result<T>) -> Result<T> {
        self.open.content.with_state(&self.file, |edit| {
            edit.state.require_sound()?;
            work(edit)
        })
    }

    /// A write that was put off could spoil the times, set-id bits or capabilities being set.
    fn settle(&self, operation: Operation) -> Result<()> {
        let writes = self.open.options.writes();
        self.run(operation, |content| if writes { content.settle(&self.file) } else { Ok(()) })
    }

    fn sync(&self, sync: fn(&File) -> Result<()>) -> Result<()> {
        let writes = self.open.options.writes();
        self.run(Operation::Sync, |content| content.sync(&self.file, writes, sync))
    }

    fn leave(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.is_closed, true) {
            return Ok(());
        }
        self.run(Operation::Close, |content| content.leave(&self.file, self.open.options.writes()))
    }

    fn run<T>(&self, operation: Operation, call: impl FnOnce(&Content) -> Result<T>) -> Result<T> {
        call(&self.open.content).at(operation, &self.open.path)
    }

    fn require(&self, condition: bool, otherwise: ErrorCode) -> Result<()> {
        if condition { Ok(()) } else { Err(Error::from_code(otherwise, self.open.content.flavor)) }
    }

    fn require_seeking(&self) -> Result<()> {
        if self.open.seeks { Ok(()) } else { Err(Error::unsupported()) }
    }

    /// The checks of `pread(2)` and `pwrite(2)`, in their order.
    fn check_transfer(&self, is_allowed: bool, offset: u64, len: usize) -> Result<()> {
        self.require(offset <= MAX_OFFSET, ErrorCode::InvalidArgument)?;
        self.require(is_allowed, ErrorCode::BadHandle)?;
        self.require(len as u64 <= MAX_OFFSET - offset, ErrorCode::InvalidArgument)
    }

    fn read_from(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        self.check_transfer(self.open.options.reads(), offset, buffer.len())?;
        self.open.content.read(&self.file, buffer, offset)
    }

    /// Gives the count, and the offset at which the write ended.
    fn write_to(&self, data: &[u8], offset: u64, appends: bool) -> Result<(usize, u64)> {
        self.check_transfer(self.open.options.writes(), offset, data.len())?;
        if data.is_empty() {
            return Ok((0, offset));
        }
        self.edit(|edit| {
            let offset = if appends { edit.state.len } else { offset };
            let count = edit.write(data, offset, self.open.max_gap)?;
            Ok((count, offset + count as u64))
        })
    }

    fn move_position(&self, to: SeekFrom) -> Result<u64> {
        self.require_seeking()?;
        let mut position = self.open.position.lock();
        let target = match to {
            SeekFrom::Current(0) => return Ok(*position),
            SeekFrom::Start(offset) => i128::from(offset.cast_signed()),
            SeekFrom::Current(step) => i128::from(*position) + i128::from(step),
            SeekFrom::End(step) => i128::from(self.metadata()?.len()) + i128::from(step),
        };
        self.require(target >= 0, ErrorCode::NegativeSeek)?;
        self.require(target <= MAX_OFFSET.into(), ErrorCode::InvalidArgument)?;
        if !matches!(self.open.content.access, Access::Forward(_)) {
            // Each filesystem has its own limit. The inner position is used for nothing else.
            self.file.handle().seek(SeekFrom::Start(target as u64))?;
        }
        *position = target as u64;
        Ok(*position)
    }
}

impl FileHandle for Handle {
    fn read(&self, buffer: &mut [u8]) -> Result<usize> {
        let mut position = self.open.position.lock();
        let count = self.run(Operation::Read, |_| self.read_from(buffer, *position))?;
        *position += count as u64;
        Ok(count)
    }

    fn write(&self, data: &[u8]) -> Result<usize> {
        let mut position = self.open.position.lock();
        let appends = self.open.options.appends();
        let (count, end) =
            self.run(Operation::Write, |_| self.write_to(data, *position, appends))?;
        *position = end;
        Ok(count)
    }

    fn seek(&self, to: SeekFrom) -> Result<u64> {
        self.run(Operation::Seek, |_| self.move_position(to))
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        self.run(Operation::Read, |_| {
            self.require_seeking()?;
            self.read_from(buffer, offset)
        })
    }

    fn write_at(&self, data: &[u8], offset: u64) -> Result<usize> {
        self.run(Operation::Write, |content| {
            let appends = self.open.options.appends() && content.flavor != Flavor::MacOs;
            Ok(self.write_to(data, offset, appends)?.0)
        })
    }

    fn set_len(&self, len: u64) -> Result<()> {
        self.run(Operation::SetLen, |content| {
            if !self.open.options.writes() || len > MAX_OFFSET {
                // The inner handle refuses these too, in the right words.
                return self.file.set_len(len);
            }
            let only_appends = self.open.options.appends() && content.flavor == Flavor::Windows;
            self.require(!only_appends, ErrorCode::AccessDenied)?;
            self.edit(|edit| edit.set_len(len, self.open.max_gap))
        })
    }

    fn metadata(&self) -> Result<Metadata> {
        self.run(Operation::Metadata, |content| content.metadata(&self.file))
    }

    fn update(&self, update: &Update) -> Result<()> {
        self.settle(update.operation())?;
        self.file.handle().update(update)
    }

    fn get_xattr(&self, name: &OsStr) -> Result<Option<Vec<u8>>> {
        self.file.get_xattr(name)
    }

    fn list_xattrs(&self) -> Result<Vec<OsString>> {
        self.file.list_xattrs()
    }

    fn set_xattr(&self, name: &OsStr, value: &[u8], mode: XattrMode) -> Result<()> {
        self.settle(Operation::SetXattr)?;
        self.file.handle().set_xattr(name, value, mode)
    }

    fn remove_xattr(&self, name: &OsStr) -> Result<()> {
        self.file.remove_xattr(name)
    }

    fn flush(&self) -> Result<()> {
        self.file.handle().flush()
    }

    fn sync_all(&self) -> Result<()> {
        self.sync(File::sync_all)
    }

    fn sync_data(&self) -> Result<()> {
        self.sync(File::sync_data)
    }

    fn lock(&self, kind: LockKind, wait: LockWait) -> Result<()> {
        self.file.handle().lock(kind, wait)
    }

    fn unlock(&self) -> Result<()> {
        self.file.unlock()
    }

    fn try_clone(&self) -> Result<Box<dyn FileHandle>> {
        Ok(Box::new(Self {
            file: self.file.try_clone()?,
            open: self.open.clone(),
            is_closed: false,
        }))
    }

    fn close(mut self: Box<Self>) -> Result<()> {
        let left = self.leave();
        // A type with `Drop` cannot be taken apart.
        let file = std::mem::replace(&mut self.file, File::from_reader(std::io::empty()));
        left.and(file.close())
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        let _ = self.leave();
    }
}
