//! An entry of a namespace, and the way to where it really is.

use std::path::PathBuf;

use twinfs_core::{FileSystem, FileType, MoveMode, Result, Symlinks, Update};

use super::Numbering;

/// A name in a namespace, and what has that name.
#[derive(Debug, Clone)]
pub(crate) struct Entry<S = ()> {
    /// In the namespace's own terms. It leads through no link, and has dots only at the start,
    /// where the working directory is that of the filesystem underneath.
    pub(crate) path: PathBuf,
    /// `None` if nothing has the name.
    pub(crate) file_type: Option<FileType>,
    /// What the namespace found out about where the entry comes from.
    pub(crate) source: S,
}

impl<S> Entry<S> {
    pub(crate) fn dir(path: impl Into<PathBuf>, source: S) -> Self {
        Self { path: path.into(), file_type: Some(FileType::Dir), source }
    }

    pub(crate) const fn exists(&self) -> bool {
        self.file_type.is_some()
    }

    pub(crate) fn is_dir(&self) -> bool {
        self.file_type == Some(FileType::Dir)
    }
}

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
}

/// The two calls that remove an entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Removal {
    File,
    Dir,
}

impl Removal {
    pub(crate) fn apply(self, route: &Route<'_>) -> Result<()> {
        match self {
            Self::File => route.fs.delete_file(&route.path),
            Self::Dir => route.fs.delete_dir(&route.path),
        }
    }
}

pub(crate) fn move_along(from: &Route<'_>, to: &Route<'_>, mode: MoveMode) -> Result<()> {
    from.fs.move_entry(&from.path, &to.path, mode)
}

pub(crate) fn update_along<S>(route: &Route<'_>, entry: &Entry<S>, update: &Update) -> Result<()> {
    // Not every system can change a mode without following, so that is asked only of a link.
    let is_link = entry.file_type.is_some_and(|file_type| file_type.is_symlink());
    let symlinks = if is_link { Symlinks::NoFollow } else { Symlinks::Follow };
    route.fs.update_entry(&route.path, update, symlinks)
}
