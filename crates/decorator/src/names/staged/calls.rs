//! The calls of a stage: each has what it will look at mirrored, and is then left to the twin.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use twinfs_core::internal::ask::{Glance, capability_for, probe, require, tolerate};
use twinfs_core::watch::{WatchScope, Watcher};
use twinfs_core::{
    Capability, CaseRule, Credentials, DirEntry, Error, ErrorCode, File, FileSystem, FileSystemExt,
    FileType, Metadata, MoveMode, OpenOptions, Place, Properties, ReadDir, Result, Share, Space,
    SymlinkKind, Symlinks, Update,
};

use super::conflict::{note_content, take_fingerprint};
use super::draft::{BaseFile, Content, SharedDraft, next_number};
use super::handle::StagedFile;
use super::mirror::{Known, Manner, Stage};
use super::slot::{Id, Slot};
use crate::names::namespace::{
    Ending, Entry, Goal, Namespace, Removal, Resolved, Route, WorkingDir, move_along, update_along,
    walk,
};

/// The draft of an entry, or for a missing one that of its directory.
type Drafted = Entry<SharedDraft>;

/// The original of an entry with its path in the base, if it has one there.
fn origin(known: &Known, entry: &Drafted) -> Option<(Id, PathBuf)> {
    let id = entry.source.lock().original.filter(|_| entry.exists())?;
    Some((id, known.originals.path(id)?))
}

/// Refuses what a commit could not pass on to the volume of this entry.
fn require_at(entry: &Drafted, capability: Capability) -> Result<()> {
    require(entry.source.lock().volume.properties, capability)
}

impl<B: FileSystem + ?Sized> Stage<B> {
    fn enter_working_dir(&self) -> Result<()> {
        let Some(path) = self.unentered.lock().clone().transpose()? else { return Ok(()) };
        let dir = walk(&self, &WorkingDir::Root, &path, Goal::Existing(Symlinks::Follow))?.entry;
        self.privileged.set_current_dir(dir.path)?;
        *self.unentered.lock() = None;
        Ok(())
    }

    /// Mirrors `name` if the base has it and the stage has not met it.
    fn meet(&self, known: &mut Known, dir: &Drafted, name: &OsStr) -> Result<()> {
        let Some((id, source)) = origin(known, dir).filter(|(id, _)| !known.has(*id, name)) else {
            return Ok(());
        };
        let Some(stamp) = probe(&self.base, &self.syntax.append(&source, name))? else {
            return Ok(());
        };
        let mut slot = Slot { dir: id, name: name.to_owned() };
        if self.syntax.case_rule == CaseRule::Insensitive
            && let [stored] = &self.spellings.of(&self.base, &source, name)?[..]
        {
            slot.name.clone_from(stored);
        }
        self.mirror(known, &dir.path, slot, stamp).map(drop)
    }

    /// The entries of the base's directory that the stage has not met.
    fn unmet(&self, known: &Known, dir: &Drafted) -> Result<Vec<DirEntry>> {
        let Some((id, source)) = origin(known, dir) else { return Ok(Vec::new()) };
        let mut entries = self.base.list_dir(&source)?.collect::<Result<Vec<_>>>()?;
        entries.retain(|entry| !known.has(id, entry.name()));
        Ok(entries)
    }

    fn require_no_mount_point(&self, found: &Resolved<SharedDraft>) -> Result<()> {
        match (&self).is_same_mount(&found.entry, &found.dir) {
            true => Ok(()),
            false => self.syntax.fail(ErrorCode::Busy),
        }
    }

    /// Readies an entry that a call may remove or replace.
    fn prepare_loss(&self, found: &Resolved<SharedDraft>) -> Result<()> {
        self.require_no_mount_point(found)?;
        let (entry, mut known) = (&found.entry, self.known.lock());
        let Some((id, source)) = origin(&known, entry) else { return Ok(()) };
        if !entry.is_dir() {
            self.release_base((&source, &entry.path), &mut entry.source.lock())?;
            return take_fingerprint(&self.base, &source, &mut known.originals[id]);
        }
        if self.privileged.list_dir(&entry.path)?.next().is_some() {
            return Ok(());
        }
        // One entry is enough for the twin to find the directory not empty, in its turn.
        let unmet = tolerate(self.unmet(&known, entry), &[ErrorKind::PermissionDenied])?;
        let Some(witness) = unmet.iter().flatten().next() else { return Ok(()) };
        let met =
            tolerate(self.meet(&mut known, entry, witness.name()), &[ErrorKind::PermissionDenied])?;
        met.ok_or_else(|| self.syntax.error(ErrorCode::DirectoryNotEmpty))
    }

    fn note_vacated(&self, found: &Resolved<SharedDraft>, manner: Manner) {
        if let Ending::Name(name) = &found.ending {
            let key = (found.dir.source.lock().number, self.syntax.key(name));
            let mut known = self.known.lock();
            let (at, how) = known.vacated.entry(key).or_insert((0, manner));
            (*at, *how) = (next_number(), manner.min(*how));
        }
    }

