//! The [`Decorator`] trait, and the filesystem that applying one makes.

use std::fmt::Debug;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use twinfs_core::internal::Glance;
use twinfs_core::watch::{WatchScope, Watcher};
use twinfs_core::{
    Credentials, DirOptions, File, FileSystem, Metadata, MoveMode, OpenOptions, Place, Properties,
    ReadDir, Result, Space, SymlinkKind, Symlinks, Update, shortcut,
};

/// A layer over any filesystem. It overrides what it cares about and inherits the rest.
///
/// There is one method for each of [`FileSystem`], which also gets the filesystem underneath.
///
/// **No byte slips past a decorator by default.** One that overrides only
/// [`open_file`](Self::open_file) and [`stat_entry`](Self::stat_entry) sees every byte and decides
/// every size, because the default shortcuts go back through the decorator's own methods. To pass
/// a shortcut straight to `inner`, override it.
///
/// ```
/// use std::path::Path;
/// use twinfs::decorator::Decorator;
/// use twinfs::prelude::*;
/// use twinfs::{File, MemoryFileSystem, OpenOptions, Result};
///
/// /// Makes every new file private.
/// #[derive(Debug)]
/// struct Private;
///
/// impl Decorator for Private {
///     fn open_file(&self, inner: &dyn FileSystem, path: &Path, how: &OpenOptions) -> Result<File> {
///         inner.open_file(path, how.clone().mode(0o600))
///     }
/// }
///
/// let fs = MemoryFileSystem::linux().decorate(Private);
/// fs.write("notes.txt", "hello")?;
/// assert_eq!(fs.metadata("notes.txt")?.permissions().bits(), 0o600);
/// # Ok::<(), twinfs::Error>(())
/// ```
///
/// **A path does slip past.** It arrives as the caller wrote it, and a rename or a link gives a
/// file another. A rule about paths belongs in a [`Guard`](crate::Guard), which no call gets around:
///
/// ```
/// use twinfs::{MemoryFileSystem, decorator::Guard, prelude::*};
///
/// let disk = MemoryFileSystem::new();
/// disk.write("id.key", "secret")?;
/// let no_keys = Guard::deny(|path| path.extension().is_some_and(|it| it == "key"));
/// let fs = disk.decorate(no_keys);
/// assert!(fs.read("id.key").is_err() && fs.rename("id.key", "id.txt").is_err());
/// assert!(fs.write_atomic("id.key", "mine").is_err());
/// # Ok::<(), twinfs::Error>(())
/// ```
///
/// # Errors
///
/// Each method fails as its namesake in [`FileSystem`] does.
#[expect(clippy::missing_errors_doc, reason = "said once for all methods")]
pub trait Decorator: Debug + Send + Sync {
    /// Decorates [`FileSystem::open_file`].
    #[inline]
    fn open_file(
        &self,
        inner: &dyn FileSystem,
        path: &Path,
        options: &OpenOptions,
    ) -> Result<File> {
        inner.open_file(path, options)
    }

    /// Decorates [`FileSystem::stat_entry`].
    #[inline]
    fn stat_entry(
        &self,
        inner: &dyn FileSystem,
        path: &Path,
        symlinks: Symlinks,
    ) -> Result<Metadata> {
        inner.stat_entry(path, symlinks)
    }

    /// Decorates [`FileSystem::list_dir`]. By default it drops the metadata that entries carry,
    /// which [`stat_entry`](Self::stat_entry) has not seen.
    #[inline]
    fn list_dir(&self, inner: &dyn FileSystem, path: &Path) -> Result<ReadDir> {
        inner.list_dir(path).map(ReadDir::without_metadata)
    }

    /// Decorates [`FileSystem::make_dir`].
    #[inline]
    fn make_dir(&self, inner: &dyn FileSystem, path: &Path, options: &DirOptions) -> Result<()> {
        inner.make_dir(path, options)
    }

    /// Decorates [`FileSystem::delete_file`].
    #[inline]
    fn delete_file(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        inner.delete_file(path)
    }

    /// Decorates [`FileSystem::delete_dir`].
    #[inline]
    fn delete_dir(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        inner.delete_dir(path)
    }

