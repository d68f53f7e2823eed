//! Removing one entry.

use twinfs_core::ErrorCode;
use twinfs_core::internal::{Precedence, Unnamed};

use super::permission::require;
use crate::Answer;
use crate::call::{Edit, Query};
use crate::resolve::{Last, Location, Resolved};
use crate::store::{Change, Ino, Kind, Slot};

/// On Windows it stops `remove_dir`, while `remove_dir_all` asks for it to be ignored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ReadOnlyFlag {
    Heeded,
    Ignored,
}

impl Query<'_> {
    #[inline]
    fn require_removable_name(&self, location: &Location<'_>, otherwise: Unnamed) -> Answer<()> {
        location.require_plain_name(otherwise).map_err(|refusal| {
            // xnu's `unlinkat_internal` and `rmdirat_internal` look first for dots that lead to the root.
            let looks =
                self.config.rules.precedence == Precedence::Kinds && location.last != Last::Root;
            let is_root =
                self.look_up(location) == Ok(Some(Resolved { ino: Ino::ROOT, kind: Kind::Dir }));
            if looks && is_root { ErrorCode::Busy } else { refusal }
        })
    }

    /// `kind` says whether the call removes an entry of this kind.
    #[inline(always)]
    fn require_may_unlink(&self, dir: Ino, entry: Resolved, kind: Answer<()>) -> Answer<()> {
        if self.config.rules.precedence == Precedence::Kinds {
            kind?;
        }
        self.require_may_remove(dir, entry.ino).and(kind)
    }
}

impl Edit<'_> {
    /// `unlink(2)`.
    pub(crate) fn delete_file(&mut self, path: &[u8]) -> Answer<()> {
        let refusals = &self.config.rules.refusals;
        let mut query = self.query();
        let location = query.locate(path)?;
        query.require_removable_name(&location, refusals.unlink_unnamed)?;
        query.require_writable_volume()?;
        let entry = query.look_up(&location)?.ok_or(ErrorCode::NotFound)?;
        match (location.has_final_slash, entry.kind.is_removed_as_dir()) {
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
        query.require_removable_name(&location, query.config.rules.refusals.rmdir_unnamed)?;
        query.require_writable_volume()?;
        let entry = query.look_up(&location)?.ok_or(ErrorCode::NotFound)?;
        self.unlink_dir(location.slot(), entry, flag)
    }

    #[inline]
    pub(super) fn unlink_file(&mut self, slot: Slot<&[u8]>, entry: Resolved) -> Answer<()> {
        let kind = require(!entry.kind.is_removed_as_dir(), self.config.rules.refusals.unlink_dir);
        self.query().require_may_unlink(slot.dir, entry, kind)?;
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
        let kind = require(entry.kind.is_removed_as_dir(), ErrorCode::NotADirectory);
        self.query().require_may_unlink(slot.dir, entry, kind)?;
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
