//! What copying, moving and replacing have to know about their target.

use std::borrow::Cow;
use std::io::ErrorKind;
use std::path::Path;

use super::View;
use super::survey::look;
use crate::path::marker::Kind;
use crate::path::{AbsDirPath, ParseOptions};
use crate::temp::{Cleanup, create_unique};
use crate::{Error, FileSystem, FileType, Metadata, MoveMode, Operation, Result, Symlinks};

/// What a copy or a move does about an entry at its target.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum IfExists {
    /// Fail with `AlreadyExists`, even if the entry appears at the last moment.
    #[default]
    Fail,
    /// Overwrite it, if it is of the same type.
    Overwrite,
}

impl IfExists {
    pub(crate) const fn move_mode(self) -> MoveMode {
        match self {
            Self::Fail => MoveMode::NoReplace,
            Self::Overwrite => MoveMode::Replace,
        }
    }
}

impl<F: FileSystem + ?Sized, K: Kind> View<'_, F, K> {
    /// Like [`call`](Self::call), for an operation from this entry to another.
    pub(super) fn call_to<T, G: FileSystem + ?Sized>(
        &self,
        operation: Operation,
        target: &View<'_, G, K>,
        call: impl FnOnce(&Path, &Path) -> Result<T>,
    ) -> Result<T> {
        let outcome = self.native().and_then(|from| call(&from, &target.native()?));
        outcome.map_err(|error| {
            // In a tree, the entry that failed says more than the top one.
            let culprit = error.path().filter(|path| K::IS_DIR && self.holds(path));
            let from = culprit.unwrap_or(self.path.as_path()).to_owned();
            target.explain(self.explain(error)).between(operation, from, &target.path)
        })
    }

    fn holds(&self, path: &Path) -> bool {
        let parse = |path| AbsDirPath::parse_with(path, ParseOptions::lenient(self.path.format()));
        matches!((parse(path), parse(self.path.as_path())), (Ok(a), Ok(b)) if a.is_descendant_of(&b))
    }

    /// What this path leads to as a target, which is nothing or an entry of the right type.
    pub(super) fn occupant(&self) -> Result<Option<Metadata>> {
        look(self.fs, &self.native()?, Symlinks::Follow)?.map(Self::require_type).transpose()
    }
}

pub(super) fn onto_itself() -> Error {
    Error::new(ErrorKind::InvalidInput, "the target is the source, or is inside it")
}

/// A pipe or a device has no content to copy, and replacing it would destroy it.
pub(super) fn require_regular(metadata: &Metadata) -> Result<()> {
    match metadata.is_file() {
        true => Ok(()),
        false => Err(Error::new(ErrorKind::InvalidInput, "not a regular file")),
    }
}

/// The directory that is to hold `path`. A tree copy would create it if it were missing.
pub(super) fn require_parent<'a>(fs: &dyn FileSystem, path: &'a Path) -> Result<Cow<'a, Path>> {
    let dir = fs.properties().path_format().parent(path).ok_or(ErrorKind::NotFound)?;
    match fs.stat_entry(&dir, Symlinks::Follow)?.is_dir() {
        true => Ok(dir),
        false => Err(ErrorKind::NotADirectory.into()),
    }
}

/// A free, random name beside `path`. Whatever is made there is removed again unless it is kept.
pub(super) fn reserve_sibling<'a>(
    fs: &'a dyn FileSystem,
    path: &Path,
    file_type: FileType,
) -> Result<Cleanup<&'a dyn FileSystem>> {
    let require_free = |sibling: &Path| match look(fs, sibling, Symlinks::NoFollow)? {
        Some(_) => Err(ErrorKind::AlreadyExists.into()),
        None => Ok(()),
    };
    let dir = require_parent(fs, path)?;
    let (sibling, ()) = create_unique(fs.properties().path_format(), &dir, None, require_free)?;
    Ok(Cleanup::new(fs, sibling, file_type))
}
