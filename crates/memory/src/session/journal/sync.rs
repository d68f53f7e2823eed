//! What a sync makes durable.

use foldhash::HashSet;
use twinfs_core::ErrorCode;

use super::{Journal, StepKind, words};
use crate::Answer;
use crate::session::name_index::NameIndex;
use crate::store::{Change, Ino, Kind, Tree};

/// How much of an inode a sync is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SyncScope {
    /// The content and length of a file, or the entries of a directory.
    Data,
    /// Also the mode, owner, times and extended attributes.
    All,
}

impl SyncScope {
    fn covers<B>(self, change: &Change<B>) -> bool {
        self == Self::All
            || !matches!(
                change,
                Change::SetOwner { .. } | Change::SetTimes { .. } | Change::SetXattr { .. }
            )
    }
}

/// A sync of a directory that could itself still be lost. From then on, what it was for is there if
/// the directory is.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Promise {
    pub(crate) step: usize,
    pub(crate) dir: Ino,
}

impl Journal {
    pub(in crate::session) fn sync(
        &mut self,
        tree: &Tree,
        names: &NameIndex,
        ino: Ino,
        scope: SyncScope,
    ) -> Answer<()> {
        let subject = words::quote_inode(tree, names, ino);
        if tree.inode(ino).kind() != Kind::Dir && self.is_turn_to_fail() {
            self.forget_writes(ino);
            self.note(StepKind::Sync, format!("fail to sync {subject}"));
            return Err(ErrorCode::Io);
        }
        let is_in_place = self.is_in_place(tree, ino);
        let mut left = self.unsynced.remove(&ino).unwrap_or_default();
        left.retain(|&atom| {
            if !scope.covers(&self.atoms[atom].change) {
                return true;
            }
            // Making it durable would take the way to its directory along, which nobody synced.
            let must_wait = !is_in_place && self.leads_elsewhere(atom);
            if must_wait {
                self.promise(atom, ino)
            } else {
                self.make_durable(atom)
            }
            must_wait
        });
        self.unsynced.insert(ino, left);
        self.keep_promises(tree);
        self.note(StepKind::Sync, format!("sync {subject}"));
        Ok(())
    }

    fn is_turn_to_fail(&mut self) -> bool {
        let is_turn = self.failing_syncs.contains(&1);
        self.failing_syncs.retain_mut(|nth| {
            *nth -= 1;
            *nth > 0
        });
        is_turn
    }

    /// Linux marks the pages clean that it could not write, so no later sync looks at them.
    fn forget_writes(&mut self, ino: Ino) {
        let Self { unsynced, atoms, steps, .. } = self;
        let is_write = |atom: &mut usize| matches!(atoms[*atom].change, Change::Write { .. });
        for atom in unsynced.entry(ino).or_default().extract_if(.., is_write) {
            steps[atoms[atom].step].cure = "a second write, as the failed sync dropped it,".into();
        }
    }

    /// Whether the way to a directory is durable. Anything else has no way.
    fn is_in_place(&self, tree: &Tree, ino: Ino) -> bool {
        let inode = tree.inode(ino);
        inode.kind() != Kind::Dir
            || inode.nlink == 0
            || self.way_to(tree, ino).all(|atom| self.atoms[atom].synced_by.is_some())
    }

    /// Whether an atom is, or comes after, a rename between directories that is not durable.
    fn leads_elsewhere(&self, atom: usize) -> bool {
        let (mut pending, mut seen) = (vec![atom], HashSet::default());
        while let Some(index) = pending.pop() {
            let atom = &self.atoms[index];
            if atom.synced_by.is_none() && seen.insert(index) {
                if atom.joins_two_dirs() || !atom.promises.is_empty() {
                    return true;
                }
                pending.extend(&atom.needs);
            }
        }
        false
    }

    fn promise(&mut self, atom: usize, dir: Ino) {
        let promises = &mut self.atoms[atom].promises;
        if promises.iter().all(|promise| promise.dir != dir) {
            promises.push(Promise { step: self.steps.len(), dir });
        }
        if !self.promising.contains(&dir) {
            self.promising.push(dir);
        }
    }

    /// Makes durable what was promised for the directories that can no longer be lost.
    fn keep_promises(&mut self, tree: &Tree) {
        while let Some(at) = self.promising.iter().position(|dir| self.is_in_place(tree, *dir)) {
            let dir = self.promising.swap_remove(at);
            if tree.inode(dir).nlink > 0 {
                let is_promised =
                    |atom: &&usize| self.atoms[**atom].promises.iter().any(|it| it.dir == dir);
                let promised: Vec<_> =
                    self.unsynced[&dir].iter().filter(is_promised).copied().collect();
                promised.into_iter().for_each(|atom| self.make_durable(atom));
            }
        }
    }

    fn make_durable(&mut self, atom: usize) {
        let mut pending = vec![atom];
        while let Some(atom) = pending.pop() {
            let atom = &mut self.atoms[atom];
            if atom.synced_by.is_none() {
                atom.synced_by = Some(self.steps.len());
                pending.extend(&atom.needs);
            }
        }
    }
}
