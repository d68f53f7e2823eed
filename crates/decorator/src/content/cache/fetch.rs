//! Answering from the cache, and filling it.

use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use twinfs_core::{File, FileSystem, Metadata, OpenOptions, Result, Symlinks};

use super::change::track_reader;
use super::detached::Detached;
use super::entries::{Entry, Question};
use super::holdings::Holdings;
use super::identity::Identity;
use super::policy::Freshness;
use super::reading::{Reading, Source, needs_no_handle};
use super::state::Ticket;
use crate::content::version::is_same_version;

/// One question to the cache.
pub(super) struct Inquiry<'a> {
    cache: &'a Holdings,
    fs: &'a dyn FileSystem,
    question: Question,
    path: &'a Path,
    now: Duration,
}

impl<'a> Inquiry<'a> {
    pub(super) fn new(
        cache: &'a Holdings,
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
        if let Some(content) = self.fresh(|entry| entry.content.clone()) {
            return Ok(content.to_vec());
        } else if let Some(entry) = self.revalidated(|| self.stat()) {
            return Ok(entry.content.to_vec());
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

    /// Opens the file for reading. A hit needs no call underneath if an idle handle is at hand.
    pub(super) fn open(&self, options: &OpenOptions) -> Result<File> {
        let (properties, ticket) =
            (self.fs.properties_at(self.path), self.cache.state.lock().ticket());
        let reading = |file: File, entry, source| {
            file.decorate(Reading::new(
                (self.cache, self.path.into()),
                (entry, ticket),
                source,
                properties,
            ))
        };
        let is_plain = *options.clone().vetted(false) == *OpenOptions::new().read(true);
        let hit =
            is_plain.then(|| self.fresh(Entry::clone).or_else(|| self.revalidated(|| self.stat())));
        let hit = hit.flatten();
        if let Some(entry) = hit.clone() {
            if needs_no_handle(properties) {
                let (path, position) = (self.path.into(), Arc::default());
                return Ok(File::new(Detached { path, entry, properties, position }));
            }
            let parked = self.cache.state.lock().unpark(&entry);
            if let Some(file) = parked {
                return Ok(reading(file, entry, Source::Memory));
            }
        }

        let file = self.fs.open_file(self.path, options).inspect_err(|error| {
            if error.kind() == ErrorKind::NotFound {
                self.cache.state.lock().path_changed(self.path);
            }
        })?;
        let found = (!options.is_metadata_only()).then(|| file.metadata().ok()).flatten();
        let Some(found) = found.filter(Metadata::is_file) else {
            return Ok(track_reader(&self.cache.state, file));
        };
        let known = match hit {
            Some(entry) => is_same_version(&entry.metadata, &found).then_some(entry),
            None => self.revalidated(|| Some(found.clone())),
        };
        if let Some(entry) = known {
            return Ok(reading(file, entry, Source::Memory));
        }
        self.miss();
        // A file of the kernel's says that it is empty, and is not.
        let is_wanted = found.len() > 0 && self.cache.wants(self.path, found.len());
        Ok(match is_wanted.then(|| self.entry(found, &[], ticket)).flatten() {
            Some(entry) => reading(file, entry, Source::Gathering(Vec::new(), 0)),
            None => track_reader(&self.cache.state, file),
        })
    }

    fn stat(&self) -> Option<Metadata> {
        self.fs.stat_entry(self.path, Symlinks::Follow).ok()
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
    fn revalidated(&self, describe: impl FnOnce() -> Option<Metadata>) -> Option<Entry> {
        let (ticket, known, freshness) = {
            let mut state = self.cache.state.lock();
            let ticket = state.ticket();
            let entry = state.entries.get(self.question, self.path.as_os_str())?;
            let freshness = self.freshness(entry);
            // Without an inode number or a version, another file that was moved here could look the same.
            let is_traceable = entry.epoch == ticket.epoch
                || matches!(entry.identity, Identity::Inode(..))
                || entry.metadata.version().is_some();
            if freshness == Freshness::Expired || !is_traceable {
                return None;
            }
            (ticket, entry.metadata.clone(), freshness)
        };
        let found = describe()?;

        let state = &mut *self.cache.state.lock();
        let entry = state.entries.get(self.question, self.path.as_os_str())?;
        (entry.metadata == known && is_same_version(&known, &found)).then(|| {
            entry.epoch = ticket.epoch;
            if freshness == Freshness::Revalidate {
                entry.checked_at = self.now;
            }
            state.stats.hits += 1;
            entry.clone()
        })
    }

    fn miss(&self) -> Ticket {
        let mut state = self.cache.state.lock();
        state.entries.remove(self.question, self.path.as_os_str());
        state.stats.misses += 1;
        state.ticket()
    }

    fn keep(&self, metadata: Metadata, content: &[u8], ticket: Ticket) {
        if self.cache.wants(self.path, content.len() as u64)
            && let Some(entry) = self.entry(metadata, content, ticket)
        {
            self.cache.admit(self.question, self.path, entry, ticket);
        }
    }

    fn entry(&self, metadata: Metadata, content: &[u8], ticket: Ticket) -> Option<Entry> {
        let identity = Identity::of(self.fs, self.path, &metadata)?;
        let (content, checked_at, epoch) = (content.into(), self.now, ticket.epoch);
        Some(Entry { identity, metadata, content, checked_at, epoch })
    }
}
