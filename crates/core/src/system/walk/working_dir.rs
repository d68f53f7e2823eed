//! The working directory of a tree of names.

use std::path::{Path, PathBuf};

use crate::system::Syntax;
use crate::{FileSystem, MoveMode, Place};

/// Where relative paths start.
#[derive(Debug, Clone)]
pub enum WorkingDir {
    /// In the working directory of the filesystem underneath.
    Inner,
    /// At the only root.
    Root,
    /// In a directory that is known by its path, which is kept up with the tree's own changes.
    Own {
        /// The working directory, or if that was removed its nearest ancestor that was not.
        path: PathBuf,
        /// How many levels below `path` the working directory was.
        removed_levels: usize,
    },
    /// As on Windows, which keeps the text with its links, and lets nobody move the directory.
    Pinned { text: PathBuf, dir: PathBuf },
}

impl WorkingDir {
    pub const fn at(path: PathBuf) -> Self {
        Self::Own { path, removed_levels: 0 }
    }

    /// One that starts where `fs` is now, and then goes its own way.
    pub fn copied_from(fs: &dyn FileSystem) -> Self {
        fs.locate_dir(Place::Working).map_or(Self::Root, Self::at)
    }

    /// `None` for that of the filesystem underneath.
    pub fn path(&self, syntax: Syntax) -> Option<&Path> {
        match self {
            Self::Inner => None,
            Self::Root => Some(syntax.root()),
            Self::Own { path, .. } | Self::Pinned { text: path, .. } => Some(path),
        }
    }

    /// How many levels below `path` a pinned working directory is, if it is there.
    pub fn pins(&self, syntax: Syntax, path: &Path) -> Option<usize> {
        let Self::Pinned { dir, .. } = self else { return None };
        syntax.below(path, dir).map(|names| names.len())
    }

    pub fn note_removed(&mut self, syntax: Syntax, dir: &Path) {
        if let Self::Own { path, removed_levels } = self
            && syntax.is_same(dir, path)
            && let Some(parent) = syntax.format.parent(dir)
        {
            *path = parent.into_owned();
            *removed_levels += 1;
        }
    }

    pub fn note_moved(&mut self, syntax: Syntax, from: &Path, to: &Path, mode: MoveMode) {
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
