//! An entry that has been begun, and its last steps.

use std::path::{Path, PathBuf};

use super::{IfExists, Likeness, rename_copy, sync};
use crate::error::{if_supported, is_absence};
use crate::temp::Cleanup;
use crate::{Error, File, FileSystem, FileType, Properties, Result};

/// How the entry comes to have its name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Route {
    /// It was made under it.
    Direct,
    /// By a rename.
    Sibling,
    /// By closing the file.
    Atomic,
}

/// An entry that [`Placement`](super::Placement) has begun. Dropping it removes the entry.
#[derive(Debug)]
#[must_use]
pub struct Draft<F: FileSystem> {
    pub(super) cleanup: Cleanup<F>,
    pub(super) target: PathBuf,
    pub(super) if_exists: IfExists,
    pub(super) likeness: Likeness,
    pub(super) properties: Properties,
    pub(super) file_type: FileType,
    pub(super) route: Route,
    /// Renaming one name of a file over another succeeds, and leaves both.
    pub(super) may_outlast_rename: bool,
}

#[expect(clippy::missing_errors_doc, reason = "each fails with the error of its step")]
impl<F: FileSystem> Draft<F> {
    /// Where the entry is for now.
    pub fn path(&self) -> &Path {
        &self.cleanup.path
    }

    /// Whether [`seal`](Self::seal) already shows the file, since the filesystem writes atomically.
    pub fn shows_when_sealed(&self) -> bool {
        self.route == Route::Atomic
    }

    /// Gives the filled file its likeness, syncs it and closes it.
    pub fn seal(&mut self, file: File) -> Result<()> {
        let (fs, path) = (&self.cleanup.fs, self.path());
        let (likeness, properties) = (&self.likeness, self.properties);
        let finish = || -> Result<()> {
            let mut is_given = if_supported(likeness.give_to_file(properties, &file))?.is_some();
            if !is_given && self.route != Route::Atomic {
                // Some filesystems show a file only once it is closed.
                is_given = match likeness.give_with(properties, fs, path, FileType::File) {
                    Err(error) if is_absence(&error) => false,
                    outcome => outcome.map(|()| true)?,
                };
            }
            if self.route == Route::Sibling {
                sync::file(properties, &file)?;
            }
            file.close()?;
            if !is_given || !likeness.has_outlasted_close(properties, fs, path)? {
                // The content is durable by now, and a layer may sync only the files that it writes.
                if_supported(self.seal_by_path())?;
            }
            Ok(())
        };
        finish().map_err(|error| self.blame_target(error))
    }

    pub(super) fn seal_by_path(&self) -> Result<()> {
        let (fs, path) = (&self.cleanup.fs, self.path());
        self.likeness.give_with(self.properties, fs, path, self.file_type)?;
        if self.route == Route::Direct { Ok(()) } else { sync::entry(fs, path) }
    }

    /// Gives the sealed entry its name.
    pub fn publish(&mut self) -> Result<()> {
        if self.route == Route::Sibling {
            let (fs, path) = (&self.cleanup.fs, self.path());
            rename_copy(fs, path, &self.target, self.if_exists.move_mode())?;
            if self.may_outlast_rename {
                fs.delete_file(path).or_else(|e| if is_absence(&e) { Ok(()) } else { Err(e) })?;
            }
        }
        self.keep();
        Ok(())
    }

    /// Leaves the entry where it is, for a caller who names it by other means.
    pub fn keep(&mut self) {
        self.cleanup.disarm();
    }

    /// Names the target in an error about the sibling, of which the caller knows nothing.
    pub fn blame_target(&self, error: Error) -> Error {
        blame(error, self.path(), &self.target)
    }
}

pub(super) fn blame(error: Error, sibling: &Path, target: &Path) -> Error {
    match error.operation() {
        Some(operation) if error.path() == Some(sibling) => error.at(operation, target),
        _ => error,
    }
}
