//! A resolved path, and the checks that system calls make on how it ends.

use std::ffi::OsString;

use twinfs_core::{ErrorCode, Flavor, MoveMode, OpenOptions, Result, Symlinks};

use super::Entry;
use crate::names::syntax::Syntax;

/// What the caller wants of the last name of a path.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    /// An entry that exists.
    Existing(Symlinks),
    /// A file that exists or is about to be created.
    Creation(Symlinks),
    /// The name itself, to be made, removed or moved, whether or not anything has it.
    Name,
    /// What `realpath(3)` finds, which on Linux takes any length and asks nothing about dots.
    Canonical,
}

impl Goal {
    pub(crate) const fn of_opening(options: &OpenOptions) -> Self {
        match options.get_symlinks() {
            _ if options.creates_new() => Self::Creation(Symlinks::NoFollow),
            symlinks if options.creates() => Self::Creation(symlinks),
            symlinks => Self::Existing(symlinks),
        }
    }
}

/// What a path ends in.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Ending {
    Root,
    Dot,
    DotDot,
    /// As it was written, which the entry's own name need not be.
    Name(OsString),
    /// Only [`Goal::Name`] gets this far, because other errors come first.
    OverlongName,
}

/// A resolved path.
#[derive(Debug)]
pub(crate) struct Found<S = ()> {
    pub(crate) entry: Entry<S>,
    /// The directory in which the ending was looked up.
    pub(crate) dir: Entry<S>,
    pub(crate) ending: Ending,
    pub(crate) has_final_separator: bool,
}

impl<S> Found<S> {
    /// Whether the path ends in a root, `.` or `..`, which cannot be made, moved or removed.
    pub(crate) const fn is_nameless(&self) -> bool {
        matches!(self.ending, Ending::Root | Ending::Dot | Ending::DotDot)
    }

    pub(crate) fn require_valid_name(&self, syntax: Syntax) -> Result<()> {
        match self.ending {
            Ending::OverlongName => syntax.fail(ErrorCode::NameTooLong),
            _ => Ok(()),
        }
    }

    /// The checks of `mkdir(2)`, `symlink(2)` and `link(2)` on the new name.
    pub(crate) fn require_free(&self, syntax: Syntax) -> Result<()> {
        self.require_valid_name(syntax)?;
        match self.ending {
            Ending::Root if syntax.is_windows() => syntax.fail(ErrorCode::AccessDenied),
            _ if self.entry.exists() => syntax.fail(ErrorCode::AlreadyExists),
            _ => Ok(()),
        }
    }

    /// The check of `unlink(2)` that comes before the last name is looked up.
    pub(crate) fn require_name_to_unlink(&self, syntax: Syntax) -> Result<()> {
        match syntax.flavor {
            _ if !self.is_nameless() => Ok(()),
            Flavor::MacOs => syntax.fail(ErrorCode::NotPermitted),
            _ => syntax.fail(ErrorCode::IsADirectory),
        }
    }

    /// The check of `rmdir(2)` that comes before the last name is looked up.
    pub(crate) fn require_name_to_rmdir(&self, syntax: Syntax) -> Result<()> {
        match self.ending {
            Ending::Root => syntax.fail(ErrorCode::Busy),
            Ending::Dot => syntax.fail(ErrorCode::InvalidArgument),
            Ending::DotDot => syntax.fail(ErrorCode::DirectoryNotEmpty),
            Ending::Name(_) | Ending::OverlongName => Ok(()),
        }
    }

    /// The check of `rename(2)` that comes before the last names are looked up.
    pub(crate) fn require_names_to_move(
        &self,
        to: &Self,
        mode: MoveMode,
        syntax: Syntax,
    ) -> Result<()> {
        match (self.is_nameless(), to.is_nameless()) {
            (false, false) => Ok(()),
            (false, true) if mode == MoveMode::NoReplace => syntax.fail(ErrorCode::AlreadyExists),
            _ if syntax.flavor == Flavor::MacOs => syntax.fail(ErrorCode::InvalidArgument),
            _ => syntax.fail(ErrorCode::Busy),
        }
    }
}
