//! The steps of a commit, each of which leaves every file whole.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use twinfs_core::{
    Capability, DirOptions, FileSystemExt, FileTimes, FileType, Metadata, MoveMode, OpenOptions,
    Operation, Permissions, Result, ResultExt, Symlinks, Update,
};

use super::commit::Commit;
use super::conflict::Inspector;
use super::draft::{Content, Looks};
use super::originals::Step;
use super::plan::Wanted;
use super::slot::{Id, Slot};
use crate::ask::tolerate;
use crate::fresh_name::fresh_name;
use crate::imitate::{imitate, kind_of_link};

impl Commit<'_> {
    fn inspector(&self) -> Inspector<'_> {
        Inspector { base: self.base, originals: self.originals }
    }

    /// A commit touches only what is in the base, so the path is never the empty one.
    fn path(&self, id: Id) -> PathBuf {
        self.originals.path(id).unwrap_or_default()
    }

    pub(super) fn make_dir(&mut self, wanted: &Wanted, slot: &Slot) -> Result<()> {
        let mode = wanted.metadata.permissions().bits() | 0o700;
        let id = self
            .originals
            .add(wanted.metadata.clone().with_permissions(Permissions::from_mode(mode)));
        let outcome =
            self.base.make_dir(&self.originals.path_of(slot), DirOptions::new().mode(mode));
        self.originals.record(
            Step { from: None, to: Some((slot.clone(), id)), draft: Some(wanted.draft.clone()) },
            outcome,
        )
    }

    /// Writes a file or a symbolic link, which shows only once it is whole.
    pub(super) fn write(&mut self, wanted: &Wanted, slot: &Slot) -> Result<()> {
        let (model, path) = (&wanted.metadata, self.originals.path_of(slot));
        let step = |from, id| Step {
            from,
            to: Some((slot.clone(), id)),
            draft: Some(wanted.draft.clone()),
        };
        let id;
        if model.is_file() && self.base.properties().supports(Capability::AtomicWrite) {
            self.check_replaceable(slot)?;
            self.store(wanted, &path, OpenOptions::new().create(true).truncate(true).atomic(true))?;
            id = self.originals.add(model.clone());
            self.originals.record(step(None, id), Ok(()))?;
        } else {
            let (temp, temp_path) = self.reserve_temp(slot);
            id =
                self.originals.add(self.make_copy(wanted, &temp_path).at(Operation::Write, &path)?);
            self.check_replaceable(slot)?;
            let outcome = self.move_onto(&temp_path, slot);
            self.originals.record(step(Some(temp), id), outcome)?;
        }
        let mut draft = wanted.draft.lock();
        (draft.content, draft.agreed) = (Content::Copied, Some(Looks::of(model)));
        self.restamp(id)
    }

    fn make_copy(&self, wanted: &Wanted, temp: &Path) -> Result<Metadata> {
        let model = &wanted.metadata;
        if model.is_file() {
            self.store(wanted, temp, OpenOptions::new().create_new(true).mode(0o600))?;
        } else {
            let target = self.stage.privileged.read_link(&wanted.path)?;
            self.base.make_symlink(&target, temp, kind_of_link(model.file_type()))?;
        }
        imitate(self.base, temp, model)?;
        self.base.stat_entry(temp, Symlinks::NoFollow)
    }

    fn store(&self, wanted: &Wanted, path: &Path, options: &mut OpenOptions) -> Result<()> {
        let copy = self.base.open_file(path, options.write(true))?;
        self.stage.store(&wanted.path, &wanted.draft.lock(), self.base, copy)
    }

    pub(super) fn link(&mut self, id: Id, slot: &Slot) -> Result<()> {
        let (temp, temp_path) = self.reserve_temp(slot);
        let original = self.path(id);
        self.originals[id].is_touched = true;
        let linked = self.base.make_hard_link(&original, &temp_path);
        linked.between(Operation::HardLink, &original, &self.originals.path_of(slot))?;
        self.rename(&temp, slot, id)
    }

    fn reserve_temp(&mut self, beside: &Slot) -> (Slot, PathBuf) {
        let temp = Slot { dir: beside.dir, name: fresh_name() };
        self.originals.litter.push(temp.clone());
        let path = self.originals.path_of(&temp);
        (temp, path)
    }

    pub(super) fn rename(&mut self, from: &Slot, to: &Slot, id: Id) -> Result<()> {
        self.unlock(from.dir)?;
        if self.originals[id].stamp.is_dir() && from.dir != to.dir {
            self.unlock(id)?;
        }
        // The new stamp would cover up what has happened to it since the commit began.
        if self.originals.occupant(from.dir, &from.name).is_some() {
            self.inspector().check(from, id, Operation::Rename)?;
        }
        self.check_replaceable(to)?;
        self.originals.touch_tree(id);
        let outcome = self.move_onto(&self.originals.path_of(from), to);
        self.originals.record(
            Step { from: Some(from.clone()), to: Some((to.clone(), id)), draft: None },
            outcome,
        )?;
        self.restamp(id)
    }

    /// Looks once more at what is about to be replaced, since writing may have taken long.
    fn check_replaceable(&self, slot: &Slot) -> Result<()> {
        match self.originals.occupant(slot.dir, &slot.name) {
            Some((slot, id)) => self.inspector().check(&slot, id, Operation::Write),
            None => self.inspector().check_free(slot),
        }
    }

    fn move_onto(&self, from: &Path, slot: &Slot) -> Result<()> {
        let to = self.originals.path_of(slot);
        // Not every volume of a system that can refuse to replace can do so.
        let unable = [ErrorKind::Unsupported, ErrorKind::InvalidInput];
        if self.originals.occupant(slot.dir, &slot.name).is_none()
            && self.base.properties().supports(Capability::MoveNoReplace)
            && tolerate(self.base.move_entry(from, &to, MoveMode::NoReplace), &unable)?.is_some()
        {
            return Ok(());
        }
        self.base.move_entry(from, &to, MoveMode::Replace)
    }

    pub(super) fn remove(&mut self, slot: Slot, id: Id) -> Result<()> {
        self.unlock(slot.dir)?;
        let path = self.originals.path_of(&slot);
        self.inspector().check(&slot, id, Operation::RemoveFile)?;
        let outcome = match self.originals[id].stamp.file_type() {
            FileType::Dir | FileType::SymlinkDir => self.base.delete_dir(&path),
            _ => self.base.delete_file(&path),
        };
        self.originals.record(Step { from: Some(slot), to: None, draft: None }, outcome)
    }

    fn restamp(&mut self, id: Id) -> Result<()> {
        let stamp = self.base.stat_entry(&self.path(id), Symlinks::NoFollow)?;
        let original = &mut self.originals[id];
        (original.stamp, original.is_touched, original.retimed) = (stamp, false, None);
        Ok(())
    }

    /// Lets the owner change a directory, as staged calls must have done for a while.
    pub(super) fn unlock(&mut self, dir: Id) -> Result<()> {
        let stamp = &self.originals[dir].stamp;
        let bits = stamp.permissions().bits();
        let is_bound = || {
            self.base.credentials().is_some_and(|who| who.uid() != 0 && who.uid() == stamp.uid())
        };
        if bits & 0o300 == 0o300 || !is_bound() {
            return Ok(());
        }
        self.originals[dir].is_unlocked = true;
        self.base.set_permissions(self.path(dir), Permissions::from_mode(bits | 0o300))?;
        self.restamp(dir)
    }

    pub(super) fn set_metadata(&mut self, wanted: &Wanted) -> Result<()> {
        let (mut draft, model) = (wanted.draft.lock(), &wanted.metadata);
        let Some(id) = draft.original else { return Ok(()) };
        let original = &mut self.originals[id];
        if !draft.has_new_metadata(model) && !original.is_unlocked {
            return Ok(());
        }
        original.is_touched = true;
        let symlinks = if model.is_symlink() { Symlinks::NoFollow } else { Symlinks::Follow };
        let apply = |update| self.base.update_entry(&wanted.path, &update, symlinks);
        let times = draft.times(model);
        if times != FileTimes::new() {
            original.retimed = times.modified().or(original.retimed);
            apply(Update::Times(times))?;
        }
        match (draft.agreed, Looks::of(model)) {
            (None, _) => imitate(self.base, &wanted.path, model)?,
            (Some(old), new) => {
                if old.owner != new.owner {
                    apply(Update::Owner { uid: Some(model.uid()), gid: Some(model.gid()) })?;
                }
                // A new owner takes the setuid and setgid bits away.
                let has_lost_bits = old.owner != new.owner && !model.is_symlink();
                if old.permissions != new.permissions || has_lost_bits || original.is_unlocked {
                    apply(Update::Permissions(new.permissions))?;
                }
                if old.attributes != new.attributes {
                    apply(Update::Attributes(new.attributes))?;
                }
            }
        }
        original.is_unlocked = false;
        draft.note_metadata_committed(model);
        self.restamp(id)
    }
}
