//! The directories that paths led to, so that the next walk there is one lookup.

use crate::User;
use crate::store::{Epoch, Ino, Tree};

/// Once this many bytes of paths are remembered, all are forgotten.
const MOST_BYTES: usize = 1 << 20;
const PLACES_PER_WALK: usize = 4;
const FEWEST_PLACES: usize = 32;

#[derive(Debug, Clone, Copy)]
struct Remembered {
    hash: u32,
    start: u32,
    len: u32,
    dir: Ino,
}

impl Remembered {
    const VACANT: Self = Self { hash: 0, start: 0, len: 0, dir: Ino::NONE };

    #[inline(always)]
    fn path(self, paths: &[u8]) -> &[u8] {
        &paths[self.start as usize..(self.start + self.len) as usize]
    }
}

/// A set of directories of fixed size, which may take others for members too.
#[derive(Debug, Default)]
struct Sieve([u64; 16]);

impl Sieve {
    #[inline]
    fn bit(&mut self, dir: Ino) -> (&mut u64, u64) {
        (&mut self.0[dir.index() / 64 % 16], 1 << (dir.index() % 64))
    }

    #[inline]
    fn insert(&mut self, dir: Ino) {
        let (word, bit) = self.bit(dir);
        *word |= bit;
    }

    fn may_hold(&mut self, dir: Ino) -> bool {
        let (word, bit) = self.bit(dir);
        *word & bit != 0
    }
}

/// Holds only walks that met no link and that `user` may make. Whatever could change where such
/// a walk ends, or whether it is allowed, changes the tree's epoch, and so the cache is exact.
#[derive(Debug, Default)]
pub(crate) struct DirCache {
    epoch: Epoch,
    user: User,
    paths: Vec<u8>,
    /// Open addressing in a power of two of places, most of them vacant. Nearly every call starts
    /// here, and finds its walk at the first place in half the steps of a general table.
    places: Vec<Remembered>,
    len: usize,
    /// Every directory that the remembered walks were in.
    passed: Sieve,
}

impl DirCache {
    /// After a `None`, it is ready to hear of the walk.
    #[inline(always)]
    pub(super) fn get(&mut self, tree: &Tree, user: &User, path: &[u8]) -> Option<Ino> {
        if self.epoch != tree.epoch() || self.user != *user {
            self.catch_up(tree, user);
        }
        let hash = tree.hash(path) as u32;
        let mut at = hash as usize;
        loop {
            let known = *self.places.get(at & self.places.len().wrapping_sub(1))?;
            if known.dir == Ino::NONE {
                return None;
            } else if known.hash == hash && known.path(&self.paths) == path {
                return Some(known.dir);
            }
            at = at.wrapping_add(1);
        }
    }

    #[inline]
    pub(super) fn note_passing(&mut self, dir: Ino) {
        self.passed.insert(dir);
    }

    /// Remembers a walk whose directories have all been noted.
    pub(super) fn insert(&mut self, tree: &Tree, path: &[u8], dir: Ino) {
        if self.paths.len() > MOST_BYTES {
            return self.forget_all();
        }
        if self.len * PLACES_PER_WALK >= self.places.len() {
            let room = (2 * self.places.len()).max(FEWEST_PLACES);
            let old = std::mem::replace(&mut self.places, vec![Remembered::VACANT; room]);
            old.into_iter()
                .filter(|known| known.dir != Ino::NONE)
                .for_each(|known| self.put(known));
        }
        let (start, len) = (self.paths.len() as u32, path.len() as u32);
        self.put(Remembered { hash: tree.hash(path) as u32, start, len, dir });
        self.len += 1;
        // Enough for a small test, which then pays for no growth.
        self.paths.reserve(128);
        self.paths.extend_from_slice(path);
    }

    fn put(&mut self, walk: Remembered) {
        let mask = self.places.len() - 1;
        let mut at = walk.hash as usize & mask;
        while self.places[at].dir != Ino::NONE {
            at = (at + 1) & mask;
        }
        self.places[at] = walk;
    }

    #[inline(never)]
    fn catch_up(&mut self, tree: &Tree, user: &User) {
        let disturbed = tree.only_disturbed_since(self.epoch);
        if self.user != *user || disturbed.is_none_or(|dir| self.passed.may_hold(dir)) {
            self.forget_all();
            self.user = user.clone();
        }
        self.epoch = tree.epoch();
    }

    fn forget_all(&mut self) {
        self.paths.clear();
        self.passed = Sieve::default();
        // Clearing costs by capacity, which a run of renames would pay each time for nothing.
        self.places.truncate(FEWEST_PLACES);
        self.places.fill(Remembered::VACANT);
        self.len = 0;
    }
}
