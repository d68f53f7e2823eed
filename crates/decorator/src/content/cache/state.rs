//! The entries, and what keeps them true while other threads make changes.

use std::collections::{HashMap, VecDeque};
use std::ffi::OsStr;
use std::path::Path;
use std::sync::{Arc, Weak};

use twinfs_core::File;

use super::entries::{Entries, Entry, Question, cost};
use super::identity::Identity;
use super::stats::CacheStats;

/// How many changed files are remembered for the sake of fetches that are under way.
const REMEMBERED: usize = 1024;
/// How many handles are kept open for the next reader of their file.
const PARKED: usize = 64;

#[derive(Default)]
pub(super) struct State {
    pub(super) entries: Box<dyn Entries>,
    pub(super) stats: CacheStats,
    /// Moves on when any path may have come to lead elsewhere, or to be forbidden. An entry of an
    /// earlier epoch is not served until its path has been followed again.
    pub(super) epoch: u64,
    /// Counts changes, to tell which of them a fetch may have missed.
    clock: u64,
    changed_at: HashMap<Identity, u64>,
    /// Up to here, any file may have changed.
    forgotten_until: u64,
    /// The changes by path that were ever begun, and those that are not finished.
    pub(super) changes_begun: u64,
    pub(super) changes_running: usize,
    /// Idle handles, each with the content that it has. Closing one calls the filesystem
    /// underneath, so that is never done under the lock.
    pub(super) parked: VecDeque<(Weak<[u8]>, File)>,
}

/// The moment before a fetch.
#[derive(Debug, Clone, Copy)]
pub(super) struct Ticket {
    pub(super) epoch: u64,
    clock: u64,
}

impl State {
    pub(super) const fn ticket(&self) -> Ticket {
        Ticket { epoch: self.epoch, clock: self.clock }
    }

    pub(super) fn has_changed(&self, identity: &Identity, since: Ticket) -> bool {
        *self.changed_at.get(identity).unwrap_or(&self.forgotten_until) > since.clock
    }

    /// Whether nothing has been done to the file, or to the way to it.
    pub(super) fn is_untouched(&self, identity: &Identity, since: Ticket) -> bool {
        self.epoch == since.epoch && !self.has_changed(identity, since)
    }

    /// Keeps an idle handle, and gives back one for which there is no use or no room.
    pub(super) fn park(&mut self, entry: &Entry, since: Ticket, file: File) -> Option<File> {
        if self.changes_running > 0 || !self.is_untouched(&entry.identity, since) {
            return Some(file);
        }
        self.parked.push_back((Arc::downgrade(&entry.content), file));
        (self.parked.len() > PARKED).then(|| self.parked.pop_front())?.map(|(_, file)| file)
    }

    pub(super) fn unpark(&mut self, entry: &Entry) -> Option<File> {
        let content = Arc::downgrade(&entry.content);
        let index = self.parked.iter().rposition(|(of, _)| of.ptr_eq(&content))?;
        self.parked.remove(index).map(|(_, file)| file)
    }

    /// Keeps a fetched entry, unless the file was changed meanwhile.
    pub(super) fn admit(
        &mut self,
        (question, path): (Question, &OsStr),
        entry: Entry,
        ticket: Ticket,
        max_bytes: u64,
    ) {
        if !self.has_changed(&entry.identity, ticket) {
            self.entries.remove(question, path);
            let room = max_bytes.saturating_sub(cost(path, entry.content.len()));
            while self.entries.bytes() > room && self.entries.evict() {
                self.stats.evictions += 1;
            }
            self.entries.insert(question, path, entry);
        }
    }

    pub(super) fn file_changed(&mut self, identity: &Identity) {
        if self.changed_at.len() >= REMEMBERED {
            self.changed_at.clear();
            self.forgotten_until = self.clock;
        }
        self.clock += 1;
        self.changed_at.insert(identity.clone(), self.clock);
        self.entries.remove_file(identity);
    }

    /// Drops what was fetched by this path, with what other paths hold of the same file.
    pub(super) fn path_changed(&mut self, path: &Path) {
        for question in Question::ALL {
            if let Some(entry) = self.entries.remove(question, path.as_os_str()) {
                self.file_changed(&entry.identity);
            }
        }
    }

    pub(super) fn anything_changed(&mut self) {
        self.clock += 1;
        self.forgotten_until = self.clock;
        self.changed_at.clear();
        self.entries.clear();
    }
}
