//! The trait that back ends implement.

use std::fmt::Debug;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::system::Glance;
use crate::watch::{WatchScope, Watcher};
use crate::{
    Credentials, DirOptions, Error, File, Metadata, MoveMode, OpenOptions, Operation, Place,
    Properties, ReadDir, Result, Space, SymlinkKind, Symlinks, Update, shortcut,
};

/// A filesystem, as its implementor sees it. Callers use [`FileSystemExt`](crate::FileSystemExt).
///
/// Seven methods are required. The optional ones answer `Unsupported` by default, and one that is
/// implemented is declared in [`properties`](Self::properties). The shortcuts are built from the
/// others by default, and are overridden only to be faster.
///
/// A path arrives as the caller wrote it: `a/../b` and `a/` are not tidied, because what they mean
/// depends on the tree.
///
/// The example `backend` is a whole small back end, which `twinfs::testing::conformance_suite!`
/// checks. Code that only uses a filesystem takes this trait:
///
/// ```
/// use std::sync::Arc;
/// use twinfs::{MemoryFileSystem, PhysicalFileSystem, prelude::*};
///
/// let both: [Arc<dyn FileSystem>; 2] =
///     [Arc::new(MemoryFileSystem::new()), Arc::new(PhysicalFileSystem::temp()?)];
/// let [twin, disk] = both.map(|fs| fs.read("missing").unwrap_err().to_string());
/// assert_eq!(twin, disk);
/// # Ok::<(), twinfs::Error>(())
/// ```
///
/// # Errors
///
/// Each method fails as the system call that it names does, and says which [`Operation`] failed
/// on which paths with [`ResultExt`](crate::ResultExt).
#[expect(clippy::missing_errors_doc, reason = "said once for all methods")]
pub trait FileSystem: Debug + Send + Sync {
    /// Opens or creates a file: `open(2)`.
    fn open_file(&self, path: &Path, options: &OpenOptions) -> Result<File>;

    /// Describes an entry: `stat(2)` or `lstat(2)`.
    fn stat_entry(&self, path: &Path, symlinks: Symlinks) -> Result<Metadata>;

    /// Lists a directory: `opendir(3)`.
    fn list_dir(&self, path: &Path) -> Result<ReadDir>;

    /// Creates one directory: `mkdir(2)`.
    fn make_dir(&self, path: &Path, options: &DirOptions) -> Result<()>;

    /// Removes a file or a link: `unlink(2)`.
    fn delete_file(&self, path: &Path) -> Result<()>;

    /// Removes an empty directory: `rmdir(2)`.
    fn delete_dir(&self, path: &Path) -> Result<()>;

    /// Renames an entry: `renameat2(2)`.
    fn move_entry(&self, from: &Path, to: &Path, mode: MoveMode) -> Result<()>;

    /// Optional. Creates `link`, which points to `target`: `symlink(2)`.
    fn make_symlink(&self, target: &Path, link: &Path, kind: SymlinkKind) -> Result<()> {
        let _ = kind;
        Err(Error::unsupported().between(Operation::Symlink, target, link))
    }

    /// Optional. Gives `original` the second name `link`: `linkat(2)`, which does not follow.
    fn make_hard_link(&self, original: &Path, link: &Path) -> Result<()> {
        Err(Error::unsupported().between(Operation::HardLink, original, link))
    }

    /// Optional. Gives the target of a link: `readlink(2)`.
    fn read_symlink(&self, path: &Path) -> Result<PathBuf> {
        Err(Error::unsupported().at(Operation::ReadLink, path))
    }

    /// Optional. Changes permissions, owner, attributes or times: `fchmodat(2)`, `fchownat(2)` or
    /// `utimensat(2)`.
    fn update_entry(&self, path: &Path, update: &Update, symlinks: Symlinks) -> Result<()> {
        let _ = symlinks;
        Err(Error::unsupported().at(update.operation(), path))
    }

    /// Optional. Makes the entries of a directory durable: `open(2)` with `O_DIRECTORY`, and
    /// `fsync(2)`.
    fn flush_dir(&self, path: &Path) -> Result<()> {
        Err(Error::unsupported().at(Operation::SyncDir, path))
    }

    /// Optional. Measures the volume that holds `path`: `statvfs(3)`.
    fn stat_volume(&self, path: &Path) -> Result<Space> {
        Err(Error::unsupported().at(Operation::Space, path))
    }

    /// Optional. Gives the absolute path of the working directory (`getcwd(3)`) or of a
    /// well-known one, which need not exist.
    fn locate_dir(&self, place: Place) -> Result<PathBuf> {
        let _ = place;
        Err(Error::unsupported().during(Operation::Locate))
    }

