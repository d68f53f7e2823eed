//! The steps that change the base, each of which leaves every file whole.

use std::io::ErrorKind;
use std::path::PathBuf;

use twinfs_core::internal::ask::{tolerate, type_at};
use twinfs_core::internal::place::sync;
use twinfs_core::{
    Capability, FileSystem, FileSystemExt, MoveMode, Operation, Permissions, Result, ResultExt,
};

use super::draft::SharedDraft;
use super::originals::Originals;
use super::progress::{Progress, Step, Touch, Undo};
use super::slot::{Id, Slot};
use crate::names::namespace::Removal;

/// Not every volume of a system that has the other kinds of rename can make them.
const UNABLE: &[ErrorKind] = &[ErrorKind::Unsupported, ErrorKind::InvalidInput];

/// What the owner of a directory has to be allowed, to change its names.
pub(super) const WRITE_AND_SEARCH: u32 = 0o300;

pub(super) struct Steps<'a, B: ?Sized> {
    pub(super) base: &'a B,
    pub(super) originals: &'a mut Originals,
    pub(super) progress: &'a mut Progress,
}

impl<B: FileSystem + ?Sized> Steps<'_, B> {
    /// A step touches only what is in the base, so the path is never the empty one.
    pub(super) fn path(&self, id: Id) -> PathBuf {
        self.originals.path(id).unwrap_or_default()
    }

    pub(super) fn supports(&self, dir: Id, capability: Capability) -> bool {
        self.base.properties_at(&self.path(dir)).supports(capability)
    }

    /// Notes a step by the outcome of its call.
    pub(super) fn record(
        &mut self,
        step: Step,
        draft: Option<&SharedDraft>,
        outcome: Result<()>,
    ) -> Result<()> {
        // Then whatever has the name is someone else's.
        let is_taken =
            outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::AlreadyExists);
        if !(is_taken && matches!(step, Step::Move { .. })) {
            self.progress.in_doubt = Some((step, draft.cloned()));
        }
        outcome?;
        self.note_done();
        self.settle()
    }

    /// Readies the name `at` for a step that gives it to `id`.
    pub(super) fn claim(&mut self, at: &Slot, id: Id, former: Option<&Slot>) -> Result<()> {
        if !self.progress.detour.is_empty() {
            self.progress.detour.push(Undo { id, at: at.clone(), former: former.cloned() });
        }
        // Writing may have taken long since the last look.
        match self.originals.occupant(at.dir, &at.name) {
            Some((slot, id)) => self.ready_to_go(&slot, id, Operation::Write),
            None => self.check_free(at),
        }
    }

    /// Readies an entry to be replaced or removed, which Windows does to none that is read-only.
    fn ready_to_go(&mut self, slot: &Slot, id: Id, operation: Operation) -> Result<()> {
        self.check(slot, id, operation)?;
        if self.originals.syntax.is_windows() {
            self.open_to_owner(id, 0o200)?;
        }
        // An overlay may copy it up, and then fail.
        self.progress.touched.entry(id).or_insert(Touch::KeepsTime);
        Ok(())
    }

    pub(super) fn reserve_temp(&mut self, beside: &Slot) -> Result<(Slot, PathBuf)> {
        self.sweep()?;
        let temp = self.progress.litter.insert(beside.sibling()).clone();
        let path = self.originals.path_of(&temp);
        Ok((temp, path))
    }

    /// Gives an entry one more name.
    pub(super) fn link(&mut self, id: Id, to: &Slot) -> Result<()> {
        let (base, original, target) = (self.base, self.path(id), self.originals.path_of(to));
        let link = |path| {
            base.make_hard_link(&original, path).between(Operation::HardLink, &original, &target)
        };
        if self.originals.at(to).is_none() {
            self.claim(to, id, None)?;
            self.progress.touched.insert(id, Touch::KeepsTime);
            return self.record(Step::Make { at: to.clone(), id, hash: None }, None, link(&target));
        }
        let (temp, temp_path) = self.reserve_temp(to)?;
        self.progress.touched.insert(id, Touch::KeepsTime);
        link(&temp_path)?;
        self.publish(temp, to, id, None)
    }

    /// Like [`link`](Self::link), but false where the entry can have only one name.
    pub(super) fn try_link(&mut self, id: Id, to: &Slot) -> Result<bool> {
        use ErrorKind::{
            CrossesDevices, InvalidInput, PermissionDenied, TooManyLinks, Unsupported,
        };

        if self.originals[id].stamp.is_dir() || !self.supports(to.dir, Capability::HardLinks) {
            return Ok(false);
        }
        let cannot = [CrossesDevices, InvalidInput, PermissionDenied, TooManyLinks, Unsupported];
        let linked = tolerate(self.link(id, to), &cannot)?;
        self.sweep()?;
        Ok(linked.is_some())
    }

    /// Gives a temporary file its name.
    pub(super) fn publish(
        &mut self,
        temp: Slot,
        to: &Slot,
        id: Id,
        draft: Option<&SharedDraft>,
    ) -> Result<()> {
        self.claim(to, id, None)?;
        self.move_entry(temp, to, id, draft)
    }

    pub(super) fn rename(&mut self, from: &Slot, to: &Slot, id: Id) -> Result<()> {
        self.unlock(to.dir, WRITE_AND_SEARCH)?;
        self.ready_to_leave(from, id)?;
        self.claim(to, id, Some(from))?;
        self.move_entry(from.clone(), to, id, None)
    }

    fn ready_to_leave(&mut self, from: &Slot, id: Id) -> Result<()> {
        self.unlock(from.dir, WRITE_AND_SEARCH)?;
        if self.originals[id].stamp.is_dir() {
            self.unlock(id, WRITE_AND_SEARCH)?;
        }
        // The new stamp would cover up what has happened to it since the commit began.
        self.check(from, id, Operation::Rename)
    }

    /// Some filesystems move a directory by copying all that it holds.
    fn touch_tree(&mut self, top: Id, to: &Slot) {
        let touch = self.touch_by_moving(to);
        let below = self.originals.below(top).into_iter().map(|(_, id)| id);
        self.progress.touched.extend(below.chain([top]).map(|id| (id, touch)));
    }

    fn move_entry(
        &mut self,
        from: Slot,
        to: &Slot,
        id: Id,
        draft: Option<&SharedDraft>,
    ) -> Result<()> {
        self.touch_tree(id, to);
        let (source, target) = (self.originals.path_of(&from), self.originals.path_of(to));
        let rename = |mode| self.base.move_entry(&source, &target, mode);
        let is_exclusive =
            self.originals.at(to).is_none() && self.supports(to.dir, Capability::MoveNoReplace);
        let outcome = match is_exclusive.then(|| tolerate(rename(MoveMode::NoReplace), UNABLE)) {
            None | Some(Ok(None)) => rename(MoveMode::Replace),
            Some(outcome) => outcome.map(drop),
        };
        self.record(Step::Move { from, to: to.clone(), id }, draft, outcome)
    }

    /// Has two entries trade names in one step, or gives false if the base cannot.
    pub(super) fn try_exchange(&mut self, pair: [(Slot, Id); 2]) -> Result<bool> {
        let [(a, one), (b, other)] = &pair;
        // Only the inode number could tell afterwards whether a call that failed had its effect.
        let inodes = [*one, *other].map(|id| self.originals[id].stamp.ino());
        if inodes.contains(&0) || !self.supports(a.dir, Capability::MoveExchange) {
            return Ok(false);
        }
        self.ready_to_leave(a, *one)?;
        self.ready_to_leave(b, *other)?;
        self.touch_tree(*one, b);
        self.touch_tree(*other, a);
        let [a, b] = [a, b].map(|slot| self.originals.path_of(slot));
        match tolerate(self.base.move_entry(&a, &b, MoveMode::Exchange), UNABLE).transpose() {
            Some(outcome) => self.record(Step::Exchange(pair), None, outcome).map(|()| true),
            None => self.settle().map(|()| false),
        }
    }

    /// Gives an entry a temporary name, so that another can have its own. If `may_stay`, that can
    /// replace it in one step, and it keeps the name until then.
    pub(super) fn set_aside(&mut self, slot: &Slot, id: Id, may_stay: bool) -> Result<Slot> {
        let aside = slot.sibling();
        let undo = Undo { id, at: aside.clone(), former: Some(slot.clone()) };
        self.progress.set_aside.push(aside.clone());
        // As the step is in the detour already, it must not add itself.
        let mut detour = std::mem::take(&mut self.progress.detour);
        detour.push(undo);
        let linked = if may_stay { self.try_link(id, &aside) } else { Ok(false) };
        let outcome = linked
            .and_then(|is_linked| if is_linked { Ok(()) } else { self.rename(slot, &aside, id) });
        self.progress.detour = detour;
        outcome.map(|()| aside)
    }

    pub(super) fn remove(&mut self, slot: Slot, id: Id) -> Result<()> {
        self.unlock(slot.dir, WRITE_AND_SEARCH)?;
        self.ready_to_go(&slot, id, Operation::RemoveFile)?;
        let removal = Removal::of(self.originals[id].stamp.file_type());
        let outcome = removal.apply(&self.base, &self.originals.path_of(&slot));
        self.record(Step::Remove(slot), None, outcome)
    }

    /// Gives the owner of an entry these rights, as staged calls must have done for a while.
    pub(super) fn unlock(&mut self, id: Id, rights: u32) -> Result<()> {
        let owner = self.originals[id].stamp.uid();
        let is_locked = self.originals[id].stamp.permissions().bits() & rights != rights;
        let is_bound =
            || self.base.credentials().is_some_and(|who| who.uid() != 0 && who.uid() == owner);
        if is_locked && is_bound() { self.open_to_owner(id, rights) } else { Ok(()) }
    }

    fn open_to_owner(&mut self, id: Id, rights: u32) -> Result<()> {
        let permissions = self.originals[id].stamp.permissions();
        if permissions.bits() & rights == rights {
            return Ok(());
        }
        self.progress.unlocked.entry(id).or_insert(permissions);
        self.set_permissions(id, Permissions::from_mode(permissions.bits() | rights))
    }

    pub(super) fn set_permissions(&mut self, id: Id, permissions: Permissions) -> Result<()> {
        self.progress.touched.insert(id, Touch::KeepsTime);
        self.base.set_permissions(self.path(id), permissions)?;
        self.settle()
    }

    /// Makes the metadata of an entry durable.
    pub(super) fn sync_entry(&mut self, id: Id) -> Result<()> {
        // Windows syncs only what is open to write, and a stream takes that for an append.
        if self.originals.syntax.is_windows() && !self.supports(id, Capability::RandomWrite) {
            self.progress.touched.insert(id, Touch::MovesTime);
        }
        sync::entry(&self.base, &self.path(id))
    }

    /// Makes the names that have changed durable.
    pub(super) fn sync(&mut self) -> Result<()> {
        while let Some(&dir) = self.progress.unsynced.first() {
            self.originals.path(dir).map_or(Ok(()), |path| sync::dir(&self.base, &path))?;
            self.progress.unsynced.remove(&dir);
        }
        Ok(())
    }

    /// Removes the temporary file.
    pub(super) fn sweep(&mut self) -> Result<()> {
        self.settle()?;
        if let Some(path) = self.progress.litter.as_ref().map(|temp| self.originals.path_of(temp)) {
            let found = tolerate(type_at(self.base, &path), &[ErrorKind::NotADirectory])?.flatten();
            found.map_or(Ok(()), |it| Removal::of(it).apply(&self.base, &path))?;
            self.progress.litter = None;
        }
        Ok(())
    }
}
