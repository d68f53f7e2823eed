//! What the layers that give names a new meaning have in common.
//!
//! Such a layer cannot hand a path down as it is, because a symbolic link or a `..` in it would be
//! resolved by the old meaning. So it is a [`Namespace`], which only says what one name in one
//! directory is. Core's walk resolves whole paths from that, and a [`NamespaceView`] makes it a
//! filesystem.

mod calls;
mod delegate;
mod direct;
mod directories;
mod handle;
mod lookup;
mod route;
mod view;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

pub(crate) use delegate::{implement_by_view, to_view, to_view_of_inner};
pub(crate) use handle::Numbering;
pub(crate) use lookup::walk;
pub(crate) use route::{Removal, Route, move_along, update_along};
use twinfs_core::internal::Syntax;
pub(crate) use twinfs_core::internal::walk::{Ending, Entry, Goal, Resolved, WorkingDir};
use twinfs_core::watch::{WatchScope, Watcher};
use twinfs_core::{
    Capability, Credentials, Error, File, FileSystem, Metadata, MoveMode, OpenOptions, Place,
    Properties, ReadDir, Result, Space, SymlinkKind, Symlinks, Update,
};
pub(crate) use view::{NamespaceView, open_pipe, waits_at_a_pipe};

/// As whom `main` acts, unless one of the `others` acts as someone else.
pub(crate) fn common_credentials<'a>(
    main: &dyn FileSystem,
    mut others: impl Iterator<Item = &'a dyn FileSystem>,
) -> Option<Credentials> {
    main.credentials().filter(|who| {
        others.all(|other| other.credentials().is_some_and(|it| it.uid() == who.uid()))
    })
}

/// A tree of names over one or more filesystems.
///
/// The provided methods get a resolved path and pass the call along its [`Route`], so the
/// filesystem at the end makes the last checks and gives its own errors. The view words them.
pub(crate) trait Namespace: Send + Sync {
    type Source: Clone;

    /// Whether creating or changing an entry takes several steps, which nothing may come between.
    const CHANGES_IN_STEPS: bool = false;

    /// Whether an entry is just what its route leads to, and can do what that can. Trees, and
    /// files unless they change in steps, are then handled by the filesystem there in one call.
    const IS_TRANSPARENT: bool = false;

    /// Whether a name that is missing along its route may still be found.
    const SEARCHES_ON: bool = false;

    fn properties(&self) -> Properties;

    fn credentials(&self) -> Option<Credentials>;

    /// The directory at a root, or at or above the working directory if that is not the view's own.
    fn start(&self, path: &Path) -> Result<Entry<Self::Source>>;

    /// Turns a directory, which must be searchable, into what `name` is in it. A link is not
    /// followed.
    fn step(&self, entry: &mut Entry<Self::Source>, name: &OsStr) -> Result<()>;

    fn route(&self, entry: &Entry<Self::Source>) -> Result<Route<'_>>;

    /// The source of a directory, if it is known at once that `start` and steps through plain
    /// directories would lead there.
    fn leap(&self, _: &Path) -> Option<Self::Source> {
        None
    }

