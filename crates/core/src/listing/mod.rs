//! The entries of a directory.

mod name;

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;

use self::name::Name;
use crate::path::PathFormat;
use crate::value::Incidental;
use crate::{FileType, Metadata, Operation, Result};

/// One entry of a listing, like [`std::fs::DirEntry`], but a plain value that does no I/O.
///
/// For std's `entry.metadata()`, write `fs.symlink_metadata(entry.path())`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct DirEntry {
    name: Name,
    file_type: FileType,
    /// 0 if the listing did not tell.
    ino: Incidental<u64>,
    /// Few filesystems have any, so it takes one word.
    extras: Option<Box<Extras>>,
    /// Set by the [`ReadDir`] that yields the entry.
    dir: Option<(Arc<Path>, PathFormat)>,
}

/// What a listing got for free beyond a name and a type.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
struct Extras {
    metadata: Option<Metadata>,
    entries: Option<Vec<DirEntry>>,
}

impl DirEntry {
    /// An entry with this name. The [`ReadDir`] that yields it supplies the directory.
    #[inline]
    pub fn new(name: impl AsRef<OsStr>, file_type: FileType) -> Self {
        Self {
            name: Name::new(name.as_ref()),
            file_type,
            ino: Incidental(0),
            extras: None,
            dir: None,
        }
    }

    /// Sets or drops the metadata that the entry carries. Either drops the
    /// [inode number](Self::with_ino) and the [entries](Self::with_entries) that it had, since
    /// they need the same change.
    #[must_use]
    pub fn with_metadata(mut self, metadata: Option<Metadata>) -> Self {
        self.ino.0 = metadata.as_ref().map_or(0, Metadata::ino);
        self.extras = metadata.map(|it| Box::new(Extras { metadata: Some(it), entries: None }));
        self
    }

    /// Sets the inode number.
    #[must_use]
    #[inline]
    pub const fn with_ino(mut self, ino: u64) -> Self {
        self.ino.0 = ino;
        self
    }

    /// Sets all the entries of this directory, for
    /// [`FileSystem::list_tree`](crate::FileSystem::list_tree).
    #[must_use]
    pub fn with_entries(mut self, entries: Vec<Self>) -> Self {
        self.extras.get_or_insert_default().entries = Some(entries);
        self
    }

    pub(crate) fn take_entries(&mut self) -> Option<Vec<Self>> {
        self.extras.as_mut()?.entries.take()
    }

    /// The listed directory, as the caller wrote it, joined with the name.
    #[must_use]
    pub fn path(&self) -> PathBuf {
        match &self.dir {
            Some((dir, format)) => format.append(dir, self.name()),
            None => self.name().into(),
        }
    }

    /// The name, owned as in std.
    #[must_use]
    #[inline]
    pub fn file_name(&self) -> OsString {
        self.name().to_owned()
    }

    /// The name, borrowed.
    #[must_use]
    #[inline]
    pub fn name(&self) -> &OsStr {
        self.name.as_os_str()
    }

    /// What the entry is. A link is not followed.
    #[must_use]
    #[inline]
    pub fn file_type(&self) -> FileType {
        self.file_type
    }

    /// The inode number, if the listing got it for free, as those of the twin and of the disk on
    /// Unix do.
    #[must_use]
    pub const fn known_ino(&self) -> Option<u64> {
        if self.ino.0 == 0 { None } else { Some(self.ino.0) }
    }

    /// The metadata, if the listing got it for free, as that of an object store does. A link is
    /// not followed.
    #[must_use]
    pub fn known_metadata(&self) -> Option<&Metadata> {
        self.extras.as_ref()?.metadata.as_ref()
    }
}

/// The entries of a directory, without `.` and `..`, like [`std::fs::ReadDir`].
#[must_use = "a listing does nothing unless it is iterated"]
pub struct ReadDir {
    dir: Arc<Path>,
    format: PathFormat,
    /// The lock only makes a listing `Sync`, as std's is. Iterating does not take it.
    entries: Mutex<Box<dyn Iterator<Item = Result<DirEntry>> + Send>>,
}

impl UnwindSafe for ReadDir {}
impl RefUnwindSafe for ReadDir {}

impl ReadDir {
    /// The listing of `dir`, which is written in `format`.
    ///
    /// Entries and errors get `dir` as their place, whatever they had. So a decorator that
    /// changes paths wraps the inner listing in a new one.
    pub fn new<I>(dir: &Path, format: PathFormat, entries: I) -> Self
    where
        I: IntoIterator<Item = Result<DirEntry>, IntoIter: Send + 'static>,
    {
        Self { dir: dir.into(), format, entries: Mutex::new(Box::new(entries.into_iter())) }
    }

    /// The same listing, with no entry carrying metadata.
    pub fn without_metadata(self) -> Self {
        let bare =
            self.entries.into_inner().map(|entry| entry.map(|entry| entry.with_metadata(None)));
        Self { entries: Mutex::new(Box::new(bare)), ..self }
    }
}

impl Iterator for ReadDir {
    type Item = Result<DirEntry>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        Some(match self.entries.get_mut().next()? {
            Ok(entry) => Ok(DirEntry { dir: Some((self.dir.clone(), self.format)), ..entry }),
            Err(error) => Err(error.at(Operation::ReadDir, &self.dir)),
        })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.entries.lock().size_hint()
    }
}

impl fmt::Debug for ReadDir {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ReadDir").field(&self.dir).finish()
    }
}
