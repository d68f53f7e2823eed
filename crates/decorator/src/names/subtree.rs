//! One directory as the root.

use std::ffi::OsStr;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use parking_lot::RwLock;
use twinfs_core::internal::{Glance, ask, os_bytes};
use twinfs_core::{
    Capability, Credentials, ErrorCode, FileSystem, FileType, Properties, Result, Symlinks,
};

use crate::names::namespace::{
    Entry, Namespace, NamespaceView, Route, WorkingDir, implement_by_view,
};

/// Makes one directory of any filesystem the root, as `chroot` does.
///
/// `..` at the root stays there, and a symbolic link with an absolute target starts again from it.
/// Results, errors and watchers show only paths inside. The subtree has a working directory of its
/// own, which starts at the root, and no well-known directories. On Windows the root is `C:\`, and
/// there is no other drive.
///
/// ```
/// use twinfs::MemoryFileSystem;
/// use twinfs::decorator::Subtree;
/// use twinfs::prelude::*;
///
/// let whole = MemoryFileSystem::linux();
/// whole.create_dir("/site")?;
/// whole.write("/secret", "key")?;
///
/// let site = (&whole).decorate(Subtree::new("/site"));
/// site.write("/index.html", "hello")?;
/// assert!(whole.exists("/site/index.html")?);
/// assert!(!site.exists("../secret")?);
/// # Ok::<(), twinfs::Error>(())
/// ```
///
/// # Other writers
///
/// A path is checked first and used afterwards. No call through this `Subtree` can come between
/// the two, but another process can, and can swap a directory for a link that leads outside.
/// Against concurrent changes on a disk, use `PhysicalFileSystem::rooted`.
pub struct Subtree {
    dir: PathBuf,
    /// What `dir` led to when it was first found to be a directory.
    root: OnceLock<PathBuf>,
    working_dir: RwLock<WorkingDir>,
}

impl Subtree {
    /// The subtree at `dir`.
    ///
    /// The path is resolved once, by the first call that finds a directory there. Until then every
    /// call fails with the reason, such as `NotFound`.
    #[must_use]
    pub fn new(dir: impl AsRef<Path>) -> Self {
        let working_dir = RwLock::new(WorkingDir::Root);
        Self { dir: dir.as_ref().to_owned(), root: OnceLock::new(), working_dir }
    }

    fn view<'a>(&'a self, inner: &'a dyn FileSystem) -> NamespaceView<'a, Confined<'a>> {
        NamespaceView {
            namespace: Confined { subtree: self, inner },
            working_dir: &self.working_dir,
        }
    }
}

implement_by_view!(impl Decorator for Subtree);

impl fmt::Debug for Subtree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Subtree").field(&self.dir).finish()
    }
}

struct Confined<'a> {
    subtree: &'a Subtree,
    inner: &'a dyn FileSystem,
}

impl Confined<'_> {
    fn outer_path(&self, path: &Path) -> Result<PathBuf> {
        Ok(self.below(self.root()?, path))
    }

    /// The root is canonical, so Windows tidies nothing that comes after it.
    #[inline]
    fn below(&self, root: &Path, path: &Path) -> PathBuf {
        let syntax = self.syntax();
        match &os_bytes::of(path)[syntax.format.root(path).as_os_str().len()..] {
            [] => root.to_owned(),
            names => syntax.append(root, os_bytes::to_os_str(names)),
        }
    }

    fn root(&self) -> Result<&Path> {
        if let Some(root) = self.subtree.root.get() {
            return Ok(root);
        }
        let root = self.inner.resolve_path(&self.subtree.dir)?;
        if !self.inner.stat_entry(&root, Symlinks::NoFollow)?.is_dir() {
            return self.syntax().fail(ErrorCode::NotADirectory);
        }
        Ok(self.subtree.root.get_or_init(|| root))
    }
}

const fn confined(properties: Properties) -> Properties {
    properties.with(Capability::WorkingDir).without(Capability::Places)
}

impl Namespace for Confined<'_> {
    type Source = ();

    const IS_TRANSPARENT: bool = true;

    fn properties(&self) -> Properties {
        confined(self.inner.properties())
    }

    fn properties_along(&self, route: &Route<'_>) -> Properties {
        confined(route.fs.properties_at(&route.path))
    }

    fn credentials(&self) -> Option<Credentials> {
        self.inner.credentials()
    }

    fn start(&self, root: &Path) -> Result<Entry> {
        let syntax = self.syntax();
        self.root()?;
        // Windows has other drives and shares, and none of them is inside.
        if root == syntax.root() {
            Ok(Entry::dir(root, ()))
        } else {
            syntax.fail(ErrorCode::ParentNotFound)
        }
    }

    fn step(&self, entry: &mut Entry, name: &OsStr) -> Result<()> {
        self.syntax().push(&mut entry.path, name);
        entry.file_type = ask::type_at(self.inner, &self.outer_path(&entry.path)?)?;
        Ok(())
    }

    fn leap(&self, dir: &Path) -> Option<()> {
        let glance = self.inner.glance(&self.below(self.subtree.root.get()?, dir));
        (glance == Glance::Entry(FileType::Dir)).then_some(())
    }

    #[inline]
    fn direct(&self, path: &Path) -> Option<Route<'_>> {
        Some(Route::to(self.inner, self.below(self.subtree.root.get()?, path)))
    }

    fn route(&self, entry: &Entry) -> Result<Route<'_>> {
        Ok(Route::to(self.inner, self.outer_path(&entry.path)?))
    }
}
