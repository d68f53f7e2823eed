//! What a walk looks for and finds, and the checks that system calls make on how a path ends.

use std::ffi::OsString;
use std::path::PathBuf;

use crate::system::{Syntax, Unnamed};
use crate::{ErrorCode, FileType, MoveMode, OpenOptions, Result, Symlinks};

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
}

impl<S> Resolved<S> {
    /// Whether the path ends in a root, `.` or `..`, which cannot be made, moved or removed.
    pub const fn is_nameless(&self) -> bool {
        matches!(self.ending, Ending::Root | Ending::Dot | Ending::DotDot)
    }

    /// The check of a call that needs a name, which comes before that is looked up.
    pub fn require_name(&self, otherwise: Unnamed, syntax: Syntax) -> Result<()> {
        match self.ending {
            Ending::Root => syntax.fail(otherwise.root),
            Ending::Dot => syntax.fail(otherwise.dot),
            Ending::DotDot => syntax.fail(otherwise.dot_dot),
            Ending::Name(_) | Ending::BadName(_) => Ok(()),
        }
    }

    pub fn require_valid_name(&self, syntax: Syntax) -> Result<()> {
        match self.ending {
            Ending::BadName(code) => syntax.fail(code),
            _ => Ok(()),
        }
    }

    /// The checks of `mkdir(2)`, `symlink(2)` and `link(2)` on the new name.
    pub fn require_free(&self, syntax: Syntax) -> Result<()> {
        self.require_name(syntax.refusals.create_unnamed, syntax)?;
        self.require_valid_name(syntax)?;
        if self.entry.exists() { syntax.fail(ErrorCode::AlreadyExists) } else { Ok(()) }
    }

    /// Those of `link(2)`. Windows refuses a directory before it cares whether the name is free.
    pub fn require_free_for(&self, original: &Entry<S>, syntax: Syntax) -> Result<()> {
        if syntax.is_windows()
            && matches!(original.file_type, Some(FileType::Dir | FileType::SymlinkDir))
        {
            self.require_valid_name(syntax)?;
            return syntax.fail(ErrorCode::IsADirectory);
        }
        self.require_free(syntax)
    }

    /// Windows opens what is to move before it looks at where to.
    pub fn require_movable(&self, syntax: Syntax) -> Result<()> {
        self.require_name(syntax.refusals.rename_unnamed, syntax)?;
        self.require_valid_name(syntax)?;
        if !self.entry.exists() {
            syntax.fail(ErrorCode::NotFound)
        } else if self.has_final_separator && !self.entry.is_dir() {
            syntax.fail(syntax.refusals.file_with_final_slash)
        } else {
            Ok(())
        }
    }

    /// The check of `rename(2)` that comes before the last names are looked up.
    pub fn require_names_to_move(&self, to: &Self, mode: MoveMode, syntax: Syntax) -> Result<()> {
        self.require_name(syntax.refusals.rename_unnamed, syntax)?;
        if to.is_nameless() && mode == MoveMode::NoReplace {
            return syntax.fail(ErrorCode::AlreadyExists);
        }
        to.require_name(syntax.refusals.rename_unnamed, syntax)
    }
}
