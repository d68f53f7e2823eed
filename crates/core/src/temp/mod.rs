//! Temporary files and directories that clean up after themselves.

mod cleanup;
pub(crate) mod name;

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

pub(crate) use cleanup::Cleanup;
pub(crate) use name::create_unique;

use crate::{
    Capability, DirOptions, File, FileSystem, FileType, OpenOptions, Place, Result, shortcut,
};

/// A new directory that only its owner may enter, removed with all it holds when dropped.
///
/// [`create_temp_dir`](crate::FileSystemExt::create_temp_dir) makes one that borrows the
/// filesystem. The constructors here also take one by value, such as an `Arc`.
///
/// ```
/// # use twinfs::prelude::*;
/// # let fs = twinfs::MemoryFileSystem::linux();
/// let scratch = fs.create_temp_dir()?;
/// let path = scratch.path().to_owned();
/// drop(scratch);
/// assert!(!fs.exists(path)?);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "dropping it removes the directory"]
pub struct TempDir<F: FileSystem>(Cleanup<F>);

impl<F: FileSystem> TempDir<F> {
    /// Makes one in [`Place::Temp`], which is created if it is missing, as it is in a new twin.
    ///
    /// # Errors
    /// If the filesystem has no such place, or as [`new_in`](Self::new_in).
    pub fn new(fs: F) -> Result<Self> {
        let parent = temp_place(&fs)?;
        Self::new_in(fs, parent)
    }

    /// Makes one in `parent`.
    ///
    /// # Errors
    /// If no directory can be created there.
    pub fn new_in(fs: F, parent: impl AsRef<Path>) -> Result<Self> {
        let create = |path: &Path| fs.make_dir(path, DirOptions::new().mode(0o700));
        let (path, ()) = create_in(&fs, parent.as_ref(), create)?;
        Ok(Self(Cleanup::new(fs, path, FileType::Dir)))
    }

    /// Where it is. The path is absolute if the filesystem has a working directory.
    pub fn path(&self) -> &Path {
        &self.0.path
    }

    /// Leaves the directory in place, and gives its path.
    pub fn keep(mut self) -> PathBuf {
        self.0.keep()
    }

    /// Removes the directory now.
    ///
    /// # Errors
    /// What a drop would swallow. That the directory is already gone is no error.
    pub fn close(mut self) -> Result<()> {
        self.0.remove()
    }
}

impl<F: FileSystem> AsRef<Path> for TempDir<F> {
    fn as_ref(&self) -> &Path {
        self.path()
    }
}

/// A new, open file that only its owner may read, removed when dropped.
///
/// [`create_temp_file`](crate::FileSystemExt::create_temp_file) makes one that borrows the
/// filesystem. The constructors here also take one by value, such as an `Arc`.
#[derive(Debug)]
#[must_use = "dropping it removes the file"]
pub struct TempFile<F: FileSystem> {
    /// Declared first, so closed first: some filesystems only store a file on closing it.
    file: File,
    cleanup: Cleanup<F>,
}

impl<F: FileSystem> TempFile<F> {
    /// Makes one in [`Place::Temp`], which is created if it is missing, as it is in a new twin.
    ///
    /// # Errors
    /// If the filesystem has no such place, or as [`new_in`](Self::new_in).
    pub fn new(fs: F) -> Result<Self> {
        let parent = temp_place(&fs)?;
        Self::new_in(fs, parent)
    }

    /// Makes one in `parent`. Without [`Capability::RandomWrite`] the handle only writes.
    ///
    /// # Errors
    /// If no file can be created there.
    pub fn new_in(fs: F, parent: impl AsRef<Path>) -> Result<Self> {
        let mut options = OpenOptions::new();
        let reads = fs.properties_at(parent.as_ref()).supports(Capability::RandomWrite);
        options.read(reads).write(true).create_new(true).mode(0o600);
        let create = |path: &Path| fs.open_file(path, &options);
        let (path, file) = create_in(&fs, parent.as_ref(), create)?;
        Ok(Self { file, cleanup: Cleanup::new(fs, path, FileType::File) })
    }

    /// Opens the file at `path`, and removes that name again on closing it, as Windows does for
    /// `FILE_FLAG_DELETE_ON_CLOSE`. A process that is killed leaves the file behind.
    ///
    /// # Errors
    /// As [`open_with`](crate::FileSystemExt::open_with).
    pub fn open(fs: F, path: impl AsRef<Path>, options: &OpenOptions) -> Result<Self> {
        let whole = absolute(&fs, path.as_ref())?;
        let file = crate::FileSystemExt::open_with(&fs, path, options)?;
        Ok(Self { file, cleanup: Cleanup::new(fs, whole, FileType::File) })
    }

    /// Where it is. The path is absolute if the filesystem has a working directory.
    pub fn path(&self) -> &Path {
        &self.cleanup.path
    }

    /// The open file.
    pub fn as_file(&self) -> &File {
        &self.file
    }

    /// Leaves the file in place, and gives it with its path.
    pub fn keep(mut self) -> (File, PathBuf) {
        (self.file, self.cleanup.keep())
    }

    /// Closes and removes the file now.
    ///
    /// # Errors
    /// What a drop would swallow. That the file is already gone is no error.
    pub fn close(mut self) -> Result<()> {
        self.file.close().and(self.cleanup.remove())
    }
}

impl<F: FileSystem> AsRef<Path> for TempFile<F> {
    fn as_ref(&self) -> &Path {
        self.path()
    }
}

impl<F: FileSystem> Read for TempFile<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer)
    }
}

impl<F: FileSystem> Write for TempFile<F> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.file.write(data)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl<F: FileSystem> Seek for TempFile<F> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

fn temp_place(fs: &impl FileSystem) -> Result<PathBuf> {
    let place = fs.locate_dir(Place::Temp)?;
    if !fs.entry_exists(&place)? {
        shortcut::create_dir_all(fs, &place, &DirOptions::new())?;
    }
    Ok(place)
}

/// The path is absolute, so that the entry is still found after the working directory changes.
fn create_in<T>(
    fs: &impl FileSystem,
    parent: &Path,
    create: impl FnMut(&Path) -> Result<T>,
) -> Result<(PathBuf, T)> {
    create_unique(fs.properties().path_format(), &absolute(fs, parent)?, None, create)
}

/// `path` from the working directory, or as it is where there is none. Links are not resolved.
pub(crate) fn absolute<F: FileSystem + ?Sized>(fs: &F, path: &Path) -> Result<PathBuf> {
    let properties = fs.properties();
    let format = properties.path_format();
    if format.is_absolute(path) || !properties.supports(Capability::WorkingDir) {
        return Ok(path.to_owned());
    }
    let mut start = fs.locate_dir(Place::Working)?;
    let root = format.root(path);
    if !root.as_os_str().is_empty() {
        start = format.join(&start, root);
    }
    let names = format.names(path).filter(|name| **name != *".");
    Ok(names.fold(start, |path, name| format.append(&path, &name)))
}
