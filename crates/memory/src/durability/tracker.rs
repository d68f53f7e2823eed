//! Asking a twin to keep track of what is durable.

use std::io::ErrorKind;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use twinfs_core::{Error, Result};

use super::outcome::Outcome;
use super::replay::Replay;
use crate::MemoryFileSystem;
use crate::session::Journal;

/// Keeps track of what a [`MemoryFileSystem`] has made durable, until it is dropped. Meanwhile a
/// copy of all that is written is kept.
///
/// The content of a file is durable after a sync of the file, and the entries of a directory after
/// a sync of the directory. So a new file needs both.
///
/// ```
/// use twinfs::prelude::*;
/// use twinfs::MemoryFileSystem;
///
/// let fs = MemoryFileSystem::new();
/// let durability = fs.track_durability();
///
/// fs.write("/save", "progress")?;
/// fs.sync_dir("/")?;
/// assert_eq!(durability.crash().read_to_string("/save")?, "");
///
/// fs.open_with("/save", twinfs::OpenOptions::new().write(true))?.sync_all()?;
/// assert_eq!(durability.crash().read_to_string("/save")?, "progress");
/// # Ok::<(), twinfs::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "dropping it ends the tracking"]
pub struct Durability {
    fs: MemoryFileSystem,
    key: u64,
}

impl MemoryFileSystem {
    /// Takes the filesystem as it is now as durable, and starts to track what becomes so.
    /// [`restore`](Self::restore) starts afresh from the snapshot.
    pub fn track_durability(&self) -> Durability {
        static NEXT_KEY: AtomicU64 = AtomicU64::new(0);
        let key = NEXT_KEY.fetch_add(1, Relaxed);
        let state = &mut *self.shared.lock();
        let journal = Journal::new(&state.tree, state.session.files.unnamed(&state.tree));
        state.session.observe(&state.tree).journals.push((key, journal));
        Durability { fs: self.clone(), key }
    }

    /// Notes that the work under [`crash_states`](crate::crash_states) has come this far, for
    /// example that it has told its caller of a commit. Each state has the
    /// [`checkpoints`](crate::CrashState::checkpoints) that came before its cut. Anywhere else
    /// it does nothing.
    pub fn checkpoint(&self, label: impl AsRef<str>) {
        let label = label.as_ref();
        self.shared.lock().session.tell(|observers| {
            observers.journals.iter_mut().for_each(|(_, journal)| journal.checkpoint(label));
        });
    }

    /// Makes the `nth` sync of a file from now on fail with `EIO`, and drop the file's unsynced
    /// writes as Linux does. The next one is 1.
    ///
    /// Reads still show those writes, and a second sync reports success, but a power cut can lose
    /// them until they are written again.
    ///
    /// ```
    /// use twinfs::prelude::*;
    /// use twinfs::MemoryFileSystem;
    ///
    /// let fs = MemoryFileSystem::new();
    /// fs.write("/save", "old")?;
    /// let durability = fs.track_durability();
    /// fs.fail_sync(1)?;
    ///
    /// let file = fs.open_with("/save", twinfs::OpenOptions::new().write(true))?;
    /// file.write_all_at(b"new", 0)?;
    /// file.sync_all().or_else(|_| file.sync_all())?;
    /// assert_eq!(fs.read_to_string("/save")?, "new");
    /// assert_eq!(durability.crash().read_to_string("/save")?, "old");
    /// # Ok::<(), twinfs::Error>(())
    /// ```
    ///
    /// # Errors
    /// `InvalidInput` if `nth` is 0, or if this is neither the work of
    /// [`crash_states`](crate::crash_states) nor under [`track_durability`](Self::track_durability).
    pub fn fail_sync(&self, nth: u64) -> Result<()> {
        let mut state = self.shared.lock();
        let journals = state.session.observers.as_mut().map(|it| &mut it.journals);
        let reason = match journals.filter(|journals| !journals.is_empty()) {
            _ if nth == 0 => "syncs count from 1",
            None => "a sync can only be made to fail while durability is tracked",
            Some(journals) => {
                journals.iter_mut().for_each(|(_, journal)| journal.failing_syncs.push(nth));
                return Ok(());
            }
        };
        Err(Error::new(ErrorKind::InvalidInput, reason))
    }
}

impl Durability {
    /// A new filesystem with all that is not durable gone. The tracked one goes on unharmed.
    #[must_use]
    #[inline]
    pub fn crash(&self) -> MemoryFileSystem {
        let state = self.fs.shared.lock();
        let mut journals = state.session.observers.iter().flat_map(|it| &it.journals);
        let (_, journal) = journals.find(|(key, _)| *key == self.key).expect(KEPT);
        let mut outcome = Outcome::all_lost(journal, journal.steps.len());
        self.fs.with_tree(Replay::once(journal).tree(journal, &mut outcome))
    }

    pub(super) fn into_journal(self) -> Journal {
        self.take_journal().expect(KEPT)
    }

    fn take_journal(&self) -> Option<Journal> {
        self.fs.shared.lock().session.tell(|observers| {
            let index = observers.journals.iter().position(|(key, _)| *key == self.key)?;
            Some(observers.journals.remove(index).1)
        })?
    }
}

const KEPT: &str = "only its tracker takes a journal away";

impl Drop for Durability {
    fn drop(&mut self) {
        self.take_journal();
    }
}
