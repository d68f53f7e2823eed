//! Everything that a fork shares: the inodes, the space they use and the working directory.

use std::borrow::Cow;

use triomphe::Arc;
use twinfs_core::internal::Matching;
use twinfs_core::internal::windows_path::WindowsPath;
use twinfs_core::path::PathFormat;
use twinfs_core::{CaseRule, Timestamp};

use super::directory::Naming;
use super::table::Table;
use super::xattrs::XattrTable;
use super::{Body, Content, Directory, Entry, Ino, Inode, Kind, Name, Ownership, Time, own};
use crate::flavor::Rules;

/// Whether a new inode may take the number of one that is gone.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Numbering {
    Reuse,
    /// For a journal, in which a number must mean one inode.
    Fresh,
}

/// Changes whenever a path without links might stop leading to the directory that it did.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Epoch(u64);

#[derive(Debug, Clone)]
pub(crate) struct Tree {
    pub(super) inodes: Table,
    pub(super) xattrs: Option<Arc<XattrTable>>,
    pub(super) naming: Naming,
    format: PathFormat,
    first_free: Option<Ino>,
    pub(super) blocks_used: u64,
    /// As on tmpfs, each further name of a file counts as an inode.
    pub(super) inodes_used: u64,
    epoch: Epoch,
    /// The directory whose change began this epoch, unless it was a change to all.
    disturbed: Option<Ino>,
    working_dir: Ino,
    /// The first directory from `working_dir` upward that is not removed. Those below it are kept
    /// in the table, because `..` still leads through them.
    anchor: Ino,
    /// Windows keeps its working directory as text.
    working_path: Option<Arc<WindowsPath>>,
}

impl Tree {
    pub(crate) fn new(
        rules: &Rules,
        case_rule: CaseRule,
        owner: Ownership,
        now: Timestamp,
    ) -> Self {
        let mut tree = Self {
            inodes: Table::default(),
            xattrs: None,
            naming: Naming::new(Matching::of(rules.flavor, case_rule)),
            format: rules.format,
            first_free: None,
            blocks_used: 0,
            inodes_used: 0,
            epoch: Epoch::default(),
            disturbed: None,
            working_dir: Ino::ROOT,
            anchor: Ino::ROOT,
            working_path: None,
        };
        tree.add_root(owner, now);
        tree
    }

    fn add_root(&mut self, owner: Ownership, now: Timestamp) -> Ino {
        let body = Body::Dir(Arc::new(Directory::new(Ino::ROOT)));
        let root = self.allocate(Inode::new(body, owner, now), Numbering::Reuse);
        self.inodes.get_mut(root).nlink = 2;
        root
    }

    /// Gives the root of a Windows volume, which is made if it is new.
    pub(crate) fn ensure_volume(&mut self, name: &[u8], now: Timestamp) -> Ino {
        if let Some(volume) = self.find(Ino::ROOT, name) {
            return volume.ino;
        }
        let root = self.add_root(self.inode(Ino::ROOT).owner, now);
        self.change_dir(root, |dir, _| (dir.parent, dir.name) = (root, Name::new(name)));
        self.change_dir(Ino::ROOT, |dir, naming| dir.insert(naming, name, root, Kind::Dir));
        root
    }

    #[inline]
    pub(crate) fn inode(&self, ino: Ino) -> &Inode {
        self.inodes.get(ino)
    }

    /// `ino` must be a directory.
    #[inline]
    pub(crate) fn dir(&self, ino: Ino) -> &Directory {
        match &self.inode(ino).body {
            Body::Dir(dir) => dir,
            _ => unreachable!("an entry of the kind `Dir` names a directory"),
        }
    }

    #[inline(always)]
    pub(super) fn change_dir(
        &mut self,
        ino: Ino,
        change: impl FnOnce(&mut Directory, &Naming),
    ) -> &mut Inode {
        let inode = self.inodes.get_mut(ino);
        if let Body::Dir(dir) = &mut inode.body {
            change(own(dir), &self.naming);
        }
        inode
    }

    #[inline(always)]
    pub(super) fn change_content(
        &mut self,
        ino: Ino,
        change: impl FnOnce(&mut Content),
    ) -> &mut Inode {
        let inode = self.inodes.get_mut(ino);
        if let Body::File(content) = &mut inode.body {
            self.blocks_used -= content.blocks();
            change(content);
            self.blocks_used += content.blocks();
        }
        inode
    }

    #[inline(always)]
    pub(crate) fn find(&self, dir: Ino, name: &[u8]) -> Option<&Entry> {
        self.dir(dir).get(&self.naming, name)
    }

    #[inline]
    pub(crate) fn hash(&self, bytes: &[u8]) -> u64 {
        self.naming.hash_bytes(bytes)
    }

    /// The directory and those above it, up to its root.
    pub(crate) fn ancestors(&self, dir: Ino) -> impl Iterator<Item = Ino> {
        std::iter::successors(Some(dir), |dir| Some(self.dir(*dir).parent).filter(|up| up != dir))
    }

    /// The absolute path of a directory that is not removed, or of a name in it.
    pub(crate) fn path_of(&self, dir: Ino, name: Option<&[u8]>) -> Vec<u8> {
        let upward = self.ancestors(dir).map(|dir| self.dir(dir).name.as_bytes());
        let mut names: Vec<_> = name.into_iter().chain(upward).collect();
        names.reverse();
        if names.len() == 1 {
            names.push(b"");
        }
        names.join(&(self.format.separator() as u8))
    }

