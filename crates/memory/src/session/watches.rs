//! All the watches of one twin, by where they are, so that a change meets only those that it concerns.

use foldhash::HashMap;

use super::Watch;
use super::name_index::NameIndex;
use crate::store::{Change, Ino, Slot, Tree};

/// The hash of a watched file's name, or `None` for the directory itself. A watch checks the name
/// itself, so two may have one hash.
type NameHash = Option<u64>;

fn hash_of(tree: &Tree, name: &[u8]) -> u64 {
    tree.hash(&tree.name_key(name))
}

#[derive(Debug, Default)]
pub(crate) struct Watches {
    by_dir: HashMap<Ino, HashMap<NameHash, Vec<Watch>>>,
    /// Whether any may see below its own entries. Without one, no change climbs the tree.
    has_trees: bool,
    /// How many more watches or changes may come before the next sweep.
    until_sweep: usize,
}

impl Watches {
    pub(super) fn is_empty(&self) -> bool {
        self.by_dir.is_empty()
    }

    pub(crate) fn add(&mut self, tree: &Tree, watch: Watch) {
        let (dir, file) = watch.place();
        let name = file.map(|name| hash_of(tree, name));
        self.has_trees |= watch.is_tree();
        let place = self.by_dir.entry(dir).or_default().entry(name);
        place.or_insert_with(|| Vec::with_capacity(1)).push(watch);
        self.sweep_in_time();
    }

    /// Reports a change that `tree` is about to undergo.
    pub(super) fn report(&mut self, tree: &Tree, names: &NameIndex, change: Change<&[u8]>) {
        if self.is_empty() {
            return;
        }
        for (dir, name) in self.concerned(tree, names, change) {
            if let Some(watches) = self.by_dir.get_mut(&dir).and_then(|dir| dir.get_mut(&name)) {
                watches.retain(|watch| watch.report(tree, names, change).is_continue());
            }
        }
        self.sweep_in_time();
    }

    fn concerned(
        &self,
        tree: &Tree,
        names: &NameIndex,
        change: Change<&[u8]>,
    ) -> Vec<(Ino, NameHash)> {
        let slots = match change {
            Change::Link { slot, .. } | Change::Unlink { slot, .. } => vec![slot],
            Change::Move { from, to, .. } | Change::Exchange { from, to, .. } => vec![from, to],
            _ => names.slots(tree, change.inodes()[0]).collect(),
        };
        let mut places = vec![(change.inodes()[0], None)];
        let levels = if self.has_trees { usize::MAX } else { 1 };
        for Slot { dir, name } in slots {
            places.push((dir, Some(hash_of(tree, name))));
            places.extend(tree.ancestors(dir).take(levels).map(|dir| (dir, None)));
        }
        for dir in change.displaced() {
            let watched = self.by_dir.get(&dir).into_iter().flat_map(HashMap::keys);
            places.extend(watched.map(|name| (dir, *name)));
        }
        places.sort_unstable();
        places.dedup();
        places
    }

    /// Lets the watches go whose watchers have been dropped, which none tells. It waits for as many
    /// calls as there are watches, so that each call pays for one.
    fn sweep_in_time(&mut self) {
        if let Some(left) = self.until_sweep.checked_sub(1) {
            self.until_sweep = left;
            return;
        }
        self.has_trees = false;
        self.by_dir.retain(|_, dir| {
            dir.retain(|_, watches| {
                watches.retain(|watch| !watch.is_closed());
                self.has_trees |= watches.iter().any(Watch::is_tree);
                self.until_sweep += watches.len();
                !watches.is_empty()
            });
            dir.shrink_to(2 * dir.len());
            !dir.is_empty()
        });
        self.by_dir.shrink_to(2 * self.by_dir.len());
    }

    /// Moves each to a tree that has replaced its own.
    pub(super) fn find_again(&mut self, tree: &Tree) {
        let all = std::mem::take(self).by_dir.into_values().flat_map(HashMap::into_values);
        for mut watch in all.flatten() {
            if watch.find_again(tree).is_continue() {
                self.add(tree, watch);
            }
        }
    }
}
