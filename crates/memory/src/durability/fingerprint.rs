//! Telling apart the trees that one journal can leave, by looking only at what it touched.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::quality::FixedState;
use foldhash::{HashMap, HashSet};

use crate::session::Journal;
use crate::store::{BLOCK, Change, Ino, Kind, Slot, Tree};

/// An old file that is longer is known by its number and by the blocks that were changed.
const LONGEST_HASHED_WHOLE: u64 = 64 << 10;

/// Where the trees of one journal can differ.
#[derive(Default)]
pub(super) struct Footprint {
    /// The keys of the names that were changed in each directory.
    names: HashMap<Ino, BTreeSet<Vec<u8>>>,
    /// The blocks that were changed in each old, long file that was never shortened.
    blocks: HashMap<Ino, BTreeSet<u64>>,
    /// The old directories with entries that were never touched. Their numbers stand for those.
    well_stocked: HashSet<Ino>,
}

impl Footprint {
    /// `start` has every inode of the journal, and none of its changes.
    #[inline]
    pub(super) fn of(journal: &Journal, start: &Tree, touched: &[Ino]) -> Self {
        let mut this = Self::default();
        let is_long = |ino: &&Ino| start.inode(**ino).content().len() > LONGEST_HASHED_WHOLE;
        this.blocks.extend(touched.iter().filter(is_long).map(|ino| (*ino, BTreeSet::new())));
        let mut lengths = HashMap::default();
        for atom in &journal.atoms {
            let mut add = |slot: &Slot<Box<[u8]>>| {
                this.names.entry(slot.dir).or_default().insert(start.name_key(&slot.name).into());
            };
            match &atom.change {
                Change::Link { slot, .. } | Change::Unlink { slot, .. } => add(slot),
                Change::Move { from, to, .. } | Change::Exchange { from, to, .. } => {
                    add(from);
                    add(to);
                }
                Change::Write { ino, offset, .. } => {
                    this.blocks.entry(*ino).and_modify(|blocks| _ = blocks.insert(offset / BLOCK));
                }
                Change::Resize { ino, len } => {
                    let before = lengths.insert(*ino, *len);
                    if *len < before.unwrap_or(start.inode(*ino).content().len()) {
                        this.blocks.remove(ino);
                    }
                }
                Change::Punch { ino, .. } => _ = this.blocks.remove(ino),
                Change::Allocate { .. }
                | Change::SetOwner { .. }
                | Change::SetTimes { .. }
                | Change::SetXattr { .. } => {}
            }
        }
        for &dir in touched.iter().filter(|ino| start.inode(**ino).kind() == Kind::Dir) {
            let is_changed = |name| {
                this.names.get(&dir).is_some_and(|names| names.contains(&*start.name_key(name)))
            };
            if !start.dir(dir).entries().all(|entry| is_changed(entry.name.as_bytes())) {
                this.well_stocked.insert(dir);
            }
        }
        this
    }

    /// The same for two trees that differ only in times and inode numbers.
    #[inline]
    pub(super) fn fingerprint(&self, tree: &Tree, touched: &[Ino]) -> u64 {
        let named = touched.iter().copied().filter(|ino| tree.inode(*ino).nlink > 0);
        let (dirs, others): (Vec<_>, Vec<_>) =
            named.partition(|ino| tree.inode(*ino).kind() == Kind::Dir);
        let mut dirs: Vec<_> = dirs.into_iter().map(|dir| (tree.path_of(dir, None), dir)).collect();
        dirs.sort_unstable();

        let mut hasher = FixedState::default().build_hasher();
        // Each file's rank among those met, which tells whose links two names are.
        let mut met = HashMap::default();
        for (path, dir) in dirs {
            (path, self.well_stocked.get(&dir)).hash(&mut hasher);
            self.hash_inode(tree, dir, &mut hasher);
            let keys = self.names.get(&dir).into_iter().flatten();
            for entry in keys.filter_map(|key| tree.find(dir, key)) {
                entry.name.hash(&mut hasher);
                if entry.kind != Kind::Dir {
                    let rank = met.len();
                    let (rank, names) = met.entry(entry.ino).or_insert((rank, 0));
                    *names += 1;
                    rank.hash(&mut hasher);
                    self.hash_inode(tree, entry.ino, &mut hasher);
                }
            }
        }
        // These have names that never changed, so their numbers stand for their places.
        for ino in others {
            let (rank, names) = met.get(&ino).copied().unzip();
            if names != Some(tree.inode(ino).nlink) {
                (ino, rank).hash(&mut hasher);
                self.hash_inode(tree, ino, &mut hasher);
            }
        }
        hasher.finish()
    }

    fn hash_inode(&self, tree: &Tree, ino: Ino, hasher: &mut impl Hasher) {
        let (inode, content) = (tree.inode(ino), tree.inode(ino).content());
        (inode.kind(), inode.owner, inode.nlink, inode.target(), content.len()).hash(hasher);
        tree.xattrs(ino).iter().for_each(|xattr| (&*xattr.name, &*xattr.value).hash(hasher));
        inode.device().hash(hasher);
        let changed = self.blocks.get(&ino);
        changed.map(|_| ino).hash(hasher);
        let mut hash_block = |index: u64, bytes: &[u8]| {
            // A hole and written zeros read the same.
            if let Some(last) = bytes.iter().rposition(|byte| *byte != 0) {
                (index, &bytes[..=last]).hash(hasher);
            }
        };
        let Some(changed) = changed else { return content.visit_blocks(hash_block) };
        let mut block = [0; BLOCK as usize];
        for &index in changed {
            let len = content.read(index * BLOCK, &mut block);
            hash_block(index, &block[..len]);
        }
    }
}
