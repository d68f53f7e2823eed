//! Finding the way to a node, and describing it.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, UNIX_EPOCH};

use fuser::{Errno, FileAttr, INodeNo};
use twinfs_core::{FileType, Metadata, Symlinks};

use super::Served;
use super::claims::Claim;
use super::handles::Handle;
use super::nodes::NO_NUMBER;
use super::users::Owners;
use crate::host::failure::{Answer, Failure};

pub(crate) const BLOCK: u32 = 4096;

/// Puts the filesystem's metadata in the kernel's terms.
pub(super) struct Translator {
    pub(super) owners: Owners,
    first_device: OnceLock<u64>,
}

impl Translator {
    pub(super) fn new(owners: Owners) -> Self {
        Self { owners, first_device: OnceLock::new() }
    }

    /// The mount is one device, so the numbers of the filesystem's other devices are moved aside.
    pub(super) fn number(&self, device: u64, ino: u64) -> INodeNo {
        if ino == 0 {
            return NO_NUMBER;
        }
        let first = self.first_device.get_or_init(|| device);
        INodeNo(ino ^ (device ^ first).wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }

    pub(super) fn attr(&self, metadata: &Metadata) -> FileAttr {
        let mtime = metadata.modified().unwrap_or(UNIX_EPOCH);
        let (uid, gid) = self.owners.shown(metadata);
        FileAttr {
            ino: self.number(metadata.dev(), metadata.ino()),
            // The kernel takes a greater length for a damaged inode.
            size: metadata.len().min(i64::MAX as u64),
            blocks: metadata.allocated().unwrap_or(metadata.len()).div_ceil(512),
            atime: metadata.accessed().unwrap_or(mtime),
            mtime,
            ctime: metadata.changed().unwrap_or(mtime),
            crtime: metadata.created().unwrap_or(UNIX_EPOCH),
            kind: kind_of(metadata.file_type()),
            perm: metadata.permissions().bits() as u16,
            nlink: metadata.nlink().try_into().unwrap_or(u32::MAX),
            uid,
            gid,
            rdev: metadata.rdev().to_raw() as u32,
            blksize: BLOCK,
            flags: 0,
        }
    }
}

pub(super) fn kind_of(file_type: FileType) -> fuser::FileType {
    match file_type {
        FileType::Dir => fuser::FileType::Directory,
        FileType::Symlink | FileType::SymlinkDir => fuser::FileType::Symlink,
        FileType::Fifo => fuser::FileType::NamedPipe,
        FileType::Socket => fuser::FileType::Socket,
        FileType::CharDevice => fuser::FileType::CharDevice,
        FileType::BlockDevice => fuser::FileType::BlockDevice,
        _ => fuser::FileType::RegularFile,
    }
}

/// The way to a node. The kernel does not say whether a call such as `fstat` came by a handle.
pub(super) enum Way<'a> {
    Path(Claim<'a>),
    Handle(Arc<Handle>),
    /// It has been removed, and is held only as a working directory, a pipe or the like.
    Gone,
}

impl Served {
    pub(crate) fn describe(&self, node: INodeNo) -> Answer<(FileAttr, Duration)> {
        Ok((self.with_draft(node, self.reach(node)?.1)?, self.ttl()))
    }

    /// Finds a way that leads to this very entry, whatever has been done to its names.
    pub(super) fn reach(&self, node: INodeNo) -> Answer<(Way<'_>, FileAttr)> {
        let handles = self.handles_of(node);
        let mut direct = handles.iter().filter(|handle| handle.draft().is_none());
        let by_handle = |handle: &Arc<Handle>| match handle.file().metadata() {
            Ok(metadata) => {
                Ok(Some((Way::Handle(Arc::clone(handle)), self.observe(node, &metadata))))
            }
            Err(error) if error.is_unsupported() => Ok(None),
            Err(error) => Err(Failure::from(error)),
        };
        // A handle that only reads comes last, since a layer may have copied its file up since.
        if let Some(writer) = direct.clone().find(|handle| handle.writes())
            && let Some(reached) = by_handle(writer)?
        {
            return Ok(reached);
        }
        let by_path = self.reach_by_path(node);
        if matches!(by_path, Ok(None) | Err(Failure(Errno::EACCES)))
            && let Some(reached) = direct.next().map_or(Ok(None), by_handle)?
        {
            return Ok(reached);
        }
        by_path?.map_or_else(|| Ok((Way::Gone, self.last_seen(node)?)), Ok)
    }

    fn reach_by_path(&self, node: INodeNo) -> Answer<Option<(Way<'_>, FileAttr)>> {
        let may_be_replaced = !self.is_cached && node != INodeNo::ROOT;
        while let Ok(claim) = self.nodes.claim(node) {
            let found =
                match self.fs.stat_entry(claim.path(), Symlinks::NoFollow).map_err(Failure::from) {
                    Err(Failure(Errno::ENOENT | Errno::ENOTDIR)) if may_be_replaced => None,
                    found => Some(self.translator.attr(&found?)),
                };
            let mut nodes = self.nodes.lock();
            let known = nodes.get(node).ok_or(Failure(Errno::ESTALE))?;
            match (found, known.name().cloned()) {
                (Some(found), _) if !may_be_replaced || known.is(&found) => {
                    let attr = nodes.update(node, &found);
                    drop(nodes);
                    return Ok(Some((Way::Path(claim), attr)));
                }
                (_, Some(name)) => nodes.unlink(&name),
                (_, None) => break,
            }
        }
        Ok(None)
    }

    pub(super) fn observe(&self, node: INodeNo, metadata: &Metadata) -> FileAttr {
        self.nodes.lock().update(node, &self.translator.attr(metadata))
    }

    pub(super) fn last_seen(&self, node: INodeNo) -> Answer<FileAttr> {
        self.nodes.lock().get(node).map(|node| node.attr).ok_or(Failure(Errno::ESTALE))
    }
}
