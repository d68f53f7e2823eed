//! What a walk looks for and finds.

use std::ffi::OsString;
use std::path::PathBuf;

use crate::{ErrorCode, FileType, OpenOptions, Symlinks};

/// What the caller wants of the last name of a path.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// An entry that exists.
    Existing(Symlinks),
    /// An entry that exists, and is about to be listed.
    Listing,
    /// A file that exists or is about to be created.
    Creation(Symlinks),
    /// The name itself, to be made, removed or moved, whether or not anything has it.
    Name,
    /// What `realpath(3)` finds. The result is absolute.
    Canonical,
}

impl Goal {
    pub const fn of_opening(options: &OpenOptions) -> Self {
        match options.get_symlinks() {
            _ if options.get_special().is_some() => Self::Name,
            _ if options.creates_new() => Self::Creation(Symlinks::NoFollow),
            symlinks if options.creates() => Self::Creation(symlinks),
            symlinks => Self::Existing(symlinks),
        }
    }
}

/// A name in a tree, and what has that name.
#[derive(Debug, Clone)]
pub struct Entry<S = ()> {
    /// In the tree's own terms. It leads through no link, and has dots only at the start, where
    /// the working directory is [`Inner`](super::WorkingDir::Inner).
    pub path: PathBuf,
    /// `None` if nothing has the name.
    pub file_type: Option<FileType>,
    /// What the tree found out about where the entry comes from.
    pub source: S,
}

impl<S> Entry<S> {
    pub fn dir(path: impl Into<PathBuf>, source: S) -> Self {
        Self { path: path.into(), file_type: Some(FileType::Dir), source }
    }

    pub const fn exists(&self) -> bool {
        self.file_type.is_some()
    }

    pub fn is_dir(&self) -> bool {
        self.file_type == Some(FileType::Dir)
    }

    /// Whether it is a directory, or a link that Windows takes for one.
    pub fn is_dir_by_kind(&self) -> bool {
        matches!(self.file_type, Some(FileType::Dir | FileType::SymlinkDir))
    }

    pub fn is_symlink(&self) -> bool {
        self.file_type.is_some_and(|file_type| file_type.is_symlink())
    }
}

/// What a path ends in.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Ending {
    Root,
    Dot,
    DotDot,
    /// As it was written, which the entry's own name need not be.
    Name(OsString),
    /// A name that cannot be looked for. Only [`Goal::Name`] gets this far, because other errors
    /// come first.
    BadName(ErrorCode),
}

/// Where a path leads.
#[derive(Debug)]
pub struct Resolved<S = ()> {
    pub entry: Entry<S>,
    /// The directory in which the ending was looked up.
    pub dir: Entry<S>,
    pub ending: Ending,
    pub has_final_separator: bool,
    /// Whether the way to a name has left a directory again, by `..` or by a link to a root. Only
    /// then can it have led through the entry itself.
    pub has_turned_back: bool,
}

impl<S> Resolved<S> {
    pub(super) const fn new(entry: Entry<S>, dir: Entry<S>, ending: Ending) -> Self {
        Self { entry, dir, ending, has_final_separator: false, has_turned_back: false }
    }
}
