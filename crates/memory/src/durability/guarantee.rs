//! What all the states of a stretch of time have in common. The referee of layers asks for it, and
//! it is no part of the API.

use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::HashMap;
use twinfs_core::FileType;

use super::CrashStates;
use super::outcome::Outcome;
use crate::session::Atom;
use crate::store::{Change, Ino, Kind, Slot, Tree};

/// What a stop can take away.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Loss {
    /// What was still under way.
    Unfinished,
    /// Also what was not durable.
    Unsynced,
}

/// What is sure of each entry that may be left, by its number.
#[derive(Debug)]
pub struct Guarantee {
    /// The number of the root.
    pub root: usize,
    /// The entries.
    pub entries: BTreeMap<usize, Assured>,
}

/// What is sure of one file, directory or link.
#[derive(Debug)]
pub struct Assured {
    /// Its type.
    pub file_type: FileType,
    /// Its permissions are one of these.
    pub modes: Vec<u32>,
    /// The content up to the least length that it can have, or the target of a link.
    pub bytes: Vec<u8>,
    /// Where `bytes` may be otherwise.
    pub unsure: Vec<Range<usize>>,
    /// The greatest length that it can have.
    pub most_len: u64,
    /// What each name in it can lead to.
    pub names: Vec<(Vec<u8>, Vec<Option<usize>>)>,
    /// Whether some path is sure to lead to it.
    pub survives: bool,
    /// Whether it may or may not have been renamed.
    pub is_moving: bool,
}

impl<T> CrashStates<T> {
    /// What is sure at every moment between two checkpoints, each given by how many there have been.
    /// It reads the whole tree.
    #[doc(hidden)]
    #[must_use]
    pub fn guarantee(&self, checkpoints: Range<usize>, loss: Loss) -> Guarantee {
        let (history, journal) = (&self.history, &self.history.journal);
        let steps_to = |count: usize| match count.checked_sub(1) {
            Some(last) => history.checkpoints.get(last).map_or(journal.steps.len(), |at| at + 1),
            None => 0,
        };
        let (from, to) = (steps_to(checkpoints.start), steps_to(checkpoints.end));
        let mut worst = Outcome::all_lost(journal, from);
        if loss == Loss::Unfinished {
            worst.lose_only(journal, |_| false);
        }
        let tree = history.replay.unswept(journal, &worst);
        let mut doubts =
            Doubts { tree: &tree, entries: BTreeMap::new(), names: HashMap::default() };
        let root =
            tree.ancestors(tree.working_dir()).last().filter(|_| tree.working_path().is_some());
        let root = root.unwrap_or(Ino::ROOT);
        doubts.reach(root);

        let at_risk = worst.lost().chain(journal.atoms_in(from)..journal.atoms_in(to));
        at_risk.for_each(|atom| doubts.add(&journal.atoms[atom]));
        Guarantee { root: root.index(), entries: doubts.entries }
    }
}

/// A guarantee in the making: the tree that loses everything, weakened by each atom at risk.
struct Doubts<'a> {
    tree: &'a Tree,
    entries: BTreeMap<usize, Assured>,
    /// How many names are sure to lead to each entry.
    names: HashMap<Ino, usize>,
}

impl Doubts<'_> {
    #[inline]
    fn reach(&mut self, ino: Ino) {
        *self.names.entry(ino).or_default() += 1;
        self.entry(ino).survives = true;
        let tree = self.tree;
        if tree.inode(ino).kind() == Kind::Dir {
            tree.dir(ino).entries().for_each(|entry| self.reach(entry.ino));
        }
    }

    #[inline]
    fn entry(&mut self, ino: Ino) -> &mut Assured {
        if !self.entries.contains_key(&ino.index()) {
            let (tree, inode) = (self.tree, self.tree.inode(ino));
            let mut bytes = inode.target().map_or(Vec::new(), Vec::from);
            let content = inode.content();
            content.visit(0, content.len_from(0), |_, piece| bytes.extend_from_slice(piece));
            let mut names = Vec::new();
            for child in
                (inode.kind() == Kind::Dir).then(|| tree.dir(ino).entries()).into_iter().flatten()
            {
                self.entry(child.ino);
                names.push((child.name.as_bytes().to_vec(), vec![Some(child.ino.index())]));
            }
            names.sort();
            let assured = Assured {
                file_type: inode.kind().file_type(),
                modes: vec![inode.owner.mode.into()],
                bytes,
                unsure: Vec::new(),
                most_len: content.len(),
                names,
                survives: false,
                is_moving: false,
            };
            self.entries.insert(ino.index(), assured);
        }
        self.entries.get_mut(&ino.index()).expect("it was just added")
    }

    #[inline]
    fn add(&mut self, atom: &Atom) {
        match &atom.change {
            Change::Link { slot, ino } => self.may_hold(slot, Some(*ino)),
            Change::Unlink { slot, ino } => {
                self.may_hold(slot, None);
                self.may_lose_a_name(*ino);
            }
            Change::Move { from, to, ino, replaced } => {
                self.may_hold(from, None);
                self.may_hold(to, Some(*ino));
                self.entry(*ino).is_moving = true;
                replaced.iter().for_each(|old| self.may_lose_a_name(*old));
            }
            Change::Exchange { from, to, ino, other } => {
                self.may_hold(from, Some(*other));
                self.may_hold(to, Some(*ino));
                [ino, other].into_iter().for_each(|it| self.entry(*it).is_moving = true);
            }
            Change::Write { ino, offset, data } => {
                let file = self.entry(*ino);
                file.unsure.push(*offset as usize..*offset as usize + data.len());
            }
            Change::Resize { ino, len } => {
                let file = self.entry(*ino);
                file.bytes.truncate(*len as usize);
                file.unsure.push(*len as usize..usize::MAX);
                file.most_len = file.most_len.max(*len);
            }
            Change::SetOwner { ino, owner } => self.entry(*ino).modes.push(owner.mode.into()),
            Change::Punch { ino, offset, len } => {
                let file = self.entry(*ino);
                let within = |at: u64| at.min(file.most_len) as usize;
                file.unsure.push(within(*offset)..within(offset + len));
            }
            Change::Allocate { .. } | Change::SetTimes { .. } | Change::SetXattr { .. } => {}
        }
    }

    #[inline]
    fn may_hold(&mut self, slot: &Slot<Box<[u8]>>, ino: Option<Ino>) {
        ino.iter().for_each(|ino| _ = self.entry(*ino));
        let (tree, ino) = (self.tree, ino.map(Ino::index));
        let names = &mut self.entry(slot.dir).names;
        match names.iter_mut().find(|(name, _)| tree.is_same_name(name, &slot.name)) {
            Some((_, choices)) if choices.contains(&ino) => {}
            Some((_, choices)) => choices.push(ino),
            None => names.push((slot.name.to_vec(), vec![None, ino])),
        }
    }

    #[inline]
    fn may_lose_a_name(&mut self, ino: Ino) {
        let names = self.names.entry(ino).or_default();
        *names = names.saturating_sub(1);
        let survives = *names > 0;
        self.entry(ino).survives = survives;
    }
}
