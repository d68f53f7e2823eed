//! The steps that give the base the content and the metadata of an entry of the twin.

use std::ffi::OsString;

use twinfs_core::internal::place::{IfExists, Leaf, Likeness, Placement, copy_content};
use twinfs_core::{
    Capability, DirOptions, FileSystem, FileSystemExt, FileTimes, OpenOptions, Permissions, Result,
    Symlinks, Update, XattrMode,
};

use super::conflict::{fingerprint, take_fingerprint};
use super::draft::{Content, Rights};
use super::plan::Wanted;
use super::progress::{Step, Touch};
use super::slot::Slot;
use super::steps::Steps;

impl<B: FileSystem + ?Sized> Steps<'_, B> {
    /// Makes a new entry. Only a directory shows before it has its metadata.
    pub(super) fn make(
        &mut self,
        twin: &dyn FileSystem,
        wanted: &Wanted,
        slot: &Slot,
    ) -> Result<()> {
        let model = &wanted.metadata;
        if model.is_dir() {
            return self.make_dir(wanted, slot);
        }
        self.write(twin, wanted, slot)?;
        let mut draft = wanted.draft.lock();
        (draft.content, draft.agreed) = (Content::Copied, Some(Rights::of(model)));
        draft
            .original
            .map_or(Ok(()), |id| take_fingerprint(twin, &wanted.path, &mut self.originals[id]))
    }

    /// It stays open to its owner until it has been filled.
    fn make_dir(&mut self, wanted: &Wanted, slot: &Slot) -> Result<()> {
        let (mode, path) =
            (wanted.metadata.permissions().bits() | 0o700, self.originals.path_of(slot));
        let id = self
            .originals
            .add(wanted.metadata.clone().with_permissions(Permissions::from_mode(mode)));
        let is_masked = self.base.credentials().is_some_and(|who| mode & who.umask() != 0);
        if is_masked && self.supports(slot.dir, Capability::Permissions) {
            let (temp, temp_path) = self.reserve_temp(slot)?;
            let placement =
                Placement::new(self.base, &path, IfExists::Fail, Likeness::new().with_mode(mode));
            placement.via(temp_path.clone()).begin_leaf(Leaf::Dir)?.keep();
            self.originals[id].stamp = self.base.stat_entry(&temp_path, Symlinks::NoFollow)?;
            return self.publish(temp, slot, id, Some(&wanted.draft));
        }
        self.claim(slot, id, None)?;
        let outcome = self.base.make_dir(&path, DirOptions::new().mode(mode));
        self.record(Step::Make { at: slot.clone(), id, hash: None }, Some(&wanted.draft), outcome)
    }

    fn write(&mut self, twin: &dyn FileSystem, wanted: &Wanted, slot: &Slot) -> Result<()> {
        let (base, model) = (self.base, &wanted.metadata);
        let (temp, temp_path) = self.reserve_temp(slot)?;
        let times = wanted.draft.lock().times(model);
        let likeness = Likeness::read(twin, &wanted.path, model)?.with_times(times);
        let path = self.originals.path_of(slot);
        let placement =
            Placement::new(base, &path, IfExists::Overwrite, likeness).via(temp_path.clone());
        let mut begun = if model.is_symlink() {
            placement
                .begin_leaf(Leaf::Symlink(&twin.read_link(&wanted.path)?, model.file_type()))?
        } else if let Some(special) = model.special() {
            placement.begin_leaf(Leaf::Special(special))?
        } else {
            let (mut begun, copy) =
                placement.begin_file(|fs, path, how| fs.open_file(path, how))?;
            copy_content(&twin.open(&wanted.path)?, &copy, &mut drop)
                .map_err(|it| begun.blame_target(it))?;
            if begun.shows_when_sealed() {
                self.progress.litter = None;
                let id = self.originals.add(model.clone());
                self.claim(slot, id, None)?;
                let outcome = begun.seal(copy);
                let hash =
                    outcome.is_err().then(|| fingerprint(twin, &wanted.path).ok()?).flatten();
                return self.record(
                    Step::Make { at: slot.clone(), id, hash },
                    Some(&wanted.draft),
                    outcome,
                );
            }
            begun.seal(copy)?;
            begun
        };
        begun.keep();
        let id = self.originals.add(base.stat_entry(&temp_path, Symlinks::NoFollow)?);
        self.publish(temp, slot, id, Some(&wanted.draft))
    }

    /// Sets what calls have changed, durably. The entry is where it is to be.
    pub(super) fn set_metadata(&mut self, twin: &dyn FileSystem, wanted: &Wanted) -> Result<()> {
        let (mut draft, model, path) = (wanted.draft.lock(), &wanted.metadata, &wanted.path);
        let is_due =
            |id: &_| draft.has_new_metadata(model) || self.progress.unlocked.contains_key(id);
        let Some(id) = draft.original.filter(is_due) else { return Ok(()) };
        let (base, times) = (self.base, draft.times(model));
        let symlinks = if model.is_symlink() { Symlinks::NoFollow } else { Symlinks::Follow };
        let apply = |update| base.update_entry(path, &update, symlinks);
        if !draft.changed_xattrs.is_empty() && !model.is_symlink() {
            self.unlock(id, 0o600)?;
        }
        let is_unlocked = self.progress.unlocked.contains_key(&id);
        self.progress.touched.insert(
            id,
            if times.modified().is_some() { Touch::MovesTime } else { Touch::KeepsTime },
        );
        if times != FileTimes::new() {
            apply(Update::Times(times))?;
        }
        let new = Rights::of(model);
        if draft.agreed.is_some_and(|old| old.owner != new.owner) {
            apply(Update::Owner { uid: Some(model.uid()), gid: Some(model.gid()) })?;
        }
        // The access list comes last, since it can take away the right to set the others. A new
        // directory gets them all with its likeness.
        let names = draft.changed_xattrs.iter().filter(|_| draft.agreed.is_some());
        let is_list = |name: &&OsString| *name == "system.posix_acl_access";
        for name in names.clone().filter(|name| !is_list(name)).chain(names.filter(is_list)) {
            let how = OpenOptions::new().write(true).metadata_only(true).symlinks(symlinks).clone();
            let (ours, theirs) = (twin.open_file(path, &how)?, base.open_file(path, &how)?);
            match ours.get_xattr(name)? {
                Some(value) => theirs.handle().set_xattr(name, &value, XattrMode::Upsert)?,
                None if theirs.get_xattr(name)?.is_some() => theirs.remove_xattr(name)?,
                None => {}
            }
        }
        match draft.agreed {
            None => Likeness::read(twin, path, model)?.give(&base, path, model.file_type())?,
            Some(old) => {
                // A new owner takes the setuid and setgid bits away.
                let has_lost_bits = old.owner != new.owner && !model.is_symlink();
                if old.permissions != new.permissions || has_lost_bits || is_unlocked {
                    apply(Update::Permissions(new.permissions))?;
                }
                if old.attributes != new.attributes {
                    apply(Update::Attributes(new.attributes))?;
                }
            }
        }
        // To sync a file that is closed to its owner, that opens it for a moment.
        if model.is_file() && new.permissions.bits() & 0o600 != 0o600 {
            self.progress.unlocked.insert(id, new.permissions);
        }
        self.sync_entry(id)?;
        self.progress.unlocked.remove(&id);
        draft.note_metadata_committed(model);
        self.settle()
    }
}
