//! What has happened since the tree was last taken as durable, cut into the pieces that a power
//! cut keeps or loses whole.

use foldhash::HashMap;
use twinfs_core::Timestamp;
use twinfs_core::internal::os_bytes;

use super::name_index::NameIndex;
use crate::store::{Change, Ino, Inode, Kind, Slot, Tree};

const SECTOR: u64 = 512;

/// What a sync makes durable.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SyncScope {
    /// The content and length of a file, or the entries of a directory.
    Data,
    /// Also the mode, owner and times.
    All,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum StepKind {
    Change,
    Sync,
    Checkpoint,
}

/// One thing that the program did.
#[derive(Debug)]
pub(crate) struct Step {
    pub(crate) kind: StepKind,
    pub(crate) words: String,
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
}

/// Something whose changes reach the disk in order.
#[derive(Debug, PartialEq, Eq, Hash)]
enum Subject {
    Name(Ino, Vec<u8>),
    /// The names that an inode has.
    Placement(Ino),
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
    pub(crate) steps: Vec<Step>,
    pub(crate) atoms: Vec<Atom>,
    latest: HashMap<Subject, usize>,
    /// The atoms that a sync of each inode has yet to make durable.
    unsynced: HashMap<Ino, Vec<usize>>,
}

impl Journal {
    pub(crate) fn new(base: &Tree, unnamed: Vec<Ino>) -> Self {
        let (latest, unsynced) = Default::default();
        Self {
            base: base.clone(),
            born: Vec::new(),
            unnamed,
            steps: Vec::new(),
            atoms: Vec::new(),
            latest,
            unsynced,
        }
    }

    pub(crate) fn checkpoint(&mut self, label: &str) {
        self.steps.push(Step { kind: StepKind::Checkpoint, words: label.to_owned() });
    }

    /// `tree` is about to undergo `change`.
    pub(super) fn record(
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
            self.add_atom(tree, change, now);
        }
        self.steps.push(Step { kind: StepKind::Change, words: describe(tree, names, change) });
    }

    fn add_atom(&mut self, tree: &Tree, change: Change<&[u8]>, time: Timestamp) {
        let name =
            |slot: Slot<&[u8]>| Subject::Name(slot.dir, tree.name_key(slot.name).into_owned());
        let mut needs = Vec::new();
        let (subjects, synced_with) = match change {
            Change::Link { slot, ino } => {
                (vec![name(slot), Subject::Placement(ino)], vec![slot.dir])
            }
            Change::Unlink { slot, ino } => {
                needs.extend(self.emptying(tree, ino));
                (vec![name(slot), Subject::Placement(ino)], vec![slot.dir])
            }
            Change::Move { from, to, ino, replaced } => {
                needs.extend(self.way_to(tree, to.dir));
                needs.extend(replaced.into_iter().flat_map(|old| self.emptying(tree, old)));
                let placed = replaced.into_iter().chain([ino]).map(Subject::Placement);
                (placed.chain([name(from), name(to)]).collect(), vec![from.dir, to.dir])
            }
            Change::Exchange { from, to, ino, other } => {
                needs.extend(self.way_to(tree, from.dir).chain(self.way_to(tree, to.dir)));
                let placed = [ino, other].map(Subject::Placement);
                (placed.into_iter().chain([name(from), name(to)]).collect(), vec![from.dir, to.dir])
            }
            Change::Write { ino, offset, .. } => {
                (vec![Subject::Sector(ino, offset / SECTOR)], vec![ino])
            }
            Change::Resize { ino, .. } => (vec![Subject::Length(ino)], vec![ino]),
            Change::SetOwner { ino, .. } | Change::SetTimes { ino, .. } => {
                (vec![Subject::Description(ino)], vec![ino])
            }
        };
        let atom = self.atoms.len();
        needs.extend(subjects.into_iter().filter_map(|subject| self.latest.insert(subject, atom)));
        needs.retain(|need| *need != atom);
        synced_with.into_iter().for_each(|ino| self.unsynced.entry(ino).or_default().push(atom));
        let (change, step) = (change.map(|bytes| Box::from(*bytes)), self.steps.len());
        self.atoms.push(Atom { change, time, step, needs, synced_by: None });
    }

    /// What put a directory and those above it where they are. A rename into it needs that, or
    /// the entry would be in neither place.
    fn way_to(&self, tree: &Tree, dir: Ino) -> impl Iterator<Item = usize> {
        tree.ancestors(dir).filter_map(|dir| self.latest.get(&Subject::Placement(dir)).copied())
    }

    /// What emptied a directory, which its removal needs.
    fn emptying(&self, tree: &Tree, ino: Ino) -> impl Iterator<Item = usize> {
        let is_dir = tree.inode(ino).kind() == Kind::Dir;
        self.unsynced.get(&ino).filter(|_| is_dir).into_iter().flatten().copied()
    }

    pub(super) fn sync(&mut self, tree: &Tree, names: &NameIndex, ino: Ino, scope: SyncScope) {
        let is_covered = |atom: &mut usize| {
            let is_description = matches!(
                self.atoms[*atom].change,
                Change::SetOwner { .. } | Change::SetTimes { .. }
            );
            scope == SyncScope::All || !is_description
        };
        let mut durable: Vec<_> =
            self.unsynced.entry(ino).or_default().extract_if(.., is_covered).collect();
        while let Some(atom) = durable.pop() {
            let atom = &mut self.atoms[atom];
            if atom.synced_by.is_none() {
                atom.synced_by = Some(self.steps.len());
                durable.extend(&atom.needs);
            }
        }
        let words = format!("sync {}", quote_inode(tree, names, ino));
        self.steps.push(Step { kind: StepKind::Sync, words });
    }
}

fn quote(tree: &Tree, dir: Ino, name: Option<&[u8]>) -> String {
    format!("{:?}", os_bytes::to_path(&tree.path_of(dir, name)))
}

fn quote_inode(tree: &Tree, names: &NameIndex, ino: Ino) -> String {
    match names.slots(tree, ino).next() {
        Some(slot) => quote(tree, slot.dir, Some(slot.name)),
        None if tree.inode(ino).nlink > 0 => quote(tree, ino, None),
        None => "a removed entry".to_owned(),
    }
}

fn describe(tree: &Tree, names: &NameIndex, change: Change<&[u8]>) -> String {
    let at = |slot: Slot<&[u8]>| quote(tree, slot.dir, Some(slot.name));
    let of = |ino| quote_inode(tree, names, ino);
    match change {
        Change::Link { slot, ino } if tree.inode(ino).nlink == 0 => format!("create {}", at(slot)),
        Change::Link { slot, ino } => format!("hard link {} as {}", of(ino), at(slot)),
        Change::Unlink { slot, .. } => format!("remove {}", at(slot)),
        Change::Move { from, to, .. } => format!("rename {} to {}", at(from), at(to)),
        Change::Exchange { from, to, .. } => format!("exchange {} with {}", at(from), at(to)),
        Change::Write { ino, offset, data } => {
            format!("write {} bytes at {offset} to {}", data.len(), of(ino))
        }
        Change::Resize { ino, len } => format!("set the length of {} to {len}", of(ino)),
        Change::SetOwner { ino, .. } => format!("set the mode or owner of {}", of(ino)),
        Change::SetTimes { ino, .. } => format!("set the times of {}", of(ino)),
    }
}