    /// Decorates [`FileSystem::move_entry`].
    #[inline]
    fn move_entry(
        &self,
        inner: &dyn FileSystem,
        from: &Path,
        to: &Path,
        mode: MoveMode,
    ) -> Result<()> {
        inner.move_entry(from, to, mode)
    }

    /// Decorates [`FileSystem::make_symlink`].
    #[inline]
    fn make_symlink(
        &self,
        inner: &dyn FileSystem,
        target: &Path,
        link: &Path,
        kind: SymlinkKind,
    ) -> Result<()> {
        inner.make_symlink(target, link, kind)
    }

    /// Decorates [`FileSystem::make_hard_link`].
    #[inline]
    fn make_hard_link(&self, inner: &dyn FileSystem, original: &Path, link: &Path) -> Result<()> {
        inner.make_hard_link(original, link)
    }

    /// Decorates [`FileSystem::read_symlink`].
    #[inline]
    fn read_symlink(&self, inner: &dyn FileSystem, path: &Path) -> Result<PathBuf> {
        inner.read_symlink(path)
    }

    /// Decorates [`FileSystem::update_entry`].
    #[inline]
    fn update_entry(
        &self,
        inner: &dyn FileSystem,
        path: &Path,
        update: &Update,
        symlinks: Symlinks,
    ) -> Result<()> {
        inner.update_entry(path, update, symlinks)
    }

    /// Decorates [`FileSystem::flush_dir`].
    #[inline]
    fn flush_dir(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        inner.flush_dir(path)
    }

    /// Decorates [`FileSystem::stat_volume`].
    #[inline]
    fn stat_volume(&self, inner: &dyn FileSystem, path: &Path) -> Result<Space> {
        inner.stat_volume(path)
    }

    /// Decorates [`FileSystem::locate_dir`].
    #[inline]
    fn locate_dir(&self, inner: &dyn FileSystem, place: Place) -> Result<PathBuf> {
        inner.locate_dir(place)
    }

    /// Decorates [`FileSystem::enter_dir`].
    #[inline]
    fn enter_dir(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        inner.enter_dir(path)
    }

    /// Decorates [`FileSystem::watch_entry`].
    #[inline]
    fn watch_entry(
        &self,
        inner: &dyn FileSystem,
        path: &Path,
        scope: WatchScope,
    ) -> Result<Watcher> {
        inner.watch_entry(path, scope)
    }

    /// Decorates [`FileSystem::credentials`].
    #[inline]
    fn credentials(&self, inner: &dyn FileSystem) -> Option<Credentials> {
        inner.credentials()
    }

    /// Decorates [`FileSystem::read_file`]. By default it goes through this decorator's other methods.
    fn read_file(&self, inner: &dyn FileSystem, path: &Path) -> Result<Vec<u8>> {
        shortcut::read_file(&Decorated::new(inner, self), path)
    }

    /// Decorates [`FileSystem::write_file`]. By default it goes through this decorator's other methods.
    fn write_file(&self, inner: &dyn FileSystem, path: &Path, data: &[u8]) -> Result<()> {
        shortcut::write_file(&Decorated::new(inner, self), path, data)
    }

    /// Decorates [`FileSystem::copy_file`]. By default it goes through this decorator's other methods.
    fn copy_file(&self, inner: &dyn FileSystem, from: &Path, to: &Path) -> Result<u64> {
        shortcut::copy_file(&Decorated::new(inner, self), from, to)
    }

    /// Decorates [`FileSystem::entry_exists`]. By default it goes through this decorator's other methods.
    fn entry_exists(&self, inner: &dyn FileSystem, path: &Path) -> Result<bool> {
        shortcut::entry_exists(&Decorated::new(inner, self), path)
    }

    /// Decorates [`FileSystem::delete_tree`]. By default it goes through this decorator's other
    /// methods, by paths, so another process that swaps a directory for a link meanwhile can lead
    /// it astray. A decorator that need not see each removal should call `inner.delete_tree(path)`,
    /// which on the disk is safe from that.
    fn delete_tree(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        shortcut::delete_tree(&Decorated::new(inner, self), path)
    }

