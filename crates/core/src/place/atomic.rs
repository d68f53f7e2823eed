//! Replacing a file all at once.

use std::io::{self, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crate::error::{if_supported, is_absence};
use crate::place::inherit::inherit;
use crate::place::sync;
use crate::system::os_bytes;
use crate::temp::{Guard, absolute, create_unique};
use crate::{
    Capability, Error, ErrorCode, File, FileSystem, FileType, Metadata, MoveMode, OpenOptions,
    Operation, Result, ResultExt, Symlinks, Update,
};

/// The next content of a file. [`commit`](Self::commit) puts it in place all at once, and dropping
/// it leaves the old file and nothing else.
///
/// The content goes to a temporary sibling, which is synced and renamed over the file, and then
/// the directory is synced. Steps that the filesystem does not support are left out. One with
/// [`Capability::AtomicWrite`] does the replacing itself.
///
/// - The file keeps its permissions and attributes, and its owner and group if the user may set
///   them. As for any rename, it is the directory that must be writable.
/// - A symbolic link stays, and the file that it points to is replaced or created.
/// - Other hard links, and handles that are open, keep the old content.
/// - Writes are not buffered, as for any [`File`].
///
/// ```
/// # use twinfs::prelude::*;
/// # let fs = twinfs::MemoryFileSystem::linux();
/// use std::io::Write;
///
/// let mut file = fs.create_atomic("scores")?;
/// writeln!(file, "ada 4")?;
/// assert!(!fs.exists("scores")?);
/// file.commit()?;
/// assert_eq!(fs.read_to_string("scores")?, "ada 4\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "nothing is replaced unless it is committed"]
pub struct AtomicFile<F: FileSystem> {
    /// Declared first, so closed before the sibling is removed.
    file: File,
    /// As the caller wrote it, for errors.
    path: PathBuf,
    /// `None` where closing the file does the replacing.
    sibling: Option<Sibling<F>>,
    /// A `BufWriter` that is dropped swallows the error of its last write.
    failed_write: Option<Error>,
}

#[derive(Debug)]
struct Sibling<F: FileSystem> {
    guard: Guard<F>,
    /// Its last name is not a link.
    target: PathBuf,
    old: Option<Metadata>,
    /// The absolute forms of the guard's path and the target, if those are relative.
    absolute: Option<(PathBuf, PathBuf)>,
}

/// Replaces a file with content that is all at hand.
pub(crate) fn write<F: FileSystem + ?Sized>(fs: &F, path: &Path, data: &[u8]) -> Result<()> {
    let mut file = AtomicFile::start(fs, path)?;
    file.write_all(data)?;
    file.commit()
}

impl<F: FileSystem> AtomicFile<F> {
    /// Like [`create_atomic`](crate::FileSystemExt::create_atomic), but can own the filesystem.
    ///
    /// # Errors
    /// If no file can be created beside the target, or if that is a directory. A pipe or a device
    /// is `InvalidInput`, since a rename would destroy it.
    pub fn new(fs: F, path: impl AsRef<Path>) -> Result<Self> {
        let mut file = Self::start(fs, path.as_ref())?;
        if let Some(sibling) = &mut file.sibling {
            sibling.note_working_dir();
        }
        Ok(file)
    }

    fn start(fs: F, path: &Path) -> Result<Self> {
        let (file, sibling) = if fs.properties().supports(Capability::AtomicWrite) {
            let mut options = OpenOptions::new();
            options.write(true).create(true).truncate(true).atomic(true);
            (fs.open_file(path, &options).at(Operation::Write, path)?, None)
        } else {
            let (file, sibling) = Sibling::create(fs, path).at(Operation::Write, path)?;
            (file, Some(sibling))
        };
        Ok(Self { file, path: path.to_owned(), sibling, failed_write: None })
    }

    /// The open file that takes the content. A write that fails on it does not stop the commit.
    pub fn as_file(&self) -> &File {
        &self.file
    }

    /// Replaces the file with what was written, durably.
    ///
    /// # Errors
    /// An error leaves the old file and no sibling, except one of [`Operation::SyncDir`]: then the
    /// new file is in place, but a power cut may still bring back the old one. After a write has
    /// failed the content is incomplete, so committing gives that error again.
    pub fn commit(self) -> Result<()> {
        if let Some(error) = self.failed_write {
            return Err(error);
        }
        let Some(mut sibling) = self.sibling else {
            return self.file.close().at(Operation::Write, &self.path);
        };
        sibling.replace_target(self.file).at(Operation::Write, &self.path)?;
        sync::parent(&sibling.guard.fs, &sibling.target)
    }

    fn noting_failure<T>(&mut self, outcome: Result<T>) -> io::Result<T> {
        let outcome = outcome.at(Operation::Write, &self.path);
        if let Err(error) = &outcome
            && error.kind() != ErrorKind::Interrupted
        {
            self.failed_write.get_or_insert_with(|| error.clone());
        }
        Ok(outcome?)
    }
}

impl<F: FileSystem> Write for AtomicFile<F> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let written = self.file.handle().write(data).and_then(|len| match len {
            0 if !data.is_empty() => {
                Err(Error::new(ErrorKind::WriteZero, "the file takes no more"))
            }
            len => Ok(len),
        });
        self.noting_failure(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.noting_failure(self.file.handle().flush())
    }
}