    /// Readies a directory for a new entry, which inherits its default access list.
    fn prepare_birth(&self, at: &Resolved<SharedDraft>) -> Result<()> {
        let lacks_xattrs = at.dir.source.lock().lacks_xattrs;
        if lacks_xattrs {
            self.prepare_opening(&at.dir, OpenOptions::new().read(true))?;
        }
        Ok(())
    }

    /// Readies an entry to be opened, and gives the base's file if reads go there.
    fn prepare_opening(
        &self,
        entry: &Drafted,
        options: &OpenOptions,
    ) -> Result<Option<Arc<BaseFile>>> {
        let mut known = self.known.lock();
        let Some((id, source)) = origin(&known, entry) else { return Ok(None) };
        let (paths, draft) = ((&*source, &*entry.path), &mut *entry.source.lock());
        self.fetch_xattrs(paths, draft, options)?;
        if options.is_metadata_only() || entry.is_dir() {
            return Ok(None);
        }
        take_fingerprint(&self.base, &source, &mut known.originals[id])?;
        self.fetch_content(paths, draft, options)
    }
}

impl<B: FileSystem + ?Sized> Namespace for &Stage<B> {
    type Source = SharedDraft;

    const CHANGES_IN_STEPS: bool = true;

    fn properties(&self) -> Properties {
        self.properties
    }

    fn properties_at(&self, find: impl FnOnce() -> Option<Drafted>) -> Properties {
        find().map_or(self.properties, |entry| entry.source.lock().volume.properties)
    }

    fn credentials(&self) -> Option<Credentials> {
        self.base.credentials()
    }

    fn start(&self, path: &Path) -> Result<Drafted> {
        let is_root = self.syntax.format.names(path).next().is_none();
        if !is_root {
            self.enter_working_dir()?;
        }
        let mut known = self.known.lock();
        self.steps(&mut known).settle()?;
        if is_root {
            self.mirror_root(&mut known, path)?;
        }
        Ok(Entry::dir(path, self.draft_at(&known, path)?.1))
    }

    fn leap(&self, dir: &Path) -> Option<SharedDraft> {
        let known = self.known.lock();
        let is_mirrored = self.syntax.format.is_absolute(dir)
            && known.progress.in_doubt.is_none()
            && self.twin.glance(dir) == Glance::Entry(FileType::Dir);
        is_mirrored.then(|| self.draft_of(&known, &self.twin.symlink_metadata(dir).ok()?).ok())?
    }

    fn step(&self, entry: &mut Drafted, name: &OsStr) -> Result<()> {
        let path = self.syntax.append(&entry.path, name);
        let mut known = self.known.lock();
        let mut mirror = probe(&self.twin, &path)?;
        if mirror.is_none() {
            self.meet(&mut known, entry, name)?;
            mirror = probe(&self.twin, &path)?;
        }
        if let Some(mirror) = &mirror {
            entry.source = self.draft_of(&known, mirror)?;
        }
        (entry.path, entry.file_type) = (path, mirror.map(|mirror| mirror.file_type()));
        Ok(())
    }

