//! The table of open files, with their locks and share modes.

use std::path::{Path, PathBuf};

use twinfs_core::{ErrorCode, Flavor, LockKind, LockWait, OpenOptions, Share};

use super::usage::{Usage, Usages};
use crate::Answer;
use crate::flavor::{Relocking, Rules, Sharing};
use crate::store::{Ino, Tree};

/// What a handle was opened for.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Access {
    pub(crate) reads: bool,
    pub(crate) writes: bool,
    pub(crate) appends: bool,
    /// Whether it may change the metadata, which Windows allows only if that was asked for.
    pub(crate) updates: bool,
    pub(crate) moves_atime: bool,
    pub(super) share: Share,
}

impl Access {
    pub(crate) const READ: Self = Self {
        reads: true,
        writes: false,
        appends: false,
        updates: true,
        moves_atime: true,
        share: Share::All,
    };
    pub(crate) const WRITE: Self = Self { reads: false, writes: true, ..Self::READ };

    #[inline]
    pub(crate) fn of(options: &OpenOptions, rules: &Rules) -> Self {
        let has_content = !options.is_metadata_only();
        Self {
            reads: options.reads() && has_content,
            writes: options.writes() && has_content,
            appends: options.appends(),
            updates: options.writes() || rules.sharing == Sharing::Advisory,
            moves_atime: !options.keeps_atime() || rules.flavor != Flavor::Linux,
            share: if has_content { options.get_share() } else { Share::All },
        }
    }

    /// Whether it is more than a handle for the metadata only.
    #[inline]
    pub(crate) const fn has_content(self) -> bool {
        self.reads || self.writes
    }
}

/// An index into the table. A handle and its clones have the same one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Descriptor(usize);

/// What POSIX calls an open file description.
#[derive(Debug)]
struct Description {
    ino: Ino,
    access: Access,
    /// 0 marks a free place, which keeps its `path` as a buffer for the next.
    handles: usize,
    lock: Option<LockKind>,
    path: PathBuf,
}

#[derive(Debug, Default)]
pub(crate) struct OpenFiles {
    descriptions: Vec<Description>,
    free: Vec<Descriptor>,
    usages: Usages,
    /// The inodes that only a handle keeps, in order.
    unnamed: Vec<Ino>,
}

impl OpenFiles {
    #[inline]
    pub(crate) fn open(&mut self, ino: Ino, access: Access, opened_as: &Path) -> Descriptor {
        let descriptor = self.free.pop().unwrap_or(Descriptor(self.descriptions.len()));
        self.usages.get_or_insert(ino).count(access, 1);
        let old = self.descriptions.get_mut(descriptor.0);
        let mut path = old.map(|old| std::mem::take(&mut old.path)).unwrap_or_default();
        path.as_mut_os_string().clear();
        path.as_mut_os_string().push(opened_as);
        let new = Description { ino, access, handles: 1, lock: None, path };
        match self.descriptions.get_mut(descriptor.0) {
            Some(place) => *place = new,
            None => self.descriptions.push(new),
        }
        descriptor
    }

    pub(crate) fn duplicate(&mut self, descriptor: Descriptor) {
        self.descriptions[descriptor.0].handles += 1;
    }

    /// Closes one handle, and says whether that gave up a lock.
    #[inline]
    pub(crate) fn close(&mut self, descriptor: Descriptor) -> bool {
        let description = &mut self.descriptions[descriptor.0];
        description.handles -= 1;
        if description.handles > 0 {
            return false;
        }
        let Description { ino, access, lock, .. } = *description;
        if let Some(usage) = self.usages.get_mut(ino) {
            usage.count(access, -1);
            usage.count_lock(lock, -1);
            if usage.is_unused() {
                self.usages.remove(ino);
                if let Ok(place) = self.unnamed.binary_search(&ino) {
                    self.unnamed.remove(place);
                }
            }
        }
        self.free.push(descriptor);
        lock.is_some()
    }

    #[inline]
    pub(crate) fn is_open(&self, ino: Ino) -> bool {
        self.usages.get(ino).is_some()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.free.len() == self.descriptions.len()
    }

    /// Says whether a handle keeps an inode that may just have lost its last name.
    #[inline]
    pub(crate) fn keeps(&mut self, tree: &Tree, ino: Ino) -> bool {
        let is_open = self.is_open(ino);
        if is_open
            && tree.inode(ino).nlink == 0
            && let Err(place) = self.unnamed.binary_search(&ino)
        {
            self.unnamed.insert(place, ino);
        }
        is_open
    }

