//! What is known of the base: the entries that the stage has met, and where they are now.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::ops::{Index, IndexMut};
use std::path::PathBuf;
use std::time::SystemTime;

use twinfs_core::{Capability, FileSystem, FileType, Metadata, Result};

use super::draft::SharedDraft;
use super::half_move::{self, Target};
use super::slot::{Id, Slot};
use crate::ask::{tolerate, type_at};
use crate::names::syntax::Syntax;

/// A file, directory or link of the base.
#[derive(Debug)]
pub(super) struct Original {
    /// As it was first met, or as a commit left it.
    pub(super) stamp: Metadata,
    /// Whether a commit has moved it or changed its metadata since the stamp was taken.
    pub(super) is_touched: bool,
    /// Whether a commit has given this directory permissions that it is not to keep.
    pub(super) is_unlocked: bool,
    /// Whether a commit has changed the names in this directory and not yet synced it.
    pub(super) is_unsynced: bool,
    /// The modification time that a commit set out to give it since then.
    pub(super) retimed: Option<SystemTime>,
    /// A hash of the content. Timestamps are too coarse to show every change.
    pub(super) fingerprint: Option<u64>,
    /// The names that are known. A root has none, and neither has what a commit removed.
    pub(super) slots: Vec<Slot>,
    /// For each of its names that the stage has not met, a hidden link to its mirror.
    pub(super) spares: Vec<PathBuf>,
    root: Option<PathBuf>,
    /// By the key of the name. The stage lacks such a name only if it was removed there.
    children: BTreeMap<Vec<u8>, (OsString, Id)>,
}

/// One call that gives a name, takes one away, or does both.
#[derive(Debug)]
pub(super) struct Step {
    pub(super) from: Option<Slot>,
    pub(super) to: Option<(Slot, Id)>,
    /// The draft that the entry was made from, if it is new.
    pub(super) draft: Option<SharedDraft>,
}

#[derive(Debug)]
pub(super) struct Originals {
    syntax: Syntax,
    all: Vec<Original>,
    /// Temporary files of a commit that may be in the base.
    pub(super) litter: Vec<Slot>,
    /// A step whose call failed, which does not prove that it had no effect.
    in_doubt: Option<Step>,
}

impl Originals {
    pub(super) const fn new(syntax: Syntax) -> Self {
        Self { syntax, all: Vec::new(), litter: Vec::new(), in_doubt: None }
    }

    pub(super) fn add(&mut self, stamp: Metadata) -> Id {
        self.all.push(Original {
            stamp,
            is_touched: false,
            is_unlocked: false,
            is_unsynced: false,
            retimed: None,
            fingerprint: None,
            slots: Vec::new(),
            spares: Vec::new(),
            root: None,
            children: BTreeMap::new(),
        });
        Id(self.all.len() - 1)
    }

    pub(super) fn add_root(&mut self, stamp: Metadata, path: PathBuf) -> Id {
        let id = self.add(stamp);
        self[id].root = Some(path);
        id
    }

    /// Every known name with what has it.
    pub(super) fn slots(&self) -> impl Iterator<Item = (&Slot, Id)> {
        let originals = self.all.iter().enumerate();
        originals
            .flat_map(|(index, original)| original.slots.iter().map(move |slot| (slot, Id(index))))
    }

    /// What has this name or another spelling of it, and under which.
    pub(super) fn occupant(&self, dir: Id, name: &OsStr) -> Option<(Slot, Id)> {
        let (name, id) = self[dir].children.get(&self.syntax.key(name))?;
        Some((Slot { dir, name: name.clone() }, *id))
    }

    /// Whether the stage has met this name or made it.
    pub(super) fn knows(&self, dir: Id, name: &OsStr) -> bool {
        self.occupant(dir, name).is_some() || self.litter.iter().any(|slot| slot.name == name)
    }

    /// Notes that `id` has this name, in place of whatever had it.
    pub(super) fn fill(&mut self, slot: Slot, id: Id) {
        self.vacate(&slot);
        let key = self.syntax.key(&slot.name);
        self[slot.dir].children.insert(key, (slot.name.clone(), id));
        self[id].slots.push(slot);
    }

