//! Everyone who hears of each change.

use twinfs_core::Timestamp;

use super::name_index::NameIndex;
use super::watches::Watches;
use super::{Journal, SyncScope};
use crate::Answer;
use crate::store::{Change, Ino, Inode, Numbering, Tree};

#[derive(Debug)]
pub(crate) struct Observers {
    names: NameIndex,
    pub(crate) watches: Watches,
    /// Each under the key of the tracker that keeps it.
    pub(crate) journals: Vec<(u64, Journal)>,
}

impl Observers {
    pub(super) fn new(tree: &Tree) -> Self {
        Self { names: NameIndex::of(tree), watches: Watches::default(), journals: Vec::new() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.watches.is_empty() && self.journals.is_empty()
    }

    /// `tree` is about to undergo `change`.
    #[inline(never)]
    pub(crate) fn changing(&mut self, tree: &Tree, change: Change<&[u8]>, now: Timestamp) {
        self.watches.report(tree, &self.names, change);
        for (_, journal) in &mut self.journals {
            journal.record(tree, &self.names, change, now);
        }
        self.names.follow(tree, change);
    }

    /// `inode` is about to be allocated.
    #[inline(never)]
    pub(crate) fn allocating(&mut self, inode: &Inode) -> Numbering {
        self.journals.iter_mut().for_each(|(_, journal)| journal.born.push(inode.clone()));
        if self.journals.is_empty() { Numbering::Reuse } else { Numbering::Fresh }
    }

    pub(crate) fn synced(&mut self, tree: &Tree, ino: Ino, scope: SyncScope) -> Answer<()> {
        let mut answer = Ok(());
        for (_, journal) in &mut self.journals {
            answer = answer.and(journal.sync(tree, &self.names, ino, scope));
        }
        answer
    }

    /// The whole tree has been replaced, and no inode number means what it did.
    pub(crate) fn restored(&mut self, tree: &Tree) {
        self.names = NameIndex::of(tree);
        self.watches.find_again(tree);
        self.journals.iter_mut().for_each(|(_, journal)| *journal = Journal::new(tree, Vec::new()));
    }
}