    /// Decorates [`FileSystem::list_tree`]. By default it goes through this decorator's other methods.
    fn list_tree(&self, inner: &dyn FileSystem, path: &Path) -> Result<ReadDir> {
        self.list_dir(inner, path)
    }

    /// By default nothing is known, since this decorator may show other entries than `inner`.
    #[doc(hidden)]
    #[inline]
    fn glance(&self, inner: &dyn FileSystem, path: &Path) -> Glance {
        let _ = (inner, path);
        Glance::Unknown
    }

    /// Decorates [`FileSystem::resolve_path`]. By default it goes through this decorator's other methods.
    fn resolve_path(&self, inner: &dyn FileSystem, path: &Path) -> Result<PathBuf> {
        shortcut::resolve_path(&Decorated::new(inner, self), path)
    }

    /// Decorates [`FileSystem::properties`]. A decorator takes away what it refuses, and says so
    /// if it can block where `inner` cannot.
    #[inline]
    fn properties(&self, inner: &dyn FileSystem) -> Properties {
        inner.properties()
    }

    /// Decorates [`FileSystem::properties_at`]. By default [`properties`](Self::properties) is
    /// applied to what `inner` has at that path.
    fn properties_at(&self, inner: &dyn FileSystem, path: &Path) -> Properties {
        self.properties(&Decorated::new(inner, PropertiesAt(path)))
    }
}

/// Shows what holds at one path as the properties of the whole filesystem.
#[derive(Debug)]
struct PropertiesAt<'a>(&'a Path);

impl Decorator for PropertiesAt<'_> {
    fn properties(&self, inner: &dyn FileSystem) -> Properties {
        inner.properties_at(self.0)
    }
}

/// Gives every filesystem [`decorate`](Self::decorate).
pub trait Decorate: FileSystem + Sized {
    /// Puts a decorator over this filesystem. In `fs.decorate(a).decorate(b)`, `b` is outermost.
    ///
    /// To keep the use of either, pass a reference or an [`Arc`].
    fn decorate<D: Decorator>(self, decorator: D) -> Decorated<Self, D> {
        Decorated::new(self, decorator)
    }
}

impl<F: FileSystem> Decorate for F {}

/// A filesystem under a decorator, made by [`Decorate::decorate`].
#[derive(Debug, Clone)]
#[must_use]
pub struct Decorated<F, D> {
    inner: F,
    decorator: D,
}

impl<F, D> Decorated<F, D> {
    const fn new(inner: F, decorator: D) -> Self {
        Self { inner, decorator }
    }

    /// The filesystem underneath. Calls on it bypass the decorator.
    pub const fn inner(&self) -> &F {
        &self.inner
    }

    /// The decorator.
    pub const fn decorator(&self) -> &D {
        &self.decorator
    }

    /// Takes the decorator off.
    pub fn into_inner(self) -> F {
        self.inner
    }
}

macro_rules! to_decorator {
    ($($method:ident($($arg:ident: $type:ty),*) -> $output:ty;)*) => {$(
        #[inline]
        fn $method(&self, $($arg: $type),*) -> $output {
            self.decorator.$method(&self.inner, $($arg),*)
        }
    )*};
}

macro_rules! to_pointee {
    ($($method:ident($($arg:ident: $type:ty),*) -> $output:ty;)*) => {$(
        #[inline]
        fn $method(&self, inner: &dyn FileSystem, $($arg: $type),*) -> $output {
            (**self).$method(inner, $($arg),*)
        }
    )*};
}

#[deny(clippy::missing_trait_methods)]
impl<F: FileSystem, D: Decorator> FileSystem for Decorated<F, D> {
    twinfs_core::__with_methods!(to_decorator);
}

#[deny(clippy::missing_trait_methods)]
impl<D: Decorator + ?Sized> Decorator for &D {
    twinfs_core::__with_methods!(to_pointee);
}

#[deny(clippy::missing_trait_methods)]
impl<D: Decorator + ?Sized> Decorator for Box<D> {
    twinfs_core::__with_methods!(to_pointee);
}

#[deny(clippy::missing_trait_methods)]
impl<D: Decorator + ?Sized> Decorator for Arc<D> {
    twinfs_core::__with_methods!(to_pointee);
}
