//! An open file of the stage, which notes what is done to it.

use std::io::SeekFrom;
use std::sync::Arc;

use parking_lot::RwLock;
use twinfs_core::{File, FileHandle, Operation, Properties, Result, Update};

use super::draft::{Content, SharedDraft};
use super::mirror::Stage;
use crate::ask::{capability_for, require};
use crate::handle::forward::forward_to_file;

#[derive(Debug)]
pub(super) struct StagedFile {
    /// The twin's, which keeps the position, the locks and the metadata.
    file: File,
    /// Where reads go for as long as the content is only there.
    in_base: Option<Arc<File>>,
    draft: SharedDraft,
    gate: Arc<RwLock<()>>,
    properties: Properties,
}

impl StagedFile {
    pub(super) fn new(
        stage: &Stage,
        file: File,
        in_base: Option<File>,
        draft: SharedDraft,
    ) -> Self {
        let (gate, properties) = (stage.gate.clone(), stage.properties);
        Self { file, in_base: in_base.map(Arc::new), draft, gate, properties }
    }

    fn call<T>(&self, _: Operation, call: impl FnOnce(&dyn FileHandle) -> Result<T>) -> Result<T> {
        call(self.file.handle())
    }

    /// Writes at `offset`, or at the position. A handle that appends writes at the end instead.
    fn write_with(
        &self,
        offset: Option<u64>,
        write: impl FnOnce() -> Result<usize>,
    ) -> Result<usize> {
        let (_commits_wait, mut draft) = (self.gate.read(), self.draft.lock());
        let count = write()? as u64;
        if count > 0 {
            draft.content = Content::Changed;
            let end = offset.map_or_else(
                || self.file.handle().seek(SeekFrom::Current(0)),
                |offset| Ok(offset + count),
            )?;
            for end in [end, self.file.metadata()?.len()] {
                draft.note_bytes(end.saturating_sub(count)..end);
            }
        }
        Ok(count as usize)
    }
}

impl FileHandle for StagedFile {
    forward_to_file!(metadata, flush, sync_all, sync_data, lock, unlock);

    fn read(&self, buffer: &mut [u8]) -> Result<usize> {
        let (draft, file) = (self.draft.lock(), self.file.handle());
        let Some(in_base) = self.in_base.as_ref().filter(|_| draft.content == Content::InBase)
        else {
            return file.read(buffer);
        };
        let position = file.seek(SeekFrom::Current(0))?;
        let count = in_base.read_at(buffer, position)?;
        file.seek(SeekFrom::Start(position + count as u64))?;
        Ok(count)
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        let draft = self.draft.lock();
        match self.in_base.as_ref().filter(|_| draft.content == Content::InBase) {
            // The twin is asked first, since it knows whether the handle is stale.
            Some(in_base) => self.file.metadata().and_then(|_| in_base.read_at(buffer, offset)),
            None => self.file.read_at(buffer, offset),
        }
    }

    fn seek(&self, to: SeekFrom) -> Result<u64> {
        let _reads_wait = self.draft.lock();
        self.file.handle().seek(to)
    }

    fn write(&self, data: &[u8]) -> Result<usize> {
        self.write_with(None, || self.file.handle().write(data))
    }

    fn write_at(&self, data: &[u8], offset: u64) -> Result<usize> {
        self.write_with(Some(offset), || self.file.write_at(data, offset))
    }

    fn set_len(&self, len: u64) -> Result<()> {
        let (_commits_wait, mut draft) = (self.gate.read(), self.draft.lock());
        self.file.set_len(len)?;
        draft.content = Content::Changed;
        Ok(())
    }

    fn update(&self, update: &Update) -> Result<()> {
        require(self.properties, capability_for(update))?;
        let (_commits_wait, mut draft) = (self.gate.read(), self.draft.lock());
        self.file.handle().update(update)?;
        draft.note_update(update);
        Ok(())
    }

    fn try_clone(&self) -> Result<Box<dyn FileHandle>> {
        let (in_base, draft, gate) = (self.in_base.clone(), self.draft.clone(), self.gate.clone());
        Ok(Box::new(Self { file: self.file.try_clone()?, in_base, draft, gate, ..*self }))
    }

    fn close(self: Box<Self>) -> Result<()> {
        self.file.close()
    }
}
