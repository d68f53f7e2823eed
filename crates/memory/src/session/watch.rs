//! Turning the changes of a tree into what one watcher is told.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use twinfs_core::internal::os_bytes;
use twinfs_core::watch::{Change as Report, ChangeSender, WatchScope};

use super::name_index::NameIndex;
use crate::store::{Change, Ino, Kind, Name, Slot, Tree};

#[derive(Debug)]
pub(crate) struct Watch {
    dir: Ino,
    /// The names from the root to `dir` when the watch began, to find it after a restore.
    way: Vec<Name>,
    /// A file is watched as a name in `dir`, so that the watch outlives a save by rename.
    file: Option<Name>,
    scope: WatchScope,
    written: PathBuf,
    sender: ChangeSender,
}

impl Watch {
    pub(crate) fn new(
        tree: &Tree,
        (dir, file): (Ino, Option<&[u8]>),
        scope: WatchScope,
        written: &Path,
        sender: ChangeSender,
    ) -> Self {
        let names = tree.ancestors(dir).filter(|dir| *dir != Ino::ROOT);
        let mut way: Vec<_> = names.map(|dir| tree.dir(dir).name.clone()).collect();
        way.reverse();
        Self { dir, way, file: file.map(Name::new), scope, written: written.to_owned(), sender }
    }

    /// The directory, and the name in it if a file is watched.
    pub(super) fn place(&self) -> (Ino, Option<&[u8]>) {
        (self.dir, self.file.as_ref().map(Name::as_bytes))
    }

    pub(super) fn is_tree(&self) -> bool {
        self.file.is_none() && self.scope != WatchScope::Children
    }

    pub(super) fn is_closed(&self) -> bool {
        self.sender.is_closed()
    }

    /// Reports a change that `tree` is about to undergo, and says whether the watch goes on.
    pub(super) fn report(
        &self,
        tree: &Tree,
        names: &NameIndex,
        change: Change<&[u8]>,
    ) -> ControlFlow<()> {
        let send = |report: Option<Report>| report.into_iter().for_each(|it| self.sender.send(it));
        let tell = |report: fn(PathBuf) -> Report, slot| send(self.path_of(tree, slot).map(report));
        match change {
            Change::Link { slot, .. } => tell(Report::Created, slot),
            Change::Unlink { slot, .. } => tell(Report::Removed, slot),
            Change::Move { from, to, .. } => {
                send(moved(self.path_of(tree, from), self.path_of(tree, to)));
            }
            // Two renames would say that one of the entries is gone.
            Change::Exchange { from, to, .. } => {
                tell(Report::Created, to);
                tell(Report::Created, from);
            }
            _ => {
                let [ino, ..] = change.inodes();
                if ino == self.dir && self.file.is_none() {
                    self.sender.send(Report::Modified(self.written.clone()));
                }
                names.slots(tree, ino).for_each(|slot| tell(Report::Modified, slot));
            }
        }
        if change.displaced().contains(&self.dir) {
            let was_there = self
                .file
                .as_ref()
                .is_none_or(|name| tree.find(self.dir, name.as_bytes()).is_some());
            send(was_there.then(|| Report::Removed(self.written.clone())));
            return ControlFlow::Break(());
        }
        if self.sender.is_closed() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// The path by which the watcher knows a name, if that is within its view.
    fn path_of(&self, tree: &Tree, slot: Slot<&[u8]>) -> Option<PathBuf> {
        if let Some(file) = &self.file {
            let is_it = slot.dir == self.dir && tree.is_same_name(slot.name, file.as_bytes());
            return is_it.then(|| self.written.clone());
        }
        let mut names = vec![slot.name];
        for dir in tree.ancestors(slot.dir) {
            if dir == self.dir {
                let join = |path: PathBuf, name| tree.format().join(&path, os_bytes::to_path(name));
                return Some(names.into_iter().rev().fold(self.written.clone(), join));
            } else if self.scope == WatchScope::Children {
                break;
            }
            names.push(tree.dir(dir).name.as_bytes());
        }
        None
    }

    /// Moves the watch to a tree that has replaced its own.
    pub(super) fn find_again(&mut self, tree: &Tree) -> ControlFlow<()> {
        self.sender.send(Report::Overflow);
        self.dir = Ino::ROOT;
        for name in &self.way {
            match tree.find(self.dir, name.as_bytes()) {
                Some(entry) if entry.kind == Kind::Dir => self.dir = entry.ino,
                _ => return ControlFlow::Break(()),
            }
        }
        ControlFlow::Continue(())
    }
}

fn moved(from: Option<PathBuf>, to: Option<PathBuf>) -> Option<Report> {
    match (from, to) {
        (Some(from), Some(to)) => Some(Report::Renamed { from, to }),
        (Some(from), None) => Some(Report::Removed(from)),
        (None, to) => to.map(Report::Created),
    }
}
