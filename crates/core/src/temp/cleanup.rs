//! Removing an entry when its owner goes out of scope.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use crate::{FileSystem, FileType, Permissions, Result, Symlinks, Update};

/// Removes a file or a tree when dropped, unless it was kept.
#[derive(Debug)]
pub(crate) struct Cleanup<F: FileSystem> {
    pub(crate) fs: F,
    pub(crate) path: PathBuf,
    /// What there is to remove: nothing once it is gone or kept.
    pending: Option<FileType>,
}

impl<F: FileSystem> Cleanup<F> {
    pub(crate) fn new(fs: F, path: PathBuf, file_type: FileType) -> Self {
        Self { fs, path, pending: Some(file_type) }
    }

    pub(crate) fn disarm(&mut self) {
        self.pending = None;
    }

    pub(crate) fn keep(&mut self) -> PathBuf {
        self.disarm();
        std::mem::take(&mut self.path)
    }

    pub(crate) fn remove(&mut self) -> Result<()> {
        let Some(file_type) = self.pending.take() else { return Ok(()) };
        let remove = || match file_type {
            FileType::Dir => self.fs.delete_tree(&self.path),
            FileType::SymlinkDir if self.fs.properties().flavor() == crate::Flavor::Windows => {
                self.fs.delete_dir(&self.path)
            }
            _ => self.fs.delete_file(&self.path),
        };
        match remove() {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            Err(error) if error.kind() == ErrorKind::PermissionDenied => {
                unprotect(&self.fs, &self.path);
                remove()
            }
            outcome => outcome,
        }
    }
}

impl<F: FileSystem> Drop for Cleanup<F> {
    fn drop(&mut self) {
        let _ = self.remove();
    }
}

/// Lifts the permissions that stand in the way of removing `root`, as far as it can.
fn unprotect(fs: &impl FileSystem, root: &Path) {
    // Only Windows protects a read-only file. Elsewhere its mode is left alone, since it may have
    // another name outside the tree.
    let protects_files = fs.properties().flavor() == crate::Flavor::Windows;
    let mut pending = vec![root.to_owned()];
    while let Some(path) = pending.pop() {
        let Ok(metadata) = fs.stat_entry(&path, Symlinks::NoFollow) else { continue };
        if metadata.is_dir() || (metadata.is_file() && protects_files) {
            let _ = fs.update_entry(
                &path,
                &Update::Permissions(Permissions::from_mode(0o700)),
                Symlinks::Follow,
            );
        }
        if metadata.is_dir() {
            pending.extend(
                fs.list_dir(&path)
                    .into_iter()
                    .flatten()
                    .map_while(|entry| entry.ok().map(|entry| entry.path())),
            );
        }
    }
}
