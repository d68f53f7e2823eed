//! What a watcher is asked for, and what it reports.

use std::path::PathBuf;

/// How much below a directory is watched. For a file it makes no difference.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum WatchScope {
    /// The directory and its own entries.
    Children,
    /// The directory and everything below it.
    #[default]
    Tree,
}

/// A change that a [`Watcher`](super::Watcher) saw.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Change {
    /// An entry appeared: it is new, or was moved in from outside what is watched, or was exchanged
    /// with another. It may have replaced one, and a directory may have come with entries.
    Created(PathBuf),
    /// The content or the metadata of an entry changed.
    Modified(PathBuf),
    /// An entry went away, removed or moved out of what is watched.
    Removed(PathBuf),
    /// An entry moved within what is watched.
    Renamed {
        /// Its old path.
        from: PathBuf,
        /// Its new path.
        to: PathBuf,
    },
    /// Changes were lost here, because a queue was full or a directory could not be watched. Look
    /// at the tree again.
    Overflow,
}

impl Change {
    /// The change with each path translated, or hidden where `translate` gives `None`. A rename
    /// with one hidden side becomes a creation or a removal.
    pub fn map_paths(self, mut translate: impl FnMut(PathBuf) -> Option<PathBuf>) -> Option<Self> {
        match self {
            Self::Created(path) => translate(path).map(Self::Created),
            Self::Modified(path) => translate(path).map(Self::Modified),
            Self::Removed(path) => translate(path).map(Self::Removed),
            Self::Renamed { from, to } => match (translate(from), translate(to)) {
                (Some(from), Some(to)) => Some(Self::Renamed { from, to }),
                (Some(from), None) => Some(Self::Removed(from)),
                (None, to) => to.map(Self::Created),
            },
            Self::Overflow => Some(Self::Overflow),
        }
    }
}
