//! The choices for a new entry, and its first step.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::draft::{Draft, Route};
use super::{Likeness, sync};
use crate::access::IfExists;
use crate::system::windows_path;
use crate::temp::{Cleanup, create_unique};
use crate::{
    Capability, DirOptions, Error, File, FileSystem, FileSystemExt, FileType, OpenOptions,
    Properties, Result, SpecialFile, SymlinkKind, Symlinks,
};

/// For the `overwrite` of a caller's options.
#[must_use]
pub const fn overwrite_if(overwrite: bool) -> IfExists {
    if overwrite { IfExists::Overwrite } else { IfExists::Fail }
}

/// An entry that is complete as soon as it is made.
#[derive(Debug, Clone, Copy)]
pub enum Leaf<'a> {
    /// An empty directory.
    Dir,
    /// A symbolic link with this target. The type tells Windows which kind.
    Symlink(&'a Path, FileType),
    /// Another name for the file at this path.
    HardLink(&'a Path),
    /// A pipe, a socket or a device.
    Special(SpecialFile),
}

/// An entry that is to be made. A failure at any step leaves the old entry, and nothing of the new.
///
/// Its name is durable only after [`sync::parent`].
#[derive(Debug)]
#[must_use]
pub struct Placement<F> {
    fs: F,
    target: PathBuf,
    if_exists: IfExists,
    likeness: Likeness,
    properties: Properties,
    start: Start,
}

/// Under which name the entry is made.
#[derive(Debug)]
enum Start {
    Sibling,
    OwnNameIfFree,
    At(PathBuf),
}

#[expect(clippy::missing_errors_doc, reason = "each fails with the error of its step")]
impl<F: FileSystem> Placement<F> {
    /// An entry at `target` that shows only once it is whole and durable.
    pub fn new(fs: F, target: &Path, if_exists: IfExists, likeness: Likeness) -> Self {
        let properties = fs.properties_at(&sync::dir_of(&fs, target));
        Self { fs, target: target.into(), if_exists, likeness, properties, start: Start::Sibling }
    }

    /// Where the name is free, makes the entry under it and syncs nothing, as `cp` and `tar` do.
    /// It is for a copy whose original stays.
    pub fn hastily(self) -> Self {
        Self { start: Start::OwnNameIfFree, ..self }
    }

    /// Makes the entry at a free path that the caller has chosen, to find it again after a crash.
    pub fn via(self, sibling: PathBuf) -> Self {
        Self { start: Start::At(sibling), ..self }
    }

    /// Takes all the steps for a file, which `fill` writes.
    pub fn file(self, fill: impl FnOnce(&File) -> Result<()>) -> Result<()> {
        let (mut draft, file) = self.begin_file(|fs, path, how| fs.open_file(path, how))?;
        fill(&file).map_err(|error| draft.blame_target(error))?;
        draft.seal(file)?;
        draft.publish()
    }

    /// Takes all the steps for anything else.
    pub fn leaf(self, leaf: Leaf<'_>) -> Result<()> {
        self.begin_leaf(leaf)?.publish()
    }

    /// Makes an empty file with `open`, for the caller to fill and to [`seal`](Draft::seal).
    pub fn begin_file(
        self,
        open: impl Fn(&F, &Path, &OpenOptions) -> Result<File>,
    ) -> Result<(Draft<F>, File)> {
        let mut how = OpenOptions::new();
        how.write(true).mode(self.likeness.first_mode(self.properties, FileType::File));
        if !self.is_left_to_the_filesystem() {
            how.create_new(true);
            return self.begin(FileType::File, |fs, path| open(fs, path, &how));
        }
        how.create(true).truncate(true).create_new(self.if_exists == IfExists::Fail).atomic(true);
        let file = open(&self.fs, &self.target, &how).map_err(|error| self.explain(error))?;
        let path = self.target.clone();
        let mut draft = self.into_draft(path, FileType::File, Route::Atomic);
        draft.cleanup.disarm();
        Ok((draft, file))
    }

    /// Makes anything else, ready to be [published](Draft::publish).
    pub fn begin_leaf(self, leaf: Leaf<'_>) -> Result<Draft<F>> {
        let file_type = match leaf {
            Leaf::Dir => FileType::Dir,
            Leaf::Symlink(_, file_type) => file_type,
            Leaf::HardLink(_) => FileType::File,
            Leaf::Special(special) => special.file_type(),
        };
        let mode = self.likeness.first_mode(self.properties, file_type);
        let is_windows = self.properties.flavor() == crate::Flavor::Windows;
        let (mut draft, ()) = self.begin(file_type, |fs, path| match leaf {
            Leaf::Dir => fs.make_dir(path, DirOptions::new().mode(mode)),
            Leaf::Symlink(to, _) => {
                let is_for_dir = file_type == FileType::SymlinkDir;
                let kind = if is_for_dir { SymlinkKind::Dir } else { SymlinkKind::File };
                let to = if is_windows { windows_path::followable(to) } else { to.into() };
                fs.make_symlink(&to, path, kind)
            }
            Leaf::HardLink(original) => fs.make_hard_link(original, path),
            Leaf::Special(special) => fs.create_special(path, special, mode),
        })?;
        match leaf {
            Leaf::HardLink(_) => draft.may_outlast_rename = true,
            _ => draft.seal_by_path().map_err(|error| draft.blame_target(error))?,
        }
        Ok(draft)
    }

    /// An atomic write would go through a link, and that is to be replaced.
    fn is_left_to_the_filesystem(&self) -> bool {
        self.properties.supports(Capability::AtomicWrite)
            && !(self.properties.supports(Capability::Symlinks)
                && self.occupant().is_some_and(|found| found.is_symlink()))
    }

    fn begin<T>(
        self,
        file_type: FileType,
        create: impl Fn(&F, &Path) -> Result<T>,
    ) -> Result<(Draft<F>, T)> {
        if let Start::OwnNameIfFree = self.start {
            match create(&self.fs, &self.target) {
                Ok(made) => {
                    let path = self.target.clone();
                    return Ok((self.into_draft(path, file_type, Route::Direct), made));
                }
                Err(error)
                    if error.kind() == ErrorKind::AlreadyExists
                        && self.if_exists == IfExists::Overwrite
                        && self.occupant() != Some(FileType::Dir) => {}
                Err(error) => return Err(self.explain(error)),
            }
        }
        let create = |path: &Path| {
            create(&self.fs, path).map_err(|error| super::draft::blame(error, path, &self.target))
        };
        let (path, made) = match &self.start {
            Start::At(path) => (path.clone(), create(path)?),
            _ => {
                let format = self.properties.path_format();
                let dir = format.parent(&self.target).unwrap_or_default();
                create_unique(format, &dir, format.file_name(&self.target).as_deref(), create)?
            }
        };
        Ok((self.into_draft(path, file_type, Route::Sibling), made))
    }

    fn into_draft(self, path: PathBuf, file_type: FileType, route: Route) -> Draft<F> {
        let Self { fs, target, if_exists, likeness, properties, .. } = self;
        Draft {
            cleanup: Cleanup::new(fs, path, file_type),
            target,
            if_exists,
            likeness,
            properties,
            file_type,
            route,
            may_outlast_rename: false,
        }
    }

    fn occupant(&self) -> Option<FileType> {
        self.fs.stat_entry(&self.target, Symlinks::NoFollow).ok().map(|found| found.file_type())
    }

    /// Windows and object stores each have another word than `AlreadyExists` for a directory that
    /// is in the way of a new name.
    fn explain(&self, error: Error) -> Error {
        match (&self.start, error.kind(), error.operation()) {
            (
                Start::OwnNameIfFree,
                ErrorKind::IsADirectory | ErrorKind::PermissionDenied,
                Some(operation),
            ) if self.occupant() == Some(FileType::Dir) => {
                let reason = "a directory has this name";
                Error::new(ErrorKind::AlreadyExists, reason).at(operation, &self.target)
            }
            _ => error,
        }
    }
}
