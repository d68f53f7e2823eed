//! What has happened since the tree was last taken as durable, cut into the pieces that a power
//! cut keeps or loses whole.

mod sync;
mod words;

use std::ops::Range;

use foldhash::HashMap;
use sync::Promise;
pub(crate) use sync::SyncScope;
use twinfs_core::{Region, Timestamp};

use super::name_index::NameIndex;
use crate::store::{BLOCK, Change, Ino, Inode, Kind, Slot, Tree};

const SECTOR: u64 = 512;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum StepKind {
    Change,
    Sync,
    Checkpoint,
}

/// One thing that the program did.
#[derive(Debug)]
pub(crate) struct Recorded {
    pub(crate) kind: StepKind,
    pub(crate) words: String,
    /// The sync that makes a change durable.
    pub(crate) cure: String,
}

/// A part of a step that reaches the disk whole or not at all.
#[derive(Debug)]
pub(crate) struct Atom {
    pub(crate) change: Change<Box<[u8]>>,
    pub(crate) time: Timestamp,
    pub(crate) step: usize,
    /// Earlier atoms, without which this one cannot have reached the disk.
    pub(crate) needs: Vec<usize>,
    /// The step that made it durable.
    pub(crate) synced_by: Option<usize>,
    pub(crate) promises: Vec<Promise>,
}

impl Atom {
    /// Whether a cut after this many steps can lose it.
    pub(crate) fn is_at_risk(&self, steps_done: usize) -> bool {
        self.synced_by.is_none_or(|step| step >= steps_done)
    }

    fn joins_two_dirs(&self) -> bool {
        matches!(&self.change, Change::Move { from, to, .. } | Change::Exchange { from, to, .. }
            if from.dir != to.dir)
    }
}

/// Something whose changes reach the disk in order.
#[derive(Debug, PartialEq, Eq, Hash)]
enum Subject {
    Name(Ino, Vec<u8>),
    Sector(Ino, u64),
    Length(Ino),
    Description(Ino),
}

#[derive(Debug)]
pub(crate) struct Journal {
    pub(crate) base: Tree,
    /// The inodes made since, in the order of their numbers.
    pub(crate) born: Vec<Inode>,
    /// The inodes of `base` that only a handle kept.
    pub(crate) unnamed: Vec<Ino>,
    pub(crate) steps: Vec<Recorded>,
    pub(crate) atoms: Vec<Atom>,
    /// Which syncs of files from now on are to fail. The next is 1.
    pub(crate) failing_syncs: Vec<u64>,
    latest: HashMap<Subject, usize>,
    /// The atom that brought each directory into its parent.
    arrivals: HashMap<Ino, usize>,
    /// The atoms that a sync of each inode has yet to make durable.
    unsynced: HashMap<Ino, Vec<usize>>,
    /// The directories that have promised atoms.
    promising: Vec<Ino>,
}

impl Journal {
    pub(crate) fn new(base: &Tree, unnamed: Vec<Ino>) -> Self {
        Self {
            base: base.clone(),
            born: Vec::new(),
            unnamed,
            steps: Vec::new(),
            atoms: Vec::new(),
            failing_syncs: Vec::new(),
            latest: HashMap::default(),
            arrivals: HashMap::default(),
            unsynced: HashMap::default(),
            promising: Vec::new(),
        }
    }

    /// How many atoms the first steps have.
    pub(crate) fn atoms_in(&self, steps: usize) -> usize {
        self.atoms.partition_point(|atom| atom.step < steps)
    }

    pub(crate) fn checkpoint(&mut self, label: &str) {
        self.note(StepKind::Checkpoint, label.to_owned());
    }

    fn note(&mut self, kind: StepKind, words: String) {
        self.steps.push(Recorded { kind, words, cure: String::new() });
    }

    /// `tree` is about to undergo `change`.
    pub(in crate::session) fn record(
        &mut self,
        tree: &Tree,
        names: &NameIndex,
        change: Change<&[u8]>,
        now: Timestamp,
    ) {
        if let Change::Write { ino, offset, mut data } = change {
            let end = offset + data.len() as u64;
            if !data.is_empty() && end > tree.inode(ino).content().len() {
                self.add_atom(tree, Change::Resize { ino, len: end }, now);
            }
            while !data.is_empty() {
                let offset = end - data.len() as u64;
                let (piece, rest) =
                    data.split_at(data.len().min((SECTOR - offset % SECTOR) as usize));
                self.add_atom(tree, Change::Write { ino, offset, data: piece }, now);
                data = rest;
            }
        } else {
            if let Change::Punch { ino, offset, len } = change {
                self.add_punched_blocks(tree, ino, offset..offset + len, now);
            }
            self.add_atom(tree, change, now);
        }
        let (words, cure) = words::describe(tree, names, change);
        self.steps.push(Recorded { kind: StepKind::Change, words, cure });
    }

