//! What a walk yields.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use crate::system::os_bytes;
use crate::{DirEntry, FileSystem, FileType, Metadata, Result, Symlinks};

/// An entry that a [`Walk`](super::Walk) found. It is a plain value.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct WalkEntry {
    pub(super) listed: DirEntry,
    pub(super) path: PathBuf,
    /// How many bytes of `path` are the start of the walk and its separator.
    pub(super) root_len: usize,
    pub(super) depth: usize,
    pub(super) file_type: FileType,
}

impl WalkEntry {
    /// The start of the walk joined with [`relative_path`](Self::relative_path).
    #[must_use]
    #[inline]
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Like [`path`](Self::path), by value.
    #[must_use]
    pub fn into_path(self) -> PathBuf {
        self.path
    }

    /// The path from the start of the walk.
    #[must_use]
    pub fn relative_path(&self) -> Cow<'_, Path> {
        os_bytes::to_path(&os_bytes::of(&self.path)[self.root_len..])
    }

    /// The last name of the path.
    #[must_use]
    #[inline]
    pub fn name(&self) -> &OsStr {
        self.listed.name()
    }

    /// How many names the relative path has: 1 for an entry of the starting directory.
    #[must_use]
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// What the entry is, or what it leads to if it is a link that the walk followed.
    #[must_use]
    #[inline]
    pub fn file_type(&self) -> FileType {
        self.file_type
    }

    /// Whether the entry itself is a symbolic link, followed or not.
    #[must_use]
    pub fn is_symlink(&self) -> bool {
        self.listed.file_type().is_symlink()
    }

    /// The metadata of what [`file_type`](Self::file_type) describes. It asks `fs`, which is the
    /// filesystem of the walk, only if the listing did not bring it. That of an object store does.
    ///
    /// ```
    /// # use twinfs::prelude::*;
    /// # let fs = twinfs::MemoryFileSystem::linux();
    /// fs.create_dir("logs")?;
    /// fs.write("logs/today", "started")?;
    /// for entry in fs.walk("logs")? {
    ///     assert_eq!(entry?.metadata(&fs)?.len(), 7);
    /// }
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`symlink_metadata`](crate::FileSystemExt::symlink_metadata).
    pub fn metadata<F: FileSystem + ?Sized>(&self, fs: &F) -> Result<Metadata> {
        match self.listed.known_metadata() {
            _ if self.file_type != self.listed.file_type() => {
                fs.stat_entry(&self.path, Symlinks::Follow)
            }
            Some(known) => Ok(known.clone()),
            None => fs.stat_entry(&self.path, Symlinks::NoFollow),
        }
    }
}

impl AsRef<Path> for WalkEntry {
    fn as_ref(&self) -> &Path {
        &self.path
    }
}
