//! What is at a path, which also tells which mistake an error stands for.

use std::io::ErrorKind;
use std::path::Path;

use super::{DirView, View};
use crate::error::is_absence;
use crate::path::marker::Kind;
use crate::{Error, ErrorCode, FileSystem, Metadata, Operation, Result, Symlinks};

/// What [`View::state`] found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum State {
    /// The entry is there. Whatever is not a directory counts as a file.
    Exists,
    /// The entry is missing, but the directory that would hold it is there.
    ParentExists,
    /// No directory is there to hold the entry.
    ParentMissing,
    /// The name is taken by a directory instead of a file, by a file instead of a directory, or by
    /// a link that leads nowhere.
    WrongType,
}

/// A [`State`] in the detail that errors need.
enum Sighting {
    Entry(Metadata),
    BrokenLink,
    Nothing,
    NoParent,
    FileOnTheWay,
}

/// Looking.
impl<'a, F: FileSystem + ?Sized, K: Kind> View<'a, F, K> {
    /// Whether the entry is there, and if not, why. Not knowing is an error: denied access never
    /// passes for a missing entry.
    pub fn state(&self) -> Result<State> {
        Ok(match self.call(Operation::Exists, |_| self.survey())? {
            Sighting::Entry(metadata) if metadata.is_dir() == K::IS_DIR => State::Exists,
            Sighting::Entry(_) | Sighting::BrokenLink => State::WrongType,
            Sighting::Nothing => State::ParentExists,
            Sighting::NoParent | Sighting::FileOnTheWay => State::ParentMissing,
        })
    }

    /// Whether the [`state`](Self::state) is [`State::Exists`].
    pub fn exists(&self) -> Result<bool> {
        let found = self.call(Operation::Exists, |path| look(self.fs, path, Symlinks::Follow))?;
        Ok(found.is_some_and(|metadata| metadata.is_dir() == K::IS_DIR))
    }

    /// The deepest directory above the entry that is there. There is none above a root, or on a
    /// drive that is missing.
    pub fn last_existing_ancestor(&self) -> Result<Option<DirView<'a, F>>> {
        self.call(Operation::Exists, |_| {
            for dir in self.path.ancestors().map(|dir| View::new(self.fs, dir)) {
                if dir.exists()? {
                    return Ok(Some(dir));
                }
            }
            Ok(None)
        })
    }

    /// The metadata of what the path leads to, which must be of the right type.
    pub(super) fn require_existing(&self) -> Result<Metadata> {
        Self::require_type(self.fs.stat_entry(&self.native()?, Symlinks::Follow)?)
    }

    /// For a call that acts on a link itself. One that leads nowhere has no type to be wrong.
    pub(super) fn require_own_type(&self, entry: Metadata) -> Result<Metadata> {
        if !entry.is_symlink() {
            return Self::require_type(entry);
        }
        let reached = self.fs.stat_entry(&self.native()?, Symlinks::Follow).ok();
        reached.map(Self::require_type).transpose().map(|_| entry)
    }

    pub(super) fn require_type(metadata: Metadata) -> Result<Metadata> {
        if metadata.is_dir() == K::IS_DIR { Ok(metadata) } else { Err(Self::WRONG_TYPE.into()) }
    }

    const WRONG_TYPE: ErrorKind =
        if K::IS_DIR { ErrorKind::NotADirectory } else { ErrorKind::IsADirectory };

    /// The error with the kind that its mistake has on every system. The tree is looked at only
    /// after the failure, so a race can spoil the explanation but never the operation.
    pub(super) fn explain(&self, error: Error) -> Error {
        use ErrorKind::{AlreadyExists, NotADirectory, NotFound, PermissionDenied};

        let reclassify = |kind, error: Error| match error.kind() == kind {
            true => error,
            false => Error::new(kind, error.into_cause()),
        };
        let kind = match (error.code(), error.kind()) {
            (Some(ErrorCode::SharingViolation), _) => {
                return reclassify(ErrorKind::ResourceBusy, error);
            }
            (Some(ErrorCode::InvalidName), _) => {
                return reclassify(ErrorKind::InvalidFilename, error);
            }
            (_, NotFound | PermissionDenied | AlreadyExists) => match self.survey() {
                Ok(Sighting::Entry(metadata)) if metadata.is_dir() != K::IS_DIR => Self::WRONG_TYPE,
                Ok(Sighting::FileOnTheWay) => NotADirectory,
                _ => return error,
            },
            _ => return error,
        };
        kind.into()
    }

    fn survey(&self) -> Result<Sighting> {
        let path = self.native()?;
        match look(self.fs, &path, Symlinks::NoFollow)? {
            Some(link) if link.is_symlink() => {
                let target = look(self.fs, &path, Symlinks::Follow)?;
                return Ok(target.map_or(Sighting::BrokenLink, Sighting::Entry));
            }
            Some(metadata) => return Ok(Sighting::Entry(metadata)),
            None => {}
        }
        for (height, dir) in self.path.ancestors().enumerate() {
            match look(self.fs, &dir.for_calls(), Symlinks::Follow)? {
                Some(metadata) if !metadata.is_dir() => return Ok(Sighting::FileOnTheWay),
                Some(_) if height == 0 => return Ok(Sighting::Nothing),
                Some(_) => break,
                None => {}
            }
        }
        Ok(Sighting::NoParent)
    }
}

/// `None` if nothing is there.
pub(super) fn look<F: FileSystem + ?Sized>(
    fs: &F,
    path: &Path,
    symlinks: Symlinks,
) -> Result<Option<Metadata>> {
    match fs.stat_entry(path, symlinks) {
        Err(error) if is_absence(&error) => Ok(None),
        found => found.map(Some),
    }
}
