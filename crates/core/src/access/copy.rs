//! Copying a file or a directory, within a filesystem or to another.

use std::io::ErrorKind;
use std::path::Path;

use super::target::{onto_itself, require_parent, require_regular, reserve_sibling};
use super::{DestructiveView, IfExists, View};
use crate::copy_tree::Sides;
use crate::path::marker::Kind;
use crate::place::rename_copy;
use crate::{CopyOptions, FileSystem, FileType, MoveMode, Operation, Result, copy_tree_with};

/// An entry, and the filesystem that has it.
type Located<'a> = (&'a dyn FileSystem, &'a Path);

/// Copying.
impl<F: FileSystem + ?Sized, K: Kind> View<'_, F, K> {
    /// Copies the file, or the directory with all that it holds, and gives the number of bytes.
    ///
    /// The target may be on another filesystem. It must be missing and its parent there, and a
    /// failure leaves it missing. The copy keeps what [`copy_tree`](crate::copy_tree()) keeps:
    /// permissions, times, attributes, and the links inside a directory.
    ///
    /// ```
    /// # use twinfs::{FileSystem, FileSystemExt, Result, access::Destructive, path::*};
    /// fn save(fs: &dyn FileSystem, from: &AbsFilePath, to: &AbsFilePath) -> Result<u64> {
    ///     fs.file(from).copy_to(&fs.file(to).destructive())
    /// }
    /// ```
    ///
    /// The target must be destructive:
    ///
    /// ```compile_fail,E0308
    /// # use twinfs::{FileSystem, FileSystemExt, Result, access::Destructive, path::*};
    /// fn save(fs: &dyn FileSystem, from: &AbsFilePath, to: &AbsFilePath) -> Result<u64> {
    ///     fs.file(from).copy_to(&fs.file(to))
    /// }
    /// ```
    pub fn copy_to<G: FileSystem + ?Sized>(
        &self,
        target: &DestructiveView<'_, G, K>,
    ) -> Result<u64> {
        self.copy_to_with(target, IfExists::Fail)
    }

    /// Like [`copy_to`](Self::copy_to), and can overwrite.
    ///
    /// A file is replaced only once its copy is complete. A directory is added to, file by file,
    /// and keeps whatever the source lacks.
    pub fn copy_to_with<G: FileSystem + ?Sized>(
        &self,
        target: &DestructiveView<'_, G, K>,
        if_exists: IfExists,
    ) -> Result<u64> {
        self.call_to(Operation::Copy, target, |from, to| {
            let (source, occupant) = (self.require_existing()?, target.occupant()?);
            let (from, to): (Located<'_>, Located<'_>) = ((&self.fs, from), (&target.fs, to));
            let overwrite = if_exists == IfExists::Overwrite;
            let copy = |to: &Path| {
                let mut options = CopyOptions::new();
                copy_tree_with(self.fs, from.1, target.fs, to, options.overwrite(overwrite))
            };
            if !K::IS_DIR {
                [&source].into_iter().chain(&occupant).try_for_each(require_regular)?;
            }
            match occupant {
                Some(old)
                    if Sides::between(from.0, to.0).is_same((from.1, &source), (to.1, &old))? =>
                {
                    Err(onto_itself())
                }
                // A link stays, and what it leads to is overwritten.
                Some(_) if overwrite => copy(&to.0.resolve_path(to.1)?),
                // This only saves a wasted copy. What keeps the promise is how the copy is placed.
                Some(_) => Err(ErrorKind::AlreadyExists.into()),
                None if K::IS_DIR => {
                    let mut sibling = reserve_sibling(to.0, to.1, FileType::Dir)?;
                    let bytes = copy(&sibling.path)?;
                    rename_copy(to.0, &sibling.path, to.1, MoveMode::NoReplace)?;
                    sibling.keep();
                    Ok(bytes)
                }
                None => require_parent(to.0, to.1).and_then(|_| copy(to.1)),
            }
        })
    }
}
