//! Reading, writing and syncing open files.

use std::io::ErrorKind;

use fuser::{Errno, FileHandle, INodeNo, WriteFlags};
use twinfs_core::internal::place::sync;
use twinfs_core::{Allocation, Region};

use super::Served;
use super::handles::Handle;
use super::users::Caller;
use crate::host::failure::{Answer, Failure, is_lacking};

/// A request to write, without its data.
#[derive(Clone, Copy)]
pub(crate) struct Writing {
    pub(crate) caller: Caller,
    pub(crate) handle: FileHandle,
    pub(crate) offset: u64,
    pub(crate) how: WriteFlags,
    /// The flags that the descriptor has now.
    pub(crate) flags: i32,
}

impl Served {
    /// The kernel takes an answer that is short for the end of the file.
    pub(crate) fn read(&self, id: FileHandle, offset: u64, len: u32) -> Answer<Vec<u8>> {
        let handle = self.handle(id)?;
        // It may have been opened before another handle began a draft.
        let draft = self.draft_of(handle.node);
        let file = draft.as_ref().map_or(handle.file(), |draft| &draft.file);
        let (mut data, mut done) = (vec![0; len as usize], 0);
        while done < data.len() {
            match file.read_at(&mut data[done..], offset + done as u64) {
                Ok(0) => break,
                Ok(count) => done += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        data.truncate(done);
        Ok(data)
    }

    pub(crate) fn write(&self, writing: Writing, data: &[u8]) -> Answer<usize> {
        let Writing { caller, handle: id, offset, how, flags } = writing;
        let handle = self.handle(id)?;
        if how.contains(WriteFlags::FUSE_WRITE_CACHE) {
            return write_pages(&handle, offset, data).map(|()| data.len());
        }
        self.drop_privileges(caller, handle.node)?;
        let file = handle.file();
        let written = match (flags & libc::O_APPEND != 0, handle.appends()) {
            (true, true) => file.handle().write(data)?,
            // The offset is the length that the kernel saw last, which may be out of date.
            (true, false) if !self.is_cached => file.write_at(data, file.metadata()?.len())?,
            (_, false) => file.write_at(data, offset)?,
            // The program has turned appending off with `fcntl`.
            (false, true) => {
                let write = |handle: &Handle| Ok(handle.file().write_at(data, offset)?);
                self.with_own_handle(caller, handle.node, libc::O_WRONLY, write)?
            }
        };
        handle.note_change();
        if flags & libc::O_DSYNC != 0 {
            self.sync(id, flags)?;
        }
        Ok(written)
    }

    /// Writes pages of a memory map, for which the kernel has had its answer.
    pub(crate) fn write_late(&self, id: FileHandle, offset: u64, data: &[u8]) {
        if let Ok(handle) = self.handle(id)
            && let Err(failure) = write_pages(&handle, offset, data)
        {
            // The kernel picks any handle of the file to write through.
            for each in self.handles_of(handle.node).iter().filter(|each| each.writes()) {
                *each.late_failure.lock() = Some(failure);
            }
        }
    }

    pub(super) fn truncate(
        &self,
        caller: Caller,
        node: INodeNo,
        id: Option<FileHandle>,
        len: u64,
    ) -> Answer<()> {
        let cut = |handle: &Handle| {
            handle.file().set_len(len)?;
            handle.note_change();
            Ok(())
        };
        match id {
            Some(id) => cut(&*self.handle(id)?),
            None => self.with_own_handle(caller, node, libc::O_WRONLY, cut),
        }
    }

    fn with_own_handle<T>(
        &self,
        caller: Caller,
        node: INodeNo,
        flags: i32,
        work: impl FnOnce(&Handle) -> Answer<T>,
    ) -> Answer<T> {
        let (id, _) = self.open(caller, node, flags)?;
        let outcome = work(&*self.handle(id)?);
        let released = self.release(id);
        outcome.and_then(|value| released.map(|()| value))
    }

    pub(crate) fn allocate(
        &self,
        caller: Caller,
        id: FileHandle,
        mode: i32,
        offset: u64,
        len: u64,
    ) -> Answer<()> {
        const PUNCH_HOLE: i32 = libc::FALLOC_FL_PUNCH_HOLE | libc::FALLOC_FL_KEEP_SIZE;
        let allocation = match mode {
            0 => Allocation::Extend,
            libc::FALLOC_FL_KEEP_SIZE => Allocation::KeepLen,
            PUNCH_HOLE => Allocation::PunchHole,
            _ => return Err(Failure(Errno::EOPNOTSUPP)),
        };
        let handle = self.handle(id)?;
        handle.file().handle().allocate(allocation, offset, len)?;
        handle.note_change();
        self.drop_privileges(caller, handle.node)
    }

    /// `SEEK_DATA` and `SEEK_HOLE`. The kernel keeps the position itself.
    pub(crate) fn seek_region(&self, id: FileHandle, offset: i64, whence: i32) -> Answer<u64> {
        let handle = self.handle(id)?;
        let region = if whence == libc::SEEK_DATA { Region::Data } else { Region::Hole };
        let offset = u64::try_from(offset).map_err(|_| Failure(Errno::ENXIO))?;
        let found = match handle.file().handle().seek_region(region, offset) {
            // Without holes all is data, up to the end.
            Err(error) if error.is_unsupported() => {
                let len = self.describe(handle.node)?.0.size;
                (offset < len).then_some(if region == Region::Data { offset } else { len })
            }
            found => found?,
        };
        found.ok_or(Failure(Errno::ENXIO))
    }

    /// Makes durable what `O_SYNC` or `O_DSYNC` in `flags` asks for.
    pub(crate) fn sync(&self, id: FileHandle, flags: i32) -> Answer<()> {
        let handle = self.handle(id)?;
        if let Some(draft) = handle.draft() {
            self.store(handle.node, draft)?;
        } else {
            let (file, is_all) = (handle.file(), flags & libc::O_SYNC == libc::O_SYNC);
            match if is_all { file.sync_all() } else { file.sync_data() } {
                // The shared rule tells a filesystem without syncs from a layer that drops them.
                Err(error) if is_lacking(&error) => sync::file(self.properties, file)?,
                synced => synced?,
            }
        }
        handle.late_failure.lock().take().map_or(Ok(()), Err)
    }
}

/// The kernel does not write the rest of a page again after a short answer.
fn write_pages(handle: &Handle, offset: u64, data: &[u8]) -> Answer<()> {
    let written = handle.file().write_all_at(data, offset);
    handle.note_change();
    Ok(written?)
}
