//! What the handles on one file share, and what outlives them.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use parking_lot::{Mutex, ReentrantMutex};
use twinfs_core::Metadata;

use super::key::Key;
use super::layout::CHUNK_LEN;
use super::state::State;
use crate::content::per_file::PerFile;
use crate::content::recent::Recent;
use crate::content::version::is_same_version;

/// One for the process, so that two decorators over one directory take turns as well.
static TURNS: PerFile<Turn> = PerFile::new();

#[derive(Debug, Default)]
pub(super) struct Turn {
    /// Held while a [`State`] is in use. One `Encryption` over another takes it twice.
    pub(super) lock: ReentrantMutex<()>,
    /// Counts the syncs by any handle, since one that only reads leaves no trace in the file.
    pub(super) syncs: AtomicU64,
    /// Each handle that may write holds a clone.
    pub(super) writers: Arc<()>,
}

/// Where one decorator keeps the state of one file.
#[derive(Default)]
pub(super) struct Slot {
    pub(super) state: Option<State>,
    /// [`Turn::syncs`] when the state was last used.
    pub(super) syncs_seen: u64,
    /// The stored file when a handle was last closed, unless the state has been used since.
    pub(super) closed_as: Option<Metadata>,
    /// The state is still the best guess at the length, but must be loaded again.
    pub(super) is_stale: bool,
}

impl fmt::Debug for Slot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Slot").finish_non_exhaustive()
    }
}

/// The keys of a decorator, and the states that it has read with them.
#[derive(Debug)]
pub(super) struct Keyring {
    /// The first one is for new files.
    pub(super) keys: Vec<Key>,
    open: PerFile<Mutex<Slot>>,
    /// Without these, each short append would read the whole journal.
    closed: Recent<Arc<Mutex<Slot>>>,
}

impl Keyring {
    pub(super) fn new(keys: Vec<Key>) -> Self {
        Self { keys, open: PerFile::new(), closed: Recent::default() }
    }

    pub(super) fn join(&self, file: &Metadata) -> (Arc<Turn>, Arc<Mutex<Slot>>) {
        // Files without numbers would all share one slot, and push each other out of it.
        let slot = if file.ino() == 0 { Arc::default() } else { self.open.get(file) };
        {
            let mut slot = slot.lock();
            slot.is_stale |= slot.closed_as.as_ref().is_some_and(|it| !is_same_version(it, file));
        }
        (TURNS.get(file), slot)
    }

    /// Keeps the state of a file that is being closed, if it took any work to load.
    pub(super) fn keep(&self, file: Metadata, slot: &Arc<Mutex<Slot>>) {
        let mut kept = slot.lock();
        match kept.state.as_ref().filter(|it| it.header.marks.is_some() || it.owes_header) {
            Some(state) => {
                self.closed.put(&file, slot.clone(), (state.changed.len() + 2) * CHUNK_LEN)
            }
            None => self.closed.forget(&file),
        }
        // A file that is still being created would otherwise lose that status to a mere reader.
        kept.closed_as = kept.state.as_ref().and_then(|state| state.exposed).map(|_| file);
    }

    /// The length that a file last had, for when it cannot be opened.
    pub(super) fn last_len(&self, file: &Metadata) -> Option<u64> {
        let slot = self.open.get(file);
        let slot = slot.lock();
        slot.state.as_ref().filter(|it| it.stored_len == file.len()).map(|it| it.len)
    }
}
