//! The entries of one directory.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use triomphe::Arc;
use twinfs_core::internal::Matching;

use super::{Ino, Kind, Name, own};
use crate::scan;

/// A directory is split once its tables average this many entries, so that a write after a fork
/// copies one table of about this size rather than all the entries.
const SHARD_LEN: usize = 448;
const SPLIT_WAYS: usize = 8;
/// A table of fewer entries grows fourfold, since its allocations cost more than its room.
const SMALL_LEN: usize = 16;

#[derive(Debug, Clone)]
pub(crate) struct Entry {
    pub(crate) name: Name,
    pub(crate) ino: Ino,
    /// Repeats the inode's, so that a listing or a lookup need not fetch the inode.
    pub(crate) kind: Kind,
}

/// How one tree hashes and compares names. It is seeded, since names may come from outside.
#[derive(Debug, Clone)]
pub(super) struct Naming {
    pub(super) rule: Matching,
    seed: RandomState,
}

impl Naming {
    pub(super) fn new(rule: Matching) -> Self {
        Self { rule, seed: RandomState::default() }
    }

    #[inline(always)]
    pub(super) fn hash_bytes(&self, bytes: &[u8]) -> u64 {
        let mut hasher = self.seed.build_hasher();
        hasher.write(bytes);
        hasher.finish()
    }

    #[inline(always)]
    fn hash(&self, name: &[u8]) -> u64 {
        if self.rule == Matching::Exact { self.hash_bytes(name) } else { self.hash_key(name) }
    }

    #[cold]
    fn hash_key(&self, name: &[u8]) -> u64 {
        self.hash_bytes(&self.rule.key(name))
    }

    #[inline]
    pub(super) fn matches(&self, one: &[u8], other: &[u8]) -> bool {
        scan::is_same(one, other)
            || (self.rule != Matching::Exact && self.rule.key(one) == self.rule.key(other))
    }
}

#[derive(Debug, Clone)]
enum Shards {
    One(HashTable<Entry>),
    /// A power of two of them.
    Many(Box<[Arc<HashTable<Entry>>]>),
}

#[derive(Debug, Clone)]
pub(crate) struct Directory {
    /// Where `..` leads: itself for a root, and still the old parent once it is removed.
    pub(crate) parent: Ino,
    /// Its name in the parent.
    pub(crate) name: Name,
    /// Whether it is removed, yet kept for the sake of the working directory.
    pub(super) is_held: bool,
    len: usize,
    shards: Shards,
}

/// Uses bits that the tables do not: they take the lowest for a bucket and the highest for a tag.
const fn shard_index(hash: u64, count: usize) -> usize {
    (hash >> 32) as usize & (count - 1)
}

impl Directory {
    pub(crate) fn new(parent: Ino) -> Self {
        Self {
            parent,
            name: Name::new(b""),
            is_held: false,
            len: 0,
            shards: Shards::One(HashTable::new()),
        }
    }

    pub(super) fn without_entries(&self) -> Self {
        Self { name: self.name.clone(), is_held: self.is_held, ..Self::new(self.parent) }
    }

    pub(crate) const fn len(&self) -> usize {
        self.len
    }

    pub(crate) const fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// In an order that depends on the seed.
    pub(crate) fn entries(&self) -> impl Iterator<Item = &Entry> {
        let (one, many) = match &self.shards {
            Shards::One(table) => (Some(table), &[][..]),
            Shards::Many(tables) => (None, &**tables),
        };
        one.into_iter().chain(many.iter().map(|table| &**table)).flatten()
    }

    /// Like [`entries`](Self::entries), copied.
    pub(crate) fn to_vec(&self) -> Vec<Entry> {
        let mut entries = Vec::with_capacity(self.len);
        self.entries().for_each(|entry| entries.push(entry.clone()));
        entries
    }

    #[inline(always)]
    pub(super) fn get(&self, naming: &Naming, name: &[u8]) -> Option<&Entry> {
        if naming.rule != Matching::Exact {
            return self.get_alike(naming, name);
        }
        let hash = naming.hash_bytes(name);
        self.shard(hash).find(hash, |entry| entry.name.is(name))
    }

    #[inline(never)]
    fn get_alike(&self, naming: &Naming, name: &[u8]) -> Option<&Entry> {
        let hash = naming.hash(name);
        self.shard(hash).find(hash, |entry| naming.matches(entry.name.as_bytes(), name))
    }

    #[inline(always)]
    fn shard(&self, hash: u64) -> &HashTable<Entry> {
        match &self.shards {
            Shards::One(table) => table,
            Shards::Many(tables) => &tables[shard_index(hash, tables.len())],
        }
    }

    /// The name must be free.
    #[inline]
    pub(super) fn insert(&mut self, naming: &Naming, name: &[u8], ino: Ino, kind: Kind) {
        let count = match &self.shards {
            Shards::One(_) => 1,
            Shards::Many(tables) => tables.len(),
        };
        if self.len >= count * SHARD_LEN {
            self.split(naming, count * SPLIT_WAYS);
        }
        self.len += 1;
        let hash = naming.hash(name);
        let entry = Entry { name: Name::new(name), ino, kind };
        let (table, rehash) =
            (self.shard_mut(hash), |old: &Entry| naming.hash(old.name.as_bytes()));
        if table.len() == table.capacity() && table.len() < SMALL_LEN {
            table.reserve(3 * table.len(), rehash);
        }
        table.insert_unique(hash, entry, rehash);
    }

    #[inline]
    pub(super) fn remove(&mut self, naming: &Naming, name: &[u8]) {
        let hash = naming.hash(name);
        let is_named =
            |entry: &Entry| entry.name.is(name) || naming.matches(entry.name.as_bytes(), name);
        if let Ok(found) = self.shard_mut(hash).find_entry(hash, is_named) {
            found.remove();
            self.len -= 1;
        }
    }

    #[inline]
    fn shard_mut(&mut self, hash: u64) -> &mut HashTable<Entry> {
        match &mut self.shards {
            Shards::One(table) => table,
            Shards::Many(tables) => own(&mut tables[shard_index(hash, tables.len())]),
        }
    }

    #[cold]
    fn split(&mut self, naming: &Naming, count: usize) {
        let hash = |entry: &Entry| naming.hash(entry.name.as_bytes());
        let mut tables: Vec<_> =
            (0..count).map(|_| HashTable::with_capacity(self.len / count + 1)).collect();
        for entry in self.entries() {
            let hashed = hash(entry);
            tables[shard_index(hashed, count)].insert_unique(hashed, entry.clone(), hash);
        }
        self.shards = Shards::Many(tables.into_iter().map(Arc::new).collect());
    }
}