    /// A directory and all below it, each before those in it.
    pub(crate) fn dirs_from(&self, top: Ino) -> Vec<Ino> {
        let mut dirs = vec![top];
        let mut visited = 0;
        while let Some(&dir) = dirs.get(visited) {
            // With two links it has no subdirectories, and its entries need not be looked at.
            if self.inode(dir).nlink != 2 {
                let (entries, known) = (self.dir(dir).entries(), dirs.len());
                dirs.extend(entries.filter(|entry| entry.kind == Kind::Dir).map(|entry| entry.ino));
                // So that the order does not depend on the seed of the hash.
                dirs[known..].sort_unstable();
            }
            visited += 1;
        }
        dirs
    }

    pub(crate) const fn format(&self) -> PathFormat {
        self.format
    }

    /// The form in which names are compared.
    pub(crate) fn name_key<'a>(&self, name: &'a [u8]) -> Cow<'a, [u8]> {
        match self.naming.rule {
            Matching::Exact => name.into(),
            rule => rule.key(name).into(),
        }
    }

    #[inline]
    pub(crate) fn is_same_name(&self, one: &[u8], other: &[u8]) -> bool {
        self.naming.matches(one, other)
    }

    pub(crate) const fn blocks_used(&self) -> u64 {
        self.blocks_used
    }

    pub(crate) const fn inodes_used(&self) -> u64 {
        self.inodes_used
    }

    #[inline]
    pub(crate) const fn epoch(&self) -> Epoch {
        self.epoch
    }

    /// The directory that was moved, removed or given other rights, if that is all since `then`.
    pub(crate) fn only_disturbed_since(&self, then: Epoch) -> Option<Ino> {
        self.disturbed.filter(|_| then.0 + 1 == self.epoch.0)
    }

    /// Begins an epoch, in which walks that were in `dir`, or else all walks, may end otherwise.
    #[inline]
    pub(super) const fn disturb(&mut self, dir: Option<Ino>) {
        (self.epoch, self.disturbed) = (Epoch(self.epoch.0 + 1), dir);
    }

    /// Makes this tree the successor of `old`, so that nothing cached about that one is trusted.
    pub(crate) const fn succeed(&mut self, old: &Self) {
        self.epoch = old.epoch;
        self.disturb(None);
    }

    #[inline(always)]
    pub(crate) fn allocate(&mut self, inode: Inode, numbering: Numbering) -> Ino {
        let reused = self.first_free.filter(|_| numbering == Numbering::Reuse);
        let ino = reused.unwrap_or_else(|| self.inodes.grow());
        self.inodes_used += 1;
        self.blocks_used += inode.body.blocks();
        let old = std::mem::replace(self.inodes.get_mut(ino), inode);
        if let (Some(_), Body::Free(next)) = (reused, old.body) {
            self.first_free = next;
        }
        ino
    }

    /// Frees an inode that nobody has open, unless it has a name or the working directory needs it.
    #[inline]
    pub(crate) fn release(&mut self, ino: Ino) {
        let inode = self.inode(ino);
        if inode.nlink == 0 && !inode.is_free() && !self.is_held(ino) {
            self.free(ino);
        }
    }

    fn is_held(&self, ino: Ino) -> bool {
        matches!(&self.inode(ino).body, Body::Dir(dir) if dir.is_held)
    }

    #[inline]
    pub(super) fn free(&mut self, ino: Ino) {
        let inode = self.inodes.get_mut(ino);
        self.inodes_used -= 1;
        self.blocks_used -= inode.body.blocks();
        inode.body = Body::Free(self.first_free.replace(ino));
        if self.has_xattrs() {
            self.drop_xattrs(ino);
        }
    }

    /// Notes that a directory has lost its name.
    pub(super) fn mark_removed(&mut self, dir: Ino) {
        self.disturb(Some(dir));
        if dir == self.anchor {
            self.anchor = self.dir(dir).parent;
            self.change_dir(dir, |dir, _| dir.is_held = true);
        }
    }

    pub(crate) const fn working_dir(&self) -> Ino {
        self.working_dir
    }

    pub(crate) fn working_path(&self) -> Option<&WindowsPath> {
        self.working_path.as_deref()
    }

    /// Changes the working directory, and gives the removed directories that it no longer holds.
    pub(crate) fn enter(&mut self, dir: Ino, path: Option<WindowsPath>) -> Vec<Ino> {
        let is_left = |held: &Ino| *held != dir && *held != self.anchor;
        let left: Vec<_> = self.ancestors(self.working_dir).take_while(is_left).collect();
        for held in &left {
            self.change_dir(*held, |dir, _| dir.is_held = false);
        }
        if !self.is_held(dir) {
            self.anchor = dir;
        }
        (self.working_dir, self.working_path) = (dir, path.map(Arc::new));
        self.disturb(None);
        left
    }

    /// Makes data of the reserved among these blocks. It reads the same, so nobody hears of it.
    pub(crate) fn fill_reserved(&mut self, ino: Ino, blocks: std::ops::Range<u64>) {
        self.change_content(ino, |content| content.fill_reserved(blocks));
    }

    /// Moves the access time. No journal or watcher hears of it.
    pub(crate) fn mark_accessed(&mut self, ino: Ino, now: Timestamp) {
        self.inodes.get_mut(ino).set_time(Time::Accessed, now);
    }
}
