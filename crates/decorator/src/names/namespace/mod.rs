//! What the decorators that give names a new meaning have in common.
//!
//! Such a decorator cannot hand a path down as it is, because a symbolic link or a `..` in it would
//! be resolved by the old meaning. So it is a [`Namespace`], which only says what one name in one
//! directory is. [`walk`] resolves whole paths from that, and a [`View`] makes it a filesystem.

mod delegate;
mod entry;
mod found;
mod handle;
mod start;
mod view;
mod walk;
mod working_dir;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

pub(crate) use delegate::{implement_by_view, to_view, to_view_of_inner};
pub(crate) use entry::{Entry, Removal, Route, move_along, update_along};
pub(crate) use found::{Ending, Found, Goal};
pub(crate) use handle::Numbering;
use twinfs_core::watch::{WatchScope, Watcher};
use twinfs_core::{
    Capability, Credentials, Error, File, Metadata, MoveMode, OpenOptions, Place, Properties,
    ReadDir, Result, Space, Symlinks, Update,
};
pub(crate) use view::View;
pub(crate) use walk::walk;
pub(crate) use working_dir::WorkingDir;

use crate::names::syntax::Syntax;

/// A tree of names over one or more filesystems.
///
/// The provided methods get a resolved path and pass the call along its [`Route`], so the
/// filesystem at the end makes the last checks and gives its own errors. A [`View`] words them.
pub(crate) trait Namespace: Send + Sync {
    type Source: Clone;

    /// Whether creating or changing an entry takes several steps, which nothing may come between.
    const CHANGES_IN_STEPS: bool = false;

    fn properties(&self) -> Properties;

    fn credentials(&self) -> Option<Credentials>;

    /// The directory at a root, or at or above the working directory if that is not the view's own.
    fn start(&self, path: &Path) -> Result<Entry<Self::Source>>;

    /// What `name` is in `dir`, which must be searchable. A link is not followed.
    fn child(&self, dir: &Entry<Self::Source>, name: &OsStr) -> Result<Entry<Self::Source>>;

    fn route(&self, entry: &Entry<Self::Source>) -> Result<Route<'_>>;

    fn syntax(&self) -> Syntax {
        Syntax::of(self.properties())
    }

    /// The route with the caller's final separator, which has a meaning for the last checks.
    fn route_as_written(&self, found: &Found<Self::Source>) -> Result<Route<'_>> {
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
        let route = self.route(dir)?;
        route.fs.list_dir(&route.path)
    }

    fn open(&self, found: &Found<Self::Source>, options: &OpenOptions) -> Result<File> {
        let route = self.route_as_written(found)?;
        Ok(route.numbering.of_file(route.fs.open_file(&route.path, options)?))
    }

    /// Has `make` create a directory or a link at a name that is free.
    fn create(
        &self,
        at: &Found<Self::Source>,
        make: &dyn Fn(Route<'_>) -> Result<()>,
    ) -> Result<()> {
        make(self.route_as_written(at)?)
    }

    fn link(&self, original: &Entry<Self::Source>, link: &Found<Self::Source>) -> Result<()> {
        let original = self.route(original)?;
        self.create(link, &|link| link.fs.make_hard_link(&original.path, &link.path))
    }

    fn remove(&self, found: &Found<Self::Source>, removal: Removal) -> Result<()> {
        removal.apply(&self.route_as_written(found)?)
    }

    fn rename(
        &self,
        from: &Found<Self::Source>,
        to: &Found<Self::Source>,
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

    /// Watches an entry. The watcher reports paths along its route.
    fn watch(&self, entry: &Entry<Self::Source>, scope: WatchScope) -> Result<Watcher> {
        let route = self.route(entry)?;
        route.fs.watch_entry(&route.path, scope)
    }
}
