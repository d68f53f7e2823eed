//! Changing the mode, owner, length and times of a node.

use std::time::{Duration, SystemTime};

use fuser::{Errno, FileAttr, FileHandle, INodeNo, TimeOrNow};
use twinfs_core::{Capability, FileTimes, Permissions, Symlinks, Update};

use super::Served;
use super::attributes::Way;
use super::claims::Claim;
use super::users::Caller;
use crate::host::failure::{Answer, Failure, unless_lacking};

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

impl Served {
    pub(crate) fn change(
        &self,
        caller: Caller,
        node: INodeNo,
        handle: Option<FileHandle>,
        mut changes: Changes,
    ) -> Answer<(FileAttr, Duration)> {
        // `chown` with neither a user nor a group arrives as a request that changes nothing.
        let is_empty = changes == Changes::default();
        let sets_owner = is_empty || changes.uid.or(changes.gid).is_some();
        let before = self.last_seen(node)?;
        if (sets_owner || changes.len.is_some()) && before.kind != fuser::FileType::Directory {
            // Only its owner may take a file's privileges that way. But the same request also comes
            // before a write, which will see to them itself.
            if is_empty && caller.uid != before.uid && caller.unprivileged_mode(&before).is_some() {
                let is_written = self.handles_of(node).iter().any(|handle| handle.writes());
                return if is_written { self.describe(node) } else { Err(Failure(Errno::EPERM)) };
            }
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
            let gid = changes.gid.map(|gid| owners.trade_group(gid));
            updates.push(Update::Owner { uid, gid });
        }
        updates.extend(changes.mode.map(|mode| Update::Permissions(Permissions::from_mode(mode))));
        updates.extend(times.map(Update::Times));
        let attr = if updates.is_empty() { attr } else { self.apply(node, &way, &updates)? };
        Ok((self.with_draft(node, attr)?, self.ttl()))
    }

    /// Makes the updates, and describes the node after them.
    fn apply(&self, node: INodeNo, way: &Way<'_>, updates: &[Update]) -> Answer<FileAttr> {
        for update in updates {
            let outcome = match way {
                Way::Path(claim) => self.update_entry(claim, node, update),
                Way::Handle(handle) => handle.file().handle().update(update),
                Way::Gone => return self.apply_to_gone(node, updates),
            };
            match update {
                Update::Owner { .. } => outcome?,
                _ => unless_lacking(outcome)?,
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

    /// Sets the mode that `restricted` gives. Nearly always that is none, and no call is made.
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
