//! Moving a file or a directory, to another device too.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::delete::remove_as;
use super::survey::look;
use super::target::{onto_itself, reserve_sibling};
use super::{DestructiveView, IfExists, View};
use crate::copy_tree::{Sides, look_alike};
use crate::path::marker::{Abs, Kind};
use crate::path::{PathComparer, TypedPath};
use crate::place::{rename, rename_copy, sync};
use crate::system::Matching;
use crate::{CopyOptions, FileSystem, MoveMode, Operation, Result, Symlinks, copy_tree_with};

/// Moving.
impl<F: FileSystem + ?Sized, K: Kind> DestructiveView<'_, F, K> {
    /// Moves the entry to a path of the same filesystem that is free. A link is moved as a link.
    ///
    /// To another device it is copied, with its owner if the user may set that, synced and put in
    /// place. Only then is the source deleted. If that last step fails, the error leaves the whole
    /// entry at the target. A file that is added to a directory meanwhile stays at the source, with
    /// `DirectoryNotEmpty`, but what another program writes into a file that was copied can be lost.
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
        let Some(ours) = self.occupant()? else { return Ok(false) };
        let (sides, path) = (Sides::within(&self.fs), self.native()?);
        if let Some(theirs) = target.occupant()?
            && sides.is_same((&path, &ours), (&target.native()?, &theirs))?
        {
            return Ok(true);
        }
        Ok(K::IS_DIR && sides.holds((&path, &ours), &target.native()?)?)
    }

    fn comparer(&self) -> PathComparer {
        PathComparer::new(self.fs.properties_at(self.path.as_path()).case_rule())
    }
}

/// Renames, or does what comes to the same where that is impossible.
#[inline]
pub(super) fn relocate(fs: &dyn FileSystem, from: &Path, to: &Path, mode: MoveMode) -> Result<()> {
    match rename(fs, from, to, mode) {
        Err(error) if error.kind() == ErrorKind::CrossesDevices => carry(fs, from, to, mode),
        outcome => outcome,
    }
}

/// Moves to another device. At every moment, a power cut included, one whole entry exists.
#[inline]
fn carry(fs: &dyn FileSystem, from: &Path, to: &Path, mode: MoveMode) -> Result<()> {
    let is_taken = look(fs, to, Symlinks::NoFollow)?.is_some();
    // This only saves a wasted copy. What keeps the promise is the rename.
    if is_taken && mode == MoveMode::NoReplace {
        return Err(ErrorKind::AlreadyExists.into());
    }
    let mut copy = reserve_sibling(fs, to, fs.stat_entry(from, Symlinks::NoFollow)?.file_type())?;
    let copied = copy_and_list(fs, from, &copy.path)?;
    if is_taken && would_replace_source(fs, from, &copy.path, to)? {
        return Err(onto_itself());
    }
    sync::tree(fs, &copy.path)?;
    rename_copy(fs, &copy.path, to, mode)?;
    copy.keep();
    sync::parent(fs, to)?;

    copied.iter().rev().try_for_each(|path| match look(fs, path, Symlinks::NoFollow)? {
        Some(entry) => remove_as(&fs, path, entry.file_type(), FileSystem::delete_dir),
        None => Ok(()),
    })
}

/// Whether the copy that waits beside `to` shows beside `from` too, and is to get its name.
///
/// Two views of one entry may agree in nothing else: a link can lead nowhere or to two places, and a
/// layer can make up its metadata. Deleting the source would then delete the copy.
fn would_replace_source(fs: &dyn FileSystem, from: &Path, copy: &Path, to: &Path) -> Result<bool> {
    let format = fs.properties().path_format();
    let [ours, waiting, theirs] =
        [from, copy, to].map(|it| format.file_name(it).unwrap_or_default());
    let is_one_name = [from, to].into_iter().any(|path| {
        let side = fs.properties_at(&sync::dir_of(fs, path));
        Matching::of(side.flavor(), side.case_rule())
            .is_same(ours.as_encoded_bytes(), theirs.as_encoded_bytes())
    });
    let beside_source = format.append(&sync::dir_of(fs, from), &waiting);
    Ok(is_one_name && look(fs, &beside_source, Symlinks::NoFollow)?.is_some())
}

/// Gives the entries of the source that were copied, each directory before what it holds.
#[inline]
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
