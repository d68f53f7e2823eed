//! What is staged, as its user sees it.

use std::fmt;
use std::ops::Deref;
use std::path::{Path, PathBuf};

/// One difference between a [`Staged`](super::Staged) filesystem and its base.
///
/// Paths are absolute and lead through no link. A path that goes away is one of the base, and any
/// other is one of the stage.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StagedChange {
    /// There is a new file, directory or link.
    Created(PathBuf),
    /// An entry has other content or metadata, or another file has taken its place.
    Modified(PathBuf),
    /// An entry is gone.
    Removed(PathBuf),
    /// An entry has moved, a directory with all that it holds.
    Renamed {
        /// Its path in the base.
        from: PathBuf,
        /// Its new path.
        to: PathBuf,
    },
}

impl StagedChange {
    /// The path that changes, which for a rename is the new one.
    #[must_use]
    pub fn path(&self) -> &Path {
        match self {
            Self::Created(path) | Self::Modified(path) | Self::Removed(path) => path,
            Self::Renamed { to, .. } => to,
        }
    }
}

/// One line, in which no name can break the line or steer a terminal.
impl fmt::Display for StagedChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Created(path) => write!(f, "create {path:?}"),
            Self::Modified(path) => write!(f, "modify {path:?}"),
            Self::Removed(path) => write!(f, "remove {path:?}"),
            Self::Renamed { from, to } => write!(f, "rename {from:?} to {to:?}"),
        }
    }
}

/// A list of changes, sorted by [path](StagedChange::path). It prints one to a line.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct StagedChanges(pub(super) Vec<StagedChange>);

impl Deref for StagedChanges {
    type Target = [StagedChange];

    fn deref(&self) -> &[StagedChange] {
        &self.0
    }
}

impl IntoIterator for StagedChanges {
    type Item = StagedChange;
    type IntoIter = std::vec::IntoIter<StagedChange>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<'a> IntoIterator for &'a StagedChanges {
    type Item = &'a StagedChange;
    type IntoIter = std::slice::Iter<'a, StagedChange>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

impl fmt::Display for StagedChanges {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().try_for_each(|change| writeln!(f, "{change}"))
    }
}
