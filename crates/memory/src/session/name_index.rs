//! From an inode back to its names, which a tree alone knows only of directories.

use foldhash::HashMap;

use crate::store::{Change, Ino, Kind, Name, Slot, Tree};

/// The names of all that is not a directory.
#[derive(Debug, Default)]
pub(super) struct NameIndex(HashMap<Ino, Vec<Slot<Name>>>);

impl NameIndex {
    pub(super) fn of(tree: &Tree) -> Self {
        let mut index = Self::default();
        let mut dirs = vec![Ino::ROOT];
        while let Some(dir) = dirs.pop() {
            for entry in tree.dir(dir).entries() {
                match entry.kind {
                    Kind::Dir => dirs.push(entry.ino),
                    _ => index.add(tree, Slot { dir, name: entry.name.as_bytes() }, entry.ino),
                }
            }
        }
        index
    }

    /// The names of any inode. A root and what is removed have none.
    pub(super) fn slots<'a>(
        &'a self,
        tree: &'a Tree,
        ino: Ino,
    ) -> impl Iterator<Item = Slot<&'a [u8]>> {
        let inode = tree.inode(ino);
        let dir = (inode.kind() == Kind::Dir && inode.nlink > 0).then(|| tree.dir(ino));
        let own = dir.filter(|dir| dir.parent != ino).map(|dir| (dir.parent, &dir.name));
        let indexed = self.0.get(&ino).into_iter().flatten().map(|slot| (slot.dir, &slot.name));
        indexed.chain(own).map(|(dir, name)| Slot { dir, name: name.as_bytes() })
    }

    /// Follows a change that `tree` is about to undergo.
    pub(super) fn follow(&mut self, tree: &Tree, change: Change<&[u8]>) {
        match change {
            Change::Link { slot, ino } => self.add(tree, slot, ino),
            Change::Unlink { slot, .. } => self.remove(tree, slot),
            Change::Move { from, to, ino, .. } => {
                self.remove(tree, from);
                self.remove(tree, to);
                self.add(tree, to, ino);
            }
            Change::Exchange { from, to, ino, other } => {
                self.remove(tree, from);
                self.remove(tree, to);
                self.add(tree, to, ino);
                self.add(tree, from, other);
            }
            _ => {}
        }
    }

    fn add(&mut self, tree: &Tree, slot: Slot<&[u8]>, ino: Ino) {
        if tree.inode(ino).kind() != Kind::Dir {
            let slots = self.0.entry(ino).or_default();
            // Sorted, so that the order of reports does not depend on the seed of the hash.
            let is_before =
                |old: &Slot<Name>| (old.dir, old.name.as_bytes()) < (slot.dir, slot.name);
            slots.insert(
                slots.partition_point(is_before),
                Slot { dir: slot.dir, name: Name::new(slot.name) },
            );
        }
    }

    fn remove(&mut self, tree: &Tree, slot: Slot<&[u8]>) {
        let Some(entry) = tree.find(slot.dir, slot.name) else { return };
        let Some(slots) = self.0.get_mut(&entry.ino) else { return };
        slots.retain(|known| known.dir != slot.dir || known.name != entry.name);
        if slots.is_empty() {
            self.0.remove(&entry.ino);
        }
    }
}