    /// Each block of data may be freed without the others.
    fn add_punched_blocks(&mut self, tree: &Tree, ino: Ino, mut bytes: Range<u64>, now: Timestamp) {
        let content = tree.inode(ino).content();
        while let Some(offset) =
            content.find(Region::Data, bytes.start).filter(|at| *at < bytes.end)
        {
            bytes.start = bytes.end.min((offset / BLOCK + 1) * BLOCK);
            self.add_atom(tree, Change::Punch { ino, offset, len: bytes.start - offset }, now);
        }
    }

    fn add_atom(&mut self, tree: &Tree, change: Change<&[u8]>, time: Timestamp) {
        let name =
            |slot: Slot<&[u8]>| Subject::Name(slot.dir, tree.name_key(slot.name).into_owned());
        let (mut needs, mut arriving) = (Vec::new(), Vec::new());
        let (subjects, synced_with) = match change {
            Change::Link { slot, ino } => {
                arriving.push(ino);
                // An access list that a new entry inherits comes with it.
                let is_new = tree.inode(ino).nlink == 0;
                needs.extend(self.latest.get(&Subject::Description(ino)).filter(|_| is_new));
                (vec![name(slot)], vec![slot.dir])
            }
            Change::Unlink { slot, ino } => {
                needs.extend(self.emptying(tree, ino));
                (vec![name(slot)], vec![slot.dir])
            }
            Change::Move { from, to, ino, replaced } => {
                if from.dir != to.dir {
                    needs.extend(self.way_to(tree, to.dir));
                    arriving.push(ino);
                }
                needs.extend(replaced.into_iter().flat_map(|old| self.emptying(tree, old)));
                (vec![name(from), name(to)], vec![from.dir, to.dir])
            }
            Change::Exchange { from, to, ino, other } => {
                if from.dir != to.dir {
                    needs.extend(self.way_to(tree, from.dir).chain(self.way_to(tree, to.dir)));
                    arriving.extend([ino, other]);
                }
                (vec![name(from), name(to)], vec![from.dir, to.dir])
            }
            Change::Write { ino, offset, .. } => {
                (vec![Subject::Sector(ino, offset / SECTOR)], vec![ino])
            }
            Change::Punch { ino, offset, len } if len <= BLOCK => {
                let sectors = offset / SECTOR..(offset + len).div_ceil(SECTOR);
                (sectors.map(|sector| Subject::Sector(ino, sector)).collect(), vec![ino])
            }
            Change::Resize { ino, .. }
            | Change::Allocate { ino, .. }
            | Change::Punch { ino, .. } => (vec![Subject::Length(ino)], vec![ino]),
            Change::SetOwner { ino, .. }
            | Change::SetTimes { ino, .. }
            | Change::SetXattr { ino, .. } => (vec![Subject::Description(ino)], vec![ino]),
        };
        let atom = self.atoms.len();
        arriving.retain(|ino| tree.inode(*ino).kind() == Kind::Dir);
        self.arrivals.extend(arriving.into_iter().map(|dir| (dir, atom)));
        needs.extend(subjects.into_iter().filter_map(|subject| self.latest.insert(subject, atom)));
        needs.retain(|need| *need != atom);
        synced_with.into_iter().for_each(|ino| self.unsynced.entry(ino).or_default().push(atom));
        let (change, step) = (change.map(|bytes| Box::from(*bytes)), self.steps.len());
        self.atoms.push(Atom { change, time, step, needs, synced_by: None, promises: Vec::new() });
    }

    /// What put a directory and those above it where they are. A rename into it from elsewhere
    /// needs that, or the entry would be in neither place.
    fn way_to(&self, tree: &Tree, dir: Ino) -> impl Iterator<Item = usize> {
        tree.ancestors(dir).filter_map(|dir| self.arrivals.get(&dir).copied())
    }

    /// What emptied a directory, which its removal needs.
    fn emptying(&self, tree: &Tree, ino: Ino) -> impl Iterator<Item = usize> {
        let is_dir = tree.inode(ino).kind() == Kind::Dir;
        self.unsynced.get(&ino).filter(|_| is_dir).into_iter().flatten().copied()
    }
}
