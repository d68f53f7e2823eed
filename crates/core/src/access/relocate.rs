//! Moving a file or a directory, to another device too.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::delete::remove_as;
use super::durable::sync_tree;
use super::survey::look;
use super::target::{look_alike, onto_itself, reserve_sibling};
use super::{DestructiveView, IfExists, View};
use crate::path::marker::{Abs, Kind};
use crate::path::{AbsDirPath, ParseOptions, PathComparer, TypedPath};
use crate::place::sync;
use crate::{
    CopyOptions, DirOptions, ErrorCode, File, FileSystem, Flavor, MoveMode, OpenOptions, Operation,
    Result, Symlinks, copy_tree_with,
};

/// Moving.
impl<F: FileSystem + ?Sized, K: Kind> DestructiveView<'_, F, K> {
    /// Moves the entry to a path of the same filesystem that is free. A link is moved as a link.
    ///
    /// To another device it is copied, with its owner if the user may set that, synced and put in
    /// place. Only then is the source deleted. If that last step fails, the error leaves the whole
    /// entry at the target. A file that is added to a directory meanwhile stays at the source, with
    /// `DirectoryNotEmpty`.
    pub fn move_to(&self, target: &TypedPath<Abs, K>) -> Result<()> {
        self.move_to_with(target, IfExists::Fail)
    }

    /// Like [`move_to`](Self::move_to), and can overwrite a file, a link or an empty directory.
    pub fn move_to_with(&self, target: &TypedPath<Abs, K>, if_exists: IfExists) -> Result<()> {
        let target = View::new(self.fs, target.clone());
        self.call_to(Operation::Rename, &target, |from, to| {
            let entry = self.require_own_type(self.fs.stat_entry(from, Symlinks::NoFollow)?)?;
            if !self.overlaps(&target)? {
                relocate(&self.fs, from, to, if_exists.move_mode())
            } else if self.path != target.path
                && self.comparer().equals(&self.path, &target.path)
                && look_alike(&entry, &self.fs.stat_entry(to, Symlinks::NoFollow)?)
            {
                // All that is in the way of a change of case is the entry itself.
                self.fs.move_entry(from, to, MoveMode::Replace)
            } else {
                Err(onto_itself())
            }
        })
    }
}

impl<F: FileSystem + ?Sized, K: Kind> View<'_, F, K> {
    /// Whether `target`, on the same filesystem, is this entry or is inside it.
    pub(super) fn overlaps(&self, target: &Self) -> Result<bool> {
        let (Some(ours), theirs) = (self.occupant()?, target.occupant()?) else { return Ok(false) };
        if let Some(theirs) = theirs.filter(|theirs| look_alike(&ours, theirs)) {
            return Ok(theirs.ino() != 0 || self.comparer().equals(&self.real()?, &target.real()?));
        }
        if !K::IS_DIR {
            return Ok(false);
        }
        let Some(above) = target.last_existing_ancestor()? else { return Ok(false) };
        let (ours, above) = (self.real()?, above.real()?);
        Ok(self.comparer().equals(&above, &ours) || self.comparer().is_descendant_of(&above, &ours))
    }

    /// The path without links, for comparing.
    fn real(&self) -> Result<AbsDirPath> {
        let real = self.fs.resolve_path(&self.native()?)?;
        Ok(AbsDirPath::parse_with(real, ParseOptions::lenient(self.path.format()))?)
    }

    fn comparer(&self) -> PathComparer {
        PathComparer::new(self.fs.properties().case_rule())
    }
}

/// Renames, or does what comes to the same where that is impossible.
pub(super) fn relocate(fs: &dyn FileSystem, from: &Path, to: &Path, mode: MoveMode) -> Result<()> {
    match rename(fs, from, to, mode) {
        Err(error) if error.kind() == ErrorKind::CrossesDevices => carry(fs, from, to, mode),
        outcome => outcome,
    }
}

/// Renames with the same outcomes on every filesystem.
pub(super) fn rename(fs: &dyn FileSystem, from: &Path, to: &Path, mode: MoveMode) -> Result<()> {
    let Err(error) = fs.move_entry(from, to, mode) else { return Ok(()) };
    // The second is how Linux says it of a filesystem such as NFS.
    let is_unsupported =
        error.kind() == ErrorKind::Unsupported || error.code() == Some(ErrorCode::InvalidArgument);
    let is_dir = |path| fs.stat_entry(path, Symlinks::NoFollow).is_ok_and(|found| found.is_dir());
    match (mode, error.kind()) {
        (MoveMode::NoReplace, _) if is_unsupported => claim_and_rename(fs, from, to),
        // POSIX allows either kind.
        (MoveMode::Replace, ErrorKind::AlreadyExists) if is_dir(from) && is_dir(to) => {
            Err(ErrorKind::DirectoryNotEmpty.into())
        }
        // Windows may refuse to replace any directory, but will remove an empty one.
        (MoveMode::Replace, ErrorKind::PermissionDenied)
            if fs.properties().flavor() == Flavor::Windows && is_dir(from) && is_dir(to) =>
        {
            fs.delete_dir(to)?;
            fs.move_entry(from, to, mode).inspect_err(|_| drop(fs.make_dir(to, &DirOptions::new())))
        }
        _ => Err(error),
    }
}

/// Takes the name by creating it exclusively, so that all the rename can replace is our own.
fn claim_and_rename(fs: &dyn FileSystem, from: &Path, to: &Path) -> Result<()> {
    let is_dir = fs.stat_entry(from, Symlinks::NoFollow)?.is_dir();
    let claim = if is_dir {
        fs.make_dir(to, &DirOptions::new()).map(|()| None)
    } else {
        fs.open_file(to, OpenOptions::new().write(true).create_new(true)).map(Some)
    };
    claim?
        .map_or(Ok(()), File::close)
        .and_then(|()| rename(fs, from, to, MoveMode::Replace))
        .inspect_err(|_| drop(if is_dir { fs.delete_dir(to) } else { fs.delete_file(to) }))
}

/// Moves to another device. At every moment, a power cut included, one whole entry exists.
fn carry(fs: &dyn FileSystem, from: &Path, to: &Path, mode: MoveMode) -> Result<()> {
    // This only saves a wasted copy. What keeps the promise is the rename.
    if mode == MoveMode::NoReplace && look(fs, to, Symlinks::NoFollow)?.is_some() {
        return Err(ErrorKind::AlreadyExists.into());
    }
    let mut copy = reserve_sibling(fs, to, fs.stat_entry(from, Symlinks::NoFollow)?.file_type())?;
    let copied = copy_and_list(fs, from, &copy.path)?;
    sync_tree(fs, &copy.path)?;
    rename(fs, &copy.path, to, mode)?;
    copy.keep();
    sync::parent(fs, to)?;

    copied.iter().rev().try_for_each(|path| match look(fs, path, Symlinks::NoFollow)? {
        Some(entry) => remove_as(&fs, path, entry.file_type(), FileSystem::delete_dir),
        None => Ok(()),
    })
}

/// Gives the entries of the source that were copied, each directory before what it holds.
fn copy_and_list(fs: &dyn FileSystem, from: &Path, to: &Path) -> Result<Vec<PathBuf>> {
    let mut copied = Vec::<PathBuf>::new();
    let mut options = CopyOptions::for_move();
    options.on_progress(|progress| {
        if copied.last().is_none_or(|last| last != progress.path()) {
            copied.push(progress.path().to_owned());
        }
    });
    copy_tree_with(fs, from, fs, to, &mut options)?;
    drop(options);
    Ok(copied)
}
