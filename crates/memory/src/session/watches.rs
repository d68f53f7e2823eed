//! All the watches of one twin, by where they are, so that a change meets only those that it concerns.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};

use super::Watch;
use super::name_index::NameIndex;
use crate::store::{Change, Ino, Slot, Tree};

/// The watched directory, the hash of the name in it if a file is watched, and a serial number. A
/// watch checks the name itself, so two may have one hash.
type Key = (Ino, Option<u64>, u64);

fn hash_of(tree: &Tree, name: &[u8]) -> u64 {
    tree.hash(&tree.name_key(name))
}

#[derive(Debug, Default)]
pub(crate) struct Watches {
    all: BTreeMap<Key, Watch>,
    serial: u64,
    /// How many of them see below their own entries. Without any, no change climbs the tree.
    trees: usize,
    /// The last one that was asked whether its watcher is still there.
    polled: Option<Key>,
}

impl Watches {
    pub(super) fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub(crate) fn add(&mut self, tree: &Tree, watch: Watch) {
        let (dir, file) = watch.place();
        self.serial += 1;
        self.trees += usize::from(watch.is_tree());
        self.all.insert((dir, file.map(|name| hash_of(tree, name)), self.serial), watch);
        self.poll_one();
    }

    fn remove(&mut self, key: &Key) {
        self.trees -= usize::from(self.all.remove(key).is_some_and(|watch| watch.is_tree()));
    }

    /// Reports a change that `tree` is about to undergo.
    pub(super) fn report(&mut self, tree: &Tree, names: &NameIndex, change: Change<&[u8]>) {
        if self.is_empty() {
            return;
        }
        for key in self.concerned(tree, names, change) {
            if self.all[&key].report(tree, names, change).is_break() {
                self.remove(&key);
            }
        }
        self.poll_one();
    }

    fn concerned(&self, tree: &Tree, names: &NameIndex, change: Change<&[u8]>) -> Vec<Key> {
        let slots = match change {
            Change::Link { slot, .. } | Change::Unlink { slot, .. } => vec![slot],
            Change::Move { from, to, .. } | Change::Exchange { from, to, .. } => vec![from, to],
            _ => names.slots(tree, change.inodes()[0]).collect(),
        };
        let at = |dir, name| {
            let onwards = self.all.range((dir, name, 0)..);
            onwards.take_while(move |(key, _)| (key.0, key.1) == (dir, name))
        };
        let mut watches = Vec::from_iter(at(change.inodes()[0], None));
        let levels = if self.trees > 0 { usize::MAX } else { 1 };
        for Slot { dir, name } in slots {
            watches.extend(at(dir, Some(hash_of(tree, name))));
            watches.extend(tree.ancestors(dir).take(levels).flat_map(|dir| at(dir, None)));
        }
        for dir in change.displaced() {
            watches.extend(self.all.range((dir, None, 0)..).take_while(|(key, _)| key.0 == dir));
        }
        let mut keys: Vec<_> = watches.into_iter().map(|(key, _)| *key).collect();
        keys.sort_unstable();
        keys.dedup();
        keys
    }

    /// Lets the next watch in turn go if its watcher has been dropped, which none tells.
    fn poll_one(&mut self) {
        let after = self.polled.take().map_or(Unbounded, Excluded);
        let next = self.all.range((after, Unbounded)).next().or(self.all.first_key_value());
        if let Some((key, is_closed)) = next.map(|(key, watch)| (*key, watch.is_closed())) {
            if is_closed {
                self.remove(&key);
            }
            self.polled = Some(key);
        }
    }

    /// Moves each to a tree that has replaced its own.
    pub(super) fn find_again(&mut self, tree: &Tree) {
        for mut watch in std::mem::take(self).all.into_values() {
            if watch.find_again(tree).is_continue() {
                self.add(tree, watch);
            }
        }
    }
}
