//! Listing and creating directories.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, io};

use super::{FileType, Metadata, Source, bare};
use crate::{Capability, DirOptions, FileSystem, FileSystemExt};

/// The entries of a directory. See [`std::fs::ReadDir`].
pub struct ReadDir(pub(super) Source<std::fs::ReadDir, Listing>);

#[derive(Debug)]
pub(super) struct Listing {
    entries: crate::ReadDir,
    origin: Arc<Origin>,
}

/// Where the paths of a listing start.
#[derive(Debug)]
pub(super) struct Origin {
    fs: Arc<dyn FileSystem>,
    /// As it was at the time, if the listed path is relative.
    working_dir: Option<PathBuf>,
}

impl Listing {
    pub(super) fn new(fs: Arc<dyn FileSystem>, dir: &Path) -> io::Result<Self> {
        let (entries, properties) = (bare(fs.read_dir(dir))?, fs.properties());
        let may_move = properties.supports(Capability::WorkingDir)
            && !properties.path_format().is_absolute(dir);
        let working_dir = may_move.then(|| fs.current_dir().ok()).flatten();
        Ok(Self { entries, origin: Arc::new(Origin { fs, working_dir }) })
    }
}

impl Origin {
    /// While the working directory stays, the relative path needs no permission above that.
    fn describe(&self, path: PathBuf) -> crate::Result<crate::Metadata> {
        let has_moved = |then: &&PathBuf| self.fs.current_dir().ok().as_ref() != Some(*then);
        let Some(then) = self.working_dir.as_ref().filter(has_moved) else {
            return self.fs.symlink_metadata(path);
        };
        match self.fs.symlink_metadata(then) {
            // It is the same working directory, which has been renamed.
            Err(error) if error.kind() == io::ErrorKind::NotFound => self.fs.symlink_metadata(path),
            _ => self.fs.symlink_metadata(self.fs.properties().path_format().join(then, path)),
        }
    }
}

impl Iterator for ReadDir {
    type Item = io::Result<DirEntry>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let entry = match &mut self.0 {
            Source::Std(entries) => entries.next()?.map(Source::Std),
            Source::Redirected(Listing { entries, origin }) => {
                bare(entries.next()?).map(|entry| Source::Redirected((entry, Arc::clone(origin))))
            }
        };
        Some(entry.map(DirEntry))
    }
}

impl fmt::Debug for ReadDir {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Source::Std(entries) => entries.fmt(f),
            Source::Redirected(listing) => listing.entries.fmt(f),
        }
    }
}

/// One entry of a listing. See [`std::fs::DirEntry`].
pub struct DirEntry(pub(super) Source<std::fs::DirEntry, (crate::DirEntry, Arc<Origin>)>);

impl DirEntry {
    /// The listed directory joined with the name.
    #[must_use]
    #[inline]
    pub fn path(&self) -> PathBuf {
        match &self.0 {
            Source::Std(entry) => entry.path(),
            Source::Redirected((entry, _)) => entry.path(),
        }
    }

    /// The name.
    #[must_use]
    #[inline]
    pub fn file_name(&self) -> OsString {
        match &self.0 {
            Source::Std(entry) => entry.file_name(),
            Source::Redirected((entry, _)) => entry.file_name(),
        }
    }

    /// What the entry is. A link is not followed.
    #[inline]
    pub fn file_type(&self) -> io::Result<FileType> {
        match &self.0 {
            Source::Std(entry) => entry.file_type().map(FileType::from),
            Source::Redirected((entry, _)) => Ok(entry.file_type().into()),
        }
    }

    /// Describes the entry as it is now. A link is not followed.
    ///
    /// A change of the working directory does not matter. But a filesystem other than the disk is
    /// asked by path, so this fails there once the listed directory has been renamed.
    #[inline]
    pub fn metadata(&self) -> io::Result<Metadata> {
        match &self.0 {
            Source::Std(entry) => entry.metadata().map(Metadata::from),
            Source::Redirected((entry, origin)) => Ok(bare(origin.describe(entry.path()))?.into()),
        }
    }
}

impl fmt::Debug for DirEntry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("DirEntry").field(&self.path()).finish()
    }
}

/// How to create directories. See [`std::fs::DirBuilder`].
#[derive(Debug, Default)]
pub struct DirBuilder {
    pub(super) options: DirOptions,
    recursive: bool,
}

impl DirBuilder {
    /// Creates one directory with the usual mode.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Also creates missing parents, and accepts a directory that is there.
    pub fn recursive(&mut self, recursive: bool) -> &mut Self {
        self.recursive = recursive;
        self
    }

    /// Creates the directory.
    pub fn create<P: AsRef<Path>>(&self, path: P) -> io::Result<()> {
        let fs = super::current();
        bare(if self.recursive {
            fs.create_dir_all_with(path, &self.options)
        } else {
            fs.create_dir_with(path, &self.options)
        })
    }
}
