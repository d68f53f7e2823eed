//! Describing a node, and changing what is known about it.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use fuser::{Errno, FileAttr, FileHandle, INodeNo, TimeOrNow};
use twinfs_core::{Capability, FileTimes, FileType, Metadata, Permissions, Symlinks, Update};

use super::Served;
use super::claims::Claim;
use super::handles::Handle;
use super::nodes::NO_NUMBER;
use super::users::{Caller, Owners};
use crate::host::failure::{Answer, Failure, if_supported};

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

/// What one request sets.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Changes {
    pub(crate) mode: Option<u32>,
    pub(crate) uid: Option<u32>,
    pub(crate) gid: Option<u32>,
    pub(crate) len: Option<u64>,
    pub(crate) accessed: Option<TimeOrNow>,
    pub(crate) modified: Option<TimeOrNow>,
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

    pub(crate) fn change(
        &self,
        caller: Caller,
        node: INodeNo,
        handle: Option<FileHandle>,
        mut changes: Changes,
    ) -> Answer<(FileAttr, Duration)> {
        // `chown` with neither a user nor a group arrives as a request that changes nothing.
        let sets_owner = changes.uid.or(changes.gid).is_some() || changes == Changes::default();
        let before = self.last_seen(node)?;
        if (sets_owner || changes.len.is_some()) && before.kind != fuser::FileType::Directory {
            let perm = changes.mode.map_or(before.perm, |mode| mode as u16 & 0o7777);
            changes.mode = caller.unprivileged_mode(&FileAttr { perm, ..before }).or(changes.mode);
        }
        if let Some(len) = changes.len {
            self.truncate(caller, node, handle, len)?;
        }
        let times = times_of(changes);
        if times.is_some() {
            // Storing it later would move the time again.
            self.store_draft_of(node)?;
        }

        let (way, attr) = self.reach(node)?;
        let mut updates = Vec::new();
        let keeps_owner = changes.uid.is_none_or(|uid| uid == attr.uid)
            && changes.gid.is_none_or(|gid| gid == attr.gid);
        if sets_owner && (!keeps_owner || self.properties.supports(Capability::Ownership)) {
            let owners = &self.translator.owners;
            let uid = changes.uid.map(|uid| owners.trade_user(uid));
            updates
                .push(Update::Owner { uid, gid: changes.gid.map(|gid| owners.trade_group(gid)) });
        }
        updates.extend(changes.mode.map(|mode| Update::Permissions(Permissions::from_mode(mode))));
        updates.extend(times.map(Update::Times));
        let attr = if updates.is_empty() { attr } else { self.apply(node, &way, &updates)? };
        Ok((self.with_draft(node, attr)?, self.ttl()))
    }

    /// Makes the updates, and describes the node after them.
    pub(super) fn apply(
        &self,
        node: INodeNo,
        way: &Way<'_>,
        updates: &[Update],
    ) -> Answer<FileAttr> {
        for update in updates {
            let outcome = match way {
                Way::Path(claim) => self.update_entry(claim, node, update),
                Way::Handle(handle) => handle.file().handle().update(update),
                Way::Gone => return self.apply_to_gone(node, updates),
            };
            match update {
                Update::Owner { .. } => outcome?,
                _ => if_supported(outcome)?,
            }
        }
        let metadata = match way {
            Way::Path(claim) => self.fs.stat_entry(claim.path(), Symlinks::NoFollow)?,
            Way::Handle(handle) => handle.file().metadata()?,
            Way::Gone => return self.last_seen(node),
        };
        Ok(self.observe(node, &metadata))
    }

    /// Not every filesystem can change a mode without following links, so only a link asks for it.
    fn update_entry(
        &self,
        at: &Claim<'_>,
        node: INodeNo,
        update: &Update,
    ) -> twinfs_core::Result<()> {
        let is_link = self.last_seen(node).is_ok_and(|attr| attr.kind == fuser::FileType::Symlink);
        let symlinks = if is_link { Symlinks::NoFollow } else { Symlinks::Follow };
        self.fs.update_entry(at.path(), update, symlinks)
    }

    fn apply_to_gone(&self, node: INodeNo, updates: &[Update]) -> Answer<FileAttr> {
        let (mut nodes, owners) = (self.nodes.lock(), &self.translator.owners);
        let attr = &mut nodes.get(node).ok_or(Failure(Errno::ESTALE))?.attr;
        attr.ctime = SystemTime::now();
        for update in updates {
            match *update {
                Update::Permissions(permissions) => attr.perm = permissions.bits() as u16,
                Update::Owner { uid, gid } => {
                    attr.uid = uid.map_or(attr.uid, |uid| owners.trade_user(uid));
                    attr.gid = gid.map_or(attr.gid, |gid| owners.trade_group(gid));
                }
                Update::Times(times) => {
                    attr.atime = times.accessed().unwrap_or(attr.atime);
                    attr.mtime = times.modified().unwrap_or(attr.mtime);
                }
                _ => {}
            }
        }
        Ok(*attr)
    }

    /// Takes the setuid and setgid bits from a file whose content the caller changes. The kernel
    /// leaves that to the server, and a filesystem that acts as root would keep them.
    pub(super) fn drop_privileges(&self, caller: Caller, node: INodeNo) -> Answer<()> {
        self.restrict_mode(node, |attr| caller.unprivileged_mode(attr))
    }

    /// Sets the mode that `restricted` gives. Where that is none, as nearly always, it makes no call.
    pub(super) fn restrict_mode(
        &self,
        node: INodeNo,
        restricted: impl Fn(&FileAttr) -> Option<u32>,
    ) -> Answer<()> {
        if restricted(&self.last_seen(node)?).is_none() {
            return Ok(());
        }
        let (way, attr) = self.reach(node)?;
        let Some(mode) = restricted(&attr) else { return Ok(()) };
        self.apply(node, &way, &[Update::Permissions(Permissions::from_mode(mode))]).map(drop)
    }
}

fn times_of(changes: Changes) -> Option<FileTimes> {
    let now = SystemTime::now();
    let moment = |time| if let TimeOrNow::SpecificTime(time) = time { time } else { now };
    let times = FileTimes::new();
    let times = changes.accessed.map_or(times, |time| times.set_accessed(moment(time)));
    let times = changes.modified.map_or(times, |time| times.set_modified(moment(time)));
    (times != FileTimes::new()).then_some(times)
}