    fn vacate(&mut self, slot: &Slot) {
        let key = self.syntax.key(&slot.name);
        if let Some((name, id)) = self[slot.dir].children.remove(&key) {
            self[id].slots.retain(|other| other.dir != slot.dir || other.name != name);
            self[id].is_touched = true;
        }
    }

    /// The directory, and each above it up to its root.
    pub(super) fn lineage(&self, id: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(Some(id), |id| self[*id].slots.first().map(|slot| slot.dir))
    }

    /// Where the entry is in the base now, if it is still there.
    pub(super) fn path(&self, id: Id) -> Option<PathBuf> {
        let lineage: Vec<_> = self.lineage(id).collect();
        let (top, below) = lineage.split_last()?;
        let root = self[*top].root.clone()?;
        Some(
            below
                .iter()
                .rev()
                .fold(root, |path, id| self.syntax.append(&path, &self[*id].slots[0].name)),
        )
    }

    /// A directory is removed only after the names in it, so the path is never the empty one.
    pub(super) fn path_of(&self, slot: &Slot) -> PathBuf {
        self.path(slot.dir).map(|dir| self.syntax.append(&dir, &slot.name)).unwrap_or_default()
    }

    /// Notes that an entry is about to move with all that it holds, which some filesystems do by
    /// copying.
    pub(super) fn touch_tree(&mut self, top: Id) {
        let mut pending = vec![top];
        while let Some(id) = pending.pop() {
            self[id].is_touched = true;
            pending.extend(self[id].children.values().map(|(_, child)| *child));
        }
    }

    /// Notes a step by the outcome of its call.
    pub(super) fn record(&mut self, step: Step, outcome: Result<()>) -> Result<()> {
        match &outcome {
            Ok(()) => self.note_done(step),
            // Whatever has the name is someone else's.
            Err(error) if error.kind() == ErrorKind::AlreadyExists && step.from.is_some() => {}
            Err(_) => self.in_doubt = Some(step),
        }
        outcome
    }

    fn note_done(&mut self, Step { from, to, draft }: Step) {
        if let Some(slot) = from {
            self.vacate(&slot);
            self.litter.retain(|temp| *temp != slot);
            self[slot.dir].is_unsynced = true;
        }
        if let Some((slot, id)) = to {
            self[slot.dir].is_unsynced = true;
            self[id].is_touched = true;
            self.fill(slot, id);
            draft.inspect(|draft| draft.lock().original = Some(id));
        }
    }

    /// Finds out whether the step in doubt was done, and finishes one that was done by half.
    pub(super) fn settle(&mut self, base: &dyn FileSystem) -> Result<()> {
        if let Some(Step { from: Some(from), to: Some((to, _)), .. }) = &self.in_doubt
            && !base.properties().supports(Capability::AtomicMove)
        {
            let target = self.occupant(to.dir, &to.name).map_or(Target::Free, |_| Target::Taken);
            half_move::finish(base, &self.path_of(from), &self.path_of(to), target)?;
        }
        let type_in = |slot| type_at(base, &self.path_of(slot));
        let was_done = match &self.in_doubt {
            None => return Ok(()),
            Some(Step { from: Some(slot), .. }) => type_in(slot)?.is_none(),
            Some(Step { to: Some((slot, _)), .. }) => type_in(slot)? == Some(FileType::Dir),
            Some(_) => false,
        };
        if let Some(step) = self.in_doubt.take().filter(|_| was_done) {
            self.note_done(step);
        }
        Ok(())
    }

    /// Removes the temporary files.
    pub(super) fn sweep(&mut self, base: &dyn FileSystem) -> Result<()> {
        self.settle(base)?;
        while let Some(slot) = self.litter.last() {
            let path = self.path_of(slot);
            match tolerate(type_at(base, &path), &[ErrorKind::NotADirectory])?.flatten() {
                None => {}
                Some(FileType::SymlinkDir) => base.delete_dir(&path)?,
                Some(_) => base.delete_file(&path)?,
            }
            self.litter.pop();
        }
        Ok(())
    }
}

impl Index<Id> for Originals {
    type Output = Original;

    fn index(&self, id: Id) -> &Original {
        &self.all[id.0]
    }
}

impl IndexMut<Id> for Originals {
    fn index_mut(&mut self, id: Id) -> &mut Original {
        &mut self.all[id.0]
    }
}
