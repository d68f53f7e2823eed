//! The entries of one directory.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use triomphe::Arc;
use twinfs_core::internal::Matching;

use super::{Ino, Kind, Name, own};

/// A directory is split once its tables average this many entries, so that a write after a fork
/// copies one table of about this size rather than all the entries.
const SHARD_LEN: usize = 448;
const SPLIT_WAYS: usize = 8;
/// Up to this many entries are kept in a list. Most directories in a test are that small, and
/// unoptimised, a table costs several times as much.
const FEW_LEN: usize = 16;

#[derive(Debug, Clone)]
pub(crate) struct Entry {
    pub(crate) name: Name,
    pub(crate) ino: Ino,
    /// Repeats the inode's, so that a listing or a lookup need not fetch the inode.
    pub(crate) kind: Kind,
    /// A part of the name's hash, which spares a list from comparing names.
    tag: u16,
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
        match self.rule {
            Matching::Exact => self.hash_bytes(name),
            _ => self.hash_key(name),
        }
    }

    #[cold]
    fn hash_key(&self, name: &[u8]) -> u64 {
        self.hash_bytes(&self.rule.key(name))
    }

    #[inline(always)]
    pub(super) fn matches(&self, one: &[u8], other: &[u8]) -> bool {
        one == other || (self.rule != Matching::Exact && self.rule.is_same(one, other))
    }

    #[inline]
    fn add(&self, table: &mut HashTable<Entry>, hash: u64, entry: Entry) {
        table.insert_unique(hash, entry, |old| self.hash(old.name.as_bytes()));
    }

    #[inline(always)]
    fn position(&self, entries: &[Entry], hash: u64, name: &[u8]) -> Option<usize> {
        let mut rest = entries;
        while let [before @ .., last] = rest {
            if last.tag == hash as u16 && self.matches(last.name.as_bytes(), name) {
                return Some(before.len());
            }
            rest = before;
        }
        None
    }
}

#[derive(Debug, Clone)]
enum Shards {
    Few(Vec<Entry>),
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
            shards: Shards::Few(Vec::new()),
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
        let (few, one, many) = match &self.shards {
            Shards::Few(entries) => (&**entries, None, &[][..]),
            Shards::One(table) => (&[][..], Some(table), &[][..]),
            Shards::Many(tables) => (&[][..], None, &**tables),
        };
        few.iter().chain(one.into_iter().chain(many.iter().map(|table| &**table)).flatten())
    }

    /// Like [`entries`](Self::entries), copied.
    pub(crate) fn to_vec(&self) -> Vec<Entry> {
        let mut entries = Vec::with_capacity(self.len);
        self.entries().for_each(|entry| entries.push(entry.clone()));
        entries
    }

    #[inline(always)]
    pub(super) fn get(&self, naming: &Naming, name: &[u8]) -> Option<&Entry> {
        let hash = naming.hash(name);
        let table = match &self.shards {
            Shards::Few(entries) => {
                let entries = entries.as_slice();
                return Some(&entries[naming.position(entries, hash, name)?]);
            }
            Shards::One(table) => table,
            Shards::Many(tables) => &tables[shard_index(hash, tables.len())],
        };
        table.find(hash, |entry| naming.matches(entry.name.as_bytes(), name))
    }

    /// The name must be free.
    #[inline]
    pub(super) fn insert(&mut self, naming: &Naming, name: &[u8], ino: Ino, kind: Kind) {
        match &self.shards {
            Shards::Few(_) if self.len == FEW_LEN => self.split(naming, 1),
            Shards::One(_) if self.len == SHARD_LEN => self.split(naming, SPLIT_WAYS),
            Shards::Many(tables) if self.len == tables.len() * SHARD_LEN => {
                self.split(naming, tables.len() * SPLIT_WAYS);
            }
            _ => {}
        }
        self.len += 1;
        let hash = naming.hash(name);
        let entry = Entry { name: Name::new(name), ino, kind, tag: hash as u16 };
        let table = match &mut self.shards {
            Shards::Few(entries) => return entries.push(entry),
            Shards::One(table) => table,
            Shards::Many(tables) => own(&mut tables[shard_index(hash, tables.len())]),
        };
        naming.add(table, hash, entry);
    }

    #[inline]
    pub(super) fn remove(&mut self, naming: &Naming, name: &[u8]) {
        let hash = naming.hash(name);
        let table = match &mut self.shards {
            Shards::Few(entries) => {
                if let Some(place) = naming.position(entries, hash, name) {
                    entries.swap_remove(place);
                    self.len -= 1;
                }
                return;
            }
            Shards::One(table) => table,
            Shards::Many(tables) => own(&mut tables[shard_index(hash, tables.len())]),
        };
        if let Ok(found) = table.find_entry(hash, |it| naming.matches(it.name.as_bytes(), name)) {
            found.remove();
            self.len -= 1;
        }
    }

    /// Deals the entries out to `count` tables.
    #[cold]
    fn split(&mut self, naming: &Naming, count: usize) {
        let mut tables = Vec::new();
        tables.resize_with(count, || HashTable::with_capacity(self.len / count + 1));
        for entry in self.entries() {
            let hash = naming.hash(entry.name.as_bytes());
            naming.add(&mut tables[shard_index(hash, count)], hash, entry.clone());
        }
        self.shards = match count {
            1 => Shards::One(tables.swap_remove(0)),
            _ => Shards::Many(tables.into_iter().map(Arc::new).collect()),
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_is_found_and_removed_in_a_list_in_one_table_and_in_many() {
        for len in [FEW_LEN, FEW_LEN + 1, SHARD_LEN + 1, SHARD_LEN * SPLIT_WAYS + 1] {
            let (naming, mut dir) = (Naming::new(Matching::Capitals), Directory::new(Ino::ROOT));
            let numbers = 0..len as u32;
            for n in numbers.clone() {
                dir.insert(&naming, format!("n{n}").as_bytes(), Ino(n), Kind::File);
            }
            let before = dir.clone();
            numbers
                .clone()
                .step_by(2)
                .for_each(|n| dir.remove(&naming, format!("N{n}").as_bytes()));
            for n in numbers {
                let find =
                    |dir: &Directory| Some(dir.get(&naming, format!("N{n}").as_bytes())?.ino);
                assert_eq!(
                    (find(&before), find(&dir)),
                    (Some(Ino(n)), (n % 2 == 1).then_some(Ino(n)))
                );
            }
            assert_eq!((dir.len(), dir.entries().count()), (len / 2, len / 2));
        }
    }
}
