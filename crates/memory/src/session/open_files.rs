//! The table of open files, with their locks and share modes.

use std::path::{Path, PathBuf};

use twinfs_core::{ErrorCode, Flavor, LockKind, OpenOptions, Share};

use super::first_of::FirstOf;
use crate::Answer;
use crate::flavor::{Rules, Sharing};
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
    share: Share,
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

    fn tolerates(self, other: Self) -> bool {
        match self.share {
            Share::None => !other.has_content(),
            Share::Read => !other.writes,
            _ => true,
        }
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
    /// The other descriptions of the same inode form a list.
    next: Option<Descriptor>,
    previous: Option<Descriptor>,
}

#[derive(Debug, Default)]
pub(crate) struct OpenFiles {
    descriptions: Vec<Description>,
    free: Vec<Descriptor>,
    first_of: FirstOf,
}

impl OpenFiles {
    #[inline]
    pub(crate) fn open(&mut self, ino: Ino, access: Access, opened_as: &Path) -> Descriptor {
        let descriptor = self.free.pop().unwrap_or(Descriptor(self.descriptions.len()));
        let next = self.first_of.insert(ino, descriptor);
        if let Some(next) = next {
            self.descriptions[next.0].previous = Some(descriptor);
        }
        let old = self.descriptions.get_mut(descriptor.0);
        let mut path = old.map(|old| std::mem::take(&mut old.path)).unwrap_or_default();
        path.as_mut_os_string().clear();
        path.as_mut_os_string().push(opened_as);
        let new = Description { ino, access, handles: 1, lock: None, path, next, previous: None };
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
        let Description { ino, lock, next, previous, .. } = *description;
        if let Some(next) = next {
            self.descriptions[next.0].previous = previous;
        }
        match (previous, next) {
            (Some(previous), _) => self.descriptions[previous.0].next = next,
            (None, Some(next)) => drop(self.first_of.insert(ino, next)),
            (None, None) => self.first_of.remove(ino),
        }
        self.free.push(descriptor);
        lock.is_some()
    }

    #[inline]
    pub(crate) fn is_open(&self, ino: Ino) -> bool {
        self.first_of.get(ino).is_some()
    }

    /// The inodes that only a handle keeps, in the order of their numbers.
    pub(crate) fn unnamed(&self, tree: &Tree) -> Vec<Ino> {
        let mut inodes: Vec<_> =
            self.first_of.inodes().filter(|ino| tree.inode(*ino).nlink == 0).collect();
        inodes.sort_unstable();
        inodes
    }

    /// The path that each handle was opened with.
    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        let of = |open: &Description| std::iter::repeat_n(open.path.clone(), open.handles);
        self.descriptions.iter().flat_map(of).collect()
    }

    pub(crate) fn path(&self, descriptor: Descriptor) -> &Path {
        &self.descriptions[descriptor.0].path
    }

    /// Cuts every handle off from its inode and its lock. It can then only be closed.
    pub(crate) fn orphan_all(&mut self) {
        self.first_of = FirstOf::default();
        for description in &mut self.descriptions {
            description.ino = Ino::NONE;
            (description.lock, description.next, description.previous) = (None, None, None);
        }
    }

    fn all_of(&self, ino: Ino) -> impl Iterator<Item = (Descriptor, &Description)> {
        let next = |at: &Descriptor| self.descriptions[at.0].next;
        std::iter::successors(self.first_of.get(ino), next)
            .map(|descriptor| (descriptor, &self.descriptions[descriptor.0]))
    }

    /// Windows: a new handle and each old one must tolerate what the other does.
    pub(crate) fn require_shared(&self, ino: Ino, new: Access) -> Answer<()> {
        let agree = |old: Access| old.tolerates(new) && new.tolerates(old);
        let all_agree = self.all_of(ino).all(|(_, old)| agree(old.access));
        if all_agree { Ok(()) } else { Err(ErrorCode::SharingViolation) }
    }

    /// Windows: every handle must tolerate its file being renamed or removed.
    pub(crate) fn require_removal_shared(&self, ino: Ino) -> Answer<()> {
        let all_agree = self.all_of(ino).all(|(_, old)| old.access.share == Share::All);
        if all_agree { Ok(()) } else { Err(ErrorCode::SharingViolation) }
    }

    fn locks_beside(&self, descriptor: Descriptor) -> impl Iterator<Item = LockKind> {
        let all = self.all_of(self.descriptions[descriptor.0].ino);
        all.filter(move |(other, _)| *other != descriptor).filter_map(|(_, other)| other.lock)
    }

    /// Windows: another's exclusive lock stops reads.
    pub(crate) fn require_readable(&self, descriptor: Descriptor) -> Answer<()> {
        let is_locked = self.locks_beside(descriptor).any(|lock| lock == LockKind::Exclusive);
        if is_locked { Err(ErrorCode::Locked) } else { Ok(()) }
    }

    /// Windows: another's lock stops writes, and so does one's own shared lock.
    pub(crate) fn require_writable(&self, descriptor: Descriptor) -> Answer<()> {
        let is_locked = self.locks_beside(descriptor).next().is_some()
            || self.descriptions[descriptor.0].lock == Some(LockKind::Shared);
        if is_locked { Err(ErrorCode::Locked) } else { Ok(()) }
    }

    /// `flock(2)` or `LockFileEx`, without waiting. Says whether the lock was taken.
    pub(crate) fn try_lock(
        &mut self,
        descriptor: Descriptor,
        kind: LockKind,
        sharing: Sharing,
    ) -> bool {
        let conflicts = |held| held == LockKind::Exclusive || kind == LockKind::Exclusive;
        let is_free = !self.locks_beside(descriptor).any(conflicts);
        let own = &mut self.descriptions[descriptor.0].lock;
        match (sharing, *own) {
            // Windows adds a lock rather than converting it, so one's own is in the way too.
            (Sharing::Mandatory, Some(_)) => kind == LockKind::Shared,
            // Converting gives up the old lock first, even if the new one is then refused.
            _ => {
                *own = is_free.then_some(kind);
                is_free
            }
        }
    }

    /// Gives up the lock, and says whether there was one.
    pub(crate) fn unlock(&mut self, descriptor: Descriptor) -> bool {
        self.descriptions[descriptor.0].lock.take().is_some()
    }

    pub(crate) fn lock_of(&self, descriptor: Descriptor) -> Option<LockKind> {
        self.descriptions[descriptor.0].lock
    }
}
