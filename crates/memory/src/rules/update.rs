//! Changing modes, owners, attributes and times.

use std::time::SystemTime;

use twinfs_core::{ErrorCode, FileTimes, Permissions, Update};

use super::permission::{GROUP_EXECUTE, has_all, require};
use super::xattr::CAPABILITIES;
use crate::Answer;
use crate::call::{Edit, Query};
use crate::flavor::{Guard, Lineage, Volume};
use crate::store::{Change, Ino, Kind, Ownership, SETGID, SETUID, Time};

impl Query<'_> {
    /// `chmod(2)`.
    fn with_mode(&self, ino: Ino, permissions: Permissions) -> Answer<Ownership> {
        require(self.acts_as_owner(ino), ErrorCode::NotPermitted)?;
        let old = self.owner(ino);
        let mode = match self.config.rules.guard {
            Guard::ReadOnlyFlag if permissions.readonly() => old.mode & !0o222,
            Guard::ReadOnlyFlag => old.mode | 0o222,
            Guard::ModeBits if self.user.is_in_or_overrides(old.gid) => permissions.bits() as u16,
            Guard::ModeBits => {
                let mode = permissions.bits() as u16;
                let is_quiet = self.config.rules.lineage == Lineage::SystemV;
                require(is_quiet || !has_all(mode, SETGID), ErrorCode::NotPermitted)?;
                mode & !SETGID
            }
        };
        Ok(Ownership { mode, ..old })
    }

    /// `chown(2)`.
    fn with_owner(&self, ino: Ino, uid: Option<u32>, gid: Option<u32>) -> Answer<Ownership> {
        // The system call spells "keep it" as -1.
        let (uid, gid) = (uid.filter(|id| *id != u32::MAX), gid.filter(|id| *id != u32::MAX));
        let old = self.owner(ino);
        let is_dir = self.tree.inode(ino).kind() == Kind::Dir;
        let (mode, changes_anything) = match self.config.rules.lineage {
            Lineage::SystemV => {
                let mode = if is_dir { old.mode } else { self.unprivileged_mode(old) };
                (mode, uid.is_some() || gid.is_some() || mode != old.mode)
            }
            Lineage::Bsd => {
                let cleared = if uid.or(gid).is_some() { SETUID | SETGID } else { 0 };
                let differs =
                    uid.is_some_and(|uid| uid != old.uid) || gid.is_some_and(|gid| gid != old.gid);
                (old.mode & !cleared, differs)
            }
        };
        let is_within_own = uid.is_none_or(|uid| uid == old.uid)
            && gid.is_none_or(|gid| gid == old.gid || self.user.is_in(gid));
        let is_allowed = self.user.is_root() || (self.user.uid() == old.uid && is_within_own);
        require(is_allowed || !changes_anything, ErrorCode::NotPermitted)?;
        Ok(Ownership { uid: uid.unwrap_or(old.uid), gid: gid.unwrap_or(old.gid), mode, ..old })
    }

    /// The mode without the bits that would let the file run as someone else.
    fn unprivileged_mode(&self, owner: Ownership) -> u16 {
        let keeps_setgid =
            !has_all(owner.mode, GROUP_EXECUTE) && self.user.is_in_or_overrides(owner.gid);
        owner.mode & !SETUID & if keeps_setgid { !0 } else { !SETGID }
    }
}

impl Edit<'_> {
    /// The caller has checked that the flavour supports this kind of update.
    pub(crate) fn update(&mut self, ino: Ino, update: &Update) -> Answer<()> {
        let query = self.query();
        query.require_writable_volume()?;
        let owner = match *update {
            Update::Permissions(permissions) => query.with_mode(ino, permissions)?,
            Update::Owner { uid, gid } => query.with_owner(ino, uid, gid)?,
            Update::Attributes(attributes) => Ownership { attributes, ..query.owner(ino) },
            Update::Times(times) => return self.set_times(ino, times),
            _ => return Err(ErrorCode::InvalidArgument),
        };
        if matches!(update, Update::Owner { .. }) && self.tree.inode(ino).kind() != Kind::Dir {
            self.drop_capabilities(ino);
        }
        self.apply(Change::SetOwner { ino, owner });
        Ok(())
    }

    /// `utimensat(2)`.
    fn set_times(&mut self, ino: Ino, times: FileTimes) -> Answer<()> {
        require(self.query().acts_as_owner(ino), self.config.rules.refusals.not_the_owner)?;
        // Links that led here were read before their times are set, if one of them is the target.
        self.finish();
        let inode = self.tree.inode(ino);
        let volume = self.config.rules.volume;
        let time = |given: Option<SystemTime>, otherwise| {
            given.map_or(otherwise, |given| volume.round(given.into()))
        };
        let accessed = time(times.accessed(), inode.time(Time::Accessed));
        let modified = time(times.modified(), inode.time(Time::Modified));
        let follows = volume == Volume::Apfs && times.modified().is_some();
        let created = inode.time(Time::Created);
        let created = time(times.created(), if follows { created.min(modified) } else { created });
        self.apply(Change::SetTimes { ino, accessed, modified, created });
        Ok(())
    }

    /// A file whose content changes stops being setuid or setgid, unless root changes it.
    #[inline]
    pub(super) fn drop_privileges(&mut self, ino: Ino) {
        if self.tree.inode(ino).owner.mode & (SETUID | SETGID) != 0 && !self.user.is_root() {
            self.drop_privileges_now(ino);
        }
        if self.tree.has_xattrs() {
            self.drop_capabilities(ino);
        }
    }

    /// `cap_inode_killpriv`, which makes no exception for root.
    #[cold]
    fn drop_capabilities(&mut self, ino: Ino) {
        if self.tree.xattr(ino, CAPABILITIES).is_some() {
            self.apply(Change::SetXattr { ino, name: CAPABILITIES, value: None });
        }
    }

    #[cold]
    fn drop_privileges_now(&mut self, ino: Ino) {
        let old = self.tree.inode(ino).owner;
        let owner = Ownership { mode: self.query().unprivileged_mode(old), ..old };
        self.apply(Change::SetOwner { ino, owner });
    }
}
