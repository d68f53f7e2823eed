//! What is asked, and what is worth telling about the answer.

use std::path::{Path, PathBuf};

use twinfs_core::watch::Watcher;
use twinfs_core::{Error, File, Metadata, OpenOptions, Operation, ReadDir, Space};

/// One call on a filesystem or an open file, as the hook of [`Around`](crate::Around) sees it.
#[derive(Debug, Clone, Copy)]
pub struct Call<'a> {
    pub(crate) operation: Operation,
    pub(crate) path: Option<&'a Path>,
    pub(crate) second_path: Option<&'a Path>,
    pub(crate) options: Option<&'a OpenOptions>,
    pub(crate) offset: Option<u64>,
    /// The bytes that success moves, if the answer does not tell.
    pub(crate) bytes: Option<u64>,
}

impl<'a> Call<'a> {
    #[doc(hidden)]
    #[inline]
    pub const fn of(operation: Operation) -> Self {
        Self { operation, path: None, second_path: None, options: None, offset: None, bytes: None }
    }

    #[doc(hidden)]
    #[inline]
    pub const fn at(operation: Operation, path: &'a Path) -> Self {
        Self { path: Some(path), ..Self::of(operation) }
    }

    #[doc(hidden)]
    #[inline]
    pub const fn between(operation: Operation, from: &'a Path, to: &'a Path) -> Self {
        Self { second_path: Some(to), ..Self::at(operation, from) }
    }

    /// What is asked.
    #[must_use]
    pub const fn operation(&self) -> Operation {
        self.operation
    }

    /// The path as the caller wrote it, or the first of two. For an open file it is the path that
    /// was opened. Only [`Operation::Locate`] has none.
    #[must_use]
    pub const fn path(&self) -> Option<&'a Path> {
        self.path
    }

    /// The second path of a rename, a copy or a link.
    #[must_use]
    pub const fn second_path(&self) -> Option<&'a Path> {
        self.second_path
    }

    /// The options of an [`Operation::Open`].
    #[must_use]
    pub const fn open_options(&self) -> Option<&'a OpenOptions> {
        self.options
    }

    /// Where a `read_at` or a `write_at` starts.
    #[must_use]
    pub const fn offset(&self) -> Option<u64> {
        self.offset
    }

    /// Names this call's operation and paths in an error.
    #[doc(hidden)]
    pub fn blame(&self, error: Error) -> Error {
        match (self.path, self.second_path) {
            (Some(from), Some(to)) => error.between(self.operation, from, to),
            (Some(path), None) => error.at(self.operation, path),
            (None, _) => error.during(self.operation),
        }
    }
}

/// What a call can succeed with. It gives up sizes and never content.
pub trait Answer {
    /// How many bytes were moved.
    fn bytes(&self) -> Option<u64> {
        None
    }

    /// Whether the entry that was looked for exists.
    fn exists(&self) -> Option<bool> {
        None
    }
}

impl Answer for () {}
impl Answer for File {}
impl Answer for Metadata {}
impl Answer for PathBuf {}
impl Answer for ReadDir {}
impl Answer for Space {}
impl Answer for Watcher {}

impl Answer for bool {
    fn exists(&self) -> Option<bool> {
        Some(*self)
    }
}

impl Answer for u64 {
    fn bytes(&self) -> Option<u64> {
        Some(*self)
    }
}

impl Answer for usize {
    fn bytes(&self) -> Option<u64> {
        Some(*self as u64)
    }
}

impl Answer for Vec<u8> {
    fn bytes(&self) -> Option<u64> {
        self.len().bytes()
    }
}

/// An answer that is no count of bytes moved, whatever its type.
pub(super) struct Opaque<T>(pub(super) T);

impl<T> Answer for Opaque<T> {}
