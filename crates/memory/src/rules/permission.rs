//! Who may do what.

use twinfs_core::ErrorCode;

use super::acl;
use crate::Answer;
use crate::call::{Edit, Query};
use crate::config::StickyFiles;
use crate::flavor::{Guard, Sharing};
use crate::resolve::Resolved;
use crate::store::{Ino, Kind, Ownership, SETGID, SETUID, STICKY};

/// Permission bits, as they stand for "others".
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Rights(u16);

impl Rights {
    pub(super) const READ: Self = Self(0o4);
    pub(super) const WRITE: Self = Self(0o2);
    pub(super) const SEARCH: Self = Self(0o1);
    /// What changing the entries of a directory takes, which an access list must grant at once.
    const CHANGE: Self = Self(0o3);
    pub(super) const ALL: Self = Self(0o7);

    pub(super) const fn for_access(reads: bool, writes: bool) -> Self {
        Self(if reads { Self::READ.0 } else { 0 } | if writes { Self::WRITE.0 } else { 0 })
    }
}

pub(super) const GROUP_EXECUTE: u16 = 0o010;
const GROUP_WRITE: u16 = 0o020;
const WORLD_WRITE: u16 = 0o002;

pub(super) const fn has_all(mode: u16, bits: u16) -> bool {
    mode & bits == bits
}

#[inline]
pub(super) const fn require(holds: bool, otherwise: ErrorCode) -> Answer<()> {
    if holds { Ok(()) } else { Err(otherwise) }
}

impl Query<'_> {
    #[inline]
    pub(super) fn owner(&self, ino: Ino) -> Ownership {
        self.tree.inode(ino).owner
    }

    #[inline]
    pub(super) fn permits(&self, ino: Ino, wanted: Rights) -> bool {
        let inode = self.tree.inode(ino);
        let Ownership { uid, mode, .. } = inode.owner;
        let granted = match self.config.rules.guard {
            Guard::ReadOnlyFlag if inode.kind() == Kind::File => mode,
            Guard::ReadOnlyFlag => return true,
            Guard::ModeBits if self.user.is_root() => return true,
            Guard::ModeBits if self.user.uid() == uid => mode >> 6,
            Guard::ModeBits => return self.permits_another(ino, wanted),
        };
        has_all(granted, wanted.0)
    }

    /// `acl_permission_check`, which does not look at a list whose mask is empty.
    #[inline(never)]
    fn permits_another(&self, ino: Ino, wanted: Rights) -> bool {
        let owner = self.owner(ino);
        let may_have_list = self.tree.has_xattrs() && owner.mode & 0o070 != 0;
        match may_have_list.then(|| self.acl(ino, acl::ACCESS)).flatten() {
            Some(acl) => acl.permits(self.user, owner, wanted.0),
            None if self.user.is_in(owner.gid) => has_all(owner.mode >> 3, wanted.0),
            None => has_all(owner.mode, wanted.0),
        }
    }

    #[inline]
    pub(super) fn require_rights(&self, ino: Ino, wanted: Rights) -> Answer<()> {
        require(self.permits(ino, wanted), ErrorCode::AccessDenied)
    }

    #[inline]
    pub(crate) fn require_search(&self, dir: Ino) -> Answer<()> {
        self.require_rights(dir, Rights::SEARCH)
    }

    #[inline]
    pub(super) fn require_writable_volume(&self) -> Answer<()> {
        require(!self.config.read_only, ErrorCode::ReadOnlyFilesystem)
    }

    /// Windows has no owners, so there everyone is one.
    pub(super) fn acts_as_owner(&self, ino: Ino) -> bool {
        self.config.rules.guard == Guard::ReadOnlyFlag
            || self.user.is_or_overrides(self.owner(ino).uid)
    }

    /// Adding a name needs the right to write to the directory.
    #[inline]
    pub(super) fn require_may_add(&self, dir: Ino, name: &[u8]) -> Answer<()> {
        self.require_rights(dir, Rights::CHANGE)?;
        self.config.rules.names.check_creation(name)
    }

    /// So does removing one, and in a sticky directory it also needs owning that or the entry.
    #[inline]
    pub(super) fn require_may_remove(&self, dir: Ino, entry: Ino) -> Answer<()> {
        self.require_rights(dir, Rights::CHANGE)?;
        require(
            self.may_remove_any(dir) || self.acts_as_owner(entry),
            self.config.rules.refusals.not_the_owner,
        )
    }

    #[inline]
    pub(super) fn may_remove_any(&self, dir: Ino) -> bool {
        !has_all(self.owner(dir).mode, STICKY) || self.acts_as_owner(dir)
    }

    /// Whether an entry belongs to neither the user nor the owner of its sticky directory, which
    /// is how a trap in `/tmp` looks. Root gets no exception.
    fn is_planted(&self, dir: Ino, entry: Ino, writable_by: u16) -> bool {
        let (dir, entry) = (self.owner(dir), self.owner(entry));
        has_all(dir.mode, STICKY)
            && dir.mode & writable_by != 0
            && entry.uid != dir.uid
            && entry.uid != self.user.uid()
    }

    /// `fs.protected_symlinks`.
    pub(crate) fn require_may_follow(&self, dir: Ino, link: Ino) -> Answer<()> {
        let is_refused =
            self.config.protections.symlinks && self.is_planted(dir, link, WORLD_WRITE);
        require(!is_refused, ErrorCode::AccessDenied)
    }

    /// `fs.protected_regular`. Any other kind but a pipe is protected whatever the setting.
    #[inline]
    pub(super) fn require_may_reuse(&self, dir: Ino, entry: Resolved) -> Answer<()> {
        let writable_by = match (entry.kind, self.config.protections.regular) {
            (Kind::File, StickyFiles::Unprotected) | (Kind::Fifo, _) => return Ok(()),
            (Kind::File, StickyFiles::GroupWritable) => WORLD_WRITE | GROUP_WRITE,
            _ => WORLD_WRITE,
        };
        require(!self.is_planted(dir, entry.ino, writable_by), ErrorCode::AccessDenied)
    }

    /// `fs.protected_hardlinks`.
    pub(super) fn require_may_link(&self, original: Resolved) -> Answer<()> {
        let mode = self.owner(original.ino).mode;
        let is_harmless = original.kind == Kind::File
            && !has_all(mode, SETUID)
            && !has_all(mode, SETGID | GROUP_EXECUTE)
            && self.permits(original.ino, Rights::for_access(true, true));
        let is_free = !self.config.protections.hard_links || self.acts_as_owner(original.ino);
        require(is_free || is_harmless, ErrorCode::NotPermitted)
    }

    /// Windows: the read-only flag, which stops a directory being removed or a file replaced.
    pub(super) fn require_not_flagged(&self, ino: Ino) -> Answer<()> {
        let is_flagged =
            self.config.rules.guard == Guard::ReadOnlyFlag && self.owner(ino).mode & 0o222 == 0;
        require(!is_flagged, ErrorCode::AccessDenied)
    }
}

impl Edit<'_> {
    /// Windows: the working directory and the files of unwilling handles stay where they are.
    #[inline]
    pub(super) fn require_not_in_use(&self, ino: Ino) -> Answer<()> {
        if self.config.rules.sharing == Sharing::Advisory {
            return Ok(());
        }
        require(ino != self.tree.working_dir(), ErrorCode::SharingViolation)?;
        self.session.files.require_removal_shared(ino)
    }
}
