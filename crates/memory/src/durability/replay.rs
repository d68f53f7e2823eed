//! The tree that an outcome leaves.

use parking_lot::Mutex;

use super::outcome::Outcome;
use crate::session::Journal;
use crate::store::{Change, Ino, Kind, Numbering, Time, Tree};

/// The most trees that are kept on the way, and the fewest atoms between two of them.
const MILESTONES: usize = 64;

/// Replays one journal. It keeps trees on the way, so that what an outcome has in common with the
/// uncut run is applied once for all.
pub(super) struct Replay {
    /// Every inode in which a tree may differ from the journal's base, in order.
    pub(super) touched: Vec<Ino>,
    stride: usize,
    /// The tree after each multiple of `stride` atoms.
    milestones: Mutex<Vec<Tree>>,
}

impl Replay {
    #[inline]
    pub(super) fn new(journal: &Journal) -> Self {
        let mut start = journal.base.clone();
        let allocate = |inode: &_| start.allocate(Clone::clone(inode), Numbering::Fresh);
        let mut touched: Vec<_> = journal.born.iter().map(allocate).collect();
        touched.extend(&journal.unnamed);
        touched.extend(journal.atoms.iter().flat_map(|atom| atom.change.inodes()));
        touched.sort_unstable();
        touched.dedup();
        let stride = (journal.atoms.len() / MILESTONES).max(MILESTONES);
        Self { touched, stride, milestones: Mutex::new(vec![start]) }
    }

    /// For a single outcome, which has nothing to share.
    #[inline]
    pub(super) fn once(journal: &Journal) -> Self {
        Self { stride: usize::MAX, ..Self::new(journal) }
    }

    /// The tree that the outcome leaves. If it loses what was promised for a directory that it
    /// keeps, it is first made to keep that too.
    #[inline]
    pub(super) fn tree(&self, journal: &Journal, outcome: &mut Outcome) -> Tree {
        loop {
            let mut tree = self.unswept(journal, outcome);
            self.touched.iter().for_each(|ino| sweep(&mut tree, *ino));
            let is_owed = |atom: &usize| {
                let mut promises = journal.atoms[*atom].promises.iter();
                promises.any(|it| it.step < outcome.steps_done && tree.inode(it.dir).nlink > 0)
            };
            let owed: Vec<_> = outcome.lost().filter(is_owed).collect();
            if owed.is_empty() {
                return tree;
            }
            outcome.keep(journal, owed);
        }
    }

    /// With the inodes that no name leads to.
    #[inline]
    pub(super) fn unswept(&self, journal: &Journal, outcome: &Outcome) -> Tree {
        let begun = journal.atoms_in(outcome.steps_done);
        let milestone = outcome.lost().next().unwrap_or(begun) / self.stride;
        let mut tree = self.milestone(journal, milestone);
        let kept = (milestone * self.stride..begun).filter(|atom| outcome.keeps(*atom));
        apply(journal, &mut tree, kept);
        tree
    }

    #[inline]
    fn milestone(&self, journal: &Journal, index: usize) -> Tree {
        let mut milestones = self.milestones.lock();
        for last in milestones.len() - 1..index {
            let mut tree = milestones[last].clone();
            apply(journal, &mut tree, last * self.stride..(last + 1) * self.stride);
            milestones.push(tree);
        }
        milestones[index].clone()
    }
}

fn apply(journal: &Journal, tree: &mut Tree, atoms: impl Iterator<Item = usize>) {
    for atom in atoms.map(|atom| &journal.atoms[atom]) {
        let mut change = atom.change.map(|bytes| &**bytes);
        // Only a change of length lengthens a file, and data beyond its end cannot be seen.
        if let Change::Write { ino, offset, data } = &mut change {
            *data = &data[..data.len().min(tree.inode(*ino).content().len_from(*offset))];
        }
        tree.apply(change, atom.time);
    }
}

/// Frees an inode that no name leads to, and all below it, as a check of the disk would.
#[inline]
fn sweep(tree: &mut Tree, ino: Ino) {
    let inode = tree.inode(ino);
    if inode.nlink == 0 && inode.kind() == Kind::Dir {
        let time = inode.time(Time::Changed);
        let inodes = tree.clear_dirs(&tree.dirs_from(ino), time);
        tree.drop_names(&inodes, time, |_| false);
    }
    tree.release(ino);
}