    /// The route of a plain absolute path, if none of its names is a link and the namespace has
    /// nothing to add to any call there. The view makes sure of the first, and skips the walk.
    fn direct(&self, _: &Path) -> Option<Route<'_>> {
        None
    }

    /// Whether a name on the way that is missing still leads on to `rest`.
    fn bridges(&self, _missing: &Entry<Self::Source>, _rest: &Path) -> bool {
        false
    }

    /// What holds for the entry that `find` gives, which may be missing.
    fn properties_at(&self, find: impl FnOnce() -> Option<Entry<Self::Source>>) -> Properties {
        let route = Self::IS_TRANSPARENT.then(find).flatten().and_then(|at| self.route(&at).ok());
        route.map_or_else(|| self.properties(), |route| self.properties_along(&route))
    }

    /// What holds at the end of a route, in a transparent namespace.
    fn properties_along(&self, route: &Route<'_>) -> Properties {
        route.fs.properties_at(&route.path)
    }

    fn syntax(&self) -> Syntax {
        Syntax::of(self.properties())
    }

    /// The route with the caller's final separator, which has a meaning for the last checks.
    fn route_as_written(&self, found: &Resolved<Self::Source>) -> Result<Route<'_>> {
        let mut route = self.route(&found.entry)?;
        if found.has_final_separator {
            route.path = Syntax::of(route.fs.properties()).append(&route.path, "");
        }
        Ok(route)
    }

    /// Why an entry counts as missing, if the system's own words would mislead.
    fn absence(&self, _: &Entry<Self::Source>) -> Option<Error> {
        None
    }

    /// Refuses a call before its paths are looked at. By default that is left to its route.
    fn admit(&self, _: Capability) -> Result<()> {
        Ok(())
    }

    /// Whether an entry can be moved or linked from one of these to the other.
    fn is_same_mount(&self, _: &Entry<Self::Source>, _: &Entry<Self::Source>) -> bool {
        true
    }

    fn stat(&self, entry: &Entry<Self::Source>) -> Result<Metadata> {
        let route = self.route(entry)?;
        let metadata = route.fs.stat_entry(&route.path, Symlinks::NoFollow)?;
        Ok(route.numbering.of_metadata(metadata))
    }

    fn list(&self, dir: &Entry<Self::Source>) -> Result<ReadDir> {
        self.route(dir)?.list()
    }

    /// The content of a regular file.
    fn read(&self, file: &Entry<Self::Source>) -> Result<Vec<u8>> {
        let route = self.route(file)?;
        route.fs.read_file(&route.path)
    }

    fn open(&self, found: &Resolved<Self::Source>, options: &OpenOptions) -> Result<File> {
        let route = self.route_as_written(found)?;
        Ok(route.numbering.of_file(route.fs.open_file(&route.path, options)?))
    }

    /// Has `make` create a directory or a link at a name that is free.
    fn create(
        &self,
        at: &Resolved<Self::Source>,
        make: &dyn Fn(Route<'_>) -> Result<()>,
    ) -> Result<()> {
        make(self.route_as_written(at)?)
    }

    fn symlink(&self, at: &Resolved<Self::Source>, target: &Path, kind: SymlinkKind) -> Result<()> {
        self.create(at, &|at| at.fs.make_symlink(target, &at.path, kind))
    }

    fn link(&self, original: &Entry<Self::Source>, link: &Resolved<Self::Source>) -> Result<()> {
        let original = self.route(original)?;
        self.create(link, &|link| link.fs.make_hard_link(&original.path, &link.path))
    }

    fn remove(&self, found: &Resolved<Self::Source>, removal: Removal) -> Result<()> {
        removal.along(&self.route_as_written(found)?)
    }

    /// Removes a directory with all that it holds, or leaves that to be done entry by entry.
    fn remove_tree(&self, found: &Resolved<Self::Source>) -> Option<Result<()>> {
        Self::IS_TRANSPARENT.then(|| self.remove_tree_along(found))
    }

    fn remove_tree_along(&self, found: &Resolved<Self::Source>) -> Result<()> {
        let route = self.route_as_written(found)?;
        route.fs.delete_tree(&route.path)
    }

    fn rename(
        &self,
        from: &Resolved<Self::Source>,
        to: &Resolved<Self::Source>,
        mode: MoveMode,
    ) -> Result<()> {
        move_along(&self.route_as_written(from)?, &self.route_as_written(to)?, mode)
    }

    fn update(&self, entry: &Entry<Self::Source>, update: &Update) -> Result<()> {
        update_along(&self.route(entry)?, entry, update)
    }

    fn flush(&self, dir: &Entry<Self::Source>) -> Result<()> {
        let route = self.route(dir)?;
        route.fs.flush_dir(&route.path)
    }

    fn space(&self, entry: &Entry<Self::Source>) -> Result<Space> {
        let route = self.route(entry)?;
        route.fs.stat_volume(&route.path)
    }

    /// A well-known directory, or the working directory if it is not the view's own.
    fn locate(&self, _: Place) -> Result<PathBuf> {
        Err(Error::unsupported())
    }

    /// Changes the working directory, if it is not the view's own.
    fn enter(&self, dir: &Entry<Self::Source>) -> Result<()> {
        let route = self.route(dir)?;
        route.fs.enter_dir(&route.path)
    }

    /// Watches an entry. The watcher reports paths that start with the entry's own.
    fn watch(&self, entry: &Entry<Self::Source>, scope: WatchScope) -> Result<Watcher> {
        self.route(entry)?.watch_as(&entry.path, self.syntax(), scope)
    }
}
