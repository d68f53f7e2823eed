//! Removing one entry.

use twinfs_core::ErrorCode;

use super::permission::require;
use crate::Answer;
use crate::call::Edit;
use crate::resolve::Resolved;
use crate::store::{Change, Slot};

/// On Windows it stops `remove_dir`, while `remove_dir_all` asks for it to be ignored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ReadOnlyFlag {
    Heeded,
    Ignored,
}

impl Edit<'_> {
    /// `unlink(2)`.
    pub(crate) fn delete_file(&mut self, path: &[u8]) -> Answer<()> {
        let refusals = &self.config.rules.refusals;
        let mut query = self.query();
        let location = query.locate(path)?;
        location.require_plain_name(refusals.unlink_unnamed)?;
        query.require_writable_volume()?;
        let entry = query.look_up(&location)?.ok_or(ErrorCode::NotFound)?;
        match (location.has_final_slash, entry.is_dir()) {
            (true, true) => Err(refusals.unlink_dir),
            (true, false) => Err(refusals.file_with_final_slash),
            (false, _) => self.unlink_file(location.slot(), entry),
        }
    }

    /// `rmdir(2)`.
    pub(crate) fn delete_dir(&mut self, path: &[u8]) -> Answer<()> {
        self.delete_dir_with(path, ReadOnlyFlag::Heeded)
    }

    pub(super) fn delete_dir_with(&mut self, path: &[u8], flag: ReadOnlyFlag) -> Answer<()> {
        let mut query = self.query();
        let location = query.locate(path)?;
        location.require_plain_name(query.config.rules.refusals.rmdir_unnamed)?;
        query.require_writable_volume()?;
        let entry = query.look_up(&location)?.ok_or(ErrorCode::NotFound)?;
        self.unlink_dir(location.slot(), entry, flag)
    }

    #[inline]
    pub(super) fn unlink_file(&mut self, slot: Slot<&[u8]>, entry: Resolved) -> Answer<()> {
        self.query().require_may_remove(slot.dir, entry.ino)?;
        require(!entry.kind.is_removed_as_dir(), self.config.rules.refusals.unlink_dir)?;
        self.require_not_in_use(entry.ino)?;
        self.unlink(slot, entry);
        Ok(())
    }

    pub(super) fn unlink_dir(
        &mut self,
        slot: Slot<&[u8]>,
        entry: Resolved,
        flag: ReadOnlyFlag,
    ) -> Answer<()> {
        self.query().require_may_remove(slot.dir, entry.ino)?;
        require(entry.kind.is_removed_as_dir(), ErrorCode::NotADirectory)?;
        self.require_not_in_use(entry.ino)?;
        if flag == ReadOnlyFlag::Heeded {
            self.query().require_not_flagged(entry.ino)?;
        }
        self.require_empty(entry)?;
        self.unlink(slot, entry);
        Ok(())
    }

    pub(super) fn require_empty(&self, entry: Resolved) -> Answer<()> {
        require(
            !entry.is_dir() || self.tree.dir(entry.ino).is_empty(),
            ErrorCode::DirectoryNotEmpty,
        )
    }

    #[inline]
    fn unlink(&mut self, slot: Slot<&[u8]>, entry: Resolved) {
        self.apply(Change::Unlink { slot, ino: entry.ino });
        self.release(entry.ino);
    }
}
