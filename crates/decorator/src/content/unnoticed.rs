//! Writes that a layer makes for its own sake.

use twinfs_core::{File, Metadata, Result};

/// Puts back what a write that the caller did not ask for has changed, as far as this user may.
pub(crate) struct Unnoticed<'a> {
    file: &'a File,
    before: Metadata,
    keeps_time: bool,
}

impl<'a> Unnoticed<'a> {
    pub(crate) fn begin(file: &'a File, keeps_time: bool) -> Result<Self> {
        Ok(Self { file, before: file.metadata()?, keeps_time })
    }
}

impl Drop for Unnoticed<'_> {
    fn drop(&mut self) {
        if let (Ok(time), true) = (self.before.modified(), self.keeps_time) {
            let _ = self.file.set_modified(time);
        }
        if self.before.permissions().bits() & 0o6000 != 0 {
            let _ = self.file.set_permissions(self.before.permissions());
        }
    }
}
