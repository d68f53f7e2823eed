//! What is known of the base: the entries that the stage has met, and where they are now.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::ffi::{OsStr, OsString};
use std::ops::{Index, IndexMut};
use std::path::PathBuf;

use twinfs_core::Metadata;
use twinfs_core::internal::Syntax;

use super::slot::{Id, Slot};

/// A file, directory or link of the base.
#[derive(Debug)]
pub(super) struct Original {
    /// As it was first met, or as a commit left it.
    pub(super) stamp: Metadata,
    /// A hash of the content. Timestamps are too coarse to show every change.
    pub(super) fingerprint: Option<u64>,
    /// Whether it has stayed open through a commit. A base that is staged itself gives it another
    /// time and number when that commits in turn, so it is known by its content if it can be.
    is_held_over: bool,
    /// The names that are known. A root has none, and neither has what a commit removed.
    pub(super) slots: BTreeSet<Slot>,
    /// For each of its names that the stage has not met, a hidden link to its mirror.
    pub(super) spares: Vec<PathBuf>,
    root: Option<PathBuf>,
    /// By the key of the name. The stage lacks such a name only if it was removed there.
    children: BTreeMap<Vec<u8>, (OsString, Id)>,
}

impl Original {
    pub(super) fn is_known_by_content(&self) -> bool {
        let has_proof = self.fingerprint.is_some() || self.stamp.len() == 0;
        self.is_held_over && self.stamp.is_file() && has_proof
    }
}

#[derive(Debug)]
pub(super) struct Originals {
    pub(super) syntax: Syntax,
    all: BTreeMap<Id, Original>,
    count: usize,
}

impl Originals {
    pub(super) const fn new(syntax: Syntax) -> Self {
        Self { syntax, all: BTreeMap::new(), count: 0 }
    }

    #[inline]
    pub(super) fn add(&mut self, stamp: Metadata) -> Id {
        let (slots, spares, children) = Default::default();
        self.count += 1;
        let original = Original {
            stamp,
            fingerprint: None,
            is_held_over: false,
            slots,
            spares,
            root: None,
            children,
        };
        self.all.insert(Id(self.count), original);
        Id(self.count)
    }

    #[inline]
    pub(super) fn add_root(&mut self, stamp: Metadata, path: PathBuf) -> Id {
        let id = self.add(stamp);
        self[id].root = Some(path);
        id
    }

    /// Forgets all other entries, which must hold none of these.
    #[inline]
    pub(super) fn retain(&mut self, ids: &HashSet<Id>) {
        self.all.retain(|id, original| {
            original.is_held_over = true;
            original.children.retain(|_, (_, child)| ids.contains(child));
            ids.contains(id)
        });
    }

    /// Every known name with what has it.
    pub(super) fn slots(&self) -> impl Iterator<Item = (&Slot, Id)> {
        self.all.iter().flat_map(|(id, original)| original.slots.iter().map(|slot| (slot, *id)))
    }

    /// What has this name or another spelling of it, and under which.
    pub(super) fn occupant(&self, dir: Id, name: &OsStr) -> Option<(Slot, Id)> {
        let (name, id) = self[dir].children.get(&self.syntax.key(name))?;
        Some((Slot { dir, name: name.clone() }, *id))
    }

    pub(super) fn at(&self, slot: &Slot) -> Option<Id> {
        self.occupant(slot.dir, &slot.name).map(|(_, id)| id)
    }

    /// The known names in a directory and below it, each before those that it holds.
    #[inline]
    pub(super) fn below(&self, top: Id) -> Vec<(Slot, Id)> {
        let children = |dir| {
            let named = move |(name, id): &(OsString, Id)| (Slot { dir, name: name.clone() }, *id);
            self[dir].children.values().map(named)
        };
        let (mut all, mut next): (Vec<_>, _) = (children(top).collect(), 0);
        while let Some(&(_, id)) = all.get(next) {
            all.extend(children(id));
            next += 1;
        }
        all
    }

    /// Notes that `id` has this name, in place of whatever had it.
    #[inline]
    pub(super) fn fill(&mut self, slot: Slot, id: Id) {
        self.vacate(&slot);
        let key = self.syntax.key(&slot.name);
        self[slot.dir].children.insert(key, (slot.name.clone(), id));
        self[id].slots.insert(slot);
    }

    #[inline]
    pub(super) fn vacate(&mut self, slot: &Slot) {
        let key = self.syntax.key(&slot.name);
        if let Some((name, id)) = self[slot.dir].children.remove(&key) {
            self[id].slots.remove(&Slot { dir: slot.dir, name });
        }
    }

    /// The directory, and each above it up to its root.
    pub(super) fn lineage(&self, id: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(Some(id), |id| self[*id].slots.first().map(|slot| slot.dir))
    }

    pub(super) fn is_gone(&self, id: Id) -> bool {
        self[id].slots.is_empty() && self[id].root.is_none()
    }

    /// Where the entry is in the base now, if it is still there.
    pub(super) fn path(&self, id: Id) -> Option<PathBuf> {
        let (mut names, mut top) = (Vec::with_capacity(8), &self[id]);
        while let Some(slot) = top.slots.first() {
            names.push(&slot.name);
            top = &self[slot.dir];
        }
        let mut path = top.root.clone()?;
        path.reserve(names.iter().map(|name| 1 + name.len()).sum());
        names.iter().rev().for_each(|name| self.syntax.push(&mut path, name));
        Some(path)
    }

    /// A directory is removed only after the names in it, so the path is never the empty one.
    pub(super) fn path_of(&self, slot: &Slot) -> PathBuf {
        self.path(slot.dir).map(|dir| self.syntax.append(&dir, &slot.name)).unwrap_or_default()
    }
}

impl Index<Id> for Originals {
    type Output = Original;

    fn index(&self, id: Id) -> &Original {
        &self.all[&id]
    }
}

impl IndexMut<Id> for Originals {
    fn index_mut(&mut self, id: Id) -> &mut Original {
        self.all.get_mut(&id).expect("an original is kept while anything refers to it")
    }
}
