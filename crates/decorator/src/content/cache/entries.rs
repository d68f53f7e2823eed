//! The entries of a cache, found by path or by file, and evicted in order of use.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ffi::OsStr;
use std::sync::Arc;
use std::time::Duration;

use twinfs_core::Metadata;

use super::identity::Identity;

/// Roughly what an entry takes in memory besides its path and content.
const ENTRY_COST: u64 = 512;

/// What was asked about a path. Each is kept apart: that a file could be described does not mean
/// that it may be read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Question {
    Content,
    Metadata,
    LinkMetadata,
}

impl Question {
    pub(super) const ALL: [Self; 3] = [Self::Content, Self::Metadata, Self::LinkMetadata];
}

/// The path is a string, because as a `Path`, `a/` would equal `a`.
type Key = (Question, Arc<OsStr>);

#[derive(Clone)]
pub(super) struct Entry {
    pub(super) identity: Identity,
    pub(super) metadata: Metadata,
    /// Empty for metadata.
    pub(super) content: Arc<[u8]>,
    /// The policy's time when it was fetched or revalidated.
    pub(super) checked_at: Duration,
    /// The [epoch](super::state::State) in which its path was last known to lead to it.
    pub(super) epoch: u64,
}

struct Slot {
    entry: Entry,
    /// Its place in the queue. A hit moves only `used`, and eviction catches up with it.
    queued: u64,
    used: u64,
}

/// It is a trait, with inline methods, so that only a program that makes a cache compiles its maps.
pub(super) trait Entries: Send {
    fn bytes(&self) -> u64;
    /// Counts as a use.
    fn get(&mut self, question: Question, path: &OsStr) -> Option<&mut Entry>;
    fn insert(&mut self, question: Question, path: &OsStr, entry: Entry);
    fn remove(&mut self, question: Question, path: &OsStr) -> Option<Entry>;
    fn remove_file(&mut self, identity: &Identity);
    /// Removes the entry that was used longest ago. `false` if there is none.
    fn evict(&mut self) -> bool;
    fn clear(&mut self);
}

#[derive(Default)]
struct Lru {
    by_path: [HashMap<Arc<OsStr>, Slot>; Question::ALL.len()],
    by_file: HashMap<Identity, BTreeSet<Key>>,
    queue: BTreeMap<u64, Key>,
    uses: u64,
    bytes: u64,
}

pub(super) fn cost(path: &OsStr, content_len: usize) -> u64 {
    ENTRY_COST + path.len() as u64 + content_len as u64
}

impl Entries for Lru {
    #[inline]
    fn bytes(&self) -> u64 {
        self.bytes
    }

    #[inline]
    fn get(&mut self, question: Question, path: &OsStr) -> Option<&mut Entry> {
        let slot = self.by_path[question as usize].get_mut(path)?;
        self.uses += 1;
        slot.used = self.uses;
        Some(&mut slot.entry)
    }

    #[inline]
    fn insert(&mut self, question: Question, path: &OsStr, entry: Entry) {
        self.remove(question, path);
        let path: Arc<OsStr> = path.into();
        self.uses += 1;
        self.bytes += cost(&path, entry.content.len());
        self.queue.insert(self.uses, (question, path.clone()));
        self.by_file.entry(entry.identity.clone()).or_default().insert((question, path.clone()));
        self.by_path[question as usize]
            .insert(path, Slot { entry, queued: self.uses, used: self.uses });
    }

    #[inline]
    fn remove(&mut self, question: Question, path: &OsStr) -> Option<Entry> {
        let (path, slot) = self.by_path[question as usize].remove_entry(path)?;
        self.bytes -= cost(&path, slot.entry.content.len());
        self.queue.remove(&slot.queued);
        if let Some(keys) = self.by_file.get_mut(&slot.entry.identity) {
            keys.remove(&(question, path));
            if keys.is_empty() {
                self.by_file.remove(&slot.entry.identity);
            }
        }
        Some(slot.entry)
    }

    #[inline]
    fn remove_file(&mut self, identity: &Identity) {
        for (question, path) in self.by_file.remove(identity).unwrap_or_default() {
            self.remove(question, &path);
        }
    }

    #[inline]
    fn evict(&mut self) -> bool {
        while let Some((_, (question, path))) = self.queue.pop_first() {
            match self.by_path[question as usize].get_mut(&path) {
                Some(slot) if slot.used > slot.queued => {
                    slot.queued = slot.used;
                    self.queue.insert(slot.used, (question, path));
                }
                _ => return self.remove(question, &path).is_some(),
            }
        }
        false
    }

    #[inline]
    fn clear(&mut self) {
        *self = Self::default();
    }
}

impl Default for Box<dyn Entries> {
    #[inline]
    fn default() -> Self {
        Box::<Lru>::default()
    }
}