    /// The inodes that only a handle keeps, in the order of their numbers.
    pub(crate) fn unnamed(&self, tree: &Tree) -> Vec<Ino> {
        debug_assert!(self.unnamed.iter().all(|ino| tree.inode(*ino).nlink == 0));
        self.unnamed.clone()
    }

    /// The path that each handle was opened with.
    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        let mut paths = Vec::new();
        for open in &self.descriptions {
            paths.resize(paths.len() + open.handles, open.path.clone());
        }
        paths
    }

    pub(crate) fn path(&self, descriptor: Descriptor) -> &Path {
        &self.descriptions[descriptor.0].path
    }

    /// Cuts every handle off from its inode and its lock. It can then only be closed.
    pub(crate) fn orphan_all(&mut self) {
        (self.usages, self.unnamed) = Default::default();
        for description in &mut self.descriptions {
            (description.ino, description.lock) = (Ino::NONE, None);
        }
    }

    fn usage(&self, ino: Ino) -> Usage {
        self.usages.get(ino).copied().unwrap_or_default()
    }

    /// Windows: a new handle and each old one must tolerate what the other does.
    pub(crate) fn require_shared(&self, ino: Ino, new: Access) -> Answer<()> {
        if self.usage(ino).admits(new) { Ok(()) } else { Err(ErrorCode::SharingViolation) }
    }

    /// Windows: every handle must tolerate its file being renamed or removed.
    pub(crate) fn require_removal_shared(&self, ino: Ino) -> Answer<()> {
        if self.usage(ino).admits_removal() { Ok(()) } else { Err(ErrorCode::SharingViolation) }
    }

    /// The strongest lock that another description of the same inode holds.
    fn lock_beside(&self, descriptor: Descriptor) -> Option<LockKind> {
        let Description { ino, lock, .. } = self.descriptions[descriptor.0];
        let mut others = self.usage(ino);
        others.count_lock(lock, -1);
        others.lock()
    }

    /// Windows: another's exclusive lock stops reads.
    pub(crate) fn require_readable(&self, descriptor: Descriptor) -> Answer<()> {
        let is_locked = self.lock_beside(descriptor) == Some(LockKind::Exclusive);
        if is_locked { Err(ErrorCode::Locked) } else { Ok(()) }
    }

    /// Windows: another's lock stops writes, and so does one's own shared lock.
    pub(crate) fn require_writable(&self, descriptor: Descriptor) -> Answer<()> {
        let is_locked = self.lock_beside(descriptor).is_some()
            || self.lock_of(descriptor) == Some(LockKind::Shared);
        if is_locked { Err(ErrorCode::Locked) } else { Ok(()) }
    }

    /// One attempt of `flock(2)` or `LockFileEx`. Says whether the lock was taken.
    pub(crate) fn try_lock(
        &mut self,
        descriptor: Descriptor,
        kind: LockKind,
        wait: LockWait,
        relocking: Relocking,
    ) -> bool {
        let conflicts = |held| held == LockKind::Exclusive || kind == LockKind::Exclusive;
        let is_free = !self.lock_beside(descriptor).is_some_and(conflicts);
        match relocking {
            Relocking::Adds if self.lock_of(descriptor).is_some() => kind == LockKind::Shared,
            Relocking::GivesUpToWait if !is_free && wait == LockWait::Fail => false,
            _ => {
                self.set_lock(descriptor, is_free.then_some(kind));
                is_free
            }
        }
    }

    /// Gives up the lock, and says whether there was one.
    pub(crate) fn unlock(&mut self, descriptor: Descriptor) -> bool {
        self.set_lock(descriptor, None).is_some()
    }

    fn set_lock(&mut self, descriptor: Descriptor, new: Option<LockKind>) -> Option<LockKind> {
        let description = &mut self.descriptions[descriptor.0];
        let old = std::mem::replace(&mut description.lock, new);
        if let Some(usage) = self.usages.get_mut(description.ino) {
            usage.count_lock(old, -1);
            usage.count_lock(new, 1);
        }
        old
    }

    pub(crate) fn lock_of(&self, descriptor: Descriptor) -> Option<LockKind> {
        self.descriptions[descriptor.0].lock
    }
}
