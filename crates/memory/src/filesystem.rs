//! The twin as its user holds it: making one, forking it, and looking at it as someone else.

use std::fmt;
use std::io::ErrorKind;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;

use triomphe::Arc;
use twinfs_core::{Error, Flavor, Result};

use crate::config::Config;
use crate::shared::Shared;
use crate::store::Tree;
use crate::{Builder, User};

/// A filesystem in memory that answers as the disk would, error for error.
///
/// A new one is an empty `/` of mode 755, owned and used by the unprivileged user 1000:1000, with
/// umask 022. Permissions therefore bite even when the tests run as root. It can be used from any
/// number of threads, and each call of [`FileSystem`](twinfs_core::FileSystem) that stands for one
/// system call is atomic.
///
/// [`clone`](Clone::clone) gives another handle on the same tree, and [`fork`](Self::fork) an
/// independent copy.
///
/// ```
/// use twinfs::prelude::*;
/// use twinfs::MemoryFileSystem;
///
/// let fs = MemoryFileSystem::linux();
/// fs.create_dir("/logs")?;
/// fs.write("/logs/today", "started")?;
///
/// let error = fs.remove_dir("/logs").unwrap_err();
/// assert_eq!(
///     error.to_string(),
///     r#"failed to remove directory "/logs": Directory not empty (os error 39)"#,
/// );
/// # Ok::<(), twinfs::Error>(())
/// ```
#[derive(Clone)]
pub struct MemoryFileSystem {
    pub(crate) shared: std::sync::Arc<Shared>,
    pub(crate) user: User,
}

impl MemoryFileSystem {
    /// An empty filesystem of the host's flavour.
    #[must_use]
    pub fn new() -> Self {
        Self::builder().build()
    }

    /// A filesystem of the host's flavour in which the temporary, home and working directories
    /// exist, also at the paths that `std::env` gives. See [`Builder::with_places`].
    ///
    /// ```
    /// use twinfs::{MemoryFileSystem, prelude::*};
    ///
    /// let fs = MemoryFileSystem::with_places();
    /// fs.write(std::env::temp_dir().join("draft"), "in memory")?;
    /// assert_eq!(fs.current_dir()?, std::env::current_dir()?);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    #[must_use]
    pub fn with_places() -> Self {
        Self::builder().with_places().build()
    }

    /// An empty filesystem that answers as Linux does, on any host.
    #[must_use]
    pub fn linux() -> Self {
        Self::builder().flavor(Flavor::Linux).build()
    }

    /// An empty filesystem that answers as macOS does on APFS, on any host.
    #[must_use]
    pub fn macos() -> Self {
        Self::builder().flavor(Flavor::MacOs).build()
    }

    /// An empty `C:\` that answers as Windows does on NTFS, on any host.
    #[must_use]
    pub fn windows() -> Self {
        Self::builder().flavor(Flavor::Windows).build()
    }

    /// Chooses the user, the limits, the clock and the rest.
    pub fn builder() -> Builder {
        Builder::new()
    }

    pub(crate) fn from_parts(config: Config, tree: Arc<Tree>, user: User) -> Self {
        Self { shared: Shared::new(config, tree).into(), user }
    }

    /// A new filesystem with the same settings.
    pub(crate) fn with_tree(&self, tree: Tree) -> Self {
        Self::from_parts(self.shared.config.clone(), Arc::new(tree), self.user.clone())
    }

    /// Another handle on the same tree and working directory, which acts as `user`.
    #[must_use]
    pub fn as_user(&self, user: User) -> Self {
        Self { shared: self.shared.clone(), user }
    }

    /// An independent copy with the same settings, in constant time. The two share memory until
    /// one of them changes it. Open files, locks and watchers stay behind.
    ///
    /// ```
    /// # use twinfs::prelude::*;
    /// # use twinfs::MemoryFileSystem;
    /// let fixture = MemoryFileSystem::new();
    /// fixture.write("/config", "shared")?;
    ///
    /// let fs = fixture.fork();
    /// fs.write("/config", "mine")?;
    /// assert_eq!(fixture.read_to_string("/config")?, "shared");
    /// # Ok::<(), twinfs::Error>(())
    /// ```
    #[must_use]
    pub fn fork(&self) -> Self {
        self.snapshot().into_filesystem()
    }

    /// The tree and the working directory as they are now, in constant time.
    #[must_use]
    pub fn snapshot(&self) -> Snapshot {
        let state = self.shared.lock();
        let mut tree = state.tree.clone();
        for ino in state.session.files.unnamed(&tree) {
            Arc::make_mut(&mut tree).release(ino);
        }
        Snapshot { config: self.shared.config.clone(), tree, user: self.user.clone() }
    }

    /// Goes back to a snapshot, for every clone. Files that are open become stale (`ESTALE`) and
    /// lose their locks, and watchers report an overflow.
    ///
    /// # Errors
    /// `InvalidInput` if the snapshot is of another flavour or case rule.
    pub fn restore(&self, snapshot: &Snapshot) -> Result<()> {
        let (theirs, ours) = (&snapshot.config, &self.shared.config);
        if (theirs.rules.flavor, theirs.case_rule) != (ours.rules.flavor, ours.case_rule) {
            let reason = "cannot restore a snapshot of another flavour or case rule";
            return Err(Error::new(ErrorKind::InvalidInput, reason));
        }
        let _old_is_dropped_outside_the_lock = self.shared.write(&self.user, |edit| {
            let old = std::mem::replace(edit.tree, Tree::clone(&snapshot.tree));
            edit.tree.succeed(&old);
            edit.session.files.orphan_all();
            edit.session.tell(|observers| observers.restored(edit.tree));
            self.shared.era.fetch_add(1, Relaxed);
            old
        });
        self.shared.unlocked.notify_all();
        Ok(())
    }

    /// The path that each handle still open was opened with, sorted.
    #[must_use]
    // So that only its callers have the sort compiled.
    #[inline]
    pub fn open_files(&self) -> Vec<PathBuf> {
        let mut paths = self.shared.lock().session.files.paths();
        paths.sort_unstable();
        paths
    }
}

// No code of a caller runs in the middle of a change, so a panic cannot leave one half done.
impl UnwindSafe for MemoryFileSystem {}
impl RefUnwindSafe for MemoryFileSystem {}
impl UnwindSafe for Snapshot {}
impl RefUnwindSafe for Snapshot {}

impl Default for MemoryFileSystem {
    fn default() -> Self {
        Self::new()
    }
}

/// Shows no names and no content.
impl fmt::Debug for MemoryFileSystem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MemoryFileSystem")
            .field("flavor", &self.shared.config.rules.flavor)
            .field("user", &self.user)
            .finish_non_exhaustive()
    }
}

/// A [`MemoryFileSystem`] at one moment. It never changes.
#[derive(Clone)]
pub struct Snapshot {
    pub(crate) config: Config,
    pub(crate) tree: Arc<Tree>,
    user: User,
}

impl Snapshot {
    /// A new filesystem that starts from this moment, with the settings of the one it was taken of.
    #[must_use]
    pub fn fork(&self) -> MemoryFileSystem {
        self.clone().into_filesystem()
    }

    pub(crate) fn into_filesystem(self) -> MemoryFileSystem {
        MemoryFileSystem::from_parts(self.config, self.tree, self.user)
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot")
            .field("flavor", &self.config.rules.flavor)
            .field("inodes", &self.tree.inodes_used())
            .finish_non_exhaustive()
    }
}
