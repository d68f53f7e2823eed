//! The public type, which is either the whole disk or a part of it.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use twinfs_core::internal::Glance;
use twinfs_core::watch::{WatchScope, Watcher};
use twinfs_core::{
    Capability, Credentials, DirOptions, File, FileSystem, Metadata, MoveMode, OpenOptions,
    Operation, Place, Properties, ReadDir, Result, ResultExt, Space, SymlinkKind, Symlinks, Update,
};

use crate::host::Host;
use crate::system::{self, Rooted};

/// The disk. It behaves as [`std::fs`] does, and adds the operation and the paths to each error.
///
/// [`new`](Self::new) is the whole disk. [`rooted`](Self::rooted) and [`temp`](Self::temp) make
/// one directory the root, so that a test with absolute paths runs on the disk and in memory alike.
/// A clone is another handle on the same root and the same working directory.
///
/// ```
/// use twinfs::{PhysicalFileSystem, prelude::*};
///
/// let fs = PhysicalFileSystem::temp()?;
/// fs.create_dir("/etc")?;
/// fs.write("/etc/motd", "hello")?;
///
/// let on_host = fs.host_dir().unwrap().join("etc/motd");
/// assert_eq!(PhysicalFileSystem::new().read_to_string(on_host)?, "hello");
/// # Ok::<(), twinfs::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct PhysicalFileSystem(Option<Arc<Confined>>);

impl UnwindSafe for PhysicalFileSystem {}
impl RefUnwindSafe for PhysicalFileSystem {}

/// Fields drop in order, so the root's handles are closed before it is removed.
struct Confined {
    fs: Rooted,
    _scratch: Option<Scratch>,
}

/// A temporary directory that goes away whatever was done to it.
struct Scratch(PathBuf);

impl Drop for Scratch {
    fn drop(&mut self) {
        system::purge(&self.0);
        // There is nobody to tell.
        let _ = Host.delete_tree(&self.0);
    }
}

impl PhysicalFileSystem {
    /// The whole disk, with the working directory of the process.
    ///
    /// Its temporary directory, home and running program are those of [`std::env`](mod@std::env). The other
    /// places are these:
    ///
    /// | [`Place`] | Linux | macOS | Windows |
    /// |---|---|---|---|
    /// | `Config` | `$XDG_CONFIG_HOME` or `~/.config` | `~/Library/Application Support` | `%APPDATA%` |
    /// | `Data` | `$XDG_DATA_HOME` or `~/.local/share` | `~/Library/Application Support` | `%APPDATA%` |
    /// | `Cache` | `$XDG_CACHE_HOME` or `~/.cache` | `~/Library/Caches` | `%LOCALAPPDATA%` |
    ///
    /// # Platform-specific behaviour
    /// On Windows, `read_at` and `write_at` put the position back, which std does not do. The first
    /// call of `properties` there makes and removes a link in the temporary directory, to learn
    /// whether this process may make links.
    #[must_use]
    pub const fn new() -> Self {
        Self(None)
    }

    /// The disk with `dir` as its root, as after `chroot`, but needing no privilege.
    ///
    /// `..` and absolute links stay inside, even while another thread swaps a directory for a
    /// link. No result or error holds a path of the host. The working directory is the
    /// filesystem's own, and starts at the root.
    ///
    /// # Where it differs from `chroot`
    /// - A call holds a few descriptors while it runs, so it meets the limit on open files sooner.
    /// - The working directory follows a rename and outlives its removal. But if it is renamed from
    ///   outside this filesystem, `current_dir` must be able to list its parents, and gives the old
    ///   path if that can no longer be searched. Moved out of the root, it has no path and no `..`.
    /// - Linux's `fs.protected_symlinks` is applied only by some calls, and links in a mounted
    ///   `/proc` are read as text.
    /// - On Linux without `/proc`, extended attributes are reached by their path on the host, and
    ///   so, before Linux 6.6, is the mode of a special file or of an entry that cannot be opened.
    ///   A link that is swapped in at that instant is followed.
    /// - On macOS `current_dir` has the letter case in which it was entered.
    /// - On Windows the root is the drive `C:`. Other drives and shares do not exist, and a name
    ///   that Windows 10 takes for a device, such as `NUL` or `aux.txt`, is invalid unless the path
    ///   is verbatim. A swap at the wrong moment can lead a call outside.
    ///
    /// # Errors
    /// Fails if `dir` is not a directory that can be reached.
    pub fn rooted(dir: impl AsRef<Path>) -> Result<Self> {
        Self::confine(dir.as_ref(), None)
    }