    /// Optional. Changes the working directory: `chdir(2)`.
    fn enter_dir(&self, path: &Path) -> Result<()> {
        Err(Error::unsupported().at(Operation::SetCurrentDir, path))
    }

    /// Optional. Reports changes to an existing entry and to what `scope` includes below it. The
    /// reported paths start with `path` as it was written.
    fn watch_entry(&self, path: &Path, scope: WatchScope) -> Result<Watcher> {
        let _ = scope;
        Err(Error::unsupported().at(Operation::Watch, path))
    }

    /// Optional. Tells as whom the calls are made, where there are users and permission bits.
    fn credentials(&self) -> Option<Credentials> {
        None
    }

    /// Shortcut for [`std::fs::read`].
    fn read_file(&self, path: &Path) -> Result<Vec<u8>> {
        shortcut::read_file(self, path)
    }

    /// Shortcut for [`std::fs::write`].
    fn write_file(&self, path: &Path, data: &[u8]) -> Result<()> {
        shortcut::write_file(self, path, data)
    }

    /// Shortcut for [`std::fs::copy`].
    fn copy_file(&self, from: &Path, to: &Path) -> Result<u64> {
        shortcut::copy_file(self, from, to)
    }

    /// Shortcut for [`std::fs::exists`].
    fn entry_exists(&self, path: &Path) -> Result<bool> {
        shortcut::entry_exists(self, path)
    }

    /// Shortcut for [`std::fs::remove_dir_all`].
    fn delete_tree(&self, path: &Path) -> Result<()> {
        shortcut::delete_tree(self, path)
    }

    /// Shortcut for [`list_dir`](Self::list_dir), for a caller that will go on to list all that is
    /// below. Where one request brings a whole tree, each directory may come
    /// [with its entries](crate::DirEntry::with_entries).
    fn list_tree(&self, path: &Path) -> Result<ReadDir> {
        self.list_dir(path)
    }

    /// What is at `path`, if that is known at once. It spares the naming layers a question for each
    /// name.
    #[doc(hidden)]
    fn glance(&self, path: &Path) -> Glance {
        let _ = path;
        Glance::Unknown
    }

    /// Shortcut for [`std::fs::canonicalize`].
    fn resolve_path(&self, path: &Path) -> Result<PathBuf> {
        shortcut::resolve_path(self, path)
    }

    /// What this filesystem is and supports. It must be cheap, and the same every time.
    fn properties(&self) -> Properties {
        Properties::default()
    }

    /// What holds for the entry that `path` leads to, or for one that would be created there.
    ///
    /// A filesystem that is made of several overrides it, and claims in
    /// [`properties`](Self::properties) only what holds everywhere. The flavour is the same at
    /// every path.
    fn properties_at(&self, path: &Path) -> Properties {
        let _ = path;
        self.properties()
    }
}

/// Calls a macro with the signature of every method of [`FileSystem`]. Their types must be in scope.
#[doc(hidden)]
#[macro_export]
macro_rules! __with_methods {
    ($callback:path) => {
        $callback! {
            open_file(path: &Path, options: &OpenOptions) -> Result<File>;
            stat_entry(path: &Path, symlinks: Symlinks) -> Result<Metadata>;
            list_dir(path: &Path) -> Result<ReadDir>;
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
            watch_entry(path: &Path, scope: WatchScope) -> Result<Watcher>;
            credentials() -> Option<Credentials>;
            read_file(path: &Path) -> Result<Vec<u8>>;
            write_file(path: &Path, data: &[u8]) -> Result<()>;
            copy_file(from: &Path, to: &Path) -> Result<u64>;
            entry_exists(path: &Path) -> Result<bool>;
            delete_tree(path: &Path) -> Result<()>;
            list_tree(path: &Path) -> Result<ReadDir>;
            glance(path: &Path) -> $crate::internal::Glance;
            resolve_path(path: &Path) -> Result<PathBuf>;
            properties() -> Properties;
            properties_at(path: &Path) -> Properties;
        }
    };
}

/// Passes each method on to what `self` derefs to.
#[doc(hidden)]
#[macro_export]
macro_rules! __to_target {
    ($($method:ident($($arg:ident: $type:ty),*) -> $output:ty;)*) => {$(
        #[inline]
        fn $method(&self, $($arg: $type),*) -> $output {
            (**self).$method($($arg),*)
        }
    )*};
}

#[deny(clippy::missing_trait_methods)]
impl<F: FileSystem + ?Sized> FileSystem for &F {
    __with_methods!(__to_target);
}

impl<F: FileSystem + ?Sized> FileSystem for Box<F> {
    __with_methods!(__to_target);
}

impl<F: FileSystem + ?Sized> FileSystem for Arc<F> {
    __with_methods!(__to_target);
}
