//! Changes held in memory until they are committed.
//!
//! The stage is a twin into which each entry of the base is mirrored when a path first meets it.
//! The twin then answers every call, so its checks and errors are the kernel's. What is staged is
//! the difference between the twin and what is known of the base, and a commit works that
//! difference off one step at a time.

mod calls;
mod changes;
mod commit;
mod conflict;
mod draft;
mod half_move;
mod handle;
mod mirror;
mod originals;
mod plan;
mod siblings;
mod slot;
mod steps;
mod transfer;

use std::fmt;

pub use changes::{StagedChange, StagedChanges};
use commit::Commit;
use mirror::Stage;
use parking_lot::RwLock;
use twinfs_core::{FileSystem, Result};

use crate::names::namespace::{NamespaceView, WorkingDir, implement_by_view};

/// Holds changes in memory over any filesystem, to be listed, committed or rolled back.
///
/// Every call sees the changes made so far, and fails as it would on the base. The base is only
/// read until [`commit`](Self::commit), so it may be read-only for a dry run. Dropping the stage
/// drops its changes.
///
/// ```
/// use twinfs::MemoryFileSystem;
/// use twinfs::decorator::Staged;
/// use twinfs::prelude::*;
///
/// let disk = MemoryFileSystem::linux();
/// disk.write("/draft", "text")?;
///
/// let fs = Staged::new(&disk);
/// fs.create_dir("/done")?;
/// fs.rename("/draft", "/done/essay")?;
/// assert_eq!(
///     fs.changes()?.to_string(),
///     "create \"/done\"\nrename \"/draft\" to \"/done/essay\"\n",
/// );
/// assert!(disk.exists("/draft")?);
///
/// fs.commit()?;
/// assert_eq!(disk.read_to_string("/done/essay")?, "text");
/// # Ok::<(), twinfs::Error>(())
/// ```
///
/// An entry of the base is remembered as it was when the stage first met it. The content of a file
/// is read from the base until the file is opened to write. The stage holds 4 GiB of content, and
/// has a working directory of its own, which starts where that of the base is.
pub struct Staged<F> {
    base: F,
    stage: Stage,
    working_dir: RwLock<WorkingDir>,
}

impl<F: FileSystem> Staged<F> {
    /// An empty stage over `base`. To keep the use of that, pass a reference or an `Arc`.
    #[must_use]
    pub fn new(base: F) -> Self {
        Self { stage: Stage::over(&base), base, working_dir: RwLock::new(WorkingDir::Inner) }
    }

    /// The base, which does not show what is staged.
    pub const fn inner(&self) -> &F {
        &self.base
    }

    /// What a commit would change, which prints as a dry run. It is the net effect: a file that
    /// was created and removed again is not in it.
    ///
    /// # Errors
    /// If a staged entry lies deeper than the longest path, or the base fails while it is
    /// searched for the other hard links of a changed file.
    pub fn changes(&self) -> Result<StagedChanges> {
        let _calls_wait = self.working_dir.write();
        let mut known = self.stage.known.lock();
        Ok(self.stage.plan(&self.base, &mut known)?.changes(&known.originals))
    }

    /// Applies the staged changes to the base, and gives what they were.
    ///
    /// Each file is replaced atomically and synced, and nothing is removed before all is written.
    /// **The commit as a whole is not atomic.** After a failure the steps that were done stay done
    /// and the rest stays staged, so calling it again finishes the work. Files that are open stay
    /// open, and what is written to them later is staged again.
    ///
    /// # Errors
    /// `ResourceBusy`, with the path and before anything is changed, if the base has changed under
    /// a staged entry since the stage first met it. Otherwise the error of the step that failed.
    pub fn commit(&self) -> Result<StagedChanges> {
        let _calls_wait = self.working_dir.write();
        let _handles_wait = self.stage.gate.write();
        let mut known = self.stage.known.lock();
        let changes = Commit::run(&self.base, &self.stage, &mut known)?;
        if !self.stage.has_open_files() {
            // Nothing is staged any more, and forgetting the mirror gives its memory back.
            self.stage.clear(&mut known)?;
        }
        Ok(changes)
    }

    /// Drops the staged changes, and shows the base as it is now. Files that are open become stale.
    ///
    /// It does not undo the steps of a commit that failed, and finishes a rename that one left half
    /// done in an object store.
    ///
    /// # Errors
    /// If that fails, or a temporary file that such a commit left in the base cannot be removed.
    /// The changes are then still staged.
    pub fn rollback(&self) -> Result<()> {
        let _calls_wait = self.working_dir.write();
        let mut known = self.stage.known.lock();
        known.originals.sweep(&self.base)?;
        self.stage.clear(&mut known)
    }

    fn view(&self) -> NamespaceView<'_, calls::Staging<'_>> {
        let namespace = calls::Staging { base: &self.base, stage: &self.stage };
        NamespaceView { namespace, working_dir: &self.working_dir }
    }
}

implement_by_view!(impl<F> FileSystem for Staged<F>);

impl<F: fmt::Debug> fmt::Debug for Staged<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Staged").field("base", &self.base).finish_non_exhaustive()
    }
}
