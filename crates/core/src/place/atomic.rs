//! Replacing a file all at once.

use std::io::{self, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::{Draft, IfExists, Likeness, Placement, sync};
use crate::error::is_absence;
use crate::system::walk::{Goal, walk_in};
use crate::system::{Syntax, os_bytes};
use crate::temp::absolute;
use crate::{
    Capability, Error, ErrorCode, File, FileSystem, Metadata, Operation, Result, ResultExt,
    Symlinks,
};

/// The next content of a file. [`commit`](Self::commit) puts it in place all at once, and dropping
/// it leaves the old file and nothing else.
///
/// The content goes to a temporary sibling, which is synced and renamed over the file, and then
/// the directory is synced. Steps that the filesystem does not support are left out. One with
/// [`Capability::AtomicWrite`] does the replacing itself.
///
/// - The file keeps its permissions, attributes and extended attributes, and its owner and group if
///   the user may set them. Unless it keeps both, it loses its set-ID bits.
///   As for any rename, it is the directory that must be writable.
/// - A symbolic link stays, and the file that it points to is replaced or created.
/// - Other hard links, and handles that are open, keep the old content.
/// - A handle that cannot sync, on a filesystem that has syncs, is `Unsupported`, since the new file
///   would not be durable. A volume that has none, or a directory that may not be opened, is no error.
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
    pending: Pending<F>,
    /// A `BufWriter` that is dropped swallows the error of its last write.
    failed_write: Option<Error>,
}

#[derive(Debug)]
struct Pending<F: FileSystem> {
    /// The last name of its target is not a link.
    draft: Draft<F>,
    /// The absolute forms of the draft's path and its target, if those are relative.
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
        file.pending.note_working_dir();
        Ok(file)
    }

    fn start(fs: F, path: &Path) -> Result<Self> {
        let begin = || -> Result<_> {
            let properties = fs.properties_at(&sync::dir_of(&fs, path));
            let (target, likeness) = if properties.supports(Capability::AtomicWrite)
                && !properties.supports(Capability::Symlinks)
            {
                (path.to_owned(), Likeness::new())
            } else {
                let (target, old) = find_target(&fs, path)?;
                match old.map(|old| Likeness::read(&fs, &target, &old)).transpose() {
                    Err(error) if is_absence(&error) => (target, Likeness::new()),
                    likeness => (target, likeness?.unwrap_or_default()),
                }
            };
            Placement::new(fs, &target, IfExists::Overwrite, likeness)
                .begin_file(|fs, path, how| fs.open_file(path, how))
        };
        let (draft, file) = begin().at(Operation::Write, path)?;
        let pending = Pending { draft, absolute: None };
        Ok(Self { file, path: path.to_owned(), pending, failed_write: None })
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
    pub fn commit(mut self) -> Result<()> {
        if let Some(error) = self.failed_write {
            return Err(error);
        }
        self.pending.find_again();
        let draft = &mut self.pending.draft;
        draft.seal(self.file).and_then(|()| draft.publish()).at(Operation::Write, &self.path)?;
        match draft.shows_when_sealed() {
            true => Ok(()),
            false => sync::parent(&draft.cleanup.fs, &draft.target),
        }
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

impl<F: FileSystem> Pending<F> {
    fn note_working_dir(&mut self) {
        let Draft { cleanup, target, .. } = &self.draft;
        let whole = |path| absolute(&cleanup.fs, path).ok();
        let sibling = whole(&cleanup.path).filter(|it| *it != cleanup.path);
        self.absolute = sibling.and_then(|sibling| Some((sibling, whole(target)?)));
    }

    /// Finds the sibling again if the working directory has changed. Otherwise the relative paths
    /// are better: they outlive a rename above, and need no permission there.
    fn find_again(&mut self) {
        let Draft { cleanup, target, .. } = &mut self.draft;
        let is_gone = |error: Error| is_absence(&error);
        if let Some(paths) = self.absolute.take()
            && cleanup.fs.stat_entry(&cleanup.path, Symlinks::NoFollow).is_err_and(is_gone)
        {
            (cleanup.path, *target) = paths;
        }
    }
}

impl<F: FileSystem> Drop for Pending<F> {
    fn drop(&mut self) {
        self.find_again();
    }
}

/// Follows the links that `path` ends in, to a regular file or a free name.
fn find_target(fs: &impl FileSystem, path: &Path) -> Result<(PathBuf, Option<Metadata>)> {
    let syntax = Syntax::of(fs.properties());
    let (mut target, mut found) = (path.to_owned(), fs.stat_entry(path, Symlinks::NoFollow));
    let last = os_bytes::of(path).rsplit(|byte| syntax.format.is_separator(*byte)).next();
    // Each system has its own idea of creating a file at such a path.
    let ends_oddly = matches!(last, Some(b"" | b"." | b".."));
    if ends_oddly || found.as_ref().is_ok_and(Metadata::is_symlink) {
        if !ends_oddly {
            // The system may forbid following a link that it lets anyone read, as Linux does in /tmp.
            fs.entry_exists(path)?;
        }
        target = walk_in(fs, path, Goal::Creation(Symlinks::Follow))?.entry.path;
        found = fs.stat_entry(&target, Symlinks::NoFollow);
    }
    match found {
        Ok(found) if found.is_file() => Ok((target, Some(found))),
        Ok(found) if found.is_dir() => syntax.fail(ErrorCode::IsADirectory),
        Ok(_) => {
            let reason = "only a regular file can be replaced atomically";
            Err(Error::new(ErrorKind::InvalidInput, reason))
        }
        Err(error) if error.kind() != ErrorKind::NotFound => Err(error),
        Err(_) => Ok((target, None)),
    }
}
