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
mod fetch;
mod forget;
mod half_move;
mod handle;
mod mirror;
mod originals;
mod plan;
mod progress;
mod siblings;
mod slot;
mod steps;
mod tidy;
mod write;

use std::fmt;

pub use changes::{StagedChange, StagedChanges};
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
/// An entry of the base is remembered as it was when the stage first met it, until the next commit
/// at which it is not open, or the next rollback. The content of a file is read from the base until
/// the file is opened to write. The stage holds 4 GiB of content, and has a working directory of
/// its own, which starts where that of the base is. Inode numbers, the link counts of directories
/// and locks are the stage's own too.
///
/// Permissions are checked for the user that [`FileSystem::credentials`] names. Where the base
/// names none, as on Windows or when its parts act as different users, they are left to the commit,
/// and new entries get the umask 022.
pub struct Staged<F> {
    stage: Stage<F>,
    working_dir: RwLock<WorkingDir>,
}

impl<F: FileSystem> Staged<F> {
    /// An empty stage over `base`. To keep the use of that, pass a reference or an `Arc`.
    #[must_use]
    pub fn new(base: F) -> Self {
        Self { stage: Stage::over(base), working_dir: RwLock::new(WorkingDir::Inner) }
    }

    /// The base, which does not show what is staged.
    pub const fn inner(&self) -> &F {
        &self.stage.base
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
        Ok(self.stage().plan(&mut known)?.changes(&known.originals))
    }

    /// Applies the staged changes to the base, and gives what they were.
    ///
    /// Each file is replaced atomically, and nothing is removed before all is written. Once it has
    /// returned, all of it is durable. Files that are open stay open, and what is written to them
    /// later is staged again.
    ///
    /// **The commit as a whole is not atomic.** After a failure the steps that were done stay done
    /// and the rest stays staged, so calling it again finishes the work.
    ///
    /// Two entries that trade names do so in one step, where the base can. If three or more go
    /// round, no order of steps keeps each under one of its names. One then waits beside its old
    /// name for a few steps, as `.tmp`, twelve digits and `-NAME~`, as does an old entry where a
    /// directory replaces it or is replaced. A failure puts it back, and after a crash it is found there. A
    /// read-only entry that has to be changed is open to its owner meanwhile, and a crash leaves
    /// it so.
    ///
    /// A file that is replaced keeps its holes and extended attributes, and its owner if you may set
    /// that. Its other hard links are replaced too. Finding them can take a search of the whole
    /// volume, and one that is out of reach keeps the old content.
    ///
    /// # Errors
    /// `ResourceBusy`, with the path and before anything is changed, if the base has changed under
    /// a staged entry since the stage first met it, or has more in a directory that is to go. That
    /// shows in the metadata, and for a file of up to 4 MiB that was opened, removed or replaced, in
    /// a hash of the content. Otherwise the error of the step that failed.
    pub fn commit(&self) -> Result<StagedChanges> {
        let _calls_wait = self.working_dir.write();
        self.stage().commit()
    }

    /// Drops the staged changes, and shows the base as it is now. Files that are open become stale.
    ///
    /// It does not undo the steps of a commit that failed. If that could not clear its temporary
    /// entries away, this does, and finishes a rename that was left half done in an object store.
    ///
    /// # Errors
    /// If that fails again. The changes are then still staged.
    pub fn rollback(&self) -> Result<()> {
        let _calls_wait = self.working_dir.write();
        let (stage, mut known) = (self.stage(), self.stage.known.lock());
        stage.steps(&mut known).tidy_up()?;
        stage.forget_all(&mut known)
    }

    /// All types of base share this one's code.
    fn stage(&self) -> &Stage<dyn FileSystem + '_> {
        &self.stage
    }

    fn view(&self) -> NamespaceView<'_, &Stage<dyn FileSystem + '_>> {
        NamespaceView { namespace: self.stage(), working_dir: &self.working_dir }
    }
}

implement_by_view!(impl<F> FileSystem for Staged<F>);

impl<F: fmt::Debug> fmt::Debug for Staged<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Staged").field("base", &self.stage.base).finish_non_exhaustive()
    }
}
