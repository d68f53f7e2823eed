//! The inode table: a vector in shared pieces, so that a write copies only its own piece.

use triomphe::Arc;

use super::{Ino, Inode, own};

const LEAF: usize = 32;
const BRANCH: usize = 64;

type Leaf = [Inode; LEAF];
type Branch = [Option<Arc<Leaf>>; BRANCH];

#[derive(Debug, Clone, Default)]
pub(super) struct Table {
    branches: Vec<Arc<Branch>>,
    len: u32,
}

#[inline(always)]
const fn place(ino: Ino) -> (usize, usize, usize) {
    let index = ino.0 as usize;
    (index / const { LEAF * BRANCH }, index / LEAF % BRANCH, index % LEAF)
}

impl Table {
    #[inline(always)]
    pub(super) fn get(&self, ino: Ino) -> &Inode {
        static FREE: Inode = Inode::FREE;
        let (branch, leaf, slot) = place(ino);
        match &self.branches[branch][leaf] {
            Some(leaf) => &leaf[slot],
            None => &FREE,
        }
    }

    #[inline(always)]
    pub(super) fn get_mut(&mut self, ino: Ino) -> &mut Inode {
        let (branch, leaf, slot) = place(ino);
        let leaf = &mut own(&mut self.branches[branch])[leaf];
        &mut own(match leaf {
            Some(leaf) => leaf,
            None => leaf.insert(new_leaf()),
        })[slot]
    }

    /// Adds a free place at the end.
    #[inline]
    pub(super) fn grow(&mut self) -> Ino {
        let ino = Ino(self.len);
        if place(ino).0 == self.branches.len() {
            self.branches.push(Arc::new([const { None }; BRANCH]));
        }
        self.len += 1;
        ino
    }
}

#[cold]
#[inline(never)]
fn new_leaf() -> Arc<Leaf> {
    Arc::new([Inode::FREE; LEAF])
}
