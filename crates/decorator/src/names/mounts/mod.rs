//! Several filesystems in one tree.

mod calls;
mod scaffold;
mod table;

use std::path::Path;

use parking_lot::RwLock;
use table::Table;
use twinfs_core::{FileSystem, Result};

use crate::names::namespace::{NamespaceView, WorkingDir, implement_by_view};

/// Several filesystems in one tree, as `mount` joins them.
///
/// A mount point shows in listings and hides what was there. It need not exist: missing
/// directories on the way to it appear, empty and read-only. `..` and symbolic links lead from one
/// filesystem to another. A rename or a hard link between two fails with `CrossesDevices`, and a
/// mount point or a directory above one cannot be moved or removed (`ResourceBusy`).
///
/// ```
/// use std::io::ErrorKind;
/// use twinfs::MemoryFileSystem;
/// use twinfs::decorator::Mounts;
/// use twinfs::prelude::*;
///
/// let uploads = MemoryFileSystem::linux();
/// let fs = Mounts::new(MemoryFileSystem::linux()).mount("/srv/uploads", uploads.clone())?;
///
/// fs.write("/srv/uploads/photo", "pixels")?;
/// assert_eq!(uploads.read_to_string("/photo")?, "pixels");
/// let error = fs.rename("/srv/uploads/photo", "/photo").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::CrossesDevices);
/// # Ok::<(), twinfs::Error>(())
/// ```
///
/// As with bind mounts, a file that two mounts show has the same device and inode number in both.
///
/// Paths are written as the root filesystem writes them. [`properties`](FileSystem::properties)
/// claims what holds everywhere, and [`properties_at`](FileSystem::properties_at) what the
/// filesystem at one path can do. A watch that would reach into a second filesystem is `Unsupported`.
#[derive(Debug)]
pub struct Mounts {
    table: Table,
    working_dir: RwLock<WorkingDir>,
}

impl Mounts {
    /// A tree that so far is all `root`. Its working directory starts where that of `root` is.
    #[must_use]
    pub fn new(root: impl FileSystem + 'static) -> Self {
        let working_dir = RwLock::new(WorkingDir::copied_from(&root));
        Self { table: Table::new(Box::new(root)), working_dir }
    }

    /// Shows the root of `fs` at `point`, over whatever was there, earlier mounts included.
    /// Symbolic links in `point` are followed now. To mount one directory of a filesystem, give it
    /// a [`Subtree`](crate::Subtree).
    ///
    /// # Errors
    /// `NotADirectory` if something other than a directory is at `point` or on the way, and
    /// whatever else keeps the part of `point` that exists from being resolved.
    pub fn mount(mut self, point: impl AsRef<Path>, fs: impl FileSystem + 'static) -> Result<Self> {
        self.table.mount(self.working_dir.get_mut(), point.as_ref(), Box::new(fs))?;
        Ok(self)
    }

    const fn view(&self) -> NamespaceView<'_, &Table> {
        NamespaceView { namespace: &self.table, working_dir: &self.working_dir }
    }
}

implement_by_view!(impl FileSystem for Mounts);