    /// A [`rooted`](Self::rooted) filesystem in a new, empty temporary directory.
    ///
    /// Dropping the last clone removes the directory, whatever the permissions in it. Its own mode
    /// is 755, as that of a root is, so other users can read what is not made private.
    ///
    /// # Errors
    /// Fails if no directory can be made in [`std::env::temp_dir`].
    pub fn temp() -> Result<Self> {
        let parent = Host.locate_dir(Place::Temp)?;
        // tempfile only finds the name: its own errors have no number.
        let make = |path: &Path| system::make_dir(path, DirOptions::new().mode(0o755));
        let made =
            tempfile::Builder::new().prefix("twinfs-").disable_cleanup(true).make_in(&parent, make);
        let dir = made.at(Operation::CreateDir, &parent)?;
        Self::confine(dir.path(), Some(Scratch(dir.path().to_owned())))
    }

    fn confine(dir: &Path, scratch: Option<Scratch>) -> Result<Self> {
        let fs = Rooted::new(dir).at(Operation::Open, dir)?;
        Ok(Self(Some(Arc::new(Confined { fs, _scratch: scratch }))))
    }

    /// The canonical path that the root had on the host when this filesystem was made, for
    /// handing to another program. It is `None` for the whole disk.
    #[must_use]
    pub fn host_dir(&self) -> Option<&Path> {
        self.0.as_ref().map(|confined| confined.fs.host_dir())
    }
}

/// Leaves out the host's directory, which a rooted filesystem shows only when asked.
impl fmt::Debug for PhysicalFileSystem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PhysicalFileSystem").field("rooted", &self.0.is_some()).finish()
    }
}

macro_rules! dispatch {
    ($($method:ident($($arg:ident: $type:ty),*) -> $output:ty;)*) => {$(
        #[inline]
        fn $method(&self, $($arg: $type),*) -> $output {
            match &self.0 {
                None => Host.$method($($arg),*),
                Some(confined) => confined.fs.$method($($arg),*),
            }
        }
    )*};
}

#[deny(clippy::missing_trait_methods)]
impl FileSystem for PhysicalFileSystem {
    dispatch! {
        open_file(path: &Path, options: &OpenOptions) -> Result<File>;
        stat_entry(path: &Path, symlinks: Symlinks) -> Result<Metadata>;
        list_dir(path: &Path) -> Result<ReadDir>;
        list_tree(path: &Path) -> Result<ReadDir>;
        glance(path: &Path) -> Glance;
        make_dir(path: &Path, options: &DirOptions) -> Result<()>;
        delete_file(path: &Path) -> Result<()>;
        delete_dir(path: &Path) -> Result<()>;
        move_entry(from: &Path, to: &Path, mode: MoveMode) -> Result<()>;
        make_symlink(target: &Path, link: &Path, kind: SymlinkKind) -> Result<()>;
        make_hard_link(original: &Path, link: &Path) -> Result<()>;
        read_symlink(path: &Path) -> Result<PathBuf>;
        update_entry(path: &Path, update: &Update, symlinks: Symlinks) -> Result<()>;
        flush_dir(path: &Path) -> Result<()>;
        stat_volume(path: &Path) -> Result<Space>;
        locate_dir(place: Place) -> Result<PathBuf>;
        enter_dir(path: &Path) -> Result<()>;
        read_file(path: &Path) -> Result<Vec<u8>>;
        write_file(path: &Path, data: &[u8]) -> Result<()>;
        copy_file(from: &Path, to: &Path) -> Result<u64>;
        entry_exists(path: &Path) -> Result<bool>;
        delete_tree(path: &Path) -> Result<()>;
        resolve_path(path: &Path) -> Result<PathBuf>;
    }

    #[cfg(feature = "watch")]
    fn watch_entry(&self, path: &Path, scope: WatchScope) -> Result<Watcher> {
        crate::watch::start(self, self.host_dir(), path, scope).at(Operation::Watch, path)
    }

    #[cfg(not(feature = "watch"))]
    fn watch_entry(&self, path: &Path, _: WatchScope) -> Result<Watcher> {
        let reason = "watching the disk needs the `watch` feature of twinfs";
        Err(twinfs_core::Error::new(std::io::ErrorKind::Unsupported, reason)
            .at(Operation::Watch, path))
    }

    fn credentials(&self) -> Option<Credentials> {
        system::credentials()
    }

    fn properties_at(&self, _: &Path) -> Properties {
        self.properties()
    }

    fn properties(&self) -> Properties {
        match cfg!(feature = "watch") {
            true => system::properties().with(Capability::Watch),
            false => system::properties(),
        }
    }
}
