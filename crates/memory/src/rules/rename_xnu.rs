//! `renameatx_np(2)` on macOS, whose checks have little of Linux's order.

use twinfs_core::{CaseRule, ErrorCode, MoveMode};

use super::permission::{Rights, require};
use crate::Answer;
use crate::call::{Edit, Query};
use crate::resolve::{Last, Location, Resolved};

impl Query<'_> {
    /// The first part of `vn_authorize_renamex_with_paths`.
    fn check_kinds(
        &self,
        (from, source): (&Location<'_>, Resolved),
        (to, target): (&Location<'_>, Option<Resolved>),
        swaps: bool,
    ) -> Answer<()> {
        let has_dots = from.last != Last::Name || to.last != Last::Name;
        require(!has_dots || !(source.is_dir() || swaps), ErrorCode::InvalidArgument)?;
        match (source.is_dir(), target.filter(|_| !swaps).map(Resolved::is_dir)) {
            (true, Some(false)) => return Err(ErrorCode::NotADirectory),
            (false, Some(true)) => return Err(ErrorCode::IsADirectory),
            _ => {}
        }
        let swallows = swaps && target.is_some_and(|target| self.is_within(from.dir, target));
        require(!self.is_within(to.dir, source) && !swallows, ErrorCode::InvalidArgument)
    }

    /// The second part. A directory must be writable to be renamed at all, and one that is replaced
    /// is asked in place of its parent.
    fn authorize_rename(
        &self,
        (from, source): (&Location<'_>, Resolved),
        (to, target): (&Location<'_>, Option<Resolved>),
        swaps: bool,
    ) -> Answer<()> {
        let give_up = |dir, entry: Resolved| {
            self.require_may_remove(dir, entry.ino)?;
            let is_asked = entry.is_dir() && !(swaps && from.dir == to.dir);
            if is_asked { self.require_rights(entry.ino, Rights::WRITE) } else { Ok(()) }
        };
        self.require_writable_volume()?;
        give_up(from.dir, source)?;
        match target {
            Some(target) if target.is_dir() && !swaps => {
                self.require_rights(target.ino, Rights::WRITE)
            }
            Some(target) => give_up(to.dir, target),
            None => self.require_may_add(to.dir, &to.name),
        }
    }
}

impl Edit<'_> {
    /// `renameat_internal`, which is done with one path before it looks at the other.
    #[inline(never)]
    pub(super) fn move_as_xnu(&mut self, from: &[u8], to: &[u8], mode: MoveMode) -> Answer<()> {
        let mut query = self.query();
        let for_root = query.config.rules.refusals.rename_unnamed.root;
        let from = query.locate(from)?;
        require(from.last != Last::Root, for_root)?;
        let source = query.look_up(&from)?.ok_or(ErrorCode::NotFound)?;
        let to = query.locate(to)?;
        require(
            to.last != Last::Root,
            if source.is_dir() { ErrorCode::InvalidArgument } else { for_root },
        )?;
        let target = query.look_up(&to)?;

        let swaps = mode == MoveMode::Exchange;
        let can_be_made = !swaps && (source.is_dir() || !to.has_final_slash);
        require(target.is_some() || can_be_made, ErrorCode::NotFound)?;
        let is_same = target == Some(source);
        let may_be_respelt =
            is_same && from.dir == to.dir && query.config.case_rule == CaseRule::Insensitive;
        require(
            mode != MoveMode::NoReplace || target.is_none() || may_be_respelt,
            ErrorCode::AlreadyExists,
        )?;
        query.check_kinds((&from, source), (&to, target), swaps)?;
        query.authorize_rename((&from, source), (&to, target), swaps)?;

        let respells = !swaps && query.is_respelling(&from, &to) && !query.is_stored_as(&to);
        match (is_same, respells) {
            (true, false) => Ok(()),
            _ => self.carry(from.slot(), to.slot(), source.ino, target.filter(|_| !is_same), mode),
        }
    }
}
