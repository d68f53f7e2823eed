//! How each open inode is in use, in sums, so that no call goes through all its handles.

use foldhash::HashMap;
use twinfs_core::{LockKind, Share};

use super::Access;
use crate::store::Ino;

/// How many descriptions of one inode are of each sort.
#[derive(Debug, Default, Clone, Copy)]
pub(super) struct Usage {
    all: i32,
    with_content: i32,
    writers: i32,
    denying_all: i32,
    denying_writes: i32,
    denying_removal: i32,
    shared_locks: i32,
    exclusive_locks: i32,
}

impl Usage {
    /// Counts a description in with 1, or out with -1.
    #[inline]
    pub(super) fn count(&mut self, access: Access, step: i32) {
        self.all += step;
        self.with_content += step * i32::from(access.has_content());
        self.writers += step * i32::from(access.writes);
        if access.share != Share::All {
            self.denying_all += step * i32::from(access.share == Share::None);
            self.denying_writes += step * i32::from(access.share == Share::Read);
            self.denying_removal += step;
        }
    }

    #[inline]
    pub(super) fn count_lock(&mut self, lock: Option<LockKind>, step: i32) {
        match lock {
            Some(LockKind::Shared) => self.shared_locks += step,
            Some(LockKind::Exclusive) => self.exclusive_locks += step,
            None => {}
        }
    }

    #[inline]
    pub(super) const fn is_unused(&self) -> bool {
        self.all == 0
    }

    /// The strongest lock.
    pub(super) fn lock(&self) -> Option<LockKind> {
        let shared = (self.shared_locks > 0).then_some(LockKind::Shared);
        if self.exclusive_locks > 0 { Some(LockKind::Exclusive) } else { shared }
    }

    /// `IoCheckShareAccess`.
    pub(super) const fn admits(&self, new: Access) -> bool {
        let is_tolerated = self.denying_all == 0 && (self.denying_writes == 0 || !new.writes);
        is_tolerated
            && match new.share {
                Share::None => self.with_content == 0,
                Share::Read => self.writers == 0,
                _ => true,
            }
    }

    pub(super) const fn admits_removal(&self) -> bool {
        self.denying_removal == 0
    }
}

/// A map that keeps one entry outside its table, since most files are closed before the next is
/// opened.
#[derive(Debug, Default)]
pub(super) struct Usages {
    outside: Option<(Ino, Usage)>,
    table: HashMap<Ino, Usage>,
}

impl Usages {
    #[inline]
    pub(super) fn get(&self, ino: Ino) -> Option<&Usage> {
        match &self.outside {
            Some((own, usage)) if *own == ino => Some(usage),
            _ => self.table.get(&ino),
        }
    }

    #[inline]
    pub(super) fn get_mut(&mut self, ino: Ino) -> Option<&mut Usage> {
        match &mut self.outside {
            Some((own, usage)) if *own == ino => Some(usage),
            _ => self.table.get_mut(&ino),
        }
    }

    #[inline]
    pub(super) fn get_or_insert(&mut self, ino: Ino) -> &mut Usage {
        if self.outside.as_ref().map_or(self.table.is_empty(), |(own, _)| *own == ino) {
            &mut self.outside.get_or_insert((ino, Usage::default())).1
        } else {
            self.table.entry(ino).or_default()
        }
    }

    #[inline]
    pub(super) fn remove(&mut self, ino: Ino) {
        match self.outside {
            Some((own, _)) if own == ino => self.outside = None,
            _ => _ = self.table.remove(&ino),
        }
    }
}
