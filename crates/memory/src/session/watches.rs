//! All the watches of one twin, by where they are, so that a change meets only those that it concerns.

use std::ops::Range;

use super::Watch;
use super::name_index::NameIndex;
use crate::store::{Change, Ino, Slot, Tree};

#[derive(Debug)]
struct Placed {
    dir: Ino,
    /// The key of the name in it, if a file is watched. Otherwise it is empty.
    name: Box<[u8]>,
    watch: Box<Watch>,
}

#[derive(Debug, Default)]
pub(crate) struct Watches {
    /// In the order of their directories and names.
    all: Vec<Placed>,
    /// How many of them see below their own entries. Without any, no change climbs the tree.
    trees: usize,
    /// The last one that was asked whether its watcher is still there.
    polled: usize,
}

impl Watches {
    pub(super) fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub(crate) fn add(&mut self, tree: &Tree, watch: Box<Watch>) {
        let (dir, file) = watch.place();
        let name: Box<[u8]> = tree.name_key(file.unwrap_or_default()).into();
        self.trees += usize::from(watch.is_tree());
        self.all.insert(self.at(dir, &name).end, Placed { dir, name, watch });
        self.poll_one();
    }

    fn remove(&mut self, index: usize) {
        self.trees -= usize::from(self.all.remove(index).watch.is_tree());
    }

    fn at(&self, dir: Ino, name: &[u8]) -> Range<usize> {
        let before = |or_equal: bool| {
            let is_before = |it: &Placed| match (it.dir, &*it.name).cmp(&(dir, name)) {
                order if order.is_eq() => or_equal,
                order => order.is_lt(),
            };
            self.all.partition_point(is_before)
        };
        before(false)..before(true)
    }

    /// Reports a change that `tree` is about to undergo.
    pub(super) fn report(&mut self, tree: &Tree, names: &NameIndex, change: Change<&[u8]>) {
        if self.is_empty() {
            return;
        }
        let mut concerned = self.concerned(tree, names, change);
        // From the last, so that a removal moves none that is still to come.
        while let Some(index) = concerned.pop() {
            if self.all[index].watch.report(tree, names, change).is_break() {
                self.remove(index);
            }
        }
        self.poll_one();
    }

    /// The indices of the watches that may have something to say, in order.
    fn concerned(&self, tree: &Tree, names: &NameIndex, change: Change<&[u8]>) -> Vec<usize> {
        let first = change.inodes()[0];
        let mut concerned: Vec<usize> = self.at(first, b"").collect();
        let levels = if self.trees > 0 { usize::MAX } else { 1 };
        let mut add = |Slot { dir, name }: Slot<&[u8]>| {
            concerned.extend(self.at(dir, &tree.name_key(name)));
            for above in tree.ancestors(dir).take(levels) {
                concerned.extend(self.at(above, b""));
            }
        };
        match change {
            Change::Link { slot, .. } | Change::Unlink { slot, .. } => add(slot),
            Change::Move { from, to, .. } | Change::Exchange { from, to, .. } => {
                add(from);
                add(to);
            }
            _ => names.slots(tree, first).for_each(add),
        }
        for displaced in change.displaced() {
            let start = self.at(displaced, b"").start;
            concerned.extend(start..self.all.partition_point(|it| it.dir <= displaced));
        }
        concerned.sort_unstable();
        concerned.dedup();
        concerned
    }

    /// Lets the next watch in turn go if its watcher has been dropped, which none tells.
    fn poll_one(&mut self) {
        let last = self.all.len().saturating_sub(1);
        self.polled = self.polled.wrapping_sub(1).min(last);
        if self.all.get(self.polled).is_some_and(|it| it.watch.is_closed()) {
            self.remove(self.polled);
        }
    }

    /// Moves each to a tree that has replaced its own.
    pub(super) fn find_again(&mut self, tree: &Tree) {
        for Placed { mut watch, .. } in std::mem::take(self).all {
            if watch.find_again(tree).is_continue() {
                self.add(tree, watch);
            }
        }
    }
}
