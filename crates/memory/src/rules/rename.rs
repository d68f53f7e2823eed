//! `renameat2(2)`.

use twinfs_core::internal::Precedence;
use twinfs_core::{ErrorCode, MoveMode};

use super::permission::{Rights, require};
use crate::Answer;
use crate::call::{Edit, Query};
use crate::flavor::Sharing;
use crate::resolve::{Last, Location, Resolved};
use crate::store::{Change, Ino, Slot};

/// One side of a rename.
struct End<'a, T> {
    at: &'a Location<'a>,
    entry: T,
}

impl Query<'_> {
    pub(super) fn is_within(&self, dir: Ino, entry: Resolved) -> bool {
        entry.is_dir() && self.tree.ancestors(dir).any(|above| above == entry.ino)
    }

    /// Whether the two paths can name the ends of a rename at all.
    #[inline]
    fn check_shape(
        &self,
        from: &End<'_, Resolved>,
        to: &End<'_, Option<Resolved>>,
        mode: MoveMode,
    ) -> Answer<()> {
        let slash_on_file = self.config.rules.refusals.file_with_final_slash;
        let lands_at_to = match (mode, to.entry) {
            (MoveMode::NoReplace, Some(_)) => return Err(ErrorCode::AlreadyExists),
            (MoveMode::Exchange, target) => target.ok_or(ErrorCode::NotFound)?,
            _ => from.entry,
        };
        require(from.entry.kind.is_removed_as_dir() || !from.at.has_final_slash, slash_on_file)?;
        require(lands_at_to.kind.is_removed_as_dir() || !to.at.has_final_slash, slash_on_file)?;

        if from.at.dir != to.at.dir {
            if self.is_within(to.at.dir, from.entry) {
                // Windows opens the directory that is to get the name. Further down that succeeds,
                // and is then something open in what is to move (CPython's pull request 120883).
                let is_open_below =
                    self.config.rules.sharing == Sharing::Mandatory && to.at.dir != from.entry.ino;
                require(!is_open_below, ErrorCode::AccessDenied)?;
                return Err(self.config.rules.refusals.rename_into_itself);
            }
            if to.entry.is_some_and(|target| self.is_within(from.at.dir, target)) {
                let swaps = mode == MoveMode::Exchange;
                return Err(if swaps {
                    ErrorCode::InvalidArgument
                } else {
                    ErrorCode::DirectoryNotEmpty
                });
            }
        }
        Ok(())
    }

    #[inline]
    fn check_rights(
        &self,
        from: &End<'_, Resolved>,
        to: &End<'_, Option<Resolved>>,
        mode: MoveMode,
    ) -> Answer<()> {
        self.require_may_remove(from.at.dir, from.entry.ino)?;
        match to.entry {
            None => self.require_may_add(to.at.dir, &to.at.name)?,
            Some(target) => {
                self.require_may_remove(to.at.dir, target.ino)?;
                match (mode, from.entry.is_dir(), target.is_dir()) {
                    (MoveMode::Replace, true, false) => {
                        let refusals = &self.config.rules.refusals;
                        refusals.rename_dir_over_file.map_or(Ok(()), Err)?;
                        require(!to.at.has_final_slash, refusals.file_with_final_slash)?;
                    }
                    (MoveMode::Replace, false, true) => return Err(ErrorCode::IsADirectory),
                    _ => {}
                }
            }
        }
        // A directory that changes parents has its `..` rewritten.
        if from.at.dir != to.at.dir {
            let swapped = to.entry.filter(|_| mode == MoveMode::Exchange);
            for moved in [Some(from.entry), swapped].into_iter().flatten().filter(|e| e.is_dir()) {
                self.require_rights(moved.ino, Rights::WRITE)?;
            }
        }
        Ok(())
    }

    pub(super) fn is_stored_as(&self, at: &Location<'_>) -> bool {
        self.tree.find(at.dir, &at.name).is_some_and(|entry| entry.name.as_bytes() == &*at.name)
    }

    /// Whether two names that are not told apart stand for one entry, as `a` and `A` may. Windows
    /// has only the handle of the source by then, so it does not matter how that was written.
    #[inline]
    pub(super) fn is_respelling(&self, from: &Location<'_>, to: &Location<'_>) -> bool {
        let is_new = from.name != to.name || self.config.rules.sharing == Sharing::Mandatory;
        from.dir == to.dir && is_new && self.tree.is_same_name(&from.name, &to.name)
    }
}

