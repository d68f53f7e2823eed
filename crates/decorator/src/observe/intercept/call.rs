//! What is asked, and what is worth telling about the answer.

use std::path::{Path, PathBuf};

use twinfs_core::watch::Watcher;
use twinfs_core::{File, FileHandle, Metadata, OpenOptions, Operation, ReadDir, Space};

/// One call on a filesystem or an open file.
#[derive(Debug, Clone, Copy)]
pub struct Call<'a> {
    /// What is asked.
    pub operation: Operation,
    /// The path as the caller wrote it. For an open file, the path that was opened.
    pub path: Option<&'a Path>,
    /// The second path of a rename, a copy or a link.
    pub second_path: Option<&'a Path>,
    /// How a file is to be opened.
    pub options: Option<&'a OpenOptions>,
    /// Where `read_at` or `write_at` starts.
    pub offset: Option<u64>,
    /// The bytes that success moves, if the answer does not tell.
    pub bytes: Option<u64>,
}

impl<'a> Call<'a> {
    /// A call without a path.
    #[inline]
    pub const fn of(operation: Operation) -> Self {
        Self { operation, path: None, second_path: None, options: None, offset: None, bytes: None }
    }

    /// A call on one path.
    #[inline]
    pub const fn at(operation: Operation, path: &'a Path) -> Self {
        Self { path: Some(path), ..Self::of(operation) }
    }

    /// A call on two paths.
    #[inline]
    pub const fn between(operation: Operation, from: &'a Path, to: &'a Path) -> Self {
        Self { second_path: Some(to), ..Self::at(operation, from) }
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
impl Answer for Box<dyn FileHandle> {}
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

/// The answer to a seek, which is no count of bytes moved.
pub(super) struct Position(pub(super) u64);

impl Answer for Position {}
