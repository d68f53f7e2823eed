//! An open file of the stage, which notes what is done to it.

use std::ffi::{OsStr, OsString};
use std::io::SeekFrom;
use std::sync::Arc;

use parking_lot::RwLock;
use twinfs_core::internal::ask::{capability_for, require};
use twinfs_core::{
    Allocation, Capability, File, FileHandle, LockKind, LockWait, Metadata, Region, Result, Update,
    XattrMode,
};

use super::draft::{BaseFile, Content, Draft, SharedDraft};

#[derive(Debug)]
pub(super) struct StagedFile {
    /// The twin's, which keeps the position, the locks and the metadata.
    pub(super) file: File,
    /// Where reads go for as long as the content is only there.
    pub(super) in_base: Option<Arc<BaseFile>>,
    pub(super) draft: SharedDraft,
    pub(super) gate: Arc<RwLock<()>>,
}

impl StagedFile {
    /// Gives the twin's handle, if the base can do this.
    fn allowing(&self, capability: Capability) -> Result<&dyn FileHandle> {
        require(self.draft.lock().volume.properties, capability).map(|()| self.file.handle())
    }

    fn change<T>(
        &self,
        call: impl FnOnce() -> Result<T>,
        note: impl FnOnce(&mut Draft, &T),
    ) -> Result<T> {
        let (_commits_wait, mut draft) = (self.gate.read(), self.draft.lock());
        call().inspect(|answer| note(&mut draft, answer))
    }

    fn change_content<T: PartialEq>(
        &self,
        call: impl FnOnce() -> Result<T>,
        nothing: Option<T>,
    ) -> Result<T> {
        self.change(call, |draft, answer| {
            if Some(answer) != nothing.as_ref() {
                draft.content = Content::Changed;
            }
        })
    }

    /// Runs a call that reads, with the base's file if the content is only there.
    fn reading<T>(
        &self,
        call: impl FnOnce(&dyn FileHandle, Option<&File>) -> Result<T>,
    ) -> Result<T> {
        let draft = self.draft.lock();
        let in_base = self.in_base.as_ref().filter(|_| draft.is_in_base()).map(|file| file.lock());
        call(self.file.handle(), in_base.as_ref().and_then(|file| file.as_ref()))
    }
}

impl FileHandle for StagedFile {
    fn read(&self, buffer: &mut [u8]) -> Result<usize> {
        self.reading(|file, in_base| {
            let Some(in_base) = in_base else { return file.read(buffer) };
            let position = file.seek(SeekFrom::Current(0))?;
            let count = in_base.read_at(buffer, position)?;
            file.seek(SeekFrom::Start(position + count as u64)).map(|_| count)
        })
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        self.reading(|file, in_base| match in_base {
            // The twin is asked first, since it knows whether the handle is stale.
            Some(in_base) => file.metadata().and_then(|_| in_base.read_at(buffer, offset)),
            None => file.read_at(buffer, offset),
        })
    }

    fn read_to_end(&self, buffer: &mut Vec<u8>) -> Result<usize> {
        self.reading(|file, in_base| {
            let Some(in_base) = in_base.map(File::handle) else { return file.read_to_end(buffer) };
            let (position, before) = (file.seek(SeekFrom::Current(0))?, buffer.len());
            let outcome =
                in_base.seek(SeekFrom::Start(position)).and_then(|_| in_base.read_to_end(buffer));
            file.seek(SeekFrom::Start(position + (buffer.len() - before) as u64)).and(outcome)
        })
    }

    fn seek(&self, to: SeekFrom) -> Result<u64> {
        self.reading(|file, _| file.seek(to))
    }

    fn seek_region(&self, region: Region, offset: u64) -> Result<Option<u64>> {
        self.allowing(Capability::Holes)?;
        self.reading(|file, in_base| {
            let Some(in_base) = in_base else { return file.seek_region(region, offset) };
            let found = in_base.handle().seek_region(region, offset)?;
            found.map(|position| file.seek(SeekFrom::Start(position))).transpose()
        })
    }

    fn write(&self, data: &[u8]) -> Result<usize> {
        self.change_content(|| self.file.handle().write(data), Some(0))
    }

    fn write_at(&self, data: &[u8], offset: u64) -> Result<usize> {
        self.change_content(|| self.file.write_at(data, offset), Some(0))
    }

    fn set_len(&self, len: u64) -> Result<()> {
        self.change_content(|| self.file.set_len(len), None)
    }

    fn allocate(&self, how: Allocation, offset: u64, len: u64) -> Result<()> {
        let file = self.allowing(Capability::Holes)?;
        self.change_content(|| file.allocate(how, offset, len), None)
    }

    fn metadata(&self) -> Result<Metadata> {
        Ok(self.draft.lock().describe(self.file.metadata()?))
    }

    fn update(&self, update: &Update) -> Result<()> {
        let file = self.allowing(capability_for(update))?;
        self.change(|| file.update(update), |draft, ()| draft.note_update(update))
    }

    fn get_xattr(&self, name: &OsStr) -> Result<Option<Vec<u8>>> {
        self.allowing(Capability::Xattrs)?.get_xattr(name)
    }

    fn list_xattrs(&self) -> Result<Vec<OsString>> {
        self.allowing(Capability::Xattrs)?.list_xattrs()
    }

    fn set_xattr(&self, name: &OsStr, value: &[u8], mode: XattrMode) -> Result<()> {
        let file = self.allowing(Capability::Xattrs)?;
        self.change(|| file.set_xattr(name, value, mode), |draft, ()| draft.note_xattr(name))
    }

    fn remove_xattr(&self, name: &OsStr) -> Result<()> {
        let file = self.allowing(Capability::Xattrs)?;
        self.change(|| file.remove_xattr(name), |draft, ()| draft.note_xattr(name))
    }

    fn sync_all(&self) -> Result<()> {
        self.file.sync_all()
    }

    fn lock(&self, kind: LockKind, wait: LockWait) -> Result<()> {
        self.file.handle().lock(kind, wait)
    }

    fn unlock(&self) -> Result<()> {
        self.file.unlock()
    }

    fn try_clone(&self) -> Result<Box<dyn FileHandle>> {
        let (in_base, draft, gate) = (self.in_base.clone(), self.draft.clone(), self.gate.clone());
        Ok(Box::new(Self { file: self.file.try_clone()?, in_base, draft, gate }))
    }

    fn close(self: Box<Self>) -> Result<()> {
        self.file.close()
    }
}
