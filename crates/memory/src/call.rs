//! What one call has in hand while it runs: a [`Query`] to look, an [`Edit`] to change.

use twinfs_core::Timestamp;

use crate::config::Config;
use crate::resolve::DirCache;
use crate::session::{Session, SyncScope};
use crate::store::{Change, Ino, Inode, Numbering, Time, Tree};
use crate::{Answer, User};

/// With `relatime`, an access time this old is moved even if nothing has changed since.
const DAY: i64 = 24 * 60 * 60;

/// What calls keep between them to be quick. Each belongs to one lock.
#[derive(Debug, Default)]
pub(crate) struct Scratch {
    pub(crate) dirs: DirCache,
    /// The inodes whose access time is to move when the call ends.
    pub(crate) accessed: Vec<Ino>,
}

pub(crate) struct Query<'a> {
    pub(crate) tree: &'a Tree,
    pub(crate) config: &'a Config,
    pub(crate) user: &'a User,
    pub(crate) scratch: &'a mut Scratch,
}

impl Query<'_> {
    /// Notes a read. Linux's default, `relatime`, decides whether that moves the access time.
    #[inline]
    pub(crate) fn note_access(&mut self, ino: Ino) {
        let inode = self.tree.inode(ino);
        let accessed = inode.time(Time::Accessed);
        let is_due = accessed <= inode.time(Time::Modified)
            || accessed <= inode.time(Time::Changed)
            || self.config.clock.roughly_now().seconds().saturating_sub(accessed.seconds()) >= DAY;
        if is_due && !self.config.read_only {
            self.scratch.accessed.push(ino);
        }
    }
}

pub(crate) struct Edit<'a> {
    pub(crate) tree: &'a mut Tree,
    pub(crate) config: &'a Config,
    pub(crate) user: &'a User,
    pub(crate) scratch: &'a mut Scratch,
    pub(crate) session: &'a mut Session,
    /// The clock is read at most once in a call.
    pub(crate) now: Option<Timestamp>,
}

impl Edit<'_> {
    #[inline]
    pub(crate) fn query(&mut self) -> Query<'_> {
        Query { tree: self.tree, config: self.config, user: self.user, scratch: self.scratch }
    }

    #[inline]
    pub(crate) fn now(&mut self) -> Timestamp {
        *self.now.get_or_insert_with(|| self.config.now())
    }

    /// The one way by which a rule changes the tree.
    #[inline(always)]
    pub(crate) fn apply(&mut self, change: Change<&[u8]>) {
        let now = self.now();
        let tree = &*self.tree;
        self.session.tell(move |observers| observers.changing(tree, change, now));
        self.tree.apply(change, now);
    }

    #[inline(always)]
    pub(crate) fn allocate(&mut self, inode: Inode) -> Ino {
        let numbering = self.session.tell(|observers| observers.allocating(&inode));
        self.tree.allocate(inode, numbering.unwrap_or(Numbering::Reuse))
    }

    /// `fsync(2)`. Memory is as durable as it gets, so only a journal cares.
    pub(crate) fn sync(&mut self, ino: Ino, scope: SyncScope) -> Answer<()> {
        self.session.tell(|observers| observers.synced(self.tree, ino, scope)).unwrap_or(Ok(()))
    }

    /// Frees an inode if it has no name and no handle.
    #[inline]
    pub(crate) fn release(&mut self, ino: Ino) {
        if !self.session.files.keeps(self.tree, ino) {
            self.tree.release(ino);
        }
    }

    /// Moves the access times that the call has noted.
    #[inline(always)]
    pub(crate) fn finish(&mut self) {
        if !self.scratch.accessed.is_empty() {
            self.mark_accessed();
        }
    }

    fn mark_accessed(&mut self) {
        while let Some(ino) = self.scratch.accessed.pop() {
            let now = self.now();
            self.tree.mark_accessed(ino, now);
        }
    }
}
