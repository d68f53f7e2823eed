//! A writable layer over layers that are never written.

mod calls;
mod copy_up;
mod handle;
mod inodes;
mod layers;
mod lookup;
mod prepare;
mod readers;
mod records;
mod removed;
mod unseen;

use std::fmt;
use std::sync::Arc;

use layers::{Layers, as_lower};
pub(super) use records::RECORDS_DIR;
use twinfs_core::{FileSystem, Result};

use crate::names::namespace::{NamespaceView, implement_by_view};

/// A writable upper layer over lower layers that are never written.
///
/// A name is looked up from the top down, and directories of one name are merged. The first change
/// to a lower entry copies it up, with its permissions, its times and its other hard links. Files
/// that are open then go on with the copy. Renaming a lower directory copies all that it holds.
///
/// ```
/// use twinfs::MemoryFileSystem;
/// use twinfs::decorator::Overlay;
/// use twinfs::prelude::*;
///
/// let defaults = MemoryFileSystem::new();
/// defaults.write("theme", "light")?;
/// defaults.write("tips", "on")?;
///
/// let fs = Overlay::new(MemoryFileSystem::new(), [defaults.clone()])?;
/// fs.write("theme", "dark")?;
/// fs.remove_file("tips")?;
///
/// assert_eq!(fs.read_to_string("theme")?, "dark");
/// assert!(!fs.exists("tips")?);
/// assert_eq!(defaults.read_to_string("theme")?, "light");
/// # Ok::<(), twinfs::Error>(())
/// ```
///
/// The upper layer holds all the state, so a later overlay of the same layers shows the same tree,
/// also after a crash. What was removed is listed in `.twinfs-overlay` at its root. That name,
/// `.twinfs-removed` and `.twinfs-copy` are hidden, and cannot be created. Nothing else may change
/// a layer while the overlay is in use.
///
/// A copy keeps the holes, extended attributes and inode number of its original, and the owner if
/// the upper layer lets you set it. Otherwise it is yours, so you can change a lower file of
/// another user if its owner could. The entries of a lower layer that has no users, such as an
/// archive or an object store, show as yours from the start, unless you are root.
///
/// A file that is open or has other hard links is copied even to be removed or overwritten, and
/// finding those links can take one search of its layer. A lower layer is read as its own user,
/// and on Windows a share mode or a lock of another program can keep a file from being copied.
///
/// The upper layer may be a [`Staged`](crate::Staged). Its commit is not atomic, so after a crash
/// in one, a renamed entry can show under both of its names.
pub struct Overlay(Arc<Layers<Box<dyn FileSystem>>>);

impl Overlay {
    /// Puts `upper` over `lowers`, of which the first is the highest. For lower layers of different
    /// types, pass each as a `Box<dyn FileSystem>`.
    ///
    /// Paths are written, and names compared, as in `upper`. The working directory starts where
    /// that of the first lower layer is. If a crash has interrupted a copy, it is cleared away.
    ///
    /// # Errors
    /// If the root of `upper`, or its list of removed entries, cannot be read.
    pub fn new<L: FileSystem + 'static>(
        upper: impl FileSystem + 'static,
        lowers: impl IntoIterator<Item = L>,
    ) -> Result<Self> {
        let case_rule = upper.properties().case_rule();
        let lowers = lowers.into_iter().map(|lower| as_lower(lower, case_rule)).collect();
        Layers::new(Box::new(upper) as _, lowers).map(|layers| Self(Arc::new(layers)))
    }

    fn view(&self) -> NamespaceView<'_, &Arc<Layers<Box<dyn FileSystem>>>> {
        NamespaceView { namespace: &self.0, working_dir: &self.0.working_dir }
    }
}

implement_by_view!(impl FileSystem for Overlay);

impl fmt::Debug for Overlay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Overlay")
            .field("upper", &self.0.upper)
            .field("lowers", &self.0.lowers)
            .finish()
    }
}
