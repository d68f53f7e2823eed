//! Answering from the cache, and filling it.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use twinfs_core::{FileSystem, Metadata, OpenOptions, Result, Symlinks};

use super::entries::{Entry, Question, cost};
use super::identity::Identity;
use super::state::Ticket;
use super::{Cache, Freshness};
use crate::content::version::is_same_version;

/// One question to the cache.
pub(super) struct Lookup<'a> {
    cache: &'a Cache,
    fs: &'a dyn FileSystem,
    question: Question,
    path: &'a Path,
    now: Duration,
}

impl<'a> Lookup<'a> {
    pub(super) fn new(
        cache: &'a Cache,
        fs: &'a dyn FileSystem,
        question: Question,
        path: &'a Path,
    ) -> Self {
        Self { cache, fs, question, path, now: cache.policy.now() }
    }

    pub(super) fn metadata(&self, symlinks: Symlinks) -> Result<Metadata> {
        if let Some(metadata) = self.fresh(|entry| entry.metadata.clone()) {
            return Ok(metadata);
        }
        let ticket = self.miss();
        let metadata = self.fs.stat_entry(self.path, symlinks)?;
        self.keep(metadata.clone(), &[], ticket);
        Ok(metadata)
    }

    pub(super) fn content(&self) -> Result<Vec<u8>> {
        // The copy is made outside the lock.
        if let Some(content) =
            self.fresh(|entry| entry.content.clone()).or_else(|| self.revalidated())
        {
            return Ok(content.to_vec());
        }
        let ticket = self.miss();
        let file = self.fs.open_file(self.path, OpenOptions::new().read(true))?;
        // Taken first, so that a change during the read shows as a newer version.
        let metadata = file.metadata().or_else(|_| self.fs.stat_entry(self.path, Symlinks::Follow));
        let mut content = Vec::new();
        file.handle().read_to_end(&mut content)?;
        // Another length means a change during the read, or a file made up each time, as in /proc.
        if let Ok(metadata) = metadata
            && metadata.is_file()
            && metadata.len() == content.len() as u64
        {
            self.keep(metadata, &content, ticket);
        }
        Ok(content)
    }

    fn freshness(&self, entry: &Entry) -> Freshness {
        self.cache.policy.freshness(self.path, self.now.saturating_sub(entry.checked_at))
    }

    /// A hit that needs no call underneath.
    fn fresh<T>(&self, take: impl FnOnce(&Entry) -> T) -> Option<T> {
        let state = &mut *self.cache.state.lock();
        let entry = state.entries.get(self.question, self.path.as_os_str())?;
        (entry.epoch == state.epoch && self.freshness(entry) == Freshness::Fresh).then(|| {
            state.stats.hits += 1;
            take(entry)
        })
    }

    /// A hit that needs the path to lead to the same version of the same file.
    fn revalidated(&self) -> Option<Arc<[u8]>> {
        let (ticket, known, freshness) = {
            let mut state = self.cache.state.lock();
            let ticket = state.ticket();
            let entry = state.entries.get(self.question, self.path.as_os_str())?;
            let freshness = self.freshness(entry);
            // Without an inode number, another file that was moved here could look the same.
            let is_traceable =
                entry.epoch == ticket.epoch || matches!(entry.identity, Identity::Inode(..));
            if freshness == Freshness::Expired || !is_traceable {
                return None;
            }
            (ticket, entry.metadata.clone(), freshness)
        };
        let found = self.fs.stat_entry(self.path, Symlinks::Follow).ok()?;

        let state = &mut *self.cache.state.lock();
        let entry = state.entries.get(self.question, self.path.as_os_str())?;
        (entry.metadata == known && is_same_version(&known, &found)).then(|| {
            entry.epoch = ticket.epoch;
            if freshness == Freshness::Revalidate {
                entry.checked_at = self.now;
            }
            state.stats.hits += 1;
            entry.content.clone()
        })
    }

    fn miss(&self) -> Ticket {
        let mut state = self.cache.state.lock();
        state.entries.remove(self.question, self.path.as_os_str());
        state.stats.misses += 1;
        state.ticket()
    }

    fn keep(&self, metadata: Metadata, content: &[u8], ticket: Ticket) {
        let Cache { state, policy, max_bytes } = self.cache;
        let path = self.path.as_os_str();
        if cost(path, content.len()) <= *max_bytes
            && policy.admits(self.path, content.len() as u64)
            && let Some(identity) = Identity::of(self.fs, self.path, &metadata)
        {
            let (content, checked_at, epoch) = (content.into(), self.now, ticket.epoch);
            let entry = Entry { identity, metadata, content, checked_at, epoch };
            state.lock().admit((self.question, path), entry, ticket, *max_bytes);
        }
    }
}
