//! Swapping a finished file into the place of another.

use std::path::Path;

use super::relocate::relocate;
use super::target::{onto_itself, require_regular};
use super::{Destructive, DestructiveView, IfExists, View};
use crate::path::AbsFilePath;
use crate::path::marker::File;
use crate::place::{Likeness, sync};
use crate::{FileSystem, FileType, Metadata, MoveMode, Operation, Result, Symlinks};

/// Replacing.
impl<F: FileSystem + ?Sized> DestructiveView<'_, F, File> {
    /// Moves this file into the place of `target`, which must exist.
    ///
    /// The target keeps its permissions, attributes and extended attributes, and its owner if the
    /// user may set that.
    /// A reader or a power cut finds the old content there or the new, and never nothing. If
    /// `target` is a link, it stays, and the file that it leads to is replaced. The old content
    /// is first copied to `backup`, if there is one, over any earlier backup.
    ///
    /// ```
    /// # use twinfs::{FileSystem, FileSystemExt, Result, access::Destructive, path::*};
    /// fn upgrade(fs: &dyn FileSystem, download: &AbsFilePath, app: &AbsFilePath) -> Result<()> {
    ///     fs.file(download).destructive().replace(app, Some(&app.add_extension("old")?))
    /// }
    /// ```
    ///
    /// # Errors
    /// `InvalidInput` if two of the three are one file, or if this one is a link, which could lead
    /// elsewhere from its new place.
    pub fn replace(&self, target: &AbsFilePath, backup: Option<&AbsFilePath>) -> Result<()> {
        let target = View::new(self.fs, target.clone());
        let backup = backup.map(|backup| View::new(self.fs, backup.clone()));
        let (new, old) = self.call_to(Operation::Rename, &target, |from, _| {
            let new = View::<F, File>::require_type(self.fs.stat_entry(from, Symlinks::NoFollow)?)?;
            let old = target.require_existing()?;
            require_regular(&new).and(require_regular(&old))?;
            if self.overlaps(&target)? { Err(onto_itself()) } else { Ok((new, old)) }
        })?;

        if let Some(backup) = backup {
            target.call_to(Operation::Copy, &backup, |_, _| {
                if self.overlaps(&backup)? { Err(onto_itself()) } else { Ok(()) }
            })?;
            target.copy_to_with(&backup.destructive(), IfExists::Overwrite)?;
            backup.call(Operation::Sync, |path| {
                let path = self.fs.resolve_path(path)?;
                sync::entry(&self.fs, &path).and_then(|()| sync::parent(&self.fs, &path))
            })?;
        }

        let place = self.call_to(Operation::Rename, &target, |from, to| {
            let place = self.fs.resolve_path(to)?;
            swap_in(&self.fs, (from, &new), (&place, &old)).map(|()| place)
        })?;
        sync::parent(&self.fs, &place)
    }
}

#[inline]
fn swap_in(
    fs: &dyn FileSystem,
    (from, new): (&Path, &Metadata),
    (to, old): (&Path, &Metadata),
) -> Result<()> {
    let (own, wanted) = (Likeness::read(fs, from, new)?, Likeness::read(fs, to, old)?);
    wanted
        .give(fs, from, FileType::File)
        .and_then(|()| sync::entry(fs, from))
        .and_then(|()| relocate(fs, from, to, MoveMode::Replace))
        .inspect_err(|_| drop(own.give(fs, from, FileType::File)))
}
