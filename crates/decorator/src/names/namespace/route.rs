//! The way from an entry of a namespace to where it really is.

use std::path::{Path, PathBuf};

use twinfs_core::internal::Syntax;
use twinfs_core::watch::{WatchScope, Watcher};
use twinfs_core::{DirEntry, FileSystem, FileType, MoveMode, ReadDir, Result, Symlinks, Update};

use super::{Entry, Numbering};

/// Where an entry really is.
pub(crate) struct Route<'a> {
    pub(crate) fs: &'a dyn FileSystem,
    pub(crate) path: PathBuf,
    pub(crate) numbering: Numbering,
}

impl<'a> Route<'a> {
    /// A route into the only filesystem that a namespace has.
    pub(crate) fn to(fs: &'a dyn FileSystem, path: impl Into<PathBuf>) -> Self {
        Self { fs, path: path.into(), numbering: Numbering::Own }
    }

    /// Lists the directory that is there.
    pub(crate) fn list(&self) -> Result<ReadDir> {
        let (listing, numbering) = (self.fs.list_dir(&self.path)?, self.numbering);
        if numbering == Numbering::Own {
            return Ok(listing);
        }
        let renumber = move |entry: DirEntry| match entry.known_metadata().cloned() {
            Some(known) => entry.with_metadata(Some(numbering.of_metadata(known))),
            None => entry,
        };
        let format = self.fs.properties().path_format();
        Ok(ReadDir::new(&self.path, format, listing.map(move |entry| entry.map(renumber))))
    }

    /// Watches what is there, and reports it under another path.
    pub(crate) fn watch_as(
        self,
        path: &Path,
        syntax: Syntax,
        scope: WatchScope,
    ) -> Result<Watcher> {
        let watcher = self.fs.watch_entry(&self.path, scope)?;
        Ok(rebased(watcher, (self.path, Syntax::of(self.fs.properties())), (path.into(), syntax)))
    }
}

/// A watcher whose paths start with `to` in place of `from`.
pub(super) fn rebased(watcher: Watcher, from: (PathBuf, Syntax), to: (PathBuf, Syntax)) -> Watcher {
    watcher.map_paths(move |path| to.1.append_all(&to.0, from.1.below(&from.0, &path)?).ok())
}

/// The two calls that remove an entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Removal {
    File,
    Dir,
}

impl Removal {
    pub(crate) const fn of(file_type: FileType) -> Self {
        if matches!(file_type, FileType::Dir | FileType::SymlinkDir) {
            Self::Dir
        } else {
            Self::File
        }
    }

    pub(crate) fn apply(self, fs: &dyn FileSystem, path: &Path) -> Result<()> {
        match self {
            Self::File => fs.delete_file(path),
            Self::Dir => fs.delete_dir(path),
        }
    }

    pub(crate) fn along(self, route: &Route<'_>) -> Result<()> {
        self.apply(route.fs, &route.path)
    }
}

pub(crate) fn move_along(from: &Route<'_>, to: &Route<'_>, mode: MoveMode) -> Result<()> {
    from.fs.move_entry(&from.path, &to.path, mode)
}

pub(crate) fn update_along<S>(route: &Route<'_>, entry: &Entry<S>, update: &Update) -> Result<()> {
    // Not every system can change a mode without following, so that is asked only of a link.
    let symlinks = if entry.is_symlink() { Symlinks::NoFollow } else { Symlinks::Follow };
    route.fs.update_entry(&route.path, update, symlinks)
}