impl Edit<'_> {
    pub(crate) fn move_entry(&mut self, from: &[u8], to: &[u8], mode: MoveMode) -> Answer<()> {
        if self.config.rules.precedence == Precedence::Kinds {
            return self.move_as_xnu(from, to, mode);
        }
        let goes_by_handle = self.config.rules.sharing == Sharing::Mandatory;
        if goes_by_handle {
            self.open_to_move(from)?;
        }
        let mut query = self.query();
        let (from, to) = (query.locate(from)?, query.locate(to)?);
        require(query.volume_of(from.dir) == query.volume_of(to.dir), ErrorCode::CrossesDevices)?;
        from.require_plain_name(query.config.rules.refusals.rename_unnamed)?;
        require(to.last == Last::Name || mode != MoveMode::NoReplace, ErrorCode::AlreadyExists)?;
        to.require_plain_name(query.config.rules.refusals.rename_unnamed)?;
        query.require_writable_volume()?;

        let source = query.look_up(&from)?.ok_or(ErrorCode::NotFound)?;
        let only_respells = mode != MoveMode::Exchange && query.is_respelling(&from, &to);
        let target = query.look_up(&to)?.filter(|_| !only_respells);
        // Windows takes over another name of the same file, where Unix leaves both.
        let takes_over = goes_by_handle && target == Some(source);
        let stays = !takes_over && target == Some(source);
        let target = target.filter(|_| !takes_over);
        let (from, to) = (End { at: &from, entry: source }, End { at: &to, entry: target });
        query.check_shape(&from, &to, mode)?;
        if stays || (only_respells && query.is_stored_as(to.at)) {
            return Ok(());
        }
        query.check_rights(&from, &to, mode)?;
        if goes_by_handle {
            self.check_sharing(source, target)?;
        }

        if takes_over {
            self.apply(Change::Unlink { slot: to.at.slot(), ino: source.ino });
        }
        self.carry(from.at.slot(), to.at.slot(), source.ino, target, mode)
    }

    /// The rename itself, which the filesystem refuses only for a directory that is not empty.
    #[inline(always)]
    pub(super) fn carry(
        &mut self,
        from: Slot<&[u8]>,
        to: Slot<&[u8]>,
        ino: Ino,
        target: Option<Resolved>,
        mode: MoveMode,
    ) -> Answer<()> {
        match target {
            Some(other) if mode == MoveMode::Exchange => {
                self.apply(Change::Exchange { from, to, ino, other: other.ino });
            }
            Some(replaced) => {
                self.require_empty(replaced)?;
                self.apply(Change::Move { from, to, ino, replaced: Some(replaced.ino) });
                self.release(replaced.ino);
            }
            None => self.apply(Change::Move { from, to, ino, replaced: None }),
        }
        Ok(())
    }

    /// Windows opens what is to move before it looks at where to.
    fn open_to_move(&mut self, path: &[u8]) -> Answer<()> {
        let mut query = self.query();
        let (location, refusals) = (query.locate(path)?, &query.config.rules.refusals);
        location.require_plain_name(refusals.rename_unnamed)?;
        let source = query.look_up(&location)?.ok_or(ErrorCode::NotFound)?;
        require(
            source.kind.is_removed_as_dir() || !location.has_final_slash,
            refusals.file_with_final_slash,
        )?;
        self.require_not_in_use(source.ino)
    }

    /// Windows: what open handles and the read-only flag do to a rename.
    fn check_sharing(&mut self, source: Resolved, target: Option<Resolved>) -> Answer<()> {
        require(
            !source.is_dir() || !self.holds_anything_open(source.ino),
            ErrorCode::AccessDenied,
        )?;
        if let Some(target) = target {
            self.require_not_in_use(target.ino).or(Err(ErrorCode::AccessDenied))?;
            self.query().require_not_flagged(target.ino)?;
        }
        Ok(())
    }

    fn holds_anything_open(&self, top: Ino) -> bool {
        if self.session.files.is_empty() {
            return self.tree.ancestors(self.tree.working_dir()).skip(1).any(|dir| dir == top);
        }
        let is_open = |ino| self.session.files.is_open(ino) || ino == self.tree.working_dir();
        let holds = |dir| self.tree.dir(dir).entries().any(|entry| is_open(entry.ino));
        self.tree.dirs_from(top).into_iter().any(holds)
    }
}