impl<F: FileSystem> Seek for AtomicFile<F> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        Ok(self.file.handle().seek(to).at(Operation::Seek, &self.path)?)
    }
}

impl<F: FileSystem> Sibling<F> {
    fn create(fs: F, path: &Path) -> Result<(File, Self)> {
        let properties = fs.properties();
        let format = properties.path_format();
        let (target, old) = find_target(&fs, path)?;
        let mode = match &old {
            None => 0o666,
            // Nobody else gets to open it before it has the old file's group.
            Some(_) if properties.supports(Capability::Permissions) => 0o600,
            Some(old) => old.permissions().bits(),
        };
        let mut options = OpenOptions::new();
        options.write(true).create_new(true).mode(mode);
        let dir = format.parent(&target).unwrap_or_default();
        let (temp, file) = create_unique(format, &dir, |temp| fs.open_file(temp, &options))?;
        Ok((
            file,
            Self { guard: Guard::new(fs, temp, FileType::File), target, old, absolute: None },
        ))
    }

    fn note_working_dir(&mut self) {
        let fs = &self.guard.fs;
        let paths = absolute(fs, &self.guard.path).ok().filter(|temp| *temp != self.guard.path);
        self.absolute = paths.and_then(|temp| Some((temp, absolute(fs, &self.target).ok()?)));
    }

    /// Finds the sibling again if the working directory has changed. Otherwise the relative paths
    /// are better: they outlive a rename above, and need no permission there.
    fn find_again(&mut self) {
        let is_gone = |error: Error| is_absence(&error);
        if let Some(paths) = self.absolute.take()
            && self.guard.fs.stat_entry(&self.guard.path, Symlinks::NoFollow).is_err_and(is_gone)
        {
            (self.guard.path, self.target) = paths;
        }
    }

    fn replace_target(&mut self, file: File) -> Result<()> {
        self.find_again();
        let (fs, temp) = (&self.guard.fs, &self.guard.path);
        let inherit_by = |update: &dyn Fn(&Update) -> Result<()>| match &self.old {
            Some(old) => inherit(fs.properties(), old, update),
            None => Ok(()),
        };
        // After the last write, which would clear the set-ID bits.
        let by_handle = if_supported(inherit_by(&|update| file.handle().update(update)))?;
        sync::file(fs.properties(), &file)?;
        file.close()?;
        if by_handle.is_none() {
            if_supported(inherit_by(&|update| fs.update_entry(temp, update, Symlinks::Follow)))?;
        }
        fs.move_entry(temp, &self.target, MoveMode::Replace)?;
        self.guard.keep();
        Ok(())
    }
}

impl<F: FileSystem> Drop for Sibling<F> {
    fn drop(&mut self) {
        self.find_again();
    }
}

/// Follows the links that `path` ends in, to a regular file or a free name.
fn find_target(fs: &impl FileSystem, path: &Path) -> Result<(PathBuf, Option<Metadata>)> {
    /// No system follows more.
    const MAX_LINKS: usize = 64;

    let flavor = fs.properties().flavor();
    let format = flavor.path_format();
    let fail = |code| Err(Error::from_code(code, flavor));
    let mut target = path.to_owned();
    for _ in 0..MAX_LINKS {
        let found = match fs.stat_entry(&target, Symlinks::NoFollow) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                return match os_bytes::of(&target).rsplit(|b| format.is_separator(*b)).next() {
                    Some(b"") if format.has_final_separator(&target) => {
                        fail(ErrorCode::IsADirectory)
                    }
                    Some(b"" | b"." | b"..") => Err(error),
                    _ => Ok((target, None)),
                };
            }
            found => found?,
        };
        if found.is_file() {
            return Ok((target, Some(found)));
        } else if found.is_dir() {
            return fail(ErrorCode::IsADirectory);
        } else if !found.is_symlink() {
            let reason = "only a regular file can be replaced atomically";
            return Err(Error::new(ErrorKind::InvalidInput, reason));
        }
        // The system may forbid following a link that it lets anyone read, as Linux does in /tmp.
        fs.entry_exists(&target)?;
        let next = fs.read_symlink(&target)?;
        target = format.join(&format.parent(&target).unwrap_or_default(), next);
    }
    fail(ErrorCode::SymlinkLoop)
}
