//! The working directory of a namespace that cannot use the one underneath.

use std::path::{Path, PathBuf};

use twinfs_core::{FileSystem, MoveMode, Place};

use crate::names::syntax::Syntax;

/// Where relative paths start.
#[derive(Debug, Clone)]
pub(crate) enum WorkingDir {
    /// In the working directory of the filesystem underneath.
    Inner,
    /// At the only root.
    Root,
    /// In a directory that is known by its path, which is kept up with the view's own changes.
    Own {
        /// The working directory, or if that was removed its nearest ancestor that was not.
        path: PathBuf,
        /// How many levels below `path` the working directory was.
        removed_levels: usize,
    },
}

impl WorkingDir {
    pub(crate) const fn at(path: PathBuf) -> Self {
        Self::Own { path, removed_levels: 0 }
    }

    /// One that starts where `fs` is now, and then goes its own way.
    pub(crate) fn copied_from(fs: &dyn FileSystem) -> Self {
        fs.locate_dir(Place::Working).map_or(Self::Root, Self::at)
    }

    pub(super) fn note_removed(&mut self, syntax: Syntax, dir: &Path) {
        if let Self::Own { path, removed_levels } = self
            && syntax.is_same(dir, path)
            && let Some(parent) = syntax.format.parent(dir)
        {
            *path = parent.into_owned();
            *removed_levels += 1;
        }
    }

    pub(super) fn note_moved(&mut self, syntax: Syntax, from: &Path, to: &Path, mode: MoveMode) {
        let Self::Own { path, .. } = self else { return };
        if let Some(moved) = syntax.rebase(path, from, to) {
            *path = moved;
        } else if mode != MoveMode::Exchange {
            self.note_removed(syntax, to);
        } else if let Some(moved) = syntax.rebase(path, to, from) {
            *path = moved;
        }
    }
}