    fn route(&self, entry: &Drafted) -> Result<Route<'_>> {
        Ok(Route::to(&self.twin, &entry.path))
    }

    fn is_same_mount(&self, a: &Drafted, b: &Drafted) -> bool {
        let volume = |entry: &Drafted| entry.source.lock().volume.id;
        volume(a) == volume(b)
    }

    fn stat(&self, entry: &Drafted) -> Result<Metadata> {
        Ok(entry.source.lock().describe(self.twin.symlink_metadata(&entry.path)?))
    }

    fn list(&self, dir: &Drafted) -> Result<ReadDir> {
        let known = self.known.lock();
        let mut entries = self.twin.list_dir(&dir.path)?.collect::<Result<Vec<_>>>()?;
        entries.retain(|entry| entry.name() != self.spares_dir);
        let seen: HashSet<_> = entries.iter().map(|entry| self.syntax.key(entry.name())).collect();
        let unmet = self.unmet(&known, dir)?.into_iter();
        entries.extend(unmet.filter(|entry| !seen.contains(&self.syntax.key(entry.name()))));
        entries.sort_by(|a, b| a.name().cmp(b.name()));
        let entries = entries.into_iter().map(|entry| Ok(entry.with_metadata(None)));
        Ok(ReadDir::new(&dir.path, self.syntax.format, entries))
    }

    fn read(&self, file: &Drafted) -> Result<Vec<u8>> {
        let (twin, origin) = (&self.twin, origin(&self.known.lock(), file));
        let Some((id, source)) = origin.filter(|_| file.source.lock().is_in_base()) else {
            return twin.read_file(&file.path);
        };
        // The twin's refusal comes first.
        let len = twin.open(&file.path)?.metadata()?.len();
        let content = self.base.read_file(&source)?;
        let mut known = self.known.lock();
        note_content(&mut known.originals[id], &content);
        if content.len() as u64 != len {
            self.refill(&file.path, |mirror| mirror.set_len(content.len() as u64))?;
        }
        Ok(content)
    }

    fn open(&self, found: &Resolved<SharedDraft>, options: &OpenOptions) -> Result<File> {
        let entry = &found.entry;
        let path = self.route_as_written(found)?.path;
        if options.get_special().is_some() {
            require_at(entry, Capability::SpecialFiles)?;
        }
        let (mut opened, mut in_base) = (None, None);
        if let Some(file_type) = entry.file_type.filter(|_| !options.creates_new()) {
            let is_plain = file_type.is_file() || entry.is_dir() || entry.is_symlink();
            // The twin opens none of them, and neither does any filesystem open a socket.
            let could_carry_data = file_type != FileType::Socket && self.properties.can_block();
            if !is_plain && could_carry_data && !options.is_metadata_only() {
                let reason = "what goes through a pipe or a device cannot be staged";
                return Err(Error::new(ErrorKind::Unsupported, reason));
            }
            // The twin's refusal comes first, and before anything is read or emptied.
            opened = Some(self.twin.open_file(&path, options.clone().truncate(false))?)
                .filter(|_| !options.truncates() && options.get_share() == Share::All);
            in_base = self.prepare_opening(entry, options)?;
        } else if !entry.exists() {
            self.prepare_birth(found)?;
        }
        let file = opened.map_or_else(|| self.twin.open_file(&path, options), Ok)?;
        let draft = match entry.exists() {
            true => entry.source.clone(),
            false => self.adopt(&entry.path, &entry.source)?,
        };
        if options.truncates() && !options.is_metadata_only() {
            draft.lock().content = Content::Changed;
        }
        Ok(File::new(StagedFile { file, in_base, draft, gate: self.gate.clone() }))
    }

    fn create(
        &self,
        at: &Resolved<SharedDraft>,
        make: &dyn Fn(Route<'_>) -> Result<()>,
    ) -> Result<()> {
        self.prepare_birth(at)?;
        make(self.route_as_written(at)?)?;
        self.adopt(&at.entry.path, &at.dir.source).map(drop)
    }

    fn symlink(&self, at: &Resolved<SharedDraft>, target: &Path, kind: SymlinkKind) -> Result<()> {
        require_at(&at.dir, Capability::Symlinks)?;
        self.create(at, &|at| at.fs.make_symlink(target, &at.path, kind))
    }

    fn link(&self, original: &Drafted, link: &Resolved<SharedDraft>) -> Result<()> {
        require_at(original, Capability::HardLinks)?;
        self.twin.hard_link(&original.path, self.route_as_written(link)?.path)
    }

    fn remove(&self, found: &Resolved<SharedDraft>, removal: Removal) -> Result<()> {
        if found.entry.is_dir() == (removal == Removal::Dir) {
            self.prepare_loss(found)?;
        }
        removal
            .along(&self.route_as_written(found)?)
            .map(|()| self.note_vacated(found, Manner::Left))
    }

    fn rename(
        &self,
        from: &Resolved<SharedDraft>,
        to: &Resolved<SharedDraft>,
        mode: MoveMode,
    ) -> Result<()> {
        self.require_no_mount_point(from)?;
        if self.syntax.is_windows() && from.entry.is_dir() && Arc::strong_count(&self.gate) > 1 {
            self.mirror_names_of_open_files()?;
        }
        if mode == MoveMode::Exchange {
            self.require_no_mount_point(to)?;
        } else if mode == MoveMode::Replace
            && from.entry.exists()
            && from.entry.is_dir() == to.entry.is_dir()
        {
            self.prepare_loss(to)?;
        }
        move_along(&self.route_as_written(from)?, &self.route_as_written(to)?, mode)?;
        if mode == MoveMode::Replace && to.entry.exists() {
            self.note_vacated(to, Manner::Replaced);
        }
        for moved in [from].into_iter().chain((mode == MoveMode::Exchange).then_some(to)) {
            moved.entry.source.lock().was_renamed = true;
            self.note_vacated(moved, Manner::Left);
        }
        Ok(())
    }

    fn update(&self, entry: &Drafted, update: &Update) -> Result<()> {
        require_at(entry, capability_for(update))?;
        update_along(&self.route(entry)?, entry, update)?;
        entry.source.lock().note_update(update);
        Ok(())
    }

    fn space(&self, entry: &Drafted) -> Result<Space> {
        let volume = entry.source.lock().volume.clone();
        self.base.stat_volume(&volume.top)
    }

    fn locate(&self, place: Place) -> Result<PathBuf> {
        match place {
            Place::Working => {
                self.unentered.lock().clone().unwrap_or_else(|| self.twin.current_dir())
            }
            _ => self.base.locate_dir(place),
        }
    }

    fn enter(&self, dir: &Drafted) -> Result<()> {
        self.twin.set_current_dir(&dir.path)?;
        *self.unentered.lock() = None;
        Ok(())
    }

    /// The twin would report mirroring as creation.
    fn watch(&self, _: &Drafted, _: WatchScope) -> Result<Watcher> {
        Err(Error::unsupported())
    }
}
