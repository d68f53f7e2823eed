//! Files of a filesystem that reads or writes them only from start to end.
//!
//! The kernel reads and writes at any offset, so while such a file is open its content is kept in
//! memory, where all its handles share it.

use std::io::{self, BufReader, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use fuser::{FileAttr, INodeNo};
use parking_lot::Mutex;
use rustix::fs::{MemfdFlags, memfd_create};
use twinfs_core::{File, FileSystemExt, Result, Symlinks};

use super::Served;
use super::claims::Want;
use crate::host::failure::Answer;

const BUFFER_LEN: usize = 256 * 1024;

pub(super) struct Draft {
    pub(super) file: File,
    is_changed: AtomicBool,
    /// Held while it is stored, so that a second sync waits for the first.
    storing: Mutex<()>,
}

impl Draft {
    pub(super) fn empty() -> Result<Self> {
        let memory = memfd_create(c"twinfs-draft", MemfdFlags::CLOEXEC).map_err(io::Error::from)?;
        let file = std::fs::File::from(memory).into();
        Ok(Self { file, is_changed: false.into(), storing: Mutex::new(()) })
    }

    pub(super) fn of(source: &File) -> Result<Self> {
        let draft = Self::empty()?;
        io::copy(&mut BufReader::with_capacity(BUFFER_LEN, source), &mut &draft.file)?;
        Ok(draft)
    }

    pub(super) fn note_change(&self) {
        self.is_changed.store(true, SeqCst);
    }

    pub(super) fn clear(&self) -> Result<()> {
        self.file.set_len(0).map(|()| self.note_change())
    }

    /// It goes by offsets, since a program that looks for holes meanwhile moves the position.
    fn write_to(&self, mut to: impl Write) -> Result<()> {
        let (mut buffer, mut offset) = (vec![0; BUFFER_LEN], 0);
        while let len @ 1.. = self.file.read_at(&mut buffer, offset)? {
            to.write_all(&buffer[..len])?;
            offset += len as u64;
        }
        Ok(())
    }
}

impl Served {
    /// The draft that stands for the file. One that is only read does so just where nothing else
    /// can have changed the file.
    pub(super) fn draft_of(&self, node: INodeNo) -> Option<Arc<Draft>> {
        let mut nodes = self.nodes.lock();
        let mut current =
            nodes.get(node)?.handles.iter().filter(|it| self.is_cached || it.writes());
        current.find_map(|handle| handle.draft().cloned())
    }

    /// The attributes, with the length and time of what has not been stored yet.
    pub(super) fn with_draft(&self, node: INodeNo, attr: FileAttr) -> Answer<FileAttr> {
        let Some(draft) = self.draft_of(node) else { return Ok(attr) };
        let FileAttr { size, blocks, mtime, .. } = self.translator.attr(&draft.file.metadata()?);
        let mtime = if draft.is_changed.load(SeqCst) { mtime } else { attr.mtime };
        Ok(FileAttr { size, blocks, mtime, ..attr })
    }

    pub(super) fn store_draft_of(&self, node: INodeNo) -> Answer<()> {
        self.draft_of(node).map_or(Ok(()), |draft| self.store(node, &draft))
    }

    /// Makes the draft the content of the file, durably, if it differs and the file has a name.
    pub(super) fn store(&self, node: INodeNo, draft: &Draft) -> Answer<()> {
        let _storing = draft.storing.lock();
        if !draft.is_changed.swap(false, SeqCst) {
            return Ok(());
        }
        let Ok(claim) = self.nodes.claim(Want::Replace(node)) else { return Ok(()) };
        let has_links = self.last_seen(node)?.nlink > 1;
        let attempt = || {
            // Replacing the file keeps the old content if this fails, but would part it from its
            // links.
            if has_links {
                let file = self.fs.create(claim.path())?;
                draft.write_to(&file).and_then(|()| file.sync_all()).and_then(|()| file.close())?;
            } else {
                let mut file = self.fs.create_atomic(claim.path())?;
                draft.write_to(&mut file).and_then(|()| file.commit())?;
            }
            self.fs.stat_entry(claim.path(), Symlinks::NoFollow)
        };
        self.observe(node, &attempt().inspect_err(|_| draft.note_change())?);
        Ok(())
    }
}
